"""Progressive edge growth that refuses forbidden structures: the paper's Algorithm 1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices
from verifier.conditions.condition import Condition
from verifier.conditions.names import girth_of
from verifier.design.construct.ensemble import Ensemble
from verifier.design.cycle_weights import arrivals, passing_weights
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.peeling import list_nested_sets

# Dead ends allowed per column before a fresh start.
_PATIENCE = 20
# Cycles are weighed only if the edges to place, times all edges, are no more than this.
_MOST_WEIGHING = 2e8


class Growth:
    """Adds columns, or with a lift whole block columns, one edge at a time and lightest first.

    With `weighs_cycles`, an edge goes where it closes the fewest, and not to the lightest check.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        rules: Sequence[Condition],
        random: np.random.Generator,
        *,
        weighs_cycles: bool = False,
    ) -> None:
        self._ensemble, self._random = ensemble, random
        self._weights, self._edges = ensemble.column_weights, ensemble.edges
        self._lightest, self._heaviest = ensemble.row_weight_range
        lift = ensemble.lift
        self._editable = EditableGraph(self._weights, np.full(ensemble.m, self._heaviest), lift)
        self._screen, self._girth = ForbiddenShapes(rules), girth_of(rules)
        self._weighs_cycles = weighs_cycles and self._edges**2 <= _MOST_WEIGHING * lift
        self._keeps = passing_weights(self._weights), np.ones(ensemble.m)
        self.dead_ends = 0
        # Without symmetry a search of the whole graph for each edge is too slow, so only
        # sets around the new edge are tried. Whatever that misses is swapped away later.
        how = max(ensemble.weights), lift == 1
        self._size_bounds = [one for rule in rules for one in rule.bounds_while_growing(*how)]

    def run(self, budget: Budget, stop: StopFlag) -> Code | None:
        """The finished graph, or None after too many dead ends."""
        editable = self._editable
        waiting = sorted(range(0, editable.n, editable.lift), key=lambda v: self._weights[v])[::-1]
        placed: list[int] = []
        total = len(waiting)
        while waiting:
            budget.report("growing", len(placed) / total)
            if self._place(waiting[-1], stop):
                placed.append(waiting.pop())
                continue
            self.dead_ends += 1
            if self.dead_ends > _PATIENCE * total:
                return None
            if self.dead_ends % 3 == 0 and placed:
                waiting.append(placed.pop(self._random.integers(len(placed))))
                self._editable.clear_column(waiting[-1])
        return editable.code

    def _place(self, variable: int, stop: StopFlag) -> bool:
        for _ in range(self._weights[variable]):
            if not any(self._try(variable, check, stop) for check in self._candidates(variable)):
                self._editable.clear_column(variable)
                return False
        return True

    def _candidates(self, variable: int) -> list[int]:
        """Checks that close no short cycle and keep the row weights in range, best first."""
        editable = self._editable
        weights, distance = editable.row_weights, editable.check_distances(variable)
        is_far = (distance < 0) | (distance >= self._girth - 1)
        checks = self._random.permutation(
            np.flatnonzero(self._has_room(variable, weights) & is_far)
        )
        if self._weighs_cycles:
            variables, ends = editable.edge_list()
            cycles = arrivals(variables, ends, self._keeps, (variables == variable) * 1.0)[0]
            return list(checks[np.lexsort((weights[checks], cycles[checks]))].tolist())
        # Among equals the farthest check is best, as in plain PEG.
        nearness = -np.where(distance[checks] < 0, editable.graph.size, distance[checks])
        return list(checks[np.lexsort((nearness, weights[checks]))].tolist())

    def _has_room(self, variable: int, weights: Indices) -> NDArray[np.bool_]:
        editable, protograph = self._editable, self._ensemble.protograph
        block_rows = np.arange(editable.m) // editable.lift
        used = np.array(editable.checks_of(variable), np.int64) // editable.lift
        if protograph is not None:
            wanted = np.array(protograph)[:, variable // editable.lift]
            is_owed = np.bincount(used, minlength=len(wanted)) < wanted
            return np.asarray(block_rows == is_owed.argmax())
        edges_left = self._edges - int(weights.sum())
        is_tight = np.maximum(self._lightest - weights, 0).sum() >= edges_left
        has_room: NDArray[np.bool_] = weights < (self._lightest if is_tight else self._heaviest)
        if editable.m // editable.lift >= self._weights[variable]:
            # One circulant to a block, as hardware expects, unless there are too few rows.
            has_room &= ~np.isin(block_rows, used)
        return has_room

    def _try(self, variable: int, check: int, stop: StopFlag) -> bool:
        editable = self._editable
        editable.add(variable, check)
        anchor = variable if editable.lift == 1 else None
        is_clean = editable.is_clean(self._screen, (variable, check), stop) and not any(
            list_nested_sets(
                editable.graph, size_bounds, editable.lift, Budget(), stop, anchor=anchor
            ).sets
            for size_bounds in (self._size_bounds if len(editable.checks_of(variable)) > 1 else ())
        )
        if stop[0]:
            raise OutOfTimeError
        if not is_clean:
            editable.remove(variable, check)
        return is_clean
