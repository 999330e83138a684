"""Measuring error-rate curves, point by point."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from verifier.errors import DecoderError, OutOfTimeError
from verifier.rates.bit_flips import FlipDecoder
from verifier.rates.by_weight import (
    Prediction,
    WeightRate,
    exact_rates,
    known_failures,
    predict,
    with_sampled_rates,
)
from verifier.rates.curves import Curve, Point, Simulation, Stop
from verifier.rates.described import channel_fields, place_of
from verifier.rates.floors.limits import judged
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.rounds import run_round
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.links import Link
from verifier.rates.request import RateRequest
from verifier.rates.sampling import Executor, Sample, sample_of
from verifier.rates.saturation import saturation_notices
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget

# With fewer frame errors than this, a point on the binary symmetric channel needs an estimate.
_FEW_FRAME_ERRORS = 10
# They take about a minute of one core.
_MOST_ROUNDS = 10

PointCallback = Callable[[Curve, Point], None]


def simulate_curves(
    settings: Sequence[Setting],
    request: RateRequest,
    budget: Budget,
    on_point: PointCallback | None = None,
    cluster: Executor | None = None,
) -> Simulation:
    """Under a time limit, each curve and each point gets an even share of what is left.

    A `DecoderError` carries the points that were finished.
    """
    points: list[Point] = []
    curves: list[Curve] = []
    notices: tuple[str, ...] = ()
    for index, links in enumerate(request.links_of(settings, budget)):
        own, found = budget.share(1 / (len(settings) - index)), {}
        curve, predictor = _curve_of(links), None
        notices += saturation_notices(links, budget)
        if request.goes_by_weight(links[0]) and not request.ebn0:
            predictor = _Predictor(settings[index], request, own)
            curve = _with_weights(curve, predictor.rates)
        try:
            for link, sample, prediction in _measured(links, request, predictor, own, cluster):
                found[link.point] = _point(curve, link, sample, request, prediction)
                if on_point is not None:
                    on_point(curve, found[link.point])
        except DecoderError as error:
            finished = (*points, *found.values()), (*curves, *[curve] * bool(found))
            error.result = Simulation(request.seed, *finished) if finished[0] else None
            raise
        curves.append(curve)
        points += [found[link.point] for link in links]
    return Simulation(request.seed, tuple(points), tuple(curves), _notices=notices)


def _measured(
    links: list[Link],
    request: RateRequest,
    predictor: "_Predictor | None",
    budget: Budget,
    cluster: Executor | None,
) -> Iterator[tuple[Link, Sample, Prediction | None]]:
    # The noisiest points finish early, and leave their time to the others.
    order = sorted({one.point: one for one in links}.values(), key=lambda one: one.point.decibels)
    for done, link in enumerate(order):
        sample, share, point = Sample(), budget.share(1 / (len(order) - done)), link.point
        title = place_of(point.ebn0, point.alpha, point.table_name)
        may_estimate = predictor and not predictor.from_weights(link)._is_close
        plain = share.share(1 / 2) if may_estimate else share
        with contextlib.suppress(OutOfTimeError):
            ends = request.frame_errors, request.max_frames
            sample = sample_of(link.trial(budget), *ends, plain, title, cluster)
        yield link, sample, predictor.at(link, sample, share.silent()) if predictor else None


class _Predictor:
    """The failures of each weight, and where those are not enough, the estimator of `floor`.

    The weights leave at least a quarter of the time.
    """

    def __init__(self, setting: Setting, request: RateRequest, budget: Budget) -> None:
        code, decoder, seed = setting.code, setting.decoder, request.seed
        exact = exact_rates(code, decoder, request.exact_weight, budget.share(1 / 3))
        self._known = known_failures(code, decoder, exact, seed, budget.share(1 / 3))
        flips, alpha = FlipDecoder(code, decoder, seed), max(request.alphas)
        self.rates = with_sampled_rates(exact, self._known, alpha, flips, budget.share(1 / 3))
        self._search: SetSearch | None = None

    def from_weights(self, link: Link) -> Prediction:
        return predict(self.rates, len(link.sent_bits), link.point.alpha)

    def at(self, link: Link, plain: Sample, budget: Budget) -> Prediction:
        prediction = self.from_weights(link)
        if prediction._is_close or plain.failures >= _FEW_FRAME_ERRORS or budget.expired():
            return prediction
        figure, doubt = judged([], plain, prediction)
        with contextlib.suppress(OutOfTimeError):
            self._search = self._search or SetSearch(link, self._known.orbits.values(), budget)
            estimator = PointEstimator(self._search.sets, link)
            for number in range(2, _MOST_ROUNDS + 1):
                run_round(self._search, [estimator], number, budget)
                figure, doubt = judged(estimator.estimates, plain, prediction)
                if not doubt:
                    break
        if not doubt:
            return Prediction(prediction.lower_bound, prediction.upper_bound, *figure)
        # Only the lower limit holds, and the weights may have an estimate of their own.
        raised = prediction.estimate and max(prediction.estimate, figure.low)
        high = max(prediction.estimate_high, figure.low)
        return replace(prediction, estimate=raised, estimate_low=figure.low, estimate_high=high)


def _curve_of(links: list[Link]) -> Curve:
    setting, point = links[0].setting, links[0].point
    code, fields = setting.code, channel_fields(point, links[0].counting.outer_errors)
    fields["channel_table"] = (
        ", ".join(one.point.table.name for one in links if one.point.table) or None
    )
    curve = Curve(setting.name, code.n, setting.decoder, None, 0, (), None, code.built_in, **fields)
    return replace(
        curve, quantizer=setting.quantizer, rate=None if point.ebn0 is None else point.rate
    )


def _with_weights(curve: Curve, rates: list[WeightRate]) -> Curve:
    failing = next((rate.weight for rate in rates if rate.failures or rate.known), None)
    at_least = min(failing or curve.sent + 1, sum(rate.exact for rate in rates) + 1)
    slope = failing if failing == at_least else None
    return replace(
        curve, slope=slope, slope_at_least=at_least, weights=tuple(rates), slope_at_most=failing
    )


def _point(
    curve: Curve, link: Link, sample: Sample, request: RateRequest, prediction: Prediction | None
) -> Point:
    reason: Stop = "frames" if sample.frames == request.max_frames else "time"
    frames, counts = max(sample.frames, 1), dict(sorted(sample.iterations.items()))
    iterations = sum(count * times for count, times in counts.items())
    return Point(
        curve.file,
        curve.decoder.iterations,
        link.point.alpha,
        sample.frames,
        sample.failures,
        sample.rate,
        *sample.interval,
        "frame errors" if sample.failures == request.frame_errors else reason,
        prediction,
        decoder=curve.decoder,
        quantizer=curve.quantizer,
        ebn0=link.point.ebn0,
        bit_errors=sample.bit_errors,
        ber=sample.bit_errors / (frames * int(link.counting.is_counted.sum())),
        mean_iterations=None if curve.decoder._is_own and not counts else iterations / frames,
        iteration_counts=counts,
        **channel_fields(link.point, link.counting.outer_errors),
    )
