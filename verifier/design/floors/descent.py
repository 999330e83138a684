"""Lowering the total harm of the sets in some ranges, by swaps or by new shifts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.symmetry.groups import Shifts
from verifier.conditions.trapping_sets import NoSets
from verifier.design.columns import options_for
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.harm import HarmCounter
from verifier.design.kernels.harm import Floats
from verifier.design.repair.by_failures.proposals import Proposer
from verifier.rates.floors.sets.set_list import Class
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all, run_stoppable
from verifier.structure.roots import UNLIMITED
from verifier.structure.trapping import Orbits, search_with

_MOST_SETS, _CENSUS_SHARE = 500_000, 0.25
# Changes are weighed in so many parts, whatever the number of cores.
_PARTS = 4
# What it costs to propose a move, beside the searches that weigh it.
_STEPS_OF_A_MOVE = 1_000_000
# A change must gain this part of the harm that it touches.
_LEAST_GAIN = 1e-3
_PARTNERS, _DISCOURAGEMENT, _IDLE_SWAPS = 12, 0.3, 100
_MOST_OPTIONS, _OPTIONS_OF_EARLY_COLUMNS, _MOST_COLUMNS = 2000, 100, 4
_IDLE_MOVES_PER_COLUMN = 300


def census_of(
    code: Code, lift: int, ranges: Sequence[NoSets], steps: int, budget: Budget
) -> dict[Class, Orbits]:
    """As far as a part of these steps allows."""
    classes: dict[Class, Orbits] = {}
    for one in ranges:
        limits = _MOST_SETS, int(_CENSUS_SHARE * steps / len(ranges))
        found = search_with(Shifts(code.n, lift), code, one.max_a, one.max_b, budget, *limits)
        budget.raise_if_expired()
        classes = found.classes | classes
    return classes


@dataclass(frozen=True)
class Objective:
    """`weights` are the column weights, but none above the heaviest that a harmful set has."""

    ranges: Sequence[NoSets]
    harm_of: Callable[[int, int], float]
    weights: Indices
    screen: ForbiddenShapes


class Descent:
    """After `run`, `editable` is the changed graph, and has the swaps that led to it."""

    def __init__(
        self,
        editable: EditableGraph,
        objective: Objective,
        frozen: frozenset[int],
        random: np.random.Generator,
        steps: int,
        budget: Budget,
    ) -> None:
        self.editable, self._objective, self._random = editable, objective, random
        self._budget, lift = budget.silent(), editable.lift
        blocks = np.arange(editable.n) // lift
        self._is_free = ~np.isin(blocks, [column // lift for column in frozen])
        how = objective.weights, objective.screen.routes, objective.ranges, objective.harm_of
        self._counters = [HarmCounter(editable.graph, lift, *how) for _ in range(_PARTS)]
        self._steps = self._steps_left = steps

    def run(self, census: dict[Class, Orbits]) -> None:
        if self.editable.lift > 1:
            self._change_shifts(census)
        total, ranges = self._members(census)[1].sum(), self._objective.ranges
        while self.editable.lift == 1 and self._swap_edges(census) and self._has_steps():
            census = census_of(self.editable.code, 1, ranges, self._steps, self._budget)
            before, total = total, self._members(census)[1].sum()
            if total >= before * (1 - _LEAST_GAIN):
                return

    def _has_steps(self) -> bool:
        """For one more move, which is then finished whatever it takes."""
        self._steps_left -= _STEPS_OF_A_MOVE
        return self._steps_left > sum(UNLIMITED - int(one.steps_left[0]) for one in self._counters)

    def _in_threads(
        self, work: Callable[..., Any], editable: EditableGraph, *arrays: Any
    ) -> list[Any]:
        """Each part gets a counter, a copy of the graph, and its share of the arrays."""

        def run(at: int, stop: StopFlag) -> Any:
            parts = (array[at::_PARTS] for array in arrays)
            return work(self._counters[at], editable.copy().graph, *parts, stop=stop)

        return map_all(run, range(_PARTS), self._budget)

    def _members(self, census: dict[Class, Orbits]) -> tuple[Any, Floats]:
        """A sparse table with a row for each set and a column for each variable; and the harms."""
        rows = [row for orbits in census.values() for row in orbits.variables]
        harms = [self._objective.harm_of(*key) for key in census]
        bounds = np.cumsum([0, *map(len, rows)])
        entries = np.ones(bounds[-1]), np.concatenate([np.zeros(0, np.int64), *rows]), bounds
        members = sparse.csr_array(entries, shape=(len(rows), self.editable.n))
        return members, np.repeat(harms, [len(one.variables) for one in census.values()])

    def _swap_edges(self, census: dict[Class, Orbits]) -> bool:
        """Break the listed sets, the most harmful first. Returns whether any swap was made."""
        (members, harms), (variables, checks) = self._members(census), self.editable.first_edges
        graph = sparse.csr_array((np.ones(len(checks)), (variables, checks)))
        is_shared = sparse.csc_array(members @ graph == 2)[:, checks]
        members = members.tocsc()
        holding = sparse.csc_array(members[:, variables].multiply(is_shared))
        holding.eliminate_zeros()
        is_free, start, idle = self._is_free[variables], self.editable, 0
        hope = is_free * 1.0
        while (
            idle < _IDLE_SWAPS and self._has_steps() and ((blame := harms @ holding) * hope).any()
        ):
            edge = int((blame * hope).argmax())
            proposer = Proposer(self.editable, is_free, [self._objective.screen], self._random)
            ranks = np.rint(100 * blame / blame[edge]).astype(np.int64)
            changes = run_stoppable(partial(proposer.changes, edge, ranks, _PARTNERS), self._budget)
            ends = np.column_stack(self.editable.first_edges)
            swaps = np.array([(*ends[edge], *ends[other]) for _, (other, _) in changes])
            before = np.array([harms @ (members[:, swap[::2]].sum(axis=1) > 0) for swap in swaps])
            gains = np.zeros(len(swaps))
            limits = before * (1 - _LEAST_GAIN)
            parts = (
                self._in_threads(HarmCounter.of_swaps, self.editable, swaps, limits)
                if changes
                else []
            )
            for at, after in enumerate(parts):
                gains[at :: len(parts)] = limits[at :: len(parts)] - after
            hope[edge], idle = hope[edge] * _DISCOURAGEMENT, idle + 1
            if gains.max(initial=0) > 0:
                change, idle = changes[int(gains.argmax())], 0
                self.editable = self.editable.changed(change)
                harms = harms * (holding[:, [place for place, _ in change]].sum(axis=1) == 0)
        return self.editable is not start

    def _change_shifts(self, census: dict[Class, Orbits]) -> None:
        """Take out a block column and put the best one back. When that stalls, take out several."""
        (members, harms), lift = self._members(census), self.editable.lift
        blame = (harms @ members).reshape(-1, lift).sum(axis=1)
        is_light = self._objective.weights == self.editable.column_room
        blocks = np.flatnonzero((self._is_free & is_light)[::lift])
        if not blame[blocks].any():
            return
        # The census grows stale, so every block keeps a fair chance.
        chances = blame[blocks] + blame[blocks].mean()
        known: dict[tuple[int, ...], float] = {}
        idle = 0
        while idle < _IDLE_MOVES_PER_COLUMN * len(blocks) and self._has_steps():
            most = min(1 + idle // (2 * len(blocks)), _MOST_COLUMNS, len(blocks))
            count = self._random.integers(min(2, most), most + 1)
            chosen = self._random.choice(blocks, count, False, chances / chances.sum())
            idle += 1
            if changed := self._with_new_columns(sorted((chosen * lift).tolist()), known):
                self.editable, idle, known = changed, 0, {}

    def _with_new_columns(
        self, columns: list[int], known: dict[tuple[int, ...], float]
    ) -> EditableGraph | None:
        """None unless they do less harm than the old ones, whose harm is kept in `known`."""
        editable, random = self.editable.copy(), self._random
        old = {column: editable.clear_column(column) for column in columns}
        if tuple(columns) not in known:
            known[tuple(columns)] = run_stoppable(
                partial(self._harm_of, editable.copy(), old), self._budget
            )
        limit = min(known[tuple(columns)] * (1 - _LEAST_GAIN), np.finfo(float).max)
        for left, column in zip(
            range(len(old), 0, -1), random.permutation(columns).tolist(), strict=True
        ):
            options = self._options(
                old[column], _MOST_OPTIONS if left == 1 else _OPTIONS_OF_EARLY_COLUMNS
            )
            work = partial(HarmCounter.best_columns, column=column, limit=limit)
            options, harms = map(
                np.concatenate, zip(*self._in_threads(work, editable, options), strict=True)
            )
            if not len(harms) or not limit:
                return None
            editable.add_column(column, options[harms.argmin()].tolist())
            limit -= harms.min()
        return editable

    def _options(self, checks: list[int], count: int) -> Integers:
        """As many of the column's circulants change as there is time to try all shifts of."""
        lift, size = self.editable.lift, 1
        while size < len(checks) - 1 and lift ** (size + 1) <= _MOST_OPTIONS:
            size += 1
        free = self._random.permutation(len(checks))[:size].tolist()
        options = options_for(checks, free, lift, _MOST_OPTIONS, self._random)[0]
        return options.compress((options != checks).any(axis=1), axis=0)[:count]

    def _harm_of(
        self, editable: EditableGraph, columns: dict[int, list[int]], stop: StopFlag
    ) -> float:
        total = 0.0
        for column, checks in columns.items():
            total += self._counters[0].of_columns(
                editable.graph, column, np.array([checks]), np.inf, stop
            )[0]
            editable.add_column(column, checks)
        return total
