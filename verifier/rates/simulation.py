"""Measuring error-rate curves, point by point."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace

from verifier.codes.code import Indices
from verifier.errors import OutOfTimeError
from verifier.rates.by_weight import ByWeight, Prediction, failures_by_weight, predict
from verifier.rates.curves import Curve, Point, Simulation, Stop
from verifier.rates.floors.estimates import best_figure
from verifier.rates.floors.rounds import Rounds
from verifier.rates.request import Request
from verifier.rates.sampling import Executor, Sample, sample_of
from verifier.rates.settings import Noise, Setting, Trials
from verifier.runtime.budget import Budget

# With fewer frame errors than this, a point on the binary symmetric channel needs an estimate.
_FEW_FRAME_ERRORS = 10
_ESTIMATING_SECONDS = 20.0

PointCallback = Callable[[Curve, Point], None]


def simulate_curves(
    settings: Sequence[Setting],
    request: Request,
    budget: Budget,
    on_point: PointCallback | None = None,
    cluster: Executor | None = None,
) -> Simulation:
    """Under a time limit, each curve and each point gets an even share of what is left."""
    columns, points, curves = request.columns_of(settings, budget), [], []
    for index, (setting, (rate, is_counted)) in enumerate(zip(settings, columns, strict=True)):
        own = budget.share(1 / (len(settings) - index))
        curve, noises = _curve_of(setting, rate), request.noises(rate)
        trials, predictor = Trials(setting, is_counted, request.seed, own), None
        if request.goes_by_weight(setting) and not request.ebn0:
            limits = max(request.alphas), request.exact_weight
            by_weight = failures_by_weight(
                setting.code, setting.decoder, trials.flips, *limits, own
            )
            curve = _with_weights(curve, by_weight)
            predictor = _Predictor(setting, is_counted, by_weight, request.seed)
        found = {}
        # The noisiest points finish early, and leave their time to the others.
        order = sorted(set(noises), key=lambda noise: -noise.sigma)
        for done, noise in enumerate(order):
            sample, share = Sample(0, 0), own.share(1 / (len(order) - done))
            title = f"alpha {noise.alpha:g}" if noise.ebn0 is None else f"{noise.ebn0:g} dB"
            plain = share.share(1 / 2) if predictor and predictor.may_need_time(noise) else share
            with contextlib.suppress(OutOfTimeError):
                ends = request.frame_errors, request.max_frames
                sample = sample_of(trials.at(noise), *ends, plain, title, cluster)
            prediction = predictor.at(noise, sample, share) if predictor else None
            found[noise] = _point(curve, noise, sample, int(is_counted.sum()), request, prediction)
            if on_point is not None:
                on_point(curve, found[noise])
        curves.append(curve)
        points += [found[noise] for noise in noises]
    return Simulation(request.seed, tuple(points), tuple(curves))


class _Predictor:
    """The estimator of `floor`, which here stops as soon as it has an estimate."""

    def __init__(
        self, setting: Setting, is_counted: Indices, by_weight: ByWeight, seed: int
    ) -> None:
        self._setting, self._is_counted, self._by_weight = setting, is_counted, by_weight
        self._seed = seed
        self._rounds: Rounds | None = None

    def _from_weights(self, noise: Noise) -> Prediction:
        sent = self._setting.decoder.sent_count(self._setting.code)
        return predict(self._by_weight.rates, sent, noise.alpha)

    def may_need_time(self, noise: Noise) -> bool:
        return not self._from_weights(noise)._is_close

    def at(self, noise: Noise, plain: Sample, budget: Budget) -> Prediction:
        prediction, budget = self._from_weights(noise), budget.at_most(_ESTIMATING_SECONDS).silent()
        if prediction._is_close or plain.failures >= _FEW_FRAME_ERRORS or budget.expired():
            return prediction
        self._rounds = self._rounds or Rounds(
            self._setting, self._is_counted, self._by_weight, self._seed, budget
        )
        point = self._rounds.point_at(noise)
        self._rounds.run(
            [point], lambda _: bool(best_figure(point.estimates, prediction, plain)[1]), budget
        )
        figure, doubt = best_figure(point.estimates, prediction, plain)
        if doubt:
            # Only the lower limit holds, and the weights may have an estimate of their own.
            raised = prediction.estimate and max(prediction.estimate, figure.low)
            high = max(prediction.estimate_high, figure.low)
            return replace(prediction, estimate=raised, estimate_low=figure.low, estimate_high=high)
        return replace(
            prediction, estimate=figure.value, estimate_low=figure.low, estimate_high=figure.high
        )


def _curve_of(setting: Setting, rate: float | None) -> Curve:
    code, decoder = setting.code, setting.decoder
    curve = Curve(setting.name, code.n, decoder, None, 0, (), None, code.built_in)
    return replace(curve, quantizer=setting.quantizer, rate=rate)


def _with_weights(curve: Curve, by_weight: ByWeight) -> Curve:
    rates = by_weight.rates
    failing = next((rate.weight for rate in rates if rate.failures or rate.known), None)
    at_least = min(failing or curve.sent + 1, sum(rate.exact for rate in rates) + 1)
    slope = failing if failing == at_least else None
    return replace(
        curve, slope=slope, slope_at_least=at_least, weights=tuple(rates), slope_at_most=failing
    )


def _point(
    curve: Curve,
    noise: Noise,
    sample: Sample,
    counted: int,
    request: Request,
    prediction: Prediction | None,
) -> Point:
    reason: Stop = "frames" if sample.frames == request.max_frames else "time"
    frames = max(sample.frames, 1)
    return Point(
        curve.file,
        curve.decoder.iterations,
        noise.alpha,
        sample.frames,
        sample.failures,
        sample.rate,
        *sample.interval,
        "frame errors" if sample.failures == request.frame_errors else reason,
        prediction,
        decoder=curve.decoder,
        quantizer=curve.quantizer,
        ebn0=noise.ebn0,
        bit_errors=sample.bit_errors,
        ber=sample.bit_errors / (frames * counted),
        mean_iterations=sample.iterations / frames,
    )
