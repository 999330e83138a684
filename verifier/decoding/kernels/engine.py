"""The bit-sliced decoder: one word of patterns at once, over only the nodes they reach.

A variable is skipped in an iteration if, in every unfinished lane, it sent zeros and either
hears no 1, or received a 0 and hears one where its thresholds are higher. It would then
estimate 0 and send zeros again. (An error of degree 1 never sends zeros, and one of
degree 0 is always kept awake.)
"""

from typing import NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import inlined, kernel, pointers, subroutine
from verifier.decoding.kernels.words import (
    LANES,
    LIMBS,
    Word,
    any_set,
    load,
    lowest_bit,
    outline,
    store,
    zero,
)

# An outcome is the iteration that corrected the pattern, or one of these.
UNFINISHED = 0
MISCORRECTED = -1

# Slots of Engine.counts.
_LOADED, _LOUD, _STAMP, REACHED, COUNTS = range(5)


class Graph(NamedTuple):
    n: int
    m: int
    column_start: Indices
    column_checks: Indices
    row_start: Indices
    row_variables: Indices


class Engine(NamedTuple):
    """A decoder's tables and one thread's working memory."""

    iterations: int
    whole_graph: bool
    traces: bool
    thresholds: Integers  # [stage, degree]; stage 0 makes the messages of iteration 2
    quorums: Integers  # [degree]
    floors: Integers  # per variable: `heard` at rest; all ones if one message can sway it
    is_restless: Indices  # per variable: whether its error, even alone, may outlast iteration 1
    received: Integers  # a word per variable
    own: Integers  # per variable: the outline of `received`
    sent: Integers  # a word per edge: the message from variable to check, if `is_sending`
    is_sending: Indices  # per variable: whether any of its messages has a 1
    estimates: Integers  # a word for each variable in `wrong`
    sums: Integers  # two words per check: the XOR of its inputs, now and next
    parity: Integers  # a word per check: the XOR of the estimates
    scratch: Integers
    heard: Integers  # per variable: the outline of the lanes in which it hears a 1
    woken: Indices
    queued_at: Integers  # per variable: when it last joined `queue`
    listed: Integers  # per check: when it last joined `active`
    loaded: Indices
    queue: Indices
    wrong: Indices
    active: Indices  # two lists of checks that have a 1 among their inputs, now and next
    reached: Indices  # after a traced run: every check that was ever active
    reached_at: Integers
    counts: Integers


@inlined
def add_errors(engine: Engine, variable: int, limb: int, bits: int, is_loud: bool) -> None:
    """Put `variable` in error in some lanes of one limb.

    In each lane all errors must be loud, except for one that is corrected at once when alone.
    """
    counts, own = engine.counts, engine.own
    engine.loaded[counts[_LOADED]] = variable
    counts[_LOADED] += own[variable] == 0
    own[variable] |= bits
    engine.received[variable * LIMBS + limb] |= bits
    if is_loud and engine.queued_at[variable] != -1 - counts[_STAMP]:
        engine.queued_at[variable] = -1 - counts[_STAMP]
        engine.queue[counts[_LOUD]] = variable
        counts[_LOUD] += 1


@inlined
def _record(engine: Engine, lanes: Word, outcome: int, outcomes: Indices, offset: int) -> None:
    store(engine.scratch, 0, lanes)
    for limb in range(LIMBS):
        bits = engine.scratch[limb]
        while bits:
            outcomes[offset + 64 * limb + lowest_bit(bits)] = outcome
            bits &= bits - 1


@inlined
def _deliver(engine: Engine, slot: int, message: Word, stamp: int, end: int) -> int:
    """Add a message to the sum in `slot`, and list that slot. Returns the list's new end."""
    store(engine.sums, slot, load(engine.sums, slot) ^ message)
    # Without a branch, which the processor would often mispredict.
    listed = engine.listed
    before = listed[slot]
    is_new = any_set(message) & (before != stamp)
    listed[slot] = before + (stamp - before) * is_new
    engine.active[end] = slot
    return end + int(is_new)


@inlined
def _wake(
    graph: Graph, engine: Engine, live: Word, now: int, end: int, queued: int, stamp: int
) -> int:
    """Append to the queue every variable that may hear enough in some lane to act.

    That is a single 1 for an error or a variable of low degree, and otherwise two. Outlines
    keep checks that are busy in unrelated lanes from waking their common neighbours.
    """
    row_start, row_variables = graph.row_start, graph.row_variables
    heard, woken, queue = engine.heard, engine.woken, engine.queue
    active, own, queued_at = engine.active, engine.own, engine.queued_at
    count = 0
    for index in range(now, end):
        lanes = outline(load(engine.sums, active[index]) & live)
        if lanes == 0:
            continue
        check = active[index] - now
        for edge in range(row_start[check], row_start[check + 1]):
            variable = row_variables[edge]
            before = heard[variable]
            heard[variable] = before | lanes
            woken[count] = variable
            count += (before | own[variable]) & lanes != 0
    for index in range(now, end):
        check = active[index] - now
        for edge in range(row_start[check], row_start[check + 1]):
            heard[row_variables[edge]] = engine.floors[row_variables[edge]]
    for index in range(queued):
        queued_at[queue[index]] = stamp
    for index in range(count):
        variable = woken[index]
        queue[queued] = variable
        queued += queued_at[variable] != stamp
        queued_at[variable] = stamp
    return queued


