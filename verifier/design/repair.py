"""Repairing a code, and certifying the outcome from scratch."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from verifier.budget import Budget
from verifier.certification.certificate import Certificate
from verifier.certification.certify import certify_code
from verifier.certification.engines import decide_conditions
from verifier.certification.facts import facts_of
from verifier.certification.settings import Settings
from verifier.code import BaseMatrix, Code, with_puncturing
from verifier.decoding.decoders.gallager import Gallager
from verifier.design.draft import Swap
from verifier.design.goal import Goal
from verifier.design.shifts import ShiftSearch
from verifier.design.swaps import SwapSearch
from verifier.errors import InputError, OutOfTimeError, require_choice, require_range
from verifier.results import Result
from verifier.structure.conditions import THEOREMS, Condition
from verifier.symmetry import base_matrix
from verifier.worker import Worker

GOALS = ("conditions", "decoder")
# The search leaves this share of a time limit for certifying what it found.
SEARCH_SHARE = 0.8


@dataclass(frozen=True)
class Repair(Result):
    """`code` is the outcome, or if not `repaired` the best met; `remaining` says what it lacks.

    Apply `swaps` in order. `shifts` are `(block row, block column, old, new)`. Only one of
    the two is present. No repair has fewer changes than `lower_bound`.
    """

    repaired: bool
    swaps: tuple[Swap, ...] | None
    shifts: tuple[tuple[int, int, int, int], ...] | None
    lower_bound: int
    optimal: bool
    rank_before: int | None
    rank_after: int | None
    remaining: tuple[str, ...]
    certificate: Certificate
    code: Code = field(repr=False)

    @property
    def changes(self) -> int:
        return len(self.swaps or self.shifts or ())

    def to_dict(self) -> dict[str, Any]:
        record = super().to_dict()
        del record["shifts" if self.shifts is None else "swaps"]
        return record


def goal_for(
    code: Code,
    settings: Settings,
    goal: str | None,
    demands: Sequence[Condition],
    freeze: Iterable[int],
) -> Goal:
    theorem = THEOREMS.get(code.column_weight, ())
    if goal is not None:
        require_choice("goal", goal, GOALS)
    if goal == "conditions" and not theorem:
        raise InputError("only column weights 3 and 4 have conditions; use --goal decoder")
    frozen = frozenset(freeze)
    for column in frozen:
        require_range("each frozen column", column, 0, code.n - 1)
    decoder = settings.decoder.for_code(code)
    # The conditions say nothing of other decoders.
    if goal == "decoder" or (goal is None and not isinstance(decoder, Gallager)):
        theorem = ()
    return Goal(tuple(dict.fromkeys((*theorem, *demands))), decoder, settings.errors, frozen)


def repair_code(
    code: Code, goal: Goal, settings: Settings, keep_qc: bool, seed: int, budget: Budget
) -> Repair:
    require_range("seed", seed, 0)
    base = base_matrix(code) if keep_qc else None
    if keep_qc and base is None:
        raise InputError("this matrix is not made of circulant blocks; drop --keep-qc")
    rank_before = facts_of(code, budget).rank
    share = budget.at_most(budget.remaining() * SEARCH_SHARE)
    with Worker() as worker, contextlib.suppress(OutOfTimeError):
        search = (
            SwapSearch(code, goal, seed, share, worker)
            if base is None
            else ShiftSearch(base, goal, seed, share, worker)
        )
        search.run()
    budget.report("repair", 1.0)
    if isinstance(search, SwapSearch):
        swaps, shifts = search.best.swaps, None
    else:
        assert base is not None
        swaps, shifts = None, _changed_shifts(base, search.best.base)
    outcome = with_puncturing(search.best.code, code.punctured)
    certificate, remaining = certify_goal(outcome, goal, settings, budget)
    optimal = not remaining and len(swaps or shifts or ()) == search.lower_bound
    return Repair(
        not remaining,
        swaps,
        shifts,
        search.lower_bound,
        optimal,
        rank_before,
        certificate.code.rank,
        remaining,
        certificate,
        outcome,
    )


def certify_goal(
    code: Code, goal: Goal, settings: Settings, budget: Budget
) -> tuple[Certificate, tuple[str, ...]]:
    """A certificate that includes the goal's conditions, and what of the goal it does not show."""
    certificate = certify_code(code, settings, budget)
    results = {result.name: result for result in certificate.conditions}
    open_ones = [
        c for c in goal.conditions if c.name not in results or results[c.name].status == "unknown"
    ]
    results |= {
        r.name: r for r in decide_conditions(code, open_ones, budget, engine=settings.engine)
    }
    remaining = []
    for result in (results[condition.name] for condition in goal.conditions):
        if result.status != "holds":
            times = f" {result.count:,} times" if result.count else ""
            remaining.append(f"{result.name} is {result.status}{times}")
    if certificate.verdict == "refuted":
        last = certificate.weights[-1]
        bound = "" if last.complete else "at least "
        remaining.append(f"{bound}{last.failures:,} patterns of weight {last.weight} fail")
    elif certificate.verdict == "undecided":
        remaining.append("the sweep did not finish")
    return replace(certificate, conditions=tuple(results.values())), tuple(remaining)


def _changed_shifts(before: BaseMatrix, after: BaseMatrix) -> tuple[tuple[int, int, int, int], ...]:
    # In sorted order, the circulants that a block loses pair up with those that it gains.
    old, new = set(before.circulants), set(after.circulants)
    pairs = zip(sorted(old - new), sorted(new - old), strict=True)
    return tuple((row, column, lost, gained) for (row, column, lost), (_, _, gained) in pairs)
