"""Meeting conditions by edge swaps: CP-SAT chooses among those that a search has screened."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.conditions.condition import Edge
from verifier.design.editable import EditableGraph, ForbiddenShapes, Swap
from verifier.design.goal import Goal
from verifier.design.repair.trend import Trend
from verifier.design.violations import UNKNOWN, Violations, find_violations_of
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag, run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.covering import CoveringDesign, smallest_cover

# All limits count work, so that a seed gives the same result on any machine.
_ATTEMPTS = 3
_PAIRS_SCREENED = 100_000
_PAIRS_OFFERED = 1500
_PARTNERS_SCREENED = 200_000
_PARTNERS_OFFERED = 2
_SLICES = 20  # Screening goes by slices, so that it can end once enough is on offer.
# Trapping sets take a hundred times longer to screen than shapes, so less is offered.
_FINER_SLICES, _PAIRS_OFFERED_PER_EDGE = 400, 6
_CUTS = 20
_FEW_SWAPS = 12
_TRIALS = 8
_PATIENCE = 150


@dataclass(frozen=True)
class State:
    code: Code
    swaps: tuple[Swap, ...]
    violations: Violations

    @property
    def rank(self) -> tuple[float, int]:
        return self.violations.count, len(self.swaps)


class SwapSearch:
    """After `run`, however it ended, `best` is the best code met and `lower_bound` is proven."""

    def __init__(self, code: Code, goal: Goal, seed: int, budget: Budget, worker: Worker) -> None:
        self._original, self._goal, self._budget, self._worker = code, goal, budget, worker
        self._random = np.random.default_rng(seed)
        self.best = State(code, (), UNKNOWN)
        self.lower_bound, self.trend, self.at_first = 0, Trend(), UNKNOWN

    def run(self) -> None:
        start = self._state(self._original, ())
        self.at_first = start.violations
        if not start.violations.edge_sets:
            return
        self.lower_bound = 1
        # A swap removes two edges, and each violation must lose one.
        self.lower_bound = max(1, (self._hitting_set(start.violations.edge_sets)[1] + 1) // 2)
        for _ in range(_ATTEMPTS):
            self._attempt(start)
            if self.best.violations.edge_sets or len(self.best.swaps) == self.lower_bound:
                return

    def _attempt(self, state: State) -> None:
        record, idle, at_first = state.violations.count, 0, len(state.violations.edge_sets)
        while self._movable(state.violations.shared_edges) and idle < _PATIENCE:
            self._budget.report("repair", 1 - min(1, len(state.violations.edge_sets) / at_first))
            following = self._covered(state) if idle == 0 else None
            if following is None or following.violations.count >= state.violations.count:
                following = self._wandered(state)
            state = following
            idle = 0 if state.violations.count < record else idle + 1
            record = min(record, state.violations.count)

    def _state(self, code: Code, swaps: tuple[Swap, ...]) -> State:
        state = State(code, swaps, find_violations_of(code, self._goal, self._budget))
        self.trend.note(state.violations.count)
        self.best = min(self.best, state, key=lambda one: one.rank)
        return state

    def _movable(self, edge_sets: list[frozenset[Edge]]) -> list[list[Edge]]:
        frozen = self._goal.frozen
        movable = ([edge for edge in sorted(edges) if edge[0] not in frozen] for edges in edge_sets)
        return [edges for edges in movable if edges]

    def _cover(self, needs: list[list[int]], *constraints: list[list[int]]) -> CoveringDesign:
        exclusive, clashes = constraints or ([], [])
        seed = int(self._random.integers(2**31))
        return self._worker.call(self._budget, smallest_cover, needs, exclusive, clashes, 1.0, seed)

    def _hitting_set(self, edge_sets: list[frozenset[Edge]]) -> tuple[list[Edge], int]:
        movable = self._movable(edge_sets)
        edges = sorted({edge for edges in movable for edge in edges})
        edges = [edges[index] for index in self._random.permutation(len(edges))]
        number = {edge: index for index, edge in enumerate(edges)}
        cover = self._cover([[number[edge] for edge in edges] for edges in movable])
        if cover.chosen is None:
            return sorted({edges[0] for edges in movable}), 0
        return [edges[index] for index in cover.chosen], cover.lower_bound

    def _covered(self, state: State) -> State | None:
        """The state after the fewest screened swaps that break every violation that any can."""
        movable = self._movable(state.violations.shared_edges)
        violations_at = defaultdict(set)
        for index, edges in enumerate(movable):
            for edge in edges:
                violations_at[edge].add(index)
        screen = self._goal.screens[0]
        candidates = self._candidates(state, screen, movable, violations_at)
        users, needs = defaultdict(list), defaultdict(list)
        for index, (one, other) in enumerate(candidates):
            for edge in (one, other):
                users[edge].append(index)
            for violation in sorted(violations_at[one] | violations_at[other]):
                needs[violation].append(index)

        clashes: list[list[int]] = []
        applied: list[int] = []
        editable = EditableGraph.of(state.code)
        for _ in range(_CUTS if needs else 0):
            chosen = self._cover(list(needs.values()), list(users.values()), clashes).chosen
            if chosen is None:
                chosen = applied or sorted({need[0] for need in needs.values()})
            # Swaps that break violations with both edges go first.
            chosen.sort(
                key=lambda index: not all(violations_at[edge] for edge in candidates[index])
            )
            editable, applied, clash = self._applied(state.code, screen, candidates, chosen)
            if clash is None or len(chosen) > _FEW_SWAPS:
                break
            clashes.append(clash)
        if not applied:
            return None
        return self._state(
            editable.code, state.swaps + tuple(candidates[index] for index in applied)
        )

    def _candidates(
        self,
        state: State,
        screen: ForbiddenShapes,
        movable: list[list[Edge]],
        violations_at: dict[Edge, set[int]],
    ) -> list[Swap]:
        """Safe swaps between edges that could be in a least hitting set, and some with any edge."""
        hitting = self._hitting_set(state.violations.shared_edges)[0]
        hits = np.bincount(
            [violation for edge in hitting for violation in violations_at[edge]],
            minlength=len(movable),
        )
        pool = set(hitting)
        for edge in hitting:
            if own := [
                set(movable[violation]) for violation in violations_at[edge] if hits[violation] == 1
            ]:
                pool |= set.intersection(*own)
        slices, most_pairs = _SLICES, _PAIRS_OFFERED
        if screen.sets:
            slices, most_pairs = _FINER_SLICES, _PAIRS_OFFERED_PER_EDGE * (len(hitting) + 10)
        elif len(violations_at) ** 2 // 2 <= _PAIRS_SCREENED:
            pool = {edge for edges in movable for edge in edges}
        edges = np.array(sorted(pool), np.int64)
        editable = EditableGraph.of(state.code)
        pairs = self._pairs(edges, edges, 2 * _PAIRS_SCREENED)
        paired = np.zeros((0, 4), np.int64)
        for some in np.array_split(
            pairs[pairs[:, 0] < pairs[:, 2]], min(slices, max(_SLICES, len(pairs) // 100))
        ):
            if len(some) and len(paired) < most_pairs:
                paired = np.vstack((paired, self._safe(editable, screen, some)))[:most_pairs]
        partners = self._pairs(edges, self._free_edges(state.code), _PARTNERS_SCREENED)
        offered: dict[Edge, list[list[int]]] = defaultdict(list)
        for some in np.array_split(partners, min(slices, max(_SLICES, len(partners) // 100))):
            is_short = [len(offered[v, c]) < _PARTNERS_OFFERED for v, c in some[:, :2].tolist()]
            if any(is_short):
                for row in self._safe(editable, screen, some.compress(is_short, axis=0)).tolist():
                    offered[row[0], row[1]].append(row)
        rows = paired.tolist() + [
            row for found in offered.values() for row in found[:_PARTNERS_OFFERED]
        ]
        return [((v1, c1), (v2, c2)) for v1, c1, v2, c2 in rows]

    def _applied(
        self, code: Code, screen: ForbiddenShapes, candidates: list[Swap], chosen: list[int]
    ) -> tuple[EditableGraph, list[int], list[int] | None]:
        """Make the swaps that stay safe together. Also returns a group of swaps that does not."""

        def made(indices: list[int]) -> tuple[EditableGraph, list[int]]:
            editable, done = EditableGraph.of(code), []
            for index in indices:
                (v1, c1), (v2, c2) = candidates[index]
                is_there = c1 in editable.checks_of(v1) and c2 in editable.checks_of(v2)
                if is_there and len(
                    editable.safe_swaps(screen, np.array([[v1, c1, v2, c2]]), new_stop_flag())
                ):
                    editable.swap(candidates[index])
                    done.append(index)
            return editable, done

        editable, applied = made(chosen)
        skipped = next((index for index in chosen if index not in applied), None)
        if skipped is None or len(chosen) > _FEW_SWAPS:
            return editable, applied, None if skipped is None else chosen
        before = chosen[: chosen.index(skipped)]
        pairs = ([other, skipped] for other in before if len(made([other, skipped])[1]) < 2)
        return editable, applied, next(pairs, [*before, skipped])

    def _wandered(self, state: State) -> State:
        """The best of a few single swaps at one violation, unless all make matters worse."""
        movable = self._movable(state.violations.shared_edges)
        edges = np.array(movable[self._random.integers(len(movable))], np.int64)
        swaps = self._pairs(edges, self._free_edges(state.code), _PARTNERS_SCREENED // 50)
        trials: list[list[int]] = []
        for screen in self._goal.screens:
            if len(trials) < _TRIALS:
                some = swaps[: len(swaps) * _SLICES // _FINER_SLICES + 1] if screen.sets else swaps
                safe = self._safe(EditableGraph.of(state.code), screen, some)[:_TRIALS].tolist()
                trials += [row for row in safe if row not in trials]
        best = None
        for v1, c1, v2, c2 in trials[:_TRIALS]:
            editable, swap = EditableGraph.of(state.code), ((v1, c1), (v2, c2))
            editable.swap(swap)
            tried = self._state(editable.code, (*state.swaps, swap))
            if tried.violations.count < state.violations.count:
                return tried
            if tried.violations.count == state.violations.count:
                best = tried
        return best or state

    def _free_edges(self, code: Code) -> Integers:
        edges = np.column_stack(code.edge_list())
        return edges[~np.isin(edges[:, 0], list(self._goal.frozen))]

    def _pairs(self, firsts: Integers, seconds: Integers, most: int) -> Integers:
        """All pairs of one edge from each list, or `most` of them, in random order."""
        total = len(firsts) * len(seconds)
        one, other = np.divmod(
            self._random.choice(total, min(total, most), replace=False), len(seconds)
        )
        return np.hstack((firsts[one], seconds[other]))

    def _safe(self, editable: EditableGraph, screen: ForbiddenShapes, swaps: Integers) -> Integers:
        return run_stoppable(lambda stop: editable.safe_swaps(screen, swaps, stop), self._budget)
