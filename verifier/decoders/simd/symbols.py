"""Drawing the quantized LLRs of the bits that share a symbol.

The tables are too large for vector registers, so each lane looks up its own entry. Eleven random
bits pick one of 2,048 slots, and each event has as many whole slots as its chance allows. The few
slots that are left stand for the rest of every chance, which is drawn by Walker's alias method.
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
    bits_of,
    choose,
    filled,
    fixed,
    load,
    mask_of,
    narrowed,
    store,
    widened,
)
from verifier.decoders.simd.random_bytes import next_bytes
from verifier.decoders.simd.runs import Memory
from verifier.decoders.simd.sent_words import Sending, keep_state, start_frames, with_random_words
from verifier.runtime.compiled import implements, inlined, lowest_bit

SLOTS, _CELL_BITS = 2048, 12


class SymbolTables(NamedTuple):
    """An entry has a byte for the LLR of each bit."""

    whole_slots: int
    slots: Indices  # [symbols, 2048], flat: entries
    cells: int
    thresholds: Integers  # [symbols, cells], flat: in the high bits of a signed word
    rests: Indices  # [symbols, cells, 2], flat: the entries below the threshold and above it


def symbol_tables(chances: NDArray[np.float64], levels: Integers) -> SymbolTables:
    """From [symbols, events] and [symbols, events, bits], for up to 4,096 events and 4 bits."""
    (symbols, events), counts = chances.shape, (chances * SLOTS).astype(np.int64)
    cells, whole = 1 << (events - 1).bit_length(), min(counts.sum(axis=1).min(), SLOTS - 1)
    entries = (levels.astype(np.int64) & 255) @ 256 ** np.arange(levels.shape[2])
    entries = np.pad(entries, ((0, 0), (0, cells - events))).astype(np.int32)
    slots, found = np.zeros((symbols, SLOTS), np.int32), np.zeros((symbols, cells, 2), np.int64)
    for symbol in range(symbols):
        owners = np.arange(events).repeat(counts[symbol])[:whole]
        slots[symbol, :whole] = entries[symbol, owners]
        left = chances[symbol] * SLOTS - np.bincount(owners, minlength=events)
        found[symbol] = alias_cells(left, cells, 64 - _CELL_BITS)
    thresholds = found[:, :, 0] - (1 << 63 - _CELL_BITS) << _CELL_BITS
    rests = np.stack((entries, np.take_along_axis(entries, found[:, :, 1], axis=1)), axis=2)
    return SymbolTables(int(whole), slots.ravel(), cells, thresholds.ravel(), rests.ravel())


class DrawnSymbols(NamedTuple):
    tables: SymbolTables
    sending: Sending
    symbols: int
    bits: int
    columns: Indices  # [symbols, bits], flat
    halves: NDArray[np.int16]  # scratch, [2, 64]: each lane's entry
    places: NDArray[np.int16]  # scratch: each lane's symbol and slot
    loading_cost: int = 40  # in iterations of one lane; see `frames`


def drawn_symbols(tables: SymbolTables, sending: Sending, columns: Indices) -> DrawnSymbols:
    symbols, bits = columns.shape
    scratch = new_lanes(2, np.int16), new_lanes(1, np.int16)
    return DrawnSymbols(tables, sending, symbols, bits, columns.ravel(), *scratch)


@inlined
def _draw_rests(source: DrawnSymbols, lanes: int, state: Any) -> Any:
    tables, used = source.tables, 0
    while lanes:
        lane, lanes = lowest_bit(lanes), lanes & lanes - 1
        if used & 7 == 0:
            state = with_random_words(source.sending, state)
        random, used = source.sending.random[used & 7], used + 1
        cell = source.places[lane] // SLOTS * tables.cells + (random & tables.cells - 1)
        entry = tables.rests[2 * cell + (random >= tables.thresholds[cell])]
        source.halves[lane], source.halves[LANES + lane] = entry, entry >> 16
    return state


@implements(load_frames, DrawnSymbols)
def _draw(source: DrawnSymbols, graph: Graph, memory: Memory, lanes: int) -> None:
    sending, tables, is_fresh = source.sending, source.tables, mask_of(lanes)
    state, halves, places = start_frames(sending, lanes), source.halves, source.places
    for symbol in range(source.symbols):
        sent = filled(0)
        for bit in range(source.bits):
            is_one = mask_of(sending.sent[source.columns[symbol * source.bits + bit]])
            sent = choose(is_one, sent + (1 << bit), sent)
        low, state = next_bytes(state)
        high, state = next_bytes(state)
        slots = (widened(high) * 256 ^ widened(low) & 255) & SLOTS - 1
        store(places, 0, widened(sent) * SLOTS + slots)
        for lane in range(LANES):
            entry = fixed(tables.slots, places[lane])
            halves[lane], halves[LANES + lane] = entry, entry >> 16
        state = _draw_rests(source, lanes & ~bits_of(slots < tables.whole_slots), state)
        for bit in range(source.bits):
            column = fixed(source.columns, symbol * source.bits + bit)
            if column < graph.n:
                drawn = narrowed(load(halves, bit >> 1) >> 8 * (bit & 1))
                store(memory.channel, column, choose(is_fresh, drawn, load(memory.channel, column)))
    keep_state(sending, state)


@implements(compare_with_sent, DrawnSymbols)
def _compare(source: DrawnSymbols, graph: Graph, memory: Memory) -> None:
    subtract_sent(source.sending.sent, graph, memory)
