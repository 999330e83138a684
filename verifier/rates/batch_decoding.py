"""Decoding batches of frames with the compiled engine, or a few with the plain reference."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frame_choice import frame_decoder_for
from verifier.decoders.frames import Batch, Decoded, FrameDecoder
from verifier.decoders.plain_frames import PlainFrameDecoder, signs_of
from verifier.decoders.simd.lanes import LANES
from verifier.rates.frames import Frame
from verifier.rates.sampling import Counting
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import Output, Pool, StopFlag, in_order, map_in_threads

# The reference decodes so many frames times edges in less time than it takes to compile the engine.
_PLAIN_WORK = 200_000
_FRAMES_TO_TRY_REVERSED = 8


class Batches:
    """They are read only as fast as they are decoded."""

    def __init__(self, batches: Iterator[Batch]) -> None:
        self._batches, self._done, self._count = batches, 0, -1

    @property
    def are_all_done(self) -> bool:
        return self._done == self._count

    def in_order(
        self, work: Callable[[Batch, StopFlag], Output], budget: Budget
    ) -> Iterator[Output]:
        """For as many of the first as there is time for."""
        done = map_in_threads(lambda one, stop: work(one[1], stop), self._numbered(), budget)
        with contextlib.closing(done):
            for self._done, output in enumerate(in_order((one[0], own) for one, own in done), 1):
                yield output

    def _numbered(self) -> Iterator[tuple[int, Batch]]:
        count = 0
        for count, batch in enumerate(self._batches, 1):
            yield count - 1, batch
        self._count = count


class Endings(NamedTuple):
    batch: Batch
    decoded: Decoded
    signs: NDArray[Any]  # [frames, n]: of the decisions, with 0 for an undecided bit
    posteriors: NDArray[Any] | None


class BatchDecoder:
    """Whole LLRs lie within the `limits`, and a decoder of reals multiplies them by the `step`."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        limits: tuple[int, int],
        step: float | None = None,
        outer_errors: int = 0,
    ) -> None:
        self._code, self._limits, self._outer_errors = code, limits, outer_errors
        self.decoder, self._rules = decoder, decoder._for_one_frame()
        self._step = step if decoder._input.kind == "reals" else None
        self._engines: Pool[FrameDecoder] = Pool(frame_decoder_for, code, self._rules, -limits[0])
        self._first: Batch | None = None

    def decode_all(
        self, given: Iterator[Batch], keeps_values: bool, budget: Budget
    ) -> tuple[list[Frame], bool]:
        """As many of the first frames as there is time for, and whether those are all.

        Without `keeps_values`, a frame has only its outcome, and so takes little memory.
        """

        def noted() -> Iterator[Batch]:
            for batch in given:
                if self._first is None:
                    self._note_first(batch)
                yield batch

        def whole_frames(batch: Batch, stop: StopFlag) -> list[Frame]:
            endings = self.endings(batch, stop)
            return [self.frame(endings, at) for at in range(len(batch.llrs))]

        batches = Batches(noted())
        parts = batches.in_order(whole_frames if keeps_values else self._outcomes, budget)
        frames = [frame for part in parts for frame in part]
        budget.report("frames", 1.0)
        return frames, batches.are_all_done

    def _note_first(self, batch: Batch) -> None:
        self._first, count = batch.rows(slice(_FRAMES_TO_TRY_REVERSED)), len(batch.llrs)
        has_reference = self._rules._input.kind != "signs" and not self._rules._is_own
        if has_reference and count < LANES and count * self._code.edges <= _PLAIN_WORK:
            self._engines = Pool(PlainFrameDecoder, self._code, self._rules)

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
        tried = map_in_threads(self._outcomes, [turned], budget)
        return any(2 * sum(not one.failed for one in own) > count for _, own in tried)

    def _decode(self, batch: Batch, stop: StopFlag) -> tuple[Batch, Decoded]:
        """Also returns the batch as the decoder took it."""
        if self._step and batch.llrs.dtype.kind != "f":
            batch = batch._replace(llrs=batch.llrs * self._step)
        counting = Counting(
            np.full(self._code.n, batch.sent is not None, np.int32), self._outer_errors
        )
        with self._engines.borrowed() as engine:
            decoded = engine.decode(batch, counting.is_counted, stop)
        return batch, decoded._replace(bit_errors=counting.left_of(decoded.bit_errors))

    def _outcomes(self, batch: Batch, stop: StopFlag) -> list[Frame]:
        iterations, errors, converged, _ = self._decode(batch, stop)[1]
        known = [None] * len(errors) if batch.sent is None else errors.tolist()
        endings = zip(converged.tolist(), iterations.tolist(), known, strict=True)
        has_outer_code = bool(self._outer_errors)
        return [Frame(*one[:2], (), one[2], (), (), None, has_outer_code) for one in endings]

    def endings(self, batch: Batch, stop: StopFlag) -> Endings:
        batch, decoded = self._decode(batch, stop)
        if decoded.decisions is not None:
            return Endings(batch, decoded, 1 - 2 * decoded.decisions.astype(np.int8), None)
        with self._engines.borrowed() as engine:
            posteriors = engine.posteriors(batch.llrs, decoded.iterations, stop)
        if self._rules._input.kind == "signs":
            return Endings(batch, decoded, posteriors, None)
        posteriors[:, list(self._rules.known)] = 0
        return Endings(batch, decoded, signs_of(self._rules, batch.llrs, posteriors), posteriors)

    def frame(self, endings: Endings, at: int) -> Frame:
        batch, decoded, signs, posteriors = endings
        return Frame(
            bool(decoded.converged[at]),
            int(decoded.iterations[at]),
            () if posteriors is None else tuple(posteriors[at].tolist()),
            None if batch.sent is None else int(decoded.bit_errors[at]),
            tuple(batch.llrs[at].tolist()),
            tuple(np.where(signs[at] == 0, np.array(None), (signs[at] < 0).astype(int)).tolist()),
            None if batch.sent is None else tuple(batch.sent[at].tolist()),
            bool(self._outer_errors),
        )
