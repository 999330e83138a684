"""The dense form: patterns in dictionary order, each decoded on the whole graph."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.symmetry.groups import Shifts, Symmetry
from verifier.runtime.compiled import kernel
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.chunks import Batch, ChunkRunner
from verifier.sweeps.plan import FailureSink, Plan, SweepRequest


@dataclass(frozen=True)
class DensePlan(Plan):
    form = "dense"

    @classmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterator[Plan]:
        """Asked for by name, it uses no symmetry."""
        symmetry: Symmetry = Shifts(request.code.n)
        if request.form is not cls and not request.wants_group:
            symmetry = request.shared_symmetry
        seconds = request.dense_seconds / symmetry.order
        yield cls(request.code, request.decoder, request.weight, symmetry, seconds, request.once)

    def runner(self, on_failures: FailureSink | None = None) -> "DenseRunner":
        return DenseRunner(self, on_failures)


class DenseRunner(ChunkRunner):
    """A chunk is a range of prefixes."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, plan.row_decoder(), on_failures)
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


@kernel
def extend_all(
    prefix: Indices, limit: int, n: int, lift: int, share: int, prefixes: Indices, batch: Batch
) -> tuple[int, int]:
    """Extend up to `limit` ascending prefixes, from `prefix` on, by every later variable.

    Advances `prefix`, and returns how many prefixes and patterns were written.
    """
    size, row, count = len(prefix), 0, 0
    while row < min(limit, len(prefixes)) and count + n <= len(batch.lasts):
        block_end = prefix[0] + lift if size else 0
        in_block = 0
        for at in range(size):
            prefixes[row, at] = prefix[at]
            in_block += prefix[at] < block_end
        inside, outside = share // (in_block + 1), share // max(in_block, 1)
        first_later = prefix[size - 1] + 1 if size else 0
        for last in range(first_later, n):
            batch.rows[count], batch.lasts[count] = row, last
            batch.shares[count] = inside if last < block_end else outside
            count += 1
        row += 1
        moving = size - 1
        while moving > 0 and prefix[moving] == n - 1 - size + moving:
            moving -= 1
        for at in range(max(moving, 0), size):
            prefix[at] = prefix[at] + 1 if at == moving else prefix[at - 1] + 1
    return row, count
