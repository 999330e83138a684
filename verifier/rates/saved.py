"""Whether saved error rates fit each other, and the one correction that they may need."""

import math
from collections.abc import Iterator
from dataclasses import replace

from verifier.rates.curves import Curve, Point, Simulation
from verifier.rates.floors.results import Floor, FloorPoint
from verifier.rates.sampling import Sample

# Releases before 0.5.0 saved a wrong limit for these counts of errors in very many frames.
_AFFECTED_ERRORS, _VERY_MANY_FRAMES = (999, 1000), 10**7


def with_true_intervals(simulation: Simulation) -> Simulation:
    def corrected(point: Point) -> Point:
        if point.frame_errors not in _AFFECTED_ERRORS or point.frames < _VERY_MANY_FRAMES:
            return point
        low, high = Sample(point.frames, point.frame_errors).interval
        is_true = math.isclose(low, point.low, rel_tol=1e-4) and math.isclose(
            high, point.high, rel_tol=1e-4
        )
        return point if is_true else replace(point, low=low, high=high)

    return replace(simulation, points=tuple(map(corrected, simulation.points)))


def faults_in(result: Simulation | Floor) -> Iterator[str]:
    points: tuple[Point | FloorPoint, ...] = result.points
    for at, point in enumerate(points):
        yield from (f"points[{at}]: {fault}" for fault in _faults_in_point(point))
    if len({point.ebn0 is None for point in result.points}) > 1:
        yield "some points are given by Eb/N0, and others by alpha"
    if isinstance(result, Simulation):
        owned = {point for curve in result.curves for point in result.points_of(curve)}
        if not owned.issuperset(result.points):
            yield "a point belongs to none of the curves"
        for at, curve in enumerate(result.curves):
            yield from (f"curves[{at}]: {fault}" for fault in _faults_in_curve(curve, result))


def _faults_in_point(point: Point | FloorPoint) -> Iterator[str]:
    rate = point.low if point.fer is None else point.fer
    if not 0 <= point.low <= rate <= point.high <= 1:
        yield (
            f"the rate {rate:g} and its limits {point.low:g} and {point.high:g} must be in order, "
            "from 0 to 1"
        )
    if not 0 <= point.frame_errors <= point.frames:
        yield f"{point.frames:,} frames cannot have {point.frame_errors:,} frame errors"
    elif isinstance(point, Point) or point.status == "simulated":
        counted = Sample(point.frames, point.frame_errors).rate
        if not math.isclose(rate, counted, rel_tol=0.01):
            yield f"the rate is {rate:g}, but its counts give {counted:g}"
    is_possible = 0 < point.alpha <= 0.5 or (point.alpha == 0 and point.channel_table is not None)
    if not (is_possible if point.ebn0 is None else math.isfinite(point.ebn0)):
        yield "its operating point is impossible"


def _faults_in_curve(curve: Curve, simulation: Simulation) -> Iterator[str]:
    if any((point.ebn0 is None) != (curve.rate is None) for point in simulation.points_of(curve)):
        yield "a curve has a code rate exactly if its points are given by Eb/N0"
    for weight, one in enumerate(curve.weights, 1):
        is_in_order = 0 <= one.share_low <= one.share <= one.share_high <= 1
        if not is_in_order or one.weight != weight or weight > curve.sent:
            yield f"the failures of weight {weight} are impossible"
