"""A 0 is sent as +1 and a 1 as -1, and Gaussian noise of deviation `sigma` is added."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import LEAST_CHANCE, Channel, Reals
from verifier.channels.drawing import Outcomes
from verifier.channels.quantizer import Quantizer
from verifier.structure.encoding import Bits

# Only the estimator of floors sees these intervals, so their number changes no rate.
_FINE_INTERVALS = 96


def quantized_channel(sigma: float, quantizer: Quantizer, llr_range: tuple[int, int]) -> Channel:
    """Its outcomes are the intervals that a completed quantizer tells apart."""
    if quantizer.levels is not None:
        cuts, levels = np.array(quantizer.cuts, np.float64), np.array(quantizer.levels)
        cuts, llrs = np.r_[-cuts[::-1], 0, cuts], np.r_[-levels[::-1], levels]
    else:
        gain = quantizer.gain or 2 / (sigma**2 * (quantizer.llr_step or 1))
        llrs = np.arange(llr_range[0], 1 - llr_range[0])
        cuts, llrs = (llrs[1:] - 0.5) / gain, np.minimum(llrs, llr_range[1])
    return Channel.mirrored(_chances_between(cuts, sigma), llrs)


@dataclass(frozen=True, eq=False)
class Unquantized(Channel):
    """An outcome is a narrow interval, and the value within it is drawn for each decoding."""

    sigma: float

    @classmethod
    def at(cls, sigma: float) -> "Unquantized":
        chances = _chances_between(np.linspace(-1, 1, _FINE_INTERVALS - 1) * (1 + 3 * sigma), sigma)
        evidence = Channel.mirrored(chances, chances).evidence
        return cls(chances, np.array([evidence, -evidence]), evidence, sigma)

    def llrs_of(
        self, outcomes: Outcomes, words: Bits | None, random: np.random.Generator
    ) -> NDArray[Any]:
        from scipy.special import ndtri

        below = np.cumsum(self.chances) - self.chances
        share = below[outcomes] + self.chances[outcomes] * random.random(outcomes.shape)
        return self._llrs(ndtri(share.clip(LEAST_CHANCE, 1 - 1e-16)).astype(np.float32), words)

    def send(
        self, shape: tuple[int, int], words: Bits | None, random: np.random.Generator
    ) -> NDArray[Any]:
        return self._llrs(random.standard_normal(shape, np.float32), words)

    def _llrs(self, deviations: NDArray[Any], words: Bits | None) -> NDArray[Any]:
        deviations *= 2 / self.sigma
        deviations += 2 / self.sigma**2
        return deviations if words is None else np.where(words, -deviations, deviations)


def _chances_between(cuts: Reals, sigma: float) -> Reals:
    """Of the intervals into which these ascending cuts divide the line, if a 0 is sent.

    Each is a difference of two small numbers in its own tail, so it keeps its precision there.
    """
    ends = itertools.pairwise((cut - 1) / sigma for cut in (-math.inf, *cuts.tolist(), math.inf))
    return np.array(
        [_beyond(a) - _beyond(b) if a > 0 else _beyond(-b) - _beyond(-a) for a, b in ends]
    )


def _beyond(deviations: float) -> float:
    return math.erfc(deviations / math.sqrt(2)) / 2
