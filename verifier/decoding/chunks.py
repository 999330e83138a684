"""Doing one chunk of a sweep, in the dense or the local form."""

import bisect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from verifier.code import Indices, Integers
from verifier.decoding.kernels import batches, extensions
from verifier.decoding.kernels.lists import Lists
from verifier.decoding.kernels.seeds import find_seeds
from verifier.decoding.kernels.state import MISCORRECTED, UNFINISHED
from verifier.decoding.machine import Machine
from verifier.decoding.plan import Plan, new_alarms
from verifier.decoding.tally import EXAMPLES, Tally
from verifier.errors import OutOfTimeError
from verifier.parallel import StopFlag
from verifier.symmetry import least_in_orbit

FailureSink = Callable[[Integers], None]

# Patterns per kernel call: enough that Python's part, which holds the GIL, stays small.
BATCH = 1 << 17
_NEVER = 1 << 62


@dataclass(frozen=True)
class ChunkResult:
    tally: Tally
    finished: bool


class ChunkRunner:
    """One thread's memory for the chunks of a plan."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None = None) -> None:
        code = plan.code
        self._plan, self._on_failures = plan, on_failures
        is_dense = plan.method == "dense"
        restless = None if is_dense else plan.singles.restless
        self._machine = Machine(code, plan.decoder, restless=restless, whole_graph=is_dense)
        size = BATCH + code.n
        self._batch = extensions.Batch(
            rows=np.zeros(size, np.int32),
            lasts=np.zeros(size, np.int32),
            shares=np.zeros(size, np.int64),
            outcomes=np.zeros(size, np.int32),
        )
        self._histogram = np.zeros(plan.decoder.iterations + 2, np.int64)
        self._tally = Tally()
        if not is_dense:
            self._tracer = self._machine.engine._replace(traces=True)
            self._alarms = new_alarms(code, plan.decoder, plan.overlap)
            self._lists = Lists(
                seen=np.zeros(code.n, np.int64),
                stamp=np.zeros(1, np.int64),
                first=np.zeros(code.n + 1, np.int32),
                second=np.zeros(code.n + 1, np.int32),
                third=np.zeros(code.n + 1, np.int32),
                tags=np.zeros(code.n, np.int32),
                pattern=np.zeros(plan.weight, np.int32),
                position=np.zeros(plan.weight, np.int32),
            )

    def run(self, chunk: int, stop: StopFlag) -> ChunkResult:
        self._tally = Tally()
        try:
            (self._run_local if self._plan.method == "local" else self._run_dense)(chunk, stop)
        except OutOfTimeError:
            self._histogram[:] = 0
            return ChunkResult(self._tally, finished=False)
        return ChunkResult(self._tally, finished=True)

    def _run_dense(self, chunk: int, stop: StopFlag) -> None:
        plan = self._plan
        n, size = plan.code.n, plan.weight - 1
        prefixes = np.zeros((BATCH // 8, size), np.int32)
        for first, count in _dense_ranges(n, size, plan.lift, chunk, plan.chunks):
            prefix = np.array(_unrank(first, n - 1, size), np.int32)
            while count:
                rows, written = extensions.extend_all(
                    prefix, min(count, BATCH), n, plan.lift, plan.unit, prefixes, self._batch
                )
                self._decode(prefixes, written, stop)
                count -= rows

    def _run_local(self, chunk: int, stop: StopFlag) -> None:
        """A chunk is the seeds centred in some blocks, or where blocks are few, a part of one."""
        plan = self._plan
        blocks = plan.code.n // plan.lift
        groups = min(blocks, plan.chunks)
        parts = plan.chunks // groups
        group, part = divmod(chunk, parts)
        first, end = (blocks * g // groups * plan.lift for g in (group, group + 1))
        for size in range(1, plan.weight + 1):
            # Long seeds have few descendants, so one part takes them all.
            is_split = size <= _split_size(plan.weight)
            if is_split or size % parts == part:
                for seeds in self._seeds(first, end, size, stop):
                    shares = plan.unit // (seeds < seeds[:, :1] + plan.lift).sum(axis=1)
                    self._grow(seeds, shares, slice(part, None, parts) if is_split else None, stop)

    def _seeds(self, first: int, end: int, size: int, stop: StopFlag) -> Iterator[Indices]:
        if size == 1:
            lone = self._plan.singles.alarming
            yield lone[(first <= lone) & (lone < end) & (lone % self._plan.lift == 0), None]
            return
        cursor = np.array([first, 0], np.int64)
        capacity = BATCH
        while cursor[0] < end:
            out = np.empty((capacity, size), np.int32)
            count = find_seeds(
                self._machine.graph,
                self._alarms,
                self._lists,
                cursor,
                end,
                self._plan.lift,
                out,
                stop,
            )
            if stop[0]:
                raise OutOfTimeError
            if count:
                yield out[:count]
            elif cursor[0] < end:
                capacity *= 2

    def _grow(
        self, patterns: Indices, shares: Integers, part: slice | None, stop: StopFlag
    ) -> None:
        """Count all descendants of full weight, or `part` of them."""
        plan, batch = self._plan, self._batch
        missing = plan.weight - patterns.shape[1]
        if missing == 0:
            for first in range(0, len(patterns), BATCH):
                some = patterns[first : first + BATCH]
                count = len(some)
                batch.rows[:count], batch.lasts[:count] = np.arange(count), some[:, -1]
                batch.shares[:count] = shares[first : first + BATCH]
                self._decode(np.ascontiguousarray(some[:, :-1]), count, stop, is_clustered=True)
            return
        if part is not None and patterns.shape[1] == _split_size(plan.weight):
            patterns, shares, part = patterns[part], np.ascontiguousarray(shares[part]), None
        patterns = np.sort(patterns, axis=1)
        while len(patterns):
            used, count = extensions.extend_alarmed(
                self._machine.graph,
                self._tracer,
                self._alarms,
                self._lists,
                plan.singles,
                # Few enough that far shares cannot overflow the histogram.
                patterns[: max(1, _NEVER // (plan.code.n * plan.unit))],
                shares,
                plan.lift,
                plan.trace_from if missing == 1 else _NEVER,
                batch,
                self._histogram,
                stop,
            )
            if stop[0]:
                raise OutOfTimeError
            if missing == 1:
                self._decode(patterns, count, stop)
            else:
                children = np.column_stack((patterns[batch.rows[:count]], batch.lasts[:count]))
                self._grow(children, batch.shares[:count].copy(), part, stop)
            patterns, shares = patterns[used:], shares[used:]

    def _decode(
        self, prefixes: Indices, count: int, stop: StopFlag, *, is_clustered: bool = False
    ) -> None:
        machine, tally, histogram = self._machine, self._tally, self._histogram
        batch = self._batch
        rows, lasts, outcomes = batch.rows[:count], batch.lasts[:count], batch.outcomes[:count]
        if not batches.decode_extensions(
            machine.graph, machine.engine, prefixes, rows, lasts, is_clustered, outcomes, stop
        ):
            raise OutOfTimeError
        failed = batches.add_outcomes(outcomes, batch.shares, histogram)
        tally.decoded += count
        for index in histogram.nonzero()[0].tolist():
            outcome = MISCORRECTED if index == len(histogram) - 1 else index
            tally.shares[outcome] += int(histogram[index])
        histogram.fill(0)
        if failed:
            at = np.flatnonzero(outcomes <= UNFINISHED)
            failures = np.column_stack((prefixes[rows[at]], lasts[at])).astype(np.int64)
            failures = least_in_orbit(failures, self._plan.lift)
            if self._on_failures is not None:
                self._on_failures(failures)
            ordered = failures[np.lexsort(failures.T[::-1])]
            tally.add_examples(_distinct(ordered)[:EXAMPLES].tolist())


def _split_size(weight: int) -> int:
    """The size at which the parts of one block divide its patterns among themselves."""
    return weight - 1 if weight <= 3 else weight - 2


def _distinct(ordered: Integers) -> Integers:
    is_new = np.concatenate(([True], (ordered[1:] != ordered[:-1]).any(axis=1)))
    return ordered.compress(is_new, axis=0)


def _dense_ranges(n: int, size: int, lift: int, chunk: int, chunks: int) -> list[tuple[int, int]]:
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
