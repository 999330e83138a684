"""A matrix as a list of edges whose checks can be changed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import BaseMatrix, Code, Integers
from verifier.codes.symmetry.circulants import shifted
from verifier.design.editable import Swap

# Edges by their place in the list, each with its new check: two for a swap, one for a shift.
Change = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Wiring:
    """With a lift, only each block's first variable is listed, so an edge is a circulant."""

    n: int
    m: int
    lift: int
    variables: Integers  # ascending, and never changed
    checks: Integers
    swaps: tuple[Swap, ...] = ()

    @classmethod
    def of(cls, code: Code, lift: int) -> "Wiring":
        variables, checks = code.edge_list()
        is_first = variables % lift == 0
        return cls(code.n, code.m, lift, variables[is_first], checks[is_first])

    @cached_property
    def every_edge(self) -> tuple[Integers, Integers]:
        """Variables and checks. Edge `i` of these belongs to edge `i // lift` of the list."""
        steps = np.arange(self.lift)
        return (
            (self.variables[:, None] + steps).ravel(),
            shifted(self.checks[:, None], self.lift, steps).ravel(),
        )

    @cached_property
    def code(self) -> Code:
        lift = self.lift
        if lift == 1:
            return Code(self.n, self.m, self.variables, self.checks)
        rows = np.column_stack((self.checks // lift, self.variables // lift, -self.checks % lift))
        circulants = tuple(sorted(map(tuple, rows.tolist())))
        return BaseMatrix(self.m // lift, self.n // lift, lift, circulants).expand()

    def changed(self, change: Change) -> "Wiring":
        checks, swaps = self.checks.copy(), self.swaps
        for edge, check in change:
            checks[edge] = check
        if len(change) == 2:
            one, other = ((int(self.variables[e]), int(self.checks[e])) for e, _ in change)
            swaps += ((one, other),)
        return replace(self, checks=checks, swaps=swaps)
