"""The figure of simulated curves."""

from typing import Any

import numpy as np

from verifier.rates.by_weight import WIDEST_LIMITS_SHOWN, predict
from verifier.rates.curves import Curve, Point, Simulation, slope_phrase
from verifier.rates.figures import axes as shared
from verifier.rates.labels import labels_of

# The prediction is drawn down to this fraction of the least simulated alpha.
_REACH = 0.1
_MEANINGS = {
    "points": "Points: simulated, with 95% limits.",
    "arrows": "Arrows: no frame error, so at most this.",
    "lines": "Pale lines: predicted from failures by weight.",
}


def draw_simulation(simulation: Simulation, given: Any) -> Any:
    curves, drawn = simulation.curves, set[str]()
    axes = shared.prepared(given, len(curves), by_ebn0=curves[0].rate is not None)
    labels, setting = labels_of(curves)
    for curve, label in zip(curves, labels, strict=True):
        style = shared.next_style(axes)
        drawn |= _draw(axes, curve, simulation.points_of(curve), style)
        slope = f": {slope_phrase(curve)}" if curve.slope_at_least else ""
        shared.add_entry(axes, label + slope, style)
    shared.finish(
        axes, given is None, [_MEANINGS[key] for key in _MEANINGS if key in drawn], setting
    )
    return axes


def _draw(axes: Any, curve: Curve, points: list[Point], style: dict[str, Any]) -> set[str]:
    """Returns what it has drawn, as keys of the meanings."""
    colour, marker = style["color"], style["marker"]
    points = sorted((point for point in points if point.frames), key=_place_of)
    drawn = {"points" if point.frame_errors else "arrows" for point in points}
    alphas = [point.alpha for point in points]
    if curve.slope_at_least and points and _draw_prediction(axes, curve, alphas, style):
        drawn.add("lines")
    if failing := [point for point in points if point.frame_errors]:
        shared.join(axes, [*map(_place_of, failing)], [point.fer for point in failing], style)
    for point in points:
        own = {"color": colour, "marker": marker, "markersize": 5}
        if point.frame_errors:
            spread = [[point.fer - point.low], [point.high - point.fer]]
            axes.errorbar(_place_of(point), point.fer, spread, capsize=2, **own)
        else:
            arrow = point.high * 0.6
            axes.errorbar(_place_of(point), point.high, arrow, uplims=True, fillstyle="none", **own)
    return drawn


def _place_of(point: Point) -> float:
    return point.alpha if point.ebn0 is None else point.ebn0


def _draw_prediction(
    axes: Any, curve: Curve, simulated: list[float], style: dict[str, Any]
) -> bool:
    """Returns whether it was drawn. A line with gaps would mislead, so it is whole or absent."""
    alphas, colour = np.geomspace(min(simulated) * _REACH, max(simulated), 60), style["color"]
    predictions = [predict(curve.weights, curve.sent, alpha) for alpha in alphas]
    estimate, low, high = (
        np.array([getattr(one, name) or np.nan for one in predictions])
        for name in ("estimate", "estimate_low", "estimate_high")
    )
    if not (np.isfinite(estimate) & (high <= WIDEST_LIMITS_SHOWN * low)).all():
        return False
    axes.plot(alphas, estimate, color=colour, alpha=0.4, linewidth=2.5, gid="prediction")
    axes.fill_between(alphas, low, high, color=colour, alpha=0.13, linewidth=0)
    return True
