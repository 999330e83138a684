"""The census of leafless elementary trapping sets."""

import bisect
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.codes.symmetry.groups import Shifts
from verifier.errors import require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads
from verifier.structure.kernels.trapping import Grower, Range, grow_sets, list_cycles
from verifier.structure.roots import root_ranges

MAX_A = 30
MAX_B = 200
_RANGES = 2000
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
    shifts: Shifts
    complete: bool


def find_trapping_sets(code: Code, max_a: int, max_b: int, budget: Budget) -> Found:
    require_range("max_a", max_a, 1, MAX_A)
    require_range("max_b", max_b, 0, MAX_B)
    lift, local = cyclic_order(code), threading.local()
    graph = graph_of(code)

    def search(roots: tuple[int, int], stop: StopFlag) -> tuple[Indices, bool]:
        if not hasattr(local, "searcher"):
            local.searcher = _Searcher(code, graph, max_a, max_b)
        parts = [rows for root in range(*roots, lift) for rows in local.searcher.around(root, stop)]
        return np.vstack([nothing, *parts]), not stop[0]

    nothing: Indices = np.zeros((0, 3 + max_a), np.int32)
    ranges = root_ranges(code.n, lift, _RANGES)
    # Early roots take longest; a stride mixes them in, so that the estimate holds.
    ranges = [one for offset in range(16) for one in ranges[offset::16]]
    parts, finished = [nothing], 0
    for _, (rows, is_whole) in map_in_threads(search, ranges, budget):
        parts.append(rows)
        finished += is_whole
        budget.report("trapping sets", finished / len(ranges))
    budget.report("trapping sets", 1.0)
    rows = np.vstack(parts)
    # A variable without checks never has fewer odd checks than others.
    rows[:, 2] *= bool(code.column_weights.all())
    shifts = Shifts(code.n, lift)
    return Found(_by_class(rows, shifts), shifts, finished == len(ranges))


def _by_class(rows: Indices, shifts: Shifts) -> dict[tuple[int, int], Orbits]:
    classes = {}
    keys = rows[:, 0] * (MAX_B + 1) + rows[:, 1]
    for key in np.unique(keys).tolist():
        a, b = divmod(key, MAX_B + 1)
        members = rows[keys == key]
        # A set is met once for each of its short cycles, and an orbit in several shifts.
        least = shifts.least_in_orbit(members[:, 3 : 3 + a].astype(np.int64))
        variables, first = np.unique(least, axis=0, return_index=True)
        classes[a, b] = Orbits(variables, shifts.orbit_sizes(variables), members[first, 2])
    return classes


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


class _Searcher:
    """One thread's search, from each cycle that can be the shortest of a set in range."""

    def __init__(self, code: Code, graph: Graph, max_a: int, max_b: int) -> None:
        lightest = max(2, int(code.column_weights.min()))
        heaviest = max(2, int(code.column_weights.max()))
        self._nodes = graph
        self._starts: list[tuple[int, int, Range]] = []
        for length in range(2, max_a + 1):
            inner = [most_edges(size, length, heaviest) for size in range(max_a + 1)]
            # A set's degrees add up to b and twice its shared checks.
            excess = max(2 * inner[a] + max_b - a * lightest for a in range(length, max_a + 1))
            if excess >= 0:
                limits = Range(max_a, max_b, lightest, heaviest, np.array(inner, np.int64))
                self._starts.append((length, excess, limits))
        self._grower = _new_grower(graph, max_a + max_b + 1, heaviest)
        self._counters = np.zeros(code.n, np.int32)
        self._path, self._cursor = np.zeros(2 * max_a, np.int32), np.zeros(2 * max_a, np.int32)

    def around(self, root: int, stop: StopFlag) -> Iterator[Indices]:
        graph, counters = self._nodes, self._counters
        for length, excess, limits in self._starts:
            listing = partial(
                list_cycles,
                graph,
                root,
                limits.lightest,
                excess,
                counters,
                self._path,
                self._cursor,
            )
            cycles = _all_rows(listing, length, stop)
            for first in range(0, len(cycles), _CYCLES_PER_CALL):
                some = cycles[first : first + _CYCLES_PER_CALL]
                yield _all_rows(
                    partial(grow_sets, graph, limits, self._grower, counters, some),
                    3 + limits.max_a,
                    stop,
                )


def _all_rows(fill: Callable[[Indices, StopFlag], int], width: int, stop: StopFlag) -> Indices:
    """Run a kernel that returns how many rows it has; again with more room if it needs it."""
    rows = np.empty((_FIRST_CAPACITY, width), np.int32)
    while (count := fill(rows, stop)) > len(rows) and not stop[0]:
        rows = np.empty((count, width), np.int32)
    return rows[:count].copy()


def _new_grower(graph: Graph, depth: int, heaviest: int) -> Grower:
    return Grower(
        score=np.zeros(graph.n, np.int32),
        owner=np.zeros(graph.size, np.int32),
        members=np.zeros(depth, np.int32),
        odd_left=np.zeros(depth, np.int32),
        odd=np.zeros(depth, np.int32),
        touches=np.zeros(heaviest + 1, np.int64),
        check=np.zeros(depth, np.int32),
        cursor=np.zeros(depth, np.int32),
        least=np.zeros(depth, np.int32),
        position=np.zeros(depth, np.int32),
        closed=np.zeros(len(graph.adjacent) // 2, np.int32),
    )
