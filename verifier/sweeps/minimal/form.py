"""What the forms that start from minimal patterns share: blocks, chunks and their search."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.codes.graph import graph_of
from verifier.decoders.bulk import BulkDecoder
from verifier.decoders.locality.promise import Locality
from verifier.decoders.promises import locality_for
from verifier.decoders.reference import bulk_for
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.chunks import ChunkRunner
from verifier.sweeps.minimal.costs import listing_seconds
from verifier.sweeps.minimal.search import find_minimal, new_scratch
from verifier.sweeps.plan import FailureSink, Plan, SweepRequest


@dataclass(frozen=True)
class MinimalPlan(Plan):
    # Finding a prefix's neighbourhood costs about as much as decoding this many patterns.
    trace_from: int = 600
    # The locality of the code as it is numbered, if planning has made it already.
    planned_locality: Locality | None = field(default=None, compare=False, repr=False)

    lists_risky_only = True
    stored_fields = ("trace_from",)

    @classmethod
    def draft(cls, request: SweepRequest, seconds_to_beat: float) -> Self | None:
        """Without its time. Where listing neighbours outlasts decoding, nothing is local."""
        is_asked = request.form is not None and issubclass(request.form, MinimalPlan)
        if (
            not (is_asked or listing_seconds(request.code) < seconds_to_beat)
            or not request.locality
        ):
            return None
        question = request.code, request.decoder, request.weight, request.shared_symmetry
        return cls(*question, math.inf, request.once, planned_locality=request.locality)

    @cached_property
    def labels(self) -> Indices:
        """The variables are renumbered so that orbits are blocks. These are their old numbers."""
        return np.argsort(self.symmetry.leaders, kind="stable").astype(np.int32)

    @cached_property
    def locality(self) -> Locality:
        """Of the renumbered code."""
        code, locality = self.code, self.planned_locality
        if (np.diff(self.labels) != 1).any():
            variables, checks = code.edge_list()
            code, locality = Code(code.n, code.m, np.argsort(self.labels)[variables], checks), None
        locality = locality or locality_for(code, self.decoder)
        assert locality is not None
        return locality

    def _in_whole_blocks(self, chunks: int) -> int:
        """Each block gets the same number of parts."""
        blocks = len(self.block_sizes)
        return chunks - chunks % blocks if chunks > blocks else chunks


class MinimalRunner(ChunkRunner):
    _plan: MinimalPlan
    _bulk: BulkDecoder

    def __init__(self, plan: MinimalPlan, on_failures: FailureSink | None) -> None:
        self._locality, code, sizes = plan.locality, plan.locality.code, plan.block_sizes
        bulk = self._locality.own_bulk() or bulk_for(code, plan.decoder)
        super().__init__(plan, bulk, on_failures)
        self._graph, self._risks = graph_of(code), self._locality.new_risks()
        self._bounds = bounds = offsets_of(sizes).astype(np.int32)
        self._block_start, self._block_end = (
            np.repeat(ends, sizes) for ends in (bounds[:-1], bounds[1:])
        )
        self._scratch = new_scratch(code.n, plan.weight)

    def _named(self, patterns: Integers) -> Integers:
        return self._plan.labels[patterns].astype(np.int64)

    def _span(self, chunk: int) -> tuple[int, int, slice]:
        """The range of its patterns' centres, and which part of their work is the chunk's."""
        blocks = len(self._bounds) - 1
        groups = min(blocks, self._plan.chunks)
        parts = self._plan.chunks // groups
        group, part = divmod(chunk, parts)
        first, end = (int(self._bounds[blocks * g // groups]) for g in (group, group + 1))
        return first, end, slice(part, None, parts)

    def _block_weights(self, minimal: Indices) -> tuple[Integers, Integers]:
        """Each stands for its first block's size over its errors there, in the plan's scale."""
        ends = self._block_end[minimal[:, 0]]
        sizes = (ends - minimal[:, 0]).astype(np.int64) // self._plan.scale
        return sizes, (minimal < ends[:, None]).sum(axis=1)

    def _minimal(self, first: int, end: int, size: int, stop: StopFlag) -> Iterator[Indices]:
        starts = self._block_start
        if size == 1:
            lone = self._locality.risky_alone
            yield lone[(first <= lone) & (lone < end) & (starts[lone] == lone), None]
            return
        cursor = np.array([first, 0], np.int64)
        capacity = self._batch_size
        while cursor[0] < end:
            out = np.empty((capacity, size), np.int32)
            count = find_minimal(
                self._graph, self._risks, self._scratch, cursor, end, starts, out, stop
            )
            if stop[0]:
                raise OutOfTimeError
            if count:
                yield out[:count]
            elif cursor[0] < end:
                capacity *= 2
