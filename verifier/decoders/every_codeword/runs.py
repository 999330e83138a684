"""Running min-sum on intervals, and judging how the runs inside them can end.

A *case* gives some bits of the codeword that was sent. A mask has one bit for each lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, edges_of, graph_of
from verifier.decoders.bulk import OPEN, UNFINISHED
from verifier.decoders.every_codeword.intervals import (
    Chip,
    Shorts,
    Values,
    interval_at,
    iterate,
    start,
)
from verifier.decoders.simd.engine import new_lanes
from verifier.decoders.simd.lanes import (
    LANES,
    bits_of,
    choose,
    filled,
    load,
    maximum,
    narrowed,
    negated,
    saturated_sum,
    store,
    widened,
)
from verifier.decoders.simd.nodes import clipped
from verifier.errors import OutOfTimeError
from verifier.runtime.compiled import as_int64, kernel, lowest_bit, pointers, subroutine
from verifier.runtime.parallel import StopFlag

# A row of cases has 0 or 1 for each bit that is given, and this for the others.
UNKNOWN = 2
Cases = NDArray[np.uint8]


class Estimates(NamedTuple):
    may_be_right: Integers  # per variable, a mask
    may_be_wrong: Integers
    doubt: Shorts  # per lane: by how much the posterior LLRs of this iteration may fall short of 1
    doubtful: Shorts  # per lane: how many bits of this iteration may not be right


class Work(NamedTuple):
    """Run `i` has the errors `errors[start[i]:start[i + 1]]`, and the case `cases[rows[i]]`."""

    start: Integers
    errors: Indices
    cases: Cases
    rows: Indices
    outcomes: Indices
    doubt: Integers  # per run: `Estimates.doubt`, added up over its iterations
    doubtful: Indices  # the same of `Estimates.doubtful`


@subroutine
def _estimate(
    chip: Chip, graph: Graph, values: Values, estimates: Estimates
) -> tuple[int, int, int]:
    """The lanes in which all bits must be right, all may be right, and all must be decided."""
    all_right = all_may_be = all_decided = as_int64(-1)
    doubt = doubtful = widened(filled(0))
    for variable in range(graph.n):
        posterior, bit = (
            interval_at(values.posteriors, variable),
            interval_at(values.bits, variable),
        )
        low, high = narrowed(clipped(posterior.low, 1)), narrowed(clipped(posterior.high, 1))
        if chip.arithmetic.keeps_ties:
            llr = load(values.channel, variable)
            low, high = choose(low == 0, llr, low), choose(high == 0, llr, high)
        elif chip.arithmetic.ties_to_zero:
            low = choose(low == 0, filled(1) - bit.high - bit.high, low)
            high = choose(high == 0, filled(1) - bit.low - bit.low, high)
        estimates.may_be_wrong[variable] = bits_of(low < int(chip.settles_ties))
        estimates.may_be_right[variable] = ~bits_of(high < int(not chip.settles_ties))
        all_right, all_may_be = all_right & ~bits_of(low < 1), all_may_be & ~bits_of(high < 1)
        all_decided &= ~bits_of(low < 1) | bits_of(high < 0)
        doubt = saturated_sum(doubt, maximum(negated(posterior.low) + 1, 0))
        doubtful = saturated_sum(doubtful, widened(choose(low < 1, filled(1), filled(0))))
    store(estimates.doubt, 0, doubt)
    store(estimates.doubtful, 0, doubtful)
    return all_right, all_may_be, all_decided


@subroutine
def _may_be_another_codeword(graph: Graph, estimates: Estimates, asked: int) -> int:
    """The `asked` lanes in which peeling does not rule that out. It overwrites the estimates."""
    right, wrong, has_changed = estimates.may_be_right, estimates.may_be_wrong, True
    lanes = as_int64(asked)
    for variable in range(graph.n):
        lanes &= right[variable] | wrong[variable]
    while has_changed and lanes:
        has_changed = False
        for node in range(graph.n, graph.size):
            once = twice = parity = as_int64(0)
            for at in edges_of(graph, node):
                variable = graph.adjacent[at]
                erased = right[variable] & wrong[variable]
                twice, once, parity = (
                    twice | once & erased,
                    once | erased,
                    parity ^ ~right[variable],
                )
            lanes = as_int64(lanes & (once | ~parity))
            alone = once & ~twice & lanes
            if alone:
                has_changed = True
                for at in edges_of(graph, node):
                    variable = graph.adjacent[at]
                    erased = right[variable] & wrong[variable] & alone
                    right[variable] &= ~(erased & parity)
                    wrong[variable] &= ~(erased & ~parity)
    some_wrong = as_int64(0)
    for variable in range(graph.n):
        some_wrong |= wrong[variable]
    return lanes & some_wrong


@subroutine
def _load(
    graph: Graph, values: Values, channel: Integers, work: Work, first: int, count: int
) -> None:
    for variable in range(graph.n):
        store(values.channel, variable, filled(channel[variable]))
    for lane in range(count):
        for at in range(work.start[first + lane], work.start[first + lane + 1]):
            values.channel[work.errors[at] * LANES + lane] = -channel[work.errors[at]]
        case = work.cases[work.rows[first + lane]]
        for variable in range(graph.n):
            values.bits[2 * variable * LANES + lane] = case[variable] == 1
            values.bits[(2 * variable + 1) * LANES + lane] = case[variable] != 0


@kernel
def _run(
    chip: Chip,
    graph: Graph,
    values: Values,
    estimates: Estimates,
    channel: Integers,
    work: Work,
    stop: Integers,
) -> None:
    runs = len(work.outcomes)
    chip, graph, values = pointers(chip), pointers(graph), pointers(values)
    estimates, work = pointers(estimates), pointers(work)
    for first in range(0, runs, LANES):
        count = min(LANES, runs - first)
        _load(graph, values, channel, work, first, count)
        start(chip, graph, values)
        running = as_int64(-1) if count == LANES else (as_int64(1) << count) - 1
        may_be_corrected = may_be_miscorrected = as_int64(0)
        for iteration in range(1, chip.iterations + 1):
            if stop[0]:
                return
            iterate(chip, graph, values)
            right, may_be_right, decided = _estimate(chip, graph, values, estimates)
            ended = as_int64(0)
            if iteration >= chip.first_judged:
                other = _may_be_another_codeword(graph, estimates, running & ~right)
                may_be_corrected |= may_be_right
                may_be_miscorrected |= other
                ended = -1 if iteration == chip.iterations else right | other & decided
            left, running = running, running & ~ended
            while left:
                lane, left = lowest_bit(left), left & left - 1
                work.doubt[first + lane] += estimates.doubt[lane]
                work.doubtful[first + lane] += estimates.doubtful[lane]
                if (ended & right & ~may_be_miscorrected) >> lane & 1:
                    work.outcomes[first + lane] = iteration
                elif (ended & ~may_be_corrected) >> lane & 1:
                    work.outcomes[first + lane] = UNFINISHED
            if not running:
                break


class IntervalDecoder:
    """For one thread. `channel`, an int64[n], has the LLRs without errors."""

    def __init__(self, code: Code, chip: Chip, channel: Integers) -> None:
        self._chip, self._graph, self._channel = chip, graph_of(code), channel
        longest = int(code.row_weights.max(initial=0))
        self.values = Values(
            new_lanes(code.n),
            new_lanes(2 * code.n),
            new_lanes(2 * code.n, np.int16),
            new_lanes(2 * code.n, np.int16),
            new_lanes(2 * code.n, np.int16),
            new_lanes(2 * code.edges),
            new_lanes(2 * longest, np.int16),
            new_lanes(2 * longest),
            new_lanes(2 * longest),
        )
        masks = np.zeros(code.n, np.int64), np.zeros(code.n, np.int64)
        self._estimates = Estimates(*masks, new_lanes(1, np.int16), new_lanes(1, np.int16))

    def run(
        self,
        patterns: Integers | Indices,
        cases: Cases,
        rows: Integers,
        stop: StopFlag,
        iterations: int | None = None,
    ) -> Work:
        """Pattern `i`, a row of errors, goes with the case `cases[rows[i]]`.

        Its outcome is an iteration by which it is corrected on every codeword of that case,
        UNFINISHED if it fails on every one, or else OPEN. With fewer `iterations`, it is that of a
        decoder with this limit.
        """
        count, weight = patterns.shape
        work = Work(
            np.arange(count + 1) * weight,
            np.array(patterns, np.int32).ravel(),
            np.array(cases, np.uint8, order="C"),
            np.array(rows, np.int32),
            np.full(count, OPEN, np.int32),
            np.zeros(count, np.int64),
            np.zeros(count, np.int32),
        )
        chip = self._chip._replace(iterations=iterations or self._chip.iterations)
        _run(chip, self._graph, self.values, self._estimates, self._channel, work, stop)
        if stop[0]:
            raise OutOfTimeError
        return work

    def run_cases(
        self, pattern: Integers, cases: Cases, stop: StopFlag, iterations: int | None = None
    ) -> Work:
        """One pattern in each of the cases."""
        return self.run(
            np.tile(pattern, (len(cases), 1)), cases, np.arange(len(cases)), stop, iterations
        )
