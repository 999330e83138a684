"""Rounds of measuring a floor and removing the sets behind it."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, with_puncturing
from verifier.decoders.decoder import Decoder
from verifier.design.editable import EditableGraph, ForbiddenShapes, Swap
from verifier.design.floors.descent import Descent, Objective, census_of
from verifier.design.floors.model import HarmModel, shares_by_odd_checks, without_frozen_sets
from verifier.design.floors.ranges import affordable_ranges
from verifier.design.goal import Goal
from verifier.design.repair.repairer import Repairer
from verifier.errors import OutOfTimeError
from verifier.rates.channel_point import ChannelPoint
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import WaterfallReference
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker
from verifier.structure.conditions import girth_of, min_girth

# For each round: how much longer than usual a search at one variable may take. Small sets go first.
_DEPTHS = (0.1, 0.5, 1.5, 4, 8)
# The fewest core-seconds of a round, for a short code.
_ROUND_SECONDS, _EDGES_OF_A_SHORT_CODE = 15.0, 1200
# Shares of what is left of a round: for its census, its descent, its failures and its waterfall.
_CENSUS, _DESCENT, _FAILURES, _WATERFALL = 0.2, 0.72, 0.4, 0.2
# Roughly how many searches at one variable a round needs: for each circulant, or for all swaps.
_SEARCHES_PER_CIRCULANT, _SEARCHES_FOR_SWAPS = 15, 1000
_SAMPLES, _HIGHEST_KEPT_GIRTH = 3, 8
MOST_LOSS = 0.05  # dB
# An incomplete estimate counts as so much higher. A round goes on from a matrix this much worse.
_DOUBT, _TOLERANCE = 2.0, 1.5


@dataclass(frozen=True)
class FloorGoal:
    """The `decoder` is the one that is measured, which may be one without guarantees."""

    channel: ChannelPoint
    decoder: Decoder
    name: str

    def floor_of(self, code: Code, seed: int, budget: Budget) -> FloorPoint:
        return self.channel.floor_of(self.name, code, self.decoder, seed, budget.silent())


@dataclass(frozen=True)
class Candidate:
    """The `swaps` lead to the matrix that the `repairer` started from."""

    swaps: tuple[Swap, ...]
    repairer: Repairer
    point: FloorPoint

    @property
    def rate(self) -> float:
        """A guess that steers the rounds, with a margin for what the estimate may have missed."""
        point = self.point
        return point.at_most if point.fer is None else point.fer * (_DOUBT if point.advice else 1)


def is_shown_lower(after: FloorPoint, before: FloorPoint) -> bool:
    """Of an incomplete estimate, only `low` and `at_most` can be relied on."""
    return (after.at_most if after.status == "incomplete" else after.high) < before.low


class Lowering:
    """After `run`, `best` seems to have the lowest floor of the matrices that met the `goal`.

    `measured` has every such matrix, since a worse one may have the better estimate.
    """

    def __init__(
        self,
        start: Candidate,
        goal: Goal,
        floor_goal: FloorGoal,
        girth: int,
        waterfall: WaterfallReference,
        seed: int,
        worker: Worker,
    ) -> None:
        self.best = self._current = start
        self.measured = [start] if start.repairer.ending == "reached" else []
        # An incomplete estimate is likelier too low, so the start gets no margin to lose by.
        self._record = (start.point.fer or 0) if self.measured else math.inf
        self._goal, self._floor_goal, self._waterfall = goal, floor_goal, waterfall
        self._random, self._worker = np.random.default_rng([seed, 7]), worker
        self._model = HarmModel()
        lift = start.repairer.lift
        self._frozen = frozenset(v - v % lift + at for v in goal.frozen for at in range(lift))
        self._model.observe(without_frozen_sets(start.point, self._frozen))
        kept = max(6, min(girth, _HIGHEST_KEPT_GIRTH), girth_of(goal.conditions))
        self._screen = ForbiddenShapes((*goal.conditions, min_girth(kept)))
        self.is_improving = False

    def run(self, budget: Budget) -> None:
        # Too brief an estimate misses sets, and would make a matrix look better than it is.
        needed = _ROUND_SECONDS * max(1, self.best.repairer.code.edges / _EDGES_OF_A_SHORT_CODE)
        count = int(np.clip(budget.remaining() * budget.jobs / needed, 1, len(_DEPTHS)))
        depths = _DEPTHS[(len(_DEPTHS) - count) // 2 :][:count]
        point = without_frozen_sets(self.best.point, self._frozen)
        may_have_sets = point.classes or point.status == "incomplete"
        for done, depth in enumerate(depths if may_have_sets else ()):
            budget.report("lowering the floor", done / count)
            before = self._record
            with contextlib.suppress(OutOfTimeError):
                self._round(depth, budget.share(1 / (count - done)).silent())
            self.is_improving = self._record * _TOLERANCE < before
        budget.report("lowering the floor", 1.0)

    def _round(self, depth: float, budget: Budget) -> None:
        current, seed = self._current, int(self._random.integers(2**31))
        code = current.repairer.code
        editable = self._descended(EditableGraph.of(code, current.repairer.lift), depth, budget)
        if editable.code == code:
            return
        changed = with_puncturing(editable.code, code.punctured)
        share = budget.share(_FAILURES)
        repairer = Repairer(changed, changed.base, self._goal, seed, share, self._worker)
        repairer.run()
        if repairer.ending != "reached":
            return
        loss = self._waterfall.compared_with(repairer.code, seed, budget.share(_WATERFALL))
        if loss is not None and loss.loss > max(MOST_LOSS, loss.loss_uncertainty):
            return
        point = self._floor_goal.floor_of(repairer.code, seed, budget)
        self._model.observe(without_frozen_sets(point, self._frozen))
        candidate = Candidate(
            current.swaps + current.repairer.swaps + editable.swaps, repairer, point
        )
        self.measured.append(candidate)
        if candidate.rate < self._record:
            self.best, self._record = candidate, candidate.rate
        self._current = candidate if candidate.rate < _TOLERANCE * self._record else self.best

    def _descended(self, editable: EditableGraph, depth: float, budget: Budget) -> EditableGraph:
        code, lift = editable.code, editable.lift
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
        seconds = depth * budget.remaining() * budget.jobs / searches
        shares = shares_by_odd_checks(point)
        ranges = affordable_ranges(editable, weights, samples, shares, seconds, budget)
        census = census_of(code, lift, ranges, budget.share(_CENSUS))
        counts = {key: int(orbits.lengths.sum()) for key, orbits in census.items()}
        harm_of = self._model.harms(point, ranges, counts)
        demanded = self._screen.sets

        def harm_or_demand(a: int, b: int) -> float:
            return 1e30 if any(one.includes(a, b) for one in demanded) else harm_of(a, b)

        objective = Objective([*ranges, *demanded], harm_or_demand, weights, self._screen)
        descent = Descent(editable, objective, self._frozen, self._random, budget.share(_DESCENT))
        descent.run(census)
        return descent.editable
