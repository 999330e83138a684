"""The local form: only risky patterns are listed, and only near errors are decoded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.codes.symmetry.groups import Group
from verifier.decoders.locality.lists import new_distinct
from verifier.decoders.locality.near_errors import Prefix, Untraced
from verifier.decoders.locality.promise import Locality
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.local.extensions import Blocks, extend_risky
from verifier.sweeps.minimal.costs import PER_TOGGLE_AND_NEIGHBOUR, risky_count, searched_count
from verifier.sweeps.minimal.form import MinimalPlan, MinimalRunner
from verifier.sweeps.plan import FailureSink, Plan, SweepRequest

NEVER = 1 << 62


@dataclass(frozen=True)
class LocalPlan(MinimalPlan):
    form = "local"

    @classmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterator[Plan]:
        if (draft := cls.draft(request, seconds_to_beat)) and (locality := request.locality):
            blocks = len(draft.block_sizes)
            per_pattern = draft.decoder.seconds_per_pattern(draft.code)
            seconds = _seconds(locality, draft.weight, per_pattern) * blocks / draft.code.n
            if isinstance(draft.symmetry, Group):
                # Unlike the orbit form, it meets an orbit once for each error in its first block.
                seconds *= 1 + (draft.weight - 1) / blocks
            trace_from = draft.trace_from if locality.pays_to_trace(draft.weight) else NEVER
            yield replace(draft, seconds=seconds, trace_from=trace_from)

    def chunks_wanted(self) -> int:
        return self._in_whole_blocks(super().chunks_wanted())

    def runner(self, on_failures: FailureSink | None = None) -> "LocalRunner":
        return LocalRunner(self, on_failures)


class LocalRunner(MinimalRunner):
    """A chunk is the minimal patterns centred in some blocks, or if those are few, part of one."""

    def __init__(self, plan: LocalPlan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, on_failures)
        # Few enough prefixes at a time that far shares cannot overflow the histogram.
        largest_share = int(plan.block_sizes.max()) // plan.scale * plan.unit
        self._most_prefixes = max(1, NEVER // (plan.code.n * largest_share))
        n, risky_alone = plan.code.n, self._locality.risky_alone
        ends = self._block_start, self._block_end
        self._blocks = Blocks(*ends, risky_alone, len(risky_alone), plan.trace_from)
        self._prefix = Prefix(
            pattern=np.zeros(plan.weight, np.int32),
            near=new_distinct(n),
            tags=np.zeros(n, np.int32),
            tagged=np.zeros(n + 1, np.int32),
            outcome=np.zeros(1, np.int32),
            far_shares=self._histogram,
        )

    def _run(self, chunk: int, stop: StopFlag) -> None:
        plan, (first, end, part) = self._plan, self._span(chunk)
        for size in range(1, plan.weight + 1):
            # Long minimal patterns have few descendants, so one part takes them all.
            is_split = size <= _split_size(plan.weight)
            if is_split or size % part.step == part.start:
                for minimal in self._minimal(first, end, size, stop):
                    above, below = self._block_weights(minimal)
                    self._grow(
                        minimal, above * plan.unit // below, part if is_split else None, stop
                    )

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
                tracer, traced = self._locality.trace(self._bulk, patterns, stop)
            parents = patterns[: min(traced, self._most_prefixes)], shares
            tables = self._risks, self._blocks, self._prefix
            used, count = extend_risky(self._graph, tracer, *tables, parents, batch, stop)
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


def _seconds(locality: Locality, weight: int, per_pattern: float) -> float:
    """Without symmetry."""
    n, mean = locality.code.n, locality.neighbours
    searched = sum(searched_count(locality, size) for size in range(1, weight + 1))
    prefixes = risky_count(locality, weight - 1)
    decoded = min(risky_count(locality, weight), prefixes * locality.near(weight) + searched)
    per_pattern = min(per_pattern, locality.seconds_per_pattern())
    toggle = 2 * PER_TOGGLE_AND_NEIGHBOUR * mean
    return float(toggle * (n * mean + searched + prefixes * mean) + decoded * per_pattern)
