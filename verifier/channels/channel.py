"""What simulation and the estimator of floors know of a channel."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.drawing import Distributions, Outcomes, distributions, draw, look_up
from verifier.structure.encoding import Bits

Reals = NDArray[np.float64]

# An outcome counts as at least this likely where its logarithm is needed.
LEAST_CHANCE = 1e-300


@dataclass(frozen=True, eq=False)
class Channel:
    """Each sent bit meets one of a few outcomes, which are numbered from the most harmful.

    An outcome is what the noise does, so its chance is the same for a 0 and for a 1. The LLR that
    it gives depends on the bit. Every memoryless channel has this form: let one uniform number
    pick what is received under either bit, and cut its range wherever either changes.
    """

    chances: Reals  # float64[outcomes]
    llrs: NDArray[Any]  # [2, outcomes]: what the decoder gets if a 0 or a 1 was sent
    evidence: Reals  # float64[outcomes]: the true LLR in favour of the bit that was sent

    @classmethod
    def mirrored(cls, chances: Reals, llrs: NDArray[Any]) -> "Channel":
        """From the outcomes of a 0, if a 1 meets the same ones in the opposite order."""
        logarithms = np.log(np.maximum(chances, LEAST_CHANCE))
        return cls(chances, np.array([llrs, llrs[::-1]]), logarithms - logarithms[::-1])

    @property
    def is_symmetric(self) -> bool:
        return bool((self.llrs[1] == -self.llrs[0]).all())

    @property
    def largest_llr(self) -> int:
        return int(np.abs(self.llrs).max())

    def noisier(self, level: float) -> Reals:
        """The chances at a level from 0, which is this channel, to 1, where nothing is received.

        It is a power of the table, which for Gaussian noise divides the variance by `1 - level`.
        """
        powers = np.maximum(self.chances, LEAST_CHANCE) ** (1 - level)
        return np.asarray(powers / powers.sum())

    def llrs_of(
        self, outcomes: Outcomes, words: Bits | None, random: np.random.Generator
    ) -> NDArray[Any]:
        """As int8 or float32. Without `words`, the zero word was sent."""
        table = self.llrs.ravel().astype(np.float32 if self.llrs.dtype.kind == "f" else np.int8)
        places = outcomes if words is None else outcomes + words * np.int16(len(self.chances))
        llrs = np.empty(outcomes.shape, table.dtype)
        look_up(table, places.ravel(), llrs.ravel())
        return llrs

    def send(
        self, shape: tuple[int, int], words: Bits | None, random: np.random.Generator
    ) -> NDArray[Any]:
        """The LLRs of so many frames and bits, with fresh noise."""
        return self.llrs_of(draw(self._table, np.zeros(shape, np.int16), random), words, random)

    @cached_property
    def _table(self) -> Distributions:
        return distributions(self.chances[None])
