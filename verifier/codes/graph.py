"""The Tanner graph as every kernel sees it."""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.runtime.compiled import inlined


class Graph(NamedTuple):
    """Variables are nodes 0 to `n - 1`, and check `c` is node `n + c`.

    The neighbours of a node are `adjacent[start[node]:end[node]]`. A graph that is being
    edited has them in any order, and leaves room after them.
    """

    n: int
    m: int
    size: int  # n + m
    edges: int  # the variables' lists come first, and take up this much of `adjacent`
    start: Indices
    end: Indices
    adjacent: Indices


def graph_of(code: Code) -> Graph:
    bounds = np.concatenate((code.column_start, code.row_start[1:] + code.edges))
    adjacent = np.concatenate((code.column_checks + code.n, code.row_variables))
    return Graph(code.n, code.m, code.n + code.m, code.edges, bounds[:-1], bounds[1:], adjacent)


@inlined
def edges_of(graph: Graph, node: int) -> range:
    """The places of its neighbours in `adjacent`. For a variable, these number its edges."""
    return range(graph.start[node], graph.end[node])


@inlined
def row_of(graph: Graph, check: int) -> range:
    """The same for a check, by its own number."""
    return range(graph.start[graph.n + check], graph.end[graph.n + check])


@inlined
def check_at(graph: Graph, edge: int) -> int:
    return int(graph.adjacent[edge] - graph.n)


@inlined
def degree_of(graph: Graph, node: int) -> int:
    return int(graph.end[node] - graph.start[node])


@inlined
def are_adjacent(graph: Graph, node: int, other: int) -> bool:
    found = False
    for at in edges_of(graph, node):
        found |= graph.adjacent[at] == other
    return found


@inlined
def replace_neighbour(graph: Graph, node: int, old: int, new: int) -> None:
    for at in edges_of(graph, node):
        if graph.adjacent[at] == old:
            graph.adjacent[at] = new
