"""Scoring the bits that were wrong in failed runs."""

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.codes.graph import Graph, check_at, edges_of
from verifier.runtime.compiled import inlined, kernel, lowest_bit, pointers


@inlined
def _add_to_lanes(totals: NDArray[np.float64], lanes: int) -> None:
    while lanes:
        totals[lowest_bit(lanes)] += 1
        lanes &= lanes - 1


@kernel
def score_wrong_bits(
    graph: Graph,
    history: Integers,
    parity: Integers,
    sizes: NDArray[np.float64],
    scores: NDArray[np.float32],
) -> None:
    """Add to `scores[lane, variable]` for each iteration in which the bit is wrong.

    `history` is an int64[iterations, n] of lanes. An iteration counts for far more when it has few
    wrong bits and odd checks, so that the iterations after a run diverges count for nearly nothing.
    `sizes`, a float64[64], is scratch. So is `parity`, an int64[m] that is zero between calls.
    """
    graph = pointers(graph)
    for iteration in range(len(history)):
        for lane in range(len(sizes)):
            sizes[lane] = 4.0
        for variable in range(graph.n):
            lanes = history[iteration, variable]
            _add_to_lanes(sizes, lanes)
            for edge in edges_of(graph, variable):
                parity[check_at(graph, edge)] ^= lanes
        for check in range(graph.m):
            _add_to_lanes(sizes, parity[check])
            parity[check] = 0
        for lane in range(len(sizes)):
            sizes[lane] = sizes[lane] ** -3
        for variable in range(graph.n):
            lanes = history[iteration, variable]
            while lanes:
                scores[lowest_bit(lanes), variable] += sizes[lowest_bit(lanes)]
                lanes &= lanes - 1
