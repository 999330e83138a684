"""Drawing each symbol's outcome from its own row of a table of distributions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers

# The channel's outcome for each frame and symbol: an int16[frames, symbols].
Outcomes = NDArray[np.int16]

_RANDOM_BITS, _GUIDE_BITS = 62, 10
_CELLS_PER_WORD = _RANDOM_BITS // _GUIDE_BITS
_GOLDEN_RATIO = 0x1E3779B97F4A7C15


class Distributions(NamedTuple):
    """A key, such as a channel's row, names a row here and the outcome of its first entry."""

    width: int  # the entries of a row
    ends: Integers  # [rows, width], flat: the chance of this entry or an earlier one, times 2^62
    # [rows, 1024], flat: the entry for the highest 10 random bits. If those leave it open, this is
    # the complement of the first that is possible.
    guide: NDArray[np.int16]
    rows: Integers  # per key
    firsts: Integers  # per key


def distributions(chances: NDArray[np.float64], rows: Integers, firsts: Integers) -> Distributions:
    """From a float64[rows, width]. The rare, harmful outcomes come first, and so stay precise."""
    sums = np.cumsum(chances, axis=1)
    ends = np.rint(sums / sums[:, -1:] * 2.0**_RANDOM_BITS).astype(np.int64)
    starts = np.arange(1 << _GUIDE_BITS) << _RANDOM_BITS - _GUIDE_BITS
    guide = np.array([np.searchsorted(row, starts, "right") for row in ends], np.int16)
    is_settled = np.take_along_axis(ends, guide, axis=1) >= starts + starts[1]
    guide = np.where(is_settled, guide, ~guide)
    return Distributions(chances.shape[1], ends.ravel(), guide.ravel(), rows, firsts)


@inlined
def scrambled(counter: int) -> int:
    """62 random bits for each value of a counter, by the mixing function of SplitMix64."""
    bits = np.uint64(counter) * np.uint64(_GOLDEN_RATIO)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return as_int64((bits ^ bits >> np.uint64(31)) >> np.uint64(64 - _RANDOM_BITS))


@inlined
def uniform(counter: int) -> float:
    """Above 0, and at most 1."""
    return (scrambled(counter) + 1) * 2.0**-_RANDOM_BITS


@inlined
def _draw_one(table: Distributions, key: int, cell: int, counter: int) -> int:
    row = table.rows[np.uint16(key)]
    entry = as_int64(table.guide[row << _GUIDE_BITS | cell])
    if entry < 0:
        random = cell << _RANDOM_BITS - _GUIDE_BITS | scrambled(counter) >> _GUIDE_BITS
        entry = ~entry
        while random >= table.ends[row * table.width + entry]:
            entry += 1
    return int(entry + table.firsts[np.uint16(key)])


@kernel
def _draw(table: Distributions, keys: Outcomes, seed: int, drawn: Outcomes) -> None:
    """Most outcomes need only a cell of the guide, so one random word serves several."""
    table, count = pointers(table), len(keys)
    whole = count - count % _CELLS_PER_WORD
    for first in range(0, whole, _CELLS_PER_WORD):
        cells = scrambled(seed + count + first)
        for offset in range(_CELLS_PER_WORD):
            at, cell = np.uint64(first + offset), cells & (1 << _GUIDE_BITS) - 1
            drawn[at] = _draw_one(table, keys[at], cell, seed + first + offset)
            cells >>= _GUIDE_BITS
    for last in range(whole, count):
        cell = scrambled(seed + count + last) & (1 << _GUIDE_BITS) - 1
        drawn[last] = _draw_one(table, keys[last], cell, seed + last)


def draw(table: Distributions, keys: Outcomes, random: np.random.Generator) -> Outcomes:
    """An outcome for each key."""
    drawn = np.empty(keys.shape, np.int16)
    _draw(table, keys.ravel(), int(random.integers(1 << 62)), drawn.ravel())
    return drawn


@kernel
def add_up(table: NDArray[np.float64], outcomes: Outcomes, symbols: Integers, sums: Any) -> None:
    """`sums += table[outcomes[:, symbols]].sum(axis=1)`, without those large arrays."""
    for frame in range(len(outcomes)):
        for at in range(len(symbols)):
            sums[frame] += table[outcomes[frame, symbols[at]]]
