"""Changes worth trying: they move a blamed edge to where it closes few short cycles."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from verifier.codes.code import Indices, Integers
from verifier.design.cycle_weights import Floats, arrivals, passing_weights
from verifier.design.editable import Change, EditableGraph, ForbiddenShapes
from verifier.runtime.parallel import StopFlag

# Costs are multiplied by e to a normal number of this spread, so that rounds differ.
_NOISE = 0.3
_MOST_SCREENED = 200


class Proposer:
    """Every change passes the last of the `screens`, and if possible an earlier one."""

    def __init__(
        self,
        editable: EditableGraph,
        is_free: NDArray[np.bool_],
        screens: list[ForbiddenShapes],
        random: np.random.Generator,
    ) -> None:
        self._editable, self._is_free, self._screens, self._random = (
            editable,
            is_free,
            screens,
            random,
        )
        self._keeps = passing_weights(editable.code.column_weights), np.ones(editable.m)

    def changes(self, edge: int, blame: Integers, count: int, stop: StopFlag) -> list[Change]:
        """Up to `count` that move this edge. `blame` counts each edge's failures."""
        ranked = self._swaps(edge, blame) if self._editable.lift == 1 else self._shifts(edge)
        options = [one for one, _ in zip(ranked, range(_MOST_SCREENED), strict=False)]
        for screen in self._screens:
            safe = (one for one in options if self.is_safe(one, screen, stop))
            if chosen := [one for _, one in zip(range(count), safe, strict=False)]:
                return chosen
        return []

    def allows(self, change: Change, stop: StopFlag) -> bool:
        return any(self.is_safe(change, screen, stop) for screen in self._screens[::-1])

    def is_safe(self, change: Change, screen: ForbiddenShapes, stop: StopFlag) -> bool:
        editable, (variables, checks) = self._editable, self._editable.first_edges
        if len(change) == 2:
            ends = [side[edge] for edge, _ in change for side in (variables, checks)]
            return len(editable.safe_swaps(screen, np.array([ends]), stop)) > 0
        edge = int(variables[change[0][0]]), change[0][1]
        is_new = edge[1] not in editable.checks_of(edge[0])
        return is_new and editable.changed(change).is_clean(screen, edge, stop)

    def _walks_from(self, edge: int, side: int) -> tuple[Floats, Floats]:
        """From the edge's variable (side 0) or check (side 1), without the edge."""
        ends, cut = self._editable.every_edge, edge * self._editable.lift
        start = (ends[side] == ends[side][cut]) * 1.0
        start[cut] = 0
        keeps = self._keeps[side], self._keeps[1 - side]
        return arrivals(ends[side], ends[1 - side], keeps, start, cut)

    def _noisy(self, costs: Floats) -> Floats:
        return (costs + 1e-12) * np.exp(self._random.normal(0, _NOISE, len(costs)))

    def _swaps(self, edge: int, blame: Integers) -> Iterator[Change]:
        variables, checks = self._editable.every_edge
        (to_checks, up), (to_variables, down) = (self._walks_from(edge, side) for side in (0, 1))
        keeps, variable, check = self._keeps[0], variables[edge], checks[edge]
        costs = keeps[variable] * (to_checks[checks] - up)
        costs += keeps[variables] * (to_variables[variables] - down)
        costs = self._noisy(costs) / np.sqrt(1 + blame / max(blame[edge], 1))
        others = np.flatnonzero(self._is_free & (variables != variable) & (checks != check))
        for other in others[np.argsort(costs[others])[:_MOST_SCREENED]].tolist():
            yield (edge, int(checks[other])), (other, int(check))

    def _shifts(self, edge: int) -> Iterator[Change]:
        lift, check = self._editable.lift, int(self._editable.first_edges[1][edge])
        first = check - check % lift
        costs = self._noisy(self._walks_from(edge, 0)[0][first : first + lift])
        for other in (first + np.argsort(costs)).tolist():
            if other != check:
                yield ((edge, other),)


def blamed_edges(editable: EditableGraph, failures: Indices, is_free: NDArray[np.bool_]) -> Any:
    """A sparse table of 0 and 1, with a row for each failure and a column for each free edge.

    A trap is the errors, and each variable that two or more of their checks reach, if that
    is half of its own. Blamed are the edges that tie a trap together; failing that, all its
    edges; and failing that, all on its checks.
    """
    variables, checks = editable.every_edge
    count, weight = failures.shape
    errors = _table(np.repeat(np.arange(count), weight), failures.ravel(), count, editable.n)
    graph = _table(variables, checks, editable.n, editable.m)
    reached = ((errors @ graph > 0) @ graph.T).tocoo()
    is_swayed = reached.data >= np.maximum(2, editable.code.column_weights[reached.col] / 2)
    swayed = _table(reached.row[is_swayed], reached.col[is_swayed], count, editable.n)
    traps = (errors + swayed > 0).astype(np.int32)
    members, edges = traps @ graph, np.arange(len(variables))
    at_checks = _table(checks, edges, editable.m, len(edges))
    own = traps @ _table(variables, edges, editable.n, len(edges))
    free = edges[is_free[edges // editable.lift]]
    listed = _table(free, free // editable.lift, len(edges), len(is_free))
    blamed = own.multiply((members > 1) @ at_checks) @ listed
    for wider in (own, members @ at_checks):
        is_blameless = np.asarray(blamed.sum(axis=1)).ravel() == 0
        if is_blameless.any():
            blamed = blamed + sparse.diags_array(is_blameless * 1.0) @ wider @ listed
    return sparse.csc_array(blamed > 0, dtype=np.int32)


def _table(rows: Integers | Indices, columns: Integers | Indices, height: int, width: int) -> Any:
    return sparse.csr_array((np.ones(len(rows), np.int32), (rows, columns)), shape=(height, width))
