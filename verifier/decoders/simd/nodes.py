"""What the compiled decoders that pass integers share: the check rule and the estimate.

A loop over a node's few edges costs more than its body, so the common degrees get calls of
their own. The compiler unrolls those, as their length is a constant.
"""

from typing import Any, NamedTuple

from verifier.codes.graph import Graph
from verifier.decoders.simd.lanes import (
    Lanes,
    choose,
    filled,
    fixed,
    load,
    look_up,
    magnitude,
    maximum,
    minimum,
    narrowed,
    negated,
    store,
    stronger,
    weaker,
    widened,
)
from verifier.decoders.simd.runs import Bytes, Memory
from verifier.runtime.compiled import expanded, hook, inlined, wide

LARGEST_BYTE = 127
LARGEST_SUM = 32767


class Arithmetic(NamedTuple):
    largest: int  # the largest message, at most 127
    opening: int  # the message that a bit received as 0 sends in iteration 1
    vote: int  # every reply's magnitude in iteration 1, or -1 if they can differ
    sixteenths: int  # a check's magnitude is scaled by this many sixteenths,
    offset: int  # and then lowered by this
    replies: Bytes  # in their place if `sixteenths` is 0: the table of replies, in pieces
    last_reply: int  # the index of its last entry
    keeps_ties: bool  # whether a sum of 0 keeps the received bit
    light_degree: int  # up to this degree, a variable's sum fits into a byte


@inlined
def row_end(graph: Graph, check: int) -> int:
    """A *slot* is an edge's place among the rows. This is one past the check's last."""
    return int(graph.end[graph.n + check] - graph.edges)


@inlined
def variable_at(graph: Graph, slot: int) -> int:
    return fixed(graph.adjacent, graph.edges + slot)


@inlined
def clipped(lanes: Lanes, largest: int) -> Lanes:
    return maximum(minimum(lanes, largest), -largest)


@inlined
def shrunk(arithmetic: Arithmetic, size: Lanes) -> Lanes:
    if arithmetic.sixteenths == 0:
        index = minimum(size, arithmetic.last_reply)
        for piece in range((arithmetic.last_reply >> 4) + 1):
            entry = look_up(load(arithmetic.replies, piece), index & 15)
            size = choose(index >> 4 == piece, entry, size)
    elif arithmetic.sixteenths != 16:
        size = narrowed((widened(size) * arithmetic.sixteenths) >> 4)
    return maximum(size - arithmetic.offset, 0)


@expanded
def reply(memory: Memory, arithmetic: Arithmetic, first: int, end: int) -> None:
    """Replace the inputs of one check, in `messages[first:end]`, by its replies.

    An input beyond the largest message counts as that, so senders need not clip.
    """
    messages = memory.messages
    least = second = filled(arithmetic.largest)
    signs = filled(0)
    for slot in range(first, end):
        message = load(messages, slot)
        signs = signs ^ message
        second = weaker(second, stronger(least, magnitude(message)))
        least = weaker(least, magnitude(message))
    to_most, to_weakest = least, second
    if arithmetic.sixteenths != 16 or arithmetic.offset:
        to_most, to_weakest = shrunk(arithmetic, least), shrunk(arithmetic, second)
    for slot in range(first, end):
        message = load(messages, slot)
        size = choose(magnitude(message) == least, to_weakest, to_most)
        store(messages, slot, choose((signs ^ message) < 0, negated(size), size))


@expanded
def _reply_by_vote(graph: Graph, memory: Memory, vote: int, first: int, end: int) -> None:
    """`reply` in iteration 1, straight from the channel, for a check with several inputs."""
    signs, size = filled(0), filled(vote)
    for slot in range(first, end):
        signs = signs ^ load(memory.channel, variable_at(graph, slot))
    for slot in range(first, end):
        others = signs ^ load(memory.channel, variable_at(graph, slot))
        store(memory.messages, slot, choose(others < 0, negated(size), size))


