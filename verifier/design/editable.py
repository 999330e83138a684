"""A Tanner graph that is being edited, and quick tests of single edges."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from verifier.codes.code import BaseMatrix, Code, Indices, Integers, offsets_of
from verifier.codes.graph import Graph
from verifier.codes.symmetry.circulants import shifted
from verifier.conditions.condition import Condition, Edge
from verifier.conditions.names import forbidden_among
from verifier.design.harm import HarmCounter
from verifier.runtime.parallel import StopFlag
from verifier.structure.kernels import cycles, matching
from verifier.structure.shapes import edge_routes, new_matcher

Swap = tuple[Edge, Edge]
# Edges by their place in `first_edges`, each with its new check: two for a swap, one for a shift.
Change = tuple[tuple[int, int], ...]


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
        self.swaps: tuple[Swap, ...] = ()
        self.column_room = column_room
        self._counters: dict[ForbiddenShapes, HarmCounter] = {}

    @cached_property
    def _matcher(self) -> matching.Matcher:
        return new_matcher(self.graph)

    def counter_for(self, screen: "ForbiddenShapes") -> HarmCounter:
        """It gives the harm 1 to each set that the screen forbids."""
        if screen not in self._counters:
            how = self.lift, self.column_room, screen.routes, screen.sets
            self._counters[screen] = HarmCounter(self.graph, *how)
        return self._counters[screen]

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

    @cached_property
    def first_edges(self) -> tuple[Integers, Integers]:
        """Those of each block's first variable, so that with a lift each is a circulant."""
        variables, checks = self.edge_list()
        return variables[variables % self.lift == 0], checks[variables % self.lift == 0]

    @cached_property
    def every_edge(self) -> tuple[Integers, Integers]:
        """Edge `i` of these is a shift of edge `i // lift` of `first_edges`."""
        steps = np.arange(self.lift)
        variables, checks = (shifted(ends[:, None], self.lift, steps) for ends in self.first_edges)
        return variables.ravel(), checks.ravel()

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

    def add_column(self, variable: int, checks: Iterable[int]) -> None:
        for check in checks:
            self.add(variable, check)

    def clear_column(self, variable: int) -> list[int]:
        """Returns the checks that it had."""
        checks = self.checks_of(variable)
        for check in checks:
            self.remove(variable, check)
        return checks

    def swap(self, swap: Swap) -> None:
        (v1, c1), (v2, c2) = swap
        self.remove(v1, c1)
        self.remove(v2, c2)
        self.add(v1, c2)
        self.add(v2, c1)

    def copy(self) -> "EditableGraph":
        """With working memory of its own, so that another thread can use it."""
        other = copy.copy(self)
        other.graph = self.graph._replace(
            end=self.graph.end.copy(), adjacent=self.graph.adjacent.copy()
        )
        vars(other).pop("_matcher", None)
        other._counters = {}
        return other

    def changed(self, change: Change) -> "EditableGraph":
        """A copy, in which every edge keeps its place in `first_edges`."""
        (variables, checks), other = self.first_edges, self.copy()
        old = [(int(variables[edge]), int(checks[edge])) for edge, _ in change]
        checks = checks.copy()
        for edge in old:
            other.remove(*edge)
        for (variable, _), (place, check) in zip(old, change, strict=True):
            other.add(variable, check)
            checks[place] = check
        vars(other)["first_edges"] = variables, checks
        if len(old) == 2:
            other.swaps += ((old[0], old[1]),)
        return other

    def _orbit(self, variable: int, check: int) -> list[tuple[Integers, Integers]]:
        """The ends of the edges that an edit affects. What was derived from them is dropped."""
        for derived in ("code", "first_edges", "every_edge"):
            vars(self).pop(derived, None)
        steps = np.arange(self.lift)
        variables = shifted(np.array([variable]), self.lift, steps)
        checks = shifted(np.array([check]), self.lift, steps) + self.n
        return [(variables, checks), (checks, variables)]

    @cached_property
    def code(self) -> Code:
        lift, (variables, checks) = self.lift, self.first_edges
        if lift == 1:
            return Code(self.n, self.m, variables, checks)
        rows = np.column_stack((checks // lift, variables // lift, -checks % lift))
        circulants = sorted(map(tuple, rows.tolist()))
        return BaseMatrix(self.m // lift, self.n // lift, lift, tuple(circulants)).expand()

    def check_distances(self, variable: int) -> Indices:
        """The distance from a variable to each check, or -1 where there is no path."""
        distance = np.full(self.graph.size, -1, np.int32)
        cycles.distances(self.graph, variable, distance, np.empty_like(distance))
        return distance[self.n :]

    def is_clean(self, screen: "ForbiddenShapes", edge: Edge, stop: StopFlag) -> bool:
        """Whether an edge of the graph lies on none of the screen's shapes.

        Its column is searched for forbidden sets too, once it has all its edges.
        """
        if screen.sets and len(self.checks_of(edge[0])) == self.column_room[edge[0]]:
            return not self.counter_for(screen).of_swaps(self.graph, np.array([edge * 2]), 0, stop)[
                0
            ]
        edges = np.array([[edge[0], self.n + edge[1]]], np.int64)
        return not matching.lies_on_copy(self.graph, self._matcher, *screen.routes, edges, stop)

    def safe_swaps(self, screen: "ForbiddenShapes", swaps: Integers, stop: StopFlag) -> Integers:
        """The rows `(v1, c1, v2, c2)` that, made alone, put no new edge on what is screened."""
        is_safe = np.zeros(len(swaps), np.int32)
        as_nodes = np.ascontiguousarray(swaps + np.array([0, self.n, 0, self.n]))
        new_edges = np.zeros((2, 2), np.int64)
        matching.screen_swaps(
            self.graph, self._matcher, *screen.routes, as_nodes, new_edges, is_safe, stop
        )
        swaps = swaps.compress(is_safe, axis=0)
        if not screen.sets:
            return swaps
        harms = self.counter_for(screen).of_swaps(self.graph, swaps, 0, stop)
        return swaps.compress(harms == 0, axis=0)


class ForbiddenShapes:
    """The shapes that some conditions forbid, smallest first, and their ranges of trapping sets."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self.sets = forbidden_among(conditions)
        shapes = {shape for condition in conditions for shape in condition.shapes}
        self.routes = edge_routes(sorted(shapes, key=lambda shape: (shape.slots, shape.name)))
