"""Running any decoder on 64 patterns at a time, each in a lane of its own.

A decoder supplies `iterate`. What is here loads the patterns, stops each at its first
codeword, and regroups the slow ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of
from verifier.decoders.bitsliced import words
from verifier.decoders.bulk import MISCORRECTED, UNFINISHED, Endings
from verifier.decoders.simd.erasures import (
    NO_CODEWORD,
    TOO_MANY,
    WITH_ONES,
    Erasures,
    eliminate,
    peel,
)
from verifier.decoders.simd.lanes import LANES, choose, count_bits, filled, mask_of, store, widened
from verifier.runtime.compiled import as_int64, hook, inlined, kernel, lowest_bit, pointers

Bytes = NDArray[np.int8]

# With this few patterns left, starting them again in a full group is cheaper than going on.
_STRAGGLERS = 20
_MOST_COUNTED = 32767
# In place of an outcome: the undecided bits hold a large stopping set, and perhaps a codeword.
UNCLEAR = -2
ALL_LANES = -1


class Memory(NamedTuple):
    """One thread's working memory. Its arrays are flat, and the shapes say how they are indexed."""

    channel: Bytes  # int8[n, 64]: the channel LLRs; without errors between runs
    messages: Bytes  # int8[edges, 64], row by row: the last message sent along each edge
    slots: Indices  # int32[edges], column by column: each edge's place in `messages`
    posteriors: NDArray[Any]  # int16[n, 64], or int8 where that is enough: the posterior LLRs
    extrinsics: NDArray[Any]  # [row weight, 64], of the same type: scratch for one row
    keeps_posteriors: bool  # whether flooding must store those, for someone who looks at them
    ones: Integers  # per variable: the mask of the lanes that estimate it as 1; padded with zeros
    wrong: Indices  # scratch: the variables that have a 1 in a live lane
    parity: Integers  # per check: scratch for the syndrome; zero between iterations
    patterns: Indices  # per lane: which pattern it holds
    tallies: NDArray[np.int16]  # per lane: scratch for counting wrong bits
    stops_early: bool  # whether a codeword ends a run; if not, only the last iteration is judged
    settles_ties: bool  # whether a run ends if undecided bits can complete a nonzero codeword
    erasures: Erasures  # scratch for that
    notes_undecided: bool  # whether `undecided` is kept, which settling ties and `endings` need
    undecided: Integers  # per variable: the mask of the lanes that leave it undecided
    endings: Endings


@hook
def iterate(rule: Any, graph: Graph, memory: Memory, fresh: int) -> int:
    """Do one iteration and fill `memory.ones`. Returns the lanes with an undecided bit.

    The lanes `fresh` are in their iteration 1, and forget what they held before.
    """
    raise NotImplementedError


@inlined
def _flip_errors(memory: Memory, width: int, start: Integers, errors: Indices) -> None:
    for lane in range(width):
        pattern = memory.patterns[lane]
        for at in range(start[pattern], start[pattern + 1]):
            place = errors[at] * LANES + lane
            memory.channel[place] = -memory.channel[place]


