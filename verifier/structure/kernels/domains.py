"""Narrowing where each node of a shape can lie, before a solver is asked."""

from typing import NamedTuple

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, are_adjacent, degree_of, edges_of
from verifier.runtime.compiled import kernel, pointers, subroutine


class Layout(NamedTuple):
    """A shape's slots, numbered so that each but the root has an earlier neighbour."""

    slots: int
    parent: Integers  # per slot: its first neighbour
    neighbours: Integers  # per slot: a mask of slots
    above_root: int  # a mask of the slots whose node must exceed the root
    is_strict: bool  # whether a node needs a different neighbour for each adjacent slot


@subroutine
def _is_supported(graph: Graph, masks: Integers, node: int, wanted: int, is_strict: bool) -> bool:
    """Whether neighbours can fill the slots `wanted`: if strict, a different one for each."""
    offered, left = 0, wanted
    for at in edges_of(graph, node):
        offer = masks[graph.adjacent[at]] & wanted
        offered |= offer
        if offer:
            left &= left - 1
    return offered == wanted and (left == 0 or not is_strict)


@kernel
def gather_domains(
    graph: Graph,
    layout: Layout,
    root: int,
    lift: int,
    enough: int,
    masks: Integers,
    lists: Indices,
    sizes: Integers,
    union: Integers,
    members: Indices,
    stop: Integers,
) -> tuple[int, int]:
    """Unite the domains of roots from `root` on, until they hold `enough` choices.

    For each root, the slots are filled outwards from their parents, nodes without support are
    dropped until none is, and what is left joins the union unless a slot is empty.

    `union[node]` becomes the mask of the node's slots, and `members` lists those graph.
    Returns the next root and the number of members.
    """
    graph, layout = pointers(graph), pointers(layout)
    choices = count = 0
    while root < graph.n and choices < enough and not stop[0]:
        # If the shape uses all the root's checks, none is left for a slot farther away.
        unused, around = degree_of(graph, root), layout.neighbours[0]
        while around:
            unused, around = unused - 1, around & (around - 1)
        lists[0, 0], sizes[0], masks[root], filled = root, 1, 1, 1
        while filled < layout.slots and sizes[filled - 1]:
            slot, parent, size = filled, layout.parent[filled], 0
            bit, earlier = 1 << slot, layout.neighbours[slot] & ((1 << slot) - 1)
            shuns_root = layout.is_strict and unused == 0 and not earlier & 1
            for index in range(sizes[parent]):
                for at in edges_of(graph, lists[parent, index]):
                    node = graph.adjacent[at]
                    if (
                        masks[node] & bit
                        or node == root
                        or (node < root and layout.above_root & bit)
                    ):
                        continue
                    if shuns_root and are_adjacent(graph, root, node):
                        continue
                    if _is_supported(graph, masks, node, earlier, layout.is_strict):
                        masks[node] |= bit
                        lists[slot, size] = node
                        size += 1
            sizes[slot], filled = size, filled + 1

        is_alive = is_changing = sizes[filled - 1] > 0
        while is_changing and is_alive:
            is_changing = False
            for slot in range(filled - 1, -1, -1):
                size = 0
                for index in range(sizes[slot]):
                    node = lists[slot, index]
                    if _is_supported(graph, masks, node, layout.neighbours[slot], layout.is_strict):
                        lists[slot, size] = node
                        size += 1
                    else:
                        masks[node] &= ~(1 << slot)
                        is_changing = True
                sizes[slot] = size
                is_alive &= size > 0

        for slot in range(filled):
            for index in range(sizes[slot]):
                node = lists[slot, index]
                masks[node] = 0
                if is_alive and not union[node] >> slot & 1:
                    members[count] = node
                    count += union[node] == 0
                    union[node] |= 1 << slot
                    choices += 1
        root += lift
    return root, count
