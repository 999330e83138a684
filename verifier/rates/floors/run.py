"""The floor of each setting: plain simulation, the rounds, and what is reported of them."""

import contextlib
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import Indices
from verifier.errors import OutOfTimeError
from verifier.rates.by_weight import Prediction, failures_by_weight, predict
from verifier.rates.floors.causes import Cause
from verifier.rates.floors.estimates import Figure, best_figure
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.replays import replayed
from verifier.rates.floors.results import Floor, FloorClass, FloorPoint, Status
from verifier.rates.floors.rounds import Rounds
from verifier.rates.floors.set_list import Class, SetList
from verifier.rates.request import Request
from verifier.rates.sampling import Sample, sample_of
from verifier.rates.settings import Noise, Setting, Trials
from verifier.runtime.budget import Budget, Progress, clock

# A point is finished at this ratio of its limits, but not before so many times the first effort.
_SPREAD, _LEAST_EFFORT = 1.25, 16
# With so many frame errors, plain simulation is better than an estimate that is in doubt.
_SOME_FRAME_ERRORS = 20
# Shares of the time, and the most seconds: for a first look at all points, and for the weights.
_FIRST_LOOK, _BY_WEIGHT = (0.05, 2.0), (0.4, 600.0)
# A first look that needs longer may take this part of its point's share, and these seconds.
_PLAIN_SHARE, _PLAIN_SECONDS = 0.7, 30.0
_FURTHER_SIMULATION, _REPLAYING = (0.3, 600.0), (0.08, 60.0)
# Of a short time limit the replays get a larger share, since one frame of a long code takes a
# second. They get little overtime, since the page is drawn after them.
_SHORT_REPLAYING, _REPLAYING_OVERTIME = (0.2, 2.0), 0.2
_MOST_CLASSES, _CLASSES_REPLAYED, _FRAMES_OF_A_CLASS = 40, 6, 8


@dataclass
class _Point:
    noise: Noise
    plain: Sample
    frames_per_second: float
    prediction: Prediction | None = None
    estimator: PointEstimator | None = None


def find_floors(
    settings: Sequence[Setting], request: Request, wants_frames: bool, budget: Budget
) -> Floor:
    """Each setting gets an even share of the time that is left."""
    columns, points, timed = request.columns_of(settings, budget), [], _timed(budget)
    for index, (setting, (rate, is_counted)) in enumerate(zip(settings, columns, strict=True)):
        own = timed.share(1 / (len(settings) - index))
        work = _SettingWork(setting, request, is_counted, request.noises(rate), own)
        points += work.run(wants_frames)
    budget.report("error floor", 1.0)
    return Floor(request.seed, tuple(points))


def _timed(budget: Budget) -> Budget:
    """Whatever reports progress, the user sees how much of the time has passed."""
    if math.isinf(total := budget.remaining()):
        return budget

    def report(progress: Progress) -> None:
        if progress.fraction is not None and total:
            budget.report("error floor", min(0.99, 1 - budget.remaining() / total), is_of_time=True)

    return replace(budget, progress=report)


