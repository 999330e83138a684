"""Min-sum's variable rules and its layered schedule, compiled."""

from typing import Any, NamedTuple

from verifier.codes.graph import Graph
from verifier.decoders.simd.bound import Runs, flood_bound, iterate_bound, note_sum, reply_least
from verifier.decoders.simd.lanes import (
    Lanes,
    filled,
    fixed,
    load,
    maximum,
    minimum,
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
from verifier.runtime.compiled import hook, implements, inlined, wide


class Flooding(NamedTuple):
    arithmetic: Arithmetic


class Layered(NamedTuple):
    arithmetic: Arithmetic


class LimitedFlooding(NamedTuple):
    """For sums that saturate, and for messages of 8 bits."""

    arithmetic: Arithmetic
    largest_sum: int
    ceiling: int  # on each message, for the bound
    is_wide: bool  # whether a sum needs more than a byte before a reply is taken off


class SaturatingLayers(NamedTuple):
    arithmetic: Arithmetic
    largest_sum: int


for _rule in (Flooding, LimitedFlooding):
    implements(iterate, _rule)(flood)
    implements(iterate_bound, _rule)(flood_bound)


@implements(send, Flooding, expand=True)
def _send(rule: Flooding, memory: Memory, y: Lanes, total: Lanes, first: int, end: int) -> None:
    for edge in range(first, end):
        others = saturated_difference(total, load(memory.messages, fixed(memory.slots, edge)))
        store(memory.messages, fixed(memory.slots, edge), others)


@implements(send, LimitedFlooding, expand=True)
def _send_limited(
    rule: LimitedFlooding, memory: Memory, y: Lanes, total: Lanes, first: int, end: int
) -> None:
    if rule.is_wide:
        _send_wide(rule, memory, y, first, end)
    else:
        saturated = clipped(total, rule.largest_sum)
        for edge in range(first, end):
            rest = saturated_difference(saturated, load(memory.messages, fixed(memory.slots, edge)))
            store(memory.messages, fixed(memory.slots, edge), minimum(rest, rule.ceiling))


@inlined
def _send_wide(rule: LimitedFlooding, memory: Memory, y: Lanes, first: int, end: int) -> None:
    total = widened(y)
    for edge in range(first, end):
        total = total + widened(load(memory.messages, fixed(memory.slots, edge)))
    for edge in range(first, end):
        rest = total - widened(load(memory.messages, fixed(memory.slots, edge)))
        message = narrowed(maximum(minimum(rest, rule.ceiling), -LARGEST_BYTE))
        store(memory.messages, fixed(memory.slots, edge), message)


@hook
def _saturated(rule: Any, sums: Lanes) -> Lanes:
    raise NotImplementedError


implements(_saturated, Layered)(lambda rule, sums: sums)
implements(_saturated, SaturatingLayers)(lambda rule, sums: clipped(sums, rule.largest_sum))


@implements(iterate, Layered)
@implements(iterate, SaturatingLayers)
def _sweep_layers(rule: Any, graph: Graph, memory: Memory, iteration: int) -> int:
    """Between rows, `messages` holds the replies and `sums` is current."""
    arithmetic, messages, sums, undecided = rule.arithmetic, memory.messages, memory.sums, 0
    if iteration == 1:
        for variable in range(graph.n):
            store(sums, variable, _saturated(rule, widened(load(memory.channel, variable))))
    end = wide(0)
    for check in range(graph.m):
        first, end = end, row_end(graph, check)
        for slot in range(first, end):
            earlier = filled(0) if iteration == 1 else load(messages, slot)
            others = _saturated(rule, load(sums, variable_at(graph, slot)) - widened(earlier))
            store(sums, variable_at(graph, slot), others)
            store(messages, slot, narrowed(clipped(others, arithmetic.largest)))
        reply(memory, arithmetic, first, end)
        for slot in range(first, end):
            variable = variable_at(graph, slot)
            updated = load(sums, variable) + widened(load(messages, slot))
            store(sums, variable, _saturated(rule, updated))
    for variable in range(graph.n):
        total = narrowed(clipped(load(sums, variable), 1))
        undecided |= estimate(memory, arithmetic, variable, total)
    return undecided


@implements(iterate_bound, Layered)
def _bound_layers(rule: Layered, graph: Graph, memory: Memory, runs: Runs, counted: int) -> int:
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
