"""Walker's alias method, which draws from a distribution by one cell and one comparison."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Cell(NamedTuple):
    """Cell `k` gives event `k` if a random number is below the threshold, and else the alias."""

    threshold: int
    alias: int


def alias_cells(chances: NDArray[np.float64], cells: int, bits: int) -> list[Cell]:
    """For a random number of so many bits. The events past the last have no chance."""
    full, exact = 1 << bits, [*map(Fraction, chances.tolist())]
    scale = cells * full / sum(exact)
    shares = [round(chance * scale) for chance in exact] + [0] * (cells - len(exact))
    shares[int(chances.argmax())] += cells * full - sum(shares)
    small = [event for event, share in enumerate(shares) if share < full]
    large = [event for event, share in enumerate(shares) if share >= full]
    found = [Cell(0, event) for event in range(cells)]
    while small:
        event = small.pop()
        found[event] = Cell(shares[event], large[-1])
        shares[large[-1]] -= full - shares[event]
        if shares[large[-1]] < full:
            small.append(large.pop())
    return found
