"""Drawing the quantized LLRs of the bits that share a symbol, by Walker's alias method.

The tables are too large for vector registers, so each lane looks up its own entry. One random word
gives the cell, and 52 bits to compare with its threshold.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph
from verifier.decoders.simd.aliases import alias_cells
from verifier.decoders.simd.engine import new_lanes
from verifier.decoders.simd.frames import compare_with_sent, load_frames, subtract_sent
from verifier.decoders.simd.lanes import LANES, choose, filled, fixed, load, mask_of, store
from verifier.decoders.simd.runs import Bytes, Memory
from verifier.decoders.simd.sent_words import Sending, keep_state, start_frames, with_random_words
from verifier.runtime.compiled import as_int64, implements

_CELL_BITS = 12


class SymbolTables(NamedTuple):
    cells: int
    thresholds: Integers  # [symbols, cells], flat: in the high bits of a signed word
    llrs: Indices  # [symbols, cells, 2], flat: a byte for each bit, below the threshold and above


def symbol_tables(chances: NDArray[np.float64], levels: Integers) -> SymbolTables:
    """From [symbols, events] and [symbols, events, bits], for up to 4,096 events and 4 bits."""
    cells = 1 << (chances.shape[1] - 1).bit_length()
    packed = (levels.astype(np.int64) & 255) @ 256 ** np.arange(levels.shape[2])
    packed = np.pad(packed, ((0, 0), (0, cells - chances.shape[1]))).astype(np.int32)
    found = np.array([alias_cells(own, cells, 64 - _CELL_BITS) for own in chances], np.int64)
    thresholds = found[:, :, 0] - (1 << 63 - _CELL_BITS) << _CELL_BITS
    llrs = np.stack((packed, np.take_along_axis(packed, found[:, :, 1], axis=1)), axis=2)
    return SymbolTables(cells, thresholds.ravel(), llrs.ravel())


class DrawnSymbols(NamedTuple):
    tables: SymbolTables
    sending: Sending
    symbols: int
    bits: int
    columns: Indices  # [symbols, bits], flat
    packed: Indices  # scratch: each lane's entry of `llrs`
    lanes: Bytes  # scratch: a byte for each lane
    loading_cost: int = 96  # in iterations of one lane; see `frames`


def drawn_symbols(tables: SymbolTables, sending: Sending, columns: Indices) -> DrawnSymbols:
    symbols, bits = columns.shape
    scratch = np.zeros(LANES, np.int32), new_lanes(1)
    return DrawnSymbols(tables, sending, symbols, bits, columns.ravel(), *scratch)


@implements(load_frames, DrawnSymbols)
def _draw(source: DrawnSymbols, graph: Graph, memory: Memory, lanes: int) -> None:
    sending, tables, is_fresh = source.sending, source.tables, mask_of(lanes)
    state, packed, own = start_frames(sending, lanes), source.packed, source.lanes
    for symbol in range(source.symbols):
        sent = filled(0)
        for bit in range(source.bits):
            is_one = mask_of(sending.sent[source.columns[symbol * source.bits + bit]])
            sent = choose(is_one, sent + (1 << bit), sent)
        store(own, 0, sent)
        for part in range(LANES // 8):
            state = with_random_words(sending, as_int64(part), state)
        for lane in range(LANES):
            random = sending.random[lane]
            cell = own[lane] * tables.cells + (random & tables.cells - 1)
            packed[lane] = tables.llrs[2 * cell + (random >= tables.thresholds[cell])]
        for bit in range(source.bits):
            column = fixed(source.columns, symbol * source.bits + bit)
            if column < graph.n:
                for lane in range(LANES):
                    own[lane] = packed[lane] >> 8 * bit
                kept = load(memory.channel, column)
                store(memory.channel, column, choose(is_fresh, load(own, 0), kept))
    keep_state(sending, state)


@implements(compare_with_sent, DrawnSymbols)
def _compare(source: DrawnSymbols, graph: Graph, memory: Memory) -> None:
    subtract_sent(source.sending.sent, graph, memory)
