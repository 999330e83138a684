"""Tuning for a low frame error rate: screen on known failures, then add the winner's own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.codes.code import Code
from verifier.design.lowering import MOST_LOSS, FloorGoal, Lowering, upper_limit
from verifier.design.tuning.constants import Constants, Range, row_order_of
from verifier.design.tuning.descent import descended, moved
from verifier.design.tuning.stock import Quantiles, Stock
from verifier.errors import OutOfTimeError
from verifier.rates.floors.importance.counting import most_kept
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.samples import estimated_failures, simulated_failures
from verifier.rates.floors.work import work_of_a_frame
from verifier.rates.waterfall import Waterfall, WaterfallReference
from verifier.runtime.budget import Budget


class Stage(NamedTuple):
    """It ends early once half its descents in a row are in vain. Its leader is measured afresh."""

    descents: int
    rounds: int  # of the estimator, for the failures of each setting that is tried
    work: float  # the frames of a screen times their edges


_STAGES = (Stage(4, 3, 3e7), Stage(12, 4, 6e7), Stage(20, 4, 1.2e8))
_STEPS, _FEWEST_SCREENED = 4, 2048
# A setting adds up to so many failures, from plain frames if the other number of those fail.
_FAILURES, _ENOUGH_SIMULATED = 512, 48
_PLAIN_WORK, _FEWEST_PLAIN = 8e8, 30_000
# The screen may understate a loss, so the search allows only this part of the most.
_AIMED_LOSS, _WATERFALL_SHARE, _PENALTY = 0.5 * MOST_LOSS, 1 / 3, 6
# Where the floor cannot fall further, the waterfall decides, and chance brings no new leader.
_WATERFALL_WEIGHT, _LEAST_GAIN = 0.08, 0.02
# A new order of the rows is work for the user, so it must gain this factor.
_ORDER_WORTH, _ORDER_EVERY = 1.08, 4
_MOVES_AWAY = 3


@dataclass(frozen=True)
class Shown:
    constants: Constants
    point: FloorPoint
    waterfall: Waterfall | None = None


def goal_for(constants: Constants, goal: FloorGoal) -> FloorGoal:
    table = goal.channel.table
    if table is not None and constants.llrs is not None:
        table = table.with_llrs(constants.llrs)
    channel = replace(goal.channel, quantizer=constants.quantizer, table=table)
    return replace(goal, channel=channel, decoder=constants.decoder)


class RateSearch:
    """`leader` is the tried setting that does best on the failures of all of them."""

    def __init__(
        self,
        code: Code,
        goal: FloorGoal,
        within: Range,
        waterfall: WaterfallReference,
        seed: int,
        budget: Budget,
    ) -> None:
        self._within, self._budget, self._slope = within, budget, waterfall.slope
        self._random = np.random.default_rng([seed, 9])
        own_seed = int(self._random.integers(2**31))
        self._request = goal.channel.request(own_seed)
        link = goal.channel.link(goal.name, code, goal.decoder, own_seed, budget).prepared(budget)
        self._work, self._stock = work_of_a_frame(link), Stock(link, self._random, budget)
        self._in_waterfall = Stock(waterfall.moved(link), self._random, budget)
        self.leader, self.tried, self._proposals = within.given, list[Constants](), 0

    def descend(self, stage: Stage, idle: int) -> None:
        """The last `idle` descents have brought no new leader."""
        frames = max(_FEWEST_SCREENED, int(stage.work / self._work))
        if not self.tried:
            self._try(self.leader, stage.rounds)
        if (found := self._proposal(frames, idle)) not in self.tried:
            self._try(found, stage.rounds)
        self._choose_leader(frames)

    def _proposal(self, frames: int, idle: int) -> Constants:
        """The longer the leader has held, the further from it a descent starts.

        Orders have descents of their own, or one that gains nothing would ride along with a table.
        """
        self._proposals += 1
        within, start = self._within, self.leader
        is_for_order = "row-order" in within.parts and not self._proposals % _ORDER_EVERY
        parts = ("row-order",) if is_for_order else within.parts_but_order
        start = moved(start, within, parts, _MOVES_AWAY * (idle // 2), self._random)
        costs = partial(self._costs, self._screens(frames))
        return descended(start, within, parts, costs, _STEPS + idle // 2, self._random)

    def _try(self, constants: Constants, rounds: int) -> None:
        """Add its own failures, without which the stock flatters it."""
        how = self._random, self._budget
        frames = max(_FEWEST_PLAIN, int(_PLAIN_WORK / self._work))
        link = self._stock.link_of(constants)
        most = min(_FAILURES, most_kept(link))
        sample = simulated_failures(link, most, frames, *how)
        if len(sample.outcomes) < _ENOUGH_SIMULATED:
            sample = estimated_failures(link, self._request, most, rounds, *how)
        if self._slope > 0:
            link = self._in_waterfall.link_of(constants)
            self._in_waterfall.add(constants, *simulated_failures(link, most, frames, *how))
        self._stock.add(constants, *sample)
        self.tried.append(constants)

    def _screens(self, frames: int) -> tuple[Quantiles, Quantiles]:
        fewer = int(frames * _WATERFALL_SHARE)
        return (
            self._stock.screen_around(self.leader, frames),
            self._in_waterfall.screen_around(self._within.given, fewer),
        )

    def _choose_leader(self, frames: int) -> None:
        screens, settings = self._screens(2 * frames), self.tried
        settings = [settings[at] for at in np.argsort(self._costs(screens, settings, 1 / 8))[:4]]
        settings = list(dict.fromkeys([self.leader, *settings]))
        costs = self._costs(screens, settings, 1)
        (failures,) = self._stock.failures_on(screens[0], settings[:1], 1)
        if costs.min() < costs[0] - _LEAST_GAIN - 1 / math.sqrt(1 + failures):
            self.leader = settings[int(costs.argmin())]

    def _costs(
        self, screens: tuple[Quantiles, Quantiles], settings: Sequence[Constants], part: float
    ) -> Reals:
        """The logarithm of the failures, with a penalty for a clear loss in the waterfall."""
        given = self._within.given
        costs = np.log1p(self._stock.failures_on(screens[0], settings, part))
        before, *after = 1 + self._in_waterfall.failures_on(screens[1], [given, *settings], part)
        allowed = self._slope * _AIMED_LOSS + 1 / math.sqrt(before)
        losses = np.log(np.array(after) / before)
        costs += _WATERFALL_WEIGHT * losses + _PENALTY * (losses - allowed).clip(0)
        is_reordered = [
            row_order_of(one.decoder) != row_order_of(given.decoder) for one in settings
        ]
        return np.asarray(costs + math.log(_ORDER_WORTH) * np.array(is_reordered))


class SettingLowering(Lowering[Shown]):
    """The search never sees the fresh runs, and those only confirm or refuse its choice.

    So the reported rate is not the luckiest of several. The search ends with `searching`, and
    leaves the rest of the time to the last leader's run.
    """

    noun = "setting"

    def __init__(
        self,
        given: Shown,
        code: Code,
        goal: FloorGoal,
        within: Range,
        seed: int,
        searching: Budget,
        budget: Budget,
    ) -> None:
        super().__init__(given, code, goal, budget)
        self._within, self._seed, self._searching = within, seed, searching.silent()
        self._settled, self._idle = {given.constants}, 0
        self._schedule = [(one, left) for one in _STAGES for left in reversed(range(one.descents))]

    def _prepare(self) -> int:
        how = self._within, self.waterfall, self._seed, self._searching
        self._search = RateSearch(self._code, self._floor_goal, *how)
        return len(self._schedule)

    def _run_round(self, done: int) -> None:
        (stage, left), search = self._schedule[done], self._search
        if self._idle < max(_ORDER_EVERY, stage.descents // 2):
            before = search.leader
            try:
                search.descend(stage, self._idle)
            except OutOfTimeError:
                self._show(search.leader, is_last=True)
                raise
            self._idle = self._idle + 1 if search.leader == before else 0
        if not left:
            self._show(search.leader, is_last=done + 1 == len(self._schedule))
            self._idle = 0

    def _show(self, constants: Constants, is_last: bool) -> None:
        """Only the last run may take long, so it gives an incomplete estimate a second try."""
        if constants in self._settled:
            return
        goal, self._seed = goal_for(constants, self._floor_goal), self._seed + 1
        goal = goal if is_last else replace(goal, further_rounds=0)
        measured = self._measured(self._code, goal, self._seed)
        shown = Shown(constants, *measured) if measured else None
        if shown is None or shown.point.status != "incomplete":
            self._settled.add(constants)
        if shown and self._is_lower(shown.point) and shown.point.low < upper_limit(self.best.point):
            self.best = shown
