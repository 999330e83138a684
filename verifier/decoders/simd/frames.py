"""Decoding a stream of frames. A lane takes another frame soon after its own has ended.

Frames are numbered in the order in which they start, and every frame that starts is run to its
end. So the first so many frames are a fair sample, however long each one takes.

Loading frames costs much the same for any number of lanes. So a source states a `loading_cost`,
and free lanes wait until the iterations that they would miss add up to that many.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.decoders.bulk import Endings, Flags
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
from verifier.decoders.simd.runs import Memory, advance, count_wrong_bits, iterate, judge
from verifier.errors import OutOfTimeError
from verifier.runtime.compiled import (
    as_int64,
    hook,
    implements,
    inlined,
    kernel,
    lowest_bit,
    pointers,
)
from verifier.runtime.parallel import StopFlag

_LONGEST_HISTORY = 60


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
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & lanes - 1
        first = memory.patterns[lane] * as_int64(graph.n)
        for variable in range(graph.n):
            source.channel[variable * LANES + lane] = source.llrs[first + variable]
        for variable in range(graph.n if source.has_words else 0):
            others = source.sent[variable] & ~(1 << lane)
            source.sent[variable] = others | as_int64(source.words[first + variable]) << lane


@implements(compare_with_sent, GivenFrames)
def _compare_given(source: GivenFrames, graph: Graph, memory: Memory) -> None:
    if source.has_words:
        subtract_sent(source.sent, graph, memory)


@kernel
def _run_frames(
    rule: Any,
    source: Any,
    graph: Graph,
    memory: Memory,
    iterations: int,
    converged: Flags,
    stop: Integers,
) -> None:
    count = len(memory.endings.iterations)
    rule, source, graph, memory = (
        pointers(rule),
        pointers(source),
        pointers(graph),
        pointers(memory),
    )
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


class FrameDecoder:
    """One thread's decoder for soft frames. It runs the `iterate` of the record `rule`."""

    def __init__(self, code: Code, rule: Any, memory: Memory, iterations: int) -> None:
        self.rule, self.memory = rule, memory._replace(notes_undecided=True)
        self._graph, self._iterations = graph_of(code), iterations
        self.channel: NDArray[Any] = getattr(rule, "channel", memory.channel)

    def decode(self, source: Any, count: int, is_counted: Indices, stop: StopFlag) -> Endings:
        """So many frames from a record that implements `load_frames`."""
        return self.run(source, count, is_counted, stop)[0]

    def run(
        self, source: Any, count: int, is_counted: Indices, stop: StopFlag
    ) -> tuple[Endings, Flags]:
        """The same, and whether each frame ended on a codeword."""
        endings, converged = Endings.for_runs(count, is_counted), np.zeros(count, np.bool_)
        memory = self.memory._replace(endings=endings)
        _run_frames(self.rule, source, self._graph, memory, self._iterations, converged, stop)
        if stop[0]:
            raise OutOfTimeError
        return endings, converged

    def posteriors(self, llrs: NDArray[Any], iterations: Indices, stop: StopFlag) -> NDArray[Any]:
        """Of each row of `llrs`, after its own iterations. Flooding leaves them unclipped."""
        n, memory = self._graph.n, self.memory._replace(keeps_posteriors=True)
        in_lanes = getattr(self.rule, "posteriors", memory.posteriors).reshape(n, LANES)
        found, order = np.zeros(llrs.shape, in_lanes.dtype), np.argsort(iterations)
        for first in range(0, len(order), LANES):
            frames = order[first : first + LANES]
            self.channel.reshape(n, LANES)[:, : len(frames)] = llrs[frames].T
            for iteration in range(1, iterations[frames[-1]] + 1):
                if stop[0]:
                    raise OutOfTimeError
                advance(self.rule, self._graph, memory, iteration)
                lanes = np.flatnonzero(iterations[frames] == iteration)
                found[frames[lanes]] = in_lanes[:, lanes].T
        return found

    def history(self, llrs: NDArray[Any], words: NDArray[np.uint8], stop: StopFlag) -> Integers:
        """An int64[iterations, n]: the lanes in which each bit is wrong or undecided.

        `llrs` and `words` are arrays [up to 64, n]. No frame stops, but only the first iterations
        are run.
        """
        n, memory = self._graph.n, self.memory
        self.channel.reshape(n, LANES)[:, : len(llrs)] = llrs.T
        sent = np.bitwise_or.reduce(words.astype(np.int64) << np.arange(len(words))[:, None])
        history = np.zeros((min(self._iterations, _LONGEST_HISTORY), n), np.int64)
        for iteration, wrong in enumerate(history, 1):
            if stop[0]:
                raise OutOfTimeError
            advance(self.rule, self._graph, memory, iteration)
            wrong[:] = memory.ones[:n] ^ sent | memory.undecided
        return history
