"""What the compiled decoders that pass integers share: the check rule and the estimate."""

from typing import NamedTuple

from verifier.compiled import inlined
from verifier.decoding.kernels.lane_runs import Memory
from verifier.decoding.kernels.lanes import (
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
from verifier.decoding.kernels.state import Graph

LARGEST_BYTE = 127
LARGEST_SUM = 32767


class Arithmetic(NamedTuple):
    largest: int  # the largest message, at most 63
    opening: int  # the message that a bit received as 0 sends in iteration 1
    sixteenths: int  # a check's magnitude is scaled by this many sixteenths,
    offset: int  # and then lowered by this
    keeps_ties: bool  # whether a sum of 0 keeps the received bit
    light_degree: int  # up to this degree, a variable's sum fits into a byte


@inlined
def clipped(lanes: Lanes, largest: int) -> Lanes:
    return maximum(minimum(lanes, largest), -largest)


@inlined
def _shrunk(arithmetic: Arithmetic, size: Lanes) -> Lanes:
    if arithmetic.sixteenths != 16:
        size = narrowed((widened(size) * arithmetic.sixteenths) >> 4)
    return maximum(size - arithmetic.offset, 0)


@inlined
def reply(memory: Memory, arithmetic: Arithmetic, first: int, end: int) -> None:
    """Replace the inputs of one check, in `messages[first:end]`, by its replies."""
    messages = memory.messages
    least = second = filled(arithmetic.largest)
    signs = filled(0)
    for slot in range(first, end):
        message = load(messages, slot)
        signs = signs ^ message
        second = minimum(second, maximum(least, magnitude(message)))
        least = minimum(least, magnitude(message))
    to_most, to_weakest = _shrunk(arithmetic, least), _shrunk(arithmetic, second)
    for slot in range(first, end):
        message = load(messages, slot)
        size = choose(magnitude(message) == least, to_weakest, to_most)
        store(messages, slot, choose((signs ^ message) < 0, negated(size), size))


@inlined
def flood_checks(graph: Graph, memory: Memory, arithmetic: Arithmetic, iteration: int) -> None:
    """Every check replies. In iteration 1 the variables first send their opening messages."""
    if iteration == 1:
        for variable in range(graph.n):
            message = clipped(load(memory.channel, variable), 1) * arithmetic.opening
            for edge in range(graph.column_start[variable], graph.column_start[variable + 1]):
                store(memory.messages, memory.slots[edge], message)
    for check in range(graph.m):
        reply(memory, arithmetic, graph.row_start[check], graph.row_start[check + 1])


@inlined
def add_up(memory: Memory, arithmetic: Arithmetic, variable: int, first: int, end: int) -> Lanes:
    """The channel value plus the replies on the edges from `first` to `end`.

    Beyond a byte it saturates. That keeps its sign, and less one reply it is still clipped.
    """
    total = load(memory.channel, variable)
    if end - first <= arithmetic.light_degree and not memory.keeps_sums:
        for edge in range(first, end):
            total = total + load(memory.messages, memory.slots[edge])
        return total
    exact = widened(total)
    for edge in range(first, end):
        exact = exact + widened(load(memory.messages, memory.slots[edge]))
    store(memory.sums, variable, exact)
    return narrowed(clipped(exact, LARGEST_BYTE))


@inlined
def estimate(memory: Memory, arithmetic: Arithmetic, variable: int, total: Lanes) -> int:
    """Note the variable's estimate, and return the lanes in which it is undecided."""
    if arithmetic.keeps_ties:
        total = choose(total == 0, load(memory.channel, variable), total)
    memory.ones[variable] = total < 0
    return int(total == 0)
