"""The bounding decoder of those that pass integers. A lane takes its next set once it is free.

Under flooding, each lane has a cap on its check-to-variable messages. A cap of 0 for one pass wipes
out the messages of the set before. The layered schedule needs no such pass.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.decoders.bitsliced import words
from verifier.decoders.bitsliced.stopping_sets import with_stopping_set
from verifier.decoders.bitsliced.words import LIMBS
from verifier.decoders.bulk import BoundingDecoder, Flags
from verifier.decoders.simd.ceilings import Ceilings, Growth, ceilings_for, look_up_stages
from verifier.decoders.simd.engine import new_lanes, new_memory
from verifier.decoders.simd.lanes import (
    LANES,
    TABLE_ENTRIES,
    Lanes,
    bits_of,
    choose,
    fixed,
    load,
    load_half,
    magnitude,
    maximum,
    minimum,
    negated,
    store,
    store_half,
)
from verifier.decoders.simd.nodes import (
    LARGEST_BYTE,
    LARGEST_SUM,
    Arithmetic,
    posterior_of,
    row_end,
    send,
    shrunk,
)
from verifier.decoders.simd.runs import Bytes, Memory
from verifier.errors import OutOfTimeError
from verifier.runtime.compiled import (
    as_int64,
    expanded,
    hook,
    inlined,
    kernel,
    lowest_bit,
    pointers,
    subroutine,
)
from verifier.runtime.parallel import StopFlag

# A longer run seldom clears its set, and splitting is then cheaper.
_MOST_ITERATIONS = 16
# A score adds up the posterior LLRs of so many iterations. Errors have not yet spread in those.
_SCORED = 2
# An edge takes longer on a graph that outgrows the caches.
_SECONDS_PER_EDGE, _CACHED_EDGES = 5e-9, 100_000


class Runs(NamedTuple):
    """What the lanes hold. A mask has one bit for each lane."""

    iterations: int
    stops_early: bool  # if not, only the last iteration counts, and no codeword can end a run
    first_age: int  # of a lane that takes a new set
    first_message: int  # the cap in iteration 1
    largest_llr: int  # a layered run starts from no higher channel LLR
    counts: NDArray[np.int16]  # per lane: its bits without a positive sum in the last layered pass
    given_up: Integers  # one mask: the lanes whose last pass has shown them to be useless
    caps: Bytes  # per lane
    ceilings: Ceilings
    ages: Indices  # per lane: the iteration that its next pass makes; 0 wipes it
    sets: Indices  # per lane: which it runs
    posteriors: Bytes  # per variable and lane: its last posterior LLR
    doubtful: Integers  # per variable: the lanes in whose run it was ever not right
    ended: Integers  # per variable: the same for at most one ended run of each lane
    unpeeled: Integers  # per variable, a word: earlier values of `ended`, one in each limb
    unpeeled_sets: Indices  # per bit of that word: its set, or -1
    stuck: Integers  # a word of scratch


@hook
def iterate_bound(rule: Any, graph: Graph, memory: Memory, runs: Runs, counted: int) -> int:
    """One pass, which calls `note_posterior` for each variable. Returns the OR of its results."""
    raise NotImplementedError


@inlined
def note_posterior(
    arithmetic: Arithmetic, memory: Memory, runs: Runs, variable: int, total: Lanes, counted: int
) -> int:
    """Returns the lanes in which the variable is not right. Those not `counted` start afresh."""
    store(runs.posteriors, variable, total)
    if arithmetic.keeps_ties:
        total = choose(total == 0, load(memory.channel, variable), total)
    not_right = bits_of(total < 1)
    runs.doubtful[variable] = (runs.doubtful[variable] | not_right) & counted
    return not_right


@inlined
def shrunk_with_sign(arithmetic: Arithmetic, least: Lanes, caps: Lanes) -> Lanes:
    least = maximum(least, negated(caps))
    if arithmetic.sixteenths == 16 and arithmetic.offset == 0:
        return least
    size = shrunk(arithmetic, magnitude(least))
    return minimum(choose(least < 0, negated(size), size), arithmetic.largest_positive)


@expanded
def update_bounding_check(
    messages: Bytes, arithmetic: Arithmetic, caps: Bytes, first: int, degree: int
) -> int:
    """Replace each input of one check by the least of the others. Returns where its edges end."""
    for half in range(2):
        second = cap = load_half(caps, half)
        least = load_half(messages, 2 * first + half)
        for slot in range(first + 1, first + degree):
            second = minimum(second, maximum(least, load_half(messages, 2 * slot + half)))
            least = minimum(least, load_half(messages, 2 * slot + half))
        to_most = shrunk_with_sign(arithmetic, minimum(least, cap), cap)
        to_least = shrunk_with_sign(arithmetic, second, cap)
        for slot in range(first, first + degree):
            is_least = load_half(messages, 2 * slot + half) == least
            store_half(messages, 2 * slot + half, choose(is_least, to_least, to_most))
    return first + degree


@expanded
def _update_variable(
    rule: Any, memory: Memory, runs: Runs, variable: int, first: int, degree: int, counted: int
) -> tuple[int, int]:
    total = posterior_of(memory, rule.arithmetic, variable, first, first + degree)
    send(rule, memory, load(memory.channel, variable), total, first, first + degree)
    return first + degree, note_posterior(rule.arithmetic, memory, runs, variable, total, counted)


def flood_bound(rule: Any, graph: Graph, memory: Memory, runs: Runs, counted: int) -> int:
    """The `iterate_bound` of any rule that implements `send`. Common degrees are unrolled."""
    arithmetic, caps, not_right = rule.arithmetic, runs.caps, 0
    first = as_int64(0)
    for check in range(graph.m):
        start, degree = first, row_end(graph, check) - first
        if degree == 6:
            first = update_bounding_check(memory.messages, arithmetic, caps, first, as_int64(6))
        elif degree == 7:
            first = update_bounding_check(memory.messages, arithmetic, caps, first, as_int64(7))
        elif degree == 8:
            first = update_bounding_check(memory.messages, arithmetic, caps, first, as_int64(8))
        elif degree:
            first = update_bounding_check(memory.messages, arithmetic, caps, first, degree)
        if runs.ceilings.kinds:
            for slot in range(start, first):
                lowest = load(runs.ceilings.lowest, fixed(runs.ceilings.kind_of, slot))
                store(memory.messages, slot, maximum(load(memory.messages, slot), lowest))
    first = as_int64(0)
    for variable in range(graph.n):
        degree = graph.end[variable] - first
        if degree == 3:
            first, lanes = _update_variable(
                rule, memory, runs, variable, first, as_int64(3), counted
            )
        elif degree == 2:
            first, lanes = _update_variable(
                rule, memory, runs, variable, first, as_int64(2), counted
            )
        elif degree == 4:
            first, lanes = _update_variable(
                rule, memory, runs, variable, first, as_int64(4), counted
            )
        else:
            first, lanes = _update_variable(rule, memory, runs, variable, first, degree, counted)
        not_right |= lanes
    return not_right


@inlined
def _flip(memory: Memory, start: Integers, members: Indices, index: int, lane: int) -> None:
    for at in range(start[index], start[index + 1]):
        place = members[at] * LANES + lane
        memory.channel[place] = -memory.channel[place]


@subroutine
def _set_aside(graph: Graph, runs: Runs, limb: int, is_last: bool, is_cleared: Flags) -> int:
    """Move the ended runs into a limb, and peel once all limbs are full. Returns the next limb."""
    for variable in range(graph.n):
        runs.unpeeled[variable * LIMBS + limb], runs.ended[variable] = runs.ended[variable], 0
    if limb + 1 < LIMBS and not is_last:
        return limb + 1
    words.store(runs.stuck, 0, with_stopping_set(graph, runs.unpeeled))
    for bit in range(LANES * (limb + 1)):
        if runs.unpeeled_sets[bit] >= 0:
            is_cleared[runs.unpeeled_sets[bit]] = not runs.stuck[bit >> 6] >> (bit & 63) & 1
            runs.unpeeled_sets[bit] = -1
    return 0


@kernel
def clear_sets(
    rule: Any,
    graph: Graph,
    memory: Memory,
    runs: Runs,
    start: Integers,
    members: Indices,
    is_cleared: Flags,
    scores: Indices,
    stop: Integers,
) -> int:
    """Returns the iterations of all runs. A stop leaves the sets that are not done uncleared."""
    rule, graph, memory, runs = pointers(rule), pointers(graph), pointers(memory), pointers(runs)
    bounds, members, scores = pointers(start), pointers(members), pointers(scores)
    following = busy = ended = limb = iterations = as_int64(0)
    while busy or (following < len(is_cleared) and not stop[0]):
        counted = busy
        free = ~busy
        while free and following < len(is_cleared) and not stop[0]:
            lane, free = lowest_bit(free), free & free - 1
            runs.sets[lane], runs.ages[lane], runs.caps[lane] = following, runs.first_age, 0
            runs.ceilings.stages[lane] = 0
            _flip(memory, bounds, members, following, lane)
            busy, following = busy | 1 << lane, following + 1
        look_up_stages(runs.ceilings)
        right = (busy if runs.first_age else counted) & ~iterate_bound(
            rule, graph, memory, runs, counted
        )

        left = 0 if runs.stops_early else right
        while left:
            lane, left = lowest_bit(left), left & left - 1
            right &= ~(int(runs.ages[lane] < runs.iterations) << lane)
        if right & ended:
            limb, ended = _set_aside(graph, runs, limb, False, is_cleared), 0
        for variable in range(graph.n if right and runs.stops_early else 0):
            runs.ended[variable] |= runs.doubtful[variable] & right
        ended |= right

        left = busy
        while left:
            lane, left = lowest_bit(left), left & left - 1
            index, age, is_right = runs.sets[lane], runs.ages[lane], right >> lane & 1
            if 1 <= age <= _SCORED and not is_right:
                for at in range(bounds[index], bounds[index + 1]):
                    scores[at] += runs.posteriors[members[at] * LANES + lane]
            if is_right:
                runs.unpeeled_sets[limb * LANES + lane] = index
            if is_right or age == runs.iterations or runs.given_up[0] >> lane & 1 or stop[0]:
                _flip(memory, bounds, members, index, lane)
                busy, iterations = busy & ~(1 << lane), iterations + age + 1 - runs.first_age
            runs.ages[lane], runs.ceilings.stages[lane] = age + 1, min(age, TABLE_ENTRIES - 1)
            runs.caps[lane] = rule.arithmetic.largest if age else runs.first_message
    _set_aside(graph, runs, limb, True, is_cleared)
    return iterations


def bounded_iterations(iterations: int, stops_early: bool) -> int:
    return min(iterations, _MOST_ITERATIONS) if stops_early else iterations


class SimdBoundingDecoder(BoundingDecoder):
    """Runs the `iterate_bound` that belongs to the record `rule`."""

    lanes = LANES

    def __init__(
        self,
        code: Code,
        rule: Any,
        channel: Integers,
        iterations: int,
        stops_early: bool,
        growth: Growth | None,
    ) -> None:
        self._rule, self._graph = rule, graph_of(code)
        is_layered, largest = growth is not None and growth.is_layered, LARGEST_SUM
        if growth is not None and is_layered:
            unclipped = channel.max() + code.column_weights.max() * growth.magnitudes[-1]
            largest = min(growth.largest_posterior, int(unclipped))
        kind = np.int8 if largest <= LARGEST_BYTE else np.int16
        self._memory = new_memory(code, channel, posterior_type=kind)
        self._runs = Runs(
            iterations=bounded_iterations(iterations, stops_early),
            stops_early=stops_early,
            first_age=int(is_layered),
            first_message=rule.arithmetic.first_message,
            largest_llr=min(largest, LARGEST_BYTE),
            counts=new_lanes(1, np.int16),
            given_up=np.zeros(1, np.int64),
            caps=new_lanes(1),
            ceilings=ceilings_for(code, growth),
            ages=np.zeros(LANES, np.int32),
            sets=np.zeros(LANES, np.int32),
            posteriors=new_lanes(code.n),
            doubtful=np.zeros(code.n, np.int64),
            ended=np.zeros(code.n, np.int64),
            unpeeled=new_lanes(code.n).view(np.int64),
            unpeeled_sets=np.full(LIMBS * LANES, -1, np.int32),
            stuck=np.zeros(LIMBS, np.int64),
        )
        slowness = (1 + (is_layered and kind is np.int16)) * min(1 + code.edges / _CACHED_EDGES, 3)
        self._per_iteration = _SECONDS_PER_EDGE * (code.edges + 100) / LANES * slowness

    def clear(self, start: Integers, members: Indices, stop: StopFlag) -> tuple[Flags, Indices]:
        is_cleared, scores = np.zeros(len(start) - 1, np.bool_), np.zeros(len(members), np.int32)
        state = self._rule, self._graph, self._memory, self._runs
        iterations = clear_sets(*state, start, members, is_cleared, scores, stop)
        if stop[0]:
            raise OutOfTimeError
        self.seconds += iterations * self._per_iteration
        return is_cleared, scores
