"""The census of leafless elementary trapping sets."""

import bisect
import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.codes.symmetry.groups import Shifts, Symmetry, group_of
from verifier.errors import OutOfTimeError, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import Pool, StopFlag, in_order, map_in_threads
from verifier.structure.kernels.trapping import Grower, Range, grow_sets, list_cycles
from verifier.structure.roots import UNLIMITED

# The largest sets that can be searched for.
MAX_A, MAX_B = 30, 200
# Roughly what it takes to find the whole group, in steps of a search.
_SHORT_STEPS, _STEPS_PER_EDGE = 100_000_000, 10_000
# A task is a range of roots, or a share of one root's cycles if the roots are few.
_RANGES, _FEWEST_TASKS = 2000, 16
_FIRST_CAPACITY = 1 << 16
_CYCLES_PER_CALL = 256


@dataclass(frozen=True)
class Orbits:
    """One set of each orbit of a class, with the orbit's length."""

    variables: Integers
    lengths: Integers
    is_fully_absorbing: Integers


@dataclass(frozen=True)
class Found:
    classes: dict[tuple[int, int], Orbits]
    symmetry: Symmetry
    complete: bool
    steps: int

    @property
    def count(self) -> int:
        return sum(int(orbits.lengths.sum()) for orbits in self.classes.values())


def find_trapping_sets(
    code: Code,
    max_a: int,
    max_b: int,
    budget: Budget,
    most_rows: float = math.inf,
    most_steps: int = UNLIMITED,
) -> Found:
    """Finding the whole group takes a while, so a short search uses only the circulant shifts."""
    require_range("max_a", max_a, 1, MAX_A)
    require_range("max_b", max_b, 0, MAX_B)
    shifts = Shifts(code.n, cyclic_order(code))
    short = min(most_steps, _SHORT_STEPS + _STEPS_PER_EDGE * code.edges)
    first = search_with(shifts, code, max_a, max_b, budget.silent(), most_rows, short)
    if first.complete or short == most_steps:
        return first
    symmetry: Symmetry = shifts
    with contextlib.suppress(OutOfTimeError):
        group = group_of(code, Colours.uniform(code), budget.share(1 / 2))
        symmetry = group if group.order > shifts.order else shifts
    if budget.expired():
        return first
    return search_with(symmetry, code, max_a, max_b, budget, most_rows, most_steps)


