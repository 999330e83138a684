"""Running a decoder's plain reference on the zero word, until it stops."""

import itertools
from collections.abc import Hashable, Iterable, Set
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.bulk import MISCORRECTED, UNFINISHED, UNWANTED, BulkDecoder
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.promises import compiled_for, graph_left
from verifier.decoders.syndromes import odd_checks
from verifier.errors import ContradictionError, InputError, OutOfTimeError, require_range
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, new_stop_flag

Outcome = Literal["corrected", "miscorrected", "unfinished"]

# A run diverges if it leaves more bits wrong than twice its errors and this many.
_DIVERGENCE = 10


@dataclass(frozen=True)
class Trap(Result):
    """The (a,b) trapping set in which a run ends.

    Attributes:
        a: The number of variables that do not end up right.
        b: The number of their checks of odd degree.
        variables: Those variables.
        odd_checks: Those checks.
    """

    a: int
    b: int
    variables: tuple[int, ...]
    odd_checks: tuple[int, ...]


@dataclass(frozen=True)
class Trace(Result):
    """One run of the plain reference decoder.

    Attributes:
        pattern: The bits in error.
        decoder: With all its options.
        outcome: `corrected`, `miscorrected` or `unfinished`.
        period: How often the messages repeat, if they do. The steps then end with one whole cycle.
        trap: Where a failing run ends.
        steps: One for each iteration.
        diverges: Whether the errors have spread too far for `trap` to be a trapping set.
    """

    pattern: tuple[int, ...]
    decoder: Decoder
    outcome: Outcome
    period: int | None
    trap: Trap | None
    steps: tuple[Step, ...]
    diverges: bool = False

    @property
    def failed(self) -> bool:
        """Whether the pattern is not corrected."""
        return self.outcome != "corrected"


def decode(
    code: Code, decoder: Decoder, pattern: Iterable[int], budget: Budget | None = None
) -> Trace:
    """Decode the word that has errors in the positions `pattern`."""
    errors = checked_pattern(code, decoder, pattern)
    steps: list[Step] = []
    seen: dict[Hashable, int] = {}

    def ended(outcome: Outcome, period: int | None = None, word: Set[int] | None = None) -> Trace:
        last = steps[-(period or 1) :]
        trapped = word or {v for step in last for v in (*step.wrong_bits, *step.undecided_bits)}
        odd = odd_checks(code, trapped)
        trap = Trap(len(trapped), len(odd), tuple(sorted(trapped)), odd) if trapped else None
        wrong = {v for step in last for v in step.wrong_bits}
        diverges = outcome == "unfinished" and len(wrong) > 2 * len(errors) + _DIVERGENCE
        return Trace(tuple(sorted(errors)), decoder, outcome, period, trap, tuple(steps), diverges)

    run = decoder.run(graph_left(code, decoder), errors)
    for step, state in itertools.islice(run, decoder.iterations):
        if budget is not None:
            budget.raise_if_expired()
        if (
            decoder.stops_early
            and state is not None
            and seen.setdefault(state, len(steps)) < len(steps)
        ):
            return ended("unfinished", period=len(steps) - seen[state])
        steps.append(step)
        is_judged = decoder.stops_early or len(steps) == decoder.iterations
        if is_judged and (word := decoder.stops_on(code, step)) is not None:
            return ended("miscorrected" if word else "corrected", word=word)
    return ended("unfinished")


def checked_pattern(code: Code, decoder: Decoder, pattern: Iterable[int]) -> set[int]:
    positions = [require_range("each position of the pattern", v, 0, code.n - 1) for v in pattern]
    if len(set(positions)) < len(positions):
        raise InputError("the pattern names a position twice; list each error once")
    if unsent := set(positions) & set(decoder.error_free):
        kind = "shortened" if min(unsent) in decoder.known else "punctured"
        raise InputError(
            f"the pattern names bit {min(unsent)}, which is {kind}; errors fall on sent bits"
        )
    return set(positions)


@lru_cache(maxsize=1)  # The reports show the run that the verdict has just replayed.
def replay_failure(code: Code, decoder: Decoder, pattern: tuple[int, ...]) -> Trace:
    """The reference decoder's run of a pattern that a sweep says fails."""
    trace = decode(code, decoder, pattern)
    if not trace.failed:
        raise ContradictionError(
            f"the sweep says that pattern {list(pattern)} fails, but the reference decoder "
            f"corrects it in iteration {len(trace.steps)}"
        )
    return trace


class PlainBulkDecoder(BulkDecoder):
    """The reference, one pattern after another."""

    def __init__(self, code: Code, decoder: Decoder) -> None:
        self._code, self._decoder = code, decoder

    def decode_lists(
        self,
        start: Integers,
        errors: Integers | Indices,
        stop: StopFlag,
        bit_errors: Indices = UNWANTED,
    ) -> Indices:
        failing = {"unfinished": UNFINISHED, "miscorrected": MISCORRECTED}
        outcomes: list[int] = []
        for first, end in itertools.pairwise(start):
            if stop[0]:
                raise OutOfTimeError
            trace = decode(self._code, self._decoder, errors[first:end].tolist())
            if len(bit_errors):
                bit_errors[len(outcomes)] = sum(len(step.wrong_bits) for step in trace.steps)
            outcomes.append(failing.get(trace.outcome, len(trace.steps)))
        return np.array(outcomes, np.int32)


def bulk_for(code: Code, decoder: Decoder) -> BulkDecoder:
    """The decoder's compiled form, or else its reference."""
    return compiled_for(code, decoder) or PlainBulkDecoder(code, decoder)


def require_sound(code: Code, decoder: Decoder) -> None:
    """Refuse a decoder that fails without errors, which no count of errors would show."""
    if bulk_for(code, decoder).decode_rows(np.zeros((1, 0), np.int32), new_stop_flag())[0] > 0:
        return
    undecided = decode(code, decoder, ()).steps[-1].undecided_bits
    cause = f"bit {undecided[0]} is never decided" if undecided else "it changes right bits"
    raise InputError(
        f"this decoder fails even without errors, as {cause}; change its options or the puncturing"
    )
