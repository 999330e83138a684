"""Drawing the quantized channel LLRs themselves, by Walker's alias method.

One random byte picks a cell, which holds two levels. A second byte picks between them by the cell's
threshold. If it equals the threshold, 62 further random bits decide. So each level has its true
probability to within about 1e-22, which keeps the far tails right.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph
from verifier.decoders.simd.aliases import alias_cells
from verifier.decoders.simd.engine import new_lanes
from verifier.decoders.simd.frames import compare_with_sent, load_frames, subtract_sent
from verifier.decoders.simd.lanes import (
    LANES,
    Lanes,
    bits_of,
    choose,
    fixed,
    load,
    look_up_32,
    look_up_64,
    mask_of,
    negated,
    store,
)
from verifier.decoders.simd.random_bytes import next_bytes
from verifier.decoders.simd.runs import Bytes, Memory
from verifier.decoders.simd.sent_words import Sending, keep_state, start_frames, with_random_words
from verifier.runtime.compiled import as_int64, implements, inlined, lowest_bit

# The rows of one table. Each class has a table for a sent 0, and then one for a sent 1.
_THRESHOLD, _FIRST, _SECOND, _ROWS = range(4)
_FEWEST_CELLS, _MOST_CELLS = 32, 256
_FINE_BITS = 62


class AliasTables(NamedTuple):
    cells: int
    is_mirrored: bool  # whether a sent 1 gets the opposite of what a sent 0 would get
    rows: Bytes  # int8[tables, 3, 256], flat
    remainders: Integers  # int64[tables, 256], flat: what the thresholds leave, in units of 2^-62


def alias_tables(chances: NDArray[np.float64], levels: Integers) -> AliasTables:
    """Both are [classes, bits sent, events], for up to 256 events."""
    is_mirrored = (chances[:, 0] == chances[:, -1]) & (levels[:, 0] == -levels[:, -1])
    events, tables = chances.shape[2], 2 * len(chances)
    cells = max(_FEWEST_CELLS, 1 << (events - 1).bit_length())
    rows = new_lanes(tables * _ROWS * _MOST_CELLS // LANES)
    entries, remainders = rows.reshape(tables, _ROWS, -1), np.zeros((tables, _MOST_CELLS), np.int64)
    for number, bit in np.ndindex(chances.shape[:2]):
        table, own = 2 * number + bit, np.pad(levels[number, bit], (0, cells - events))
        for at, cell in enumerate(alias_cells(chances[number, bit], cells, 8 + _FINE_BITS)):
            threshold, remainders[table, at] = divmod(cell.threshold, 1 << _FINE_BITS)
            entries[table, :, at] = threshold - 128, own[at], own[cell.alias]
    return AliasTables(cells, bool(is_mirrored.all()), rows, remainders.ravel())


class DrawnFrames(NamedTuple):
    tables: AliasTables
    sending: Sending
    sent_count: int
    sent_bits: Indices  # int32[sent_count]: the columns that the channel carries
    first_tables: Indices  # int32[n]: that of each column's class for a sent 0
    tied_bits: Indices  # scratch: the columns in which a byte equalled its threshold
    tied_lanes: Integers  # scratch: the lanes in which it did
    loading_cost: int = 24  # in iterations of one lane; see `frames`


def drawn_frames(
    tables: AliasTables, sending: Sending, sent_bits: Integers, classes: NDArray[np.int16]
) -> DrawnFrames:
    columns = len(sent_bits), sent_bits.astype(np.int32), 2 * classes.astype(np.int32)
    ties = np.zeros(len(sent_bits) + 1, np.int32), np.zeros(len(sent_bits) + 1, np.int64)
    return DrawnFrames(tables, sending, *columns, *ties)


@inlined
def _entry(tables: AliasTables, table: int, row: int, cell: Lanes) -> Lanes:
    first = (table * _ROWS + row) * (_MOST_CELLS // LANES)
    if tables.cells == _FEWEST_CELLS:
        return look_up_32(load(tables.rows, first), cell)
    entry = look_up_64(load(tables.rows, first), cell & 63)
    for piece in range(1, tables.cells // LANES):
        entry = choose(
            cell >> 6 == piece, look_up_64(load(tables.rows, first + piece), cell & 63), entry
        )
    return entry


@inlined
def _settle_ties(source: DrawnFrames, memory: Memory, count: int, state: Any) -> Any:
    """Each tied lane holds its cell in place of its level."""
    tables, sending, used = source.tables, source.sending, 0
    for index in range(count):
        variable, lanes = source.tied_bits[index], source.tied_lanes[index]
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & lanes - 1
            if used & 7 == 0:
                state = with_random_words(sending, state)
            cell = memory.channel[variable * LANES + lane] & 255
            table = source.first_tables[variable] + (sending.sent[variable] >> lane & 1)
            fine, used = sending.random[used & 7] & (1 << _FINE_BITS) - 1, used + 1
            row = table * _ROWS + _FIRST + (fine >= tables.remainders[table * _MOST_CELLS + cell])
            memory.channel[variable * LANES + lane] = tables.rows[row * _MOST_CELLS + cell]
    return state


@implements(load_frames, DrawnFrames)
def _draw(source: DrawnFrames, graph: Graph, memory: Memory, lanes: int) -> None:
    tables, sending, is_fresh, ties = source.tables, source.sending, mask_of(lanes), as_int64(0)
    state = start_frames(sending, lanes)
    for index in range(source.sent_count):
        variable = fixed(source.sent_bits, index)
        table = fixed(source.first_tables, variable)
        random, state = next_bytes(state)
        chance, state = next_bytes(state)
        cell = random & tables.cells - 1
        threshold = _entry(tables, table, _THRESHOLD, cell)
        first, second = _entry(tables, table, _FIRST, cell), _entry(tables, table, _SECOND, cell)
        if sending.pool_size:
            threshold_for_one = threshold
            first_for_one, second_for_one = negated(first), negated(second)
            if not tables.is_mirrored:
                threshold_for_one = _entry(tables, table + 1, _THRESHOLD, cell)
                first_for_one = _entry(tables, table + 1, _FIRST, cell)
                second_for_one = _entry(tables, table + 1, _SECOND, cell)
            is_one = mask_of(sending.sent[variable])
            threshold = choose(is_one, threshold_for_one, threshold)
            first = choose(is_one, first_for_one, first)
            second = choose(is_one, second_for_one, second)
        # The comparisons come last. With AVX2, LLVM carries a mask across a branch lane by lane.
        y, is_tie = choose(chance < threshold, first, second), chance == threshold
        kept = load(memory.channel, variable)
        store(memory.channel, variable, choose(is_fresh, choose(is_tie, cell, y), kept))
        tied = bits_of(is_tie) & lanes
        source.tied_bits[ties], source.tied_lanes[ties] = variable, tied
        ties += tied != 0
    keep_state(sending, _settle_ties(source, memory, ties, state))


@implements(compare_with_sent, DrawnFrames)
def _compare(source: DrawnFrames, graph: Graph, memory: Memory) -> None:
    if source.sending.pool_size:
        subtract_sent(source.sending.sent, graph, memory)
