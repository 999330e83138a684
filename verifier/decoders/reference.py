"""Running a decoder's plain reference on one pattern of errors, until it stops."""

import itertools
from collections.abc import Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.bulk import MISCORRECTED, UNFINISHED, UNWANTED, BulkDecoder, Endings
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.promises import compiled_for, graph_left
from verifier.decoders.syndromes import odd_checks
from verifier.errors import InputError, require_range
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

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
        sent: The ones of the codeword that was sent. The steps and the trap have what differs from
            it, and a value is positive if it agrees with it.
    """

    pattern: tuple[int, ...]
    decoder: Decoder
    outcome: Outcome
    period: int | None
    trap: Trap | None
    steps: tuple[Step, ...]
    diverges: bool = False
    sent: tuple[int, ...] = field(default=(), metadata=IF_USED)

    @property
    def failed(self) -> bool:
        """Whether the pattern is not corrected."""
        return self.outcome != "corrected"


def decode(
    code: Code,
    decoder: Decoder,
    pattern: Iterable[int],
    budget: Budget | None = None,
    sent: Iterable[int] = (),
) -> Trace:
    """Decode the codeword that has the ones `sent`, with errors in the positions `pattern`."""
    errors, ones = checked_pattern(code, decoder, pattern), checked_word(code, decoder, sent)
    steps: list[Step] = []
    seen: dict[Hashable, int] = {}

    def ended(outcome: Outcome, period: int | None = None, word: Set[int] | None = None) -> Trace:
        last = steps[-(period or 1) :]
        trapped = word or {v for step in last for v in (*step.wrong_bits, *step.undecided_bits)}
        odd = odd_checks(code, trapped)
        trap = Trap(len(trapped), len(odd), tuple(sorted(trapped)), odd) if trapped else None
        wrong = {v for step in last for v in step.wrong_bits}
        diverges = outcome == "unfinished" and len(wrong) > 2 * len(errors) + _DIVERGENCE
        ending = outcome, period, trap, tuple(steps), diverges
        return Trace(tuple(sorted(errors)), decoder, *ending, tuple(sorted(ones)))

    for step, state in decoder._run_on(graph_left(code, decoder), errors, ones):
        if budget is not None:
            budget.raise_if_expired()
        if state is not None and (period := len(steps) - seen.setdefault(state, len(steps))):
            if decoder.stops_early:
                return ended("unfinished", period)
            *steps, step = continued(steps, period, decoder.iterations)
        steps.append(step)
        is_judged = decoder.stops_early or len(steps) == decoder.iterations
        if is_judged and (word := decoder.stops_on(code, step)) is not None:
            return ended("miscorrected" if word else "corrected", word=word)
        if len(steps) == decoder.iterations:
            break
    return ended("unfinished")


def continued(steps: Sequence[Step], period: int, iterations: int) -> list[Step]:
    """A run that has come back to an earlier state repeats its last `period` steps from then on."""
    longer = list(steps)
    while len(longer) < iterations:
        longer.append(replace(longer[-period], iteration=len(longer) + 1))
    return longer


def checked_pattern(code: Code, decoder: Decoder, pattern: Iterable[int]) -> set[int]:
    positions = [require_range("each position of the pattern", v, 0, code.n - 1) for v in pattern]
    if len(set(positions)) < len(positions):
        raise InputError("the pattern names a position twice; list each error once")
    if spared := set(positions) & set(decoder.error_free):
        kind = "shortened" if min(spared) in decoder.known else "punctured"
        raise InputError(
            f"the pattern names bit {min(spared)}, which is {kind}; errors fall on sent bits"
        )
    return set(positions)


def checked_word(code: Code, decoder: Decoder, sent: Iterable[int]) -> set[int]:
    positions = [require_range("each one of the sent word", v, 0, code.n - 1) for v in sent]
    if len(ones := set(positions)) < len(positions):
        raise InputError("the sent word names a position twice; list each of its ones once")
    if known := ones & set(decoder.known):
        raise InputError(f"the sent word has a 1 at bit {min(known)}, which is shortened")
    if ones and (odd := odd_checks(code, ones)):
        raise InputError(f"the sent word is no codeword, since it breaks check {odd[0]}")
    return ones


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
            trace = decode(self._code, self._decoder, errors[first:end].tolist(), Budget(stop=stop))
            if len(bit_errors):
                bit_errors[len(outcomes)] = sum(len(step.wrong_bits) for step in trace.steps)
            outcomes.append(failing.get(trace.outcome, len(trace.steps)))
        return np.array(outcomes, np.int32)

    def follow_failures(
        self, start: Integers, errors: Integers, endings: Endings, stop: StopFlag
    ) -> None:
        for at, (first, end) in enumerate(itertools.pairwise(start)):
            trace = decode(self._code, self._decoder, errors[first:end].tolist(), Budget(stop=stop))
            last = trace.steps[-1]
            if trace.period:
                last = continued(trace.steps, trace.period, self._decoder.iterations)[-1]
            endings.iterations[at] = last.iteration
            endings.bit_errors[at] = endings.is_counted[
                [*last.wrong_bits, *last.undecided_bits]
            ].sum()


def bulk_for(code: Code, decoder: Decoder) -> BulkDecoder:
    """The decoder's compiled form, or else its reference."""
    return compiled_for(code, decoder) or PlainBulkDecoder(code, decoder)
