"""Deciding conditions with the chosen engines, and making them agree."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from verifier.audit.witness import fault_in_witness
from verifier.codes.code import Code, with_zero_columns
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.conditions.condition import COUNTING_STEPS, FILTERED, UNFILTERED, Condition
from verifier.conditions.results import ConditionResult
from verifier.errors import ContradictionError, OutOfTimeError, require_choice
from verifier.runtime.budget import Budget
from verifier.solving.backends import ENGINES
from verifier.solving.solvers import SolverPool

# With `auto`, the solver's confirmation of all conditions together gets this long.
CONFIRMATION_SECONDS = 6.0


def decide_conditions(
    code: Code,
    conditions: Sequence[Condition],
    budget: Budget,
    *,
    shortened: tuple[int, ...] = (),
    **how: Any,
) -> tuple[ConditionResult, ...]:
    """The `shortened` columns are in no trapping set. Other conditions include them."""
    sets = [one for one in conditions if shortened and one.is_further_demand]
    others = [one for one in conditions if one not in sets]
    results = dict(zip(others, _decide(code, others, budget, **how), strict=True))
    if sets:
        decided = _decide(with_zero_columns(code, shortened), sets, budget, **how)
        for one, result in zip(sets, decided, strict=True):
            results[one] = replace(result, shortened=shortened)
    return tuple(results[one] for one in conditions)


def _decide(
    code: Code,
    conditions: Sequence[Condition],
    budget: Budget,
    *,
    engine: str = "auto",
    reduce: bool = True,
    proofs: Path | None = None,
    search_seconds: float = math.inf,
    counting_steps: int = COUNTING_STEPS,
) -> tuple[ConditionResult, ...]:
    """`search_seconds` limits each search under `auto`, but for the sets that a user forbids.

    Every witness is checked.
    """
    require_choice("engine", engine, ENGINES)
    lift = cyclic_order(code) if reduce and not budget.expired() else 1
    results = [ConditionResult(condition.name) for condition in conditions]
    if engine in ("auto", "search"):
        for index, condition in enumerate(conditions):
            is_limited = engine == "auto" and not condition.is_further_demand
            share = budget.at_most(search_seconds) if is_limited else budget
            results[index] = _checked(
                code, decide_by_search(code, condition, lift, share, counting_steps)
            )
    if engine == "search":
        return tuple(results)

    is_confirming = engine == "auto" and proofs is None
    if is_confirming:
        budget = budget.share(1 / 4).at_most(CONFIRMATION_SECONDS)
    solver = "cpsat" if engine == "cpsat" else "sat"
    encoding = FILTERED if is_confirming else UNFILTERED
    pool = SolverPool(
        code, lift, solver, budget.jobs, reduce=reduce, encoding=encoding, proofs=proofs
    )
    with contextlib.closing(pool):
        for index, condition in enumerate(conditions):
            # No one condition may use up the time of those after it.
            is_last = index == len(conditions) - 1
            share = budget.share(1 / 2) if is_confirming and not is_last else budget
            searched = results[index]
            # To confirm a violation, the solver need not first refute what is absent.
            asked = condition.likeliest_first(searched.witness) if searched.witness else condition
            solved = pool.decide(asked, share)
            results[index] = _agreed(searched, _checked(code, solved))
    return tuple(results)


def decide_by_search(
    code: Code, condition: Condition, lift: int, budget: Budget, most_steps: int = COUNTING_STEPS
) -> ConditionResult:
    try:
        findings = condition.search(code, lift, budget, most_steps=most_steps)
    except OutOfTimeError:
        return ConditionResult(condition.name)
    witness = findings.witnesses[0] if findings.witnesses else None
    return ConditionResult(
        condition.name, "violated" if witness else "holds", ("search",), findings.count, witness
    )


def _checked(code: Code, result: ConditionResult) -> ConditionResult:
    if (witness := result.witness) is not None:
        fault = fault_in_witness(
            result.name, witness.variables, witness.checks, witness.shape, code.n, code.checks_of
        )
        if fault:
            raise ContradictionError(
                f"{result.engines[0]} says that {witness} breaks {result.name}, but {fault}"
            )
    return result


def _agreed(searched: ConditionResult, solved: ConditionResult) -> ConditionResult:
    if "unknown" in (searched.status, solved.status):
        return solved if searched.status == "unknown" else searched
    if searched.status != solved.status:
        raise ContradictionError(
            f"{searched.name}: search says {searched.status} but {solved.engines[0]} says "
            f"{solved.status}; the witness is {searched.witness or solved.witness}"
        )
    engines = tuple(dict.fromkeys(solved.engines + searched.engines))
    return replace(solved, engines=engines, count=searched.count, witness=searched.witness)
