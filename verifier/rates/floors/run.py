"""The floor of each setting: plain simulation and the estimator in turn, round by round."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from verifier.channels.points import OperatingPoint
from verifier.errors import DecoderError, OutOfTimeError, require_range
from verifier.rates.by_weight import (
    Prediction,
    exact_rates,
    known_failures,
    predict,
    with_known_rates,
)
from verifier.rates.described import channel_fields
from verifier.rates.floors.bit_errors import bit_error_rate, mean_errors_in
from verifier.rates.floors.limits import Figure, judged
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.replays import replayed
from verifier.rates.floors.results import Floor, FloorClass, FloorPoint, Status
from verifier.rates.floors.rounds import frames_in_round, run_round
from verifier.rates.floors.sets.causes import Cause
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.floors.stand_ins import StandIn
from verifier.rates.links import Link
from verifier.rates.request import RateRequest
from verifier.rates.sampling import Sample, sample_of
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget, Progress

# Each round doubles the work and its memory. Without any limit, a run ends after this many.
_MOST_ROUNDS, _ROUNDS_WITHOUT_A_LIMIT = 1000, 24
# Earlier rounds can agree before their searches have met the leading sets.
_FEWEST_ROUNDS = 7
# Plain frames are cheap, so a round has more of them. It goes further if that would be enough.
_PLAIN_FRAMES, _FURTHER_FRAMES = 2, 32
# With so many frame errors, plain simulation is better than an estimate that is in doubt.
_SOME_FRAME_ERRORS = 20
# The part of a time limit that is kept for replaying failing frames. They change no figure.
_REPLAYING_SHARE, _MOST_CLASSES = 0.1, 40


class Effort(NamedTuple):
    """A point is settled once its upper limit is within the factor `precision` of its estimate."""

    rounds: int | None = None
    precision: float = 1.1


@dataclass
class _Point:
    link: Link
    plain: Sample = field(default_factory=Sample)
    prediction: Prediction | None = None
    estimator: PointEstimator | None = None
    is_settled: bool = False

    def judged(self) -> tuple[Figure, str | None]:
        estimates = self.estimator.estimates if self.estimator else []
        return judged(estimates, self.plain, self.prediction)


def find_floors(
    settings: Sequence[Setting],
    request: RateRequest,
    effort: Effort,
    budget: Budget,
    wants_frames: bool = False,
) -> Floor:
    """All settings keep step, and an unfinished round is dropped. So `rounds` fixes the figures.

    A `DecoderError` carries the last round that was finished.
    """
    most = _MOST_ROUNDS if budget.remaining() < math.inf else _ROUNDS_WITHOUT_A_LIMIT
    if effort.rounds is not None:
        most = require_range("rounds", effort.rounds, 1, _MOST_ROUNDS)
    request.check_for_floors()
    curves = [_Curve(links, request, effort) for links in request.links_of(settings, budget)]
    working, rounds, reports = budget.share(1 - _REPLAYING_SHARE * wants_frames), 0, None
    seconds = working.remaining()
    try:
        with contextlib.suppress(OutOfTimeError):
            while rounds < most and any(curve.open_points for curve in curves):
                for curve in curves:
                    curve.run_round(rounds + 1, _in_round(rounds + 1, seconds, working))
                rounds, reports = rounds + 1, [one for curve in curves for one in curve.reports()]
        # Even a part of the first round says something, since that is plain simulation.
        reports, points = reports or [one for curve in curves for one in curve.reports()], []
        for done, (point, link, causes) in enumerate(reports):
            share = budget.with_overtime(0.2).share(1 / (len(reports) - done))
            frames = replayed(link, causes, share) if wants_frames else ()
            points.append(replace(point, _failures=frames))
    except DecoderError as error:
        error.result = reports and Floor(request.seed, tuple(one[0] for one in reports), rounds)
        raise
    budget.report("error floor", 1.0)
    return Floor(request.seed, tuple(points), rounds)


def _in_round(number: int, seconds: float, budget: Budget) -> Budget:
    """Whatever reports progress, the user sees the round, and what has passed of the `seconds`."""

    def report(progress: Progress) -> None:
        passed = 1 - budget.remaining() / seconds if 0 < seconds < math.inf else 0
        if progress.fraction is not None:
            budget.report(f"error floor, round {number}", min(0.99, passed), is_of_time=True)

    return replace(budget, progress=report)


class _Curve:
    def __init__(self, links: list[Link], request: RateRequest, effort: Effort) -> None:
        self._links, self._request, self._effort = links, request, effort
        noisiest_first = sorted(links, key=lambda link: link.point.decibels)
        self._points: dict[OperatingPoint, _Point] = {
            one.point: _Point(one) for one in noisiest_first
        }
        self._search: SetSearch | None = None
        self._stand_in: StandIn | None = None

    @property
    def open_points(self) -> list[_Point]:
        return [point for point in self._points.values() if not point.is_settled]

    def run_round(self, number: int, budget: Budget) -> None:
        points = self.open_points
        if points and number > 1:
            self._search = self._search or self._start_estimators(budget)
            if self._stand_in is not None:
                self._stand_in.run_round(frames_in_round(points[0].link, number), budget)
            estimators = [point.estimator for point in points if point.estimator]
            run_round(self._search, estimators, number, budget)
        for point in points:
            self._simulate(point, number, budget)
            figure, doubt = point.judged()
            is_close = not doubt and figure.high <= self._effort.precision * figure.value
            # A simulated point needs only its causes, and round 3 gives a fair sample of them.
            is_simulated = point.plain.failures >= self._request.frame_errors and number >= 3
            point.is_settled = is_simulated or (is_close and number >= _FEWEST_ROUNDS)

    def _start_estimators(self, budget: Budget) -> SetSearch:
        """For bit flips, sweeps bound the rate, and light failures join the list of sets."""
        link, patterns = self._links[0], {}
        code, decoder = link.setting.code, link.setting.decoder
        fewest = min(point.plain.failures for point in self._points.values())
        if self._request.goes_by_weight(link) and fewest < self._request.frame_errors:
            exact = exact_rates(code, decoder, None, budget)
            known = known_failures(code, decoder, exact, link.seed, budget)
            budget.raise_if_expired()
            rates = with_known_rates(exact, known, len(link.sent_bits))
            patterns = dict(known.orbits)
            for point in self._points.values():
                point.prediction = predict(rates, len(link.sent_bits), point.link.point.alpha)
        search = SetSearch(link, patterns.values(), budget)
        for point in self._points.values():
            point.estimator = PointEstimator(search.sets, point.link.prepared(budget))
        if decoder._is_own:
            self._stand_in = StandIn(search.sets, self.open_points[-1].link, budget)
        return search

    def _simulate(self, point: _Point, number: int, budget: Budget) -> None:
        errors = self._request.frame_errors - point.plain.failures
        frames, (figure, doubt) = frames_in_round(point.link, number), point.judged()
        most = min(_FURTHER_FRAMES * frames, self._request.max_frames - point.plain.frames)

        def is_enough(sample: Sample) -> bool:
            rate = (point.plain + sample).rate if doubt else figure.value
            return sample.frames >= _PLAIN_FRAMES * frames and rate * most < errors

        if errors and most:
            trial = point.link.trial(budget)
            point.plain += sample_of(
                trial, errors, most, budget, is_enough=is_enough, stream=number
            )
        budget.raise_if_expired()

    def reports(self) -> list[tuple[FloorPoint, Link, list[list[Cause]]]]:
        """For each point as it was asked for. The causes come by class, the most frequent first."""
        return [self._report(self._points[link.point]) for link in self._links]

    def _report(self, point: _Point) -> tuple[FloorPoint, Link, list[list[Cause]]]:
        link, plain, (figure, doubt) = point.link, point.plain, point.judged()
        simulated = Figure(plain.rate, *plain.interval)
        at_most = min(simulated.high, point.prediction.upper_bound if point.prediction else 1.0)
        status: Status = "incomplete" if doubt else "estimated"
        if plain.failures >= (_SOME_FRAME_ERRORS if doubt else self._request.frame_errors):
            figure, status, doubt = simulated, "simulated", None
        elif doubt and simulated.low > figure.low:
            figure = simulated
        at_most = max(at_most, figure.value)
        figure = figure._replace(high=min(figure.high, at_most))
        estimated = point.estimator.mean_errors if point.estimator else None
        is_plain = figure.value == simulated.value
        ber = bit_error_rate(
            figure, mean_errors_in(plain) if is_plain else estimated, link.counting
        )
        causes = point.estimator.causes if point.estimator else []
        by_class: dict[tuple[int, int], list[Cause]] = {}
        for cause in causes:
            by_class.setdefault((len(cause.variables), cause.b), []).append(cause)
        ranked = sorted(by_class.items(), key=lambda item: -len(item[1]))
        search = self._search
        counts = search.sets.counts | Counter(search.exact_counts) if search else Counter()
        classes = [
            FloorClass(a, b, counts[a, b], len(own) / len(causes), own[0].variables)
            for (a, b), own in ranked
            if a
        ]
        reported = FloorPoint(
            file=link.setting.name,
            decoder=link.setting.decoder,
            quantizer=link.setting.quantizer,
            ebn0=link.point.ebn0,
            alpha=link.point.alpha,
            fer=figure.value or None,
            low=figure.low,
            high=figure.high,
            at_most=at_most,
            status=status,
            advice=doubt,
            frames=plain.frames,
            frame_errors=plain.failures,
            classes=tuple(classes[:_MOST_CLASSES]),
            ber=ber.value or None,
            ber_low=ber.low,
            ber_high=ber.high,
            **channel_fields(link.point, link.counting.outer_errors),
        )
        return reported, link, [own for _, own in ranked]
