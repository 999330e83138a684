"""One thread's pool, counts and scratch, around the kernels that use them."""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices
from verifier.codes.graph import graph_of
from verifier.decoders.locality.promise import Locality
from verifier.sweeps.clusters.catalogue import Catalogue
from verifier.sweeps.clusters.kernels import meeting, pool, stems, whole_stems
from verifier.sweeps.clusters.kernels.meeting import PREFIX, STEM, UNKNOWN, Extensions, Order
from verifier.sweeps.clusters.kernels.pool import Counts
from verifier.sweeps.clusters.tracing import new_run, zeros

# So that a call is short even where hardly anything is listed.
_PATTERNS_AT_ONCE = 2048


class Extender:
    """Extends patterns by the errors that meet them, and counts them with the others."""

    def __init__(
        self, locality: Locality, catalogue: Catalogue, weight: int, room: int, lists_failures: bool
    ) -> None:
        code, kinds, rules = locality.code, catalogue.kinds, catalogue.rules
        self._locality, self._catalogue, self._lists_failures = locality, catalogue, lists_failures
        self._state = graph_of(code), rules, new_run(code, rules), kinds
        variables, checks = code.edge_list()
        is_weak = np.bincount(checks, rules.tolerances[variables] == 1, code.m) > 0
        self._near = meeting.Neighbourhood(
            has_four_cycle=(locality.overlap > 1).astype(np.int32),
            near_threshold=2 * is_weak.astype(np.int32),
            near_edges=np.zeros(code.edges + 1, np.int32),
            near_ends=np.zeros(code.n, np.int32),
            marks=np.zeros(code.n, np.int64),
            stamp=np.zeros(1, np.int64),
            marked=np.zeros(code.n + 1, np.int32),
            partners=np.zeros(code.n, np.int32),
            left=np.zeros(kinds.single_kinds, np.int64),
        )
        self._pairs = stems.Pairs(*catalogue.pairs, *zeros(*[catalogue.pairs.shape[1]] * 2))
        self._out = Extensions(*zeros(*[room + 2 * code.n] * 3))
        self._prefixes = np.zeros((room + 2 * code.n, weight - 1), np.int32)
        width = math.comb(weight, weight // 2) + 1
        self._counts = Counts(1, width, np.zeros((rules.iterations + 2) * width, np.int64))
        self._steps = whole_stems.Steps(
            Order(STEM, False, False),
            catalogue.singles,
            Order(PREFIX, True, False),
            catalogue.unplain_singles,
            self._pairs,
            catalogue.pair_loads,
            catalogue.late_pair_loads,
        )
        self._scratch = whole_stems.StemScratch(
            one=np.ones(1, np.int32),
            met=Extensions(*zeros(*[code.n] * 3)),
            has_failed=np.zeros(code.n, np.int32),
            cells=self._counts.cells.copy(),
        )
        # A pattern with an error that is risky alone has no larger root.
        everyone = np.arange(code.n, dtype=np.int32)
        self._pools = (
            self._pool_of(everyone),
            self._pool_of(np.delete(everyone, locality.risky_alone)),
        )

    def _pool_of(self, variables: Indices) -> pool.Pool:
        kinds = self._catalogue.kinds
        counts = (np.zeros(size, np.int64) for size in (kinds.single_kinds, kinds.pair_kinds))
        filled = pool.Pool(np.zeros(len(kinds.single), np.int32), *counts)
        pool.move_all(kinds, filled, variables, True)
        return filled

    def begin(self, root_size: int) -> None:
        self._counts = self._counts._replace(root_size=root_size)
        self.discard_counts()

    @property
    def _pool(self) -> pool.Pool:
        return self._pools[self._counts.root_size > 1]

    def allowed(self) -> Indices:
        return np.flatnonzero(self._pool.is_in).astype(np.int32)

    def withdraw(self, variables: Indices) -> None:
        pool.move_all(self._catalogue.kinds, self._pool, variables, False)

    @contextlib.contextmanager
    def restoring(self, variables: Indices) -> Iterator[None]:
        """These are all in the pool afterwards."""
        try:
            yield
        finally:
            pool.move_all(self._catalogue.kinds, self._pool, variables, True)

    def meeting_stem(self, stem: Indices, roots: int) -> tuple[Indices, Indices]:
        """The pool's errors that meet it, and the number of roots with each."""
        own = np.array([roots], np.int32)
        _, out, _ = self._extend(stem[None], own, Order(STEM, False, False))
        return out.lasts.copy(), out.roots.copy()

    def extend_prefixes(
        self, prefixes: Indices, roots: Indices, *, withdraws: bool
    ) -> Iterator[tuple[Indices, Extensions, Indices]]:
        """Some prefixes at a time, what must be decoded, and those with counted failures."""
        order = Order(PREFIX, withdraws, self._lists_failures)
        while len(prefixes):
            used, out, has_failed = self._extend(prefixes[:_PATTERNS_AT_ONCE], roots, order)
            yield prefixes, out, prefixes[np.flatnonzero(has_failed)]
            prefixes, roots = prefixes[used:], roots[used:]

    def _extend(
        self, patterns: Indices, roots: Indices, order: Order
    ) -> tuple[int, Extensions, Indices]:
        catalogue, has_failed = self._catalogue, np.zeros(len(patterns), np.int32)
        singles = catalogue.singles if order.mode == STEM else catalogue.unplain_singles
        tables = self._pool, self._near, singles, self._counts
        used, count = meeting.extend(
            *self._state, *tables, order, patterns, roots, has_failed, self._out
        )
        out = Extensions(*(column[:count] for column in self._out))
        if self._counts.root_size > 2 and len(at := np.flatnonzero(out.roots == UNKNOWN)):
            out.roots[at] = self.roots_in(np.column_stack((patterns[out.rows[at]], out.lasts[at])))
        return used, out, has_failed

    def close_stem(self, stem: Indices, roots: int) -> tuple[Indices, Extensions, bool]:
        """Its extensions by the pairs that meet it, and whether a counted one fails."""
        catalogue, size = self._catalogue, self._counts.root_size
        loads = catalogue.pair_loads, catalogue.late_pair_loads
        tables = *self._state, self._pool, self._pairs, *loads, self._counts
        count, failed = stems.close_stem(*tables, stem, roots)
        prefixes = np.empty((count, len(stem) + 1), np.int32)
        out, listing = Extensions(*zeros(*[count] * 3)), (self._pairs, self._counts, stem, roots)
        stems.spell_pairs(catalogue.kinds, *listing, count, prefixes, 0, out)
        if size > 2 and count:
            out.roots[:] = self.roots_in(np.column_stack((prefixes[out.rows], out.lasts)))
        return prefixes, out, failed > 0

    def count_stems(self, roots: Indices) -> tuple[int, bool, Indices, Extensions]:
        """Take the first of these roots, each a stem, through all steps.

        Returns how many, whether the next needs its steps one by one, and what must be decoded.
        """
        tables = *self._state, self._pool, self._near, self._counts, self._steps, self._scratch
        done, count, is_undone = whole_stems.count_stems(
            *tables, roots[:_PATTERNS_AT_ONCE], self._prefixes, self._out
        )
        return done, is_undone, self._prefixes, Extensions(*(one[:count] for one in self._out))

    def _risky_subsets(self, patterns: Indices, size: int) -> NDArray[np.bool_]:
        subsets = list(itertools.combinations(range(patterns.shape[1]), size))
        flags = self._locality.are_risky(patterns[:, subsets].reshape(-1, size))
        return flags.reshape(len(patterns), len(subsets))

    def roots_in(self, patterns: Indices) -> Indices:
        """By testing every subset. A pattern with a smaller risky one has none."""
        size = self._counts.root_size
        roots: Indices = self._risky_subsets(patterns, size).sum(axis=1, dtype=np.int32)
        if size > 1:
            roots[self._risky_subsets(patterns, size - 1).any(axis=1)] = 0
        return roots

    def start_with_first_root(self, patterns: Indices) -> NDArray[np.bool_]:
        """Whether the root that each was grown from is its first in dictionary order."""
        size, ascending = self._counts.root_size, np.sort(patterns, axis=1)
        subsets = np.array(list(itertools.combinations(range(patterns.shape[1]), size)))
        first = subsets[self._risky_subsets(ascending, size).argmax(axis=1)]
        is_own = np.take_along_axis(ascending, first, 1) == np.sort(patterns[:, :size], axis=1)
        return np.asarray(is_own.all(axis=1))

    def count_decoded(self, outcomes: Indices, roots: Indices) -> int:
        """Returns how many fail."""
        return pool.count_decoded(self._counts, outcomes, roots)

    def discard_counts(self) -> None:
        self._counts.cells.fill(0)

    def take_counts(self) -> list[tuple[int, int, int]]:
        """Each outcome and number of roots, with its patterns since the last call."""
        width, cells = self._counts.width, self._counts.cells
        taken = [
            (at // width - 1, at % width, int(cells[at])) for at in cells.nonzero()[0].tolist()
        ]
        self.discard_counts()
        return taken


def with_each(pattern: Indices, lasts: Indices) -> Indices:
    rows = np.empty((len(lasts), len(pattern) + 1), np.int32)
    rows[:, :-1], rows[:, -1] = pattern, lasts
    return rows
