"""Min-sum, two-bit and FAID. Each column of an array belongs to another pattern."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.audit.graph import Numbers
from verifier.runtime.compiled import kernel, subroutine

LANES = 128
MIN_SUM, TWO_BIT, FAID = range(3)
# In place of an outcome: only elimination can tell whether ties can be settled wrongly.
UNCLEAR = -2

Values = NDArray[np.int32]
# numba widens every result to 64 bits, which halves the speed unless it is narrowed again.
_short = np.int32


class Integers(NamedTuple):
    start: Numbers  # the edges of check `c` are `start[c]` to `start[c + 1]`
    variables: Numbers  # per edge
    others: Numbers  # per edge, for FAID: the two other edges of its variable
    channel: Numbers  # per variable: its value if received as 0
    kind: int
    top: int  # the largest message
    sixteenths: int
    offset: int
    table: Numbers  # row after row
    is_layered: bool
    keeps_ties: bool
    settles_ties: bool  # whether undecided bits may be settled to give a wrong codeword
    # The rest is working memory, with LANES values in each row.
    y: Values
    sums: Values  # per variable: `y` plus all replies
    sent: Values
    replies: Values
    signs: Values  # per variable: of its estimate; 0 if undecided
    work: Values


@subroutine
def _send(rule: Integers, check: int, iteration: int) -> None:
    top, size, table = _short(rule.top), _short(2 * rule.top + 1), rule.table
    for edge in range(rule.start[check], rule.start[check + 1]):
        y, sums = rule.y[rule.variables[edge]], rule.sums[rule.variables[edge]]
        sent, own = rule.sent[edge], rule.replies[edge]
        if rule.kind == FAID:
            one, other = rule.replies[rule.others[edge, 0]], rule.replies[rule.others[edge, 1]]
            for p in range(LANES):  # `y` is 1 or -1.
                sent[p] = (top - y[p] * one[p]) * size + top - y[p] * other[p]
            for p in range(LANES):
                sent[p] = -y[p] * table[np.uint32(sent[p])]
            continue
        for p in range(LANES):
            sent[p] = max(_short(-top), min(_short(sums[p] - own[p]), top))
        if rule.kind == TWO_BIT:
            for p in range(LANES):
                sent[p] = np.sign(y[p]) if iteration == 1 or sent[p] == 0 else sent[p]


@subroutine
def _reply(rule: Integers, check: int) -> None:
    least, second, negatives = rule.work[0], rule.work[1], rule.work[2]
    least[:], second[:], negatives[:] = rule.top, rule.top, 0
    for edge in range(rule.start[check], rule.start[check + 1]):
        sent = rule.sent[edge]
        for p in range(LANES):
            second[p] = min(second[p], max(least[p], abs(sent[p])))
            least[p] = min(least[p], abs(sent[p]))
            negatives[p] += sent[p] < 0
    for edge in range(rule.start[check], rule.start[check + 1]):
        sent, replies, sums = rule.sent[edge], rule.replies[edge], rule.sums[rule.variables[edge]]
        for p in range(LANES):
            size = second[p] if abs(sent[p]) == least[p] else least[p]
            size = max(_short((_short(size * rule.sixteenths) >> 4) - rule.offset), _short(0))
            reply = -size if (negatives[p] - (sent[p] < 0)) & 1 else size
            sums[p] += reply - replies[p]
            replies[p] = reply


@subroutine
def _look_at_estimates(rule: Integers) -> None:
    """`work[0]` says which estimates have a 1, `work[1]` an undecided bit, `work[2]` an odd check.

    A check with an undecided bit is not odd.
    """
    has_one, has_tie, has_odd = rule.work[0], rule.work[1], rule.work[2]
    has_one[:], has_tie[:], has_odd[:] = 0, 0, 0
    for v in range(len(rule.y)):
        signs = rule.signs[v]
        for p in range(LANES):
            has_one[p] |= signs[p] < 0
            has_tie[p] |= signs[p] == 0
    for check in range(len(rule.start) - 1):
        parity, ties = _add_up_check(rule, check)
        for p in range(LANES):
            has_odd[p] |= parity[p] & (ties[p] == 0)


@subroutine
def _add_up_check(rule: Integers, check: int) -> tuple[Values, Values]:
    """The parity of its ones, and the number of its undecided bits."""
    parity, ties = rule.work[3], rule.work[4]
    parity[:], ties[:] = 0, 0
    for edge in range(rule.start[check], rule.start[check + 1]):
        signs = rule.signs[rule.variables[edge]]
        for p in range(LANES):
            parity[p] ^= signs[p] < 0
            ties[p] += signs[p] == 0
    return parity, ties


@subroutine
def _fill_in_ties(rule: Integers) -> None:
    """Give a check's only undecided bit the value that satisfies it, for as long as one has."""
    filled = 1
    while filled:
        filled = 0
        for check in range(len(rule.start) - 1):
            parity, ties = _add_up_check(rule, check)
            for edge in range(rule.start[check], rule.start[check + 1]):
                signs = rule.signs[rule.variables[edge]]
                for p in range(LANES):
                    is_alone = (ties[p] == 1) & (signs[p] == 0)
                    signs[p] = 1 - 2 * parity[p] if is_alone else signs[p]
                    filled |= is_alone


@subroutine
def _start(rule: Integers, patterns: Numbers) -> None:
    for v in range(len(rule.y)):
        rule.y[v], rule.sums[v] = rule.channel[v], rule.channel[v]
    for p in range(len(patterns)):
        for error in patterns[p]:
            rule.y[error, p] = rule.sums[error, p] = -rule.channel[error]
    rule.replies[:] = 0


@subroutine
def _iterate(rule: Integers, iteration: int) -> None:
    checks = len(rule.start) - 1
    for check in range(checks):
        _send(rule, check, iteration)
        if rule.is_layered:
            _reply(rule, check)
    if not rule.is_layered:
        for check in range(checks):
            _reply(rule, check)
    for v in range(len(rule.y)):
        y, sums, signs = rule.y[v], rule.sums[v], rule.signs[v]
        for p in range(LANES):
            signs[p] = y[p] if sums[p] == 0 and rule.keeps_ties else sums[p]


@kernel
def step(rule: Integers, patterns: Numbers, iteration: int) -> None:
    """One iteration on up to LANES patterns. It leaves the estimates in `signs`."""
    if iteration == 1:
        _start(rule, patterns)
    _iterate(rule, iteration)


@kernel
def decode(rule: Integers, patterns: Numbers, limit: int, outcomes: Numbers, stop: Numbers) -> None:
    """Set each outcome to the iteration that corrects it, or -1 if it ends in another codeword."""
    has_one, has_tie, has_odd = rule.work[0], rule.work[1], rule.work[2]
    for first in range(0, len(patterns), LANES):
        own = outcomes[first : first + LANES]
        _start(rule, patterns[first : first + LANES])
        running, iteration = len(own), 0
        while running and iteration < limit and not stop[0]:
            iteration += 1
            _iterate(rule, iteration)
            _look_at_estimates(rule)
            for p in range(len(own)):
                if own[p] == 0 and not has_tie[p] and not has_odd[p]:
                    own[p] = -1 if has_one[p] else iteration
                    running -= 1
            if rule.settles_ties and running:
                _fill_in_ties(rule)
                _look_at_estimates(rule)
                for p in range(len(own)):
                    if own[p] == 0 and (has_one[p] or has_tie[p]) and not has_odd[p]:
                        own[p] = UNCLEAR if has_tie[p] else -1
                        running -= 1
