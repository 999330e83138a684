"""Meeting conditions in a quasi-cyclic code by changing the fewest circulant shifts."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from verifier.codes.code import BaseMatrix, Code
from verifier.conditions.condition import Edge
from verifier.design.editable import EditableGraph
from verifier.design.goal import Goal
from verifier.design.repair.by_failures.proposals import Proposer
from verifier.design.repair.shift_choice import ShiftChoice
from verifier.design.repair.trend import Trend
from verifier.design.violations import UNKNOWN, Violations, find_violations_of
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.covering import smallest_cover

_ATTEMPTS = 3
_TRIALS = 12
_PATIENCE = 60
# Steps of a `ShiftChoice`: before a descent is tried, without a better repair, and without any.
_STEPS_BEFORE_DESCENT, _IDLE_STEPS, _STEPS_WITHOUT_REPAIR = 25, 40, 2000


@dataclass(frozen=True)
class State:
    code: Code
    changes: int
    violations: Violations


class ShiftSearch:
    """After `run`, however it ended, `best` is the best code met and `lower_bound` is proven."""

    def __init__(
        self, base: BaseMatrix, goal: Goal, seed: int, budget: Budget, worker: Worker
    ) -> None:
        self._original, self._goal, self._budget, self._worker = base, goal, budget, worker
        self._random = np.random.default_rng(seed)
        self._frozen = {variable // base.lift for variable in goal.frozen}
        self._free = [at for at, one in enumerate(base.circulants) if one[1] not in self._frozen]
        # A screen also forbids the sets that have a shortened column, so it then proves no bound.
        self._is_screen_exact = not (goal.decoder.known and goal.screens[0].sets)
        self.best = State(base.expand(), 0, UNKNOWN)
        self.lower_bound, self.trend, self.at_first = 0, Trend(), UNKNOWN

    def run(self) -> None:
        """Single shifts remove shapes quickly, but seldom trapping sets, so those wait longer."""
        start, circulants = self._state(self.best.code), self._original.circulants
        found = self.at_first = start.violations
        self.lower_bound = min(1, len(found.edge_sets))
        needs, likely = (
            self._needs(circulants, one) for one in (found.edge_sets, found.shared_edges)
        )
        if not needs:
            return
        cover = self._worker.call(self._budget, smallest_cover, needs)
        self.lower_bound, idle = max(1, cover.lower_bound), 0
        means = self._random, self._budget, self._worker
        choice = ShiftChoice(self._original, self._goal, self._free, needs, likely, *means)
        has_sets = bool(self._goal.screens[0].sets)
        for step in itertools.count(1):
            self._budget.report("repair", 0.0)
            if step == (_STEPS_BEFORE_DESCENT if has_sets else 1):
                for _ in range(_ATTEMPTS):
                    self._descend(start)
            is_repaired = not self.best.violations.edge_sets
            if self._is_settled() or choice.lower_bound > len(self._free):
                return
            if idle > (_STEPS_WITHOUT_REPAIR if has_sets and not is_repaired else _IDLE_STEPS):
                return
            code = choice.step(self.best.changes - 1 if is_repaired else len(self._free))
            idle = 0 if code is not None and self._state(code) is self.best else idle + 1
            if self._is_screen_exact:
                self.lower_bound = max(self.lower_bound, choice.lower_bound)

    def _is_settled(self) -> bool:
        return not self.best.violations.edge_sets and self.best.changes <= self.lower_bound

    def _state(self, code: Code) -> State:
        assert code.base is not None
        changes = len(set(code.base.circulants) - set(self._original.circulants))
        state = State(
            code, changes, find_violations_of(code, self._goal, self._budget, code.base.lift)
        )
        self.trend.note(state.violations.count)
        self.best = min(self.best, state, key=lambda one: (one.violations.count, one.changes))
        return state

    def _needs(
        self, circulants: Iterable[tuple[int, int, int]], edge_sets: list[frozenset[Edge]]
    ) -> list[list[int]]:
        """For each violation, the places of the free circulants that hold its edges."""
        lift, place = self._original.lift, {one: at for at, one in enumerate(circulants)}
        needs = (
            {
                place[c // lift, v // lift, (v - c) % lift]
                for v, c in edges
                if v // lift not in self._frozen
            }
            for edges in edge_sets
        )
        return [sorted(need) for need in needs if need]

    def _descend(self, state: State) -> None:
        record, idle, lift = state.violations.count, 0, self._original.lift
        while state.violations.edge_sets and idle < _PATIENCE and not self._is_settled():
            self._budget.report("repair", 0.0)
            editable = EditableGraph.of(state.code, lift)
            variables, checks = editable.first_edges
            circulants = zip(checks // lift, variables // lift, -checks % lift, strict=True)
            needs = self._needs(circulants, state.violations.shared_edges)
            blame = np.bincount([at for need in needs for at in need], minlength=len(checks))
            # The most blamed circulant first; when that stops helping, any of them.
            order = self._random.permutation(np.flatnonzero(blame)).tolist()
            order.sort(key=lambda at: -blame[at] * (idle == 0))
            proposers = (
                Proposer(editable, blame > 0, [one], self._random) for one in self._goal.screens
            )
            changes = (
                change
                for proposer in proposers
                for at in order
                for change in run_stoppable(partial(proposer.changes, at, blame, 2), self._budget)
            )
            tried = []
            for change in itertools.islice(changes, _TRIALS):
                tried.append(self._state(editable.changed(change).code))
                if tried[-1].violations.count < state.violations.count:
                    break
            state = min(tried, key=lambda one: one.violations.count, default=state)
            idle = 0 if state.violations.count < record else idle + 1
            record = min(record, state.violations.count)
