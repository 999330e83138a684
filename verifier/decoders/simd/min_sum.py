"""Min-sum's variable rules and its layered schedule, compiled."""

from typing import Any, NamedTuple

from verifier.codes.graph import Graph, degree_of
from verifier.decoders.simd.bound import (
    Runs,
    flood_bound,
    iterate_bound,
    note_posterior,
    shrunk_with_sign,
)
from verifier.decoders.simd.lanes import (
    Lanes,
    as_wide_as,
    bits_of,
    choose,
    filled,
    fixed,
    load,
    local_like,
    mask_of,
    maximum,
    minimum,
    narrowed,
    saturated_difference,
    saturated_sum,
    store,
    unsigned_minimum,
    widened,
)
from verifier.decoders.simd.nodes import (
    LARGEST_BYTE,
    Arithmetic,
    Heard,
    answer,
    estimate,
    flood,
    hear,
    outputs_of,
    row_end,
    saturated_byte,
    send,
    variable_at,
)
from verifier.decoders.simd.runs import Memory, iterate
from verifier.runtime.compiled import as_int64, expanded, hook, implements, inlined


class Flooding(NamedTuple):
    arithmetic: Arithmetic


class Layered(NamedTuple):
    arithmetic: Arithmetic


class LimitedFlooding(NamedTuple):
    """For posterior LLRs that saturate, and for messages of 8 bits."""

    arithmetic: Arithmetic
    limit: int  # the largest posterior LLR
    lowest: int  # the lowest one
    ceiling: int  # the largest message that the bounding decoder may send
    needs_16_bits: bool  # whether a posterior LLR beyond a byte can change what is sent


class SaturatingLayers(NamedTuple):
    arithmetic: Arithmetic
    limit: int
    lowest: int


for _rule in (Flooding, LimitedFlooding):
    implements(iterate, _rule)(flood)
    implements(iterate_bound, _rule)(flood_bound)


@implements(send, Flooding, expand=True)
def _send(rule: Flooding, memory: Memory, y: Lanes, total: Lanes, first: int, end: int) -> None:
    for edge in range(first, end):
        extrinsic = saturated_difference(total, load(memory.messages, fixed(memory.slots, edge)))
        store(memory.messages, fixed(memory.slots, edge), extrinsic)


@implements(send, LimitedFlooding, expand=True)
def _send_limited(
    rule: LimitedFlooding, memory: Memory, y: Lanes, total: Lanes, first: int, end: int
) -> None:
    if rule.needs_16_bits:
        _send_in_16_bits(rule, memory, y, first, end)
    else:
        saturated = maximum(minimum(total, rule.limit), rule.lowest)
        for edge in range(first, end):
            extrinsic = saturated_difference(
                saturated, load(memory.messages, fixed(memory.slots, edge))
            )
            store(memory.messages, fixed(memory.slots, edge), minimum(extrinsic, rule.ceiling))


@inlined
def _send_in_16_bits(rule: LimitedFlooding, memory: Memory, y: Lanes, first: int, end: int) -> None:
    total = widened(y)
    for edge in range(first, end):
        total = total + widened(load(memory.messages, fixed(memory.slots, edge)))
    for edge in range(first, end):
        extrinsic = total - widened(load(memory.messages, fixed(memory.slots, edge)))
        message = narrowed(maximum(minimum(extrinsic, rule.ceiling), -LARGEST_BYTE))
        store(memory.messages, fixed(memory.slots, edge), message)


@hook
def _saturated(rule: Any, posteriors: Lanes) -> Lanes:
    raise NotImplementedError


implements(_saturated, Layered)(lambda rule, posteriors: posteriors)
implements(_saturated, SaturatingLayers)(
    lambda rule, posteriors: maximum(minimum(posteriors, rule.limit), rule.lowest)
)


@expanded
def _update_rows(
    rule: Any, graph: Graph, memory: Memory, fresh: int, check: int, degree: int, extrinsics: Any
) -> int:
    """This row and those of its degree that follow it. Returns the next row."""
    arithmetic, messages, posteriors = rule.arithmetic, memory.messages, memory.posteriors
    is_old, first = mask_of(~fresh), row_end(graph, check) - degree
    while check < graph.m and row_end(graph, check) == first + degree:
        heard = Heard(filled(arithmetic.largest), filled(arithmetic.largest), filled(0))
        for at in range(degree):
            posterior = load(posteriors, variable_at(graph, first + at))
            earlier = as_wide_as(posterior, choose(is_old, load(messages, first + at), filled(0)))
            extrinsic = _saturated(rule, saturated_difference(posterior, earlier))
            store(extrinsics, at, extrinsic)
            heard = hear(heard, saturated_byte(extrinsic))
        to_most, to_weakest = outputs_of(arithmetic, heard)
        for at in range(degree):
            extrinsic = load(extrinsics, at)
            message = answer(arithmetic, heard, to_most, to_weakest, saturated_byte(extrinsic))
            store(messages, first + at, message)
            posterior = saturated_sum(extrinsic, as_wide_as(extrinsic, message))
            store(posteriors, variable_at(graph, first + at), _saturated(rule, posterior))
        check, first = check + 1, first + degree
    return check


