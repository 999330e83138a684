"""Finding and counting copies of a shape with the compiled search."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

import numpy as np

from tanner_encodings.shapes import Shape
from verifier.codes.code import Integers, offsets_of
from verifier.codes.graph import Graph
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.kernels import matching
from verifier.structure.kernels.matching import ABOVE, MEETS, PARENT, ROUTE_COLUMNS, Matcher
from verifier.structure.roots import reported_ranges
from verifier.structure.witness import Findings, Witness

_MAX_SLOTS = 64


def new_matcher(graph: Graph) -> Matcher:
    return Matcher(
        marks=np.zeros(graph.size, np.int64),
        is_used=np.zeros(graph.size, np.int32),
        placed=np.zeros(_MAX_SLOTS, np.int32),
        cursor=np.zeros(_MAX_SLOTS, np.int32),
        steps=np.zeros(1, np.int64),
    )


def find_shape(
    graph: Graph,
    shape: Shape,
    lift: int,
    keep: int,
    most_steps: int,
    budget: Budget,
    stop: StopFlag,
) -> Findings:
    """With symmetry, the witnesses include one copy of each orbit."""
    slots, route = _route(shape, shape.variable_order(0), is_rooted=True)
    matcher = new_matcher(graph)
    copies = np.zeros((keep, shape.slots), np.int32)
    found = np.zeros(shape.size + 1, np.int64)
    is_whole = True
    for first, end in reported_ranges(graph.n, lift, budget, shape.name):
        matching.find_copies(
            graph, matcher, route, first, end, lift, most_steps, copies, found, stop
        )
        if stop[0] or (found[0] and matcher.steps[0] > most_steps):
            is_whole = False
            break
    # A copy with k such variables in its root's block is met in k of its `lift` shifts.
    count = sum(Fraction(lift * int(found[k]), k) for k in range(1, len(found)))
    by_slot = copies[: found[0], np.argsort(slots)]
    by_slot[:, shape.size :] -= graph.n
    witnesses = [
        Witness(tuple(copy[: shape.size]), tuple(copy[shape.size :]), shape.name)
        for copy in by_slot.tolist()
    ]
    return Findings(witnesses, int(count) if is_whole else None)


def absent_parts(
    graph: Graph, shape: Shape, lift: int, stop: StopFlag
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each root, with the slots of the least part of the shape that has no copy there.

    If the whole shape has one, those are all its slots.
    """
    order, matcher = shape.outward_order, new_matcher(graph)
    parts = [_route(shape, order[:size], is_rooted=True) for size in range(2, shape.size + 1)]
    # A part that ends in a loose variable costs a solver more, and seldom says more.
    parts = [(slots, route) for slots, route in parts if slots[-1] >= shape.size]
    nothing = np.zeros((0, shape.slots), np.int32)
    for root in range(0, graph.n, lift):
        absent = parts[-1][0]
        for slots, route in parts[:-1]:
            found = np.zeros(shape.size + 1, np.int64)
            matching.find_copies(graph, matcher, route, root, root + 1, 1, 0, nothing, found, stop)
            if not found[0]:
                absent = slots
                break
        if stop[0]:
            raise OutOfTimeError
        yield root, tuple(absent)


def edge_routes(shapes: Iterable[Shape]) -> tuple[Integers, Integers]:
    """Routes that start with each kind of edge of each shape, stacked, and their bounds."""
    routes = [
        _route(shape, shape.variable_order(*start), is_rooted=False)[1]
        for shape in shapes
        for start in _edge_kinds(shape)
    ]
    stacked = np.vstack([np.zeros((0, ROUTE_COLUMNS), np.int64), *routes])
    return stacked, offsets_of([len(route) for route in routes])


def _edge_kinds(shape: Shape) -> list[tuple[int, int]]:
    arcs = [*shape.edges, *((b, a) for a, b in shape.edges)]
    return sorted({min((g[a], g[b]) for g in shape.automorphisms) for a, b in arcs})


@cache
def _route(shape: Shape, order: tuple[int, ...], *, is_rooted: bool) -> tuple[list[int], Integers]:
    """The slots in the order they are placed, and what each must satisfy.

    From a root, copies are met once each. From an edge, only existence matters.
    """
    slots, rows = [order[0]], [(0, 0)]
    for index, variable in enumerate(order[1:], 1):
        joins = [(v, check) for v in order[:index] for check in shape.checks_between(v, variable)]
        (source, entry), closing = joins[0], joins[1:]
        here = len(slots) + 1
        rows.append((slots.index(source), 0))
        rows.append((here - 1, sum({1 << slots.index(v) for v, _ in closing})))
        rows += [(here, 1 << slots.index(v)) for v, _ in closing]
        slots += [entry, variable, *(check for _, check in closing)]
    route = np.zeros((len(slots), ROUTE_COLUMNS), np.int64)
    route[:, [PARENT, MEETS]] = rows
    for low, high in shape.ascending_pairs if is_rooted else ():
        if high in slots and low in slots[: slots.index(high)]:
            route[slots.index(high), ABOVE] |= 1 << slots.index(low)
    return slots, route
