"""Decoding batches of frames with the compiled engine, or a few with the plain reference."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.promises import graph_left
from verifier.decoders.simd.frames import FrameDecoder, GivenFrames
from verifier.decoders.simd.lanes import LANES
from verifier.decoders.simd.sum_product import LARGEST_LLR
from verifier.decoders.soft_options import SoftOptions
from verifier.errors import OutOfTimeError
from verifier.rates.frames import Frame, decode_frame, signs_of, with_values
from verifier.rates.received import Batch
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import PerThread, StopFlag, map_in_threads

# The reference decodes so many frames times edges in less time than it takes to compile the engine.
_PLAIN_WORK = 200_000
_FRAMES_TO_TRY_REVERSED = 8


class BatchDecoder:
    """Without `keeps_values`, a frame has only its outcome, and so takes little memory."""

    def __init__(
        self, code: Code, decoder: SoftOptions, limits: tuple[int, int], keeps_values: bool
    ) -> None:
        self._graph, self._limits, self._keeps_values = (
            graph_left(code, decoder),
            limits,
            keeps_values,
        )
        # The worst ties are about a guarantee. In a single frame, a tie is just undecided.
        options: Any = {"ties": "undecided"} if getattr(decoder, "ties", None) == "worst" else {}
        self._decoder = replace(decoder, **options)
        self._engine = PerThread(self._decoder._frame_decoder, self._graph, -limits[0])
        self._is_plain = False
        self._first: Batch | None = None

    def decode_all(self, batches: Iterator[Batch], budget: Budget) -> tuple[list[Frame], bool]:
        """As many of the first frames as there is time for, and whether those are all."""
        done, sizes, has_ended = dict[int, list[Frame]](), list[int](), False

        def numbered() -> Iterator[tuple[int, Batch]]:
            nonlocal has_ended
            for number, batch in enumerate(batches):
                if not number:
                    self._first, count = batch.first(_FRAMES_TO_TRY_REVERSED), len(batch.llrs)
                    self._is_plain = count < LANES and count * self._graph.edges <= _PLAIN_WORK
                sizes.append(len(batch.llrs))
                yield number, batch
            has_ended = True

        work = map_in_threads(lambda one, stop: self._decode(one[1], stop), numbered(), budget)
        for (number, _), frames in work:
            done[number] = frames
        budget.report("frames", 1.0)
        frames = []
        for number, size in enumerate(sizes):
            frames += done.get(number, ())
            if len(done.get(number, ())) < size:
                return frames, False
        return frames, has_ended

    def look_reversed(self, frames: Sequence[Frame], budget: Budget) -> bool:
        """Whether most bits of the first frames end wrong, or most decode only with other signs."""
        if self._first is None or len(frames) < (count := len(self._first.llrs)):
            return False
        if 2 * sum(one.bit_errors or 0 for one in frames[:count]) > count * self._graph.n:
            return True
        if 2 * sum(one.failed for one in frames[:count]) <= count:
            return False
        llrs = self._first.llrs
        turned = Batch(
            -llrs if llrs.dtype.kind == "f" else (-llrs).clip(*self._limits), self._first.sent
        )
        tried = map_in_threads(self._decode, [turned], budget)
        return any(2 * sum(not one.failed for one in own) > count for _, own in tried)

    def _decode(self, batch: Batch, stop: StopFlag) -> list[Frame]:
        engine = None if self._is_plain else self._engine.get()
        return (
            self._by_reference(batch, stop)
            if engine is None
            else self._by_engine(engine, batch, stop)
        )

    def _by_reference(self, batch: Batch, stop: StopFlag) -> list[Frame]:
        frames = []
        with contextlib.suppress(OutOfTimeError):
            for llrs, sent in zip(batch.llrs, _words_of(batch), strict=False):
                frame = decode_frame(self._graph, self._decoder, llrs, sent, Budget(stop=stop))
                outcome = frame.converged, frame.iterations, frame.bit_errors
                frames.append(frame if self._keeps_values else _without_values(*outcome))
        return frames

    def _by_engine(self, engine: FrameDecoder, batch: Batch, stop: StopFlag) -> list[Frame]:
        decoder, (count, n) = self._decoder, batch.llrs.shape
        llrs = batch.llrs.astype(engine.channel.dtype)
        llrs[:, list(decoder.known)] = LARGEST_LLR if llrs.dtype.kind == "f" else 1
        words = np.zeros(0, np.uint8) if batch.sent is None else batch.sent.ravel()
        source = GivenFrames(
            llrs.ravel(), engine.channel, bool(len(words)), words, np.zeros(n, np.int64)
        )
        endings, converged = engine.run(source, count, np.full(n, bool(len(words)), np.int32), stop)
        errors = endings.bit_errors.tolist() if len(words) else [None] * count
        frames = list(map(_without_values, converged.tolist(), endings.iterations.tolist(), errors))
        if not self._keeps_values:
            return frames
        posteriors = engine.posteriors(llrs, endings.iterations, stop)
        if limits := getattr(decoder, "_posterior_range", None):
            posteriors = posteriors.astype(np.int64).clip(*limits)
        posteriors[:, list(decoder.known)] = 0
        signs = signs_of(decoder, batch.llrs, posteriors)
        return list(map(with_values, frames, batch.llrs, posteriors, signs, _words_of(batch)))


def _words_of(batch: Batch) -> Any:
    return itertools.repeat(None) if batch.sent is None else batch.sent


def _without_values(converged: bool, iterations: int, bit_errors: int | None) -> Frame:
    return Frame(converged, iterations, (), bit_errors, (), (), None)
