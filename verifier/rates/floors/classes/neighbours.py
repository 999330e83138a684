"""The variables that can join an elementary set: one whose checks have at most two of its bits."""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.graph import Graph, check_at, degree_of, edges_of, row_of
from verifier.runtime.compiled import as_int64, inlined

# As a variable's entry in `met`, this has it listed even if it has only one check in the set.
ALWAYS_LISTED = np.iinfo(np.int32).max
NOT_ELEMENTARY = 1 << 20


class Neighbours(NamedTuple):
    """One thread's working memory. Each visit of a set has a number, so little needs clearing."""

    graph: Graph
    cover: Indices  # per check: its bits in the set; zero between visits
    odd: Indices  # the odd checks of the set
    met: Indices  # per variable: the last visit that found it on an odd check
    taken: Indices  # per variable: the last visit in which it was a member, or was listed
    listed: Indices


def new_neighbours(graph: Graph) -> Neighbours:
    sizes = graph.m, graph.m, graph.n, graph.n, graph.n
    return Neighbours(graph, *(np.zeros(size, np.int32) for size in sizes))


@inlined
def enter(space: Neighbours, members: Indices, visit: int) -> tuple[int, int]:
    """List the variables on two or more odd checks. Returns the lengths of `odd` and `listed`."""
    graph, b, count = space.graph, as_int64(0), as_int64(0)
    for member in members:
        space.taken[member] = visit
        for edge in edges_of(graph, member):
            space.cover[check_at(graph, edge)] += 1
    for member in members:
        for edge in edges_of(graph, member):
            if space.cover[check_at(graph, edge)] == 1:
                space.odd[b], b = check_at(graph, edge), b + 1
    for index in range(b):
        for at in row_of(graph, space.odd[index]):
            variable = graph.adjacent[at]
            if space.met[variable] < visit:
                space.met[variable] = visit
            elif space.taken[variable] != visit:
                space.taken[variable], space.listed[count] = visit, variable
                count += 1
    return b, count


@inlined
def change_of(space: Neighbours, variable: int) -> int:
    """By how much it would raise the set's odd checks; or about `NOT_ELEMENTARY`, or more."""
    change = as_int64(degree_of(space.graph, variable))
    for edge in edges_of(space.graph, variable):
        cover = space.cover[check_at(space.graph, edge)]
        change += (cover >> 1) * 2 * NOT_ELEMENTARY - 2 * cover
    return change


@inlined
def leave(space: Neighbours, members: Indices) -> None:
    for member in members:
        for edge in edges_of(space.graph, member):
            space.cover[check_at(space.graph, edge)] = 0
