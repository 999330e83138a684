"""How a receiver's value `x` is distributed if +1 is sent. Its LLR is `2x / sigma^2`."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import LEAST_CHANCE, Reals
from verifier.channels.normal import normal_values


@dataclass(frozen=True)
class Gaussian:
    sigma: float

    @property
    def reach(self) -> float:
        """Values beyond this magnitude need not be told apart in a failure."""
        return 1 + 3 * self.sigma

    def below(self, x: float) -> float:
        return math.erfc((1 - x) / self.sigma / math.sqrt(2)) / 2

    def above(self, x: float) -> float:
        return math.erfc((x - 1) / self.sigma / math.sqrt(2)) / 2

    def quantiles(self, shares: Reals) -> Reals:
        from scipy.special import ndtri

        return np.asarray(1 + self.sigma * ndtri(shares))

    def values(self, shape: tuple[int, ...], random: np.random.Generator) -> NDArray[Any]:
        """As float32."""
        return normal_values(1, self.sigma, shape, random)

    def chances_between(self, cuts: Reals) -> Reals:
        """Of the intervals into which these ascending cuts divide the line.

        Each is a difference of two small numbers in its own tail, so it keeps its precision there.
        """
        chances = [
            self.above(a) - self.above(b) if a > 1 else self.below(b) - self.below(a)
            for a, b in itertools.pairwise((-math.inf, *cuts.tolist(), math.inf))
        ]
        return np.maximum(chances, LEAST_CHANCE)


@dataclass(frozen=True)
class Rayleigh(Gaussian):
    """With a gain `h` of mean square 1, the receiver takes `x = h (h + noise)`.

    That falls off exponentially on either side of 0 (Hou, Siegel and Milstein, IEEE JSAC 19, 2001).
    """

    @property
    def reach(self) -> float:
        return 10 * self.sigma**2

    @property
    def _shape(self) -> tuple[float, float, float]:
        """The chance of a negative value, and the mean magnitudes of those and of the others."""
        root = math.sqrt(1 + 2 * self.sigma**2)
        return (1 - 1 / root) / 2, (root - 1) / 2, (root + 1) / 2

    def below(self, x: float) -> float:
        wrong, negative, _ = self._shape
        return wrong * math.exp(x / negative) if x < 0 else 1 - self.above(x)

    def above(self, x: float) -> float:
        wrong, _, positive = self._shape
        return (1 - wrong) * math.exp(-x / positive) if x >= 0 else 1 - self.below(x)

    def quantiles(self, shares: Reals) -> Reals:
        wrong, negative, positive = self._shape
        lower, upper = np.log(shares / wrong), np.log((1 - wrong) / (1 - shares))
        return np.where(shares < wrong, negative * lower, positive * upper)

    def values(self, shape: tuple[int, ...], random: np.random.Generator) -> NDArray[Any]:
        _, negative, positive = self._shape
        up, down = random.standard_exponential((2, *shape), np.float32)
        return np.asarray(positive * up - negative * down)
