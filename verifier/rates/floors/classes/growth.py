"""Kernels that grow connected elementary sets by one variable, with known chances."""

import math
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import scrambled
from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, degree_of, edges_of, row_of
from verifier.decoders.bulk import Flags
from verifier.rates.floors.classes.neighbours import (
    NOT_ELEMENTARY,
    Neighbours,
    change_of,
    enter,
    leave,
)
from verifier.runtime.compiled import as_int64, inlined, kernel, lowest_bit, pointers

# Listed neighbours are sampled apart by how many odd checks they add. The highest go together.
LEVELS = 4
# A parent with one odd check more is far less often in the sample, so it gets this part as much.
_LESS_FOR_AN_ODD_CHECK = math.exp(-2)


class Children(NamedTuple):
    """An entry for each child, and working memory."""

    parents: Indices
    variables: Indices
    b: Indices
    ways: Reals  # one over the chance that it was taken
    changes: Indices  # per listed neighbour
    counts: Integers  # per level
    sums: Integers  # per level


def new_children(room: int, n: int) -> Children:
    (parents, variables, b), levels = np.empty((3, room), np.int32), np.empty((2, LEVELS), np.int64)
    return Children(parents, variables, b, np.empty(room), np.empty(n, np.int32), *levels)


@inlined
def _write(children: Children, at: int, parent: int, variable: int, b: int, ways: float) -> None:
    children.parents[at], children.variables[at] = parent, variable
    children.b[at], children.ways[at] = b, max(ways, 1.0)


@kernel
def sample_children(
    space: Neighbours, parents: Indices, most: int, seed: int, children: Children
) -> int:
    """Up to `most` on each level, and as many of the neighbours that are not listed.

    They are taken at even steps from a random start, so all of a level have the same chance.
    """
    space, children, written = pointers(space), pointers(children), as_int64(0)
    graph, counts, sums = space.graph, children.counts, children.sums
    for row in range(len(parents)):
        b, listed = enter(space, parents[row], row + 1)
        least, slots = NOT_ELEMENTARY, as_int64(0)
        for index in range(listed):
            children.changes[index] = change_of(space, space.listed[index])
            least = min(least, children.changes[index])
        for level in range(LEVELS):
            counts[level] = 0
        for index in range(listed):
            is_elementary = children.changes[index] < NOT_ELEMENTARY
            counts[min(children.changes[index] - least, LEVELS - 1)] += is_elementary
        start = scrambled(seed + row)
        for level in range(LEVELS):
            sums[level] = start % max(counts[level], 1)
        for index in range(listed):
            change = children.changes[index]
            level = min(change - least, LEVELS - 1)
            sums[level] += most * (change < NOT_ELEMENTARY)
            if change < NOT_ELEMENTARY and sums[level] >= counts[level]:
                sums[level] -= counts[level]
                _write(
                    children, written, row, space.listed[index], b + change, counts[level] / most
                )
                written += 1
        for index in range(b):
            slots += degree_of(graph, graph.n + space.odd[index])
        # Each slot of an odd check is `steps` units long, and every `slots`-th unit is taken.
        steps, unit = min(most, slots), (start >> 24) % max(slots, 1)
        for index in range(b):
            own = row_of(graph, space.odd[index])
            while unit < len(own) * steps:
                variable, unit = graph.adjacent[own.start + unit // steps], unit + slots
                change = change_of(space, variable)
                if space.taken[variable] != row + 1 and change < NOT_ELEMENTARY:
                    _write(children, written, row, variable, b + change, slots / steps)
                    written += 1
            unit -= len(own) * steps
        leave(space, parents[row])
    return written


@inlined
def _stays_connected(links: Integers, members: int) -> bool:
    reached = waiting = members & -members
    while waiting:
        fresh = links[lowest_bit(waiting)] & members & ~reached
        reached, waiting = reached | fresh, waiting & waiting - 1 | fresh
    return reached == members


@kernel
def share_among_parents(
    graph: Graph, sets: Indices, owners: Indices, links: Integers, shares: Reals, has_leaf: Flags
) -> None:
    """A set can grow from each connected one that has a variable less. Their shares sum to 1.

    This writes that of the parent without the last variable. `owners`, an int32[m] of zeros, and
    `links`, with an entry for each member, are scratch.
    """
    graph, size = pointers(graph), sets.shape[1]
    for row in range(len(sets)):
        for at in range(size):
            links[at], links[size + at] = 0, 0
            for edge in edges_of(graph, sets[row, at]):
                other = owners[check_at(graph, edge)] - 1
                owners[check_at(graph, edge)] = at + 1
                if other >= 0:
                    links[at], links[other] = links[at] | 1 << other, links[other] | 1 << at
                    links[size + at] += 1
                    links[size + other] += 1
        total = own = 0.0
        for at in range(size):
            for edge in edges_of(graph, sets[row, at]):
                owners[check_at(graph, edge)] = 0
            is_leaf = links[size + at] == 1
            has_leaf[row] |= is_leaf
            if is_leaf or _stays_connected(links, (1 << size) - 1 ^ 1 << at):
                change = 2 * links[size + at] - degree_of(graph, sets[row, at])
                own = _LESS_FOR_AN_ODD_CHECK ** max(-100, min(change, 100))
                total += own
        shares[row] = own / total
