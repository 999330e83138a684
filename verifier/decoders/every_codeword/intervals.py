"""Min-sum on intervals, which hold its values on every codeword that has some given bits.

A value is positive if it agrees with the bit that was sent. The lower end of an interval takes a
bit for 0 if it may be, and the upper end takes it for 1. With all bits given, the run is exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.graph import Graph
from verifier.decoders.simd.lanes import (
    Lanes,
    choose,
    filled,
    load,
    magnitude,
    maximum,
    minimum,
    narrowed,
    negated,
    store,
    widened,
)
from verifier.decoders.simd.nodes import Arithmetic, clipped, row_end, shrunk, variable_at
from verifier.decoders.simd.runs import Bytes
from verifier.runtime.compiled import inlined, subroutine

Shorts = NDArray[np.int16]
# Sums of four values of this size still fit into 16 bits.
LARGEST_VALUE = 8191


class Interval(NamedTuple):
    low: Lanes
    high: Lanes


class Chip(NamedTuple):
    """The decoder, as it treats a bit that was sent as 0. For a 1, each range is mirrored."""

    arithmetic: Arithmetic
    limit: int  # the largest posterior LLR
    extra: int  # 1 if the lowest is one step further from 0, and otherwise 0
    is_layered: bool
    settles_ties: bool  # whether undecided bits may be settled to give a wrong codeword
    iterations: int
    first_judged: int  # the first iteration that can end a run


class Values(NamedTuple):
    """Each array but the first has two entries for an item: the lower end and the upper."""

    channel: Bytes  # per variable
    bits: Bytes  # per variable: the bit that was sent
    kept: Shorts  # per variable: what saturation has left of its channel LLR
    sums: Shorts  # per variable: of its incoming messages
    posteriors: Shorts  # per variable
    messages: Bytes  # per slot: from the check
    extrinsics: Shorts  # per edge of one check
    heard: Bytes  # per edge of one check: its input, and then the joint input of the other edges
    later: Bytes  # per edge of one check: the joint input of the edges after it


@inlined
def interval_at(values: Bytes | Shorts, index: int) -> Interval:
    return Interval(load(values, 2 * index), load(values, 2 * index + 1))


@inlined
def _put(values: Bytes | Shorts, index: int, interval: Interval) -> None:
    store(values, 2 * index, interval.low)
    store(values, 2 * index + 1, interval.high)


@inlined
def _wide(interval: Interval) -> Interval:
    return Interval(widened(interval.low), widened(interval.high))


@inlined
def _sum(one: Interval, other: Interval) -> Interval:
    return Interval(one.low + other.low, one.high + other.high)


@inlined
def _without(total: Interval, term: Interval) -> Interval:
    """Undoes `_sum`. That is exact only for a term that was added end by end."""
    return Interval(total.low - term.low, total.high - term.high)


@inlined
def _difference(one: Interval, other: Interval) -> Interval:
    return Interval(one.low - other.high, one.high - other.low)


@inlined
def _common(one: Interval, other: Interval) -> Interval:
    return Interval(maximum(one.low, other.low), minimum(one.high, other.high))


@inlined
def _clipped_to(value: Interval, lowest: Interval, highest: Interval) -> Interval:
    return Interval(
        maximum(minimum(value.low, highest.low), lowest.low),
        maximum(minimum(value.high, highest.high), lowest.high),
    )


@inlined
def _range_of(chip: Chip, values: Values, variable: int) -> tuple[Interval, Interval]:
    """The lowest and the highest posterior LLR."""
    bit = _wide(interval_at(values.bits, variable))
    highest = Interval((bit.low & chip.extra) + chip.limit, (bit.high & chip.extra) + chip.limit)
    width = 2 * chip.limit + chip.extra
    return Interval(highest.low - width, highest.high - width), highest


@inlined
def _joint(one: Interval, other: Interval) -> Interval:
    """The lesser magnitude, with the product of the signs. Its extremes lie at the corners."""
    return Interval(
        minimum(maximum(one.low, negated(other.high)), maximum(negated(one.high), other.low)),
        maximum(minimum(one.high, other.high), negated(maximum(one.low, other.low))),
    )


@inlined
def _reply(arithmetic: Arithmetic, heard: Lanes, bit: Lanes) -> Lanes:
    size = shrunk(arithmetic, magnitude(heard))
    reply, most = choose(heard < 0, negated(size), size), arithmetic.largest_positive
    return choose(bit == 0, minimum(reply, most), maximum(reply, -most))


@inlined
def _extrinsic(chip: Chip, values: Values, variable: int, slot: int) -> Interval:
    """The common part of two enclosures: from the other messages, and from the posterior LLR."""
    lowest, highest = _range_of(chip, values, variable)
    own, kept = _wide(interval_at(values.messages, slot)), interval_at(values.kept, variable)
    exact = _sum(kept, _without(interval_at(values.sums, variable), own))
    if not chip.is_layered:  # Then the posterior LLR was clipped with this message in it.
        exact = _clipped_to(exact, _difference(lowest, own), _difference(highest, own))
    extrinsic = _common(exact, _difference(interval_at(values.posteriors, variable), own))
    return _clipped_to(extrinsic, lowest, highest)


@inlined
def _take_reply(
    chip: Chip, values: Values, variable: int, old: Interval, new: Interval, extrinsic: Interval
) -> None:
    """Under the layered schedule. Clipping `kept + x` is clipping `kept` to the range less `x`."""
    lowest, highest = _range_of(chip, values, variable)
    others = _without(interval_at(values.sums, variable), old)
    kept, total = interval_at(values.kept, variable), _sum(others, new)
    kept = _clipped_to(kept, _difference(lowest, others), _difference(highest, others))
    kept = _common(kept, _difference(extrinsic, others))
    kept = _clipped_to(kept, _difference(lowest, total), _difference(highest, total))
    _put(values.kept, variable, kept)
    _put(values.sums, variable, total)
    _put(values.posteriors, variable, _clipped_to(_sum(extrinsic, new), lowest, highest))


@subroutine
def _update_check(chip: Chip, graph: Graph, values: Values, first: int, degree: int) -> None:
    arithmetic, largest = chip.arithmetic, chip.arithmetic.largest
    later = earlier = Interval(filled(largest), filled(largest))
    for at in range(degree - 1, -1, -1):
        extrinsic = _extrinsic(chip, values, variable_at(graph, first + at), first + at)
        low, high = clipped(extrinsic.low, largest), clipped(extrinsic.high, largest)
        _put(values.extrinsics, at, extrinsic)
        _put(values.heard, at, Interval(narrowed(low), narrowed(high)))
        _put(values.later, at, later)
        later = _joint(later, interval_at(values.heard, at))
    for at in range(degree):
        variable = variable_at(graph, first + at)
        others, bit = (
            _joint(earlier, interval_at(values.later, at)),
            interval_at(values.bits, variable),
        )
        earlier = _joint(earlier, interval_at(values.heard, at))
        reply = Interval(
            _reply(arithmetic, others.low, bit.low), _reply(arithmetic, others.high, bit.high)
        )
        if chip.is_layered:
            old, extrinsic = (
                interval_at(values.messages, first + at),
                interval_at(values.extrinsics, at),
            )
            _take_reply(chip, values, variable, _wide(old), _wide(reply), extrinsic)
        _put(values.messages, first + at, reply)


@subroutine
def _add_up(chip: Chip, graph: Graph, values: Values) -> None:
    """Make each posterior LLR anew, as flooding does."""
    for variable in range(graph.n):
        _put(values.sums, variable, _wide(Interval(filled(0), filled(0))))
    for slot in range(graph.edges):
        variable, message = variable_at(graph, slot), _wide(interval_at(values.messages, slot))
        _put(values.sums, variable, _sum(interval_at(values.sums, variable), message))
    for variable in range(graph.n):
        lowest, highest = _range_of(chip, values, variable)
        total = _sum(interval_at(values.kept, variable), interval_at(values.sums, variable))
        _put(values.posteriors, variable, _clipped_to(total, lowest, highest))


@subroutine
def start(chip: Chip, graph: Graph, values: Values) -> None:
    """From `channel` and `bits`."""
    for slot in range(graph.edges):
        _put(values.messages, slot, Interval(filled(0), filled(0)))
    for variable in range(graph.n):
        llr = load(values.channel, variable)
        _put(values.kept, variable, _wide(Interval(llr, llr)))
    _add_up(chip, graph, values)
    for variable in range(graph.n if chip.is_layered else 0):
        _put(values.kept, variable, interval_at(values.posteriors, variable))


@subroutine
def iterate(chip: Chip, graph: Graph, values: Values) -> None:
    end = 0
    for check in range(graph.m):
        first, end = end, row_end(graph, check)
        _update_check(chip, graph, values, first, end - first)
    if not chip.is_layered:
        _add_up(chip, graph, values)
