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
