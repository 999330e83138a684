"""One try at a light word or set: rank the bits around one that is forced wrong, and solve."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of, row_of
from verifier.decoders.bitsliced.words import lowest_bit
from verifier.runtime.compiled import inlined, kernel, pointers, wide

Reals = NDArray[np.float32]
_LARGEST = 1e6


@kernel
def rank_bits(
    graph: Graph, sums: Reals, replies: Reals, scores: Reals, iterations: int, scale: float
) -> None:
    """Layered min-sum from the LLRs in `sums`. `scores` adds up those of all iterations."""
    graph = pointers(graph)
    for _ in range(iterations):
        for check in range(graph.m):
            least, second, sign = _LARGEST, _LARGEST, 1.0
            for at in row_of(graph, check):
                sums[graph.adjacent[at]] -= replies[at - graph.edges]
                rest = float(sums[graph.adjacent[at]])
                second, least = min(second, max(least, abs(rest))), min(least, abs(rest))
                sign = -sign if rest < 0 else sign
            for at in row_of(graph, check):
                rest = float(sums[graph.adjacent[at]])
                reply = (
                    scale
                    * (second if abs(rest) == least else least)
                    * (-sign if rest < 0 else sign)
                )
                replies[at - graph.edges] = reply
                sums[graph.adjacent[at]] += reply
        for variable in range(graph.n):
            scores[variable] += sums[variable]


class Elimination(NamedTuple):
    """A vector has a syndrome, then a signature, then the listed columns that it is the sum of."""

    syndrome_words: int
    signature_words: int
    width: int
    signatures: Integers
    vectors: Integers  # zeros at first
    pivots: Indices  # per check: the vector in which it is the lowest, or -1
    weights: Indices  # per listed column: that of the codeword which it closes, if that counts


@kernel
def eliminate(graph: Graph, state: Elimination, columns: Indices, stop: Integers) -> None:
    graph, state = pointers(graph), pointers(state)
    vectors, history = state.vectors, state.syndrome_words + state.signature_words
    for index in range(len(columns)):
        own, variable, word = index * state.width, columns[index], wide(0)
        for edge in edges_of(graph, variable):
            vectors[own + (check_at(graph, edge) >> 6)] |= 1 << (check_at(graph, edge) & 63)
        for at in range(state.signature_words):
            signature = state.signatures[variable * state.signature_words + at]
            vectors[own + state.syndrome_words + at] = signature
        vectors[own + history + (index >> 6)] = 1 << (index & 63)
        while word < state.syndrome_words:
            if vectors[own + word] == 0:
                word += 1
                continue
            check = 64 * word + lowest_bit(vectors[own + word])
            other = state.pivots[check]
            if other < 0:
                state.pivots[check] = index
                break
            for at in range(word, history + (other >> 6) + 1):
                vectors[own + at] ^= vectors[other * state.width + at]
        if word == state.syndrome_words:
            state.weights[index] = _weight(state, own, history)
        if stop[0]:
            return


@inlined
def _weight(state: Elimination, own: int, history: int) -> int:
    weight, counts = 0, state.signature_words == 0
    for at in range(state.syndrome_words, history):
        counts |= state.vectors[own + at] != 0
    for at in range(history, state.width):
        left = state.vectors[own + at]
        while left:
            weight, left = weight + 1, left & left - 1
    return weight if counts else 0


@inlined
def _mark(graph: Graph, inside: Indices, counts: Indices, variable: int, step: int) -> None:
    inside[variable] += step
    for edge in edges_of(graph, variable):
        counts[check_at(graph, edge)] += step


@kernel
def shrink_stopping_set(
    graph: Graph, order: Indices, inside: Indices, counts: Indices, peeled: Indices
) -> None:
    """Take each bit out of a stopping set in turn, and peel, unless that would leave nothing."""
    graph = pointers(graph)
    size = inside.sum()
    for first in order:
        if not inside[first]:
            continue
        _mark(graph, inside, counts, first, wide(-1))
        peeled[0], done, length = first, 0, 1
        while done < length:
            for edge in edges_of(graph, peeled[done]):
                if counts[check_at(graph, edge)] == 1:
                    for at in row_of(graph, check_at(graph, edge)):
                        if inside[graph.adjacent[at]]:
                            _mark(graph, inside, counts, graph.adjacent[at], wide(-1))
                            peeled[length], length = graph.adjacent[at], length + 1
            done += 1
        for at in range(length if length == size else 0):
            _mark(graph, inside, counts, peeled[at], wide(1))
        size -= length if length < size else 0
