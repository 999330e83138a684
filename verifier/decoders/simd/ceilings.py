"""Ceilings on the magnitudes of min-sum's check-to-variable messages. docs/cover.md has the proof.

The lanes of the bounding decoder are in different iterations, so each pass looks up its own values.
Edges whose values agree in all iterations are of one *kind*, and share that work.
"""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.decoders.simd.engine import new_lanes
from verifier.decoders.simd.lanes import (
    LANES,
    TABLE_ENTRIES,
    load,
    look_up,
    store,
)
from verifier.decoders.simd.nodes import row_end, variable_at
from verifier.decoders.simd.runs import Bytes
from verifier.runtime.compiled import inlined, kernel, pointers

# Each kind has a table of the lowest messages, and one of the losses.
_TABLES = 2


class Growth(NamedTuple):
    """What decides how fast the magnitudes can grow."""

    magnitudes: Integers  # for each least input, from 0 to the largest message: what a check sends
    channel: Integers  # per variable: the magnitude of its LLR
    largest_posterior: int  # LARGEST_SUM if none saturates
    is_layered: bool
    iterations: int


class Ceilings(NamedTuple):
    kinds: int  # 0 if they are not used
    kind_of: Indices  # per slot
    tables: Bytes  # per kind: `_TABLES` of them, each by stage
    stages: Bytes  # per lane: its iteration less 1, or the last entry of the tables
    lowest: Bytes  # per kind and lane: no real message is below this
    losses: Bytes  # per kind and lane: what saturation can take off the channel LLR at this update


@kernel
def _grow(
    graph: Graph, growth: Growth, sums: Integers, ceilings: Integers, heard: Integers, rows: Indices
) -> None:
    """Row `i` gets the ceilings of iteration `i + 1`, and the last row those of the last."""
    graph, largest = pointers(graph), len(growth.magnitudes) - 1
    for iteration in range(max(growth.iterations, len(rows))):
        row, end, has_grown = rows[min(iteration, len(rows) - 1)], 0, False
        for check in range(graph.m):
            first, end, least, second = end, row_end(graph, check), largest, largest
            for slot in range(first, end):
                posterior = sums[variable_at(graph, slot)]
                is_exact = posterior <= growth.largest_posterior
                heard[slot] = min(posterior - ceilings[slot], largest) if is_exact else largest
                least, second = min(least, heard[slot]), min(second, max(least, heard[slot]))
            for slot in range(first, end):
                row[slot] = growth.magnitudes[second if heard[slot] == least else least]
                has_grown |= row[slot] != ceilings[slot]
                if growth.is_layered:
                    sums[variable_at(graph, slot)] += row[slot] - ceilings[slot]
                    ceilings[slot] = row[slot]
        for slot in range(graph.edges):
            sums[variable_at(graph, slot)] += row[slot] - ceilings[slot]
            ceilings[slot] = row[slot]
        if iteration >= len(rows) - 1 and not has_grown:
            return


def ceilings_by_stage(code: Code, growth: Growth) -> Indices:
    """An int32[stages, slots]. The last stage repeats, so it must add nothing to the one before."""
    rows = np.zeros((TABLE_ENTRIES, code.edges), np.int32)
    ceilings, heard = np.zeros(code.edges, np.int64), np.zeros(code.edges, np.int64)
    _grow(graph_of(code), growth, growth.channel.astype(np.int64), ceilings, heard, rows[:-1])
    rows[-1] = rows[-2]
    return rows


def _losses(code: Code, growth: Growth, ceilings: Indices) -> Integers:
    """By how much `min(y, S - sum of the ceilings)` falls at each update, for a right bit.

    It falls no more for a bit in error.
    """
    rises, losses = np.diff(ceilings, axis=0, prepend=0), np.zeros(ceilings.shape, np.int64)
    slots = np.argsort(code.row_variables, kind="stable")
    room = np.maximum(growth.largest_posterior - growth.channel, 0)
    firsts, weights = code.column_start[:-1], code.column_weights
    for stage in np.flatnonzero(rises.any(axis=1)):
        risen = np.concatenate(([0], np.cumsum(rises[stage, slots])))
        excess = risen[1:] - np.repeat(risen[firsts] + room, weights)
        losses[stage, slots] = excess.clip(0, rises[stage, slots])
        room = np.maximum(room - (risen[firsts + weights] - risen[firsts]), 0)
    return losses


def ceilings_for(code: Code, growth: Growth | None) -> Ceilings:
    by_slot = np.zeros((0, _TABLES, TABLE_ENTRIES), np.int8)
    if growth is not None:
        ceilings = ceilings_by_stage(code, growth)
        # Where all edges have one ceiling, it hardly ever lifts a message, and only costs time.
        if growth.is_layered or (ceilings != ceilings[:, :1]).any():
            losses = _losses(code, growth, ceilings) if growth.is_layered else 0 * ceilings
            by_slot = np.array([-ceilings, losses], np.int8).transpose(2, 0, 1).copy()
    keys = by_slot.reshape(-1, _TABLES * TABLE_ENTRIES).view(f"V{_TABLES * TABLE_ENTRIES}").ravel()
    _, firsts, kind_of = np.unique(keys, return_index=True, return_inverse=True)
    kinds, tables = len(firsts), new_lanes(_TABLES * len(firsts))
    repeated = tables.reshape(kinds, _TABLES, LANES // TABLE_ENTRIES, TABLE_ENTRIES)
    repeated[:] = by_slot[firsts, :, None]
    memory = new_lanes(1), new_lanes(kinds), new_lanes(kinds)
    return Ceilings(kinds, kind_of.astype(np.int32), tables, *memory)


@inlined
def look_up_stages(ceilings: Ceilings) -> None:
    stages = load(ceilings.stages, 0)
    for kind in range(ceilings.kinds):
        store(ceilings.lowest, kind, look_up(load(ceilings.tables, _TABLES * kind), stages))
        store(ceilings.losses, kind, look_up(load(ceilings.tables, _TABLES * kind + 1), stages))
