"""A list of distinct variables that is emptied in constant time."""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of, row_of
from verifier.runtime.compiled import inlined, subroutine


class Distinct(NamedTuple):
    """Callers carry its length. An entry is written before it is known to be new."""

    members: Indices
    seen: Integers  # per variable: equal to the stamp exactly if it is a member
    stamp: Integers  # [the stamp], which only grows


def new_distinct(n: int) -> Distinct:
    return Distinct(np.zeros(n + 1, np.int32), np.zeros(n, np.int64), np.zeros(1, np.int64))


@inlined
def emptied(listing: Distinct) -> int:
    """Returns its length."""
    listing.stamp[0] += 1
    return 0


@inlined
def list_once(listing: Distinct, variable: int, count: int) -> int:
    """Returns the new length."""
    listing.members[count] = variable
    count += int(listing.seen[variable] != listing.stamp[0])
    listing.seen[variable] = listing.stamp[0]
    return count


@subroutine
def list_neighbours(graph: Graph, listing: Distinct, variable: int, count: int) -> int:
    """Add the variable, and then those on its checks. Returns the new length."""
    members, seen, stamp = listing.members, listing.seen, listing.stamp[0]
    count = list_once(listing, variable, count)
    for edge in edges_of(graph, variable):
        for at in row_of(graph, check_at(graph, edge)):
            other = members[count] = graph.adjacent[at]
            count += seen[other] != stamp
            seen[other] = stamp
    return count
