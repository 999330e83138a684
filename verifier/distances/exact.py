"""The lower end: an exact search of one weight after another, in parts for all cores."""

import contextlib
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from verifier.codes.code import Code, Indices, offsets_of
from verifier.codes.graph import graph_of
from verifier.distances.kernels.growth import ONE, Growth, Question, grow, new_growth
from verifier.distances.problem import Problem, Word
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget, clock
from verifier.runtime.parallel import StopFlag, map_in_threads, new_stop_flag

# The whole group is looked for once a weight takes this long without it. With so few orbits
# that the first root is most of the work, it pays only far later.
_GROUP_SECONDS, _FEW_ORBITS, _FAR_LATER = 0.5, 8, 40
_UNROLLED_WIDTHS = (6, 8)
_PART_SECONDS, _MOST_PARTS, _SETS_PER_PART = 0.03, 4096, 30


class Outcome(NamedTuple):
    witness: Word | None
    multiplicity: int | None = None


def orbits_in_order(problem: Problem, leaders: Indices) -> list[list[int]]:
    """Heavy columns come first, since later roots do without them."""
    order = np.lexsort((leaders, -problem.code.column_weights))
    return [part.tolist() for part in np.split(order, np.flatnonzero(np.diff(leaders[order])) + 1)]


def _padded_rows(code: Code, width: int) -> Indices:
    rows = np.full((code.m, width), code.n, np.int32)
    rows[np.arange(width) < code.row_weights[:, None]] = code.row_variables
    return rows.ravel()


class ExactSearch:
    name = "search"

    def __init__(self, problem: Problem) -> None:
        self._problem, self._graph = problem, graph_of(problem.code)
        self._has_group, self._seconds, self._growth = False, 0.0, 1.0
        self._nodes = np.ones(1, np.int64)
        self._use(problem.leaders_by_shifts())
        # Loading the kernel must not count as the time of a weight.
        idle = self._question._replace(orbits=0)
        grow(
            self._graph, idle, new_growth(self._graph, idle, 1), 1, 1, 0, 1, False, new_stop_flag()
        )

    def _use(self, leaders: Indices) -> None:
        orbits, signatures = orbits_in_order(self._problem, leaders), self._problem.signatures()
        self._sizes, order = [len(orbit) for orbit in orbits], np.concatenate(orbits)
        code = self._problem.code
        heaviest = int(code.column_weights.max())
        width = next((one for one in _UNROLLED_WIDTHS if code.row_weights.max() <= one), 0)
        self._question = Question(
            count_mask=-1 if self._problem.kind == "stopping" else 1,
            heaviest=heaviest,
            unrolled=(0,) * width,
            row_start=code.row_start,
            rows=_padded_rows(code, width) if width else code.row_variables.copy(),
            signature_words=signatures.shape[1],
            signatures=signatures.ravel(),
            shares=(ONE // np.arange(heaviest + 1).clip(1)).astype(np.int32),
            order=order.astype(np.int32),
            orbit_start=offsets_of(self._sizes).astype(np.int32),
            orbit_of=np.repeat(np.arange(len(orbits), dtype=np.int32), self._sizes)[
                np.argsort(order)
            ],
            orbits=len(orbits),
        )

    @property
    def next_seconds(self) -> float:
        """What the next weight should take."""
        return self._seconds * self._growth

    def run(self, weight: int, wants_count: bool, budget: Budget) -> Outcome:
        """Nothing that counts may be lighter. Without an answer, it raises `OutOfTimeError`."""
        patience = _GROUP_SECONDS * (_FAR_LATER if len(self._sizes) <= _FEW_ORBITS else 1)
        if self.next_seconds > patience and not self._has_group:
            self._has_group, leaders = True, self._problem.leaders_by_group(budget)
            if len(np.unique(leaders)) < len(self._sizes):
                self._use(leaders)
        parts = int(min(self.next_seconds * budget.jobs / _PART_SECONDS + 1, _MOST_PARTS))
        # Each part grows the small sets again, so they are as few as will share out evenly.
        enough = np.flatnonzero(self._nodes >= _SETS_PER_PART * parts)
        split_size = min(max(1, int(enough[0] if len(enough) else self._nodes.argmax())), weight)

        def search(part: int, stop: StopFlag) -> tuple[Growth, bool]:
            state = new_growth(self._graph, self._question, weight)
            given = self._graph, self._question, state, weight, split_size, part, parts
            return state, grow(*given, wants_count, stop)

        started, done, witnesses = clock.now(), 0, list[Word]()
        nodes, found = np.zeros(weight + 1, np.int64), np.zeros(1, np.int64)
        with contextlib.closing(map_in_threads(search, range(parts), budget)) as results:
            for _, (state, is_whole) in results:
                done, nodes, found = done + is_whole, nodes + state.nodes, found + state.found
                witnesses += (
                    [tuple(sorted(state.witness.tolist()))] if state.witness[0] >= 0 else []
                )
                budget.report(f"weight {weight}", done / parts)
                if witnesses and not wants_count:
                    break
        budget.report(f"weight {weight}", 1.0)
        if done < parts or (witnesses and not wants_count):
            if not witnesses:
                raise OutOfTimeError
            return Outcome(min(witnesses))
        nodes[:split_size] //= parts
        self._growth = max(1.5, min(nodes.sum() / self._nodes.sum(), 30))
        self._seconds, self._nodes = clock.now() - started, nodes
        return Outcome(min(witnesses, default=None), self._total(found.reshape(-1, weight + 1)))

    def _total(self, found: np.ndarray) -> int:
        """A set with `k` bits in its root's orbit stands for `size / k` sets."""
        places = zip(*(side.tolist() for side in np.nonzero(found)), strict=True)
        total = sum(Fraction(int(found[at, k]) * self._sizes[at], k) for at, k in places)
        assert total == math.floor(total)
        return int(total)
