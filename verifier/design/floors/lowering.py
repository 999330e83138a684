"""Rounds of measuring a floor and removing the sets behind it. Their work is counted in steps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import Code, with_puncturing
from verifier.conditions.names import girth_of, min_girth
from verifier.decoders.decoder import Decoder
from verifier.design.editable import EditableGraph, ForbiddenShapes, Swap
from verifier.design.floors.created import CreatedSets
from verifier.design.floors.descent import Descent, Objective, census_of
from verifier.design.floors.model import HarmModel, shares_by_odd_checks, without_frozen_sets
from verifier.design.floors.ranges import affordable_ranges
from verifier.design.repair.repairer import Repairer
from verifier.rates.floors.curve import Effort
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.run import find_floors
from verifier.rates.request import ChannelPoint
from verifier.rates.waterfall import Waterfall, WaterfallReference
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
_MOST_LOSS = 0.05  # dB
# Floors are compared by factors, so a rough estimate will do. A stuck repair soon gives way.
_EFFORT, _PATIENCE = Effort(rounds=12, precision=1.3), 25
_NEW_NAME = "the new matrix"


@dataclass(frozen=True)
class FloorGoal:
    """The `decoder` is the one that is measured, which may be one without guarantees."""

    channel: ChannelPoint
    decoder: Decoder
    name: str

    def floor_of(self, code: Code, seed: int, budget: Budget) -> FloorPoint:
        """A run of its own, which owes nothing to any other."""
        setting = self.channel.setting(self.name, code, self.decoder)
        request = self.channel.request(seed)
        return find_floors([setting], request, _EFFORT, budget.silent()).points[0]


@dataclass(frozen=True)
class Candidate:
    """The `swaps` lead to the matrix that the `repairer` started from."""

    swaps: tuple[Swap, ...]
    repairer: Repairer
    point: FloorPoint
    waterfall: Waterfall | None = None


def upper_limit(point: FloorPoint) -> float:
    """Of an incomplete estimate, only `low` and `at_most` can be relied on."""
    return point.at_most if point.status == "incomplete" else point.high


def objection_to(after: FloorPoint, before: FloorPoint) -> str | None:
    """Why the changed matrix is not shown to be the better one, or None if it is."""
    if upper_limit(after) < before.low:
        return None
    if after.status == "incomplete" and after.low < before.low:
        return "the floor of the changed matrix could not be estimated"
    return "the floor of the changed matrix is not clearly below the old one"


class Lowering:
    """However `run` ends, `best` is the lowest floor that is shown to be below the `given` one.

    If there is none, it is `given`, and `objection` says why.
    """

    def __init__(
        self, given: Candidate, floor_goal: FloorGoal, girth: int, seed: int, budget: Budget
    ) -> None:
        self.best = self._given = self._current = given
        self._floor_goal, self._budget = replace(floor_goal, name=_NEW_NAME), budget
        self._goal, lift = given.repairer.goal, given.repairer.lift
        self._random, self._model = np.random.default_rng([seed, 7]), HarmModel()
        self._frozen = frozenset(v - v % lift + at for v in self._goal.frozen for at in range(lift))
        self._model.observe(without_frozen_sets(given.point, self._frozen))
        self._created = CreatedSets(
            given.repairer.code, given.point, floor_goal.decoder, self._model, seed, budget.silent()
        )
        kept = max(6, min(girth, _HIGHEST_KEPT_GIRTH), girth_of(self._goal.conditions))
        self._screen = ForbiddenShapes((*self._goal.conditions, min_girth(kept)))
        self.objection = "no change was found that lowers the floor"
        if not given.point.low:
            self.objection = "the given matrix's floor is unknown, so none can be shown to be lower"

    @cached_property
    def _waterfall(self) -> WaterfallReference:
        goal = self._floor_goal
        return WaterfallReference(
            self._given.repairer.code, goal.decoder, goal.channel, self._budget
        )

    def run(self, worker: Worker) -> None:
        """A round that runs out of time changes nothing."""
        given, budget = self._given, self._budget
        if not given.point.low:
            return
        budget.raise_if_expired()
        if self._goal.conditions:
            self._consider(EditableGraph.of(given.repairer.code, given.repairer.lift), worker)
        if not without_frozen_sets(given.point, self._frozen).classes:
            self.objection += "; no small set that can be changed causes the failures at this point"
            return
        size = math.sqrt(max(1, given.repairer.code.edges / _EDGES_OF_A_SHORT_CODE))
        for done in range(_ROUNDS):
            budget.report("lowering the floor", done / _ROUNDS)
            code, lift = self._current.repairer.code, given.repairer.lift
            steps, depth = int(_FIRST_STEPS * size) << done, _FIRST_DEPTH * _DEEPENING**done
            editable = self._descended(EditableGraph.of(code, lift), steps, depth)
            if editable.code != code:
                self._consider(editable, worker)

    def _consider(self, editable: EditableGraph, worker: Worker) -> None:
        """Win back what the matrix has lost of the goal, and measure it."""
        current = self._current
        budget = self._budget.silent()
        seed = int(self._random.integers(2**31))
        code = with_puncturing(editable.code, current.repairer.code.punctured)
        base = code.base if editable.lift > 1 else None
        repairer = Repairer(
            code, base, replace(self._goal, patience=_PATIENCE), seed, budget, worker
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
        waterfall = self._waterfall.compared_with(repairer.code, seed)
        if waterfall is not None and waterfall.loss > max(_MOST_LOSS, waterfall.loss_uncertainty):
            self.objection = f"the changed matrix loses {waterfall.loss:.2f} dB in the waterfall"
            return
        point = self._floor_goal.floor_of(repairer.code, seed, budget)
        budget.raise_if_expired()
        self._model.observe(without_frozen_sets(point, self._frozen))
        swaps = current.swaps + current.repairer.swaps + editable.swaps
        candidate = Candidate(swaps, repairer, point, waterfall)
        worse = self._created.worse_class(repairer.code, point)
        if objection := objection_to(point, self._given.point):
            self.objection = objection
        elif worse:
            self.objection = (
                f"the changed matrix has ({worse[0]},{worse[1]}) sets, "
                "which are more harmful than any in the given one"
            )
        elif upper_limit(point) < upper_limit(self.best.point):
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
