"""The orbit form: of each orbit of patterns, only the first in dictionary order is decoded."""

import math
from collections.abc import Iterator

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.symmetry.groups import Group
from verifier.codes.symmetry.orbits import extend_leaders
from verifier.decoders.reference import bulk_for
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.chunks import ChunkRunner, FailureSink
from verifier.sweeps.plan import Plan

# Starts are as long as leaves about this many at most. Checkpoints depend on it.
_MOST_STARTS = 100_000


class OrbitRunner(ChunkRunner):
    """A chunk is the descendants of some short patterns, its starts, or a part of one's."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, bulk_for(plan.code, plan.decoder), on_failures)
        assert isinstance(plan.symmetry, Group)
        self._group = plan.symmetry
        self._scratch = self._group.new_scratch(plan.weight)
        self._is_sent = np.zeros(plan.code.n, np.int32)
        self._is_sent[plan.sent] = 1
        starts = np.unique(self._group.leaders[plan.sent])[:, None]
        for size in range(2, plan.weight):
            if math.comb(len(plan.sent), size) > _MOST_STARTS * self._group.order:
                break
            starts = np.vstack([self._children(*batch) for batch in self._batches(starts)])
        self._starts = starts

    def _run(self, chunk: int, stop: StopFlag) -> None:
        groups = min(len(self._starts), self._plan.chunks)
        parts = self._plan.chunks // groups
        group, part = divmod(chunk, parts)
        if group < groups:
            self._grow(self._starts[group::groups], slice(part, None, parts), stop)

    def _grow(self, patterns: Indices, part: slice, stop: StopFlag) -> None:
        """Count the descendants of full weight of this `part` of the children."""
        for prefixes, count in self._batches(patterns):
            if stop[0]:
                raise OutOfTimeError
            if patterns.shape[1] + 1 < self._plan.weight:
                self._grow(self._children(prefixes, count)[part], slice(None), stop)
                continue
            kept = len(range(count)[part])
            for column in self._batch if kept < count else ():
                column[:kept] = column[:count][part]
            self._decode(prefixes, kept, stop)

    def _batches(self, patterns: Indices) -> Iterator[tuple[Indices, int]]:
        """Fill the batch with children again and again. Yields their prefixes and number."""
        patterns = np.ascontiguousarray(patterns)
        while len(patterns):
            used, count = extend_leaders(
                self._group.permutations, self._scratch, self._is_sent, patterns, self._batch
            )
            yield patterns, count
            patterns = patterns[used:]
