"""Normalized min-sum that updates one column at a time, in numba. It takes any LLRs."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

SCALE, ITERATIONS = 0.75, 15
# A check with no other bit sends this magnitude.
LARGEST_MESSAGE = 1e4


def make(h: Any) -> Callable[[Any], Any]:
    # The edges are numbered row by row, and `by_column` lists them column by column.
    rows = np.repeat(np.arange(h.shape[0]), np.diff(h.indptr))
    by_column = np.argsort(h.indices, kind="stable")
    graph = h.indptr, h.indices, rows, h.tocsc().indptr, by_column

    def decode(llrs: Any) -> Any:
        bits, iterations = np.zeros(llrs.shape, np.uint8), np.zeros(len(llrs), np.int32)
        decode_frames(graph, llrs.astype(np.float32), bits, iterations)
        return bits, iterations

    return decode


@numba.njit
def decode_frames(graph: Any, llrs: Any, bits: Any, iterations: Any) -> None:
    row_starts, columns, rows, column_starts, by_column = graph
    from_checks, parities = np.zeros(len(rows), np.float32), np.zeros(len(row_starts), np.uint8)
    for frame in range(len(llrs)):
        to_checks, parities[:] = llrs[frame][columns], 0
        while iterations[frame] == 0 or (iterations[frame] < ITERATIONS and parities.any()):
            iterations[frame] += 1
            parities[:] = 0
            for column in range(llrs.shape[1]):
                first, end, posterior = (
                    column_starts[column],
                    column_starts[column + 1],
                    llrs[frame, column],
                )
                for at in range(first, end):
                    edge, size, is_odd = by_column[at], LARGEST_MESSAGE, False
                    for other in range(row_starts[rows[edge]], row_starts[rows[edge] + 1]):
                        if other != edge:
                            size = min(size, abs(to_checks[other]))
                            is_odd ^= to_checks[other] < 0
                    from_checks[edge] = SCALE * size * (1 - 2 * is_odd)
                    posterior += from_checks[edge]
                bits[frame, column] = posterior < 0
                for at in range(first, end):
                    to_checks[by_column[at]] = posterior - from_checks[by_column[at]]
                    parities[rows[by_column[at]]] ^= bits[frame, column]
