"""A graph without the trapping sets of a range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tanner_encodings.problems import Group
from tanner_encodings.trapping import TrappingSetSearch
from verifier.codes.code import Code, with_zero_columns
from verifier.codes.symmetry.groups import Shifts
from verifier.conditions.condition import COUNTING_STEPS, Condition, Edge, columns_of
from verifier.errors import OutOfTimeError, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.roots import UNLIMITED
from verifier.structure.trapping import MAX_A, MAX_B, find_trapping_sets, search_with
from verifier.structure.witness import Findings, Witness, set_witness

# The roots of the sets are split into this many groups, for as many solvers.
_ROOT_GROUPS = 4
_MOST_COUNTED, VERY_MANY = 500_000, 10**12
# A step of the search for these sets is so many times cheaper than one for a shape.
_CHEAPER = 10


@dataclass(frozen=True)
class NoSets(Condition):
    """No leafless elementary trapping set has up to `max_a` variables and `max_b` odd checks."""

    max_a: int
    max_b: int

    is_further_demand: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_range("the a of forbidden sets", self.max_a, 1, MAX_A)
        require_range("the b of forbidden sets", self.max_b, 0, MAX_B)

    @property
    def name(self) -> str:
        return f"no-lets-{self.max_a}-{self.max_b}"

    def includes(self, a: int, b: int) -> bool:
        return a <= self.max_a and b <= self.max_b

    @property
    def set_ranges(self) -> Sequence["NoSets"]:
        return [self]

    @property
    def _sizes(self) -> range:
        """Small sets are sought first. A range costs several times more with each two variables."""
        return range(2 - self.max_a % 2, self.max_a + 1, 2)

    def search(
        self, code: Code, lift: int, budget: Budget, keep: int = 1, most_steps: int = COUNTING_STEPS
    ) -> Findings:
        for size in self._sizes:
            is_last = size == self.max_a
            found = find_trapping_sets(
                code, size, self.max_b, budget if is_last else budget.silent()
            )
            if found.classes:
                witness = set_witness(code, found.classes[min(found.classes)].variables[0].tolist())
                if most_steps and not is_last:
                    limits = (
                        () if most_steps == UNLIMITED else (_MOST_COUNTED, _CHEAPER * most_steps)
                    )
                    found = find_trapping_sets(code, self.max_a, self.max_b, budget, *limits)
                is_counted = found.complete and (is_last or most_steps)
                return Findings([witness], found.count if is_counted else None)
            if not found.complete:
                raise OutOfTimeError
        return Findings([], 0)

    def groups(
        self, code: Code, lift: int, reduce: bool, encoding: int, stop: StopFlag
    ) -> Iterator[Group]:
        # A shift moves a set's least variable to the start of its block, and keeps it the least.
        roots = np.arange(0, code.n, lift)
        for own in np.array_split(roots, min(_ROOT_GROUPS if reduce else 1, len(roots))):
            columns = columns_of(code, range(own[0], code.n))
            yield [TrappingSetSearch(self.max_a, self.max_b, own.tolist(), columns)]

    def violations_to_repair(
        self, code: Code, shortened: tuple[int, ...], lift: int, keep: int, budget: Budget
    ) -> Findings:
        """The smallest sets. Each step of two variables that is left out counts as very many."""
        # A shift could move a set onto the shortened part of a block, where it is none.
        are_whole_blocks = len(shortened) == lift * len({column // lift for column in shortened})
        code, shifts = (
            with_zero_columns(code, shortened),
            Shifts(code.n, lift if are_whole_blocks else 1),
        )
        for size in self._sizes:
            found = search_with(shifts, code, size, self.max_b, budget)
            budget.raise_if_expired()
            rows = [row for orbits in found.classes.values() for row in orbits.variables.tolist()]
            if len(rows) > keep:
                break
        witnesses = [set_witness(code, row) for row in rows[:keep]]
        return Findings(witnesses, found.count + (self.max_a - size) * VERY_MANY)

    def edges_of(self, code: Code, witness: Witness) -> tuple[frozenset[Edge], frozenset[Edge]]:
        every = frozenset((v, check) for v in witness.variables for check in code.checks_of(v))
        return every, super().edges_of(code, witness)[1]
