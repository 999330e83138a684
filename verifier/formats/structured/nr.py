"""5G's tables: for each circulant its row, its column, and its shift in each of eight sets."""

import numpy as np

from verifier.codes.code import BaseMatrix, Integers, with_puncturing
from verifier.errors import InputError
from verifier.formats.reading import LineError, Reading, ReadOptions
from verifier.formats.table import Table

# Set `i` has the lifts `_SMALLEST[i]` times a power of two (3GPP TS 38.212, table 5.3.2-1).
_SMALLEST = (2, 3, 5, 7, 9, 11, 13, 15)
_LARGEST_LIFT = 384
_BASE_GRAPHS = ((46, 68), (42, 52))
_PUNCTURED_BLOCKS = 2
# Without its heading, a shorter table could be a base matrix ten wide.
_FEWEST_LINES = 12


def resembles(table: Table) -> bool:
    """Also if only its heading does, so that a damaged one is not read as a base matrix."""
    is_titled = any("set index" in words.lower() for _, words in table.titles)
    return bool(is_titled and table.widths.max() > len(_SMALLEST)) or _circulants(table) is not None


def _circulants(table: Table) -> Integers | None:
    """A line for each, with the row filled in where the table leaves it blank."""
    if table.sums or not 1 < len(table) < 5000 or table.widths.max() != 2 + len(_SMALLEST):
        return None
    lines = [[value for value in table.row(index) if value >= 0] for index in range(len(table))]
    has_heading = lines[0] == list(range(len(_SMALLEST)))
    filled: list[list[int]] = []
    for line in lines[has_heading:]:
        line = filled[-1][:1] + line if filled and len(line) == 1 + len(_SMALLEST) else line
        if len(line) != 2 + len(_SMALLEST):
            return None
        filled.append(line)
    grid = np.array(filled)
    rows, columns = np.diff(grid[:, 0]), np.diff(grid[:, 1])
    is_ordered = grid[0, 0] == 0 and (((rows == 0) & (columns > 0)) | (rows == 1)).all()
    # Row lists can be in that order too, but never repeat a number.
    has_repeats = any(len(set(line)) < len(line) for line in filled)
    is_plausible = has_repeats and len(grid) >= _FEWEST_LINES and (rows == 0).mean() >= 0.5
    return grid if is_ordered and (has_heading or is_plausible) else None


def read(table: Table, options: ReadOptions) -> Reading:
    grid, lift = _circulants(table), options.lift
    if grid is None:
        raise LineError(
            table.lines[0],
            "5G's table needs a row, a column and eight shifts on each line, in order",
        )
    if lift is None:
        raise LineError(
            table.lines[0],
            "this is 5G's table of eight sets of shifts, not one matrix; "
            "the circulant size picks the set: give --lift Z",
        )
    odd = lift // (lift & -lift)
    if not 2 <= lift <= _LARGEST_LIFT or max(odd, 2) not in _SMALLEST:
        raise InputError(
            f"5G has no lift {lift}: its lifts are {', '.join(map(str, _SMALLEST))} times a power "
            f"of two, up to {_LARGEST_LIFT}"
        )
    index = _SMALLEST.index(max(odd, 2))
    shape = int(grid[:, 0].max()) + 1, int(grid[:, 1].max()) + 1
    circulants = tuple((line[0], line[1], line[2 + index] % lift) for line in grid.tolist())
    code = BaseMatrix(*shape, lift, circulants).expand()
    notices: tuple[str, ...] = ()
    if shape in _BASE_GRAPHS:
        code = with_puncturing(code, range(_PUNCTURED_BLOCKS * lift))
    else:
        notices = (f"{shape[0]} by {shape[1]} blocks is neither of 5G's whole base graphs",)
    return Reading(code, "qc", f"5G table, set {index}, Z = {lift}", notices).using("lift")
