"""The seam for error rates: decode these frames, and tell which of their bits were wrong."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import Flags
from verifier.runtime.parallel import StopFlag
from verifier.structure.encoding import Bits

# By then a run has long been caught in a set, or has diverged.
LONGEST_HISTORY = 60


class Batch(NamedTuple):
    llrs: NDArray[Any]  # [frames, n]: 0 for a punctured bit, and anything for a shortened one
    sent: Bits | None  # uint8[frames, n]: the codewords. None stands for the zero word.

    def rows(self, chosen: Any) -> "Batch":
        return Batch(self.llrs[chosen], None if self.sent is None else self.sent[chosen])

    @property
    def words(self) -> Bits:
        return np.zeros(self.llrs.shape, np.uint8) if self.sent is None else self.sent


class Decoded(NamedTuple):
    """An entry for each frame."""

    iterations: Indices
    bit_errors: Indices  # the counted bits that were wrong or undecided in the end
    converged: Flags  # whether it ended on a codeword
    decisions: Bits | None = None  # uint8[frames, n], from a decoder that has no `posteriors`

    @classmethod
    def zeros(cls, count: int) -> "Decoded":
        return cls(np.zeros(count, np.int32), np.zeros(count, np.int32), np.zeros(count, np.bool_))


class FrameDecoder(ABC):
    """One thread's decoder for one code. It raises `OutOfTimeError` when told to stop."""

    # Roughly how many frames of compiled min-sum cost as much as one of its own. It sizes work.
    slowness = 1
    draws_frames = False

    @abstractmethod
    def decode(self, batch: Batch, is_counted: Indices, stop: StopFlag) -> Decoded:
        """`is_counted` is an int32[n] with 1 for the bits that count as bit errors."""

    @abstractmethod
    def history(self, batch: Batch, stop: StopFlag) -> Integers:
        """For up to 64 failing frames, an int64[iterations, n]. The last iteration alone will do.

        Bit `f` of an entry says that this variable was then wrong or undecided in frame `f`.
        """

    def posteriors(self, llrs: NDArray[Any], iterations: Indices, stop: StopFlag) -> NDArray[Any]:
        """Of each row of `llrs`, after its own iterations. Only `decode_frames` asks for them."""
        raise NotImplementedError

    def decode_drawn(self, source: Any, count: int, is_counted: Indices, stop: StopFlag) -> Decoded:
        """With `draws_frames`, it makes random frames as it goes, which is faster."""
        raise NotImplementedError


def by_lane(words: Bits) -> Integers:
    """For up to 64 words: an int64[n] whose bit `f` belongs to word `f`."""
    return np.asarray(
        np.bitwise_or.reduce(words.astype(np.int64) << np.arange(len(words))[:, None])
    )
