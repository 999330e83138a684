"""Min-sum, two-bit and FAID. Each column of an array belongs to another pattern."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.audit.graph import Numbers
from verifier.runtime.compiled import inlined, kernel, subroutine

LANES = 128
# Only the bounding decoder treats Gallager's messages as integers.
MIN_SUM, TWO_BIT, FAID, GALLAGER = range(4)
# In place of an outcome: only elimination can tell whether ties can be settled wrongly.
UNCLEAR = -2

Values = NDArray[np.int32]
# numba widens every result to 64 bits, which halves the speed unless it is narrowed again.
_short = np.int32


class Rule(NamedTuple):
    start: Numbers  # the edges of check `c` are `start[c]` to `start[c + 1]`
    variables: Numbers  # per edge
    others: Numbers  # per edge, for FAID: the two other edges of its variable
    channel: Numbers  # per variable: its value if received as 0
    kind: int
    top: int  # the largest message
    sixteenths: int
    offset: int
    replies: Numbers  # a check's magnitude by its least input; unless empty, it replaces those two
    top_posterior: int
    first_judged: int  # the first iteration that can end a run
    table: Numbers  # row after row
    is_layered: bool
    keeps_ties: bool
    settles_ties: bool  # whether undecided bits may be settled to give a wrong codeword


class Integers(NamedTuple):
    rule: Rule
    # The rest is working memory, with LANES values in each row.
    y: Values
    posteriors: Values  # per variable: `y` plus all incoming messages, as far as it fits
    sent: Values
    to_variables: Values
    signs: Values  # per variable: of its estimate; 0 if undecided
    work: Values


def shrunk_sizes(rule: Rule) -> Numbers:
    """A check's magnitude for each least input."""
    scaled = np.arange(rule.top + 1) * rule.sixteenths // 16
    return rule.replies if len(rule.replies) else (scaled - rule.offset).clip(0)


@inlined
def _clipped(value: int, top: Any) -> Any:
    return max(_short(-top), min(_short(value), _short(top)))


@inlined
def _shrink(rule: Rule, sizes: Values, shrunk: Values) -> None:
    for p in range(LANES):
        shrunk[p] = max(_short((_short(sizes[p] * rule.sixteenths) >> 4) - rule.offset), _short(0))
    for p in range(LANES if len(rule.replies) else 0):
        shrunk[p] = rule.replies[sizes[p]]


@subroutine
def _send(state: Integers, check: int, iteration: int) -> None:
    top, size, table = _short(state.rule.top), _short(2 * state.rule.top + 1), state.rule.table
    for edge in range(state.rule.start[check], state.rule.start[check + 1]):
        y, posteriors = (
            state.y[state.rule.variables[edge]],
            state.posteriors[state.rule.variables[edge]],
        )
        sent, own = state.sent[edge], state.to_variables[edge]
        if state.rule.kind == FAID:
            one, other = (
                state.to_variables[state.rule.others[edge, 0]],
                state.to_variables[state.rule.others[edge, 1]],
            )
            for p in range(LANES):  # `y` is 1 or -1.
                sent[p] = (top - y[p] * one[p]) * size + top - y[p] * other[p]
            for p in range(LANES):
                sent[p] = -y[p] * table[np.uint32(sent[p])]
            continue
        for p in range(LANES):
            sent[p] = _clipped(posteriors[p] - own[p], top)
        if state.rule.kind == TWO_BIT:
            for p in range(LANES):
                sent[p] = np.sign(y[p]) if iteration == 1 or sent[p] == 0 else sent[p]


@subroutine
def _update_check(state: Integers, check: int) -> None:
    least, second, negatives = state.work[0], state.work[1], state.work[2]
    least[:], second[:], negatives[:] = state.rule.top, state.rule.top, 0
    for edge in range(state.rule.start[check], state.rule.start[check + 1]):
        sent = state.sent[edge]
        for p in range(LANES):
            second[p] = min(second[p], max(least[p], abs(sent[p])))
            least[p] = min(least[p], abs(sent[p]))
            negatives[p] += sent[p] < 0
    to_most, to_least, top_posterior = (
        state.work[3],
        state.work[4],
        _short(state.rule.top_posterior),
    )
    _shrink(state.rule, least, to_most)
    _shrink(state.rule, second, to_least)
    for edge in range(state.rule.start[check], state.rule.start[check + 1]):
        sent, earlier, posteriors = (
            state.sent[edge],
            state.to_variables[edge],
            state.posteriors[state.rule.variables[edge]],
        )
        for p in range(LANES):
            one, other = to_least[p], to_most[p]
            size = one if abs(sent[p]) == least[p] else other
            message = _short(-size if (negatives[p] - (sent[p] < 0)) & 1 else size)
            if state.rule.is_layered:
                extrinsic = _clipped(posteriors[p] - earlier[p], top_posterior)
                posteriors[p] = _clipped(extrinsic + message, top_posterior)
            else:
                posteriors[p] += message
            earlier[p] = message


