"""Decoding batches of frames with the compiled engine, or a few with the plain reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frame_choice import frame_decoder_for
from verifier.decoders.frames import Batch, FrameDecoder
from verifier.decoders.plain_frames import PlainFrameDecoder, signs_of
from verifier.decoders.simd.lanes import LANES
from verifier.rates.frames import Frame
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import Pool, StopFlag, in_order, map_in_threads

# The reference decodes so many frames times edges in less time than it takes to compile the engine.
_PLAIN_WORK = 200_000
_FRAMES_TO_TRY_REVERSED = 8


class BatchDecoder:
    """Without `keeps_values`, a frame has only its outcome, and so takes little memory."""

    def __init__(
        self, code: Code, decoder: Decoder, limits: tuple[int, int], keeps_values: bool
    ) -> None:
        self._code, self._limits, self._keeps_values = code, limits, keeps_values
        self._decoder = decoder._for_one_frame()
        self._engines: Pool[FrameDecoder] = Pool(frame_decoder_for, code, self._decoder, -limits[0])
        self._first: Batch | None = None

    def decode_all(self, batches: Iterator[Batch], budget: Budget) -> tuple[list[Frame], bool]:
        """As many of the first frames as there is time for, and whether those are all."""
        count_read, has_ended = 0, False

        def numbered() -> Iterator[tuple[int, Batch]]:
            nonlocal count_read, has_ended
            for number, batch in enumerate(batches):
                if not number:
                    self._first, count = batch.rows(slice(_FRAMES_TO_TRY_REVERSED)), len(batch.llrs)
                    if count < LANES and count * self._code.edges <= _PLAIN_WORK:
                        self._engines = Pool(PlainFrameDecoder, self._code, self._decoder)
                count_read += len(batch.llrs)
                yield number, batch
            has_ended = True

        work = map_in_threads(lambda one, stop: self._decode(one[1], stop), numbered(), budget)
        parts = in_order((number, frames) for (number, _), frames in work)
        frames = [frame for part in parts for frame in part]
        budget.report("frames", 1.0)
        return frames, has_ended and len(frames) == count_read

    def look_reversed(self, frames: Sequence[Frame], budget: Budget) -> bool:
        """Whether most bits of the first frames end wrong, or most decode only with other signs."""
        if self._first is None or len(frames) < (count := len(self._first.llrs)):
            return False
        if 2 * sum(one.bit_errors or 0 for one in frames[:count]) > count * self._code.n:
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
        is_counted = np.full(self._code.n, batch.sent is not None, np.int32)
        with self._engines.borrowed() as engine:
            iterations, errors, converged = engine.decode(batch, is_counted, stop)
            known = [None] * len(errors) if batch.sent is None else errors.tolist()
            endings = zip(converged.tolist(), iterations.tolist(), known, strict=True)
            frames = [Frame(one[0], one[1], (), one[2], (), (), None) for one in endings]
            if not self._keeps_values:
                return frames
            posteriors = engine.posteriors(batch.llrs, iterations, stop)
        posteriors[:, list(self._decoder.known)] = 0
        signs = signs_of(self._decoder, batch.llrs, posteriors)
        decisions = np.where(signs == 0, np.array(None), (signs < 0).astype(int))
        return [
            replace(
                frame,
                posterior=tuple(posteriors[at].tolist()),
                llrs=tuple(batch.llrs[at].tolist()),
                decisions=tuple(decisions[at].tolist()),
                sent=None if batch.sent is None else tuple(batch.sent[at].tolist()),
            )
            for at, frame in enumerate(frames)
        ]