@inlined
def _has_error(graph: Graph, engine: Engine, check: int) -> bool:
    found = False
    for edge in range(graph.row_start[check], graph.row_start[check + 1]):
        found |= engine.own[graph.row_variables[edge]] != 0
    return found


@inlined
def _start(graph: Graph, engine: Engine, stamp: int) -> tuple[int, int]:
    """Queue the variables that iteration 1 must visit, and sum the bits at their checks.

    A variable that shares no check with a loud error hears one quiet error at most, and so
    does nothing. Returns the lengths of the queue and of the list of checks.
    """
    column_start, column_checks = graph.column_start, graph.column_checks
    row_start, row_variables = graph.row_start, graph.row_variables
    queue, queued_at = engine.queue, engine.queued_at
    active, listed = engine.active, engine.listed
    queued, end, summed = engine.counts[_LOUD], 0, 0
    for index in range(queued):
        queued_at[queue[index]] = stamp
    first = 0
    for is_inner in (True, False):
        for index in range(first, queued):
            for edge in range(column_start[queue[index]], column_start[queue[index] + 1]):
                check = column_checks[edge]
                active[end] = check
                end += listed[check] != stamp
                listed[check] = stamp
        first = queued
        for index in range(summed, end):
            check, total = active[index], zero()
            for edge in range(row_start[check], row_start[check + 1]):
                variable = row_variables[edge]
                total = total ^ load(engine.received, variable)
                if is_inner:
                    queue[queued] = variable
                    queued += queued_at[variable] != stamp
                    queued_at[variable] = stamp
            store(engine.sums, check, total)
        summed = end
    return queued, end


@subroutine
def run(graph: Graph, engine: Engine, lanes: int, outcomes: Indices, offset: int) -> None:
    """Decode the first `lanes` loaded patterns into `outcomes[offset:]`, and unload them."""
    column_start, column_checks = graph.column_start, graph.column_checks
    received, sent, sums, scratch = engine.received, engine.sent, engine.sums, engine.scratch
    queue, active, wrong = engine.queue, engine.active, engine.wrong
    n, m = graph.n, graph.m
    for limb in range(LIMBS):
        width = lanes - 64 * limb
        scratch[limb] = -1 if width >= 64 else (1 << max(width, 0)) - 1
    live = load(scratch, 0)

    stamp = engine.counts[_STAMP] + 1
    run_stamp, reached = stamp, 0
    now = carried = 0
    queued, end = _start(graph, engine, stamp)

    for iteration in range(1, engine.iterations + 1):
        stage = min(iteration - 1, len(engine.thresholds) - 1)
        later = m + 1 - now
        stamp += 1
        if engine.traces:
            for index in range(now, end):
                check = active[index] - now
                engine.reached[reached] = check
                if engine.reached_at[check] != run_stamp and (
                    iteration > 1 or _has_error(graph, engine, check)
                ):
                    engine.reached_at[check] = run_stamp
                    reached += 1

        if engine.whole_graph or (iteration > 1 and 4 * (end - now) > 3 * m):
            queued = n
            for variable in range(n):
                queue[variable] = variable
        elif iteration > 1:
            queued = _wake(graph, engine, live, now, end, carried, stamp)

        # A check's message is its sum XOR what the variable sent, which at first is its bit.
        next_end, carried, wrong_count = later, 0, 0
        is_first = iteration == 1
        any_wrong = zero()
        for index in range(queued):
            variable = queue[index]
            first = column_start[variable]
            degree = column_start[variable + 1] - first
            bit = load(received, variable) & live
            had_sent = engine.is_sending[variable]
            if degree == 3:
                # The commonest degree, unrolled. Every decoder has b = 2 here.
                c0, c1, c2 = (
                    column_checks[first],
                    column_checks[first + 1],
                    column_checks[first + 2],
                )
                d0, d1, d2 = load(sums, now + c0), load(sums, now + c1), load(sums, now + c2)
                if not is_first:
                    d0, d1, d2 = d0 ^ bit, d1 ^ bit, d2 ^ bit
                    if had_sent:
                        d0 = d0 ^ load(sent, first)
                        d1 = d1 ^ load(sent, first + 1)
                        d2 = d2 ^ load(sent, first + 2)
                d0, d1, d2 = d0 & live, d1 & live, d2 & live
                f0, f1, f2 = d1 & d2, d0 & d2, d0 & d1
                estimate = bit ^ (f0 & d0 if engine.quorums[3] == 3 else f0 | f1 | f2)
                f0, f1, f2 = bit ^ f0, bit ^ f1, bit ^ f2
                sends = any_set(f0 | f1 | f2)
                if sends:
                    store(sent, first, f0)
                    store(sent, first + 1, f1)
                    store(sent, first + 2, f2)
                    next_end = _deliver(engine, later + c0, f0, stamp, next_end)
                    next_end = _deliver(engine, later + c1, f1, stamp, next_end)
                    next_end = _deliver(engine, later + c2, f2, stamp, next_end)
            else:
                # scratch[k] becomes the lanes in which at least k messages disagree.
                threshold, quorum = engine.thresholds[stage, degree], engine.quorums[degree]
                top = max(threshold + 1, quorum)
                store(scratch, 0, live)
                for level in range(1, top + 1):
                    store(scratch, level, zero())
                for edge in range(first, first + degree):
                    own = bit if is_first else load(sent, edge) if had_sent else zero()
                    disagrees = load(sums, now + column_checks[edge]) ^ own ^ bit
                    store(scratch, top + 1 + edge - first, disagrees)
                    for level in range(min(edge - first + 1, top), 0, -1):
                        raised = load(scratch, level - 1) & disagrees
                        store(scratch, level, load(scratch, level) | raised)
                estimate = bit ^ load(scratch, quorum)
                enough, spare = load(scratch, threshold), load(scratch, threshold + 1)
                # True whenever a message has a 1, and for every error without checks.
                sends = any_set((bit ^ spare) | (enough ^ spare))
                if sends:
                    for edge in range(first, first + degree):
                        disagrees = load(scratch, top + 1 + edge - first)
                        message = bit ^ (spare | (enough & ~disagrees))
                        store(sent, edge, message)
                        next_end = _deliver(
                            engine, later + column_checks[edge], message, stamp, next_end
                        )
            engine.is_sending[variable] = sends
            queue[carried] = variable
            carried += sends
            any_wrong |= estimate
            store(engine.estimates, wrong_count, estimate)
            wrong[wrong_count] = variable
            wrong_count += any_set(estimate)

        for index in range(wrong_count):
            for edge in range(column_start[wrong[index]], column_start[wrong[index] + 1]):
                check = column_checks[edge]
                store(
                    engine.parity, check, load(engine.parity, check) ^ load(engine.estimates, index)
                )
        unsatisfied = zero()
        for index in range(wrong_count):
            for edge in range(column_start[wrong[index]], column_start[wrong[index] + 1]):
                unsatisfied |= load(engine.parity, column_checks[edge])
                store(engine.parity, column_checks[edge], zero())
        for index in range(now, end):
            store(sums, active[index], zero())
        now, end = later, next_end
        _record(engine, live & ~any_wrong, iteration, outcomes, offset)
        _record(engine, any_wrong & ~unsatisfied, MISCORRECTED, outcomes, offset)
        live = unsatisfied
        if not any_set(live):
            break
    _record(engine, live, UNFINISHED, outcomes, offset)

    for index in range(now, end):
        store(sums, active[index], zero())
    for index in range(carried):
        engine.is_sending[queue[index]] = 0
    for index in range(engine.counts[_LOADED]):
        store(received, engine.loaded[index], zero())
        engine.own[engine.loaded[index]] = 0
    engine.counts[_LOADED] = engine.counts[_LOUD] = 0
    engine.counts[_STAMP], engine.counts[REACHED] = stamp, reached


