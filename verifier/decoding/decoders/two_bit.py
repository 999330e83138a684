"""The (2,2,1) two-bit decoder of Sassatelli, Chilappagari, Vasić and Declercq, arXiv:0901.2090."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from verifier.code import Code
from verifier.compiled import implements
from verifier.decoding.integer_decoder import IntegerDecoder, sign
from verifier.decoding.kernels.integers import Arithmetic, add_up, clipped, estimate, flood_checks
from verifier.decoding.kernels.lane_runs import Memory, iterate
from verifier.decoding.kernels.lanes import choose, load, saturated_difference, store
from verifier.decoding.kernels.state import Graph

_STRONG = 2


@dataclass(frozen=True, kw_only=True)
class TwoBit(IntegerDecoder):
    """Messages are weak (1) or strong (2), and a received bit counts as strong.

    With `ties="undecided"`, a sum of 0 decides nothing.

    >>> import verifier
    >>> verifier.sweep(verifier.example("tanner155"), 3, decoder=TwoBit()).failures
    0
    """

    name: str = field(default="two-bit", init=False)

    @property
    def channel_value(self) -> int:
        return _STRONG

    @property
    def largest(self) -> int:
        return _STRONG

    def send(self, y: int, others: Sequence[int], is_first: bool) -> int:
        total = y + sum(others)
        return sign(y) if is_first or total == 0 else max(-_STRONG, min(total, _STRONG))

    def rule(self, code: Code, arithmetic: Arithmetic) -> Any:
        return _Rule(arithmetic)


class _Rule(NamedTuple):
    arithmetic: Arithmetic


@implements(iterate, _Rule)
def _flood(rule: _Rule, graph: Graph, memory: Memory, iteration: int) -> int:
    arithmetic, messages, undecided = rule.arithmetic, memory.messages, 0
    flood_checks(graph, memory, arithmetic, iteration)
    for variable in range(graph.n):
        first, end = graph.column_start[variable], graph.column_start[variable + 1]
        total = add_up(memory, arithmetic, variable, first, end)
        undecided |= estimate(memory, arithmetic, variable, total)
        weak = clipped(load(memory.channel, variable), 1)
        for edge in range(first, end):
            slot = memory.slots[edge]
            others = saturated_difference(total, load(messages, slot))
            store(messages, slot, choose(others == 0, weak, clipped(others, _STRONG)))
    return undecided
