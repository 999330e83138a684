"""A graph without certain small shapes, such as short cycles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tanner_encodings.all_graphs.graph import BUILT_IN_GIRTH
from tanner_encodings.all_graphs.lemmas import Assumption, NoCopy
from tanner_encodings.problems import Group
from tanner_encodings.shapes import Shape, shape_named
from tanner_encodings.subgraph import ShapeSearch
from verifier.codes.code import Code
from verifier.codes.graph import graph_of
from verifier.conditions.condition import (
    COUNTING_STEPS,
    FILTERED,
    GROUP_CHOICES,
    Condition,
    Edge,
    columns_of,
    found_in_time,
)
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.kernels.domains import Layout, gather_domains
from verifier.structure.shapes import absent_parts, find_shape
from verifier.structure.witness import Findings, Witness


@dataclass(frozen=True)
class Avoids(Condition):
    """The graph contains none of these shapes."""

    label: str
    avoided: tuple[Shape, ...]

    @property
    def name(self) -> str:
        return self.label

    @property
    def shapes(self) -> tuple[Shape, ...]:
        return self.avoided

    def search(
        self, code: Code, lift: int, budget: Budget, keep: int = 1, most_steps: int = COUNTING_STEPS
    ) -> Findings:
        def search(stop: StopFlag) -> Findings:
            witnesses, count = [], 0
            for shape in self.shapes:
                found = find_shape(graph_of(code), shape, lift, keep, most_steps, budget, stop)
                witnesses += found.witnesses
                if found.count is None:
                    return Findings(witnesses, None)
                count += found.count
            return Findings(witnesses, count)

        return found_in_time(search, budget)

    def groups(
        self, code: Code, lift: int, reduce: bool, encoding: int, stop: StopFlag
    ) -> Iterator[Group]:
        for shape in self.shapes:
            if not reduce:
                nodes = [range(code.n)] * shape.size + [range(code.m)] * len(shape.edges)
                yield [ShapeSearch(shape, dict(enumerate(nodes)), columns_of(code, range(code.n)))]
            elif encoding == FILTERED:
                yield from _filtered(code, shape, lift, stop)
            else:
                yield from _within_reach(code, shape, lift, stop)

    def likeliest_first(self, witness: Witness) -> Condition:
        shapes = sorted(self.shapes, key=lambda shape: shape.name != witness.shape)
        return replace(self, avoided=tuple(shapes))

    def edges_of(self, code: Code, witness: Witness) -> tuple[frozenset[Edge], frozenset[Edge]]:
        pairs = zip(witness.checks, shape_named(str(witness.shape)).edges, strict=True)
        edges = frozenset((witness.variables[end], check) for check, ends in pairs for end in ends)
        return edges, edges

    def assumptions(self) -> list[Assumption]:
        return [NoCopy(self.name, one) for one in self.shapes if 2 * one.size >= BUILT_IN_GIRTH]


def _within_reach(code: Code, shape: Shape, lift: int, stop: StopFlag) -> Iterator[Group]:
    """Roots that lack the same part of the shape are asked about together."""

    def group(domains: dict[int, set[int]]) -> Group:
        variables = set().union(*(domains[slot] for slot in domains if slot < shape.size))
        ascending = {slot: sorted(nodes) for slot, nodes in domains.items()}
        return [ShapeSearch(shape, ascending, columns_of(code, sorted(variables)))]

    checks_of, variables_of = cache(code.checks_of), cache(code.variables_of)
    above_root = {high for low, high in shape.ascending_pairs if low == 0}
    gathering: dict[tuple[int, ...], dict[int, set[int]]] = {}
    for root, part in absent_parts(graph_of(code), shape, lift, stop):
        reach = {0: {root}}
        for slot in sorted(part[1:], key=shape.depths.__getitem__):
            around = variables_of if slot < shape.size else checks_of
            offers = [
                set().union(*map(around, reach[nearer]))
                for nearer in shape.neighbours[slot]
                if nearer in reach
            ]
            reach[slot] = set.intersection(*offers)
            if slot in above_root:
                reach[slot] = {node for node in reach[slot] if node > root}
        domains = gathering.setdefault(part, {slot: set() for slot in part})
        for slot in part:
            domains[slot] |= reach[slot]
        if sum(map(len, domains.values())) >= GROUP_CHOICES:
            yield group(gathering.pop(part))
    yield from map(group, gathering.values())


def _filtered(code: Code, shape: Shape, lift: int, stop: StopFlag) -> Iterator[Group]:
    graph, (slots, layout) = graph_of(code), _layout(shape)
    masks, union = np.zeros(graph.size, np.int64), np.zeros(graph.size, np.int64)
    lists = np.zeros((shape.slots, max(code.n, code.m)), np.int32)
    sizes, members = np.zeros(shape.slots, np.int64), np.zeros(graph.size + 1, np.int32)
    root = 0
    while root < code.n:
        root, count = gather_domains(
            graph, layout, root, lift, GROUP_CHOICES, masks, lists, sizes, union, members, stop
        )
        if stop[0]:
            raise OutOfTimeError
        if count:
            used = np.sort(members[:count])
            names = np.where(used < code.n, used, used - code.n)
            domains = {
                slot: names[union[used] >> bit & 1 == 1].tolist() for bit, slot in enumerate(slots)
            }
            union[used] = 0
            yield [ShapeSearch(shape, domains, columns_of(code, used[used < code.n].tolist()))]


def _layout(shape: Shape) -> tuple[list[int], Layout]:
    order = shape.variable_order(0)
    slots = [0]
    for index, variable in enumerate(order[1:], 1):
        slots += [check for v in order[:index] for check in shape.checks_between(v, variable)]
        slots.append(variable)
    around = [sorted(slots.index(other) for other in shape.neighbours[slot]) for slot in slots]
    return slots, Layout(
        slots=len(slots),
        parent=np.array([others[0] for others in around], np.int64),
        neighbours=np.array([sum(1 << other for other in others) for others in around], np.int64),
        above_root=sum(1 << slots.index(high) for low, high in shape.ascending_pairs if low == 0),
        # On a cycle the strict filter would be the whole search, leaving nothing to confirm.
        is_strict=len(shape.edges) > shape.size,
    )
