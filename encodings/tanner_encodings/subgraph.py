"""Subgraph isomorphism: does the Tanner graph contain a copy of a shape?"""

import bisect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from tanner_encodings.formula import Formula
from tanner_encodings.shapes import Shape


@dataclass(frozen=True)
class ShapeSearch:
    """Find `shape` with each slot in its ascending domain. `columns` gives variables' checks."""

    shape: Shape
    domains: Sequence[Sequence[int]]
    columns: Mapping[int, Sequence[int]]

    @property
    def variables(self) -> set[int]:
        return set(self.columns)

    def encode(self, formula: Formula) -> None:
        """One one-hot slot per node of the shape; each choice of slot 0 is a goal."""
        shape = self.shape
        slots = [
            formula.choices(
                "variable" if slot < shape.size else "check", domain, f"{shape.name} slot {slot}"
            )
            for slot, domain in enumerate(self.domains)
        ]
        for slot in slots:
            formula.at_most(slot.values(), 1)
        self._require_support(formula, slots)
        _require_distinct(formula, slots[: shape.size])
        _require_distinct(formula, slots[shape.size :])
        for low in sorted({low for low, _ in shape.ascending_pairs}):
            higher = [slots[b] for a, b in shape.ascending_pairs if a == low]
            _require_above(formula, slots[low], higher)
        formula.goals += slots[0].values()

    def _require_support(self, formula: Formula, slots: list[dict[int, int]]) -> None:
        """A chosen node has a chosen neighbour in each adjacent slot, so one fills them all."""
        rows = defaultdict(list)
        for variable, checks in self.columns.items():
            for check in checks:
                rows[check].append(variable)
        for slot, choices in enumerate(slots):
            adjacent = self.columns if slot < self.shape.size else rows
            for other in (slots[index] for index in self.shape.neighbours[slot]):
                formula.clauses += (
                    [-x, *[other[near] for near in adjacent[node] if near in other]]
                    for node, x in choices.items()
                )


def _require_distinct(formula: Formula, slots: list[dict[int, int]]) -> None:
    for one, other in combinations(slots, 2):
        formula.clauses += ([-x, -other[node]] for node, x in one.items() if node in other)


def _require_above(formula: Formula, low: dict[int, int], higher: list[dict[int, int]]) -> None:
    nodes = list(low)
    chosen_by = formula.new(len(nodes))
    for index, x in enumerate(low.values()):
        formula.clauses.append([-chosen_by[index], x, *chosen_by[max(index - 1, 0) : index]])
    for high in higher:
        for node, x in high.items():
            below = bisect.bisect_left(nodes, node)
            formula.clauses.append([-x, *chosen_by[max(below - 1, 0) : below]])
