"""What is to be proved, in the user's terms and in the encoding's."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from tanner_encodings.all_graphs.lemmas import Assumption
from tanner_encodings.all_graphs.questions import Setting
from tanner_encodings.all_graphs.run import Rule
from verifier.conditions.names import girth_of, parse_condition
from verifier.decoders.bit_flipping import BitFlipping
from verifier.decoders.decoder import Decoder
from verifier.decoders.gallager import Gallager
from verifier.errors import InputError, require_range
from verifier.results import Result

LEAST_GIRTH = "girth>=6"
MOST_WEIGHT, MOST_ERRORS = 16, 16


@dataclass(frozen=True)
class Conjecture(Result):
    """Every code of this column weight that meets the assumptions corrects so many errors.

    Attributes:
        column_weight: Of every column.
        errors: How many are to be corrected.
        decoder: With all its options.
        assumptions: The names of the conditions.
    """

    column_weight: int
    errors: int
    decoder: Decoder
    assumptions: tuple[str, ...]

    def __post_init__(self) -> None:
        require_range("the column weight", self.column_weight, 2, MOST_WEIGHT)
        require_range("errors", self.errors, 1, MOST_ERRORS)
        if type(self.decoder) not in (Gallager, BitFlipping):
            raise InputError(
                f"prove takes gallager-a, hybrid, gallager-b or bit-flipping, "
                f"not {self.decoder.label}"
            )
        if self.decoder.known:
            raise InputError("prove is about all graphs, and so takes no shortened columns")
        conditions = list(map(parse_condition, self.assumptions))
        for one in conditions:
            one.assumptions()  # It refuses what cannot be assumed.
        names = dict.fromkeys(one.name for one in conditions)
        vars(self)["assumptions"] = tuple(names)
        if _girth_in(names) < 6:
            raise InputError("prove needs graphs without 4-cycles; add --assume girth:6, or more")

    def without(self, assumption: str) -> "Conjecture":
        """A dropped girth falls to 6, which the encoding needs."""
        kept = [name for name in self.assumptions if name != assumption]
        return replace(self, assumptions=(*kept, *([LEAST_GIRTH] if _girth_in(kept) < 6 else [])))

    @property
    def setting(self) -> Setting:
        weight, decoder = self.column_weight, self.decoder
        rule = Rule(weight // 2 + 1)
        if isinstance(decoder, Gallager):
            stages = range(2, decoder.constant_from + 1)
            rule = Rule(decoder.quorum(weight), tuple(decoder.threshold(weight, i) for i in stages))
        return Setting(weight, _girth_in(self.assumptions), self.errors, rule)

    @property
    def lazy_assumptions(self) -> tuple[Assumption, ...]:
        """What the formulas leave out at first. The smallest lead, for their short clauses."""
        lazy = (one for name in self.assumptions for one in parse_condition(name).assumptions())
        return tuple(sorted(lazy, key=lambda one: one.size))


def _girth_in(names: Iterable[str]) -> int:
    return girth_of(map(parse_condition, names))
