"""Where a code breaks the conditions of a goal."""

import math
from collections import Counter
from dataclasses import dataclass

from tanner_encodings.shapes import shape_named
from verifier.codes.code import Code
from verifier.design.editable import Edge
from verifier.design.goal import Goal
from verifier.runtime.budget import Budget
from verifier.structure.conditions import Witness
from verifier.structure.search import find_violations

_MOST_WITNESSES = 3000
_LISTING_STEPS = 50_000_000


@dataclass(frozen=True)
class Violations:
    """Every repair removes an edge of each set. There may be more violations than sets."""

    edge_sets: list[frozenset[Edge]]
    count: float


UNKNOWN = Violations([], math.inf)


def find_violations_of(code: Code, goal: Goal, budget: Budget, lift: int = 1) -> Violations:
    """With `lift`, only one violation of each orbit is sure to be listed."""
    budget = budget.silent()
    edge_sets, count = [], 0
    for condition in goal.conditions:
        found = find_violations(
            code, condition, lift, budget, keep=_MOST_WITNESSES, most_steps=_LISTING_STEPS
        )
        budget.raise_if_expired()
        edge_sets += [_edges_of(code, witness) for witness in found.witnesses]
        count += len(found.witnesses) if found.count is None else found.count
    return Violations(list(dict.fromkeys(edge_sets)), count)


def _edges_of(code: Code, witness: Witness) -> frozenset[Edge]:
    if witness.shape is None:
        # While its shared edges stay, a set has no more checks than now, as degrees never change.
        edges = [(v, check) for v in witness.variables for check in code.checks_of(v)]
        members = Counter(check for _, check in edges)
        return frozenset(edge for edge in edges if members[edge[1]] > 1)
    shape = shape_named(witness.shape)
    return frozenset(
        (witness.variables[end], check)
        for check, ends in zip(witness.checks, shape.edges, strict=True)
        for end in ends
    )
