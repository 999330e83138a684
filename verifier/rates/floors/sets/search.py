"""Searching the graph for sets with few odd checks: exactly, by a beam search, and as codewords."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.distances.problem import Word
from verifier.failures.beam import CountedBits, odd_checks_per_bit, search_beam
from verifier.failures.codewords import LightCodewords
from verifier.failures.patterns import distinct
from verifier.rates.floors.sets.set_list import Class, SetList
from verifier.rates.floors.work import spread
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.trapping import MAX_A, MAX_B, search_with

# The beam grows sets by so many variables beyond the leading classes, up to the other size.
_BEYOND, _LARGEST_GROWN = 8, 48
# Limits on memory: for short cycles, for any exact search, and for the listed sets of one class.
_ENOUGH_CYCLES, _MOST_ROWS, _MOST_OF_A_CLASS = 40_000, 300_000, 20_000
# More bits of one size, images included, would fit into no mixture, and only hold up the trials.
_MOST_NEW_BITS = 2_000_000
# A narrower beam finds next to nothing, and a wider one would not fit in memory.
_NARROWEST, _WIDEST = 100, 40_000
# A beam runs in one thread, and two of them find different sets.
_BEAMS = 2
# Steps: for each edge in one batch of the search for codewords, and for each variable of a set.
_CODEWORD_STEPS, _BEAM_STEPS = 5000, 80


class SetSearch:
    """Each call of `widen` searches afresh, and adds to `sets`.

    `exact_counts` has the number of leafless elementary sets in each class that was listed in full.
    """

    STORED = "sets", "exact_counts", "_exact", "_finished", "_cycle_length", "_words", "_random"

    def __init__(self, link: Link, failing_patterns: Iterable[Indices], budget: Budget) -> None:
        code, decoder = link.setting.code, link.setting.decoder
        self.sets = SetList(code, decoder, budget)
        self._random = np.random.default_rng([link.seed, 5])
        self._patterns = list(failing_patterns)
        self._code, self._decoder, self._words = code, decoder, list[Word]()
        is_counted, self._outer_errors = link.counting.is_counted, link.counting.outer_errors
        counts_all = is_counted[link.sent_bits].all()
        self._counted = None if counts_all else CountedBits(is_counted, self._outer_errors + 1)
        self._exact: dict[Class, Integers] = {}
        self.exact_counts: dict[Class, int] = {}
        self._finished: list[Class] = []
        self._cycle_length, self._steps_left = 3, 0

    def widen(
        self,
        steps: int,
        wanted: int,
        leading: Integers,
        classes: Sequence[Class],
        offers: Sequence[Indices],
        budget: Budget,
    ) -> None:
        """Add about `wanted` sets, and all of these classes. No search gets more `steps`.

        The beam search also starts from the sets whose numbers are in `leading`. The `offers` are
        from the last samples of the classes.
        """
        sets = self.sets
        for patterns in self._patterns if not len(sets) else ():
            sets.add(patterns[:_MOST_OF_A_CLASS], are_suspects=True)
        self._list_short_cycles(steps // 4, budget)
        self._list_classes(classes, steps // 2, budget)
        self._add_codewords(steps, budget)
        self._add_offers(offers, wanted // 2, classes)
        starts = self._starts(leading)
        sizes = [a for a, _ in classes] or [2 * (_BEYOND + self._outer_errors)]
        largest = min(max(sizes) + _BEYOND, _LARGEST_GROWN)
        looked_along = 4 * odd_checks_per_bit(sets.code) * sets.code.edges / sets.code.m
        cost = largest * (_BEAM_STEPS * largest + looked_along)
        width = int(np.clip(steps / cost, _NARROWEST, _WIDEST))

        def search(_: int, random: np.random.Generator, stop: StopFlag) -> list[Indices]:
            how = starts, largest, width, random, False, self._decoder.unsent, self._counted
            beam = search_beam(sets.code, sets.group, *how)
            return list(itertools.takewhile(lambda _: not stop[0], beam))

        beams = spread(search, range(_BEAMS), self._random, budget)
        for rows in (levels := list(itertools.chain(*beams))):
            self._add_best(rows, -(-wanted // (2 * len(levels))), classes)

    def _add_codewords(self, steps: int, budget: Budget) -> None:
        codewords = LightCodewords(self._code, self._decoder, int(self._random.integers(1 << 62)))
        batches = math.ceil(steps / _CODEWORD_STEPS / (self._code.edges + 1000))
        codewords.run_from(self._words, batches, budget)
        self._words = codewords.words
        self.sets.add_suspects(self._words)

    def _add_offers(self, offers: Sequence[Indices], wanted: int, classes: Sequence[Class]) -> None:
        sets, by_size = self.sets, defaultdict(list)
        for rows in offers:
            by_size[rows.shape[1]].append(rows)
        for alike in by_size.values():
            rows = self._random.permutation(distinct(sets.group.least_in_orbit(np.vstack(alike))))
            best = rows[np.argsort(sets.odd_checks(rows), kind="stable")]
            self._add_best(best, -(-wanted // len(by_size)), classes)

    def _list_range(self, max_a: int, max_b: int, budget: Budget) -> bool:
        """Whether all sets in this range are known."""
        if any(max_a <= a and max_b <= b for a, b in self._finished):
            return True
        if max_a > MAX_A or max_b > MAX_B or self._steps_left <= 0:
            return False
        group, code, limits = self.sets.group, self.sets.code, (_MOST_ROWS, self._steps_left)
        found = search_with(group, code, max_a, max_b, budget.silent(), *limits)
        budget.raise_if_expired()
        self._steps_left -= found.steps
        for key, orbits in found.classes.items():
            if len(orbits.variables) > len(self._exact.get(key, ())):
                self._exact[key] = orbits.variables
            if found.complete:
                self.exact_counts[key] = int(orbits.lengths.sum())
        self._finished += [(max_a, max_b)] * found.complete
        return found.complete

    def _list_short_cycles(self, steps: int, budget: Budget) -> None:
        """With all small sets that have no more odd checks. Nearly every harmful set has some."""
        self._steps_left = steps
        while sum(map(len, self._exact.values())) < _ENOUGH_CYCLES and self._cycle_length <= 8:
            length = self._cycle_length
            if not self._list_range(length, length * odd_checks_per_bit(self.sets.code), budget):
                return
            self._cycle_length += 1

    def _list_classes(self, classes: Sequence[Class], steps: int, budget: Budget) -> None:
        self._steps_left = steps
        for a, b in sorted(classes, key=lambda one: one[0] + 2 * one[1]):
            self._list_range(a, b, budget)
            if (a, b) in self._exact:
                self.sets.add(self._exact[a, b][:_MOST_OF_A_CLASS])

    def _starts(self, leading: Integers) -> dict[int, list[Indices | Integers]]:
        """By size: single variables, the exact search's sets, and the leading ones less a bit."""
        sets = self.sets
        starts: dict[int, list[Indices | Integers]] = defaultdict(list)
        starts[1].append(np.unique(sets.group.leaders[sets.code.column_weights > 0])[:, None])
        for (a, _), rows in self._exact.items():
            starts[a].append(rows)
        for variables in map(sets.variables_of, leading.tolist()):
            a = len(variables)
            starts[a].append(variables[None])
            starts[a - 1].append(
                np.tile(variables, (a, 1))[~np.eye(a, dtype=bool)].reshape(a, a - 1)
            )
        return dict(starts)

    def _add_best(self, rows: Indices, count: int, classes: Sequence[Class]) -> None:
        """The first so many that are new, and as many of these classes as can be of use."""
        sets = self.sets
        if self._counted:
            rows = rows[np.argsort(self._counted.lacking_in(rows) > 0, kind="stable")]
        is_wanted = np.isin(sets.odd_checks(rows), [b for a, b in classes if a == rows.shape[1]])
        most = min(_MOST_OF_A_CLASS, _MOST_NEW_BITS // (sets.group.order * rows.shape[1]) + 1)
        sets.add(rows[is_wanted][sets.are_new(rows[is_wanted])][:most])
        best = rows[: 100 * count]
        sets.add(best[sets.are_new(best)][:count])
