"""Kernels that tilt the symbols on which an image of a set lies, and pick a word to suit them.

The symbols are drawn as if their bits were independent, and then a codeword with those bits. If `b`
bits have only the rank `r` in the code, a draw may have no such word, and counts as no failure.
Each frame that has one is `2^(b - r)` times less likely than its weight would otherwise say.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Reals
from verifier.channels.drawing import uniform
from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import Flags
from verifier.decoders.simd.lanes import count_bits
from verifier.runtime.compiled import as_int64, kernel, lowest_bit, pointers, subroutine


class TiltedSets(NamedTuple):
    """All arrays are flat. A *tilted row* is a class, a bit of its symbol and a tilt."""

    order: int  # of the group
    images: Indices  # [n, order]: where each symmetry takes each variable
    start: Integers  # where each set of the list begins in the next two
    variables: Indices
    steps: NDArray[np.int16]  # of each one's tilt
    bits: int  # in a symbol
    places: Indices  # per column: `symbol * bits + bit`
    columns: Indices  # per place
    classes: NDArray[np.int16]  # per symbol
    outcomes: int  # of one class
    received: int  # outcomes of one row
    tilts: int
    chances: Reals  # [classes, outcomes], with each symbol as likely as any other
    factors: Reals  # [tilted rows, outcomes]: by which the tilt multiplies those
    exponents: Reals  # likewise: minus the tilt times the evidence
    log_normalizers: Reals  # per tilted row
    width: int  # of a word
    parts: int  # of the pool that are used, which is none for the zero word
    pool: Integers  # [parts, width]


class Scratch(NamedTuple):
    symbols: Integers  # those that the image lies on
    rows: Integers  # [symbols, bits]: the tilted row of each of their bits, or -1
    weights: Reals  # per outcome of a class
    equations: Integers  # [bits of the symbols, parts + 2]: a row, its right side and its pivot


def new_scratch(sets: TiltedSets, largest: int) -> Scratch:
    sizes = largest, largest * sets.bits, largest * sets.bits * (sets.parts + 2)
    symbols, rows, equations = (np.zeros(size + 1, np.int64) for size in sizes)
    return Scratch(symbols, rows, np.zeros(sets.outcomes), equations)


@subroutine
def _place(sets: TiltedSets, scratch: Scratch, number: int, symmetry: int) -> int:
    """Returns the number of symbols."""
    count = 0
    for at in range(sets.start[number], sets.start[number + 1]):
        if not sets.steps[at]:
            continue
        place = sets.places[sets.images[as_int64(sets.variables[at]) * sets.order + symmetry]]
        symbol, bit = divmod(place, sets.bits)
        index, scratch.symbols[count] = 0, symbol
        while scratch.symbols[index] != symbol:
            index += 1
        for other in range(sets.bits if index == count else 0):
            scratch.rows[index * sets.bits + other] = -1
        row = (sets.classes[symbol] * sets.bits + bit) * sets.tilts + sets.steps[at]
        scratch.rows[index * sets.bits + bit], count = row, max(count, index + 1)
    return count


@subroutine
def _weigh(sets: TiltedSets, scratch: Scratch, index: int) -> float:
    """The tilted chances of one symbol's outcomes, and their sum, which is 1 for one tilted bit."""
    weights, first, total = (
        scratch.weights,
        sets.classes[scratch.symbols[index]] * sets.outcomes,
        0.0,
    )
    for outcome in range(sets.outcomes):
        weights[outcome] = sets.chances[first + outcome]
    for bit in range(sets.bits):
        row = scratch.rows[index * sets.bits + bit]
        for outcome in range(sets.outcomes if row >= 0 else 0):
            weights[outcome] *= sets.factors[row * sets.outcomes + outcome]
    for outcome in range(sets.outcomes):
        total += weights[outcome]
    return total


