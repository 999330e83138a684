"""Error-rate curves: simulated points beside what the failure counts predict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from verifier.codes.code import BuiltIn, Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import require_sound
from verifier.errors import InputError, require_range
from verifier.rates.floor import (
    Prediction,
    WeightRate,
    exact_rates,
    known_failures,
    predict,
    with_sampled_rates,
)
from verifier.rates.sampling import Sampler
from verifier.results import Result
from verifier.runtime.budget import Budget

Stop = Literal["frame errors", "frames", "time"]

_SMALLEST_ALPHA = 1e-15


@dataclass(frozen=True)
class Point(Result):
    """The simulated frame error rate at one crossover probability.

    Attributes:
        file: The name of the matrix.
        iterations: The decoder's limit.
        alpha: The crossover probability.
        frames: How many were sent.
        frame_errors: How many of them failed.
        fer: Their ratio.
        low: Its lower 95% limit.
        high: Its upper one. Without frame errors, only this says anything.
        stopped_by: `frame errors`, `frames` or `time`.
        prediction: The same rate, from the failures of each weight.
    """

    file: str
    iterations: int
    alpha: float
    frames: int
    frame_errors: int
    fer: float
    low: float
    high: float
    stopped_by: Stop
    prediction: Prediction


@dataclass(frozen=True)
class Curve(Result):
    """The error floor of one matrix under one decoder.

    Attributes:
        file: The name of the matrix.
        n: Its length.
        decoder: With all its options.
        slope: The lowest weight that fails, if it is known.
        slope_at_least: No lower weight fails.
        weights: The share of failures at each weight that was tried.
        slope_at_most: The lowest weight that was seen to fail.
        built_in: The standard's code that the matrix is, if it was given by that name.
    """

    file: str
    n: int
    decoder: Decoder
    slope: int | None
    slope_at_least: int
    weights: tuple[WeightRate, ...]
    slope_at_most: int | None
    built_in: BuiltIn | None = None

    @property
    def sent(self) -> int:
        return self.n - len(self.decoder.error_free)


@dataclass(frozen=True)
class Simulation(Result):
    """Frame error rates on the binary symmetric channel.

    Attributes:
        seed: Of the channel and the search.
        points: One for each curve and crossover probability.
        curves: One for each matrix and iteration limit.
    """

    seed: int
    points: tuple[Point, ...]
    curves: tuple[Curve, ...]

    def points_of(self, curve: Curve) -> list[Point]:
        """The points of one curve."""
        key = curve.file, curve.decoder.iterations
        return [point for point in self.points if (point.file, point.iterations) == key]


@dataclass(frozen=True)
class Limits:
    frame_errors: int
    max_frames: int
    exact_weight: int | None

    def __post_init__(self) -> None:
        require_range("frame errors", self.frame_errors, 1)
        require_range("max frames", self.max_frames, 1)
        if self.exact_weight is not None:
            require_range("exact weight", self.exact_weight, 0)


def simulate_curves(
    subjects: Sequence[tuple[str, Code, Decoder]],
    alphas: Sequence[float],
    limits: Limits,
    seed: int,
    budget: Budget,
) -> Simulation:
    """Under a time limit, each curve and each point gets an even share of what is left."""
    require_range("seed", seed, 0)
    if not alphas or not subjects:
        raise InputError(
            "give at least one matrix and one crossover probability, as in --alpha 0.01"
        )
    for alpha in alphas:
        if not _SMALLEST_ALPHA <= alpha <= 0.5:
            raise InputError(f"alpha must be from {_SMALLEST_ALPHA:g} to 0.5; got {alpha!r}")
    points, curves = [], []
    for index, (name, code, decoder) in enumerate(subjects):
        own = budget.share(1 / (len(subjects) - index))
        require_sound(code, decoder)
        sampler, sent = Sampler(code, decoder, seed), decoder.sent_count(code)
        exact = exact_rates(code, decoder, limits.exact_weight, own.share(1 / 3))
        known = known_failures(code, decoder, exact, seed, own.share(1 / 3))
        rates = with_sampled_rates(exact, known, max(alphas), sampler, own.share(1 / 3))
        failing = next((rate.weight for rate in rates if rate.failures or rate.known), None)
        at_least = min(failing or sent + 1, len(exact) + 1)
        curves.append(
            Curve(
                name,
                code.n,
                decoder,
                failing if failing == at_least else None,
                at_least,
                tuple(rates),
                failing,
                code.built_in,
            )
        )
        found = {}
        # Large alphas finish early and leave their time to the small ones.
        order = sorted(set(map(float, alphas)), reverse=True)
        for done, alpha in enumerate(order):
            sample = sampler.on_channel(
                alpha, limits.frame_errors, limits.max_frames, own.share(1 / (len(order) - done))
            )
            reason: Stop = (
                "frame errors"
                if sample.failures == limits.frame_errors
                else "frames"
                if sample.frames == limits.max_frames
                else "time"
            )
            found[alpha] = Point(
                name,
                decoder.iterations,
                alpha,
                sample.frames,
                sample.failures,
                sample.rate,
                *sample.interval,
                reason,
                predict(rates, sent, alpha),
            )
        points += [found[alpha] for alpha in alphas]
    return Simulation(seed, tuple(points), tuple(curves))
