"""Decoding lists of patterns on all cores, to see how near each comes to failing."""

from collections.abc import Callable

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.decoders.bulk import RowDecoder
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import bulk_for
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import Pool, StopFlag, map_all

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
        self._decoder, self._engines = decoder, Pool(rows_for, code, decoder)
        self._per_pattern = decoder.seconds_per_pattern(code)
        self.work = 0.0

    def decode(self, patterns: Indices, budget: Budget) -> tuple[Indices, Indices]:
        """The outcomes, and the wrong bits of all iterations."""
        outcomes, bit_errors = np.zeros((2, len(patterns)), np.int32)
        size = max(_SMALLEST_SLICE, int(_SLICE_SECONDS / self._per_pattern))

        def decode_slice(first: int, stop: StopFlag) -> None:
            some = slice(first, first + size)
            with self._engines.borrowed() as bulk:
                outcomes[some] = bulk.decode_rows(patterns[some], stop, bit_errors[some])

        map_all(decode_slice, range(0, len(patterns), size), budget)
        iterations = np.where(outcomes > 0, outcomes, self._decoder.iterations).sum()
        self.work += self._per_pattern * float(iterations) / 2
        return outcomes, bit_errors
