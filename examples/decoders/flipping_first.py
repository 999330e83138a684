"""Gradient-descent bit flipping, and min-sum for the frames that it does not finish.

The flipping follows Wadayama and others (arXiv:0711.0261), on hard decisions.
"""

from collections.abc import Callable
from typing import Any

import column_layered
import numba
import numpy as np

FLIPPING_ITERATIONS = 10


def make(h: Any) -> Callable[[Any], Any]:
    min_sum, by_column = column_layered.make(h), h.tocsc()

    def decode(llrs: Any) -> Any:
        bits, iterations = (llrs < 0).astype(np.uint8), np.zeros(len(llrs), np.int32)
        is_left = flip(by_column.indptr, by_column.indices, h.shape[0], bits, iterations)
        bits[is_left], further = min_sum(llrs[is_left])
        iterations[is_left] += further
        return bits, iterations

    return decode


@numba.njit
def flip(starts: Any, rows: Any, m: int, words: Any, iterations: Any) -> Any:
    """In place. Returns which frames are still no codewords."""
    is_left, energies = np.ones(len(words), np.bool_), np.zeros(words.shape[1], np.int64)
    for frame, bits in enumerate(words):
        received, parities = bits.copy(), np.zeros(m, np.uint8)
        for one in np.flatnonzero(bits):
            for at in range(starts[one], starts[one + 1]):
                parities[rows[at]] ^= 1
        while iterations[frame] < FLIPPING_ITERATIONS and (
            iterations[frame] == 0 or parities.any()
        ):
            iterations[frame] += 1
            for column in range(len(bits)):
                energies[column] = bits[column] ^ received[column]
                for at in range(starts[column], starts[column + 1]):
                    energies[column] += parities[rows[at]]
            for worst in np.flatnonzero(energies == max(energies.max(), 1)):
                bits[worst] ^= 1
                for at in range(starts[worst], starts[worst + 1]):
                    parities[rows[at]] ^= 1
        is_left[frame] = parities.any()
    return is_left
