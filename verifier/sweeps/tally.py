"""Counts of outcomes, and the result that a sweep reports."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from verifier.results import Result

EXAMPLES = 20
Pattern = tuple[int, ...]


@dataclass
class Tally:
    """Shares by outcome, and the first failures in dictionary order.

    Adding tallies gives the same result in any order, so threads and clusters agree.
    """

    shares: Counter[int] = field(default_factory=Counter)
    decoded: int = 0
    examples: list[Pattern] = field(default_factory=list)

    def add(self, other: "Tally") -> None:
        self.shares.update(other.shares)
        self.decoded += other.decoded
        self.add_examples(other.examples)

    def add_examples(self, patterns: Iterable[Iterable[int]]) -> None:
        self.examples = sorted({*self.examples, *map(tuple, patterns)})[:EXAMPLES]


@dataclass(frozen=True)
class WeightResult(Result):
    """What the decoder does with all patterns of one weight.

    Unless `complete`, the counts are lower bounds. `failures` includes `miscorrected`.
    """

    weight: int
    patterns: int
    decoded: int
    complete: bool
    failures: int
    miscorrected: int
    corrected_at: Mapping[int, int]
    examples: tuple[Pattern, ...]
    sweep: str
    symmetry: int
