"""Rounds of blaming edges, trying changes, and making those that CP-SAT chooses."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from verifier.codes.code import Code
from verifier.conditions.names import min_girth
from verifier.design.editable import Change, EditableGraph, ForbiddenShapes
from verifier.design.goal import Goal
from verifier.design.repair.by_failures.penalties import Penalties
from verifier.design.repair.by_failures.proposals import Proposer, blamed_edges
from verifier.design.repair.by_failures.survey import SEARCH_WORK, Survey, Surveyor
from verifier.design.repair.by_failures.trials import Trial, try_change
from verifier.design.repair.obstacles import Obstacle, find_obstacle
from verifier.design.repair.trend import Trend
from verifier.design.violations import find_violations_of
from verifier.errors import OutOfTimeError
from verifier.failures.patterns import distinct
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads, run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.covering import smallest_cover
from verifier.sweeps.tally import Pattern

# All limits count work, so that a seed gives the same result on any machine.
_TRIALS = 24  # for each round
_COVER_EFFORT = 0.2
_TOO_MANY_TO_FIND = 200  # so that a search cannot show their number falling
_QUICK_SURVEY = 0.1  # core-seconds; one so quick follows every change
# The mean harm that a change may do, in failures: it grows by so much a round, up to so much.
_WARMING, _MOST_SLACK = 0.1, 0.75


@dataclass(frozen=True)
class State:
    """A matrix that was surveyed: its lightest failures have this weight, and are this many."""

    editable: EditableGraph
    weight: int = 0
    count: int = 0
    survey: Survey | None = None

    @property
    def score(self) -> tuple[int, int]:
        """Lower is better."""
        return -self.weight, self.count

    def harm_beside(self, other: "State") -> float:
        if self.weight != other.weight or not (self.survey and other.survey):
            return math.inf if self.weight < other.weight else -math.inf
        ours, theirs = self.survey, other.survey
        if not (ours.is_swept and theirs.is_swept):
            return 0.0  # A search finds only some failures, so their numbers say little.
        if (
            ours.store.is_whole
            and theirs.store.is_whole
            and ours.store.on_time == theirs.store.on_time
        ):
            return ours.store.penalty - theirs.store.penalty
        return self.count - other.count


class FailureRemoval:
    """The code must meet the goal's conditions, and it keeps meeting them."""

    def __init__(
        self, code: Code, lift: int, goal: Goal, seed: int, budget: Budget, worker: Worker
    ) -> None:
        self._goal, self._budget, self._worker = goal, budget, worker
        self._random = np.random.default_rng(seed)
        self._surveyor = Surveyor(code, goal.decoder, goal.errors, lift, budget)
        self._editable = EditableGraph.of(code, lift)
        blocks = {column // lift for column in goal.frozen}
        self._frozen = {block * lift + offset for block in blocks for offset in range(lift)}
        self._is_free = ~np.isin(self._editable.first_edges[0], list(self._frozen))
        self._screens = [ForbiddenShapes((*goal.conditions, min_girth(6))), *goal.screens]
        # Changes since `_accepted` are taken back if the next survey finds that they did harm.
        self.best = self._accepted = State(self._editable)
        self._store = Penalties.of(np.zeros((0, 1), np.int32), np.zeros(0, np.int32), 0)
        self._survey_work = self._work_since_survey = self._slack = 0.0
        self._idle_rounds = 0
        self.trend, self.has_met_failures = Trend(), False
        self.obstacle: Obstacle | None = None

    def run(self, missed: Sequence[Pattern] = ()) -> bool:
        """Whether it has reached a code in which it finds no failure.

        If that code had some after all, it can be run again with them.
        """
        if missed:
            self.best = self._accepted = State(self._editable)
            store = self._surveyor.decoded(self._editable.code, np.array(missed, np.int32))
            self._judge(Survey(store, len(missed), False, SEARCH_WORK))
        else:
            self._review()
        while not self._is_over and self._idle_rounds < self._goal.patience and self._is_free.any():
            self._budget.report("repair", 0.0)
            self._slack = self._random.exponential(min(self._idle_rounds * _WARMING, _MOST_SLACK))
            self._idle_rounds += 1
            self._round()
            if self._work_since_survey > self._survey_work and self._has_changed:
                self._review()
        return self.best.weight > self._goal.errors

    @property
    def _is_over(self) -> bool:
        return self.best.weight > self._goal.errors or self.obstacle is not None

    @property
    def _has_changed(self) -> bool:
        return self._editable is not self._accepted.editable

    def _review(self) -> None:
        code = self._editable.code
        found = self._surveyor.survey(code, self._seed())
        if found is None or found.store.weight > self._store.weight:
            # A search may overlook what the last one found.
            known = self._surveyor.decoded(code, self._store.failures)
            if len(known.failures):
                found = Survey(known, len(known.failures), False, SEARCH_WORK)
        if found is None:
            self.best = self._accepted = State(self._editable, self._goal.errors + 1)
        else:
            self._judge(found)

    def _judge(self, found: Survey) -> None:
        """Keep the changes since the last survey, or take them back."""
        state = State(self._editable, found.store.weight, found.count, found)
        self.has_met_failures, self._survey_work, self._work_since_survey = True, found.work, 0.0
        is_blind = not found.is_swept and found.count > _TOO_MANY_TO_FIND
        count = _TOO_MANY_TO_FIND if is_blind else found.count
        self.trend.note((-state.weight, count), is_blind=is_blind)
        if state.score < self.best.score:
            self.best, self._idle_rounds = state, 0
            code, keeps_blocks = state.editable.code, state.editable.lift > 1
            self.obstacle = find_obstacle(
                code,
                self._goal.decoder,
                found.store.failures,
                self._frozen,
                keeps_blocks,
                self._budget,
            )
        elif not found.is_swept and state.weight == self.best.weight:
            # Each change since has gained on the patterns that are known.
            self.best = replace(state, count=self.best.count)
        if state is self.best or state.harm_beside(self._accepted) <= self._slack:
            self._accepted = state
        assert self._accepted.survey is not None
        self._editable, self._store = self._accepted.editable, self._accepted.survey.store

    def _round(self) -> None:
        start, weight = self._editable, self._store.weight
        changes = run_stoppable(self._proposals, self._budget)
        for trial in self._chosen(self._useful(changes)):
            if self._is_over or self._store.weight != weight:
                return
            if self._editable is start:
                self._make(trial)
            elif run_stoppable(partial(self._proposer().allows, trial.change), self._budget):
                for again in self._useful([trial.change]):
                    self._make(again)

    def _proposer(self) -> Proposer:
        return Proposer(self._editable, self._is_free, self._screens, self._random)

    def _proposals(self, stop: StopFlag) -> list[Change]:
        """For edges that between them are blamed for as many failures as can be."""
        blamed = blamed_edges(self._editable, self._store.failures, self._is_free)
        blame = blamed.sum(axis=0)
        weights, edges = np.ones(blamed.shape[0]), []
        luck = np.exp(self._random.normal(0, 0.3, len(blame)))
        for _ in range(min(_TRIALS, int(np.count_nonzero(blame)))):
            edge = int(((weights @ blamed) * luck).argmax())
            edges.append(edge)
            luck[edge] = 0
            weights[blamed.indices[blamed.indptr[edge] : blamed.indptr[edge + 1]]] /= 4
        count, proposer = _TRIALS // max(len(edges), 1), self._proposer()
        return [change for edge in edges for change in proposer.changes(edge, blame, count, stop)]

    def _useful(self, changes: list[Change]) -> list[Trial]:
        changes = list(dict.fromkeys(changes))
        attempt = partial(try_change, self._editable, self._store, self._goal.decoder, self._seed())
        by_change = dict(map_in_threads(attempt, changes, self._budget))
        if len(by_change) < len(changes):
            raise OutOfTimeError
        trials = [by_change[change] for change in changes]
        self._work_since_survey += sum(trial.work for trial in trials)
        return [trial for trial in trials if trial.gain > -self._slack]

    def _chosen(self, trials: list[Trial]) -> list[Trial]:
        """The best, then the fewest that correct all that any does. None moves an edge again."""
        trials = sorted(trials, key=lambda trial: -trial.gain)
        correcting = defaultdict(list)
        for index, trial in enumerate(trials):
            for failure in trial.corrected.tolist():
                correcting[failure].append(index)
        chosen = [0] if trials else []
        if needs := sorted({tuple(need) for need in correcting.values() if need[0] > 0}):
            how = needs, (), (), _COVER_EFFORT, self._seed()
            chosen += sorted(self._worker.call(self._budget, smallest_cover, *how).chosen or ())
        moved: set[int] = set()
        apart = []
        for index in chosen:
            if moved.isdisjoint(edges := [edge for edge, _ in trials[index].change]):
                moved.update(edges)
                apart.append(trials[index])
        return apart

    def _make(self, trial: Trial) -> None:
        changed = self._editable.changed(trial.change)
        if find_violations_of(changed.code, self._goal, self._budget, changed.lift).count:
            return
        self._editable = changed
        if self._survey_work >= _QUICK_SURVEY:
            patterns = distinct(self._store.patterns, trial.suspects)
            store = self._surveyor.decoded(changed.code, patterns)
            self._store = self._surveyor.trimmed(store)
            if len(self._store.failures):
                return
        self._review()

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
