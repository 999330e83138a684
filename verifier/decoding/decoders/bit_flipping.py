"""Parallel bit flipping."""

import itertools
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from verifier.automorphisms import Colours
from verifier.code import Code
from verifier.compiled import implements
from verifier.decoding.decoder import Decoder, Run, Step
from verifier.decoding.kernels.integers import LARGEST_SUM
from verifier.decoding.kernels.lane_runs import Bytes, Memory, iterate
from verifier.decoding.kernels.lanes import choose, filled, fixed, load, store, widened
from verifier.decoding.kernels.state import Graph
from verifier.decoding.lane_machine import LaneMachine, new_lanes
from verifier.decoding.locality import Locality
from verifier.decoding.machine import Machine


@dataclass(frozen=True, kw_only=True)
class BitFlipping(Decoder):
    """In each iteration, every bit with more unsatisfied than satisfied checks flips.

    In a trace a bit sends its value to its checks, and each replies with the value that
    would satisfy it.

    >>> import verifier
    >>> verifier.sweep(verifier.example("tanner155"), 2, decoder=BitFlipping()).failures
    620
    """

    name: str = field(default="bit-flipping", init=False)

    def run(self, code: Code, ones: Set[int]) -> Run:
        word = frozenset(ones)
        for iteration in itertools.count(1):
            edges = sorted((v, c) for v in word for c in code.checks_of(v))
            ones_at = Counter(c for _, c in edges)
            reached = [(v, c) for c in ones_at for v in code.variables_of(c)]
            unsatisfied = Counter(v for v, c in reached if ones_at[c] % 2)
            flips = {v for v, count in unsatisfied.items() if 2 * count > len(code.checks_of(v))}
            replies = sorted((v, c) for v, c in reached if (ones_at[c] - (v in word)) % 2)
            yield Step(iteration, tuple(edges), tuple(replies), tuple(sorted(word ^ flips))), word
            word ^= flips

    def machine(self, code: Code) -> Machine | None:
        if code.column_weights.max() > LARGEST_SUM:
            return None
        rule = _Word(new_lanes(code.n), new_lanes(code.m))
        return LaneMachine(code, rule, np.ones(code.n, np.int64), self.iterations)

    def seconds_per_pattern(self, code: Code) -> float:
        return 4e-8 + 1e-10 * code.edges

    def colours(self, code: Code) -> Colours | None:
        return Colours.uniform(code)

    def locality(self, code: Code) -> Locality | None:
        # An untouched check is satisfied for a correct bit, and unsatisfied for an error.
        majority = code.column_weights // 2 + 1
        return Locality(code, majority, code.column_weights - majority + 1)


class _Word(NamedTuple):
    bits: Bytes  # per variable: 0 or 1
    syndrome: Bytes  # per check: 0 or 1


@implements(iterate, _Word)
def _flip(word: _Word, graph: Graph, memory: Memory, iteration: int) -> int:
    for variable in range(graph.n if iteration == 1 else 0):
        store(word.bits, variable, choose(load(memory.channel, variable) < 0, filled(1), filled(0)))
    for check in range(graph.m):
        parity = filled(0)
        for edge in range(graph.row_start[check], graph.row_start[check + 1]):
            parity = parity ^ load(word.bits, fixed(graph.row_variables, edge))
        store(word.syndrome, check, parity)
    for variable in range(graph.n):
        first, end = graph.column_start[variable], graph.column_start[variable + 1]
        unsatisfied, bit = widened(filled(0)), load(word.bits, variable)
        for edge in range(first, end):
            unsatisfied = unsatisfied + widened(
                load(word.syndrome, fixed(graph.column_checks, edge))
            )
        bit = choose(unsatisfied < (end - first) // 2 + 1, bit, bit ^ 1)
        store(word.bits, variable, bit)
        memory.ones[variable] = bit == 1
    return 0
