"""Counting the copies of a forbidden shape, by placing one edge after another."""

import re
from collections.abc import Sequence

from verifier.audit.graph import Graph, is_symmetry, orbits
from verifier.audit.pace import Pace
from verifier.runtime.budget import Budget

# Each edge joins two variables by a check of its own, and has an end among the earlier edges.
# Short cycles come first, as most attempts end there.
_CUBE, _WAGNER = "01 13 32 20 15 54 40 37 75 26 67 64", "01 15 54 40 12 26 65 23 37 76 34 70"
_SHAPES = {"no-5-3": ["02 21 13 30 04 41"], "no-8-0": [_CUBE, _WAGNER], "no-cube": [_CUBE]}

Edges = list[tuple[int, int]]


def shapes_of(name: str) -> list[Edges]:
    if girth := re.fullmatch(r"girth>=(\d+)", name):
        sizes = range(2, int(girth[1]) // 2)
        return [[(at, (at + 1) % size) for at in range(size)] for size in sizes]
    return [[(int(ends[0]), int(ends[1])) for ends in shape.split()] for shape in _SHAPES[name]]


def count_copies(
    graph: Graph, name: str, proposed: Sequence[Sequence[int]], budget: Budget, *, one: bool = False
) -> tuple[int, list[int] | None]:
    """How many copies there are of all shapes that `name` forbids, and one's variables.

    With `one`, it stops at the first. Of the `proposed` symmetries, the true ones are used.
    """
    classes = orbits(range(graph.n), [image for image in proposed if is_symmetry(graph, image)])
    total, example = 0, None
    for edges in shapes_of(name):
        ways = 0
        with Pace(name, len(classes), budget) as pace:
            for orbit in classes:
                found = _placings(graph, edges, {0: orbit[0]}, [], budget)
                example = example or next(iter(found), None)
                if one and example:
                    return 1, example
                ways += len(orbit) * len(found)
                pace.advance()
        # A copy can be placed in as many ways as the shape can be placed on itself.
        total += ways // len(isomorphisms(edges, edges))
    return total, example


def isomorphisms(edges: Edges, other: Sequence[tuple[int, int]]) -> list[list[int]]:
    """Every way to lay one shape exactly on another. Each lists the variables in one order."""
    size = 1 + max(map(max, other))
    if (size, len(other)) != (1 + max(map(max, edges)), len(edges)):
        return []
    columns = [[c for c, edge in enumerate(other) if v in edge] for v in range(size)]
    graph = Graph(columns, len(other))
    return [way for v in range(size) for way in _placings(graph, edges, {0: v}, [], Budget())]


def _placings(
    graph: Graph, edges: Edges, placed: dict[int, int], used: list[int], budget: Budget
) -> list[list[int]]:
    """Every way to go on from these variables and the checks of the first edges."""
    if len(used) == len(edges):
        return [list(placed.values())]
    if len(used) < 3:
        budget.raise_if_expired()
    (old, new), found = edges[len(used)], []
    for check in graph.columns[placed[old]]:
        if check in used:
            continue
        if new in placed:
            if check in graph.columns[placed[new]]:
                found += _placings(graph, edges, placed, [*used, check], budget)
            continue
        for variable in graph.rows[check]:
            if variable not in placed.values():
                found += _placings(graph, edges, placed | {new: variable}, [*used, check], budget)
    return found
