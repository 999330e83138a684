"""A guided search for light failures. It proves nothing but the failures that it finds.

It keeps, for each weight, the patterns with the most bit errors. Each round grows the best
by nearby errors, adds a beam search's sets with few unsatisfied checks, and shrinks the best
by one error. Rounds get wider and wider, and then start again.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from verifier.codes.code import Code, Indices, two_step_walks
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.codes.symmetry.groups import Shifts, Symmetry, group_of
from verifier.decoders.decoder import Decoder
from verifier.decoders.promises import colours_for, graph_left
from verifier.errors import OutOfTimeError
from verifier.failures.beam import SetGrower, search_beam
from verifier.failures.evaluator import Evaluator
from verifier.failures.patterns import PatternStore, distinct
from verifier.runtime.budget import Budget
from verifier.sweeps.tally import Pattern

# How many patterns of each weight a round grows.
_WIDTHS = (16, 24, 36, 54, 81, 122, 182, 273, 410, 615, 923, 1384, 2076)
_CHILDREN = 100
_SETS_PER_WIDTH = 4
_BIT_ERRORS_PER_ITERATION = 3
_HEAVIEST = 256
_LARGEST_SET = 64
_MOST_FAILURES = 20_000
# On a larger graph, finding the whole group costs more than it saves.
_MOST_EDGES_FOR_GROUP = 30_000
# What a pattern costs outside the decoder, a step however small, and a visit to a variable.
_SECONDS_PER_PATTERN, _SECONDS_PER_STEP, _SECONDS_PER_VISIT = 8e-7, 1e-3, 2e-9
_SECONDS_PER_MEMBER = 5e-7
# Growing cannot be stopped, so a step does only this many seconds of it.
_LONGEST_STEP = 0.5

# Each step's patterns are to be decoded and stored. None ends a round.
_Steps = Iterator[Indices | None]


class Search:
    """It can be run again and again. For a seed, the steps do not depend on the cores.

    `failures` has one pattern of each orbit. It looks for those up to `margin` errors
    heavier than the lightest.
    """

    def __init__(
        self, code: Code, decoder: Decoder, seed: int, budget: Budget, margin: int = 0
    ) -> None:
        self._code, self._margin, self._judge = code, margin, Evaluator(code, decoder)
        self._random = np.random.default_rng(seed)
        self._labels = self._random.integers(0, 2**62, code.n)
        self.symmetry = _symmetry_of(code, decoder, budget)
        sent = decoder.sent_bits(code)
        self._heaviest = min(len(sent), _HEAVIEST)
        self._roots = self._random.permutation(np.unique(self.symmetry.leaders[sent]))
        self._neighbours = two_step_walks(code) / code.n + 1
        self._grower, self._is_sent = SetGrower(code, sent), np.isin(np.arange(code.n), sent)
        self._graph = graph_left(code, decoder)
        self._corrected: dict[int, PatternStore] = {}
        self._failing: dict[int, PatternStore] = {}
        self._width, self._overhead = _WIDTHS[0], 0.0
        self._steps = self._rounds()
        self._step = next(self._steps)

    @property
    def failures(self) -> dict[int, Indices]:
        """By weight, lightest first."""
        stores = sorted(self._failing.items())
        return {weight: store.patterns for weight, store in stores if len(store.patterns)}

    @property
    def lightest(self) -> list[Pattern]:
        """The failures of least weight, in dictionary order."""
        patterns = next(iter(self.failures.values()), np.zeros((0, 0), np.int32))
        return sorted(map(tuple, patterns.tolist()))

    @property
    def _least(self) -> int:
        return next(iter(self.failures), self._heaviest)

    def run(self, budget: Budget, *, work: float = math.inf, enough: int = 0) -> None:
        """Until time is up, `work` core-seconds were spent in all, or a round ends with a
        failure of at most `enough` errors."""
        with contextlib.suppress(OutOfTimeError):
            while self._judge.work + self._overhead < work:
                budget.raise_if_expired()
                patterns = self._step
                if patterns is not None:
                    self.consider(patterns, budget)
                self._step = next(self._steps)
                if patterns is None and self.failures and self._least <= enough:
                    return

    def consider(self, patterns: Indices, budget: Budget) -> None:
        """Decode ascending patterns of one weight, and store the best."""
        weight, patterns = patterns.shape[1], distinct(patterns, labels=self._labels)
        failing, corrected = self._stores(weight)
        outcomes, bit_errors = self._judge.decode(patterns, budget)
        self._overhead += _SECONDS_PER_STEP + _SECONDS_PER_PATTERN * len(patterns)
        luck = self._random.random(len(patterns))
        scores = bit_errors + _BIT_ERRORS_PER_ITERATION * outcomes + luck
        ranked = np.argsort(-scores, kind="stable")
        best, failed = ranked[outcomes[ranked] > 0][: 2 * self._width], outcomes <= 0
        corrected = corrected.joined(self._leading(patterns[best]), scores[best])
        self._corrected[weight] = corrected.highest(8 * self._width)
        if failed.any():
            failing = failing.joined(self._leading(patterns[failed]), luck[failed])
            self._failing[weight] = failing.highest(_MOST_FAILURES)

    def _leading(self, patterns: Indices) -> Indices:
        return self.symmetry.least_in_orbit(patterns.astype(np.int64)).astype(np.int32)

    def _stores(self, weight: int) -> tuple[PatternStore, PatternStore]:
        for stores in (self._failing, self._corrected):
            stores.setdefault(
                weight, PatternStore(np.zeros((0, weight), np.int32), np.zeros(0), self._labels)
            )
        return self._failing[weight], self._corrected[weight]

    def _rounds(self) -> _Steps:
        # A single error is most likely to fail on a light column.
        by_weight = np.argsort(self._code.column_weights[self._roots], kind="stable")
        yield self._roots[by_weight[: _WIDTHS[-1]], None]
        while True:
            for self._width in _WIDTHS:
                yield from self._grown()
                length = min(2 * self._least + 1, self._heaviest, _LARGEST_SET)
                # Looking far closes the long cycles of a large girth, but favours heavy columns.
                for looks_far in (False, True):
                    yield from self._from_beam(length, looks_far)
                yield from self._shrunk(max(length, self._least + self._margin))
                yield None
            self._corrected.clear()

    def _grown(self) -> _Steps:
        weight = 1
        while weight < min(self._least + self._margin, self._heaviest):
            count = max(1, self._affordable(self._width, weight))
            parents, weight = self._stores(weight)[1].take("growing", count), weight + 1
            yield self._grower.children(parents, _CHILDREN, True, self._new_seed())

    def _from_beam(self, length: int, looks_far: bool) -> _Steps:
        """The sent bits of its sets. A set may need punctured bits to hold together."""
        width = _SETS_PER_WIDTH * self._width
        if looks_far:
            width = max(1, self._affordable(width, length / 2, length))
        starts = {1: [self._roots[:width, None]]}
        self._roots = np.roll(self._roots, -width)
        for rows in search_beam(
            self._graph, self.symmetry, starts, length, width, self._random, looks_far
        ):
            self._overhead += _SECONDS_PER_MEMBER * rows.size
            is_sent = self._is_sent[rows]
            for weight in np.unique(weights := is_sent.sum(axis=1)).tolist():
                if weight:
                    yield rows[is_sent & (weights == weight)[:, None]].reshape(-1, weight)

    def _shrunk(self, heaviest: int) -> _Steps:
        for weight in range(heaviest, 1, -1):
            failing, corrected = self._stores(weight)
            count = 3 * self._width if weight <= self._least + self._margin else self._width // 2
            parents = failing.take("shrinking", count)
            parents = np.vstack((parents, corrected.take("shrinking", count - len(parents))))
            yield np.vstack([np.delete(parents, at, axis=1) for at in range(weight)])

    def _affordable(self, wanted: int, size: float, scans: int = 1) -> int:
        """How many patterns of this size may have all within two steps scanned so often."""
        visits = min(size * self._neighbours, self._code.n) * self._neighbours * scans
        count = min(wanted, int(_LONGEST_STEP / (_SECONDS_PER_VISIT * visits)))
        self._overhead += count * visits * _SECONDS_PER_VISIT
        return count

    def _new_seed(self) -> int:
        return int(self._random.integers(2**62))


def _symmetry_of(code: Code, decoder: Decoder, budget: Budget) -> Symmetry:
    colours = colours_for(code, decoder)
    if colours is None:
        return Shifts(code.n)
    if code.edges > _MOST_EDGES_FOR_GROUP and colours.is_uniform:
        return Shifts(code.n, cyclic_order(code))
    try:
        return group_of(code, colours, budget)
    except OutOfTimeError:
        return Shifts(code.n)