@subroutine
def _add_equation(sets: TiltedSets, scratch: Scratch, rank: int, column: int, bit: int) -> int:
    """The word has this bit in this column. Returns 1 if that is new, and -1 if it cannot be."""
    rows, size = scratch.equations, sets.parts + 2
    own = rank * size
    for part in range(sets.parts):
        rows[own + part] = sets.pool[part * sets.width + column]
    rows[own + size - 2] = bit
    for earlier in range(0, own, size):
        pivot = rows[earlier + size - 1]
        is_used = -(rows[own + (pivot >> 6)] >> (pivot & 63) & 1)
        for part in range(size - 1):
            rows[own + part] ^= rows[earlier + part] & is_used
    for part in range(sets.parts):
        if rows[own + part]:
            rows[own + size - 1] = 64 * part + lowest_bit(rows[own + part])
            return 1
    return int(-rows[own + size - 2])


@kernel
def log_normalizers_of(sets: TiltedSets, scratch: Scratch, numbers: Integers, found: Reals) -> None:
    """`found` is a float64[numbers, the first symmetries]."""
    sets, scratch = pointers(sets), pointers(scratch)
    for term in range(found.size):
        at, symmetry = divmod(term, found.shape[1])
        total, rank = 0.0, as_int64(0)
        for index in range(_place(sets, scratch, numbers[at], symmetry)):
            tilted = 0
            for bit in range(sets.bits):
                row = scratch.rows[index * sets.bits + bit]
                if row >= 0:
                    total, tilted = total + sets.log_normalizers[row], tilted + 1
                if sets.parts:
                    column = as_int64(sets.columns[scratch.symbols[index] * sets.bits + bit])
                    is_new = _add_equation(sets, scratch, rank, column, as_int64(0))
                    total, rank = total + (1 - is_new) * math.log(2), rank + is_new
            total += math.log(_weigh(sets, scratch, index)) if tilted > 1 else 0.0
        found[at, symmetry] = total


@kernel
def draw_tilted(
    sets: TiltedSets,
    scratch: Scratch,
    numbers: Integers,
    symmetries: Integers,
    seed: int,
    tilted: Indices,
    picks: Integers,
    is_possible: Flags,
    exponents: Reals,
) -> None:
    """Write each tilted symbol and its outcome into an int32[frames, largest, 2].

    The random `picks` are changed to suit them. `exponents` gets `-sum(tilt * evidence)`.
    """
    sets, scratch = pointers(sets), pointers(scratch)
    rows, size = scratch.equations, sets.parts + 2
    for frame in range(len(numbers)):
        rank = as_int64(0)
        for index in range(_place(sets, scratch, numbers[frame], symmetries[frame])):
            symbol, seed = scratch.symbols[index], seed + 1
            left, outcome = uniform(seed) * _weigh(sets, scratch, index), 0
            reached = scratch.weights[0]
            while reached < left and outcome < sets.outcomes - 1:
                outcome += 1
                reached += scratch.weights[outcome]
            tilted[frame, index, 0] = symbol
            tilted[frame, index, 1] = sets.classes[symbol] * sets.outcomes + outcome
            for bit in range(sets.bits):
                row = scratch.rows[index * sets.bits + bit]
                if row >= 0:
                    exponents[frame] += sets.exponents[row * sets.outcomes + outcome]
            for bit in range(sets.bits if sets.parts else 0):
                column = as_int64(sets.columns[symbol * sets.bits + bit])
                is_new = _add_equation(
                    sets, scratch, rank, column, outcome // sets.received >> bit & 1
                )
                is_possible[frame] &= is_new >= 0
                rank += is_new > 0
        # A row has 0 at the pivots of those before it, so the last one is settled first.
        for own in range((rank - 1) * size, -1, -size):
            odd, pivot = rows[own + size - 2], rows[own + size - 1]
            for part in range(sets.parts):
                odd += count_bits(rows[own + part] & picks[frame, part])
            picks[frame, pivot >> 6] ^= (odd & 1) << (pivot & 63)
