"""What spreadsheets and pandas do to a table: row and column numbers, and empty cells."""

import re

import numpy as np

from verifier.formats.reading import LineError
from verifier.formats.table import Row, counts_up

_EMPTY_CELL = re.compile(r"^ *[,;]|[,;] *[,;]|\t\t")


def cells_of(line: str) -> list[str]:
    """With the empty ones. Without commas or semicolons, only a tab can show one."""
    mark = next((mark for mark in ";\t," if mark in line.rstrip(" ;\t")), None)
    if mark == "\t" and " " in line.strip():
        mark = None
    return [cell.strip(' \t"') for cell in line.split(mark)]


def _filled(line: str) -> list[int]:
    return [at for at, cell in enumerate(cells_of(line)) if cell]


def without_columns(line: str, count: int) -> str:
    cells = cells_of(line)
    mark = next((mark for mark in ";,\t" if mark in line.rstrip(" ;\t")), " ")
    return mark.join(cells[count:])


def is_framed(rows: list[Row]) -> bool:
    """Whether the first line numbers the columns, but for the first, which numbers the rows."""
    head, *body = (cells_of(line) for _, line in rows)
    numbers, first = [cell for cell in head if cell], [cells[0] for cells in body]
    return (
        len(body) > 1
        and len(numbers) == len(body[0]) - 1
        and head[-1] != ""
        and all(_counts_up(one) for one in (numbers, first))
    )


def _counts_up(cells: list[str]) -> bool:
    are_numbers = all(re.fullmatch("0|[1-9][0-9]{0,8}", cell) for cell in cells)
    return are_numbers and counts_up(np.array(cells, np.int64))


def first_gap(rows: list[Row]) -> int | None:
    """The first line whose empty cells are not those of every line."""
    body = rows[1:] if len(rows) > 2 else rows  # A header may leave its corner empty.
    if not any(_EMPTY_CELL.search(line.rstrip(" \t,;")) for _, line in body):
        return None
    expected = _filled(body[0][1])
    return next((number for number, line in body if _filled(line) != expected), None)


def with_empty_blocks(rows: list[Row]) -> list[Row]:
    """The rows with -1 in their empty cells, if these vary: that is how pandas writes NaN."""
    cells = [cells_of(line) for _, line in rows]
    filled = [_filled(line) for _, line in rows]
    # A header of up to three numbers may have been padded to the width of the sheet.
    first = int(len(filled[0]) <= 3 and filled[0] == list(range(len(filled[0]))))
    is_even = len({len(line) for line in cells[first:]}) == 1
    if not is_even or all(one == filled[-1] for one in filled[first:]):
        return rows
    used = sorted({at for one in filled for at in one})
    return rows[:first] + [
        (number, ",".join(line[at] or "-1" if at in used else "" for at in range(len(line))))
        for (number, _), line in zip(rows[first:], cells[first:], strict=True)
    ]


def empty_column(titles: list[Row], rows: list[Row]) -> tuple[LineError, bool] | None:
    """A column that is empty throughout, and whether a heading shows that it is one."""
    body = rows[1:] if len(rows) > 2 else rows
    number, line = body[0]
    if not any(mark in line.rstrip(" \t;") for mark in ",;"):
        return None
    cells = cells_of(line)
    empty = {at for at, cell in enumerate(cells) if not cell}
    for _, other in body if empty else ():
        empty -= set(_filled(other))
    if not empty:
        return None
    headings = [cells_of(one) for _, one in (*titles[-1:], rows[0])]
    named = [at for one in headings if len(one) == len(cells) for at in empty if one[at]]
    cause = f"cell {min(named or empty) + 1} is empty in every row"
    return LineError(number, cause), bool(named)
