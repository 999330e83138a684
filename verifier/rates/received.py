"""Frames to decode, in batches: the user's own, or some that are drawn from the channel."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Channel
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.decoders.simd.lanes import LANES
from verifier.errors import InputError
from verifier.runtime.budget import Budget
from verifier.structure.encoding import Bits, SystematicEncoder

_WORDS_AT_ONCE, _LLRS_IN_A_BATCH = 256, 1 << 19


def batch_size(code: Code) -> int:
    return max(LANES, _LLRS_IN_A_BATCH // code.n)


def with_words(
    code: Code, decoder: Decoder, llrs: Iterator[NDArray[Any]], words: Iterator[Bits]
) -> Iterator[Batch]:
    """Both come in batches of one size."""
    matrix, done = code.to_scipy(), 0
    for own, sent in itertools.zip_longest(llrs, words, fillvalue=()):
        if len(own) != len(sent):
            frames, count = (
                done + len(one) + sum(map(len, rest)) for one, rest in ((own, llrs), (sent, words))
            )
            raise InputError(f"there are {frames:,} frames of LLRs, but {count:,} words sent")
        batch = Batch(np.asarray(own), sent := np.asarray(sent))
        for word, check in np.argwhere((sent @ matrix.T) % 2)[:1]:
            raise _no_codeword(done + word, f"it breaks check {check}")
        for word, at in np.argwhere(sent[:, list(decoder.known)])[:1]:
            raise _no_codeword(
                done + word, f"it has a 1 in the shortened column {decoder.known[at]}"
            )
        done += len(own)
        yield batch


def _no_codeword(index: int, cause: str) -> InputError:
    return InputError(f"word {index + 1} of those sent is no codeword: {cause}")


def draw_frames(
    code: Code,
    decoder: Decoder,
    channel: Channel,
    count: int,
    seed: int,
    budget: Budget,
) -> Iterator[Batch]:
    """Random codewords, as received. A longer run with one seed starts as a shorter does."""
    encoder, random = SystematicEncoder(code, decoder.known, budget), np.random.default_rng(seed)
    for first in range(0, count, _WORDS_AT_ONCE):
        drawn = encoder.random_words(_WORDS_AT_ONCE, random)[: count - first]
        for at in range(0, len(drawn), batch_size(code)):
            words = drawn[at : at + batch_size(code)]
            llrs = channel.send((len(words), code.n), words, random)
            llrs[:, list(decoder.error_free)] = 0
            budget.report("frames", (first + at) / count)
            yield Batch(llrs, words)
