"""Finding seeds: the patterns that have an alarm while their subsets have none."""

from verifier.code import Indices, Integers
from verifier.compiled import kernel, pointers, subroutine, wide
from verifier.decoding.kernels.alarms import NO_ALARM, Alarms, first_alarm, toggle
from verifier.decoding.kernels.lists import Lists, fresh_stamp, list_neighbours
from verifier.decoding.kernels.state import Graph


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
    # Each choice is calm with the root alone, so a triple has only its root to leave out.
    for position in range(0 if kept == 0 else 1 if size == 3 else size - 1):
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


@subroutine
def _seeds_from_root(
    graph: Graph,
    alarms: Alarms,
    lists: Lists,
    centre: int,
    around: int,
    out: Indices,
    count: int,
    stop: Integers,
) -> int:
    """Add the seeds that have their first alarm at `centre`, and start with `lists.pattern[0]`.

    The other errors are among `lists.first[:around]`, where the centre itself comes first.
    """
    pattern, position, size = lists.pattern, lists.position, out.shape[1]
    overlap, root = alarms.overlap[centre], pattern[0]
    # The centre may be an error itself, which can count for more than a neighbour does.
    bonus = max(0, alarms.penalty[centre] - overlap) * (centre > root)
    depth, sign, choices, position[0] = 0, wide(1), wide(0), -1
    while depth >= 0:
        slack_before, following = alarms.slack[centre], position[depth] + 1
        toggle(graph, alarms, wide(pattern[depth]), sign)
        if sign > 0:
            slack, left, sign = alarms.slack[centre], size - depth - 1, wide(-1)
            if alarms.raised[0] or slack == slack_before:
                continue
            if slack > left * overlap + (bonus if depth == 0 else 0):
                continue
            for index in range(around if depth == 0 else 0):
                other = wide(lists.first[index])
                if other > root and (size == 2 or first_alarm(graph, alarms, other) == NO_ALARM):
                    lists.second[choices] = other
                    choices += 1
            if following + left > choices:
                continue
            if left == 1:
                count = _finish_seeds(graph, alarms, lists, centre, following, choices, out, count)
            else:
                depth, sign = depth + 1, wide(1)
                position[depth], pattern[depth] = following, lists.second[following]
        elif depth and following + size - depth <= choices and count <= len(out) and not stop[0]:
            position[depth], pattern[depth], sign = following, lists.second[following], wide(1)
        else:
            depth -= 1
    return count


@kernel
def find_seeds(
    graph: Graph,
    alarms: Alarms,
    lists: Lists,
    cursor: Integers,
    end: int,
    block_start: Indices,
    out: Indices,
    stop: Integers,
) -> int:
    """Fill `out` with the seeds of its width, 2 or more, whose least error starts a block.

    They come centre by centre, so that one word's patterns share their nodes. `cursor` is
    the centre and the root to go on from. It reaches `end` unless `out` fills up or the
    search is told to stop. Returns the number of seeds written.
    """
    graph, alarms, lists = pointers(graph), pointers(alarms), pointers(lists)
    size, count, nothing = out.shape[1], wide(0), wide(0)
    while cursor[0] < end:
        centre, around = cursor[0], 0
        reach = (size - 1) * alarms.overlap[centre] + max(
            alarms.overlap[centre], alarms.penalty[centre]
        )
        if alarms.slack[centre] <= reach:
            # Every error of a seed is on or next to each of its alarms, or it could be left out.
            around = list_neighbours(
                graph, centre, lists.seen, fresh_stamp(lists), lists.first, nothing
            )
        for index in range(cursor[1], around):
            lists.pattern[0], before, cursor[1] = lists.first[index], count, index
            if block_start[lists.pattern[0]] == lists.pattern[0]:
                count = _seeds_from_root(graph, alarms, lists, centre, around, out, count, stop)
            if count > len(out) or stop[0]:
                return before
        cursor[0], cursor[1] = centre + 1, 0
    return count
