"""The curves before and after tuning, from the waterfall down to the operating point."""

from dataclasses import replace

import numpy as np

from verifier.codes.code import Code
from verifier.design.lowering import FloorGoal
from verifier.rates.floors.curve import Effort
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.run import find_floors
from verifier.rates.waterfall import WaterfallReference
from verifier.runtime.budget import Budget

_POINTS, _EFFORT = 5, Effort(rounds=7, precision=2)
_HIGHEST_RATE = 0.1


def curve_of(
    code: Code, goal: FloorGoal, waterfall: WaterfallReference, seed: int, budget: Budget
) -> list[FloorPoint]:
    """The points beside the operating point that could be measured."""
    waterfall = waterfall.within(budget)
    link = goal.channel.link(goal.name, code, goal.decoder, seed, budget)
    request, own = goal.channel.request(seed), waterfall.given_decibels
    first = waterfall.decibels_at(link, _HIGHEST_RATE)
    even = np.linspace(min(first, own), max(own, waterfall.decibels), _POINTS + 1).round(2)
    places = np.delete(even, np.abs(even - own).argmin()).tolist()
    points = [waterfall.moved(link, decibels).point for decibels in places]
    if link.point.table is not None:
        names = (f"the table at {decibels - own:+.2f} dB" for decibels in places)
        tables = (one.table for one in points if one.table)
        named = [replace(one, name=name) for one, name in zip(tables, names, strict=True)]
        request = replace(request, tables=named)
    elif link.point.ebn0 is not None:
        request = replace(request, ebn0=places)
    else:
        request = replace(request, alphas=[float(f"{one.alpha:.3g}") for one in points])
    found = find_floors([link.setting], request, _EFFORT, budget.silent())
    return [point for point in found.points if point.status != "incomplete"]