@implements(iterate, Layered)
@implements(iterate, SaturatingLayers)
def _sweep_layers(rule: Any, graph: Graph, memory: Memory, fresh: int) -> int:
    """Between rows, `messages` holds what the checks sent, and `posteriors` is current.

    The posterior LLRs may have one byte or two.
    """
    arithmetic, posteriors = rule.arithmetic, memory.posteriors
    is_fresh, check, local = mask_of(fresh), as_int64(0), local_like(posteriors)
    for variable in range(graph.n if fresh else 0):
        old = load(posteriors, variable)
        new = _saturated(rule, as_wide_as(old, load(memory.channel, variable)))
        store(posteriors, variable, choose(is_fresh, new, old))
    while check < graph.m:
        degree = degree_of(graph, graph.n + check)
        if degree == 6:
            check = _update_rows(rule, graph, memory, fresh, check, as_int64(6), local)
        elif degree == 7:
            check = _update_rows(rule, graph, memory, fresh, check, as_int64(7), local)
        elif degree == 8:
            check = _update_rows(rule, graph, memory, fresh, check, as_int64(8), local)
        else:
            check = _update_rows(rule, graph, memory, fresh, check, degree, memory.extrinsics)
    decided = filled(1)
    for variable in range(graph.n):
        total = saturated_byte(load(posteriors, variable))
        decided = unsigned_minimum(decided, estimate(memory, arithmetic, variable, total))
    return bits_of(decided == 0)


@implements(iterate_bound, Layered)
def _bound_layers(rule: Layered, graph: Graph, memory: Memory, runs: Runs, counted: int) -> int:
    """The lanes that are not `counted` start their iteration 1. A posterior LLR has 1 byte or 2."""
    arithmetic, messages, posteriors = rule.arithmetic, memory.messages, memory.posteriors
    is_old, ceilings, largest = mask_of(counted), runs.ceilings, filled(rule.arithmetic.largest)
    for variable in range(graph.n):
        old, llr = load(posteriors, variable), load(memory.channel, variable)
        store(
            posteriors,
            variable,
            choose(is_old, old, as_wide_as(old, minimum(llr, runs.largest_llr))),
        )
        runs.doubtful[variable] &= counted
    end, not_right, lowest = as_int64(0), as_int64(0), as_wide_as(load(posteriors, 0), largest)
    for check in range(graph.m):
        first, end, least, second = end, row_end(graph, check), largest, largest
        for slot in range(first, end):
            posterior = load(posteriors, variable_at(graph, slot))
            earlier = as_wide_as(posterior, choose(is_old, load(messages, slot), filled(0)))
            store(memory.extrinsics, slot - first, saturated_difference(posterior, earlier))
            heard = saturated_byte(load(memory.extrinsics, slot - first))
            second, least = minimum(second, maximum(least, heard)), minimum(least, heard)
        to_most = shrunk_with_sign(arithmetic, least, largest)
        to_least = shrunk_with_sign(arithmetic, second, largest)
        for slot in range(first, end):
            extrinsic, kind = load(memory.extrinsics, slot - first), fixed(ceilings.kind_of, slot)
            message = choose(saturated_byte(extrinsic) == least, to_least, to_most)
            message = maximum(message, load(ceilings.lowest, kind))
            store(messages, slot, message)
            rest = saturated_difference(
                extrinsic, as_wide_as(extrinsic, load(ceilings.losses, kind))
            )
            total = saturated_sum(rest, as_wide_as(rest, message))
            store(posteriors, variable_at(graph, slot), total)
            lowest = minimum(lowest, minimum(rest, total))
    count = widened(filled(0))
    for variable in range(graph.n):
        total = saturated_byte(load(posteriors, variable))
        count = saturated_sum(count, widened(choose(total < 1, filled(1), filled(0))))
        not_right |= note_posterior(arithmetic, memory, runs, variable, total, as_int64(-1))
    # A sum that has reached the end of its range may be too high from now on.
    unsound = bits_of(saturated_difference(lowest, 1) == lowest)
    # A run that has stopped gaining bits seldom clears its set.
    stalled = ~bits_of(count < load(runs.counts, 0)) & ~bits_of(load(ceilings.stages, 0) < 2)
    runs.given_up[0] = unsound | (stalled if runs.stops_early else 0)
    store(runs.counts, 0, count)
    return not_right | unsound
