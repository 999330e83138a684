"""The patterns that trouble a decoder most, by which a change is judged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices
from verifier.decoders.decoder import Decoder
from verifier.failures.patterns import PatternStore

# A pattern that is corrected this many iterations late weighs half as much as a failure.
_VERY_LATE = 6


@dataclass(frozen=True, kw_only=True)
class Penalties(PatternStore):
    """A failure scores 1. A success after the iteration `on_time` is a near miss, and scores less.

    Those count, since on a short code any change turns some of them into failures.
    """

    on_time: int
    is_whole: bool = False  # whether a sweep has listed each orbit that fails or nearly does

    @classmethod
    def of(cls, patterns: Indices, outcomes: Indices, on_time: int) -> "Penalties":
        lateness = np.clip(outcomes - on_time, 0, _VERY_LATE) / _VERY_LATE
        return cls(patterns, np.where(outcomes <= 0, 1.0, lateness**4 / 2), on_time=on_time)

    @property
    def has_failed(self) -> NDArray[np.bool_]:
        return self.scores > 0.5

    @property
    def failures(self) -> Indices:
        return self.patterns[self.has_failed]

    @property
    def penalty(self) -> float:
        return float(self.scores.sum())


def work_of(code: Code, decoder: Decoder, patterns: int, failures: int) -> float:
    """The core-seconds that decoding should take, which no clock affects."""
    return decoder.seconds_per_pattern(code) * (patterns + failures * decoder.iterations / 2)
