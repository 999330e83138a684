"""A Tanner graph that is being edited, and quick tests of single edges."""

from collections.abc import Iterable

import numpy as np

from verifier.codes.code import BaseMatrix, Code, Indices, Integers, offsets_of
from verifier.codes.graph import Graph
from verifier.codes.symmetry.circulants import shifted
from verifier.runtime.parallel import StopFlag
from verifier.structure.conditions import Avoids, Condition
from verifier.structure.kernels import cycles, matching
from verifier.structure.shapes import edge_routes, new_matcher

Edge = tuple[int, int]
Swap = tuple[Edge, Edge]


class EditableGraph:
    """Edges come and go in whole circulants of size `lift`."""

    def __init__(
        self, column_room: Integers | Indices, row_room: Integers | Indices, lift: int = 1
    ) -> None:
        bounds = offsets_of(np.concatenate((column_room, row_room))).astype(np.int32)
        self.n, self.m, self.lift = len(column_room), len(row_room), lift
        start, adjacent = bounds[:-1], np.zeros(bounds[-1], np.int32)
        sizes = self.n, self.m, self.n + self.m, int(bounds[self.n])
        self.graph = Graph(*sizes, start, start.copy(), adjacent)
        self._matcher = new_matcher(self.graph)

    @classmethod
    def of(cls, code: Code, lift: int = 1) -> "EditableGraph":
        editable = cls(code.column_weights, code.row_weights, lift)
        editable.graph.adjacent[:] = np.concatenate(
            (code.column_checks + code.n, code.row_variables)
        )
        editable.graph.end[:] += np.concatenate((code.column_weights, code.row_weights))
        return editable

    def checks_of(self, variable: int) -> list[int]:
        graph = self.graph
        return list((graph.adjacent[graph.start[variable] : graph.end[variable]] - self.n).tolist())

    def edge_list(self) -> tuple[Integers, Integers]:
        """The variable and the check of every edge."""
        start, counts = self.graph.start[: self.n], (self.graph.end - self.graph.start)[: self.n]
        variables = np.repeat(np.arange(self.n), counts)
        places = np.arange(len(variables)) + (start - offsets_of(counts)[:-1])[variables]
        return variables, self.graph.adjacent[places].astype(np.int64) - self.n

    @property
    def row_weights(self) -> Indices:
        return (self.graph.end - self.graph.start)[self.n :]

    def add(self, variable: int, check: int) -> None:
        for owners, others in self._orbit(variable, check):
            self.graph.adjacent[self.graph.end[owners]] = others
            self.graph.end[owners] += 1

    def remove(self, variable: int, check: int) -> None:
        *_, start, end, adjacent = self.graph
        for owners, others in self._orbit(variable, check):
            places = start[owners, None] + np.arange(end[owners[0]] - start[owners[0]])
            end[owners] -= 1
            adjacent[places[adjacent[places] == others[:, None]]] = adjacent[end[owners]]

    def swap(self, swap: Swap) -> None:
        (v1, c1), (v2, c2) = swap
        self.remove(v1, c1)
        self.remove(v2, c2)
        self.add(v1, c2)
        self.add(v2, c1)

    def _orbit(self, variable: int, check: int) -> list[tuple[Integers, Integers]]:
        steps = np.arange(self.lift)
        variables = shifted(np.array([variable]), self.lift, steps)
        checks = shifted(np.array([check]), self.lift, steps) + self.n
        return [(variables, checks), (checks, variables)]

    def to_code(self) -> Code:
        lift = self.lift
        if lift == 1:
            return Code.from_columns(map(self.checks_of, range(self.n)), self.m)
        circulants = sorted(
            (check // lift, variable // lift, -check % lift)
            for variable in range(0, self.n, lift)
            for check in self.checks_of(variable)
        )
        return BaseMatrix(self.m // lift, self.n // lift, lift, tuple(circulants)).expand()

    def check_distances(self, variable: int) -> Indices:
        """The distance from a variable to each check, or -1 where there is no path."""
        distance = np.full(self.graph.size, -1, np.int32)
        cycles.distances(self.graph, variable, distance, np.empty_like(distance))
        return distance[self.n :]

    def is_clean(self, screen: "ForbiddenShapes", edge: Edge, stop: StopFlag) -> bool:
        """Whether an edge of the graph lies on none of the screen's shapes."""
        edges = np.array([[edge[0], self.n + edge[1]]], np.int64)
        return not matching.lies_on_copy(self.graph, self._matcher, *screen.routes, edges, stop)

    def safe_swaps(self, screen: "ForbiddenShapes", swaps: Integers, stop: StopFlag) -> Integers:
        """The rows `(v1, c1, v2, c2)` that, made alone, put no new edge on a screened shape."""
        is_safe = np.zeros(len(swaps), np.int32)
        as_nodes = np.ascontiguousarray(swaps + np.array([0, self.n, 0, self.n]))
        new_edges = np.zeros((2, 2), np.int64)
        matching.screen_swaps(
            self.graph, self._matcher, *screen.routes, as_nodes, new_edges, is_safe, stop
        )
        return swaps.compress(is_safe, axis=0)


class ForbiddenShapes:
    """The shapes that some conditions forbid, smallest first."""

    def __init__(self, conditions: Iterable[Condition]) -> None:
        shapes = {
            s for condition in conditions if isinstance(condition, Avoids) for s in condition.shapes
        }
        self.routes = edge_routes(sorted(shapes, key=lambda shape: (shape.slots, shape.name)))
