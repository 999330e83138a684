"""The (2,2,1) two-bit decoder of Sassatelli, Chilappagari, Vasić and Declercq, arXiv:0901.2090."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from verifier.codes.code import Code
from verifier.decoders.bulk import Bound
from verifier.decoders.integer_decoder import IntegerDecoder, sign
from verifier.decoders.simd.bound import flood_bound, iterate_bound
from verifier.decoders.simd.lanes import Lanes, choose, fixed, load, saturated_difference, store
from verifier.decoders.simd.nodes import Arithmetic, clipped, flood, send
from verifier.decoders.simd.runs import Memory, iterate
from verifier.runtime.compiled import implements

_STRONG = 2


@dataclass(frozen=True, kw_only=True)
class TwoBit(IntegerDecoder):
    """Messages are weak (1) or strong (2), and a received bit counts as strong.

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

    def bound(self, code: Code) -> Bound | None:
        return self._bound(code)


class _Rule(NamedTuple):
    arithmetic: Arithmetic


implements(iterate, _Rule)(flood)
implements(iterate_bound, _Rule)(flood_bound)


@implements(send, _Rule, expand=True)
def _send(rule: _Rule, memory: Memory, y: Lanes, total: Lanes, first: int, end: int) -> None:
    for edge in range(first, end):
        others = saturated_difference(total, load(memory.messages, fixed(memory.slots, edge)))
        message = choose(others == 0, clipped(y, 1), clipped(others, _STRONG))
        store(memory.messages, fixed(memory.slots, edge), message)
