"""Branch and bound over leafless elementary trapping sets.

A set grows from one of its shortest cycles. Each check with one member is open until it is
settled: either one of its other variables joins, or it is declared odd for good. The choices
are exclusive, so every set around that cycle is met exactly once.
"""

from typing import NamedTuple

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, degree_of, edges_of
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers, subroutine

_BARRED = 1 << 16


class Range(NamedTuple):
    max_a: int
    max_b: int
    lightest: int  # the least and the greatest degree that a member can have
    heaviest: int
    inner_edges: Integers  # per number of variables: the most checks they share among themselves


class Grower(NamedTuple):
    """Working memory. The counters are zero between searches."""

    score: Indices  # per variable: its open checks, and _BARRED for each settled one
    owner: Indices  # per open check: 1 + the position of its member
    members: Indices  # per position: in the order that they joined
    odd_left: Indices  # per position: how many more of its checks may be declared odd
    odd: Indices  # the declared checks
    touches: Integers  # per number of open checks: the eligible variables that have it
    check: Indices  # per depth: the check being settled,
    cursor: Indices  # the next of its variables to try,
    least: Indices  # the open checks that such a variable needs,
    position: Indices  # and the position of the check's member
    closed: Indices  # per edge of a member: what `owner` was before it joined
    hits: Indices  # per variable: a counter for listing cycles, and for the absorbing test
    path: Indices  # the nodes of a cycle that is being listed,
    path_cursor: Indices  # and the next edge to try at each
    steps_left: Integers  # one number; a step looks along one edge, and a search ends below 0


@inlined
def _raise_scores(graph: Graph, grower: Grower, check: int, amount: int) -> None:
    for at in edges_of(graph, check):
        grower.score[graph.adjacent[at]] += amount


@inlined
def _toggle(graph: Graph, grower: Grower, position: int, sign: int) -> None:
    """A member joins with sign 1: it closes its open checks, and opens its others."""
    variable = grower.members[position]
    for edge in edges_of(graph, variable):
        check = graph.adjacent[edge]
        if sign > 0:
            grower.closed[edge] = grower.owner[check]
        before = grower.closed[edge]
        grower.owner[check] = before if sign < 0 else 0 if before else position + 1
        _raise_scores(graph, grower, check, sign * (_BARRED - 1 if before else 1))
    grower.score[variable] += sign * _BARRED


