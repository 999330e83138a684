"""5G's tables: for each circulant its row, its column, and its shift in each of eight sets."""

import numpy as np

from verifier.codes.code import Integers
from verifier.codes.standards import rules
from verifier.codes.standards.rules import NR_SETS
from verifier.formats.reading import LineError, Reading, ReadOptions
from verifier.formats.table import Table

# Without its heading, a shorter table could be a base matrix ten wide.
_FEWEST_LINES = 12


def resembles(table: Table) -> bool:
    """Also if only its heading does, so that a damaged one is not read as a base matrix."""
    is_titled = any("set index" in words.lower() for _, words in table.titles)
    return bool(is_titled and table.widths.max() > len(NR_SETS)) or _circulants(table) is not None


def _circulants(table: Table) -> Integers | None:
    """A line for each, with the row filled in where the table leaves it blank."""
    if table.sums or not 1 < len(table) < 5000 or table.widths.max() != 2 + len(NR_SETS):
        return None
    lines = [[value for value in table.row(index) if value >= 0] for index in range(len(table))]
    has_heading = lines[0] == list(range(len(NR_SETS)))
    filled: list[list[int]] = []
    for line in lines[has_heading:]:
        line = filled[-1][:1] + line if filled and len(line) == 1 + len(NR_SETS) else line
        if len(line) != 2 + len(NR_SETS):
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
    index, code = rules.nr_set_of(lift), rules.from_nr_table(grid.tolist(), lift)
    shape = code.m // lift, code.n // lift
    notices: tuple[str, ...] = ()
    if shape in rules.NR_SHAPES.values():
        code = rules.with_nr_puncturing(code, lift)
    else:
        notices = (f"{shape[0]} by {shape[1]} blocks is neither of 5G's whole base graphs",)
    return Reading(code, "qc", f"5G table, set {index}, Z = {lift}", notices).using("lift")
