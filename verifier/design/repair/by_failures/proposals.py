"""Changes worth trying: they move a blamed edge to where it closes few short cycles."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.design.cycle_weights import Floats, arrivals, passing_weights
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.repair.by_failures.wiring import Change, Wiring
from verifier.runtime.parallel import StopFlag

# Costs are multiplied by e to a normal number of this spread, so that rounds differ.
_NOISE = 0.3
_MOST_SCREENED = 200


class Proposer:
    """Every change passes the last of the `screens`, and if possible an earlier one."""

    def __init__(
        self,
        wiring: Wiring,
        is_free: NDArray[np.bool_],
        screens: list[ForbiddenShapes],
        random: np.random.Generator,
    ) -> None:
        self._wiring, self._is_free, self._screens, self._random = wiring, is_free, screens, random
        self._editable = EditableGraph.of(wiring.code, wiring.lift)
        self._keeps = passing_weights(wiring.code.column_weights), np.ones(wiring.m)

    def changes(self, edge: int, blame: Integers, count: int, stop: StopFlag) -> list[Change]:
        """Up to `count` that move this edge. `blame` counts each edge's failures."""
        ranked = self._swaps(edge, blame) if self._wiring.lift == 1 else self._shifts(edge)
        options = [one for one, _ in zip(ranked, range(_MOST_SCREENED), strict=False)]
        for screen in self._screens:
            safe = (one for one in options if self.is_safe(one, screen, stop))
            if chosen := [one for _, one in zip(range(count), safe, strict=False)]:
                return chosen
        return []

    def allows(self, change: Change, stop: StopFlag) -> bool:
        return any(self.is_safe(change, screen, stop) for screen in self._screens[::-1])

    def is_safe(self, change: Change, screen: ForbiddenShapes, stop: StopFlag) -> bool:
        wiring, editable = self._wiring, self._editable
        old = [(int(wiring.variables[edge]), int(wiring.checks[edge])) for edge, _ in change]
        if len(change) == 2:
            return len(editable.safe_swaps(screen, np.array([[*old[0], *old[1]]]), stop)) > 0
        (variable, before), (_, after) = old[0], change[0]
        if after in editable.checks_of(variable):
            return False
        editable.remove(variable, before)
        editable.add(variable, after)
        is_clean = editable.is_clean(screen, (variable, after), stop)
        editable.remove(variable, after)
        editable.add(variable, before)
        return is_clean

    def _walks_from(self, edge: int, side: int) -> tuple[Floats, Floats]:
        """From the edge's variable (side 0) or check (side 1), without the edge."""
        ends, cut = self._wiring.every_edge, edge * self._wiring.lift
        start = (ends[side] == ends[side][cut]) * 1.0
        start[cut] = 0
        keeps = self._keeps[side], self._keeps[1 - side]
        return arrivals(ends[side], ends[1 - side], keeps, start, cut)

    def _noisy(self, costs: Floats) -> Floats:
        return (costs + 1e-12) * np.exp(self._random.normal(0, _NOISE, len(costs)))

    def _swaps(self, edge: int, blame: Integers) -> Iterator[Change]:
        variables, checks = self._wiring.every_edge
        (to_checks, up), (to_variables, down) = (self._walks_from(edge, side) for side in (0, 1))
        keeps, variable, check = self._keeps[0], variables[edge], checks[edge]
        costs = keeps[variable] * (to_checks[checks] - up)
        costs += keeps[variables] * (to_variables[variables] - down)
        costs = self._noisy(costs) / np.sqrt(1 + blame / max(blame[edge], 1))
        others = np.flatnonzero(self._is_free & (variables != variable) & (checks != check))
        for other in others[np.argsort(costs[others])[:_MOST_SCREENED]].tolist():
            yield (edge, int(checks[other])), (other, int(check))

    def _shifts(self, edge: int) -> Iterator[Change]:
        lift, check = self._wiring.lift, int(self._wiring.checks[edge])
        first = check - check % lift
        costs = self._noisy(self._walks_from(edge, 0)[0][first : first + lift])
        for other in (first + np.argsort(costs)).tolist():
            if other != check:
                yield ((edge, other),)
