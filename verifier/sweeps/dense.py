"""The dense form: patterns in dictionary order, each decoded on the whole graph."""

import bisect
import math
from functools import partial

import numpy as np

from verifier.decoders.reference import bulk_for
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.chunks import ChunkRunner, FailureSink
from verifier.sweeps.local.extensions import extend_all
from verifier.sweeps.plan import Plan


class DenseRunner(ChunkRunner):
    """A chunk is a range of prefixes."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, bulk_for(plan.code, plan.decoder), on_failures)
        self._bulk.visit_every_node()

    def _run(self, chunk: int, stop: StopFlag) -> None:
        plan, batch, lift = self._plan, self._batch, self._plan.symmetry.order
        n, size = len(plan.sent), plan.weight - 1
        prefixes = np.zeros((self._batch_size // 8, size), np.int32)
        for first, count in _ranges(n, size, lift, chunk, plan.chunks):
            prefix = np.array(_unrank(first, n - 1, size), np.int32)
            while count:
                limit = min(count, self._batch_size)
                rows, written = extend_all(prefix, limit, n, lift, plan.unit, prefixes, batch)
                if n < plan.code.n:  # So far they were counted among the sent bits.
                    prefixes[:rows] = plan.sent[prefixes[:rows]]
                    batch.lasts[:written] = plan.sent[batch.lasts[:written]]
                self._decode(prefixes, written, stop)
                count -= rows


def _ranges(n: int, size: int, lift: int, chunk: int, chunks: int) -> list[tuple[int, int]]:
    """This chunk's prefixes, as (first rank, count) among the `size`-subsets of `n - 1`."""
    total = math.comb(n - 1, size)
    if lift == 1:
        spans = [(0, total)]
    else:
        spans = [
            (total - math.comb(n - 1 - root, size), math.comb(n - 2 - root, size - 1))
            for root in range(0, n - 1, lift)
        ]
    low, high = (sum(count for _, count in spans) * c // chunks for c in (chunk, chunk + 1))
    ranges = []
    for first, count in spans:
        if max(low, 0) < min(high, count):
            ranges.append((first + max(low, 0), min(high, count) - max(low, 0)))
        low, high = low - count, high - count
    return ranges


def _unrank(rank: int, n: int, size: int) -> list[int]:
    """The subset of `range(n)` that has this rank in dictionary order."""
    after = math.comb(n, size) - 1 - rank
    subset = []
    for left in range(size, 0, -1):
        above = bisect.bisect_right(range(n), after, key=partial(_choose, left)) - 1
        after -= math.comb(above, left)
        subset.append(n - 1 - above)
    return subset


def _choose(size: int, among: int) -> int:
    return math.comb(among, size)
