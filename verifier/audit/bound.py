"""The bounding decoder of docs/cover.md. Each column of an array belongs to another set.

A positive value says right. Gallager's messages are 1 and -1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.audit.decoders import as_decoded, integer_rule, threshold
from verifier.audit.graph import Graph, Numbers
from verifier.audit.integers import FAID, GALLAGER, MIN_SUM, TWO_BIT, Rule, shrunk_sizes
from verifier.audit.options import GALLAGER_NAMES, Record, most_positive_reply
from verifier.runtime.compiled import inlined, kernel, subroutine

LANES, NO_BIT = 128, -1
_MOST_ITERATIONS = 24

# Bytes where the values fit. numba widens every result, so each is narrowed again for speed.
Values = NDArray[Any]
_short = np.int16


class Bound(NamedTuple):
    rule: Rule
    iterations: int
    cap: int  # on a variable's message, where posterior LLRs saturate under flooding
    most_positive: int  # of a check's message
    has_limits: bool  # whether layers saturate, so that the channel LLRs are limited
    # [iteration, edge]: the magnitude that no real message of the check exceeds. The last row
    # serves all later iterations.
    ceilings: Values
    # [iteration, edge]: the most that counts of the variable's channel LLR when it sends there.
    # After the edges come the variables, for the end of the iteration.
    limits: Values
    # [iteration, degree], for Gallager: the received bit is changed if it times the sum of the
    # incoming messages is at most this. Row 0 is for the estimate.
    margins: Numbers
    degrees: Numbers  # per variable
    # The rest is working memory, with LANES values in each row.
    y: Values
    posteriors: Values  # per variable: `y` plus all incoming messages
    old_posteriors: Values  # as the iteration found them
    scores: Values  # per variable: its first two posterior LLRs, added
    doubtful: Values  # per variable: whether it was ever not right
    sent: Values  # per edge of one check
    work: Values
    to_variables: NDArray[np.int8]
    old_to_variables: NDArray[np.int8]  # for FAID


def _margins(graph: Graph, record: Record) -> Numbers:
    degrees = np.arange(max(map(len, graph.columns)) + 1)
    margins = np.full((_MOST_ITERATIONS + 1, len(degrees)), -1)
    if record["name"] in GALLAGER_NAMES:
        is_unanimous = record["decision"] == "unanimous"
        margins[0] = degrees - 2 * (np.maximum(degrees, 1) if is_unanimous else degrees // 2 + 1)
        for iteration in range(2, len(margins)):
            margins[iteration] = [
                d - 1 - 2 * threshold(record, d, iteration) for d in degrees.tolist()
            ]
    return margins


def _largest_reply(rule: Rule) -> int:
    return int(shrunk_sizes(rule)[-1])


def _largest_sum(graph: Graph, rule: Rule) -> int:
    return int(max(map(len, graph.columns)) * _largest_reply(rule) + rule.channel.max())


def _has_limits(graph: Graph, rule: Rule) -> bool:
    return rule.is_layered and _largest_sum(graph, rule) > rule.top_posterior


def why_no_bound(graph: Graph, record: Record) -> str | None:
    """Tests the premises of the lemma. A clipped total is monotone in any setting.

    So is every scale and offset that `options.py` admits.
    """
    if record["name"] == "bit-flipping":
        return "bit flipping has no bounding decoder"
    rule = integer_rule(graph := as_decoded(graph, record), record)
    if rule.replies[:1].any() or (np.diff(rule.replies) < 0).any():
        return "its table of magnitudes is not monotone, or does not keep 0"
    if rule.top >= 2**7 or _largest_sum(graph, rule) >= 2 ** (14 - _has_limits(graph, rule)):
        return "its posterior LLRs are too large"
    # With a margin below 0, the messages that set a wrong bit right leave a right one alone.
    if _margins(graph, record).max() >= 0:
        return "a threshold is no majority"
    if rule.kind == FAID:
        if_wrong = rule.table.reshape(2 * rule.top + 1, -1)
        messages = np.array([if_wrong, -if_wrong[::-1, ::-1]])
        if any((np.diff(messages, axis=axis) < 0).any() for axis in range(3)):
            return "its table is not monotone"
    return None


def new_bound(graph: Graph, record: Record) -> Bound:
    rule = integer_rule(graph := as_decoded(graph, record), record)
    edges, longest = len(rule.variables), max(map(len, graph.rows), default=0)
    # A score is two posterior LLRs, and peeling counts the bits of a check.
    kind = np.int8 if max(2 * _largest_sum(graph, rule), longest) < 2**7 else np.int16
    memory: list[Any] = [np.zeros((count, LANES), kind) for count in (*[graph.n] * 5, longest, 5)]
    memory += [np.zeros((count, LANES), np.int8) for count in (edges, edges * (rule.kind == FAID))]
    degrees = np.array([len(column) for column in graph.columns])
    iterations = max(min(record["iterations"], _MOST_ITERATIONS), rule.first_judged)
    cap, has_limits = rule.top, _has_limits(graph, rule)
    if _largest_sum(graph, rule) > rule.top_posterior and not has_limits:
        cap = min(cap, rule.top_posterior - _largest_reply(rule))
    ceilings = np.full((_MOST_ITERATIONS + 1, edges), rule.top, np.int8)
    limits = np.zeros((len(ceilings), edges + graph.n), np.int16)
    if rule.kind == MIN_SUM:
        scratch = (np.zeros(size, np.int64) for size in (graph.n, edges, edges))
        _run_without_errors(rule, shrunk_sizes(rule), iterations, ceilings, limits, *scratch)
    return Bound(
        *(rule, iterations, cap, most_positive_reply(record), has_limits, ceilings, limits),
        *(_margins(graph, record), degrees, *memory),
    )


@kernel
def _run_without_errors(
    rule: Rule,
    sizes: Numbers,
    iterations: int,
    ceilings: Values,
    limits: Values,
    totals: Numbers,
    replies: Numbers,
    sent: Numbers,
) -> None:
    """No sum saturates here, but a variable whose sum could sends the largest message."""
    edges, checks, top_posterior = len(replies), len(rule.start) - 1, min(rule.top_posterior, 2**14)
    step = 1 if rule.is_layered else max(checks, 1)
    for iteration in range(1, iterations + 1):
        row = min(iteration, len(ceilings) - 1)
        for first in range(0, checks, step):
            for edge in range(rule.start[first], rule.start[first + step]):
                v = rule.variables[edge]
                limits[row, edge], total = top_posterior - totals[v], rule.channel[v] + totals[v]
                sent[edge] = rule.top if total > top_posterior else total - replies[edge]
            for check in range(first, first + step):
                for edge in range(rule.start[check], rule.start[check + 1]):
                    least = rule.top
                    for other in range(rule.start[check], rule.start[check + 1]):
                        least = least if other == edge else min(least, sent[other])
                    totals[rule.variables[edge]] += sizes[least] - replies[edge]
                    ceilings[row, edge] = replies[edge] = sizes[least]
        for v in range(len(totals)):
            limits[row, edges + v] = top_posterior - totals[v]


@inlined
def _send(bound: Bound, edge: int, iteration: int, sent: Values) -> None:
    """Clipping keeps the order of the inputs, so it is left to the check."""
    rule, v, own = bound.rule, bound.rule.variables[edge], bound.to_variables[edge]
    y, posteriors = bound.y[v], bound.posteriors[v] if rule.is_layered else bound.old_posteriors[v]
    for p in range(LANES):
        sent[p] = posteriors[p] - own[p]
    if bound.has_limits:
        limit = bound.limits[min(iteration, _MOST_ITERATIONS), edge]
        for p in range(LANES):
            sent[p] += min(_short(limit - y[p]), _short(0))
    if rule.kind == TWO_BIT:
        for p in range(LANES):
            sent[p] = np.sign(y[p]) if iteration == 1 or sent[p] == 0 else sent[p]
    elif rule.kind == GALLAGER:
        margin = _short(bound.margins[iteration, bound.degrees[v]])
        for p in range(LANES):
            sent[p] = -y[p] if _short((sent[p] - y[p]) * y[p]) <= margin else y[p]
    elif rule.kind == FAID:
        one, other = (
            bound.old_to_variables[rule.others[edge, 0]],
            bound.old_to_variables[rule.others[edge, 1]],
        )
        for p in range(LANES):
            at = (rule.top - y[p] * one[p]) * (2 * rule.top + 1) + rule.top - y[p] * other[p]
            sent[p] = -y[p] * rule.table[np.uint32(at)]


@inlined
def _shrink(bound: Bound, values: Values, shrunk: Values) -> None:
    rule, most = bound.rule, _short(bound.most_positive)
    top, sixteenths, offset = _short(rule.top), _short(rule.sixteenths), _short(rule.offset)
    for p in range(LANES):
        size = _short(min(_short(abs(values[p])), top) * sixteenths)
        size = max(_short(_short(size >> 4) - offset), _short(0))
        shrunk[p] = -size if values[p] < 0 else size
    for p in range(LANES if len(rule.replies) else 0):
        shrunk[p] = np.sign(values[p]) * rule.replies[min(abs(_short(values[p])), top)]
    for p in range(LANES if most < top else 0):
        shrunk[p] = min(_short(shrunk[p]), most)


@subroutine
def _iterate(bound: Bound, iteration: int) -> None:
    rule, work = bound.rule, bound.work
    least, second, to_most, to_least = work[0], work[1], work[2], work[3]
    for edge in range(len(bound.old_to_variables)):
        for p in range(LANES):
            bound.old_to_variables[edge, p] = bound.to_variables[edge, p]
    for check in range(len(rule.start) - 1):
        first, end = rule.start[check], rule.start[check + 1]
        for p in range(LANES):
            least[p] = second[p] = bound.cap
        for edge in range(first, end):
            sent = bound.sent[edge - first]
            _send(bound, edge, iteration, sent)
            for p in range(LANES):
                value, lowest = sent[p], least[p]
                second[p], least[p] = min(second[p], max(lowest, value)), min(lowest, value)
        _shrink(bound, least, to_most)
        _shrink(bound, second, to_least)
        for edge in range(first, end):
            sent, own = bound.sent[edge - first], bound.to_variables[edge]
            posteriors = bound.posteriors[rule.variables[edge]]
            lowest = least.dtype.type(-bound.ceilings[min(iteration, _MOST_ITERATIONS), edge])
            for p in range(LANES):
                one, other = to_least[p], to_most[p]
                reply = max(one if sent[p] == least[p] else other, lowest)
                posteriors[p], own[p] = posteriors[p] + reply - own[p], reply


@subroutine
def _look_at_estimates(bound: Bound, iteration: int, is_wrong: Values) -> None:
    """Sets `is_wrong` where some bit is not right."""
    is_wrong[:], narrow = 0, is_wrong.dtype.type
    for v in range(len(bound.y)):
        y, posteriors, old, doubtful = (
            bound.y[v],
            bound.posteriors[v],
            bound.old_posteriors[v],
            bound.doubtful[v],
        )
        # The least posterior LLR that is right, if the bit was received rightly and if not.
        if_right, if_wrong = narrow(not bound.rule.keeps_ties), narrow(1)
        if bound.rule.kind == GALLAGER:
            margin = bound.margins[0, bound.degrees[v]]
            if_right, if_wrong = narrow(margin + 2), narrow(-margin - 1)
        if bound.has_limits:
            # A limit below the channel LLR raises what the sum must reach by the difference.
            limit = bound.limits[min(iteration, _MOST_ITERATIONS), len(bound.to_variables) + v]
            size = bound.rule.channel[v]
            if_right = narrow(if_right + max(size - limit, 0))
            if_wrong = narrow(if_wrong + max(-size - limit, 0))
        for p in range(LANES):
            total = posteriors[p]
            is_low = total < (if_right if y[p] > 0 else if_wrong)
            old[p], doubtful[p], is_wrong[p] = total, doubtful[p] | is_low, is_wrong[p] | is_low
        if iteration <= 2:
            scores = bound.scores[v]
            for p in range(LANES):
                scores[p] += posteriors[p]


@subroutine
def _peel(bound: Bound, is_wrong: Values) -> None:
    """Sets `is_wrong` also where the doubtful bits hold a stopping set."""
    rule, counts, has_changed = bound.rule, bound.work[0], bound.work[1]
    is_going = True
    while is_going:
        has_changed[:] = 0
        for check in range(len(rule.start) - 1):
            counts[:] = 0
            for edge in range(rule.start[check], rule.start[check + 1]):
                doubtful = bound.doubtful[rule.variables[edge]]
                for p in range(LANES):
                    counts[p] += doubtful[p]
            for p in range(LANES):
                counts[p] = (counts[p] == 1) & (is_wrong[p] == 0)
                has_changed[p] |= counts[p]
            for edge in range(rule.start[check], rule.start[check + 1]):
                doubtful = bound.doubtful[rule.variables[edge]]
                for p in range(LANES):
                    doubtful[p] &= ~counts[p]
        counts[:], is_going = 0, False
        for v in range(len(bound.doubtful)):
            doubtful = bound.doubtful[v]
            for p in range(LANES):
                counts[p] |= doubtful[p]
        for p in range(LANES):
            is_going |= counts[p] > 0 and has_changed[p] > 0
    for p in range(LANES):
        is_wrong[p] |= counts[p]


@subroutine
def _start(bound: Bound, sets: Numbers) -> None:
    channel = bound.rule.channel
    for v in range(len(channel)):
        value = bound.y.dtype.type(channel[v])
        for rows in (bound.y, bound.posteriors, bound.old_posteriors):
            for p in range(LANES):
                rows[v, p] = value
        for p in range(LANES):
            bound.scores[v, p] = bound.doubtful[v, p] = 0
    for edge in range(len(bound.to_variables)):
        messages = bound.to_variables[edge]
        for p in range(LANES):
            messages[p] = 0
    for p in range(len(sets)):
        for v in sets[p]:
            if v != NO_BIT:
                bound.y[v, p] = bound.posteriors[v, p] = bound.old_posteriors[v, p] = -channel[v]


@kernel
def clear(bound: Bound, sets: Numbers, is_left: Values, scores: Numbers, stop: Numbers) -> int:
    """Each row of `sets` is filled up with NO_BIT. Returns the iterations of all their runs.

    `is_left` comes as ones, and has LANES spare entries. A cleared set's becomes 0.
    """
    is_wrong, total = bound.work[4], 0
    for first in range(0, len(sets), LANES):
        if stop[0]:
            break
        some, left = sets[first : first + LANES], is_left[first : first + LANES]
        _start(bound, some)
        running, iteration = len(some), 0
        while running and iteration < bound.iterations and not stop[0]:
            iteration, before = iteration + 1, running
            _iterate(bound, iteration)
            _look_at_estimates(bound, iteration, is_wrong)
            if iteration < bound.rule.first_judged:
                continue
            for p in range(len(some)):
                running -= left[p] and not is_wrong[p]
                left[p] &= is_wrong[p]
            # The last few are cheaper to split than to wait for.
            if (before - running) * 64 <= len(some) and (running * 2 < len(some) or iteration > 11):
                break
        if bound.rule.first_judged == 1:  # Otherwise no codeword ends a run early.
            _peel(bound, left)
        total += (iteration + 2) * len(some)
        for p in range(len(some)):
            for at in range(sets.shape[1] if left[p] else 0):
                scores[first + p, at] = bound.scores[some[p, at], p]
    return total
