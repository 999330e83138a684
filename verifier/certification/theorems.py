"""The theorems that a verdict may rest on. `make theorems` proves each of them again."""

from dataclasses import dataclass

from verifier.codes.code import Code
from verifier.conditions.condition import Condition
from verifier.conditions.names import NO_5_3, PAPER_CONDITIONS, girth_of, min_girth
from verifier.decoders.decoder import Decoder
from verifier.decoders.gallager import Gallager


@dataclass(frozen=True)
class Theorem:
    """At this column weight, under these conditions, the decoder corrects so many errors."""

    column_weight: int
    errors: int
    decoder: Gallager
    conditions: tuple[Condition, ...]

    @property
    def girth(self) -> int:
        return girth_of(self.conditions)

    def covers(self, code: Code, decoder: Decoder) -> bool:
        """Whether the decoder does what this one does, for as long as this one runs."""
        own, weight = self.decoder, self.column_weight
        if type(decoder) is not Gallager or code.column_weight != weight or decoder.known:
            return False
        return (
            decoder.decision == own.decision
            and decoder.iterations >= own.iterations
            and all(
                decoder.threshold(weight, iteration) == own.threshold(weight, iteration)
                for iteration in range(2, own.iterations + 1)
            )
        )


PROVED = (
    Theorem(3, 3, Gallager("gallager-a", iterations=3), PAPER_CONDITIONS[3]),
    Theorem(4, 3, Gallager("hybrid", iterations=4), PAPER_CONDITIONS[4]),
    Theorem(3, 4, Gallager("gallager-a", iterations=4), (min_girth(10),)),
    Theorem(4, 4, Gallager("hybrid", iterations=4), (min_girth(8), NO_5_3)),
)


def theorems_for(code: Code, decoder: Decoder) -> list[Theorem]:
    """By their number of errors."""
    return [theorem for theorem in PROVED if theorem.covers(code, decoder)]
