"""Progressive edge growth that refuses forbidden structures: the paper's Algorithm 1."""

from collections.abc import Sequence

import numpy as np

from verifier.budget import Budget
from verifier.code import Code
from verifier.design.draft import Draft, Screen
from verifier.errors import OutOfTimeError
from verifier.parallel import StopFlag
from verifier.structure.conditions import Condition, Expands
from verifier.structure.peeling import climb, deficiency_ladder

# Dead ends allowed per column before a fresh start.
_PATIENCE = 20


class Growth:
    """Adds columns, or with a lift whole block columns, one edge at a time."""

    def __init__(
        self,
        n: int,
        m: int,
        weight: int,
        lift: int,
        rules: Sequence[Condition],
        random: np.random.Generator,
    ) -> None:
        self._weight, self._random = weight, random
        self._heaviest, self._lightest = n * weight // m + 1, -(-n * weight // m) - 1
        self._draft = Draft(np.full(n, weight), np.full(m, self._heaviest), lift)
        self._screen = Screen(rules)
        self._girth = 8 if weight == 3 else 6
        # Without symmetry a search of the whole graph for each edge is too slow, so only
        # sets around the new edge are tried. Whatever that misses is swapped away later.
        self._ladders = [
            deficiency_ladder(rule, weight, is_anchored=lift == 1)
            for rule in rules
            if isinstance(rule, Expands)
        ]

    def run(self, budget: Budget, stop: StopFlag) -> Code | None:
        """The finished graph, or None after too many dead ends."""
        draft = self._draft
        waiting = list(range(0, draft.n, draft.lift))[::-1]
        placed: list[int] = []
        total, dead_ends = len(waiting), 0
        while waiting:
            budget.report("growing", len(placed) / total)
            if self._place(waiting[-1], stop):
                placed.append(waiting.pop())
                continue
            dead_ends += 1
            if dead_ends > _PATIENCE * total:
                return None
            if dead_ends % 3 == 0 and placed:
                waiting.append(placed.pop(self._random.integers(len(placed))))
                self._clear(waiting[-1])
        return draft.to_code()

    def _place(self, variable: int, stop: StopFlag) -> bool:
        for _ in range(self._weight):
            if not any(self._try(variable, check, stop) for check in self._candidates(variable)):
                self._clear(variable)
                return False
        return True

    def _clear(self, variable: int) -> None:
        for check in self._draft.checks_of(variable):
            self._draft.remove(variable, check)

    def _candidates(self, variable: int) -> list[int]:
        """Checks that close no short cycle and keep the row weights in range, lightest first."""
        draft = self._draft
        weights, distance = draft.row_weights, draft.check_distances(variable)
        edges_left = draft.n * self._weight - int(weights.sum())
        is_tight = np.maximum(self._lightest - weights, 0).sum() >= edges_left
        is_open = (weights < (self._lightest if is_tight else self._heaviest)) & (
            (distance < 0) | (distance >= self._girth - 1)
        )
        if draft.m // draft.lift >= self._weight:
            # One circulant to a block, as hardware expects, unless there are too few rows.
            used = np.array(draft.checks_of(variable), np.int64) // draft.lift
            is_open &= ~np.isin(np.arange(draft.m) // draft.lift, used)
        checks = self._random.permutation(np.flatnonzero(is_open))
        # Among equals the farthest check is best, as in plain PEG.
        nearness = -np.where(distance[checks] < 0, draft.nodes.size, distance[checks])
        return list(checks[np.lexsort((nearness, weights[checks]))].tolist())

    def _try(self, variable: int, check: int, stop: StopFlag) -> bool:
        draft = self._draft
        draft.add(variable, check)
        anchor = variable if draft.lift == 1 else None
        is_clean = draft.is_clean(self._screen, (variable, check), stop) and not any(
            climb(draft.nodes, ladder, draft.lift, Budget(), stop, anchor=anchor).sets
            for ladder in (self._ladders if len(draft.checks_of(variable)) > 1 else ())
        )
        if stop[0]:
            raise OutOfTimeError
        if not is_clean:
            draft.remove(variable, check)
        return is_clean
