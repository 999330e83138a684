"""The decoder of the sweeps, as a decoder of frames of hard decisions.

It treats 0 and 1 alike, so it is given the wrong decisions as errors in the zero word.
"""

import itertools
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.decoders.bulk import MISCORRECTED, Endings, Flags
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch, Decoded, FrameDecoder
from verifier.decoders.promises import graph_left
from verifier.decoders.reference import bulk_for
from verifier.decoders.simd.lanes import LANES
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag

# The history comes from the plain reference, which is slow, and slower once a run has diverged.
_TRACED_ITERATIONS = 20


class HardFrameDecoder(FrameDecoder):
    def __init__(self, code: Code, decoder: Decoder) -> None:
        self.bulk, self._decoder = bulk_for(code, decoder), decoder
        self._graph = graph_left(code, decoder)
        self._is_sent = np.isin(np.arange(code.n), decoder.sent_bits(code))
        # A nanosecond for each edge is about what a failing frame of compiled min-sum takes.
        self.slowness = max(
            2, round(decoder.seconds_per_pattern(code) / (1e-9 * code.edges + 1e-6))
        )
        self._traced = cache(self._trace)

    def decode(self, batch: Batch, is_counted: Indices, stop: StopFlag) -> Decoded:
        return self.decode_lists(*_lists_of(self._flips_in(batch)), is_counted, stop)

    def decode_lists(
        self, start: Integers, errors: Integers, is_counted: Indices, stop: StopFlag
    ) -> Decoded:
        """The same for the patterns `errors[start[i]:start[i + 1]]`."""
        outcomes, lengths = self.bulk.decode_lists(start, errors, stop), np.diff(start)
        is_failing = outcomes <= 0
        decoded = Decoded(outcomes, 0 * outcomes, ~is_failing | (outcomes == MISCORRECTED))
        endings = Endings.for_runs(int(is_failing.sum()), is_counted)
        own_errors = errors[np.repeat(is_failing, lengths)]
        self.bulk.follow_failures(offsets_of(lengths[is_failing]), own_errors, endings, stop)
        decoded.iterations[is_failing], decoded.bit_errors[is_failing] = endings[2:]
        return decoded

    def history(self, batch: Batch, stop: StopFlag) -> Integers:
        """That of each pattern less every error that it can lose and still fail."""
        flips = self._flips_in(batch)
        for dropped in itertools.zip_longest(*map(np.flatnonzero, flips), fillvalue=-1):
            rows = np.flatnonzero(np.array(dropped) >= 0)
            places = rows, np.array(dropped)[rows]
            flips[places] = False
            flips[places] = self.bulk.decode_lists(*_lists_of(flips[rows]), stop) > 0
        history = np.zeros((_TRACED_ITERATIONS, self._graph.n), np.int64)
        for at, row in enumerate(flips):
            if stop[0]:
                raise OutOfTimeError
            run = self._traced(frozenset(np.flatnonzero(row).tolist()))
            for entries, wrong in zip(history, run, strict=False):
                entries[wrong] |= np.int64(1) << at
        return history

    def posteriors(self, llrs: NDArray[Any], iterations: Indices, stop: StopFlag) -> NDArray[Any]:
        """Only their signs, from the plain reference."""
        signs = np.ones(llrs.shape, np.int64)
        for own, ones, last in zip(
            signs, self._flips_in(Batch(llrs, None)), iterations, strict=True
        ):
            if stop[0]:
                raise OutOfTimeError
            run = self._decoder.run(self._graph, set(np.flatnonzero(ones).tolist()))
            step, _ = next(itertools.islice(run, last - 1, None))
            own[list(step.wrong_bits)], own[list(step.undecided_bits)] = -1, 0
        return signs

    def _flips_in(self, batch: Batch) -> Flags:
        return np.asarray(((batch.llrs < 0) != batch.words) & self._is_sent)

    def _trace(self, errors: frozenset[int]) -> list[list[int]]:
        steps, run = [], self._decoder.run(self._graph, errors)
        for step, _ in itertools.islice(run, min(self._decoder.iterations, _TRACED_ITERATIONS)):
            steps.append([*step.wrong_bits, *step.undecided_bits])
            if len(steps[-1]) > LANES + 2 * len(errors):
                break
        return steps


def _lists_of(flips: Flags) -> tuple[Integers, Integers]:
    frames, errors = np.divmod(np.flatnonzero(flips), flips.shape[1])
    return offsets_of(np.bincount(frames, minlength=len(flips))), errors
