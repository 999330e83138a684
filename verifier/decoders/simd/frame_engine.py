"""The vector engine as a decoder of frames."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import graph_of
from verifier.decoders.bulk import Endings
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import LONGEST_HISTORY, Batch, Decoded, FrameDecoder, by_lane
from verifier.decoders.simd.frames import GivenFrames, run_frames
from verifier.decoders.simd.lanes import LANES
from verifier.decoders.simd.runs import Memory, advance
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag


class SimdFrameDecoder(FrameDecoder):
    """It runs the `iterate` of the record `rule`."""

    def __init__(self, code: Code, decoder: Decoder, rule: Any, memory: Memory) -> None:
        self.rule, self.memory = rule, memory._replace(notes_undecided=True)
        self._graph, self._decoder = graph_of(code), decoder
        self.channel: NDArray[Any] = getattr(rule, "channel", memory.channel)
        self.draws_frames = self.channel.dtype == np.int8
        self.slowness = 1 if self.draws_frames else 8

    def _loadable(self, llrs: NDArray[Any]) -> NDArray[Any]:
        """A shortened bit has no checks left, so any positive LLR keeps it right."""
        llrs = llrs.astype(self.channel.dtype, copy=bool(self._decoder.known))
        llrs[:, list(self._decoder.known)] = 1
        return llrs

    def decode(self, batch: Batch, is_counted: Indices, stop: StopFlag) -> Decoded:
        source = GivenFrames(self._loadable(batch.llrs).ravel(), self.channel)
        if batch.sent is not None:
            lanes = np.zeros(self._graph.n, np.int64)
            source = source._replace(has_words=True, words=batch.sent.ravel(), sent=lanes)
        return self.decode_drawn(source, len(batch.llrs), is_counted, stop)

    def decode_drawn(self, source: Any, count: int, is_counted: Indices, stop: StopFlag) -> Decoded:
        decoded, limit = Decoded.zeros(count), self._decoder.iterations
        memory = self.memory._replace(endings=Endings(True, is_counted, *decoded[:2]))
        run_frames(self.rule, source, self._graph, memory, limit, decoded.converged, stop)
        if stop[0]:
            raise OutOfTimeError
        return decoded

    def posteriors(self, llrs: NDArray[Any], iterations: Indices, stop: StopFlag) -> NDArray[Any]:
        memory = self.memory._replace(keeps_posteriors=True)
        in_lanes = getattr(self.rule, "posteriors", memory.posteriors).reshape(-1, LANES)
        found, order = np.zeros(llrs.shape, in_lanes.dtype), np.argsort(iterations)
        for first in range(0, len(order), LANES):
            frames = order[first : first + LANES]
            for iteration in self._run(llrs[frames], iterations[frames[-1]], memory, stop):
                lanes = np.flatnonzero(iterations[frames] == iteration)
                found[frames[lanes]] = in_lanes[:, lanes].T
        limits = self._decoder._posterior_range  # Flooding has left them unclipped.
        return found.astype(np.int64).clip(*limits) if limits else found

    def history(self, batch: Batch, stop: StopFlag) -> Integers:
        memory, sent = self.memory, by_lane(batch.words)
        run = self._run(batch.llrs, min(self._decoder.iterations, LONGEST_HISTORY), memory, stop)
        return np.array([memory.ones[: self._graph.n] ^ sent | memory.undecided for _ in run])

    def _run(
        self, llrs: NDArray[Any], iterations: int, memory: Memory, stop: StopFlag
    ) -> Iterator[int]:
        """Up to 64 frames in step, of which none stops. Yields after each iteration."""
        self.channel.reshape(-1, LANES)[:, : len(llrs)] = self._loadable(llrs).T
        for iteration in range(1, iterations + 1):
            if stop[0]:
                raise OutOfTimeError
            advance(self.rule, self._graph, memory, iteration)
            yield iteration
