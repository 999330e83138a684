"""The random codewords of the frames that a compiled decoder draws for itself."""

from typing import Any, NamedTuple

import numpy as np

from verifier.codes.code import Integers
from verifier.decoders.simd.lanes import load, store
from verifier.decoders.simd.random_bytes import new_state, next_bytes
from verifier.decoders.simd.runs import Bytes
from verifier.runtime.compiled import as_int64, inlined


class Sending(NamedTuple):
    state: Bytes  # of the random generator
    width: int  # the columns of a word, with any that fill up a symbol
    pool_size: int  # 0 if the zero word is sent
    pool: Integers  # int64[pool_size, width], flat: random codewords, one in each bit
    walk: (
        Integers  # int64[width]: the next 64 codewords; each is an earlier one plus one of the pool
    )
    sent: Integers  # int64[width]: the codeword of each lane's frame
    random: Integers  # scratch: 8 random words
    random_bytes: Bytes  # the same memory


def new_sending(pool: Integers, seeds: np.random.SeedSequence) -> Sending:
    """`pool` is an int64[words, width] of random codewords. Without any, the zero word is sent."""
    is_summed, random = np.random.default_rng(seeds).random(len(pool)) < 0.5, np.zeros(8, np.int64)
    walk = np.bitwise_xor.reduce(pool[is_summed], axis=0)
    words = pool.shape[1], len(pool), pool.ravel(), walk, np.zeros(pool.shape[1], np.int64)
    return Sending(new_state(seeds), *words, random, random.view(np.int8))


@inlined
def with_random_words(sending: Sending, state: Any) -> Any:
    """Fill `sending.random`. Returns the generator's next state."""
    random, state = next_bytes(state)
    store(sending.random_bytes, 0, random)
    return state


@inlined
def start_frames(sending: Sending, lanes: int) -> Any:
    """Give these lanes new codewords. Returns the generator's state, for `keep_state`.

    The sum of two codewords is another, so no frame needs an encoding of its own.
    """
    kept = sending.state
    state = with_random_words(sending, (load(kept, 0), load(kept, 1), load(kept, 2), load(kept, 3)))
    if sending.pool_size:
        first = (sending.random[0] & 0xFFFF) % sending.pool_size * sending.width
        walk, sent, pool, turn = sending.walk, sending.sent, sending.pool, sending.random[1] & 63
        for variable in range(sending.width):
            old = np.uint64(walk[variable])
            turned = as_int64(old << np.uint64(turn) | old >> np.uint64(-turn & 63))
            walk[variable] = word = turned ^ pool[first + variable]
            sent[variable] ^= (sent[variable] ^ word) & lanes
    return state


@inlined
def keep_state(sending: Sending, state: Any) -> None:
    for part in range(4):
        store(sending.state, part, state[part])
