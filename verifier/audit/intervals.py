"""Min-sum on every codeword of a case at once. Each column of an array belongs to another run.

A value `x` is positive if it agrees with the bit that was sent. Side 0 of an array has a lower
bound on `x`, and side 1 a lower bound on `-x`. Negating all values swaps the roles of 0 and 1, so
both sides follow the same rules.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.audit.integers import LANES, Rule
from verifier.runtime.compiled import inlined, kernel, subroutine

Values = NDArray[np.int16]
_short = np.int16


class Intervals(NamedTuple):
    rule: Rule
    shrunk: Values  # for each input from `-top` to `top`: what a check makes of it
    most_positive: int  # of a check's message to a bit that was sent as 0
    top_posterior: int
    extra: int  # how much further the posterior LLRs of such a bit reach below 0
    ties_decide_zero: bool
    # The rest is working memory: [item, side, lane].
    y: Values
    is_mirrored: Values  # per variable: on side 0 whether it is surely 1, and on side 1 surely 0
    kept: Values  # per variable: its posterior LLR less its messages, under the layered schedule
    sums: Values  # per variable: of its messages
    posteriors: Values
    estimates: Values  # per variable: its posterior LLR, or what a tie gives
    to_variables: Values  # per edge
    rests: Values  # per edge of one check: the extrinsic LLR
    joined: Values  # per edge of one check, and one more: the check's rule on the edges before it
    work: Values


@inlined
def _add(out: Values, one: Values, other: Values) -> None:
    for p in range(LANES):
        out[p] = one[p] + other[p]


@inlined
def _raise_to_sum(out: Values, one: Values, other: Values) -> None:
    for p in range(LANES):
        out[p] = max(out[p], _short(one[p] + other[p]))


@inlined
def _saturate(state: Intervals, out: Values, is_mirrored: Values, shift: Values) -> None:
    """Clip to the range of a posterior LLR, moved up by `shift`."""
    top, extra = _short(state.top_posterior), _short(state.extra)
    width = _short(2 * top + extra)
    for p in range(LANES):
        highest = _short(top + (is_mirrored[p] & extra) + shift[p])
        out[p] = max(min(out[p], highest), _short(highest - width))


@inlined
def _join(out: Values, one: Values, other: Values) -> None:
    """A check's rule on two inputs is `min(max(a, -b), max(-a, b))`."""
    for side in range(2):
        a, minus_a, b, minus_b, own = one[side], one[1 - side], other[0], other[1], out[side]
        for p in range(LANES):
            own[p] = min(max(a[p], minus_b[p]), max(minus_a[p], b[p]))


@subroutine
def _send(state: Intervals, edge: int, rest: Values) -> None:
    v, own, none = state.rule.variables[edge], state.to_variables[edge], state.work[0, 0]
    for side in range(2):
        out, kept, sums, message = rest[side], state.kept[v, side], state.sums[v, side], own[side]
        for p in range(LANES):
            out[p] = kept[p] + sums[p] - message[p]
        if not state.rule.is_layered:
            _saturate(state, out, state.is_mirrored[v, side], own[1 - side])
        _raise_to_sum(out, state.posteriors[v, side], own[1 - side])
        _saturate(state, out, state.is_mirrored[v, side], none)


@subroutine
def _receive(state: Intervals, edge: int, heard: Values, rest: Values) -> None:
    v, own, none = state.rule.variables[edge], state.to_variables[edge], state.work[0, 0]
    sums, most, top = state.sums[v], _short(state.most_positive), state.rule.top
    for side in range(2):
        total, message, inputs = sums[side], own[side], heard[side]
        is_mirrored = state.is_mirrored[v, side]
        for p in range(LANES if state.rule.is_layered else 0):
            total[p] -= message[p]
        for p in range(LANES):
            message[p] = state.shrunk[np.uint32(inputs[p] + top)]
        for p in range(LANES):
            message[p] = max(message[p], _short(-most)) if is_mirrored[p] else min(message[p], most)
    if not state.rule.is_layered:
        return
    for side in range(2):
        _saturate(state, state.kept[v, side], state.is_mirrored[v, side], sums[1 - side])
        _raise_to_sum(state.kept[v, side], rest[side], sums[1 - side])
    for side in range(2):
        total, message = sums[side], own[side]
        for p in range(LANES):
            total[p] += message[p]
    for side in range(2):
        _saturate(state, state.kept[v, side], state.is_mirrored[v, side], sums[1 - side])
        _add(state.posteriors[v, side], rest[side], own[side])
        _saturate(state, state.posteriors[v, side], state.is_mirrored[v, side], none)


