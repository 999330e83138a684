"""Frames to decode, in batches: the user's own, some from the channel, or patterns of errors."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.decoders.simd.lanes import LANES
from verifier.errors import InputError
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.structure.encoding import Bits

_LLRS_IN_A_BATCH = 1 << 19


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


def draw_frames(link: Link, count: int, budget: Budget) -> Iterator[Batch]:
    """Random codewords, as received. A longer run with one seed starts as a shorter does."""
    random, size = np.random.default_rng(link.seed), batch_size(link.setting.code)
    link.prepared(budget)
    for first in range(0, count, size):
        budget.report("frames", first / count)
        yield link.send(size, random).rows(slice(count - first))


def flipped_frames(
    link: Link, patterns: Iterator[Sequence[int]], count: int, word: Bits | None, budget: Budget
) -> Iterator[Batch]:
    """So many patterns of one weight, on this word or each on a random one."""
    random, size = np.random.default_rng(link.seed), batch_size(link.setting.code)
    link.prepared(budget)
    for first in range(0, count, size):
        errors = np.array([*itertools.islice(patterns, size)], np.int64)
        words = link.random_words(len(errors), random) if word is None else word[None]
        # Of the two outcomes of each row, the second is the right one.
        outcomes = 2 * link.rows_of(words, len(errors)) + 1
        outcomes[np.arange(len(errors))[:, None], errors] -= 1
        budget.report("patterns", first / count)
        yield link.received(outcomes, random)
