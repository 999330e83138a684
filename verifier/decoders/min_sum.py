"""Quantised min-sum, with scaling and an offset, flooding or layered."""

import itertools
import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple, Self

from verifier.codes.code import Code
from verifier.codes.graph import Graph
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import Bound
from verifier.decoders.decoder import Edge, Run
from verifier.decoders.integer_decoder import IntegerDecoder, each_without_one, packed
from verifier.decoders.locality.promise import Locality
from verifier.decoders.simd.bound import Runs, flood_bound, iterate_bound, note_sum, reply_least
from verifier.decoders.simd.lanes import (
    Lanes,
    filled,
    fixed,
    load,
    narrowed,
    saturated_difference,
    store,
    widened,
)
from verifier.decoders.simd.nodes import (
    LARGEST_BYTE,
    Arithmetic,
    clipped,
    estimate,
    flood,
    reply,
    row_end,
    send,
    variable_at,
)
from verifier.decoders.simd.runs import Memory, iterate
from verifier.errors import InputError, require_choice, require_range
from verifier.runtime.compiled import implements, wide

SCHEDULES = ("flooding", "layered")


class _Unstated(tuple[int, ...]):
    """No columns, like `()`, until a standard's code fills in its own."""


@dataclass(frozen=True, kw_only=True)
class MinSum(IntegerDecoder):
    """A variable sends its channel value plus its other inputs, clipped to `bits` bits.

    A received bit counts as plus or minus `channel`. A check shrinks the least magnitude `x`
    to `max(floor(x * scale) - offset, 0)`. The `schedule` is `flooding`, or `layered` for one
    row at a time. `ties` says what a sum of 0 is: `received`, `undecided` or `worst`. `punctured`
    lists the columns that are not sent, or is `"file"` for those that the matrix file marks.
    Left out, it is the standard's for a built-in code; `"none"` or `()` sends every bit.

    >>> import verifier
    >>> verifier.certify(verifier.example("tanner155"), decoder=MinSum(bits=3, channel=1)).verdict
    'certified'
    """

    name: str = field(default="min-sum", init=False)
    iterations: int = 20
    bits: int = 4
    channel: int = 2
    offset: int = 0
    scale: float = 1.0
    schedule: str = "flooding"
    punctured: Iterable[int] | str = _Unstated()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep_in_range("bits", 2, 7)
        self._keep_in_range("channel", 1, LARGEST_BYTE)
        self._keep_in_range("offset", 0, LARGEST_BYTE)
        require_choice("schedule", self.schedule, SCHEDULES)
        scale: Any = self.scale
        if not isinstance(scale, Real) or 16 * float(scale) not in range(1, 17):
            raise InputError(f"scale must be a multiple of 1/16, from 1/16 to 1; got {scale!r}")
        vars(self).update(scale=float(scale), punctured=_columns(self.punctured))

    def for_code(self, code: Code) -> Self:
        if isinstance(self.punctured, _Unstated):
            columns = code.punctured if code.built_in else None
            return replace(self, punctured=columns or ()).for_code(code)
        if self.punctured == "file":
            if code.punctured is None:
                raise InputError(
                    "this matrix file marks no puncturing; name the columns, as in --punctured 0-31"
                )
            return replace(self, punctured=code.punctured).for_code(code)
        if self.unsent:
            require_range("each punctured column", self.unsent[-1], 0, code.n - 1)
        if len(self.unsent) == code.n:
            raise InputError("every column is punctured; at least one must be sent")
        return self

    @property
    def unsent(self) -> tuple[int, ...]:
        assert isinstance(self.punctured, tuple), "for_code comes first"
        return self.punctured

    @property
    def channel_value(self) -> int:
        return self.channel

    @property
    def largest(self) -> int:
        return (1 << (self.bits - 1)) - 1

    def send(self, y: int, others: Sequence[int], is_first: bool) -> int:
        return max(-self.largest, min(y + sum(others), self.largest))

    def shrink(self, magnitude: int) -> int:
        return max(math.floor(magnitude * self.scale) - self.offset, 0)

    def run(self, code: Code, ones: Set[int]) -> Run:
        return super().run(code, ones) if self.schedule == "flooding" else self._layers(code, ones)

    def _layers(self, code: Code, ones: Set[int]) -> Run:
        y, columns = self.channel_values(code, ones), list(code.columns())
        to_checks: dict[Edge, int] = {}
        to_variables = {(v, c): 0 for v, checks in enumerate(columns) for c in checks}
        for iteration in itertools.count(1):
            state = packed(to_variables)
            for c, variables in enumerate(code.rows()):
                for v in variables:
                    others = [to_variables[v, other] for other in columns[v] if other != c]
                    to_checks[v, c] = self.send(y[v], others, iteration == 1)
                heard = [to_checks[v, c] for v in variables]
                for v, others in zip(variables, each_without_one(heard), strict=True):
                    to_variables[v, c] = self.reply(others)
            yield self.estimate(iteration, y, to_checks, to_variables), state

    def details(self) -> list[str]:
        return [
            f"{self.bits} bits",
            f"channel {self.channel}",
            *([f"scale {self.scale:g}"] if self.scale != 1 else []),
            *([f"offset {self.offset}"] if self.offset != 0 else []),
            self.schedule,
            *super().details(),
        ]

    def rule(self, code: Code, arithmetic: Arithmetic) -> Any:
        arithmetic = arithmetic._replace(sixteenths=int(16 * self.scale), offset=self.offset)
        return _Flooding(arithmetic) if self.schedule == "flooding" else _Layered(arithmetic)

    def seconds_per_pattern(self, code: Code) -> float:
        return super().seconds_per_pattern(code) * (1.5 if self.unsent else 1)

    def colours(self, code: Code) -> Colours | None:
        """Rows that share no bit can be updated in either order, so only a row's depth counts."""
        colours = super().colours(code)
        if colours is not None and self.schedule == "layered":
            depth_of_bit = [0] * code.n
            for check, variables in enumerate(code.rows()):
                depth = 1 + max((depth_of_bit[v] for v in variables), default=0)
                colours.checks[check] = depth
                for v in variables:
                    depth_of_bit[v] = depth
        return colours

    def locality(self, code: Code) -> Locality | None:
        return super().locality(code) if self.schedule == "flooding" else None

    def bound(self, code: Code) -> Bound | None:
        return self._bound(code, is_layered=self.schedule == "layered")