@subroutine
def _look_at_estimates(state: Integers) -> None:
    """`work[0]` says which estimates have a 1, `work[1]` an undecided bit, `work[2]` an odd check.

    A check with an undecided bit is not odd.
    """
    has_one, has_tie, has_odd = state.work[0], state.work[1], state.work[2]
    has_one[:], has_tie[:], has_odd[:] = 0, 0, 0
    for v in range(len(state.y)):
        signs = state.signs[v]
        for p in range(LANES):
            has_one[p] |= signs[p] < 0
            has_tie[p] |= signs[p] == 0
    for check in range(len(state.rule.start) - 1):
        parity, ties = _add_up_check(state, check)
        for p in range(LANES):
            has_odd[p] |= parity[p] & (ties[p] == 0)


@subroutine
def _add_up_check(state: Integers, check: int) -> tuple[Values, Values]:
    """The parity of its ones, and the number of its undecided bits."""
    parity, ties = state.work[3], state.work[4]
    parity[:], ties[:] = 0, 0
    for edge in range(state.rule.start[check], state.rule.start[check + 1]):
        signs = state.signs[state.rule.variables[edge]]
        for p in range(LANES):
            parity[p] ^= signs[p] < 0
            ties[p] += signs[p] == 0
    return parity, ties


@subroutine
def _fill_in_ties(state: Integers) -> None:
    """Give a check's only undecided bit the value that satisfies it, for as long as one has."""
    filled = 1
    while filled:
        filled = 0
        for check in range(len(state.rule.start) - 1):
            parity, ties = _add_up_check(state, check)
            for edge in range(state.rule.start[check], state.rule.start[check + 1]):
                signs = state.signs[state.rule.variables[edge]]
                for p in range(LANES):
                    is_alone = (ties[p] == 1) & (signs[p] == 0)
                    signs[p] = 1 - 2 * parity[p] if is_alone else signs[p]
                    filled |= is_alone


@subroutine
def _start(state: Integers, patterns: Numbers) -> None:
    for v in range(len(state.y)):
        state.y[v] = state.rule.channel[v]
        state.posteriors[v] = min(state.rule.channel[v], state.rule.top_posterior)
    for p in range(len(patterns)):
        for error in patterns[p]:
            state.y[error, p], state.posteriors[error, p] = (
                -state.y[error, p],
                -state.posteriors[error, p],
            )
    state.to_variables[:] = 0


@subroutine
def _iterate(state: Integers, iteration: int) -> None:
    checks, top_posterior = len(state.rule.start) - 1, state.rule.top_posterior
    for check in range(checks):
        _send(state, check, iteration)
        if state.rule.is_layered:
            _update_check(state, check)
    if not state.rule.is_layered:
        for v in range(len(state.y)):
            y, posteriors = state.y[v], state.posteriors[v]
            for p in range(LANES):
                posteriors[p] = y[p]
        for check in range(checks):
            _update_check(state, check)
    for v in range(len(state.y)):
        y, posteriors, signs = state.y[v], state.posteriors[v], state.signs[v]
        for p in range(LANES):
            posteriors[p] = _clipped(posteriors[p], top_posterior)
            signs[p] = y[p] if posteriors[p] == 0 and state.rule.keeps_ties else posteriors[p]


@kernel
def step(state: Integers, patterns: Numbers, iteration: int) -> None:
    """One iteration on up to LANES patterns. It leaves the estimates in `signs`."""
    if iteration == 1:
        _start(state, patterns)
    _iterate(state, iteration)


@kernel
def decode(
    state: Integers, patterns: Numbers, limit: int, outcomes: Numbers, stop: Numbers
) -> None:
    """Set each outcome to the iteration that corrects it, or -1 if it ends in another codeword."""
    has_one, has_tie, has_odd = state.work[0], state.work[1], state.work[2]
    for first in range(0, len(patterns), LANES):
        if stop[0]:
            return
        own = outcomes[first : first + LANES]
        _start(state, patterns[first : first + LANES])
        running, iteration = len(own), 0
        while running and iteration < limit and not stop[0]:
            iteration += 1
            _iterate(state, iteration)
            if iteration < state.rule.first_judged:
                continue
            _look_at_estimates(state)
            for p in range(len(own)):
                if own[p] == 0 and not has_tie[p] and not has_odd[p]:
                    own[p] = -1 if has_one[p] else iteration
                    running -= 1
            if state.rule.settles_ties and running:
                _fill_in_ties(state)
                _look_at_estimates(state)
                for p in range(len(own)):
                    if own[p] == 0 and (has_one[p] or has_tie[p]) and not has_odd[p]:
                        own[p] = UNCLEAR if has_tie[p] else -1
                        running -= 1
