"""Where a code breaks the conditions of a goal."""

import math
from dataclasses import dataclass

from verifier.codes.code import Code
from verifier.conditions.condition import Edge
from verifier.design.goal import Goal
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.structure.witness import Witness

_MOST_WITNESSES = 3000


@dataclass(frozen=True)
class Violation(Result):
    condition: str
    witness: Witness


@dataclass(frozen=True)
class Violations:
    """Every repair removes an edge of each of the `edge_sets`. There may be more violations.

    `shared_edges` has the part of each that holds it together. A trapping set can also be ended
    by moving one of its other edges, but only onto one of its own checks.
    """

    edge_sets: list[frozenset[Edge]]
    shared_edges: list[frozenset[Edge]]
    count: float
    is_exact: bool = False  # If not, `count` is only a lower bound.
    listed: tuple[Violation, ...] = ()  # One for each of the `edge_sets`.


UNKNOWN = Violations([], [], math.inf)


def find_violations_of(code: Code, goal: Goal, budget: Budget, lift: int = 1) -> Violations:
    """With `lift`, only one violation of each orbit is sure to be listed."""
    budget = budget.silent()
    shared: dict[frozenset[Edge], frozenset[Edge]] = {}
    listed: dict[frozenset[Edge], Violation] = {}
    count, is_exact = 0, True
    for condition in goal.conditions:
        shortened = goal.decoder.known
        found = condition.violations_to_repair(code, shortened, lift, _MOST_WITNESSES, budget)
        budget.raise_if_expired()
        for witness in found.witnesses:
            edges, shared[edges] = condition.edges_of(code, witness)
            listed[edges] = Violation(condition.name, witness)
        count += len(found.witnesses) if found.count is None else found.count
        is_exact &= found.count is not None
    return Violations(list(shared), list(shared.values()), count, is_exact, tuple(listed.values()))
