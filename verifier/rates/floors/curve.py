"""The points of one setting: plain simulation and the estimator in turn, round by round."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from verifier.channels.points import OperatingPoint
from verifier.rates.by_weight import exact_rates, known_failures, predict, with_known_rates
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.reports import PointState, Report
from verifier.rates.floors.rounds import frames_in_round, run_round
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.floors.stand_ins import StandIn
from verifier.rates.links import Link
from verifier.rates.request import RateRequest
from verifier.rates.sampling import Sample, sample_of
from verifier.runtime.budget import Budget

# Earlier rounds can agree before their searches have met the leading sets.
_FEWEST_ROUNDS = 7
# Plain frames are cheap, so a round has more of them. It goes further if that would be enough.
_PLAIN_FRAMES, _FURTHER_FRAMES = 2, 32
# Where fewer errors than this are expected, they only guard against a gross fault, and need fewer.
_HOPELESS, _GUARDING_FRAMES = 0.01, 0.5
# So many simulated frame errors beat an estimate, even if more were asked for.
_DECISIVE_ERRORS = 100


class Effort(NamedTuple):
    """A point is settled once its upper limit is within the factor `precision` of its estimate.

    After the `precise_rounds`, any estimate that is not in doubt will do.
    """

    rounds: int | None = None
    precision: float = 1.1
    precise_rounds: float = math.inf
    keeps_failures: bool = False


class Curve:
    STORED = "_by_weight", "_search", "_stand_in", "_states"

    def __init__(self, links: list[Link], request: RateRequest, effort: Effort) -> None:
        self.links, self._request, self._effort = links, request, effort
        noisiest_first = sorted(links, key=lambda link: link.point.decibels)
        self._points: dict[OperatingPoint, PointState] = {
            one.point: PointState(one) for one in noisiest_first
        }
        self._by_weight = False
        self._search: SetSearch | None = None
        self._stand_in: StandIn | None = None

    @property
    def _states(self) -> list[PointState]:
        return list(self._points.values())

    def prepare_for(self, stored: Mapping[str, Any], budget: Budget) -> None:
        """Make what this record of a checkpoint is to be read into."""
        if stored["_search"] is not None:
            self._by_weight = stored["_by_weight"]
            self._search = self._start_estimators(budget)

    @property
    def open_points(self) -> list[PointState]:
        return [point for point in self._points.values() if not point.is_settled]

    def run_round(self, number: int, budget: Budget) -> None:
        points = self.open_points
        if points and number > 1:
            if self._search is None:
                fewest, request = min(point.plain.failures for point in points), self._request
                self._by_weight = (
                    request.goes_by_weight(self.links[0]) and fewest < request.frame_errors
                )
                self._search = self._start_estimators(budget)
            if self._stand_in is not None:
                self._stand_in.run_round(frames_in_round(points[0].link, number), budget)
            estimators = [point.estimator for point in points if point.estimator]
            run_round(self._search, estimators, number, budget)
        for point in points:
            self._simulate(point, number, budget)
            figure, doubt = point.judged()
            is_precise = figure.high <= self._effort.precision * figure.value
            is_close = not doubt and (is_precise or number >= self._effort.precise_rounds)
            # A simulated point needs only its causes, and round 3 gives a fair sample of them.
            is_simulated = point.plain.failures >= self._request.frame_errors and number >= 3
            point.is_settled = is_simulated or (is_close and number >= _FEWEST_ROUNDS)

    def _start_estimators(self, budget: Budget) -> SetSearch:
        """For bit flips, sweeps bound the rate, and light failures join the list of sets."""
        link, patterns = self.links[0], {}
        code, decoder = link.setting.code, link.setting.decoder
        if self._by_weight:
            exact = exact_rates(code, decoder, None, budget)
            known = known_failures(code, decoder, exact, link.seed, budget)
            budget.raise_if_expired()
            rates = with_known_rates(exact, known, len(link.sent_bits))
            patterns = dict(known.orbits)
            for point in self._points.values():
                point.prediction = predict(rates, len(link.sent_bits), point.link.point.alpha)
        search = SetSearch(link, patterns.values(), budget)
        for point in self._points.values():
            point.search = search
            link = point.link.prepared(budget)
            point.estimator = PointEstimator(search.sets, link, self._effort.keeps_failures)
        if decoder._is_own:
            self._stand_in = StandIn(search.sets, self.open_points[-1].link, budget)
        return search

    def _simulate(self, point: PointState, number: int, budget: Budget) -> None:
        errors = self._request.frame_errors - point.plain.failures
        frames, (figure, doubt) = frames_in_round(point.link, number), point.judged()
        most = min(_FURTHER_FRAMES * frames, self._request.max_frames - point.plain.frames)
        is_hopeless = 0 < figure.value * frames < _HOPELESS and not point.plain.failures
        least = frames * (_GUARDING_FRAMES if is_hopeless else _PLAIN_FRAMES)

        def is_enough(sample: Sample) -> bool:
            rate = (point.plain + sample).rate if doubt else figure.value
            return sample.frames >= least and rate * most < errors

        if errors and most:
            trial = point.link.trial(budget)
            cluster = budget.cluster and budget.cluster.run_blocks
            point.plain += sample_of(trial, errors, most, budget, "", cluster, is_enough, number)
        budget.raise_if_expired()

    def reports(self) -> list[Report]:
        """For each point as it was asked for."""
        enough = min(self._request.frame_errors, _DECISIVE_ERRORS)
        return [self._points[link.point].report(enough) for link in self.links]