class _SettingWork:
    def __init__(
        self,
        setting: Setting,
        request: Request,
        is_counted: Indices,
        noises: list[Noise],
        budget: Budget,
    ) -> None:
        self._setting, self._request, self._is_counted = setting, request, is_counted
        self._noises, self._budget = noises, budget
        self._trials = Trials(setting, is_counted, request.seed, budget)
        self._rounds: Rounds | None = None
        self._points: dict[Noise, _Point] = {}

    def _part(self, share: float, seconds: float) -> Budget:
        return self._budget.share(share).at_most(seconds)

    def run(self, wants_frames: bool) -> list[FloorPoint]:
        order = sorted(set(self._noises), key=lambda one: -one.sigma)
        look = self._part(*_FIRST_LOOK).remaining() / len(order)
        for done, noise in enumerate(order):
            whole = self._budget.share(_PLAIN_SHARE / (len(order) - done))
            self._points[noise] = self._first_look(noise, look, whole)
        kept = max(self._part(*one).remaining() for one in (_REPLAYING, _SHORT_REPLAYING))
        with contextlib.suppress(OutOfTimeError):
            self._estimate(self._budget.at_most(self._budget.remaining() - kept * wants_frames))
        reported, last = {}, self._part(1, _REPLAYING[1]).with_overtime(_REPLAYING_OVERTIME)
        for done, noise in enumerate(order):
            replaying = last.share(1 / (len(order) - done)) if wants_frames else None
            reported[noise] = self._reported(self._points[noise], replaying)
        return [reported[noise] for noise in self._noises]

    def _first_look(self, noise: Noise, seconds: float, budget: Budget) -> _Point:
        """For so many seconds; but longer until some frames are done, and while they often fail."""
        started = clock.now()

        def is_enough(sample: Sample) -> bool:
            elapsed = clock.now() - started
            expected = elapsed * self._request.frame_errors / max(sample.failures, 1e-9)
            is_within_reach = expected < min(elapsed + budget.remaining(), _PLAIN_SECONDS)
            return elapsed > seconds and sample.frames > 0 and not is_within_reach

        plain = self._simulate(noise, budget, is_enough)
        return _Point(noise, plain, plain.frames / (clock.now() - started + 1e-3))

    def _simulate(
        self, noise: Noise, budget: Budget, is_enough: Callable[[Sample], bool] | None = None
    ) -> Sample:
        try:
            limits = self._request.frame_errors, self._request.max_frames
            return sample_of(self._trials.at(noise), *limits, budget, is_enough=is_enough)
        except OutOfTimeError:
            return Sample(0, 0)

    def _estimate(self, budget: Budget) -> None:
        setting, points, by_weight = self._setting, list(self._points.values()), None
        if self._request.goes_by_weight(setting):
            # Weights are sampled as far as they matter at the noisiest point that needs them.
            alpha = next(
                (one for one in points if not self._is_simulated(one)), points[-1]
            ).noise.alpha
            code, decoder, flips = setting.code, setting.decoder, self._trials.flips
            by_weight = failures_by_weight(
                code, decoder, flips, alpha, None, self._part(*_BY_WEIGHT)
            )
            for point in points:
                point.prediction = predict(by_weight.rates, len(flips.sent_bits), point.noise.alpha)
        budget.raise_if_expired()
        self._rounds = Rounds(setting, self._is_counted, by_weight, self._request.seed, budget)
        by_estimator = {self._rounds.point_at(point.noise): point for point in points}
        for estimator, point in by_estimator.items():
            point.estimator = estimator
        self._rounds.run(list(by_estimator), lambda one: self._go_on(by_estimator[one]), budget)

    def _is_simulated(self, point: _Point) -> bool:
        return point.plain.failures >= self._request.frame_errors

    def _go_on(self, point: _Point) -> bool:
        """Simulate further if that now pays. Returns whether another round is needed."""
        assert point.estimator is not None
        assert self._rounds is not None
        estimates, request = point.estimator.estimates, self._request
        if len(estimates) < 3:
            # A simulated point needs only its causes, and annealing gives a fair sample of them.
            return len(estimates) < 2 or not self._is_simulated(point)
        figure, doubt = best_figure(estimates, point.prediction, point.plain)
        budget = self._part(_FURTHER_SIMULATION[0] / len(self._points), _FURTHER_SIMULATION[1])
        frames = min(request.max_frames, point.frames_per_second * budget.remaining())
        if not self._is_simulated(point) and frames * figure.value > 1.3 * request.frame_errors:
            further = self._simulate(point.noise, budget)
            point.plain = max(point.plain, further, key=lambda sample: sample.frames)
            point.frames_per_second = 0
        is_searched = estimates[-1].effort >= _LEAST_EFFORT * self._rounds.first_seconds
        is_close = doubt is None and figure.spread <= _SPREAD
        is_rigorous = point.prediction is not None and point.prediction._is_close
        return not (self._is_simulated(point) or is_rigorous or (is_close and is_searched))

    def _reported(self, point: _Point, replaying: Budget | None) -> FloorPoint:
        setting, plain, estimator = self._setting, point.plain, point.estimator
        simulated = Figure(plain.rate, *plain.interval)
        figure, doubt = best_figure(
            estimator.estimates if estimator else [], point.prediction, plain
        )
        at_most = min(simulated.high, point.prediction.upper_bound if point.prediction else 1.0)
        status: Status = "incomplete" if doubt else "estimated"
        if self._is_simulated(point) or (doubt and plain.failures >= _SOME_FRAME_ERRORS):
            figure, status, doubt = simulated, "simulated", None
        elif doubt and simulated.low > figure.low:
            figure = simulated
        at_most = max(at_most, figure.value)
        causes = (
            _by_class(self._rounds.sets, estimator.causes) if self._rounds and estimator else {}
        )
        frames = []
        if estimator and replaying:
            leading = [own[:_FRAMES_OF_A_CLASS] for own in causes.values()][:_CLASSES_REPLAYED]
            in_turns = filter(None, itertools.chain(*itertools.zip_longest(*leading)))
            frames = replayed(estimator.receiver, in_turns, replaying)
        return FloorPoint(
            setting.name,
            setting.decoder,
            setting.quantizer,
            point.noise.ebn0,
            point.noise.alpha,
            figure.value or None,
            figure.low,
            min(figure.high, at_most) if figure.value else at_most,
            at_most,
            status,
            doubt,
            plain.frames,
            plain.failures,
            self._classes(causes),
            tuple(frames),
        )

    def _classes(self, causes: dict[Class | None, list[Cause]]) -> tuple[FloorClass, ...]:
        total, counts = (
            sum(map(len, causes.values())),
            self._rounds.counts() if self._rounds else {},
        )
        return tuple(
            FloorClass(*key, counts[key], len(own) / total, own[0].variables)
            for key, own in causes.items()
            if key is not None
        )[:_MOST_CLASSES]


def _by_class(sets: SetList, causes: list[Cause]) -> dict[Class | None, list[Cause]]:
    """The most frequent first. The failures that no set explains have the key None."""
    classes: dict[Class | None, list[Cause]] = defaultdict(list)
    for cause in causes:
        a = len(cause.variables)
        classes[(a, int(sets.odd_checks(np.array([cause.variables]))[0])) if a else None].append(
            cause
        )
    return dict(sorted(classes.items(), key=lambda item: -len(item[1])))
