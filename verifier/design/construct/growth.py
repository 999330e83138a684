"""Progressive edge growth that refuses forbidden structures: the paper's Algorithm 1."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices
from verifier.design.construct.ensemble import Blueprint
from verifier.design.cycle_weights import arrivals, passing_weights
from verifier.design.editable import Draft, Screen
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.conditions import Condition, Expands, girth_of
from verifier.structure.peeling import climb, deficiency_ladder

# Dead ends allowed per column before a fresh start.
_PATIENCE = 20
# Cycles are weighed only if the edges to place, times all edges, are no more than this.
_MOST_WEIGHING = 2e8


class Growth:
    """Adds columns, or with a lift whole block columns, one edge at a time and lightest first.

    With `weighs_cycles`, an edge goes where it closes the fewest, and not to the lightest check.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        rules: Sequence[Condition],
        random: np.random.Generator,
        *,
        weighs_cycles: bool = False,
    ) -> None:
        self._blueprint, self._random = blueprint, random
        self._weights, self._edges = blueprint.column_weights, blueprint.edges
        self._lightest, self._heaviest = blueprint.row_weight_range
        lift = blueprint.lift
        self._draft = Draft(self._weights, np.full(blueprint.m, self._heaviest), lift)
        self._screen, self._girth = Screen(rules), girth_of(rules)
        self._weighs_cycles = weighs_cycles and self._edges**2 <= _MOST_WEIGHING * lift
        self._keeps = passing_weights(self._weights), np.ones(blueprint.m)
        self.dead_ends = 0
        # Without symmetry a search of the whole graph for each edge is too slow, so only
        # sets around the new edge are tried. Whatever that misses is swapped away later.
        self._ladders = [
            deficiency_ladder(rule, max(blueprint.weights), is_anchored=lift == 1)
            for rule in rules
            if isinstance(rule, Expands)
        ]

    def run(self, budget: Budget, stop: StopFlag) -> Code | None:
        """The finished graph, or None after too many dead ends."""
        draft = self._draft
        waiting = sorted(range(0, draft.n, draft.lift), key=lambda v: self._weights[v])[::-1]
        placed: list[int] = []
        total = len(waiting)
        while waiting:
            budget.report("growing", len(placed) / total)
            if self._place(waiting[-1], stop):
                placed.append(waiting.pop())
                continue
            self.dead_ends += 1
            if self.dead_ends > _PATIENCE * total:
                return None
            if self.dead_ends % 3 == 0 and placed:
                waiting.append(placed.pop(self._random.integers(len(placed))))
                self._clear(waiting[-1])
        return draft.to_code()

    def _place(self, variable: int, stop: StopFlag) -> bool:
        for _ in range(self._weights[variable]):
            if not any(self._try(variable, check, stop) for check in self._candidates(variable)):
                self._clear(variable)
                return False
        return True

    def _clear(self, variable: int) -> None:
        for check in self._draft.checks_of(variable):
            self._draft.remove(variable, check)

    def _candidates(self, variable: int) -> list[int]:
        """Checks that close no short cycle and keep the row weights in range, best first."""
        draft = self._draft
        weights, distance = draft.row_weights, draft.check_distances(variable)
        is_far = (distance < 0) | (distance >= self._girth - 1)
        checks = self._random.permutation(
            np.flatnonzero(self._has_room(variable, weights) & is_far)
        )
        if self._weighs_cycles:
            variables, ends = draft.edge_list()
            cycles = arrivals(variables, ends, self._keeps, (variables == variable) * 1.0)[0]
            return list(checks[np.lexsort((weights[checks], cycles[checks]))].tolist())
        # Among equals the farthest check is best, as in plain PEG.
        nearness = -np.where(distance[checks] < 0, draft.graph.size, distance[checks])
        return list(checks[np.lexsort((nearness, weights[checks]))].tolist())

    def _has_room(self, variable: int, weights: Indices) -> NDArray[np.bool_]:
        draft, protograph = self._draft, self._blueprint.protograph
        block_rows = np.arange(draft.m) // draft.lift
        used = np.array(draft.checks_of(variable), np.int64) // draft.lift
        if protograph is not None:
            wanted = np.array(protograph)[:, variable // draft.lift]
            is_owed = np.bincount(used, minlength=len(wanted)) < wanted
            return np.asarray(block_rows == is_owed.argmax())
        edges_left = self._edges - int(weights.sum())
        is_tight = np.maximum(self._lightest - weights, 0).sum() >= edges_left
        has_room: NDArray[np.bool_] = weights < (self._lightest if is_tight else self._heaviest)
        if draft.m // draft.lift >= self._weights[variable]:
            # One circulant to a block, as hardware expects, unless there are too few rows.
            has_room &= ~np.isin(block_rows, used)
        return has_room

    def _try(self, variable: int, check: int, stop: StopFlag) -> bool:
        draft = self._draft
        draft.add(variable, check)
        anchor = variable if draft.lift == 1 else None
        is_clean = draft.is_clean(self._screen, (variable, check), stop) and not any(
            climb(draft.graph, ladder, draft.lift, Budget(), stop, anchor=anchor).sets
            for ladder in (self._ladders if len(draft.checks_of(variable)) > 1 else ())
        )
        if stop[0]:
            raise OutOfTimeError
        if not is_clean:
            draft.remove(variable, check)
        return is_clean
