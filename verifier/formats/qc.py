"""Quasi-cyclic base matrices: one shift, or sum of shifts, for each block."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from verifier.code import BaseMatrix, with_puncturing
from verifier.formats.reading import (
    LineError,
    Reading,
    ReadOptions,
    check_size_at,
)
from verifier.formats.table import Table


def has_header(table: Table) -> bool:
    """Whether the first line is two sizes and a lift, and the next is as wide as one size."""
    header, width = table.row(0), len(table.row(1))
    if len(header) != 3 or min(header) < 1 or width not in header[:2]:
        return False
    # In a table three wide, only the number of rows tells a header from a row.
    return width != 3 or len(table) - 1 == header[0] + header[1] - 3


def has_shift_marks(table: Table) -> bool:
    """Empty blocks and sums of circulants occur in no other format."""
    return bool(table.sums) or bool((table.values < 0).any())


def read(table: Table, options: ReadOptions) -> Reading:
    notices: list[str] = []
    is_sent: list[int] | None = None
    header = table.row(0)
    three_wide = (table.widths == 3).all()
    if has_header(table) and not (three_wide and options.lift not in (None, header[2])):
        lift = header[2]
        if options.lift not in (None, lift):
            raise LineError(
                table.lines[0], f"the header says Z = {lift}, not {options.lift}; drop --lift"
            )
        columns = len(table.row(1))
        rows = header[0] + header[1] - columns
        check_size_at(table.lines[0], columns * lift, rows * lift)
        body, is_sent = _rows_under_header(table, rows, columns, notices)
        layout = "columns rows Z" if header[0] == columns else "rows columns Z"
        description = f"QC base matrix with the header '{layout}', Z = {lift}"
    elif len(header) == 3 and not three_wide and min(header) > 0:
        check_size_at(table.lines[0], header[0] * header[2], header[1] * header[2])
        raise LineError(
            table.lines[1],
            f"this row has {len(table.row(1))} shifts "
            f"but the header says {header[0]} by {header[1]}",
        )
    else:
        table.refuse_stray_text()
        table.grid()
        if options.lift is None:
            raise LineError(
                table.lines[0],
                "entries other than 0 and 1 make this a QC base matrix, and it has no header; "
                "give the circulant size with --lift Z",
            )
        lift, body = options.lift, table
        description = f"QC base matrix without a header, Z = {lift}"
    code = _base_of(body, lift, notices).expand()
    if is_sent is not None:
        code = with_puncturing(code, np.flatnonzero(np.repeat(is_sent, lift) == 0).tolist())
    return Reading(code, "qc", description, tuple(notices))


def _rows_under_header(
    table: Table, rows: int, columns: int, notices: list[str]
) -> tuple[Table, list[int] | None]:
    """The shifts, and the line below them that has a 0 for each punctured block column."""
    is_sent = None
    if len(table) <= rows:
        table.refuse_stray_text()
        raise LineError(
            table.lines[-1], f"the file is cut short: {len(table) - 1} of {rows} rows of shifts"
        )
    for index in range(rows + 1, len(table)):
        extra = table.row(index)
        if index == rows + 1 and len(extra) == columns and set(extra) <= {0, 1}:
            is_sent = extra
        elif len(extra) == columns:
            raise LineError(table.lines[index], f"the header announces only {rows} rows of shifts")
        else:
            notices.append(f"line {table.lines[index]} and what follows it were ignored")
            break
    return table.part(1, rows + 1), is_sent


def _base_of(body: Table, lift: int, notices: list[str]) -> BaseMatrix:
    grid = body.grid()
    rows, columns = grid.shape
    present = np.flatnonzero(body.values >= 0)
    count = len(present) + sum(len(cell) - 1 for cell in body.sums.values())
    check_size_at(body.lines[0], columns * lift, rows * lift, count * lift)
    circulants = []
    largest = 0
    for at in present.tolist():
        row, column = divmod(at, columns)
        written = body.sums.get(at, (int(body.values[at]),))
        shifts = {shift % lift for shift in written}
        if len(shifts) < len(written):
            raise LineError(body.lines[row], f"a sum of circulants has a shift repeated mod {lift}")
        largest = max(largest, *written)
        circulants += [(row, column, shift) for shift in sorted(shifts)]
    if largest >= lift:
        notices.append(f"shifts of {lift} or more were taken modulo Z = {lift}")
    return BaseMatrix(rows, columns, lift, tuple(circulants))


def lines_of(base: BaseMatrix, punctured: Sequence[int]) -> Iterator[str]:
    """Puncturing is marked if it takes whole blocks."""
    blocks = defaultdict(list)
    for row, column, shift in sorted(base.circulants):
        blocks[row, column].append(str(shift))
    yield f"{base.columns} {base.rows} {base.lift}"
    for row in range(base.rows):
        yield " ".join("&".join(blocks.get((row, at), ["-1"])) for at in range(base.columns))
    if punctured and marks_whole_blocks(base, punctured):
        unsent = {column // base.lift for column in punctured}
        yield ""
        yield " ".join(str(int(at not in unsent)) for at in range(base.columns))


def marks_whole_blocks(base: BaseMatrix, punctured: Sequence[int]) -> bool:
    return len({column // base.lift for column in punctured}) * base.lift == len(punctured)
