"""Random codewords, as random sums of those in a pool.

A sum is picked by 64 random bits or more. Over the choice of the pool, any two such words are
independent and uniform. So the mean of anything over all 2^64 is as good as its mean over the code.
"""

import numpy as np

from verifier.codes.code import Integers
from verifier.decoders.simd.lanes import count_bits
from verifier.runtime.compiled import kernel
from verifier.structure.encoding import Bits


def random_bits(shape: tuple[int, int], random: np.random.Generator) -> Integers:
    return random.integers(1 << 64, size=shape, dtype=np.uint64).view(np.int64)


def sums_of(pool: Integers, picks: Integers) -> Bits:
    """`pool` is an int64[parts, n] with a codeword in each bit, and `picks` an int64[words, parts].

    The picks may cover only the first parts.
    """
    words = np.zeros((len(picks), pool.shape[1]), np.uint8)
    _add_picked(pool, picks, words)
    return words


@kernel
def _add_picked(pool: Integers, picks: Integers, words: Bits) -> None:
    for frame in range(len(words)):
        for part in range(picks.shape[1]):
            pick, word, own = picks[frame, part], words[frame], pool[part]
            for column in range(np.uint64(len(word))):
                word[column] ^= count_bits(own[column] & pick) & 1
