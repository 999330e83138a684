"""Which error patterns can survive the first iteration.

A variable raises an alarm if other errors touch so many of its checks that its first
estimate may be wrong. A pattern without an alarm is corrected in iteration 1, and more
errors never end an alarm. A seed is a pattern with an alarm whose subsets have none.
"""

from typing import NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import inlined, kernel, pointers, subroutine, wide
from verifier.decoding.kernels.engine import Graph

NO_ALARM = 1 << 30


class Alarms(NamedTuple):
    """Counters for a set of errors that grows and shrinks. The set is empty between calls."""

    slack: Indices  # per variable: how many more touched checks raise its alarm
    penalty: Indices  # per variable: the slack it loses by being an error itself
    overlap: Indices  # per variable: the most checks it shares with any one other
    cover: Indices  # per check: its errors
    members: Indices  # per check: the XOR of its errors, which names a lone one
    raised: Integers  # [number of variables with an alarm]


@inlined
def _tighten(alarms: Alarms, variable: int, amount: int) -> int:
    slack = alarms.slack
    before = slack[variable]
    slack[variable] = before - amount
    return int(before - amount <= 0) - int(before <= 0)


@subroutine
def toggle(graph: Graph, alarms: Alarms, error: int, sign: int) -> None:
    """Add an error with sign 1, or remove it with sign -1."""
    column_start, row_start = graph.column_start, graph.row_start
    cover, members = alarms.cover, alarms.members
    change = _tighten(alarms, error, sign * alarms.penalty[error])
    for edge in range(column_start[error], column_start[error + 1]):
        check = graph.column_checks[edge]
        others = cover[check] - (sign < 0)
        lone = members[check] ^ (error if sign < 0 else 0)
        cover[check] += sign
        members[check] ^= error
        if others == 0:
            for at in range(row_start[check], row_start[check + 1]):
                neighbour = graph.row_variables[at]
                change += _tighten(alarms, neighbour, sign * (neighbour != error))
        elif others == 1:
            change += _tighten(alarms, lone, sign)
    alarms.raised[0] += change


@inlined
def _is_untouched(alarms: Alarms, check: int, variable: int) -> int:
    """1 if no error is on the check, unless it is the variable itself."""
    cover = alarms.cover[check]
    return int((cover == 0) | ((cover == 1) & (alarms.members[check] == variable)))


@subroutine
def _gain(graph: Graph, alarms: Alarms, error: int, neighbour: int) -> int:
    """How many more checks of `neighbour` a new error would touch."""
    column_start, column_checks = graph.column_start, graph.column_checks
    gain = 0
    for edge in range(column_start[error], column_start[error + 1]):
        check = column_checks[edge]
        is_new = _is_untouched(alarms, check, neighbour)
        for other in range(column_start[neighbour], column_start[neighbour + 1]):
            gain += is_new & (column_checks[other] == check)
    return gain


@subroutine
def first_alarm(graph: Graph, alarms: Alarms, error: int) -> int:
    """The least variable that a new error would alarm in a calm pattern, or NO_ALARM."""
    slack, overlap, row_start = alarms.slack, alarms.overlap, graph.row_start
    first = error if slack[error] <= alarms.penalty[error] else NO_ALARM
    for edge in range(graph.column_start[error], graph.column_start[error + 1]):
        check = graph.column_checks[edge]
        for at in range(row_start[check], row_start[check + 1]):
            other = graph.row_variables[at]
            if slack[other] <= overlap[other] and other != error and other < first:
                # Without 4-cycles at `other`, this check is the only one that the two share.
                gain = (
                    _is_untouched(alarms, check, other)
                    if overlap[other] == 1
                    else _gain(graph, alarms, error, wide(other))
                )
                first = other if gain >= slack[other] else first
    return first


@kernel
def measure_overlaps(graph: Graph, shared: Indices, overlap: Indices) -> None:
    for variable in range(len(overlap)):
        for step in (1, -1):
            for edge in range(graph.column_start[variable], graph.column_start[variable + 1]):
                check = graph.column_checks[edge]
                for at in range(graph.row_start[check], graph.row_start[check + 1]):
                    other = graph.row_variables[at]
                    shared[other] += step * (other != variable)
                    overlap[variable] = max(overlap[variable], shared[other])


@kernel
def flag_alarmed(graph: Graph, alarms: Alarms, patterns: Indices, flags: Indices) -> None:
    graph, alarms = pointers(graph), pointers(alarms)
    for row in range(len(patterns)):
        for sign in (1, -1):
            flags[row] = alarms.raised[0] > 0
            for position in range(patterns.shape[1]):
                toggle(graph, alarms, wide(patterns[row, position]), sign)