@inlined
def _choose(graph: Graph, limits: Range, grower: Grower, size: int, odd: int, depth: int) -> bool:
    """Pick the open check with the fewest options. False if no set in range can follow."""
    touches = grower.touches
    for count in range(limits.heaviest + 1):
        touches[count] = 0
    opened, stuck, fewest, steps = 0, 0, 1 << 30, 0
    for position in range(size):
        member = grower.members[position]
        for edge in edges_of(graph, member):
            check = graph.adjacent[edge]
            if grower.owner[check]:
                options = 0
                for at in edges_of(graph, check):
                    score = grower.score[graph.adjacent[at]]
                    options += score < _BARRED
                    if (score < _BARRED) & (score > 1):
                        touches[score] += 1
                opened += 1
                steps += degree_of(graph, check)
                stuck += options == 0
                # Declaring leaves the whole search to do again, so it costs like several.
                options += 4 * (
                    grower.odd_left[position] > 0 and odd < limits.max_b and options > 0
                )
                if options < fewest:
                    fewest, grower.check[depth], grower.position[depth] = options, check, position

    # More variables close T open checks and bring odd ones of their own: their edges,
    # less T, less two for each check that they share. T is at most their best touches.
    odd_room = limits.max_b - odd
    grower.steps_left[0] -= steps
    least, best, level, left = limits.heaviest + 1, 0, limits.heaviest + 1, 0
    is_possible = opened <= odd_room
    most_joining = limits.max_a - size if stuck <= odd_room else 0
    for more in range(1, most_joining + 1):
        while left == 0 and level > 1:
            level -= 1
            left = touches[level] // level if level > 1 else limits.max_a
        own = more * limits.lightest - 2 * limits.inner_edges[more]
        needed = max(opened - odd_room, (opened + own - odd_room + 1) // 2)
        if needed <= min(opened - stuck, best + level):
            is_possible, least = True, min(least, needed - best)
        best, left = best + level, left - 1
    grower.cursor[depth], grower.least[depth] = graph.start[grower.check[depth]], max(least, 1)
    return is_possible


@subroutine
def _is_fully_absorbing(graph: Graph, grower: Grower, odd: int) -> bool:
    is_absorbing, hits = True, grower.hits
    for step in (1, -1):
        for index in range(odd):
            for at in edges_of(graph, grower.odd[index]):
                variable = graph.adjacent[at]
                hits[variable] += step
                is_absorbing &= 2 * hits[variable] < degree_of(graph, variable)
    return is_absorbing


@kernel
def list_cycles(
    graph: Graph,
    root: int,
    first: int,
    lightest: int,
    most_excess: int,
    grower: Grower,
    cycles: Indices,
    stop: Integers,
) -> int:
    """Count the cycles through `root` and variables from `first` on, and write as many as fit.

    They have the width of `cycles`, and their degrees exceed `lightest` by at most
    `most_excess` in all. Some closed walks that repeat a check are listed too.
    """
    graph, grower = pointers(graph), pointers(grower)
    is_near, path, cursor = grower.hits, grower.path, grower.path_cursor
    size, count, steps_left = cycles.shape[1], 0, grower.steps_left[0]
    for edge in edges_of(graph, root):
        for at in edges_of(graph, graph.adjacent[edge]):
            is_near[graph.adjacent[at]] += 1
    path[0], cursor[0], depth = root, graph.start[root], 0
    excess = degree_of(graph, root) - lightest
    while depth >= 0 and steps_left >= 0 and not stop[0]:
        node, steps_left = path[depth], steps_left - 1
        if cursor[depth] == graph.end[node] or excess > most_excess:
            excess -= (degree_of(graph, node) - lightest) * (node < graph.n)
            depth -= 1
            continue
        following = graph.adjacent[cursor[depth]]
        cursor[depth] += 1
        is_last = depth == 2 * size - 3
        if (
            following < first
            or following == root
            or (is_last and is_near[following] < 1 + (size == 2))
        ):
            continue
        extra = (degree_of(graph, following) - lightest) * (following < graph.n)
        is_fresh = extra >= 0
        for earlier in range(depth):
            is_fresh &= path[earlier] != following
        path[depth + 1] = following
        if is_fresh and not is_last:
            depth, excess = depth + 1, excess + extra
            cursor[depth] = graph.start[following]
        elif is_fresh and excess + extra <= most_excess and path[2] <= following:
            if count < len(cycles):
                for position in range(size):
                    cycles[count, position] = path[2 * position]
            count += 1
    for edge in edges_of(graph, root):
        for at in edges_of(graph, graph.adjacent[edge]):
            is_near[graph.adjacent[at]] = 0
    grower.steps_left[0] = steps_left
    return count


@kernel
def grow_sets(
    graph: Graph, limits: Range, grower: Grower, cycles: Indices, sets: Indices, stop: Integers
) -> int:
    """Count the sets around each of the cycles, and write as many as fit.

    A row of `sets` is a, b, whether fully absorbing, and the members.
    """
    graph, limits, grower = pointers(graph), pointers(limits), pointers(grower)
    length, count = cycles.shape[1], as_int64(0)
    for row in range(len(cycles)):
        size, opened, shared = as_int64(0), as_int64(0), 0
        while size < length and grower.score[cycles[row, size]] < _BARRED:
            variable = cycles[row, size]
            degree = degree_of(graph, variable)
            opened = opened + degree - 2 * grower.score[variable]
            shared = shared + grower.score[variable]
            grower.members[size], grower.odd_left[size] = variable, degree - 2
            _toggle(graph, grower, size, 1)
            size += 1
        # A cycle with a chord is not a shortest one.
        if size == length and (shared == length or length == 2):
            count = _grow(graph, limits, grower, size, opened, sets, count, stop)
        for position in range(size - 1, -1, -1):
            _toggle(graph, grower, position, -1)
    return count


@subroutine
def _grow(
    graph: Graph,
    limits: Range,
    grower: Grower,
    size: int,
    opened: int,
    sets: Indices,
    count: int,
    stop: Integers,
) -> int:
    """Settle one open check at each depth, without recursion. Returns the new count.

    On entering a depth, a set without open checks is written, and otherwise a check is chosen.
    On coming back, the last choice there is undone. Then the check's next variable joins; or,
    once none is left, the check is declared odd; or, after that too, the search backs up.
    """
    odd, depth = as_int64(0), 0
    is_new = True
    while depth >= 0:
        if is_new:
            is_new = False
            if opened == 0:
                if count < len(sets):
                    sets[count, 0], sets[count, 1] = size, odd
                    sets[count, 2] = _is_fully_absorbing(graph, grower, odd)
                    for position in range(size):
                        sets[count, 3 + position] = grower.members[position]
                count += 1
            is_over = opened == 0 or stop[0] or grower.steps_left[0] < 0
            if is_over or not _choose(graph, limits, grower, size, odd, depth):
                depth -= 1
                continue
        else:
            # Take back the last choice at this depth.
            check = grower.check[depth]
            if grower.cursor[depth] > graph.end[check]:
                grower.owner[check] = grower.position[depth] + 1
                grower.odd_left[grower.position[depth]] += 1
                _raise_scores(graph, grower, check, 1 - _BARRED)
                odd, opened, depth = odd - 1, opened + 1, depth - 1
                continue
            size -= 1
            _toggle(graph, grower, size, -1)
            variable = grower.members[size]
            opened -= degree_of(graph, variable) - 2 * grower.score[variable]

        check, position = grower.check[depth], grower.position[depth]
        while grower.cursor[depth] < graph.end[check] and not is_new:
            variable = graph.adjacent[grower.cursor[depth]]
            grower.cursor[depth] += 1
            degree, score = degree_of(graph, variable), grower.score[variable]
            if degree >= 2 and grower.least[depth] <= score < _BARRED:
                grower.members[size], grower.odd_left[size] = variable, degree - 2
                _toggle(graph, grower, size, 1)
                size, opened, is_new = size + 1, opened + degree - 2 * score, True
        if not is_new and odd < limits.max_b and grower.odd_left[position]:
            grower.cursor[depth] += 1
            grower.owner[check], grower.odd[odd] = 0, check
            grower.odd_left[position] -= 1
            _raise_scores(graph, grower, check, _BARRED - 1)
            odd, opened, is_new = odd + 1, opened - 1, True
        depth += 1 if is_new else -1
    return count
