"""A user's function as a decoder of frames."""

import signal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch, Decoded, FrameDecoder, by_lane
from verifier.decoders.own.model import Answer, Model
from verifier.decoders.own.processes import borrowed
from verifier.errors import DecoderError
from verifier.runtime.parallel import StopFlag
from verifier.runtime.worker import WorkerDiedError

# What a shortened bit gets. A larger real number would only invite overflow.
_CERTAIN = {np.int8: 127, np.float32: 1e6}


class OwnFrameDecoder(FrameDecoder):
    """The `code` is the whole matrix, with its shortened columns."""

    # It cannot be measured, since no clock may size the work. Plain C is usually slower still.
    slowness = 8

    def __init__(self, code: Code, decoder: Decoder, model: Model, run: str) -> None:
        self._matrix, self._decoder, self._model, self._run = code.to_scipy(), decoder, model, run

    def decode(self, batch: Batch, is_counted: Indices, stop: StopFlag) -> Decoded:
        bits, iterations = self._answer(batch.llrs, stop)
        bits[:, list(self._decoder.known)] = 0
        decoded = Decoded.zeros(len(bits))._replace(iterations=iterations, decisions=bits)
        wrong = bits ^ batch.words
        failing = np.flatnonzero(wrong.max(axis=1, initial=0))
        decoded.bit_errors[failing] = wrong[failing] @ is_counted
        decoded.converged[:] = True
        decoded.converged[failing] = ~(self._matrix @ bits[failing].T & 1).any(axis=0)
        return decoded

    def history(self, batch: Batch, stop: StopFlag) -> Integers:
        """It shows only how it ends."""
        wrong = self._answer(batch.llrs, stop)[0] ^ batch.words
        wrong[:, list(self._decoder.known)] = 0
        return by_lane(wrong)[None]

    def _answer(self, llrs: NDArray[Any], stop: StopFlag) -> Answer:
        kind = np.float32 if llrs.dtype.kind == "f" else np.int8
        llrs = llrs.astype(kind, copy=bool(self._decoder.known))
        llrs[:, list(self._decoder.known)] = _CERTAIN[kind]
        if not len(llrs):
            return llrs.astype(np.uint8), np.zeros(0, np.int32)
        name = self._decoder.name
        try:
            with borrowed(self._run) as process:
                return process.decode(self._model, self._matrix, llrs, stop)
        except DecoderError as error:
            raise DecoderError(f"the decoder {name} {error}") from None
        except WorkerDiedError as error:
            status = error.status or 0
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise DecoderError(f"the decoder {name} crashed its process ({how})") from None