@inlined
def judge(
    graph: Graph, memory: Memory, lanes: int, tied: int, stop: Integers
) -> tuple[int, int, int, int]:
    """Of these lanes: those that end on the zero word, on another, and perhaps on another.

    `tied` are those with an undecided bit. Last comes the length of `memory.wrong`.
    """
    ones, wrong, parity = memory.ones, memory.wrong, memory.parity
    count = nonzero = unsatisfied = 0
    # Nearly all estimates are right, so they are looked at eight at a time.
    for block in range((graph.n + words.LIMBS - 1) // words.LIMBS):
        left = words.nonzero_limbs(words.load(ones, block))
        while left:
            wrong[count] = block * words.LIMBS + lowest_bit(left)
            count += ones[wrong[count]] & lanes != 0
            left &= left - 1
    for index in range(count):
        nonzero |= ones[wrong[index]]
        for edge in edges_of(graph, wrong[index]):
            parity[check_at(graph, edge)] ^= ones[wrong[index]]
    completed, unclear, settles = 0, 0, memory.settles_ties and tied != 0
    if settles:
        for variable in range(graph.n):
            memory.erasures.erased[variable] = memory.undecided[variable]
        possible, stuck, has_one = peel(graph, memory.erasures, parity, tied)
        while stuck:
            lane, stuck = lowest_bit(stuck), stuck & stuck - 1
            filling = eliminate(graph, memory.erasures, parity, lane, stop)
            has_one |= int(filling == WITH_ONES) << lane
            unclear |= int(filling == TOO_MANY) << lane
            possible &= ~(int(filling == NO_CODEWORD) << lane)
        completed = possible & ~unclear & (nonzero | has_one)
    if count:
        for check in range(graph.m):
            unsatisfied |= parity[check]
            parity[check] = 0
    ended = lanes & ~tied & ~unsatisfied
    return ended & ~nonzero, ended & nonzero | completed, unclear, count


@inlined
def _add_bit_errors(memory: Memory, live: int, wrong_count: int, bit_errors: Indices) -> None:
    total = widened(filled(0))
    for index in range(min(wrong_count, _MOST_COUNTED)):
        total = choose(mask_of(memory.ones[memory.wrong[index]]), total + 1, total)
    store(memory.tallies, 0, total)
    while live:
        bit_errors[memory.patterns[lowest_bit(live)]] += memory.tallies[lowest_bit(live)]
        live &= live - 1


@inlined
def count_wrong_bits(graph: Graph, memory: Memory, lanes: int, bit_errors: Indices) -> None:
    """Add the counted bits that are wrong or undecided now to the patterns of these lanes."""
    for variable in range(graph.n if lanes else 0):
        wrong = (memory.ones[variable] | memory.undecided[variable]) & lanes
        while wrong and memory.endings.is_counted[variable]:
            bit_errors[memory.patterns[lowest_bit(wrong)]] += 1
            wrong &= wrong - 1


@inlined
def _record(memory: Memory, lanes: int, outcome: int, outcomes: Indices) -> None:
    while lanes:
        outcomes[memory.patterns[lowest_bit(lanes)]] = outcome
        lanes &= lanes - 1


@kernel
def decode_lists(
    rule: Any,
    graph: Graph,
    memory: Memory,
    iterations: int,
    start: Integers,
    errors: Indices,
    waiting: Indices,
    outcomes: Indices,
    bit_errors: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `errors[start[i]:start[i + 1]]` with `i` in `waiting`, which is spent.

    A group runs until its slowest lane ends, so its last few are put back on the list.
    Unless `bit_errors` is empty, it gets the wrong bits of all iterations. False if told to stop.
    """
    rule, graph, memory = pointers(rule), pointers(graph), pointers(memory)
    left = len(waiting)
    while left:
        count, left = left, 0
        stragglers = _STRAGGLERS if count > LANES else 0
        for offset in range(0, count, LANES):
            width = min(LANES, count - offset)
            for lane in range(width):
                memory.patterns[lane] = waiting[offset + lane]
                if len(bit_errors):
                    bit_errors[waiting[offset + lane]] = 0
            _flip_errors(memory, width, start, errors)
            live, iteration = -1 if width == LANES else (1 << width) - 1, as_int64(0)
            while iteration < iterations and not stop[0]:
                iteration += 1
                tied = live & iterate(rule, graph, memory, ALL_LANES if iteration == 1 else 0)
                is_judged = memory.stops_early or iteration == iterations
                if not is_judged and not len(bit_errors):
                    continue
                right, wrong, unclear, wrong_count = judge(
                    graph, memory, live, tied * is_judged, stop
                )
                if len(bit_errors):
                    _add_bit_errors(memory, live, wrong_count, bit_errors)
                if not is_judged:
                    continue
                _record(memory, right, iteration, outcomes)
                _record(memory, wrong, as_int64(MISCORRECTED), outcomes)
                _record(memory, unclear, as_int64(UNCLEAR), outcomes)
                if memory.endings.are_wanted:
                    ended = live if iteration == iterations else right | wrong | unclear
                    _record(memory, ended, iteration, memory.endings.iterations)
                    count_wrong_bits(graph, memory, ended, memory.endings.bit_errors)
                live &= ~(right | wrong | unclear)
                if count_bits(live) <= stragglers:
                    break
            _flip_errors(memory, width, start, errors)
            if stop[0]:
                return False
            _record(memory, live, as_int64(UNFINISHED), outcomes)
            while live and iteration < iterations:
                waiting[left] = memory.patterns[lowest_bit(live)]
                left += 1
                live &= live - 1
    return True


@kernel
def advance(rule: Any, graph: Graph, memory: Memory, iteration: int) -> None:
    """One iteration on whatever `memory.channel` holds, with no lane stopping."""
    iterate(pointers(rule), pointers(graph), pointers(memory), ALL_LANES if iteration == 1 else 0)


@kernel
def spell_out(prefixes: Indices, rows: Indices, lasts: Indices, errors: Indices) -> None:
    """Write each pattern `prefixes[rows[i]] + lasts[i]` into `errors`, one after another."""
    size = prefixes.shape[1]
    for at in range(len(lasts)):
        for position in range(size):
            errors[at * (size + 1) + position] = prefixes[rows[at], position]
        errors[at * (size + 1) + size] = lasts[at]
