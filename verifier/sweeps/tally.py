"""Counts of outcomes, and the result that a sweep reports."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from verifier.results import IF_USED, Result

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
    # Where the zero word does not stand for all: the ones of the codeword on which each fails.
    words: dict[Pattern, Pattern] = field(default_factory=dict)

    def add(self, other: "Tally") -> None:
        self.shares.update(other.shares)
        self.decoded += other.decoded
        self.words |= other.words
        self.add_examples(other.examples)

    def add_examples(self, patterns: Iterable[Iterable[int]]) -> None:
        self.examples = sorted({*self.examples, *map(tuple, patterns)})[:EXAMPLES]
        self.words = {one: self.words[one] for one in self.examples if one in self.words}


@dataclass(frozen=True)
class ChunkResult:
    tally: Tally
    finished: bool


@dataclass(frozen=True)
class WeightResult(Result):
    """What the decoder does with all patterns of one weight.

    Attributes:
        weight: The number of errors.
        patterns: How many patterns have that weight.
        decoded: How many ran through a decoder. The rest were counted.
        complete: Whether the sweep settled every pattern. If not, the counts are lower bounds.
        failures: The patterns that are not corrected, the miscorrected ones included.
        miscorrected: Those that end in another codeword. None on every codeword.
        corrected_at: The others, by the iteration that corrects them. The covering sweep leaves it
            empty, and so does a sweep on every codeword.
        examples: The first 20 failures found, in dictionary order.
        sweep: The form that was used.
        symmetry: The order of the group that was used.
        open_patterns: Under a decoder that treats 0 and 1 differently, a pattern fails if it does
            on any codeword. These were neither shown to fail nor to be corrected on all.
        example_words: Under such a decoder, the ones of the codeword on which each example fails.
    """

    weight: int
    patterns: int
    decoded: int
    complete: bool
    failures: int
    miscorrected: int | None
    corrected_at: Mapping[int, int]
    examples: tuple[Pattern, ...]
    sweep: str
    symmetry: int
    open_patterns: int | None = field(default=None, metadata=IF_USED)
    example_words: tuple[Pattern, ...] | None = field(default=None, metadata=IF_USED)

    @property
    def _is_swept(self) -> bool:
        """Whether it met every pattern. A sweep that is stopped counts none as corrected."""
        is_bracketed = self.open_patterns and self.failures + self.open_patterns < self.patterns
        return self.complete or bool(is_bracketed)

    @property
    def _first_word(self) -> Pattern:
        return self.example_words[0] if self.example_words else ()


def on_every_word(
    result: WeightResult, open_patterns: int, words: Iterable[Pattern]
) -> WeightResult:
    """Iterations and miscorrections differ between codewords, so they have no counts."""
    return replace(
        result,
        complete=result.complete and not open_patterns,
        miscorrected=None,
        corrected_at={},
        open_patterns=open_patterns if result.complete else result.patterns - result.failures,
        example_words=tuple(words),
    )