def search_with(
    symmetry: Symmetry,
    code: Code,
    max_a: int,
    max_b: int,
    budget: Budget,
    most_rows: float = math.inf,
    most_steps: int = UNLIMITED,
) -> Found:
    """Only the first cycle of each orbit is grown.

    Some symmetry takes a shortest cycle of a set to that one, and so the set to one that is found.
    The search stops, incomplete, when it would have to hold over `most_rows` cycles or sets, or has
    taken `most_steps`. Its tasks are counted in order, so the cores do not change where it stops.
    """
    searchers = Pool(_Searcher, code, symmetry, max_a, max_b, most_rows)
    roots, room = np.unique(symmetry.leaders), most_rows
    shares = -(-_FEWEST_TASKS // len(roots))
    ranges = np.array_split(roots, min(len(roots), _RANGES))
    # Early roots take longest; a stride mixes them in, so that the estimate holds.
    ranges = [one for offset in range(16) for one in ranges[offset::16]]
    tasks = [
        (own.tolist(), slice(first, None, shares)) for first in range(shares) for own in ranges
    ]

    def search(number: int, stop: StopFlag) -> tuple[Indices, int, bool]:
        own_roots, share = tasks[number]
        with searchers.borrowed() as searcher:
            searcher.steps_left[0] = most_steps
            parts = [rows for root in own_roots for rows in searcher.around(root, share, stop)]
            left = int(searcher.steps_left[0])
        return np.vstack([nothing, *parts]), most_steps - left, left >= 0 and not stop[0]

    nothing: Indices = np.zeros((0, 3 + max_a), np.int32)
    parts, finished, steps = [nothing], 0, 0
    for rows, own_steps, is_whole in in_order(map_in_threads(search, range(len(tasks)), budget)):
        parts.append(rows)
        finished, room, steps = finished + is_whole, room - len(rows), steps + own_steps
        if room < 0 or steps > most_steps:
            break
        budget.report("trapping sets", finished / len(tasks))
    budget.report("trapping sets", 1.0)
    rows = np.vstack(parts)
    # A variable without checks never has fewer odd checks than others.
    rows[:, 2] *= bool(code.column_weights.all())
    return Found(_by_class(rows, symmetry), symmetry, finished == len(tasks), steps)


def _by_class(rows: Indices, symmetry: Symmetry) -> dict[tuple[int, int], Orbits]:
    classes = {}
    keys = rows[:, 0] * (MAX_B + 1) + rows[:, 1]
    for key in np.unique(keys).tolist():
        a, b = divmod(key, MAX_B + 1)
        members = rows[keys == key]
        # A set is met once for each of its short cycles, and an orbit in several of its sets.
        least = symmetry.least_in_orbit(members[:, 3 : 3 + a].astype(np.int64))
        variables, first = np.unique(least, axis=0, return_index=True)
        classes[a, b] = Orbits(variables, symmetry.orbit_sizes(variables), members[first, 2])
    return classes


@cache
def most_edges(size: int, girth: int, heaviest: int) -> int:
    """The most edges that a graph on `size` nodes can have at this girth and largest degree.

    This is the Moore bound, which Alon, Hoory and Linial proved for the mean degree.

    >>> most_edges(10, 5, 3), most_edges(10, 6, 3), most_edges(4, 5, 3)
    (15, 12, 3)
    """
    if size < girth:
        return max(size - 1, 0)

    def fewest_nodes(edges: int) -> Fraction:
        degree = Fraction(2 * edges, size)
        layers = sum((degree - 1) ** step for step in range(girth // 2))
        return 1 + degree * layers if girth % 2 else Fraction(2 * layers)

    counts = range(size, size * heaviest // 2 + 1)
    return size - 1 + bisect.bisect_right(counts, Fraction(size), key=fewest_nodes)


def starts_of(
    column_weights: Indices | Integers, max_a: int, max_b: int
) -> list[tuple[int, int, Range]]:
    """The lengths that a set's shortest cycle can have, in variables.

    With each come the most by which the cycle's degrees can exceed the lightest, and the limits.
    """
    lightest, heaviest = (max(2, int(one)) for one in (column_weights.min(), column_weights.max()))
    starts = []
    for length in range(2, max_a + 1):
        inner = [most_edges(size, length, heaviest) for size in range(max_a + 1)]
        # A set's degrees add up to b and twice its shared checks.
        excess = max(2 * inner[a] + max_b - a * lightest for a in range(length, max_a + 1))
        if excess >= 0:
            limits = Range(max_a, max_b, lightest, heaviest, np.array(inner, np.int64))
            starts.append((length, excess, limits))
    return starts


class _Searcher:
    """One thread's search, from each cycle that can be the shortest of a set in range."""

    def __init__(
        self, code: Code, symmetry: Symmetry, max_a: int, max_b: int, most_rows: float
    ) -> None:
        self._nodes, self._symmetry, self._most_rows = graph_of(code), symmetry, most_rows
        self._starts = starts_of(code.column_weights, max_a, max_b)
        self._grower = new_grower(self._nodes, max_a + max_b + 1, int(code.column_weights.max()))
        self.steps_left = self._grower.steps_left

    def around(self, root: int, share: slice, stop: StopFlag) -> Iterator[Indices]:
        """The sets around this share of the cycles whose least variable is `root`."""
        graph, grower = self._nodes, self._grower
        for length, excess, limits in self._starts:
            listing = partial(list_cycles, graph, root, root, limits.lightest, excess, grower)
            cycles = self._first_in_orbits(self._all_rows(listing, length, stop)[share])
            for first in range(0, len(cycles), _CYCLES_PER_CALL):
                some = cycles[first : first + _CYCLES_PER_CALL]
                growing = partial(grow_sets, graph, limits, grower, some)
                yield self._all_rows(growing, 3 + limits.max_a, stop)
                if stop[0] or self.steps_left[0] < 0:
                    return

    def _first_in_orbits(self, cycles: Indices) -> Indices:
        if self._symmetry.order == 1:
            return np.ascontiguousarray(cycles)
        ascending = np.sort(cycles, axis=1).astype(np.int64)
        return np.asarray(
            cycles[(self._symmetry.least_in_orbit(ascending) == ascending).all(axis=1)]
        )

    def _all_rows(
        self, fill: Callable[[Indices, StopFlag], int], width: int, stop: StopFlag
    ) -> Indices:
        """Run a kernel that returns how many rows it has; again with more room if it needs it."""
        rows = np.empty((_FIRST_CAPACITY, width), np.int32)
        while (count := fill(rows, stop)) > len(rows) and not stop[0]:
            if count > self._most_rows or self.steps_left[0] < 0:
                self.steps_left[0] = -1
                break
            rows = np.empty((count, width), np.int32)
        return rows[:count].copy()


def new_grower(graph: Graph, depth: int, heaviest: int) -> Grower:
    return Grower(
        score=np.zeros(graph.n, np.int32),
        owner=np.zeros(graph.size, np.int32),
        members=np.zeros(depth, np.int32),
        odd_left=np.zeros(depth, np.int32),
        odd=np.zeros(depth, np.int32),
        touches=np.zeros(max(2, heaviest) + 1, np.int64),
        check=np.zeros(depth, np.int32),
        cursor=np.zeros(depth, np.int32),
        least=np.zeros(depth, np.int32),
        position=np.zeros(depth, np.int32),
        closed=np.zeros(len(graph.adjacent) // 2, np.int32),
        hits=np.zeros(graph.n, np.int32),
        path=np.zeros(2 * depth, np.int32),
        path_cursor=np.zeros(2 * depth, np.int32),
        steps_left=np.array([UNLIMITED]),
    )
