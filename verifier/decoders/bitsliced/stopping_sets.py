"""The second test of a cleared set: no codeword lies among the bits that were not right."""

from verifier.codes.code import Integers
from verifier.codes.graph import Graph, row_of
from verifier.decoders.bitsliced.words import Word, any_set, load, store, zero
from verifier.runtime.compiled import subroutine


@subroutine
def with_stopping_set(graph: Graph, erased: Integers) -> Word:
    """Peel a set in each lane of the variables' words. Returns those that are not emptied."""
    left, has_peeled = ~zero(), True
    while has_peeled:
        peeled = left = zero()
        for check in range(graph.m):
            once = twice = zero()
            for at in row_of(graph, check):
                twice |= once & load(erased, graph.adjacent[at])
                once |= load(erased, graph.adjacent[at])
            if any_set(once ^ twice):
                peeled |= once ^ twice
                for at in row_of(graph, check):
                    store(erased, graph.adjacent[at], load(erased, graph.adjacent[at]) & twice)
        for variable in range(graph.n):
            left |= load(erased, variable)
        has_peeled = any_set(peeled & left)
    return left
