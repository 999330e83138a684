"""The decoder in plain Python, written to be read beside its definition.

The all-zero word is sent, so a 1 is a wrong value. Messages are kept as the set of edges
that carry a 1, and a node that holds and hears only zeros is skipped, as it sends zeros.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from verifier.budget import Budget
from verifier.code import Code
from verifier.decoding.rules import Decoder
from verifier.errors import InputError, require_range
from verifier.results import Result

Edge = tuple[int, int]


@dataclass(frozen=True)
class Step(Result):
    """What is wrong in one iteration. Messages are `(variable, check)` in both directions."""

    iteration: int
    wrong_to_checks: tuple[Edge, ...]
    wrong_to_variables: tuple[Edge, ...]
    wrong_bits: tuple[int, ...]


@dataclass(frozen=True)
class Trap(Result):
    """The `a` variables that do not end up right, and their `b` checks of odd degree."""

    a: int
    b: int
    variables: tuple[int, ...]
    odd_checks: tuple[int, ...]


@dataclass(frozen=True)
class Trace(Result):
    """One run. `outcome` is `corrected`, `miscorrected` or `unfinished`.

    If the messages repeat, `period` says how often, and `steps` ends with one whole cycle.
    """

    pattern: tuple[int, ...]
    decoder: Decoder
    outcome: str
    period: int | None
    trap: Trap | None
    steps: tuple[Step, ...]

    @property
    def failed(self) -> bool:
        return self.outcome != "corrected"


def decode(
    code: Code, decoder: Decoder, pattern: Iterable[int], budget: Budget | None = None
) -> Trace:
    """Decode the word that has errors in the positions `pattern`."""
    errors = _checked(code, pattern)
    checks_of, variables_of = cache(code.checks_of), cache(code.variables_of)
    steps: list[Step] = []
    seen: dict[frozenset[Edge], int] = {}

    def ended(outcome: str, period: int | None = None) -> Trace:
        trapped = {v for step in steps[-(period or 1) :] for v in step.wrong_bits}
        odd = odd_checks(code, trapped)
        trap = Trap(len(trapped), len(odd), tuple(sorted(trapped)), odd) if trapped else None
        return Trace(tuple(sorted(errors)), decoder, outcome, period, trap, tuple(steps))

    to_checks = frozenset((v, c) for v in errors for c in checks_of(v))
    for iteration in range(1, decoder.iterations + 1):
        if budget is not None:
            budget.raise_if_expired()
        # Equal messages have equal futures only once the thresholds have stopped changing.
        if iteration + 1 >= decoder.constant_from:
            if to_checks in seen:
                return ended("unfinished", period=iteration - seen[to_checks])
            seen[to_checks] = iteration

        # A check sends the XOR of its other inputs.
        ones_at = Counter(c for _, c in to_checks)
        to_variables = {
            (v, c)
            for c in ones_at
            for v in variables_of(c)
            if (ones_at[c] - ((v, c) in to_checks)) % 2
        }

        wrong_bits, next_to_checks = [], set()
        for v in errors | {v for v, _ in to_variables}:
            received = v in errors
            incoming = [(v, c) in to_variables for c in checks_of(v)]
            if _estimate(received, incoming, decoder.decision):
                wrong_bits.append(v)
            # A variable sends the opposite if at least b of its other inputs disagree.
            b = decoder.threshold(len(incoming), iteration + 1)
            disagreeing = incoming.count(not received)
            for c, own in zip(checks_of(v), incoming, strict=True):
                if received != (disagreeing - (own != received) >= b):
                    next_to_checks.add((v, c))

        steps.append(
            Step(
                iteration,
                tuple(sorted(to_checks)),
                tuple(sorted(to_variables)),
                tuple(sorted(wrong_bits)),
            )
        )
        if not odd_checks(code, wrong_bits):
            return ended("miscorrected" if wrong_bits else "corrected")
        to_checks = frozenset(next_to_checks)
    return ended("unfinished")


def odd_checks(code: Code, variables: Iterable[int]) -> tuple[int, ...]:
    degrees = Counter(check for variable in variables for check in code.checks_of(variable))
    return tuple(sorted(check for check, degree in degrees.items() if degree % 2))


def _estimate(received: bool, incoming: list[bool], decision: str) -> bool:
    if decision == "unanimous":
        return incoming[0] if len(set(incoming)) == 1 else received
    ones, zeros = incoming.count(True), incoming.count(False)
    return received if ones == zeros else ones > zeros


def _checked(code: Code, pattern: Iterable[int]) -> set[int]:
    positions = list(pattern)
    for position in positions:
        require_range("each position of the pattern", position, 0, code.n - 1)
    if len(set(positions)) < len(positions):
        raise InputError("the pattern names a position twice; list each error once")
    return {int(position) for position in positions}
