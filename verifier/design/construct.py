"""Constructing a code that comes with its certificate."""

import contextlib
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from verifier.budget import Budget
from verifier.certification.certificate import Certificate
from verifier.certification.settings import Settings
from verifier.code import Code
from verifier.design.bounds import refuse_impossible
from verifier.design.goal import Goal
from verifier.design.growth import Growth
from verifier.design.repair import SEARCH_SHARE, certify_goal, goal_for
from verifier.design.swaps import SwapSearch
from verifier.errors import OutOfTimeError, require_choice, require_range
from verifier.parallel import run_stoppable
from verifier.results import Result
from verifier.structure.conditions import NO_8_0, THEOREMS, Condition, Expands, min_girth
from verifier.worker import Worker

RULES = ("exact", "paper")


@dataclass(frozen=True)
class Construction(Result):
    """`code` and `certificate` are None if no certified code was `found` in time."""

    found: bool
    seed: int
    attempts: int
    certificate: Certificate | None
    code: Code | None = field(repr=False)


def construct_code(
    n: int, m: int, weight: int, lift: int, rule: str, seed: int, budget: Budget
) -> Construction:
    refuse_impossible(n, m, weight, lift)
    require_choice("rule", rule, RULES)
    require_range("seed", seed, 0)
    random, settings = np.random.default_rng(seed), Settings()
    share = budget.at_most(budget.remaining() * SEARCH_SHARE)
    attempts = 0
    with Worker() as worker, contextlib.suppress(OutOfTimeError):
        while True:
            attempts += 1
            growth = Growth(n, m, weight, lift, _growth_rules(weight, lift, rule), random)
            code = run_stoppable(partial(growth.run, share), share)
            if code is None:
                continue
            budget.report("growing", 1.0)
            goal = goal_for(code, settings, None, (), ())
            if lift == 1:
                code = _mended(code, goal, int(random.integers(2**31)), share, worker)
            if code is not None:
                certificate, remaining = certify_goal(code, goal, settings, budget)
                if not remaining:
                    return Construction(True, seed, attempts, certificate, code)
    budget.report("growing", 1.0)
    return Construction(False, seed, attempts, None, None)


def _growth_rules(weight: int, lift: int, rule: str) -> tuple[Condition, ...]:
    """A swap would break the circulants, so with a lift nothing is left to be mended."""
    if weight == 3:
        return tuple(one for one in THEOREMS[3] if one != NO_8_0 or lift > 1)
    if rule == "exact":
        return THEOREMS[4]
    return (min_girth(6), Expands(4, 12), *(THEOREMS[4][1:] if lift > 1 else ()))


def _mended(code: Code, goal: Goal, seed: int, budget: Budget, worker: Worker) -> Code | None:
    search = SwapSearch(code, goal, seed, budget, worker)
    search.run()
    return None if search.best.faults.edge_sets else search.best.code
