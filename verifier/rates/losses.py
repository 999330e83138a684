"""How many dB each curve loses against the best, at a common frame error rate."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from verifier.channels.points import OperatingPoint
from verifier.rates.curves import Point, Simulation

# A point with fewer frame errors is too uncertain to interpolate from.
_FEWEST_ERRORS = 10

Points = Sequence[Point]


class Crossing(NamedTuple):
    """Where a curve falls to some rate, and roughly the 95% limit on the error of that."""

    decibels: float
    uncertainty: float


def with_losses(simulation: Simulation, target: float | None = None) -> Simulation:
    """At the `target` rate, or else at the lowest that the best curve reaches."""
    curves = [simulation.points_of(curve) for curve in simulation.curves]
    common = target or (_lowest_of_the_best(curves) if len(curves) > 1 else None)
    if common is None:
        return simulation
    losses = (loss_of(own, curves, common) or (None, None) for own in curves)
    compared = (
        replace(curve, loss=loss, loss_uncertainty=uncertainty)
        for curve, (loss, uncertainty) in zip(simulation.curves, losses, strict=True)
    )
    return replace(simulation, curves=tuple(compared), common_fer=common)


def loss_of(own: Points, curves: Sequence[Points], rate: float) -> tuple[float, float] | None:
    """In dB against the best of the `curves` at this rate, with its uncertainty."""
    if (crossing := crossing_of(own, rate)) is None:
        return None
    if crossing == (best := best_crossing(curves, rate) or crossing):
        return 0.0, 0.0
    return crossing.decibels - best.decibels, math.hypot(crossing.uncertainty, best.uncertainty)


def best_crossing(curves: Sequence[Points], rate: float) -> Crossing | None:
    return min(filter(None, (crossing_of(points, rate) for points in curves)), default=None)


def lowest_rate(points: Points) -> float | None:
    """The lowest to which the curve falls between two points that have enough errors."""
    pairs = itertools.pairwise(_usable(points))
    return min((right.fer for left, right in pairs if right.fer < left.fer), default=None)


def is_ahead(points: Points, rate: float, best: Crossing) -> bool:
    """Whether it is surely below this rate by then, even with too few errors to say where."""
    return any(
        one.high < rate and _decibels(one) <= best.decibels for one in points if one.alpha < 0.5
    )


def _lowest_of_the_best(curves: Sequence[Points]) -> float | None:
    """A worse curve may reach a lower rate, where the best has too few errors to be measured."""
    for rate in sorted(filter(None, map(lowest_rate, curves))):
        best = best_crossing(curves, rate)
        if best and not any(is_ahead(points, rate, best) for points in curves):
            return rate
    return None


def _usable(points: Points) -> list[Point]:
    sure = (one for one in points if one.frame_errors >= _FEWEST_ERRORS and one.alpha < 0.5)
    return sorted(sure, key=_decibels)


def _decibels(point: Point) -> float:
    """Eb/N0, or for a crossover probability the signal-to-noise ratio that gives it."""
    return OperatingPoint(point.alpha).decibels if point.ebn0 is None else point.ebn0


def crossing_of(points: Points, rate: float) -> Crossing | None:
    """By interpolating the logarithm of the rate."""
    for left, right in itertools.pairwise(_usable(points)):
        if left.fer >= rate >= right.fer and left.fer > right.fer:
            fall, width = math.log(left.fer / right.fer), _decibels(right) - _decibels(left)
            part = math.log(left.fer / rate) / fall
            variance = (1 - part) ** 2 / left.frame_errors + part**2 / right.frame_errors
            return Crossing(
                _decibels(left) + part * width, 1.96 * math.sqrt(variance) * width / fall
            )
    return None
