"""Rounds of measuring a floor and removing the sets behind it. Their work is counted in steps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import with_puncturing
from verifier.conditions.names import girth_of, min_girth
from verifier.design.editable import EditableGraph, ForbiddenShapes, Swap
from verifier.design.floors.created import CreatedSets
from verifier.design.floors.descent import Descent, Objective, census_of
from verifier.design.floors.model import HarmModel, shares_by_odd_checks, without_frozen_sets
from verifier.design.floors.ranges import affordable_ranges
from verifier.design.lowering import FloorGoal, Lowering, upper_limit
from verifier.design.repair.repairer import Repairer
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker

# The first descent on a short code has so many steps, which take a few seconds, and each has twice
# those of the last. A longer code gets more, by the root of its size.
_ROUNDS, _FIRST_STEPS, _EDGES_OF_A_SHORT_CODE = 7, 2e9, 1200
# The ranges grow faster than the work does, so that small sets go first.
_FIRST_DEPTH, _DEEPENING = 0.5, 1.5
# Roughly how many searches at one variable a round needs: for each circulant, or for all swaps.
_SEARCHES_PER_CIRCULANT, _SEARCHES_FOR_SWAPS = 15, 1000
_SAMPLES, _HIGHEST_KEPT_GIRTH = 3, 8
# A stuck repair soon gives way.
_PATIENCE = 25
_NEW_NAME = "the new matrix"


@dataclass(frozen=True)
class Candidate:
    """The `swaps` lead to the matrix that the `repairer` started from."""

    swaps: tuple[Swap, ...]
    repairer: Repairer
    point: FloorPoint
    waterfall: Waterfall | None = None


class MatrixLowering(Lowering[Candidate]):
    """Its best is the lowest of the floors that are shown. An unfinished round changes nothing."""

    noun = "matrix"

    def __init__(
        self,
        given: Candidate,
        floor_goal: FloorGoal,
        girth: int,
        seed: int,
        budget: Budget,
        worker: Worker,
    ) -> None:
        super().__init__(given, given.repairer.code, replace(floor_goal, name=_NEW_NAME), budget)
        self._current, self._worker = given, worker
        self._goal, lift = given.repairer.goal, given.repairer.lift
        self._random, self._model = np.random.default_rng([seed, 7]), HarmModel()
        self._frozen = frozenset(v - v % lift + at for v in self._goal.frozen for at in range(lift))
        self._model.observe(without_frozen_sets(given.point, self._frozen))
        self._created = CreatedSets(
            given.repairer.code, given.point, floor_goal.decoder, self._model, seed, budget.silent()
        )
        kept = max(6, min(girth, _HIGHEST_KEPT_GIRTH), girth_of(self._goal.conditions))
        self._screen = ForbiddenShapes((*self._goal.conditions, min_girth(kept)))

    def _prepare(self) -> int:
        given = self._given
        if self._goal.conditions:
            self._consider(EditableGraph.of(given.repairer.code, given.repairer.lift))
        if not without_frozen_sets(given.point, self._frozen).classes:
            self.objection += "; no small set that can be changed causes the failures at this point"
            return 0
        return _ROUNDS

    def _run_round(self, done: int) -> None:
        code, lift = self._current.repairer.code, self._given.repairer.lift
        size = math.sqrt(max(1, self._code.edges / _EDGES_OF_A_SHORT_CODE))
        steps, depth = int(_FIRST_STEPS * size) << done, _FIRST_DEPTH * _DEEPENING**done
        editable = self._descended(EditableGraph.of(code, lift), steps, depth)
        if editable.code != code:
            self._consider(editable)

    def _consider(self, editable: EditableGraph) -> None:
        """Win back what the matrix has lost of the goal, and measure it."""
        current = self._current
        budget = self._budget.silent()
        seed = int(self._random.integers(2**31))
        code = with_puncturing(editable.code, current.repairer.code.punctured)
        base = code.base if editable.lift > 1 else None
        repairer = Repairer(
            code, base, replace(self._goal, patience=_PATIENCE), seed, budget, self._worker
        )
        repairer.run()
        budget.raise_if_expired()
        if repairer.ending != "reached" or repairer.code == current.repairer.code:
            return
        # The first matrix that meets the user's demands must be gone on from, whatever its floor.
        is_forced = current is self._given and bool(self._goal.conditions)
        before = current.repairer.code, current.point
        if not is_forced and self._created.raises_harm(repairer.code, *before):
            self.objection = "the changes create sets that do more harm than those they remove"
            return
        if (measured := self._measured(repairer.code, self._floor_goal, seed)) is None:
            return
        point, waterfall = measured
        budget.raise_if_expired()
        self._model.observe(without_frozen_sets(point, self._frozen))
        swaps = current.swaps + current.repairer.swaps + editable.swaps
        candidate = Candidate(swaps, repairer, point, waterfall)
        worse = self._created.worse_class(repairer.code, point)
        if (is_lower := self._is_lower(point)) and worse:
            self.objection = (
                f"the changed matrix has ({worse[0]},{worse[1]}) sets, "
                "which are more harmful than any in the given one"
            )
        elif is_lower and upper_limit(point) < upper_limit(self.best.point):
            self.best = candidate
        if is_forced or not (worse or point.low > current.point.high):
            self._current = candidate

    def _descended(self, editable: EditableGraph, steps: int, depth: float) -> EditableGraph:
        code, lift, budget = editable.code, editable.lift, self._budget.silent()
        point = without_frozen_sets(self._current.point, self._frozen)
        leading = [v for one in point.classes if one.share > 0.01 for v in one.example]
        heaviest = max(3, code.column_weights[leading].max()) if leading else code.m
        weights = np.minimum(code.column_weights, heaviest)
        is_movable = (weights == code.column_weights) & ~np.isin(
            np.arange(code.n), list(self._frozen)
        )
        if not (movable := np.flatnonzero(is_movable & (weights > 0))).size:
            return editable
        samples = self._random.choice(movable, _SAMPLES).tolist()
        circulants = int(weights[movable].sum()) // lift
        searches = (
            _SEARCHES_PER_CIRCULANT * circulants if lift > 1 else _SEARCHES_FOR_SWAPS + code.n
        )
        shares = shares_by_odd_checks(point)
        ranges = affordable_ranges(
            editable, weights, samples, shares, depth * steps / searches, budget
        )
        census = census_of(code, lift, ranges, steps, budget)
        counts = {key: int(orbits.lengths.sum()) for key, orbits in census.items()}
        harm_of = self._model.harms(point, ranges, counts)
        demanded = self._screen.sets
        is_worse = self._created.test_for_worse(self._current.repairer.code, self._current.point)

        def harm_or_demand(a: int, b: int) -> float:
            is_forbidden = is_worse(a, b) or any(one.includes(a, b) for one in demanded)
            return 1e30 if is_forbidden else harm_of(a, b)

        objective = Objective([*ranges, *demanded], harm_or_demand, weights, self._screen)
        descent = Descent(editable, objective, self._frozen, self._random, steps, budget)
        descent.run(census)
        return descent.editable
