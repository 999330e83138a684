"""Decoding lists of patterns on all cores, to see how near each comes to failing."""

import queue
from collections.abc import Callable

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.decoders.bulk import RowDecoder
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import bulk_for
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads

_SLICE_SECONDS = 0.002
_SMALLEST_SLICE = 128


class Evaluator:
    """`work` adds up the core-seconds that it should have taken, which no clock affects."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        rows_for: Callable[[Code, Decoder], RowDecoder] = bulk_for,
    ) -> None:
        self._code, self._decoder, self._rows_for = code, decoder, rows_for
        self._per_pattern = decoder.seconds_per_pattern(code)
        self._idle: queue.SimpleQueue[RowDecoder] = queue.SimpleQueue()
        self.work = 0.0

    def decode(self, patterns: Indices, budget: Budget) -> tuple[Indices, Indices]:
        """The outcomes, and the wrong bits of all iterations."""
        outcomes, bit_errors = np.zeros((2, len(patterns)), np.int32)
        size = max(_SMALLEST_SLICE, int(_SLICE_SECONDS / self._per_pattern))

        def decode_slice(first: int, stop: StopFlag) -> None:
            try:
                bulk = self._idle.get_nowait()
            except queue.Empty:
                bulk = self._rows_for(self._code, self._decoder)
            some = slice(first, first + size)
            outcomes[some] = bulk.decode_rows(patterns[some], stop, bit_errors[some])
            self._idle.put(bulk)

        starts = range(0, len(patterns), size)
        if len(list(map_in_threads(decode_slice, starts, budget))) < len(starts):
            raise OutOfTimeError
        iterations = np.where(outcomes > 0, outcomes, self._decoder.iterations).sum()
        self.work += self._per_pattern * float(iterations) / 2
        return outcomes, bit_errors