def _columns(punctured: Iterable[int] | str) -> tuple[int, ...] | str:
    if isinstance(punctured, _Unstated):
        return punctured
    if isinstance(punctured, str) and punctured in ("file", "none"):
        return punctured if punctured == "file" else ()
    if isinstance(punctured, str) or not isinstance(punctured, Iterable):
        raise InputError(
            f"punctured must be a list of columns, 'file' or 'none'; got {punctured!r}"
        )
    return tuple(sorted({require_range("each punctured column", v, 0) for v in punctured}))


class _Flooding(NamedTuple):
    arithmetic: Arithmetic


class _Layered(NamedTuple):
    arithmetic: Arithmetic


implements(iterate, _Flooding)(flood)
implements(iterate_bound, _Flooding)(flood_bound)


@implements(send, _Flooding, expand=True)
def _send(rule: _Flooding, memory: Memory, y: Lanes, total: Lanes, first: int, end: int) -> None:
    for edge in range(first, end):
        others = saturated_difference(total, load(memory.messages, fixed(memory.slots, edge)))
        store(memory.messages, fixed(memory.slots, edge), others)


@implements(iterate, _Layered)
def _sweep_layers(rule: _Layered, graph: Graph, memory: Memory, iteration: int) -> int:
    """Between rows, `messages` holds the replies and `sums` is exact."""
    arithmetic, messages, sums, undecided = rule.arithmetic, memory.messages, memory.sums, 0
    if iteration == 1:
        for variable in range(graph.n):
            store(sums, variable, widened(load(memory.channel, variable)))
    end = wide(0)
    for check in range(graph.m):
        first, end = end, row_end(graph, check)
        for slot in range(first, end):
            earlier = filled(0) if iteration == 1 else load(messages, slot)
            others = load(sums, variable_at(graph, slot)) - widened(earlier)
            store(sums, variable_at(graph, slot), others)
            store(messages, slot, narrowed(clipped(others, arithmetic.largest)))
        reply(memory, arithmetic, first, end)
        for slot in range(first, end):
            variable = variable_at(graph, slot)
            store(sums, variable, load(sums, variable) + widened(load(messages, slot)))
    for variable in range(graph.n):
        total = narrowed(clipped(load(sums, variable), 1))
        undecided |= estimate(memory, arithmetic, variable, total)
    return undecided


@implements(iterate_bound, _Layered)
def _bound_layers(rule: _Layered, graph: Graph, memory: Memory, runs: Runs, counted: int) -> int:
    arithmetic, messages, sums, not_right = rule.arithmetic, memory.messages, memory.sums, 0
    end = wide(0)
    for check in range(graph.m):
        first, end = end, row_end(graph, check)
        for slot in range(first, end):
            others = load(sums, variable_at(graph, slot)) - widened(load(messages, slot))
            store(sums, variable_at(graph, slot), others)
            store(messages, slot, narrowed(clipped(others, arithmetic.largest)))
        if end > first:
            reply_least(messages, arithmetic, runs.caps, first, end - first)
        for slot in range(first, end):
            variable = variable_at(graph, slot)
            store(sums, variable, load(sums, variable) + widened(load(messages, slot)))
    for variable in range(graph.n):
        total = narrowed(clipped(load(sums, variable), LARGEST_BYTE))
        not_right |= note_sum(arithmetic, memory, runs, variable, total, counted)
    return not_right