@expanded
def _update_check(
    graph: Graph, memory: Memory, arithmetic: Arithmetic, is_first: bool, first: int, degree: int
) -> int:
    """Returns where the next check's edges start."""
    if is_first and arithmetic.vote >= 0 and degree > 1:
        _reply_by_vote(graph, memory, arithmetic.vote, first, first + degree)
        return first + degree
    if is_first:
        for slot in range(first, first + degree):
            received = clipped(load(memory.channel, variable_at(graph, slot)), wide(1))
            store(memory.messages, slot, received * arithmetic.opening)
    reply(memory, arithmetic, first, first + degree)
    return first + degree


@expanded
def add_up(memory: Memory, arithmetic: Arithmetic, variable: int, first: int, end: int) -> Lanes:
    """The channel value plus the replies on the edges from `first` to `end`.

    Beyond a byte it saturates. That keeps its sign, and up to 7 bits it is still clipped when
    one reply is taken off.
    """
    total = load(memory.channel, variable)
    if end - first <= arithmetic.light_degree and not memory.keeps_sums:
        for edge in range(first, end):
            total = total + load(memory.messages, fixed(memory.slots, edge))
        return total
    exact = widened(total)
    for edge in range(first, end):
        exact = exact + widened(load(memory.messages, fixed(memory.slots, edge)))
    store(memory.sums, variable, exact)
    return narrowed(clipped(exact, wide(LARGEST_BYTE)))


@inlined
def estimate(memory: Memory, arithmetic: Arithmetic, variable: int, total: Lanes) -> int:
    """Note the variable's estimate, and return the lanes in which it is undecided."""
    if arithmetic.keeps_ties:
        total = choose(total == 0, load(memory.channel, variable), total)
    memory.ones[variable] = total < 0
    if memory.settles_ties:
        memory.erasures.erased[variable] = total == 0
    return int(total == 0)


@hook
def send(rule: Any, memory: Memory, y: Lanes, total: Lanes, first: int, end: int) -> None:
    """Replace the replies on a variable's edges, `slots[first:end]`, by its next messages."""
    raise NotImplementedError


@expanded
def _update_variable(
    rule: Any, memory: Memory, variable: int, first: int, degree: int
) -> tuple[int, int]:
    """Returns where the next variable's edges start, and the lanes that leave it undecided."""
    total = add_up(memory, rule.arithmetic, variable, first, first + degree)
    send(rule, memory, load(memory.channel, variable), total, first, first + degree)
    return first + degree, estimate(memory, rule.arithmetic, variable, total)


def flood(rule: Any, graph: Graph, memory: Memory, iteration: int) -> int:
    """The `iterate` of any rule that has an `arithmetic` and implements `send`."""
    arithmetic, is_first, undecided = rule.arithmetic, iteration == 1, 0
    first = wide(0)
    for check in range(graph.m):
        degree = row_end(graph, check) - first
        if degree == 5:
            first = _update_check(graph, memory, arithmetic, is_first, first, wide(5))
        elif degree == 6:
            first = _update_check(graph, memory, arithmetic, is_first, first, wide(6))
        elif degree == 7:
            first = _update_check(graph, memory, arithmetic, is_first, first, wide(7))
        elif degree == 8:
            first = _update_check(graph, memory, arithmetic, is_first, first, wide(8))
        else:
            first = _update_check(graph, memory, arithmetic, is_first, first, degree)
    first = wide(0)
    for variable in range(graph.n):
        degree = graph.end[variable] - first
        if degree == 2:
            first, lanes = _update_variable(rule, memory, variable, first, wide(2))
        elif degree == 3:
            first, lanes = _update_variable(rule, memory, variable, first, wide(3))
        elif degree == 4:
            first, lanes = _update_variable(rule, memory, variable, first, wide(4))
        else:
            first, lanes = _update_variable(rule, memory, variable, first, degree)
        undecided |= lanes
    return undecided
