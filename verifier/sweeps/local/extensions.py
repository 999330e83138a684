"""Growing patterns by one error, so that each longer pattern is reached exactly once.

Variables come in blocks, which without symmetry are single ones. A pattern stands for a
`share` of the total. docs/sweeps.md proves that the shares add up.
"""

from typing import Any, NamedTuple

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph, check_at, edges_of, row_of
from verifier.decoders.bitsliced.state import UNFINISHED, Batch
from verifier.decoders.locality.first_iteration import NO_ALARM, Alarms, first_alarm, toggle
from verifier.decoders.locality.lists import emptied, list_neighbours, list_once
from verifier.decoders.locality.near_errors import Family, list_near
from verifier.runtime.compiled import kernel, pointers, subroutine, wide

_BARRED = 1 << 20


class Lineage(NamedTuple):
    """What fixes each pattern's parents. No kernel changes it.

    The variables come in runs of consecutive ones, each an orbit of the symmetry in use.
    """

    block_start: Indices  # per variable: the first of its block
    block_end: Indices  # per variable: one past the last of its block
    alarming: Indices  # the errors that raise an alarm alone
    alarming_count: int
    trace_from: int  # a prefix with fewer children than this is not worth tracing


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
        first_later = prefix[size - 1] + 1 if size else 0
        for last in range(first_later, n):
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
    graph: Graph, alarms: Alarms, lineage: Lineage, family: Family, size: int
) -> tuple[int, int, int]:
    """Work out which new errors make a child of `family.pattern`.

    An error is spare if the pattern has an alarm without it. A child's new error must be a
    spare one of its highest block; if there are several, their parents divide the share.
    So each error is left out in turn, from the last. If the rest is calm, the new errors that
    would alarm it make the absent one spare: that ties them in its block, and bars them below.

    Returns where the highest block with a spare error starts, the spares in that block,
    and the length of `family.tagged`.
    """
    pattern, tags = family.pattern, family.tags
    lowest, spares, tagged = 0, 0, 0
    for at in range(size):
        toggle(graph, alarms, wide(pattern[at]), wide(1))
        tags[pattern[at]] = _BARRED
        family.tagged[tagged] = pattern[at]
        tagged += 1
    for at in range(size - 1, -1, -1):
        block, block_end = lineage.block_start[pattern[at]], lineage.block_end[pattern[at]]
        if block < lowest:
            break
        toggle(graph, alarms, wide(pattern[at]), wide(-1))
        if alarms.raised[0] > 0:
            lowest, spares = block, spares + 1
        else:
            for index in range(_list_suspects(graph, alarms, lineage, family, size, at)):
                suspect = family.near.members[index]
                is_open = lowest <= suspect < block_end and tags[suspect] < _BARRED
                if is_open and first_alarm(graph, alarms, wide(suspect)) != NO_ALARM:
                    family.tagged[tagged] = suspect
                    tagged += tags[suspect] == 0
                    tags[suspect] += 1 if suspect >= block else _BARRED
        toggle(graph, alarms, wide(pattern[at]), wide(1))
    for at in range(size):
        toggle(graph, alarms, wide(pattern[at]), wide(-1))
    return lowest, spares, tagged


@subroutine
def _list_suspects(
    graph: Graph, alarms: Alarms, lineage: Lineage, family: Family, size: int, absent: int
) -> int:
    """Into `family.near`: every error that might alarm the pattern less one position."""
    count = wide(emptied(family.near))
    for index in range(lineage.alarming_count):
        count = list_once(family.near, lineage.alarming[index], count)
    for at in range(size):
        if at == absent:
            continue
        for edge in edges_of(graph, family.pattern[at]):
            for index in row_of(graph, check_at(graph, edge)):
                centre = graph.adjacent[index]
                if alarms.slack[centre] <= alarms.overlap[centre]:
                    count = list_neighbours(graph, family.near, wide(centre), count)
                elif alarms.slack[centre] <= alarms.penalty[centre]:
                    count = list_once(family.near, centre, count)
    return count


@kernel
def extend_alarmed(
    graph: Graph,
    tracer: Any,
    alarms: Alarms,
    lineage: Lineage,
    family: Family,
    parents: tuple[Indices, Integers],
    batch: Batch,
    stop: Integers,
) -> tuple[int, int]:
    """Write the children of ascending prefixes that have an alarm, until `batch` is full.

    `parents` are the prefixes and their shares. For each:

    1. Find the errors from `lowest` on that it is a parent of, and with how many rivals.
    2. Trace it. If it is corrected, only the near and the tagged errors are candidates.
    3. Write the candidates. The others share its outcome, and go into `family.far_shares`.

    Returns how many prefixes were used and how many patterns were written.
    """
    graph, tracer, alarms = pointers(graph), pointers(tracer), pointers(alarms)
    lineage, family, out = pointers(lineage), pointers(family), pointers(batch)
    prefixes, shares = parents
    n, size, count = graph.n, prefixes.shape[1], 0
    for row in range(len(prefixes)):
        if count + n > len(batch.lasts) or stop[0]:
            return row, count
        for at in range(size):
            family.pattern[at] = prefixes[row, at]
        lowest, spares, tagged = _tag_rivals(graph, alarms, lineage, family, size)
        share = shares[row]
        tied_share, tied_end = share // (spares + 1), lineage.block_end[lowest]

        outcome, candidates = wide(UNFINISHED), wide(0)
        if n - lowest >= lineage.trace_from:
            outcome, candidates = list_near(tracer, graph, alarms, family, size, row)
        is_local = outcome > UNFINISHED
        if is_local:
            for index in range(tagged):
                candidates = list_once(family.near, family.tagged[index], candidates)
        else:
            candidates = n - lowest

        far_share = (tied_end - lowest) * tied_share + (n - tied_end) * share
        for index in range(candidates):
            last = family.near.members[index] if is_local else lowest + index
            if last < lowest:
                continue
            part, tag = tied_share if last < tied_end else share, family.tags[last]
            far_share -= part
            if tag:
                if tag >= _BARRED:
                    continue
                part = share // (1 + tag + (spares if last < tied_end else 0))
            out.rows[count], out.lasts[count], out.shares[count] = row, last, part
            count += 1
        family.far_shares[outcome] += far_share
        for index in range(tagged):
            family.tags[family.tagged[index]] = 0
    return len(prefixes), count
