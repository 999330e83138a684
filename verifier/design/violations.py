"""Where a code breaks the conditions of a goal."""

import math
from collections import Counter
from dataclasses import dataclass

from tanner_encodings.shapes import shape_named
from verifier.codes.code import Code, with_zero_columns
from verifier.codes.symmetry.groups import Shifts
from verifier.design.editable import Edge
from verifier.design.goal import Goal
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.structure.conditions import NoSets, Witness, set_witness
from verifier.structure.search import find_violations
from verifier.structure.shapes import Findings
from verifier.structure.trapping import search_with

_MOST_WITNESSES = 3000
_LISTING_STEPS = 50_000_000
VERY_MANY = 10**12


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
        if isinstance(condition, NoSets):
            found = _trapping_sets(code, condition, goal.decoder.known, lift, budget)
        else:
            found = find_violations(
                code, condition, lift, budget, keep=_MOST_WITNESSES, most_steps=_LISTING_STEPS
            )
        budget.raise_if_expired()
        for witness in found.witnesses:
            edges = _edges_of(code, witness)
            every = ((v, check) for v in witness.variables for check in code.checks_of(v))
            key = frozenset(every) if isinstance(condition, NoSets) else edges
            shared[key], listed[key] = edges, Violation(condition.name, witness)
        count += len(found.witnesses) if found.count is None else found.count
        is_exact &= found.count is not None
    return Violations(list(shared), list(shared.values()), count, is_exact, tuple(listed.values()))


def _trapping_sets(
    code: Code, condition: NoSets, shortened: tuple[int, ...], lift: int, budget: Budget
) -> Findings:
    """The smallest sets. Each step of two variables that is left out counts as very many."""
    # A shift could move a set onto the shortened part of a block, where it is none.
    are_whole_blocks = len(shortened) == lift * len({column // lift for column in shortened})
    code, shifts = (
        with_zero_columns(code, shortened),
        Shifts(code.n, lift if are_whole_blocks else 1),
    )
    for size in range(2 - condition.max_a % 2, condition.max_a + 1, 2):
        classes = search_with(shifts, code, size, condition.max_b, budget).classes
        budget.raise_if_expired()
        rows = [row for orbits in classes.values() for row in orbits.variables.tolist()]
        if len(rows) > _MOST_WITNESSES:
            break
    count = sum(int(orbits.lengths.sum()) for orbits in classes.values())
    witnesses = [set_witness(code, row) for row in rows[:_MOST_WITNESSES]]
    return Findings(witnesses, count + (condition.max_a - size) * VERY_MANY)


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