@kernel
def decode_extensions(
    graph: Graph,
    engine: Engine,
    prefixes: Indices,
    rows: Indices,
    lasts: Indices,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `prefixes[rows[i]] + lasts[i]`. False if told to stop."""
    graph, engine = pointers(graph), pointers(engine)
    for offset in range(0, len(lasts), LANES):
        if stop[0]:
            return False
        lanes = min(LANES, len(lasts) - offset)
        same_prefix = 0
        for lane in range(lanes):
            at, bit = offset + lane, 1 << (lane & 63)
            last = lasts[at]
            add_errors(engine, last, lane >> 6, bit, engine.is_restless[last] != 0)
            same_prefix |= bit
            if lane & 63 == 63 or lane == lanes - 1 or rows[at + 1] != rows[at]:
                for position in range(prefixes.shape[1]):
                    add_errors(engine, prefixes[rows[at], position], lane >> 6, same_prefix, True)
                same_prefix = 0
        run(graph, engine, lanes, outcomes, offset)
    return True


@kernel
def decode_lists(
    graph: Graph,
    engine: Engine,
    start: Integers,
    errors: Indices,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `errors[start[i]:start[i + 1]]`. False if told to stop."""
    graph, engine = pointers(graph), pointers(engine)
    for offset in range(0, len(outcomes), LANES):
        if stop[0]:
            return False
        lanes = min(LANES, len(outcomes) - offset)
        for lane in range(lanes):
            for at in range(start[offset + lane], start[offset + lane + 1]):
                add_errors(engine, errors[at], lane >> 6, 1 << (lane & 63), True)
        run(graph, engine, lanes, outcomes, offset)
    return True


@kernel
def add_outcomes(outcomes: Indices, shares: Integers, histogram: Integers) -> int:
    """Add each share to `histogram[outcome]`, and return how many patterns failed."""
    failed = 0
    for at in range(len(outcomes)):
        histogram[outcomes[at]] += shares[at]
        failed += outcomes[at] <= UNFINISHED
    return failed
