"""Backtracking search for copies of a shape."""

from typing import NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import inlined, kernel, pointers, subroutine, wide
from verifier.structure.kernels.nodes import Nodes, are_adjacent, replace_neighbour

# Columns of a route, which has a row for each node to place. All but the first are masks
# of earlier rows: the variables that a check must be on, or that a variable must share a
# check with, and the nodes that it must exceed.
PARENT, MEETS, ABOVE, ROUTE_COLUMNS = range(4)


class Matcher(NamedTuple):
    """Working memory. `marks` is zero between searches."""

    marks: Integers  # per check: a mask of the placed variables on it
    is_used: Indices
    placed: Indices
    cursor: Indices
    steps: Integers  # [work done]


@inlined
def _toggle(nodes: Nodes, matcher: Matcher, row: int) -> None:
    node = matcher.placed[row]
    matcher.is_used[node] ^= 1
    if node < nodes.n:
        for at in range(nodes.start[node], nodes.end[node]):
            matcher.marks[nodes.adjacent[at]] ^= 1 << row


@subroutine
def _next_copy(
    nodes: Nodes,
    matcher: Matcher,
    route: Integers,
    fixed: int,
    row: int,
    most_steps: int,
    stop: Integers,
) -> bool:
    """Go on from `row` to the next complete placement. If there is none, unplace everything."""
    placed, cursor, marks = matcher.placed, matcher.cursor, matcher.marks
    steps = matcher.steps[0]
    while row >= fixed:
        meets, end = route[row, MEETS], nodes.end[placed[route[row, PARENT]]]
        if steps > most_steps or stop[0]:
            end = cursor[row]
        at, node, met = cursor[row], -1, 0
        steps += end - at + 1
        while at < end:
            candidate = nodes.adjacent[at]
            at += 1
            met = marks[candidate]
            if meets and candidate < nodes.n:
                for edge in range(nodes.start[candidate], nodes.end[candidate]):
                    met |= marks[nodes.adjacent[edge]]
            if met & meets == meets and not matcher.is_used[candidate]:
                node = candidate
                break
        cursor[row] = at
        if node < 0:
            row -= 1
            if row >= fixed:
                _toggle(nodes, matcher, row)
            continue
        above, earlier, is_ordered = route[row, ABOVE], 0, True
        while above:
            is_ordered &= above & 1 == 0 or placed[earlier] < node
            above, earlier = above >> 1, earlier + 1
        if is_ordered:
            placed[row] = node
            if row + 1 == len(route):
                break
            _toggle(nodes, matcher, row)
            row += 1
            cursor[row] = nodes.start[placed[route[row, PARENT]]]
    matcher.steps[0] = steps
    return row >= fixed


@kernel
def find_copies(
    nodes: Nodes,
    matcher: Matcher,
    route: Integers,
    first: int,
    end: int,
    lift: int,
    most_steps: int,
    copies: Indices,
    found: Integers,
    stop: Integers,
) -> None:
    """Find the copies whose root is one of `range(first, end, lift)`.

    `found[0]` counts them, and the first ones go into `copies`. `found[k]` counts those with
    `k` variables of the root's orbit in the root's block. Once something has been found, the
    search ends when `matcher.steps` passes `most_steps`.
    """
    nodes, matcher = pointers(nodes), pointers(matcher)
    one, last = wide(1), len(route) - 1
    for root in range(first, end, lift):
        matcher.placed[0], matcher.cursor[1], row = root, nodes.start[root], one
        _toggle(nodes, matcher, 0)
        while _next_copy(
            nodes, matcher, route, one, row, most_steps if found[0] else 1 << 62, stop
        ):
            in_block, row = 1, last
            for at in range(len(route)):
                in_block += route[at, ABOVE] & 1 != 0 and matcher.placed[at] < root + lift
                if found[0] < len(copies):
                    copies[found[0], at] = matcher.placed[at]
            found[0] += 1
            found[in_block] += 1
        _toggle(nodes, matcher, 0)


@subroutine
def _is_in_copy(
    nodes: Nodes, matcher: Matcher, route: Integers, variable: int, check: int, stop: Integers
) -> bool:
    matcher.placed[0], matcher.placed[1], matcher.cursor[2] = variable, check, nodes.start[check]
    _toggle(nodes, matcher, 0)
    _toggle(nodes, matcher, 1)
    two = wide(2)
    is_found = _next_copy(nodes, matcher, route, two, two, wide(1 << 62), stop)
    for row in range(len(route) - 1 if is_found else 2):
        _toggle(nodes, matcher, row)
    return is_found


@kernel
def lies_on_copy(
    nodes: Nodes,
    matcher: Matcher,
    routes: Integers,
    bounds: Integers,
    edges: Integers,
    stop: Integers,
) -> bool:
    """Whether any of the edges starts any of the routes `routes[bounds[i]:bounds[i + 1]]`."""
    return _any_on_copy(pointers(nodes), pointers(matcher), routes, bounds, edges, stop)


@subroutine
def _any_on_copy(
    nodes: Nodes,
    matcher: Matcher,
    routes: Integers,
    bounds: Integers,
    edges: Integers,
    stop: Integers,
) -> bool:
    for index in range(len(bounds) - 1):
        route = routes[bounds[index] : bounds[index + 1]]
        for edge in range(len(edges)):
            if _is_in_copy(nodes, matcher, route, edges[edge, 0], edges[edge, 1], stop):
                return True
    return False


@kernel
def screen_swaps(
    nodes: Nodes,
    matcher: Matcher,
    routes: Integers,
    bounds: Integers,
    swaps: Integers,
    new_edges: Integers,
    is_safe: Indices,
    stop: Integers,
) -> None:
    """For each swap `(v1, c1, v2, c2)`: is it possible, and are its new edges on no copy?"""
    nodes, matcher = pointers(nodes), pointers(matcher)
    for index in range(len(swaps)):
        v1, c1, v2, c2 = swaps[index, 0], swaps[index, 1], swaps[index, 2], swaps[index, 3]
        if stop[0] or are_adjacent(nodes, v1, c2) or are_adjacent(nodes, v2, c1):
            is_safe[index] = False
            continue
        for is_undoing in (False, True):
            replace_neighbour(nodes, v1, c1, c2)
            replace_neighbour(nodes, v2, c2, c1)
            replace_neighbour(nodes, c1, v1, v2)
            replace_neighbour(nodes, c2, v2, v1)
            c1, c2 = c2, c1
            if not is_undoing:
                new_edges[0, 0], new_edges[0, 1], new_edges[1, 0], new_edges[1, 1] = v1, c1, v2, c2
                is_safe[index] = not _any_on_copy(nodes, matcher, routes, bounds, new_edges, stop)
