"""The Tanner graph with one numbering for both sides, and room to be edited."""

from typing import NamedTuple

from verifier.code import Indices
from verifier.compiled import inlined


class Nodes(NamedTuple):
    """Variables are nodes 0 to `n - 1`; check `c` is node `n + c`.

    The neighbours of a node are `adjacent[start[node]:end[node]]`, in any order.
    """

    n: int
    size: int
    start: Indices
    end: Indices
    adjacent: Indices


@inlined
def replace_neighbour(nodes: Nodes, node: int, old: int, new: int) -> None:
    for at in range(nodes.start[node], nodes.end[node]):
        if nodes.adjacent[at] == old:
            nodes.adjacent[at] = new


@inlined
def are_adjacent(nodes: Nodes, node: int, other: int) -> bool:
    found = False
    for at in range(nodes.start[node], nodes.end[node]):
        found |= nodes.adjacent[at] == other
    return found
