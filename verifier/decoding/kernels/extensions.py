"""Growing patterns by one error, so that each longer pattern is reached exactly once.

Variables come in blocks, which without symmetry are single ones. A pattern stands for a
`share` of the total. docs/sweeps.md proves that the shares add up.
"""

from typing import Any, NamedTuple

from verifier.code import Indices, Integers
from verifier.compiled import kernel, pointers, subroutine, wide
from verifier.decoding.kernels.alarms import NO_ALARM, Alarms, first_alarm, toggle
from verifier.decoding.kernels.footprints import list_near
from verifier.decoding.kernels.lists import Lists, fresh_stamp, list_neighbours, list_once
from verifier.decoding.kernels.state import UNFINISHED, Batch, Graph

_BARRED = 1 << 20


class Blocks(NamedTuple):
    """The variables as runs of consecutive ones, each an orbit of the symmetry in use."""

    start: Indices  # per variable: the first of its block
    end: Indices  # per variable: one past the last of its block


@kernel
def extend_all(
    prefix: Indices, limit: int, n: int, lift: int, share: int, prefixes: Indices, batch: Batch
) -> tuple[int, int]:
    """Extend up to `limit` ascending prefixes, from `prefix` on, by every later variable.

    Advances `prefix`, and returns how many prefixes and patterns were written.
    """
    size, row, count = len(prefix), 0, 0
    while row < min(limit, len(prefixes)) and count + n <= len(batch.lasts):
        block_end = prefix[0] + lift if size else 0
        in_block = 0
        for at in range(size):
            prefixes[row, at] = prefix[at]
            in_block += prefix[at] < block_end
        inside, outside = share // (in_block + 1), share // max(in_block, 1)
        for last in range(prefix[size - 1] + 1 if size else 0, n):
            batch.rows[count], batch.lasts[count] = row, last
            batch.shares[count] = inside if last < block_end else outside
            count += 1
        row += 1
        moving = size - 1
        while moving > 0 and prefix[moving] == n - 1 - size + moving:
            moving -= 1
        for at in range(max(moving, 0), size):
            prefix[at] = prefix[at] + 1 if at == moving else prefix[at - 1] + 1
    return row, count


@subroutine
def _tag_rivals(
    graph: Graph, alarms: Alarms, lists: Lists, alarming: Indices, size: int, blocks: Blocks
) -> tuple[int, int, int]:
    """Work out which new errors make a child of `lists.pattern`.

    An error is spare if the pattern has an alarm without it. A child's new error must be a
    spare one of its highest block; if there are several, their parents divide the share.
    Returns where the highest block with a spare error starts, the spares in that block,
    and the length of `lists.first`, which lists the variables that got a tag. A tag counts
    the further spares that the variable would bring about in its own block, or bars it.
    """
    pattern, tags = lists.pattern, lists.tags
    floor, spares, tagged = 0, 0, 0
    for at in range(size):
        toggle(graph, alarms, wide(pattern[at]), wide(1))
        tags[pattern[at]] = _BARRED
        lists.first[tagged] = pattern[at]
        tagged += 1
    for at in range(size - 1, -1, -1):
        block, block_end = blocks.start[pattern[at]], blocks.end[pattern[at]]
        if block < floor:
            break
        toggle(graph, alarms, wide(pattern[at]), wide(-1))
        if alarms.raised[0] > 0:
            floor, spares = block, spares + 1
        else:
            for index in range(_list_suspects(graph, alarms, lists, alarming, size, at)):
                suspect = lists.second[index]
                is_open = floor <= suspect < block_end and tags[suspect] < _BARRED
                if is_open and first_alarm(graph, alarms, wide(suspect)) != NO_ALARM:
                    lists.first[tagged] = suspect
                    tagged += tags[suspect] == 0
                    tags[suspect] += 1 if suspect >= block else _BARRED
        toggle(graph, alarms, wide(pattern[at]), wide(1))
    for at in range(size):
        toggle(graph, alarms, wide(pattern[at]), wide(-1))
    return floor, spares, tagged


@subroutine
def _list_suspects(
    graph: Graph, alarms: Alarms, lists: Lists, alarming: Indices, size: int, absent: int
) -> int:
    """Into `lists.second`: every error that might alarm the pattern less one position."""
    stamp, count = fresh_stamp(lists), wide(0)
    for variable in alarming:
        count = list_once(lists, variable, stamp, count)
    for at in range(size):
        if at == absent:
            continue
        error = lists.pattern[at]
        for edge in range(graph.column_start[error], graph.column_start[error + 1]):
            check = graph.column_checks[edge]
            for index in range(graph.row_start[check], graph.row_start[check + 1]):
                centre = graph.row_variables[index]
                if alarms.slack[centre] <= alarms.overlap[centre]:
                    count = list_neighbours(
                        graph, wide(centre), lists.seen, stamp, lists.second, count
                    )
                elif alarms.slack[centre] <= alarms.penalty[centre]:
                    count = list_once(lists, centre, stamp, count)
    return count


@kernel
def extend_alarmed(
    graph: Graph,
    tracer: Any,
    alarms: Alarms,
    lists: Lists,
    alarming: Indices,
    prefixes: Indices,
    shares: Integers,
    blocks: Blocks,
    trace_from: int,
    batch: Batch,
    histogram: Integers,
    stop: Integers,
) -> tuple[int, int]:
    """Write the children of ascending prefixes that have an alarm, until `batch` is full.

    A prefix with at least `trace_from` children is traced first. If it is corrected, the
    children whose new error is far from its run share its outcome, and go straight into
    `histogram`. Returns how many prefixes were used and how many patterns were written.
    """
    graph, tracer, blocks = pointers(graph), pointers(tracer), pointers(blocks)
    alarms, lists = pointers(alarms), pointers(lists)
    n, size, count, out = graph.n, prefixes.shape[1], 0, pointers(batch)
    for row in range(len(prefixes)):
        if count + n > len(batch.lasts) or stop[0]:
            return row, count
        for at in range(size):
            lists.pattern[at] = prefixes[row, at]
        floor, spares, tagged = _tag_rivals(graph, alarms, lists, alarming, size, blocks)
        share = shares[row]
        tied_share, floor_end = share // (spares + 1), blocks.end[floor]

        outcome, candidates = wide(UNFINISHED), wide(0)
        if n - floor >= trace_from:
            outcome, candidates = list_near(tracer, graph, alarms, lists, size, row)
        is_local = outcome > UNFINISHED
        if is_local:
            for index in range(tagged):
                candidates = list_once(lists, lists.first[index], lists.stamp[0], candidates)
        else:
            candidates = n - floor

        far_share = (floor_end - floor) * tied_share + (n - floor_end) * share
        for index in range(candidates):
            last = lists.second[index] if is_local else floor + index
            if last < floor:
                continue
            part, tag = tied_share if last < floor_end else share, lists.tags[last]
            far_share -= part
            if tag:
                if tag >= _BARRED:
                    continue
                part = share // (1 + tag + (spares if last < floor_end else 0))
            out.rows[count], out.lasts[count], out.shares[count] = row, last, part
            count += 1
        histogram[outcome] += far_share
        for index in range(tagged):
            lists.tags[lists.first[index]] = 0
    return len(prefixes), count
