"""The figure of error floors, in which simulated and estimated points look different."""

import itertools
from collections.abc import Sequence
from math import isnan, nan
from typing import Any

from verifier.rates.figures import axes as shared
from verifier.rates.floors.results import Floor, FloorPoint
from verifier.rates.labels import labels_of

_MEANINGS = {
    "simulated": "Filled: simulated.",
    "estimated": "Hollow: estimated.",
    "incomplete": "Arrow: incomplete, at least this.",
}


def draw_floor(floor: Floor, given: Any) -> Any:
    curves, shown = floor._curves(), {point.status for point in floor.points if point.low}
    axes = shared.prepared(given, len(curves), by_ebn0=floor.points[0].ebn0 is not None)
    if len({point.alpha for point in floor.points}) == 1 and floor.points[0].ebn0 is None:
        axes.update_datalim(
            [(floor.points[0].alpha * factor, 1) for factor in (1 / 3, 3)], updatey=False
        )
    labels, setting = labels_of([points[0] for points in curves])
    for points, label in zip(curves, labels, strict=True):
        style = shared.next_style(axes)
        _draw(axes, sorted(points, key=_place_of), style)
        shared.add_entry(axes, label, style)
    meanings = [meaning for status, meaning in _MEANINGS.items() if status in shown]
    meanings += ["Bars: 95% limits."] * bool(shown - {"incomplete"})
    shared.finish(axes, given is None, meanings, setting)
    return axes


def _place_of(point: FloorPoint) -> float:
    return point.alpha if point.ebn0 is None else point.ebn0


def _draw(axes: Any, points: Sequence[FloorPoint], style: dict[str, Any]) -> None:
    # The line breaks at an incomplete point, or it would show a rate there that is not known.
    rates = [point.fer if point.status != "incomplete" and point.fer else nan for point in points]
    places = [_place_of(point) for point in points]
    shared.join(axes, places, rates, style)
    simulated = [point for point in points if point.status == "simulated"]
    for left, right in itertools.pairwise(simulated):
        if any(map(isnan, rates[points.index(left) : points.index(right)])):
            shared.join(axes, [_place_of(left), _place_of(right)], [left.fer, right.fer], style)
    own = {"color": style["color"], "marker": style["marker"], "markersize": 6, "capsize": 2}
    for point in points:
        place = _place_of(point)
        if point.status == "incomplete" and point.low:
            axes.errorbar(place, point.low, 3 * point.low, lolims=True, color=style["color"])
        elif point.fer and point.low:
            face = style["color"] if point.status == "simulated" else "white"
            spread = [[point.fer - point.low], [point.high - point.fer]]
            axes.errorbar(place, point.fer, spread, markerfacecolor=face, **own)
