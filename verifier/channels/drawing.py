"""Drawing each bit's outcome from its own row of a table of distributions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers

# The channel's outcome for each frame and bit: an int16[frames, n].
Outcomes = NDArray[np.int16]

_RANDOM_BITS, _GUIDE_BITS = 62, 8
_GOLDEN_RATIO = 0x1E3779B97F4A7C15


class Distributions(NamedTuple):
    width: int  # the number of outcomes
    ends: Integers  # [rows, width], flat: the chance of this outcome or a lower one, times 2^62
    guide: NDArray[np.int16]  # [rows, 256], flat: where to start looking, by the highest 8 bits


def distributions(chances: NDArray[np.float64]) -> Distributions:
    """From a float64[rows, width]. The rare, harmful outcomes come first, and so stay precise."""
    sums = np.cumsum(chances, axis=1)
    ends = np.rint(sums / sums[:, -1:] * 2.0**_RANDOM_BITS).astype(np.int64)
    starts = np.arange(1 << _GUIDE_BITS) << _RANDOM_BITS - _GUIDE_BITS
    guide = np.array([np.searchsorted(row, starts, "right") for row in ends], np.int16)
    return Distributions(chances.shape[1], ends.ravel(), guide.ravel())


@inlined
def scrambled(counter: int) -> int:
    """62 random bits for each value of a counter, by the mixing function of SplitMix64."""
    bits = np.uint64(counter) * np.uint64(_GOLDEN_RATIO)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return as_int64((bits ^ bits >> np.uint64(31)) >> np.uint64(64 - _RANDOM_BITS))


@kernel
def _draw(table: Distributions, rows: Outcomes, seed: int, drawn: Outcomes) -> None:
    table = pointers(table)
    for at in range(np.uint64(len(rows))):
        random, row = scrambled(seed + as_int64(at)), as_int64(rows[at])
        first = row * table.width
        place = first + table.guide[row << _GUIDE_BITS | random >> _RANDOM_BITS - _GUIDE_BITS]
        place += random >= table.ends[place]  # Most searches end here, without a branch.
        while random >= table.ends[place]:
            place += 1
        drawn[at] = place - first


def draw(table: Distributions, rows: Outcomes, random: np.random.Generator) -> Outcomes:
    """An outcome for each entry of `rows`, from the distribution in that row of the table."""
    drawn = np.empty(rows.shape, np.int16)
    _draw(table, rows.ravel(), int(random.integers(1 << 62)), drawn.ravel())
    return drawn


@kernel
def look_up(table: NDArray[np.generic], outcomes: Outcomes, values: NDArray[np.generic]) -> None:
    """`values = table[outcomes]`, for flat arrays. numpy would first widen the indices."""
    for at in range(np.uint64(len(outcomes))):
        values[at] = table[np.uint16(outcomes[at])]


@kernel
def add_up(table: NDArray[np.float64], outcomes: Outcomes, bits: Integers, sums: Any) -> None:
    """`sums += table[outcomes[:, bits]].sum(axis=1)`, without those large arrays."""
    for frame in range(len(outcomes)):
        for at in range(len(bits)):
            sums[frame] += table[outcomes[frame, bits[at]]]
