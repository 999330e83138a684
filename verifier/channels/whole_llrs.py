"""Drawing frames of whole LLRs into memory, from the tables that the vector engine has for QAM."""

import numpy as np
from numpy.typing import NDArray

from verifier.channels.drawing import Outcomes, scrambled
from verifier.channels.layout import Layout
from verifier.codes.code import Indices
from verifier.decoders.simd.symbols import SLOTS, SymbolTables
from verifier.runtime.compiled import as_int64, kernel, pointers


def draw_llrs(
    tables: SymbolTables, rows: Outcomes, layout: Layout, random: np.random.Generator
) -> NDArray[np.int8]:
    llrs = np.empty((len(rows), layout.columns.size), np.int8)
    entries, seed = np.empty(rows.shape[1], np.int32), int(random.integers(1 << 62))
    slots = random.bit_generator.random_raw(-(-rows.size // 4)).view(np.uint16)[: rows.size]
    _draw(tables, rows, slots.reshape(rows.shape), seed, layout.columns, entries, llrs)
    return llrs[:, : layout.n]


@kernel
def _draw(
    tables: SymbolTables,
    rows: Outcomes,
    slots: NDArray[np.uint16],
    seed: int,
    columns: Indices,
    entries: Indices,
    llrs: NDArray[np.int8],
) -> None:
    tables, symbols = pointers(tables), np.uint64(len(entries))
    for frame in range(len(rows)):
        own_rows, own_slots, own_llrs = rows[frame], slots[frame], llrs[frame]
        for symbol in range(symbols):
            row, slot = as_int64(own_rows[symbol]), as_int64(own_slots[symbol]) & SLOTS - 1
            entries[symbol] = tables.slots[row * SLOTS + slot]
            if slot >= tables.whole_slots:
                cell, seed = row * tables.cells + (scrambled(seed) & tables.cells - 1), seed + 2
                is_second = scrambled(seed - 1) << 2 >= tables.thresholds[cell]
                entries[symbol] = tables.rests[2 * cell + is_second]
        for bit in range(columns.shape[1]):
            for symbol in range(symbols):
                own_llrs[np.uint32(columns[symbol, bit])] = entries[symbol] >> 8 * bit
