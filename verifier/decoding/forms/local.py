"""The local form: only patterns with an alarm are listed, and only near errors are decoded."""

from collections.abc import Iterator

import numpy as np

from verifier.code import Indices, Integers, offsets_of
from verifier.decoding.forms.chunks import ChunkRunner, FailureSink
from verifier.decoding.kernels.extensions import Blocks, extend_alarmed
from verifier.decoding.kernels.footprints import Untraced
from verifier.decoding.kernels.lists import Lists
from verifier.decoding.kernels.seeds import find_seeds
from verifier.decoding.machine import graph_of
from verifier.decoding.plan import NEVER, Plan
from verifier.decoding.reference import machine_for
from verifier.errors import OutOfTimeError
from verifier.parallel import StopFlag


class LocalRunner(ChunkRunner):
    """A chunk is the seeds centred in some blocks, or where blocks are few, a part of one."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None) -> None:
        self._locality, code, sizes = plan.locality, plan.locality.code, plan.block_sizes
        machine = self._locality.own_machine() or machine_for(code, plan.decoder)
        super().__init__(plan, machine, on_failures)
        self._graph, self._alarms = graph_of(code), self._locality.new_alarms()
        self._bounds = bounds = offsets_of(sizes).astype(np.int32)
        self._blocks = Blocks(np.repeat(bounds[:-1], sizes), np.repeat(bounds[1:], sizes))
        # A seed that starts a block stands for as many patterns as the block has variables.
        self._whole_shares = np.repeat(sizes // plan.scale * plan.unit, sizes)
        # Few enough prefixes at a time that far shares cannot overflow the histogram.
        self._most_prefixes = max(1, NEVER // (code.n * int(self._whole_shares.max())))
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

    def _named(self, patterns: Integers) -> Integers:
        return self._plan.labels[patterns].astype(np.int64)

    def _run(self, chunk: int, stop: StopFlag) -> None:
        plan, blocks = self._plan, len(self._bounds) - 1
        groups = min(blocks, plan.chunks)
        parts = plan.chunks // groups
        group, part = divmod(chunk, parts)
        first, end = (int(self._bounds[blocks * g // groups]) for g in (group, group + 1))
        for size in range(1, plan.weight + 1):
            # Long seeds have few descendants, so one part takes them all.
            is_split = size <= _split_size(plan.weight)
            if is_split or size % parts == part:
                for seeds in self._seeds(first, end, size, stop):
                    in_first_block = (seeds < self._blocks.end[seeds[:, :1]]).sum(axis=1)
                    shares = self._whole_shares[seeds[:, 0]] // in_first_block
                    self._grow(seeds, shares, slice(part, None, parts) if is_split else None, stop)

    def _seeds(self, first: int, end: int, size: int, stop: StopFlag) -> Iterator[Indices]:
        starts = self._blocks.start
        if size == 1:
            lone = self._locality.alarming
            yield lone[(first <= lone) & (lone < end) & (starts[lone] == lone), None]
            return
        cursor = np.array([first, 0], np.int64)
        capacity = self._batch_size
        while cursor[0] < end:
            out = np.empty((capacity, size), np.int32)
            count = find_seeds(
                self._graph, self._alarms, self._lists, cursor, end, starts, out, stop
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
            for first in range(0, len(patterns), self._batch_size):
                some = patterns[first : first + self._batch_size]
                count = len(some)
                batch.rows[:count], batch.lasts[:count] = np.arange(count), some[:, -1]
                batch.shares[:count] = shares[first : first + count]
                self._decode(np.ascontiguousarray(some[:, :-1]), count, stop, is_clustered=True)
            return
        if part is not None and patterns.shape[1] == _split_size(plan.weight):
            patterns, shares, part = patterns[part], np.ascontiguousarray(shares[part]), None
        patterns = np.sort(patterns, axis=1)
        while len(patterns):
            tracer, traced = Untraced(), len(patterns)
            if missing == 1 and plan.trace_from <= plan.code.n:
                tracer, traced = self._locality.trace(self._machine, patterns, stop)
            used, count = extend_alarmed(
                self._graph,
                tracer,
                self._alarms,
                self._lists,
                self._locality.alarming,
                patterns[: min(traced, self._most_prefixes)],
                shares,
                self._blocks,
                plan.trace_from,
                batch,
                self._histogram,
                stop,
            )
            if stop[0]:
                raise OutOfTimeError
            if missing == 1:
                self._decode(patterns, count, stop)
            else:
                self._grow(self._children(patterns, count), batch.shares[:count].copy(), part, stop)
            patterns, shares = patterns[used:], shares[used:]


def _split_size(weight: int) -> int:
    """The size at which the parts of one block divide its patterns among themselves."""
    return weight - 1 if weight <= 3 else weight - 2