@subroutine
def list_neighbours(
    graph: Graph, variable: int, lowest: int, seen: Integers, stamp: int, out: Indices, count: int
) -> int:
    """Append to `out[:count]` the variable and those on its checks, from `lowest` up, once."""
    if variable >= lowest and seen[variable] != stamp:
        seen[variable] = stamp
        out[count] = variable
        count += 1
    for edge in range(graph.column_start[variable], graph.column_start[variable + 1]):
        check = graph.column_checks[edge]
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            other = graph.row_variables[at]
            out[count] = other
            count += (other >= lowest) & (seen[other] != stamp)
            seen[other] = stamp
    return count


class Lists(NamedTuple):
    """Working memory for lists of distinct variables."""

    seen: Integers
    stamp: Integers
    first: Indices
    second: Indices
    third: Indices
    tags: Indices  # per variable, zero between uses
    pattern: Indices
    position: Indices


@inlined
def fresh_stamp(lists: Lists) -> int:
    lists.stamp[0] += 1
    return int(lists.stamp[0])


@subroutine
def _finish_seeds(
    graph: Graph,
    alarms: Alarms,
    lists: Lists,
    centre: int,
    first: int,
    choices: int,
    out: Indices,
    count: int,
) -> int:
    """Complete the calm `lists.pattern` by each of `lists.second[first:choices]` that makes
    it a seed whose first alarm is at `centre`. Returns the new count, even past `len(out)`."""
    size, kept = out.shape[1], 0
    for index in range(first, choices):
        last = lists.second[index]
        lists.third[kept] = last
        kept += first_alarm(graph, alarms, wide(last)) == centre
    for position in range(size - 1 if kept else 0):
        toggle(graph, alarms, wide(lists.pattern[position]), wide(-1))
        before, kept = kept, 0
        for index in range(before):
            last = lists.third[index]
            lists.third[kept] = last
            kept += first_alarm(graph, alarms, wide(last)) == NO_ALARM
        toggle(graph, alarms, wide(lists.pattern[position]), wide(1))
    for index in range(min(kept, len(out) - count)):
        for position in range(size - 1):
            out[count + index, position] = lists.pattern[position]
        out[count + index, size - 1] = lists.third[index]
    return count + kept


@kernel
def find_seeds(
    graph: Graph,
    alarms: Alarms,
    lists: Lists,
    cursor: Integers,
    end: int,
    lift: int,
    out: Indices,
    stop: Integers,
) -> int:
    """Fill `out` with the seeds of its width, 2 or more, whose least error is a multiple of `lift`.

    `cursor` is the root and the centre to go on from. It reaches `end` unless `out` fills
    up or the search is told to stop. Returns the number of seeds written.
    """
    graph, alarms, lists = pointers(graph), pointers(alarms), pointers(lists)
    size, count, nothing = out.shape[1], wide(0), wide(0)
    pattern, position, around = lists.pattern, lists.position, lists.second
    while cursor[0] < end:
        root = cursor[0]
        # Every error of a seed is on or next to each of its alarms, or it could be left out.
        centres = list_neighbours(
            graph, root, nothing, lists.seen, fresh_stamp(lists), lists.first, nothing
        )
        for index in range(cursor[1], centres):
            centre, before, cursor[1] = wide(lists.first[index]), count, index
            # The centre may be an error itself, which can count for more than a neighbour.
            overlap, penalty = alarms.overlap[centre], alarms.penalty[centre]
            bonus = max(0, penalty - overlap) if centre >= root else 0
            if alarms.slack[centre] > size * overlap + bonus:
                continue
            choices = list_neighbours(
                graph, centre, root + 1, lists.seen, fresh_stamp(lists), around, nothing
            )
            depth, sign = 0, wide(1)
            pattern[0], position[0] = root, -1
            while depth >= 0:
                slack_before = alarms.slack[centre]
                toggle(graph, alarms, wide(pattern[depth]), sign)
                following = position[depth] + 1
                if sign > 0:
                    slack, left, sign = alarms.slack[centre], size - depth - 1, wide(-1)
                    # If the centre is chosen at all, it comes first among the choices.
                    reach = left * overlap + (bonus if depth == 0 else 0)
                    if (
                        alarms.raised[0]
                        or slack > reach
                        or slack == slack_before
                        or following + left > choices
                    ):
                        continue
                    if left == 1:
                        count = _finish_seeds(
                            graph, alarms, lists, centre, following, choices, out, count
                        )
                    else:
                        depth, sign = depth + 1, wide(1)
                        position[depth], pattern[depth] = following, around[following]
                elif (
                    depth
                    and following + size - depth <= choices
                    and not (count > len(out) or stop[0])
                ):
                    position[depth], pattern[depth], sign = (
                        following,
                        around[following],
                        wide(1),
                    )
                else:
                    depth -= 1
            if count > len(out) or stop[0]:
                return before
        cursor[0], cursor[1] = root + lift, 0
    return count
