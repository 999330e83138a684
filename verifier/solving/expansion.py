"""Expansion of any matrix: given conditions, or the fewest checks for each size."""

from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code
from verifier.conditions.expansion import MAX_SET_SIZE, Expands
from verifier.conditions.results import ConditionResult
from verifier.errors import require_range
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.solving.engines import decide_conditions
from verifier.structure.witness import Witness, set_witness

_GREEDY_STARTS = 8


@dataclass(frozen=True)
class FewestChecks(Result):
    """The fewest checks that any so many variables have between them.

    Attributes:
        size: The number of variables.
        fewest_checks: None unless the two bounds have met.
        lower: It is at least this.
        upper: It is at most this.
        witness: A set with `upper` checks.
    """

    size: int
    fewest_checks: int | None
    lower: int
    upper: int
    witness: Witness


@dataclass(frozen=True)
class Expansion(Result):
    """What `expansion` decided.

    Attributes:
        conditions: One for each that was asked.
        profile: The fewest checks of each size, if that was asked for.
    """

    conditions: tuple[ConditionResult, ...]
    profile: tuple[FewestChecks, ...]


def profile(
    code: Code, largest: int, budget: Budget, engine: str, reduce: bool
) -> tuple[FewestChecks, ...]:
    """Raise each lower bound until it is violated: the cheap proofs come first."""
    require_range("profile", largest, 1, min(MAX_SET_SIZE, code.n))
    lightest = np.argsort(code.column_weights, kind="stable")[:_GREEDY_STARTS]
    partial: list[list[int]] = [[variable] for variable in lightest.tolist()]
    rows: list[FewestChecks] = []
    lower = int(code.column_weights.min())
    for size in range(1, largest + 1):
        if size > 1:
            partial = [_grown(code, variables) for variables in partial]
        best = min(
            (set_witness(code, variables) for variables in partial), key=lambda w: len(w.checks)
        )
        # A larger set has no fewer checks, so the last size's bound carries over.
        while lower < len(best.checks):
            (result,) = decide_conditions(
                code,
                [Expands(size, lower + 1)],
                budget,
                engine="search" if engine == "auto" else engine,
                reduce=reduce,
                counting_steps=0,
            )
            if result.witness is not None:
                best = result.witness
                partial.append(list(best.variables))
            elif result.status == "holds":
                lower += 1
            else:
                break
        upper = len(best.checks)
        rows.append(FewestChecks(size, upper if lower == upper else None, lower, upper, best))
    return tuple(rows)


def _grown(code: Code, variables: list[int]) -> list[int]:
    new_checks = code.column_weights.astype(np.int64)
    for check in set_witness(code, variables).checks:
        new_checks[code.variables_of(check)] -= 1
    new_checks[variables] = code.m + 1
    return [*variables, int(new_checks.argmin())]
