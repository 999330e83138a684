"""Erasure decoding for 64 words at once. Each mask has one bit for each word."""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of
from verifier.decoders.bitsliced.words import lowest_bit
from verifier.runtime.compiled import inlined, subroutine

# An equation is a mask of these many unknown bits at most, with its right side as bit 0.
MOST_UNKNOWN = 62
NO_CODEWORD, ONLY_ZEROS, WITH_ONES, TOO_MANY = range(4)


class Erasures(NamedTuple):
    erased: Integers  # per variable: the words in which it is unknown
    listed: Indices  # scratch: the variables that are unknown in some word
    once: Integers  # per check: the words in which it has an unknown bit; zero between calls
    twice: Integers  # per check: those in which it has several; zero between calls
    pivots: Integers  # scratch: per unknown bit, an equation in which it is the lowest


def new_erasures(n: int, m: int) -> Erasures:
    sizes = m, m, MOST_UNKNOWN + 1
    scratch = (np.zeros(size, np.int64) for size in sizes)
    return Erasures(np.zeros(n, np.int64), np.zeros(n + 1, np.int32), *scratch)


@inlined
def _count_unknown(graph: Graph, erasures: Erasures, count: int) -> None:
    for index in range(count):
        variable = erasures.listed[index]
        for edge in edges_of(graph, variable):
            check = check_at(graph, edge)
            erasures.twice[check] |= erasures.once[check] & erasures.erased[variable]
            erasures.once[check] |= erasures.erased[variable]


@subroutine
def peel(graph: Graph, erasures: Erasures, parity: Integers, words: int) -> tuple[int, int, int]:
    """Fill in every erased bit that is the only one on a check, until there is none.

    `parity` is the syndrome of the known bits, and is kept so. Returns three masks: the `words`
    in which no check rules out a codeword; and of those, where a stopping set is left, and where
    a bit was filled in as 1.
    """
    erased, listed, once, twice, _ = erasures
    count, has_one, is_left, has_peeled = 0, 0, 0, True
    for variable in range(graph.n):
        erased[variable] &= words
        listed[count] = variable
        count += erased[variable] != 0
    while has_peeled:
        _count_unknown(graph, erasures, count)
        for check in range(graph.m):
            words &= once[check] | ~parity[check]
        before, count, is_left, has_peeled = count, 0, 0, False
        for index in range(before):
            variable, value = listed[index], 0
            unknown = erased[variable] & words
            for edge in edges_of(graph, variable):
                alone = unknown & ~twice[check_at(graph, edge)]
                value |= alone & parity[check_at(graph, edge)]
                unknown &= ~alone
                has_peeled |= alone != 0
            for edge in edges_of(graph, variable):
                parity[check_at(graph, edge)] ^= value
            erased[variable], listed[count] = unknown, variable
            count += unknown != 0
            has_one, is_left = has_one | value, is_left | unknown
        for check in range(graph.m):
            once[check] = twice[check] = 0
    return words, words & is_left, words & has_one


@subroutine
def eliminate(graph: Graph, erasures: Erasures, parity: Integers, word: int) -> int:
    """After peeling, by Gaussian elimination: how can this word's stopping set be filled in?"""
    equations, pivots, unknown = erasures.once, erasures.pivots, 0
    for variable in range(graph.n):
        if erasures.erased[variable] >> word & 1:
            unknown += 1
            for edge in edges_of(graph, variable):
                equations[check_at(graph, edge)] |= 1 << min(unknown, MOST_UNKNOWN)
    for bit in range(MOST_UNKNOWN + 1):
        pivots[bit] = 0
    rank, has_one, is_impossible = 0, False, False
    for check in range(graph.m):
        equation, equations[check] = equations[check] | parity[check] >> word & 1, 0
        has_one |= equation & 1 != 0
        while equation > 1 and pivots[lowest_bit(equation & -2)]:
            equation ^= pivots[lowest_bit(equation & -2)]
        if equation > 1:
            pivots[lowest_bit(equation & -2)], rank = equation, rank + 1
        is_impossible |= equation == 1
    if unknown > MOST_UNKNOWN:
        return TOO_MANY
    return NO_CODEWORD if is_impossible else WITH_ONES if has_one or rank < unknown else ONLY_ZEROS
