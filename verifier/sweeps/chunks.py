"""What every form does with a chunk: decode its patterns in batches, and tally them."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.decoders.bitsliced import batches
from verifier.decoders.bulk import OPEN, UNFINISHED, RowDecoder
from verifier.decoders.every_codeword.bulk import EveryCodewordDecoder
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.runtime.parallel import StopFlag, new_stop_flag
from verifier.sweeps.plan import FailureSink, Plan
from verifier.sweeps.tally import EXAMPLES, ChunkResult, Tally

# Patterns per kernel call: enough that Python's part, which holds the GIL, stays small.
BATCH = 1 << 17
# A slow bulk decoder gets smaller batches, so that a stopped sweep keeps what it found.
_BATCH_SECONDS = 0.5


class Batch(NamedTuple):
    """Pattern `i` is row `rows[i]` of some prefixes, and the error `lasts[i]`."""

    rows: Indices
    lasts: Indices
    shares: Integers  # how much of the total each stands for


class ChunkRunner(ABC):
    """One thread's memory for the chunks of a plan."""

    def __init__(self, plan: Plan, bulk: RowDecoder, on_failures: FailureSink | None) -> None:
        self._plan, self._bulk, self._on_failures = plan, bulk, on_failures
        self._batch_size = BATCH
        self._step = max(1, int(_BATCH_SECONDS / plan.decoder.seconds_per_pattern(plan.code)))
        size = BATCH + plan.code.n
        self._batch = Batch(
            rows=np.zeros(size, np.int32),
            lasts=np.zeros(size, np.int32),
            shares=np.zeros(size, np.int64),
        )
        # The negative outcomes are counted at its end.
        self._histogram = np.zeros(plan.decoder.iterations + 1 - OPEN, np.int64)
        self._tally = Tally()

    def run(self, chunk: int, stop: StopFlag) -> ChunkResult:
        self._tally = Tally()
        try:
            self._run(chunk, stop)
        except OutOfTimeError:
            self._histogram[:] = 0
            return ChunkResult(self._tally, finished=False)
        return ChunkResult(self._tally, finished=True)

    @abstractmethod
    def _run(self, chunk: int, stop: StopFlag) -> None: ...

    def _named(self, patterns: Integers) -> Integers:
        """The patterns in the user's numbering."""
        return patterns

    def _children(self, prefixes: Indices, count: int) -> Indices:
        batch = self._batch
        return np.column_stack((prefixes[batch.rows[:count]], batch.lasts[:count]))

    def _decode(
        self, prefixes: Indices, count: int, stop: StopFlag, *, is_clustered: bool = False
    ) -> None:
        """Tally the first `count` patterns of the batch, and what the histogram holds."""
        batch = self._batch
        for first in range(0, count, self._step):
            some = slice(first, min(first + self._step, count))
            rows, lasts, shares = batch.rows[some], batch.lasts[some], batch.shares[some]
            outcomes = self._bulk.decode_extensions(prefixes, rows, lasts, is_clustered, stop)
            self._tally.decoded += len(outcomes)
            if batches.add_outcomes(outcomes, shares, self._histogram):
                at = np.flatnonzero((outcomes <= UNFINISHED) & (outcomes != OPEN))
                self._note(np.column_stack((prefixes[rows[at]], lasts[at])).astype(np.int64))
            self._empty_histogram()
        if not count:
            self._empty_histogram()

    def _empty_histogram(self) -> None:
        histogram = self._histogram
        for index in histogram.nonzero()[0].tolist():
            outcome = index - len(histogram) if index >= len(histogram) + OPEN else index
            self._tally.shares[outcome] += int(histogram[index])
        histogram.fill(0)

    def _note(self, failures: Integers) -> None:
        if not len(failures):
            return
        failures = self._plan.symmetry.least_in_orbit(self._named(failures))
        if self._on_failures is not None:
            self._on_failures(failures)
        ordered = failures[np.lexsort(failures.T[::-1])]
        is_new = np.concatenate(([True], (ordered[1:] != ordered[:-1]).any(axis=1)))
        self._tally.add_examples(ordered.compress(is_new, axis=0)[:EXAMPLES].tolist())
        if isinstance(self._bulk, EveryCodewordDecoder):
            for example in set(self._tally.examples) - self._tally.words.keys():
                # No stop may part an example from its word, which was found a moment ago.
                word = self._bulk.failing_word(example, new_stop_flag())
                if word is None:
                    raise ContradictionError(f"{example} fails, but no codeword shows it")
                self._tally.words[example] = word
