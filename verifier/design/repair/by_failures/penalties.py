"""The patterns that trouble a decoder most, by which a change is judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder
from verifier.design.cycle_weights import Floats

# A pattern that is corrected this many iterations late weighs half as much as a failure.
_VERY_LATE = 6


@dataclass(frozen=True)
class Penalties:
    """Patterns of one weight, with their outcomes. A success after `on_time` is a near miss.

    If it `is_whole`, a sweep has listed each orbit that fails or nearly does.
    """

    patterns: Indices
    outcomes: Indices
    on_time: int
    is_whole: bool = False

    @property
    def weight(self) -> int:
        return int(self.patterns.shape[1])

    @cached_property
    def has_failed(self) -> NDArray[np.bool_]:
        return self.outcomes <= 0

    @property
    def failures(self) -> Indices:
        return self.patterns[self.has_failed]

    @cached_property
    def penalties(self) -> Floats:
        """Near misses count, since on a short code any change turns some of them into failures."""
        by_lateness = (np.arange(_VERY_LATE + 1) / _VERY_LATE) ** 4 / 2
        penalties = by_lateness[np.clip(self.outcomes - self.on_time, 0, _VERY_LATE)]
        return np.where(self.has_failed, 1.0, penalties)

    @cached_property
    def keys(self) -> Integers:
        return keys_of(self.patterns)

    @property
    def penalty(self) -> float:
        return float(self.penalties.sum())

    def rows(self, chosen: NDArray[np.bool_] | Integers) -> "Penalties":
        return replace(self, patterns=self.patterns[chosen], outcomes=self.outcomes[chosen])

    def worst(self, count: int) -> "Penalties":
        kept = np.argsort(-self.penalties, kind="stable")[:count]
        return replace(self.rows(kept), is_whole=self.is_whole and len(self.patterns) <= count)


def work_of(code: Code, decoder: Decoder, patterns: int, failures: int) -> float:
    """The core-seconds that decoding should take, which no clock affects."""
    return decoder.seconds_per_pattern(code) * (patterns + failures * decoder.iterations / 2)


def keys_of(patterns: Indices | Integers) -> Integers:
    """The same for any order of a pattern. A collision would only hide one from the search."""
    mixed = (patterns.astype(np.int64) + 1) * 0x2545F4914F6CDD1D
    return np.asarray(((mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D).sum(axis=1))


def distinct(*lists: Indices | Integers) -> Indices:
    """In the order of their keys, which is as good as random and depends on no thread."""
    patterns = np.vstack(lists).astype(np.int32)
    return patterns[np.unique(keys_of(patterns), return_index=True)[1]]
