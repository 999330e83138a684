"""Decoders that pass integers, run with a byte for each pattern."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import graph_of
from verifier.decoders.bitsliced.words import LIMBS
from verifier.decoders.bulk import NO_ENDINGS, UNWANTED, BulkDecoder, Endings, aligned_zeros
from verifier.decoders.simd import runs
from verifier.decoders.simd.erasures import new_erasures
from verifier.decoders.simd.lanes import LANES, TABLE_ENTRIES
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag

_CACHE_LINE = 64


def new_lanes(count: int, kind: type = np.int8) -> NDArray[Any]:
    """Zeroed lanes for `count` entries, aligned so that none straddles a cache line."""
    return aligned_zeros(count * LANES * np.dtype(kind).itemsize, _CACHE_LINE).view(kind)


def in_pieces(entries: Integers) -> tuple[runs.Bytes, int]:
    """A table in the pieces that `look_up` takes, and their number."""
    count = -(-len(entries) // TABLE_ENTRIES)
    pieces = new_lanes(count)
    repeated = pieces.reshape(count, LANES // TABLE_ENTRIES, TABLE_ENTRIES)
    repeated[:] = np.resize(entries, (count, 1, TABLE_ENTRIES))
    return pieces, count


def new_memory(
    code: Code, channel: Integers, settles_ties: bool = False, posterior_type: type = np.int16
) -> runs.Memory:
    slots = np.empty(code.edges, np.int32)
    slots[np.argsort(code.column_checks, kind="stable")] = np.arange(code.edges)
    memory = runs.Memory(
        channel=new_lanes(code.n),
        messages=new_lanes(code.edges),
        slots=slots,
        posteriors=new_lanes(code.n, posterior_type),
        extrinsics=new_lanes(int(code.row_weights.max(initial=0)), posterior_type),
        keeps_posteriors=False,
        ones=np.zeros(code.n + LIMBS, np.int64),
        wrong=np.zeros(code.n + 1, np.int32),
        parity=np.zeros(code.m, np.int64),
        tallies=new_lanes(1, np.int16),
        patterns=np.zeros(LANES, np.int32),
        stops_early=True,
        settles_ties=settles_ties,
        erasures=new_erasures(code.n, code.m, settles_ties),
        notes_undecided=settles_ties,
        undecided=np.zeros(code.n, np.int64),
        endings=NO_ENDINGS,
    )
    memory.channel.reshape(code.n, LANES)[:] = channel[:, None]
    return memory


class SimdBulkDecoder(BulkDecoder):
    """Runs the `iterate` that belongs to the record `rule`.

    `channel`, an int64[n], has each variable's LLR when it is received as 0. With `for_worst_ties`,
    ties are settled in the worst way. That decoder gets the runs that leave too many bits unknown.
    """

    def __init__(
        self,
        code: Code,
        rule: Any,
        channel: Integers,
        iterations: int,
        stops_early: bool,
        for_worst_ties: BulkDecoder | None,
    ) -> None:
        self._rule, self._iterations, self._graph = rule, iterations, graph_of(code)
        self._for_worst_ties = for_worst_ties
        memory = new_memory(code, channel, settles_ties=for_worst_ties is not None)
        self._memory = memory._replace(stops_early=stops_early)

    def decode_lists(
        self,
        start: Integers,
        errors: Integers | Indices,
        stop: StopFlag,
        bit_errors: Indices = UNWANTED,
    ) -> Indices:
        outcomes = np.empty(len(start) - 1, np.int32)
        if not runs.decode_lists(
            self._rule,
            self._graph,
            self._memory,
            self._iterations,
            start,
            np.ascontiguousarray(errors, np.int32),
            np.arange(len(outcomes), dtype=np.int32),
            outcomes,
            bit_errors,
            stop,
        ):
            raise OutOfTimeError
        if self._for_worst_ties is not None:
            for at in np.flatnonzero(outcomes == runs.UNCLEAR):
                pattern = errors[None, start[at] : start[at + 1]]
                outcomes[at] = self._for_worst_ties.decode_rows(pattern, stop)[0]
        return outcomes

    def follow_failures(
        self, start: Integers, errors: Integers, endings: Endings, stop: StopFlag
    ) -> None:
        following = copy.copy(self)
        following._memory = self._memory._replace(notes_undecided=True, endings=endings)
        following.decode_lists(start, errors, stop)

    def decode_extensions(
        self, prefixes: Indices, rows: Indices, lasts: Indices, is_clustered: bool, stop: StopFlag
    ) -> Indices:
        # Stacking them with numpy would add a fifth to the time for a short code.
        patterns = np.empty((len(lasts), prefixes.shape[1] + 1), np.int32)
        runs.spell_out(prefixes, rows, lasts, patterns.ravel())
        return self.decode_rows(patterns, stop)

    def load_llrs(self, llrs: NDArray[np.int8]) -> None:
        """Take the columns of an int8[n, up to 64] for the first lanes' channel LLRs."""
        self._memory.channel.reshape(-1, LANES)[:, : llrs.shape[1]] = llrs

    def watch(
        self, patterns: Indices, iterations: int
    ) -> Iterator[tuple[NDArray[np.int16], NDArray[np.int8]]]:
        """Run up to 64 patterns without stopping. The other lanes have no errors.

        After each iteration it gives the posterior LLRs, int16[n, 64], and the next messages,
        int8[edges, 64], which may not be clipped yet. The next iteration overwrites both.
        """
        memory = self._memory._replace(keeps_posteriors=True)
        channel = memory.channel.reshape(-1, LANES)
        errors = patterns, np.arange(len(patterns))[:, None]
        channel[errors] *= -1
        try:
            for iteration in range(1, iterations + 1):
                runs.advance(self._rule, self._graph, memory, iteration)
                yield memory.posteriors.reshape(-1, LANES), memory.messages.reshape(-1, LANES)
        finally:
            channel[errors] *= -1
