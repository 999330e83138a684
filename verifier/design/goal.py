"""What a repair or a construction must achieve."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from verifier.certification.settings import Settings
from verifier.certification.theorems import theorems_for
from verifier.codes.code import Code
from verifier.conditions.condition import Condition
from verifier.conditions.names import MAX_GIRTH, PAPER_CONDITIONS, girth_of, min_girth
from verifier.decoders.decoder import Decoder
from verifier.decoders.gallager import Gallager
from verifier.design.editable import ForbiddenShapes
from verifier.errors import InputError, require_choice, require_range

GOALS = ("conditions", "decoder", "floor")


@dataclass(frozen=True)
class Goal:
    """These conditions hold, and the decoder corrects up to `errors` errors."""

    conditions: tuple[Condition, ...]
    decoder: Decoder
    errors: int
    frozen: frozenset[int] = frozenset()
    patience: int = 400  # The removal of failures ends after so many rounds without a record.

    def is_proved(self, code: Code) -> bool:
        """Whether the conditions are enough, so that no search need decode."""
        return any(
            theorem.errors >= self.errors and set(theorem.conditions) <= set(self.conditions)
            for theorem in theorems_for(code, self.decoder)
        )

    @cached_property
    def screens(self) -> list[ForbiddenShapes]:
        """For new edges, strictest first. The last lets a search leave a dead end."""
        girth = girth_of(self.conditions)
        cycles = [[min_girth(girth)], [min_girth(6)]] if girth > 4 else [[], []]
        return [ForbiddenShapes(self.conditions), *map(ForbiddenShapes, cycles)]


def structural_guide(code: Code, decoder: Decoder, errors: int) -> tuple[Condition, ...]:
    """The conditions of the theorem that is nearest to this many errors, if one applies."""
    theorems = theorems_for(code, decoder)
    if not theorems:
        return ()
    if errors > theorems[-1].errors > 3 and code.column_weight == 3:
        # Errors all along a cycle keep each other wrong. Only a sweep shows that this is enough.
        return (min_girth(min(2 * errors + 2, MAX_GIRTH)),)
    return next((one for one in theorems if one.errors >= errors), theorems[-1]).conditions


def repair_goals(
    code: Code,
    settings: Settings,
    goal: str | None,
    demands: Sequence[Condition],
    freeze: Iterable[int],
) -> list[Goal]:
    """The goal to try first, and perhaps one that asks less of the graph."""
    paper = PAPER_CONDITIONS.get(code.column_weight, ())
    if goal is not None:
        require_choice("goal", goal, GOALS)
    if goal == "conditions" and not paper:
        raise InputError("only column weights 3 and 4 have conditions; use --goal decoder")
    frozen = frozenset(freeze)
    for column in frozen:
        require_range("each frozen column", column, 0, code.n - 1)
    decoder = settings.decoder.for_code(code)
    choices = [paper]
    # The conditions say nothing of other decoders.
    if goal in ("decoder", "floor") or (goal is None and not isinstance(decoder, Gallager)):
        choices = [()]
    elif settings.errors > 3 and (guide := structural_guide(code, decoder, settings.errors)):
        choices = list(dict.fromkeys((guide, paper)))
    return [
        Goal(tuple(dict.fromkeys((*conditions, *demands))), decoder, settings.errors, frozen)
        for conditions in choices
    ]
