"""A soft decoder's plain reference, as a decoder of frames."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.frames import LONGEST_HISTORY, Batch, Decoded, FrameDecoder
from verifier.decoders.promises import graph_left
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.structure.encoding import Bits


class PlainFrameDecoder(FrameDecoder):
    slowness = 500

    def __init__(self, code: Code, decoder: Decoder) -> None:
        self._graph, self._decoder = graph_left(code, decoder), decoder

    def _posteriors(self, llrs: NDArray[Any], stop: StopFlag) -> Iterator[NDArray[Any]]:
        widened = llrs.astype(np.promote_types(llrs.dtype, np.int64))
        for posteriors in self._decoder._posteriors(self._graph, widened):
            if stop[0]:
                raise OutOfTimeError
            yield posteriors

    def run(
        self, llrs: NDArray[Any], word: Bits, stop: StopFlag
    ) -> Iterator[tuple[Integers, bool]]:
        """For each iteration: the wrong and undecided bits, and whether it has a codeword."""
        decoder = self._decoder
        for iteration, posteriors in enumerate(self._posteriors(llrs, stop), 1):
            signs = signs_of(decoder, llrs, posteriors) * np.where(word, -1, 1)
            wrong, undecided = (
                tuple(np.flatnonzero(one).tolist()) for one in (signs < 0, signs == 0)
            )
            step = Step(iteration, (), (), wrong, undecided)
            is_codeword = decoder.stops_on(self._graph, step) is not None
            yield np.flatnonzero(signs <= 0), is_codeword
            if iteration == decoder.iterations or (is_codeword and decoder.stops_early):
                return

    def decode(self, batch: Batch, is_counted: Indices, stop: StopFlag) -> Decoded:
        decoded = Decoded.zeros(len(batch.llrs))
        for at, frame in enumerate(zip(batch.llrs, batch.words, strict=True)):
            for wrong, decoded.converged[at] in self.run(*frame, stop):
                decoded.iterations[at] += 1
                decoded.bit_errors[at] = is_counted[wrong].sum()
        return decoded

    def history(self, batch: Batch, stop: StopFlag) -> Integers:
        history = np.zeros((LONGEST_HISTORY, self._graph.n), np.int64)
        for at, frame in enumerate(zip(batch.llrs, batch.words, strict=True)):
            for row, (wrong, _) in zip(history, self.run(*frame, stop), strict=False):
                row[wrong] |= np.int64(1) << at
        return history

    def posteriors(self, llrs: NDArray[Any], iterations: Indices, stop: StopFlag) -> NDArray[Any]:
        runs = zip((self._posteriors(own, stop) for own in llrs), iterations, strict=True)
        return np.array([next(itertools.islice(run, last - 1, None)) for run, last in runs])


def signs_of(decoder: Decoder, llrs: NDArray[Any], posteriors: NDArray[Any]) -> NDArray[Any]:
    """Of the estimates of one frame or of several. A shortened bit is always 0."""
    signs: NDArray[Any] = np.sign(decoder._estimates(llrs, posteriors))
    signs[..., list(decoder.known)] = 1
    return signs
