"""Expansion: every set of so many variables has enough checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from tanner_encodings.all_graphs.lemmas import Assumption, Expansion
from tanner_encodings.expansion import Completion, SubsetSearch
from tanner_encodings.problems import Group
from verifier.codes.code import Code, two_step_walks
from verifier.codes.graph import graph_of
from verifier.conditions.condition import (
    COUNTING_STEPS,
    GROUP_CHOICES,
    Condition,
    columns_of,
    found_in_time,
)
from verifier.errors import OutOfTimeError, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.peeling import (
    SizeBounds,
    list_nested_sets,
    size_bounds_at_weight,
    size_bounds_of,
)
from verifier.structure.roots import UNLIMITED
from verifier.structure.witness import Findings, set_witness

MAX_SET_SIZE = 10
# The choices that a solver settles in seconds, the most that it gets, and the most variables.
_ROOMY, _MOST, _DEEPEST = 20_000, 200_000, 3


@dataclass(frozen=True)
class Expands(Condition):
    """Every set of `y` variables has at least `z` neighbouring checks."""

    y: int
    z: int

    # What leaves nothing for a solver is the search's own enumeration.
    decided_without_solver: ClassVar[str] = "search"

    def __post_init__(self) -> None:
        require_range("y", self.y, 1, MAX_SET_SIZE)
        require_range("z", self.z, 0, 10**9)

    @property
    def name(self) -> str:
        return f"{self.y}->{self.z}"

    def search(
        self, code: Code, lift: int, budget: Budget, keep: int = 1, most_steps: int = COUNTING_STEPS
    ) -> Findings:
        def search(stop: StopFlag) -> Findings:
            graph = graph_of(code)
            if self.y > code.n:
                return Findings([], 0)
            size_bounds = size_bounds_of(code, self.y, self.z)
            met = list_nested_sets(
                graph, size_bounds, lift, budget, stop, keep=keep, most_steps=most_steps
            )
            count = met.by_size[-1] if met.is_whole else None
            if count and lift > 1:
                # With symmetry a set can be met twice, so counting is done without.
                again = list_nested_sets(graph, size_bounds, 1, budget, stop, most_steps=most_steps)
                count = again.by_size[-1] if again.is_whole else None
            return Findings([set_witness(code, variables) for variables in met.sets], count)

        return found_in_time(search, budget)

    def groups(
        self, code: Code, lift: int, reduce: bool, encoding: int, stop: StopFlag
    ) -> Iterator[Group]:
        if not reduce:
            yield [SubsetSearch(self.y, self.z - 1, columns_of(code, range(code.n)))]
        elif self.y <= code.n:
            yield from _around_partial_sets(code, self, lift, stop)

    def bounds_while_growing(self, weight: int, is_anchored: bool) -> list[SizeBounds]:
        return [size_bounds_at_weight(self.y, self.z, weight, is_anchored=is_anchored)]

    def why_impossible(self, n: int, m: int, edges: int) -> str | None:
        if self.y > n:
            return None
        # A check of degree d is missed by C(n - d, y) sets; that is least for even degrees.
        low, heavier = divmod(edges, m)
        missed = (m - heavier) * math.comb(n - low, self.y)
        missed += heavier * math.comb(max(n - low - 1, 0), self.y)
        if (mean := m - Fraction(missed, math.comb(n, self.y))) >= self.z:
            return None
        return (
            f"{self.name} is impossible by a counting bound: {self.y} columns "
            f"have at most {float(mean):.2f} checks on average"
        )

    def assumptions(self) -> list[Assumption]:
        return [Expansion(self.name, self.y, self.z)]


def _around_partial_sets(
    code: Code, condition: Expands, lift: int, stop: StopFlag
) -> Iterator[Group]:
    graph, size_bounds = graph_of(code), size_bounds_of(code, condition.y, condition.z)
    census = list_nested_sets(graph, size_bounds, lift, Budget(), stop)
    if stop[0]:
        raise OutOfTimeError
    by_size = [1, *census.by_size[1:]]
    target = condition.y
    if census.sets:
        steps = min(_DEEPEST, target, 1 + _ROOMY // 4 // code.n)
        partial_sets = [census.sets[0][: target - steps]]
    else:
        if code.column_weight is not None:
            # No violator can exist above a size without nested sets, so refuting that is enough.
            target = by_size.index(0)
        steps = _affordable_steps(code, by_size, target)
        if steps == 0:
            return
        size, partial_sets = target - steps, [[]]
        if size:
            nested = list_nested_sets(
                graph,
                size_bounds,
                lift,
                Budget(),
                stop,
                top=size,
                keep=by_size[size],
                most_steps=UNLIMITED,
            )
            partial_sets = nested.sets
    group: list[Completion] = []
    choices = 0
    for partial_set in partial_sets:
        if stop[0]:
            raise OutOfTimeError
        group.append(_completion(code, size_bounds, partial_set, steps))
        choices += sum(map(len, group[-1].domains))
        if choices >= GROUP_CHOICES:
            yield group
            group, choices = [], 0
    if stop[0]:
        raise OutOfTimeError
    if group:
        yield group


def _affordable_steps(code: Code, by_size: list[int], target: int) -> int:
    """How many of the last steps to leave to the solver: as many as it can do in seconds."""
    neighbours = two_step_walks(code) // code.n
    costs = {
        steps: by_size[target - steps]
        * (min(code.n, (target - steps) * neighbours) + (steps - 1) * code.n + 1)
        for steps in range(1, min(_DEEPEST, target) + 1)
        if by_size[target - steps]
    }
    if roomy := [steps for steps, cost in costs.items() if cost <= _ROOMY]:
        return max(roomy)
    return min((steps for steps, cost in costs.items() if cost <= _MOST), default=0)


def _completion(
    code: Code, size_bounds: SizeBounds, partial_set: list[int], steps: int
) -> Completion:
    sizes = range(len(partial_set) + 1, len(partial_set) + steps + 1)
    limits = [size_bounds.most_checks] * steps
    if (weight := code.column_weight) is not None:
        limits = [
            min(k * weight - int(size_bounds.needs[k, k * weight]), size_bounds.most_checks)
            for k in sizes
        ]
    covered = {check for variable in partial_set for check in code.checks_of(variable)}
    must_share = len(covered) + size_bounds.lightest > limits[0]
    others = sorted(set(range(code.n)) - set(partial_set)) if steps > 1 or not must_share else []
    near = sorted({v for check in covered for v in code.variables_of(check)} - set(partial_set))
    domains = [near if must_share else others] + [others] * (steps - 1)
    return Completion(
        partial_set, domains, limits, columns_of(code, sorted(set(partial_set).union(*domains)))
    )
