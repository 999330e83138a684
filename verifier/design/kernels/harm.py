"""Adding up the harm of the trapping sets at a variable, for each of many changes to a graph.

Sets grow from the cycles through that variable. So a set is missed if the variable lies on none
of its short cycles, but every set that is found is really there.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, replace_neighbour
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers, subroutine
from verifier.structure.kernels.matching import Matcher, lies_on_copy
from verifier.structure.kernels.trapping import Grower, Range, grow_sets, list_cycles

Floats = NDArray[np.float64]

_PROBES = 16


class Tables(NamedTuple):
    """A level is a range of classes. The cheapest come first."""

    lift: int
    lightest: int
    heaviest: int
    starts: Integers  # [starts, 5]: the level, its a and b, the cycle's length and its excess
    inner_edges: Integers  # [cycle length, variables]
    harms: Floats  # [level, a, b]: 0 for the classes of earlier levels
    labels: Integers  # per variable: a random number


class Scratch(NamedTuple):
    cycles: Indices  # flat
    sets: Indices  # [sets, 3 + largest a]
    seen: Integers  # a hash table of the orbits that were counted
    stamp: Integers  # one number, which changes to empty that table


@inlined
def _shifted(index: int, steps: int, lift: int) -> int:
    return index - index % lift + (index + steps) % lift


@subroutine
def _is_new(tables: Tables, scratch: Scratch, row: int, anchor: int) -> bool:
    """An orbit's key is the least hash of its sets that hold the anchor."""
    sets, lift, key = scratch.sets, tables.lift, as_int64(1) << 62
    for one in range(3, 3 + sets[row, 0]):
        if lift == 1 or sets[row, one] // lift == anchor // lift:
            steps, total = anchor - sets[row, one] + lift, scratch.stamp[0] * 0x9E3779B1
            for other in range(3, 3 + sets[row, 0]):
                total += tables.labels[_shifted(sets[row, other], steps, lift)]
            key = min(key, total)
    for probe in range(_PROBES):
        place = 2 * ((key + probe) % (len(scratch.seen) // 2))
        if scratch.seen[place] != scratch.stamp[0]:
            scratch.seen[place], scratch.seen[place + 1] = scratch.stamp[0], key
            return True
        if scratch.seen[place + 1] == key:
            return False
    return True


@subroutine
def _add_harm(
    graph: Graph,
    tables: Tables,
    grower: Grower,
    scratch: Scratch,
    anchors: Integers,
    levels: tuple[int, int],
    harm: float,
    limit: float,
    stop: Integers,
) -> float:
    """Each orbit of sets counts once. It ends as soon as the sum is over the limit."""
    for start in range(len(tables.starts)):
        level, max_a, max_b, length, excess = tables.starts[start]
        if not levels[0] <= level < levels[1]:
            continue
        scratch.stamp[0] += start == 0 or tables.starts[start - 1, 0] != level
        limits = Range(max_a, max_b, tables.lightest, tables.heaviest, tables.inner_edges[length])
        room = len(scratch.cycles) // length
        cycles = scratch.cycles[: room * length].reshape(room, length)
        for anchor in anchors:
            first, lightest = as_int64(0), tables.lightest
            count = list_cycles(graph, anchor, first, lightest, excess, grower, cycles, stop)
            for cycle in range(min(count, room)):
                one = cycles[cycle : cycle + 1]
                found = grow_sets(graph, limits, grower, one, scratch.sets, stop)
                for row in range(min(found, len(scratch.sets))):
                    own = tables.harms[level, scratch.sets[row, 0], scratch.sets[row, 1]]
                    harm += own if own and _is_new(tables, scratch, row, anchor) else 0.0
                if harm > limit:
                    return harm
    return harm


@inlined
def _place_column(graph: Graph, first: int, checks: Integers, lift: int, sign: int) -> None:
    """Give an empty block of columns its circulants, or with sign -1 take the last ones back."""
    for check in checks:
        node, last = graph.n + check, graph.n + check - check % lift + lift - 1
        for variable in range(first, first + lift):
            if sign > 0:
                graph.adjacent[graph.end[variable]] = node
                graph.adjacent[graph.end[node]] = variable
            graph.end[variable] += sign
            graph.end[node] += sign
            node += 1 - lift * (node == last)


@kernel
def weigh_changes(
    graph: Graph,
    matcher: Matcher,
    routes: Integers,
    bounds: Integers,
    tables: Tables,
    grower: Grower,
    scratch: Scratch,
    column: int,
    changes: Integers,
    edges: Integers,
    levels: tuple[int, int],
    harms: Floats,
    limits: Floats,
    stop: Integers,
) -> None:
    """Add to each change's harm, unless that is over its limit. The graph is left as it was.

    A row of `changes` has the checks for the empty `column`. If that is -1, it is a possible swap
    `(v1, c1, v2, c2)`. A change that puts an edge on one of the routes' shapes gets infinite harm.
    `edges` is an int64[2, new edges, 2] of working memory.
    """
    bare = pointers(graph)
    new_edges = edges[0]
    for index in range(len(changes)):
        if harms[index] > limits[index] or stop[0]:
            continue
        change = changes[index]
        anchors = edges[1].reshape(-1)[: 2 if column < 0 and change[0] != change[2] else 1]
        for sign in (1, -1):
            if column >= 0:
                _place_column(bare, column, change, tables.lift, sign)
            else:
                old, new = (1, 3) if sign > 0 else (3, 1)
                for side in (0, 2):
                    variable, check = change[side], graph.n + change[old ^ side]
                    replace_neighbour(bare, variable, check, graph.n + change[new ^ side])
                    replace_neighbour(bare, check, variable, change[2 - side])
            if sign < 0:
                break
            for at in range(len(new_edges)):
                new_edges[at, 0] = column if column >= 0 else change[2 * at]
                new_edges[at, 1] = graph.n + change[at if column >= 0 else 3 - 2 * at]
            for at in range(len(anchors)):
                anchors[at] = new_edges[at, 0]
            if levels[0] == 0 and lies_on_copy(graph, matcher, routes, bounds, new_edges, stop):
                harms[index] = np.inf
            else:
                harms[index] = _add_harm(
                    graph,
                    tables,
                    grower,
                    scratch,
                    anchors,
                    levels,
                    harms[index],
                    limits[index],
                    stop,
                )
