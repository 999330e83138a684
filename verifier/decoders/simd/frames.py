"""Decoding a stream of frames. A lane takes another frame soon after its own has ended.

Frames are numbered in the order in which they start, and every frame that starts is run to its
end. So the first so many frames are a fair sample, however long each one takes.

Loading frames costs much the same for any number of lanes. So a source states a `loading_cost`,
and free lanes wait until the iterations that they would miss add up to that many.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.codes.graph import Graph
from verifier.decoders.bulk import Flags
from verifier.decoders.simd.lanes import (
    LANES,
    bits_of,
    choose,
    count_bits,
    filled,
    mask_of,
    store,
    widened,
)
from verifier.decoders.simd.runs import Memory, count_wrong_bits, iterate, judge
from verifier.runtime.compiled import (
    as_int64,
    hook,
    implements,
    inlined,
    kernel,
    lowest_bit,
    pointers,
)

# The lanes of so many variables stay in the fastest cache while each frame is written into them.
_LOADED_AT_ONCE = 256


@hook
def load_frames(source: Any, graph: Graph, memory: Memory, lanes: int) -> None:
    """Give these lanes the channel LLRs of their frames, whose numbers are in `memory.patterns`."""
    raise NotImplementedError


@hook
def compare_with_sent(source: Any, graph: Graph, memory: Memory) -> None:
    """Turn `memory.ones` into the wrong bits. Their syndrome is that of the estimate."""
    raise NotImplementedError


@inlined
def subtract_sent(sent: Integers, graph: Graph, memory: Memory) -> None:
    """`sent` is an int64[n] with the codeword of each lane's frame."""
    ones, undecided = memory.ones, memory.undecided
    for variable in range(graph.n):
        ones[variable] = (ones[variable] ^ sent[variable]) & ~undecided[variable]


class GivenFrames(NamedTuple):
    llrs: NDArray[Any]  # [frames, n], flat
    channel: NDArray[Any]  # [n, 64], flat: where the decoder expects its channel LLRs
    has_words: bool = False  # if not, the zero word was sent
    words: NDArray[np.uint8] = np.zeros(0, np.uint8)  # [frames, n], flat: the codewords sent
    sent: Integers = np.zeros(0, np.int64)  # int64[n]: scratch, for those of the lanes
    loading_cost: int = 6  # in iterations of one lane


@implements(load_frames, GivenFrames)
def _load_given(source: GivenFrames, graph: Graph, memory: Memory, lanes: int) -> None:
    for start in range(0, graph.n, _LOADED_AT_ONCE):
        end, left = min(start + _LOADED_AT_ONCE, graph.n), lanes
        while left:
            lane, left = lowest_bit(left), left & left - 1
            first = memory.patterns[lane] * as_int64(graph.n)
            for variable in range(start, end):
                source.channel[variable * LANES + lane] = source.llrs[first + variable]
            for variable in range(start, end if source.has_words else 0):
                others = source.sent[variable] & ~(1 << lane)
                source.sent[variable] = others | as_int64(source.words[first + variable]) << lane


@implements(compare_with_sent, GivenFrames)
def _compare_given(source: GivenFrames, graph: Graph, memory: Memory) -> None:
    if source.has_words:
        subtract_sent(source.sent, graph, memory)


@kernel
def run_frames(
    rule: Any,
    source: Any,
    graph: Graph,
    memory: Memory,
    iterations: int,
    converged: Flags,
    stop: Integers,
) -> None:
    count = len(memory.endings.iterations)
    rule = pointers(rule)
    source = pointers(source)
    graph = pointers(graph)
    memory = pointers(memory)
    following, live, ages = as_int64(0), as_int64(0), widened(filled(0))
    missed = as_int64(0)
    while (live or following < count) and not stop[0]:
        missed += count_bits(~live)
        fresh, free = 0, ~live if missed >= source.loading_cost else 0
        while free and following < count:
            memory.patterns[lowest_bit(free)], following = following, following + 1
            fresh, free = fresh | free & -free, free & free - 1
        if fresh:
            load_frames(source, graph, memory, fresh)
            missed = 0
        live, ages = live | fresh, choose(mask_of(fresh), widened(filled(0)), ages) + 1
        tied = iterate(rule, graph, memory, fresh)
        out_of_iterations = live & bits_of(ages == iterations)
        judged = live if memory.stops_early else out_of_iterations
        if not judged:
            continue
        compare_with_sent(source, graph, memory)
        right, wrong, unclear, _ = judge(graph, memory, judged, tied & judged, stop)
        ended = right | wrong | unclear | out_of_iterations
        count_wrong_bits(graph, memory, ended & ~right, memory.endings.bit_errors)
        store(memory.tallies, 0, ages)
        live &= ~ended
        while ended:
            lane, ended = lowest_bit(ended), ended & ended - 1
            memory.endings.iterations[memory.patterns[lane]] = memory.tallies[lane]
            converged[memory.patterns[lane]] = (right | wrong) >> lane & 1
