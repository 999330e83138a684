"""Meeting conditions in a quasi-cyclic code by changing the fewest circulant shifts."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import BaseMatrix, Code
from verifier.design.editable import Edge, EditableGraph
from verifier.design.goal import Goal
from verifier.design.repair.shift_choice import ShiftChoice
from verifier.design.repair.trend import Trend
from verifier.design.violations import UNKNOWN, Violations, find_violations_of
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.covering import smallest_cover

# The proof of optimality may look at matrices with this many ones in all.
_PROOF_EDGES = 2_000_000
_ATTEMPTS = 3
_TRIALS = 12
_PATIENCE = 60
# Steps of a `ShiftChoice`: before a descent is tried, without a better repair, and without any.
_STEPS_BEFORE_DESCENT, _IDLE_STEPS, _STEPS_WITHOUT_REPAIR = 25, 40, 2000


@dataclass(frozen=True)
class State:
    """Circulants keep their places in `base`, so that changes can be read off."""

    code: Code
    base: BaseMatrix
    changes: int
    violations: Violations


class _TooLongError(Exception):
    pass


class ShiftSearch:
    """After `run`, however it ended, `best` is the best code met and `lower_bound` is proven."""

    def __init__(
        self, base: BaseMatrix, goal: Goal, seed: int, budget: Budget, worker: Worker
    ) -> None:
        self._original, self._goal, self._budget, self._worker = base, goal, budget, worker
        self._random = np.random.default_rng(seed)
        frozen = {variable // base.lift for variable in goal.frozen}
        self._free = {
            at for at, (_, column, _) in enumerate(base.circulants) if column not in frozen
        }
        self._allowance = _PROOF_EDGES
        # A screen also forbids the sets that have a shortened column, so it then proves no bound.
        self._is_screen_exact = not (goal.decoder.known and goal.screens[0].sets)
        self.best = State(base.expand(), base, 0, UNKNOWN)
        self.lower_bound, self.trend, self.at_first = 0, Trend(), UNKNOWN

    def run(self) -> None:
        start = self._state(self._original)
        self.at_first = start.violations
        if not start.violations.edge_sets:
            return
        self.lower_bound = 1
        needs = [sorted(need) for need in self._needs(start, self._free) if need]
        if needs:
            self.lower_bound = max(
                1, self._worker.call(self._budget, smallest_cover, needs).lower_bound
            )
        if self._goal.screens[0].sets and needs:
            self._remove_sets(start)
            if self._is_screen_exact or self._is_settled():
                return
        for _ in range(_ATTEMPTS):
            self._descend(start)
            if self._is_settled():
                return
        try:
            while not self._is_settled() and self.lower_bound <= len(self._free):
                if not self._exists(start, self._free, self.lower_bound):
                    self.lower_bound += 1
        except _TooLongError:
            return

    def _remove_sets(self, start: State) -> None:
        """A descent runs if no repair is found soon, so that there is something to show."""
        needs, likely = (
            [sorted(need) for need in self._needs(start, self._free, edge_sets) if need]
            for edge_sets in (start.violations.edge_sets, start.violations.shared_edges)
        )
        means = self._random, self._budget, self._worker
        choice = ShiftChoice(self._original, self._goal, sorted(self._free), needs, likely, *means)
        idle = 0
        for step in itertools.count(1):
            if self._is_settled() or choice.lower_bound > len(self._free):
                return
            self._budget.report("repair", 0.0)
            is_repaired = not self.best.violations.edge_sets
            if idle > (_IDLE_STEPS if is_repaired else _STEPS_WITHOUT_REPAIR):
                return
            if step == _STEPS_BEFORE_DESCENT and not is_repaired:
                self._descend(start)
            base = choice.step(self.best.changes - 1 if is_repaired else len(self._free))
            idle = 0 if base is not None and self._state(base) is self.best else idle + 1
            if self._is_screen_exact:
                self.lower_bound = max(self.lower_bound, choice.lower_bound)

    def _is_settled(self) -> bool:
        return not self.best.violations.edge_sets and self.best.changes <= self.lower_bound

    def _state(self, base: BaseMatrix) -> State:
        code = base.expand()
        changes = len(set(base.circulants) - set(self._original.circulants))
        state = State(
            code, base, changes, find_violations_of(code, self._goal, self._budget, base.lift)
        )
        self.trend.note(state.violations.count)
        self.best = min(self.best, state, key=lambda one: (one.violations.count, one.changes))
        return state

    def _needs(
        self, state: State, allowed: set[int], edge_sets: list[frozenset[Edge]] | None = None
    ) -> list[set[int]]:
        """For each violation, the allowed circulants that hold its edges."""
        lift = state.base.lift
        place = {circulant: at for at, circulant in enumerate(state.base.circulants)}
        return [
            {place[c // lift, v // lift, (v - c) % lift] for v, c in edges} & allowed
            for edges in edge_sets or state.violations.edge_sets
        ]

    def _changed(self, state: State, at: int, screen_index: int | None) -> Iterator[BaseMatrix]:
        """Every other shift of one circulant, or those that pass one of the goal's screens."""
        base, lift = state.base, state.base.lift
        row, column, old = base.circulants[at]
        shifts = [
            s
            for s in self._random.permutation(lift).tolist()
            if (row, column, s) not in base.circulants
        ]
        if screen_index is not None:
            screen = self._goal.screens[screen_index]
            editable, variable = EditableGraph.of(state.code, lift), column * lift
            editable.remove(variable, row * lift + -old % lift)

            def passes(shift: int, stop: StopFlag) -> bool:
                check = row * lift + -shift % lift
                editable.add(variable, check)
                is_clean = editable.is_clean(screen, (variable, check), stop)
                editable.remove(variable, check)
                return is_clean

            shifts = run_stoppable(
                lambda stop: [s for s in shifts if passes(s, stop)], self._budget
            )
        for shift in shifts:
            circulants = (*base.circulants[:at], (row, column, shift), *base.circulants[at + 1 :])
            yield replace(base, circulants=circulants)

    def _descend(self, state: State) -> None:
        record, idle = state.violations.count, 0
        while state.violations.edge_sets and idle < _PATIENCE:
            needs = self._needs(state, self._free, state.violations.shared_edges)
            blame = Counter(at for need in needs for at in sorted(need))
            if not blame:
                return
            self._budget.report("repair", 0.0)
            # The most blamed circulant first; when that stops helping, any of them.
            order = [list(blame)[index] for index in self._random.permutation(len(blame))]
            if idle == 0:
                order.sort(key=lambda at: -blame[at])
            options = (
                base
                for screen in range(len(self._goal.screens))
                for at in order
                for base in itertools.islice(self._changed(state, at, screen), 2)
            )
            tried = []
            for base in itertools.islice(options, _TRIALS):
                tried.append(self._state(base))
                if tried[-1].violations.count < state.violations.count:
                    break
            state = min(tried, key=lambda one: one.violations.count, default=state)
            idle = 0 if state.violations.count < record else idle + 1
            record = min(record, state.violations.count)

    def _exists(self, state: State, allowed: set[int], changes: int) -> bool:
        """Whether changing at most this many allowed circulants removes every violation.

        Any repair changes a circulant of each violation, so one violation's are branched on.
        """
        if not state.violations.edge_sets:
            return True
        if changes == 0:
            return False
        needs = self._needs(state, allowed)
        branches = set.intersection(*needs) if changes == 1 else min(needs, key=len)
        screen = 0 if changes == 1 and self._is_screen_exact else None
        for at in sorted(branches):
            allowed = allowed - {at}
            for base in self._changed(state, at, screen):
                self._allowance -= state.code.edges
                if self._allowance < 0:
                    raise _TooLongError
                if self._exists(self._state(base), allowed, changes - 1):
                    return True
        return False
