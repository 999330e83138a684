"""Lists of distinct variables."""

from typing import NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import inlined, subroutine
from verifier.decoding.kernels.state import Graph


@subroutine
def list_neighbours(
    graph: Graph, variable: int, seen: Integers, stamp: int, out: Indices, count: int
) -> int:
    """Append to `out[:count]` the variable and those on its checks, each once."""
    if seen[variable] != stamp:
        seen[variable] = stamp
        out[count] = variable
        count += 1
    for edge in range(graph.column_start[variable], graph.column_start[variable + 1]):
        check = graph.column_checks[edge]
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            other = graph.row_variables[at]
            out[count] = other
            count += seen[other] != stamp
            seen[other] = stamp
    return count


class Lists(NamedTuple):
    """Working memory for lists of distinct variables."""

    seen: Integers
    stamp: Integers
    first: Indices
    second: Indices
    third: Indices
    tags: Indices  # per variable, zero between uses
    pattern: Indices
    position: Indices


@inlined
def fresh_stamp(lists: Lists) -> int:
    lists.stamp[0] += 1
    return int(lists.stamp[0])


@inlined
def list_once(lists: Lists, variable: int, stamp: int, count: int) -> int:
    """Append the variable to `lists.second[:count]`, unless it has this stamp."""
    lists.second[count] = variable
    count += int(lists.seen[variable] != stamp)
    lists.seen[variable] = stamp
    return count
