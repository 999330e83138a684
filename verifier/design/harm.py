"""The harm of the trapping sets that a change to a graph would leave at its columns."""

from collections.abc import Callable, Iterable

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph
from verifier.conditions.trapping_sets import NoSets
from verifier.design.kernels.harm import Floats, Scratch, Tables, weigh_changes
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.structure.shapes import new_matcher
from verifier.structure.trapping import new_grower, starts_of

_CYCLE_ROOM, _SET_ROOM, _TABLE_ROOM = 1 << 18, 1 << 10, 1 << 17
_SWAP, _ALL = -1, slice(None)


def levels_of(ranges: Iterable[NoSets], step: int) -> list[NoSets]:
    """Each range and its parts of fewer variables, which cost several times less; cheapest first.

    >>> [(one.max_a, one.max_b) for one in levels_of([NoSets(7, 3), NoSets(8, 2)], 2)]
    [(2, 2), (3, 3), (4, 2), (5, 3), (6, 2), (7, 3), (8, 2)]
    """
    parts = {(a, one.max_b) for one in ranges for a in range(one.max_a, 1, -step)}
    return [NoSets(*one) for one in sorted(parts, key=lambda one: (sum(one), one[0]))]


class HarmCounter:
    """For one thread. `harm_of(a, b)` is that of one orbit of sets under the circulant shifts."""

    def __init__(
        self,
        graph: Graph,
        lift: int,
        column_weights: Indices | Integers,
        routes: tuple[Integers, Integers],
        ranges: Iterable[NoSets],
        harm_of: Callable[[int, int], float] = lambda a, b: 1.0,
    ) -> None:
        # With odd weights alone, `a + b` is even, so every other size adds little.
        levels = levels_of(ranges, 2 if (column_weights % 2).all() else 1)
        max_a = max((one.max_a for one in levels), default=1)
        max_b = max((one.max_b for one in levels), default=0)
        harms, inner = np.zeros((len(levels), max_a + 1, max_b + 1)), np.zeros((max_a + 1,) * 2)
        left = np.array([[harm_of(a, b) for b in range(max_b + 1)] for a in range(max_a + 1)])
        starts = []
        for number, level in enumerate(levels):
            inside = np.s_[: level.max_a + 1, : level.max_b + 1]
            harms[number][inside], left[inside] = left[inside], 0
            for length, excess, limits in starts_of(column_weights, level.max_a, level.max_b):
                inner[length, : level.max_a + 1] = limits.inner_edges
                if harms[number].any():
                    starts.append((number, level.max_a, level.max_b, length, excess))
        self.levels, self._routes = len(levels), routes
        self._tables = Tables(
            lift,
            max(2, int(column_weights.min())),
            max(2, int(column_weights.max())),
            np.array(starts, np.int64).reshape(-1, 5),
            inner.astype(np.int64),
            harms,
            np.random.default_rng(0).integers(1 << 55, size=graph.n),
        )
        self._matcher = new_matcher(graph)
        self._grower = new_grower(graph, max_a + max_b + 1, graph.m)
        self.steps_left = self._grower.steps_left
        self._scratch = Scratch(
            cycles=np.zeros(_CYCLE_ROOM, np.int32),
            sets=np.zeros((_SET_ROOM, 3 + max_a), np.int32),
            seen=np.zeros(2 * _TABLE_ROOM, np.int64),
            stamp=np.zeros(1, np.int64),
        )

    def of_columns(
        self,
        graph: Graph,
        column: int,
        options: Integers,
        limit: float,
        stop: StopFlag,
        levels: slice = _ALL,
    ) -> Floats:
        """Each row of `options` has checks for an empty column, which is the first of its block.

        A harm over the limit may be incomplete. It is infinite for a forbidden shape.
        """
        return self._weighed(graph, column, options, np.zeros(len(options)), limit, stop, levels)

    def of_swaps(
        self, graph: Graph, swaps: Integers, limit: float | Floats, stop: StopFlag
    ) -> Floats:
        """The same for rows `(v1, c1, v2, c2)`. A row `(v, c, v, c)` changes nothing."""
        return self._weighed(graph, _SWAP, swaps, np.zeros(len(swaps)), limit, stop)

    def best_columns(
        self, graph: Graph, options: Integers, column: int, limit: float, stop: StopFlag
    ) -> tuple[Integers, Floats]:
        """A few options within the limit, the best first. Each level drops the worse of them."""
        harms = np.zeros(len(options))
        for level in range(max(self.levels, 1)):
            before = harms.sum()
            harms = self._weighed(
                graph, column, options, harms, limit, stop, slice(level, level + 1)
            )
            kept = np.argsort(harms, kind="stable")[: np.count_nonzero(harms <= limit)]
            if len(kept) > 2 and harms.sum() > before:
                # Ties stay, since nothing tells those options apart yet.
                kept = kept[harms[kept] <= harms[kept[len(kept) // 3]]]
            options, harms = options[kept], harms[kept]
        return options, harms

    def _weighed(
        self,
        graph: Graph,
        column: int,
        changes: Integers,
        harms: Floats,
        limit: float | Floats,
        stop: StopFlag,
        levels: slice = _ALL,
    ) -> Floats:
        weigh_changes(
            graph,
            self._matcher,
            *self._routes,
            self._tables,
            self._grower,
            self._scratch,
            column,
            np.ascontiguousarray(changes, np.int64),
            np.zeros((2, 2 if column == _SWAP else changes.shape[1], 2), np.int64),
            levels.indices(self.levels)[:2],
            harms,
            np.full(len(changes), limit, np.float64),
            stop,
        )
        if stop[0]:
            raise OutOfTimeError
        return harms