@subroutine
def _update_check(state: Intervals, first: int, degree: int) -> None:
    """Joining with the largest message clips an input, and changes nothing else."""
    after, before, others = state.work[1], state.work[2], state.work[3]
    for side in range(2):
        for p in range(LANES):
            state.joined[0, side, p] = after[side, p] = state.rule.top * (1 - 2 * side)
    for at in range(degree):
        _send(state, first + at, state.rests[at])
        _join(state.joined[at + 1], state.joined[at], state.rests[at])
    for at in range(degree - 1, -1, -1):
        _join(others, state.joined[at], after)
        _receive(state, first + at, others, state.rests[at])
        after, before = before, after
        _join(after, before, state.rests[at])


@subroutine
def _add_up(state: Intervals) -> None:
    state.sums[:] = 0
    for edge in range(len(state.to_variables)):
        for side in range(2):
            total, message = (
                state.sums[state.rule.variables[edge], side],
                state.to_variables[edge, side],
            )
            for p in range(LANES):
                total[p] += message[p]
    for v in range(len(state.y)):
        for side in range(2):
            _add(state.posteriors[v, side], state.y[v, side], state.sums[v, side])
            _saturate(
                state, state.posteriors[v, side], state.is_mirrored[v, side], state.work[0, 0]
            )


@kernel
def advance(state: Intervals, is_first: bool) -> None:
    """One iteration. Before the first, `y` and `is_mirrored` must be filled in."""
    rule = state.rule
    if is_first:
        state.to_variables[:] = 0
        _add_up(state)
        for v in range(len(state.y)):
            for side in range(2):
                first = state.posteriors[v, side] if rule.is_layered else state.y[v, side]
                _add(state.kept[v, side], first, state.work[0, 0])
    for check in range(len(rule.start) - 1):
        _update_check(state, rule.start[check], rule.start[check + 1] - rule.start[check])
    if not rule.is_layered:
        _add_up(state)
    keeps, decides = _short(rule.keeps_ties), _short(state.ties_decide_zero)
    for v in range(len(state.y)):
        for side in range(2):
            out, posteriors = state.estimates[v, side], state.posteriors[v, side]
            y, is_favoured = state.y[v, side], state.is_mirrored[v, 1 - side]
            for p in range(LANES):
                on_tie = _short(keeps * y[p] + decides * (2 * is_favoured[p] - 1))
                out[p] = on_tie if posteriors[p] == 0 else posteriors[p]


@kernel
def rule_out(
    rule: Rule, is_one: Values, is_erased: Values, counts: Values, is_possible: Values
) -> None:
    """Fill in erasures by peeling, and clear `is_possible` where a check is broken."""
    erased, parity, has_changed = counts[0], counts[1], True
    while has_changed:
        has_changed = False
        for check in range(len(rule.start) - 1):
            erased[:], parity[:], filled = 0, 0, _short(0)
            for edge in range(rule.start[check], rule.start[check + 1]):
                ones, gaps = is_one[rule.variables[edge]], is_erased[rule.variables[edge]]
                for p in range(LANES):
                    erased[p], parity[p] = erased[p] + gaps[p], parity[p] ^ ones[p]
            for p in range(LANES):
                is_possible[p] &= erased[p] > 0 or parity[p] == 0
                erased[p] = is_possible[p] & (erased[p] == 1)
                filled |= erased[p]
            for edge in range(rule.start[check], rule.start[check + 1] if filled else 0):
                ones, gaps = is_one[rule.variables[edge]], is_erased[rule.variables[edge]]
                for p in range(LANES):
                    ones[p], gaps[p] = (
                        ones[p] | gaps[p] & erased[p] & parity[p],
                        gaps[p] & ~erased[p],
                    )
            has_changed |= bool(filled)
