"""One line per check with its variables, and the output of Hu's PEG program."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Integers
from verifier.formats.reading import LineError, Reading, ReadOptions, check_entries, check_size_at
from verifier.formats.structured import dvb
from verifier.formats.table import Table, counts_up

_CHOOSE_BASE = "choose with --format rows0 (zero-based) or --format rows1 (one-based)"


def read(table: Table, options: ReadOptions) -> Reading:
    chosen = options.format in ("rows0", "rows1")
    body, n = _split_header(table, chosen)
    if not chosen:
        _refuse_other_tables(table, body, n)
    first = int(options.format[-1]) if options.format and chosen else _first_index(body, n)
    reading = read_lists(body, n, first, options)
    if len(body) > 3 and counts_up(body.values[body.start[:-1]]) and not options.skip_columns:
        notice = "the lines' first numbers count up, and were read as columns; "
        notice += "if they number the rows, give --skip-columns 1"
        return replace(reading, notices=(*reading.notices, notice))
    return reading


def read_lists(body: Table, n: int | None, first: int, options: ReadOptions) -> Reading:
    """Negative numbers at the end of a line are padding, and so are zeros if indices start at 1."""
    chosen, is_sized = options.format in ("rows0", "rows1"), n is not None
    present = body.values >= first
    if (inner := _before_an_index(body, ~present)).size:
        index = body.values[inner[0]]
        kind = ("zero", "one")[first]
        raise LineError(
            body.value_lines[inner[0]], f"index {index} is out of range in {kind}-based lists"
        )
    checks = np.repeat(np.arange(len(body)), body.widths)[present]
    entries = body.values[present]
    used = int(entries.max(initial=0)) + 1 - first
    if n is None and body.size and body.size[0] == len(body) and body.size[1] >= used:
        n, is_sized = body.size[1], True
    n = used if n is None else n
    check_size_at(body.lines[0], n, len(body), len(entries))
    check_entries(checks, entries, body.value_lines[present], first, n)
    code = Code(n, len(body), entries - first, checks)
    as_rows = f"choose with --format rows{first}"
    if not (is_sized or chosen or options.transpose) and code.m > code.n:
        raise LineError(
            body.lines[0],
            f"there are more lines ({code.m}) than indices ({code.n}): each line could list the "
            f"checks of one bit (choose with --transpose) or the bits of one check ({as_rows})",
        )
    if not (is_sized or chosen) and not code.column_weights.all():
        cause = f"this could be row lists that leave columns empty ({as_rows})"
        if not np.ptp(body.widths):
            cause += " or a QC base matrix (choose with --lift Z)"
        raise LineError(body.lines[0], cause)
    description = f"row lists, {('zero', 'one')[first]}-based"
    notices = () if is_sized or chosen else (f"no header: read as {description}",)
    return Reading(code, f"rows{first}", description, notices)


def _refuse_other_tables(table: Table, body: Table, n: int | None) -> None:
    """Tables that lists could be mistaken for, each with the option that reads it."""
    line, is_rectangle = body.lines[0], not np.ptp(body.widths)
    as_shifts = "a QC base matrix (choose with --lift Z)"
    if may_be_padded(table):
        raise LineError(
            line, f"this could be row lists padded with -1 ({_CHOOSE_BASE}) or {as_shifts}"
        )
    if n is None and body.size is None and dvb.resembles(body):
        raise LineError(
            line,
            f"this looks like a DVB address table ({dvb.ADVICE})"
            + (f" or {as_shifts}" if is_rectangle else ""),
        )
    if not is_rectangle:
        return
    grid = np.sort(body.grid(), axis=1)
    if n is None and ((grid[:, 1:] == grid[:, :-1]) & (grid[:, 1:] > 0)).any(axis=1).mean() > 0.3:
        raise LineError(
            line,
            "rows repeat their numbers, so these are not indices; if they are shifts, give "
            "--lift Z, but a code that is not binary cannot be read",
        )
    has_holes = n is not None and len(np.unique(grid)) < n - 1
    if has_holes and table.row(0)[1:] in ([*grid.shape], [*grid.shape[::-1]]):
        raise LineError(
            table.lines[0],
            f"this could be a QC base matrix under the header 'Z rows columns' (choose with --lift "
            f"{table.row(0)[0]}) or row lists that leave columns empty ({_CHOOSE_BASE})",
        )


def may_be_padded(table: Table) -> bool:
    """Whether negative numbers only end lines, and the others are every index, none repeated."""
    is_negative = table.values < 0
    if table.sums or not is_negative.any() or _before_an_index(table, is_negative).size:
        return False
    body = table.part(_size_line(table)[1]) if has_header(table) else table
    owners = np.repeat(np.arange(len(body)), body.widths)
    entries = np.column_stack((owners, body.values))[body.values >= 0]
    is_distinct = len(np.unique(entries, axis=0)) == len(entries) > 0
    return bool(is_distinct and len(np.unique(entries[:, 1])) >= entries[:, 1].max())


def unknown_base(body: Table) -> LineError:
    return LineError(body.lines[0], f"these row lists could count from 0 or from 1; {_CHOOSE_BASE}")


def has_header(table: Table) -> bool:
    sizes, skip = _size_line(table)
    return bool(sizes) and len(table) - skip in sizes[:2] and len(table) > skip and _fits(table)


def _size_line(table: Table) -> tuple[list[int], int]:
    """The numbers that may be a header, and how many lines they take."""
    if len(table) > 3 and (table.widths[:3] == 1).all():
        return table.values[:3].tolist(), 3  # Hu writes n, m and the row width on three lines.
    if len(table) > 2 and (table.widths[:2] == 1).all():
        return table.values[:2].tolist(), 2
    row = table.row(0)
    sizes = row[:3] if len(row) > 3 and not any(row[3:]) else row
    sizes = sizes[:2] if sizes[2:] == [0] else sizes
    if len(sizes) == 3 and sizes[2] != table.widths[1:].max(initial=0):
        return [], 0
    return (sizes, 1) if len(sizes) in (2, 3) else ([], 0)


def _fits(table: Table) -> bool:
    """Whether the larger size is about the largest index, as a number of columns would be."""
    sizes, skip = _size_line(table)
    rest = table.part(skip)
    return bool(max(sizes[:2]) >= np.median(np.maximum.reduceat(rest.values, rest.start[:-1])))


def _split_header(table: Table, chosen: bool) -> tuple[Table, int | None]:
    sizes, skip = _size_line(table)
    body = table.part(skip)
    if has_header(table):
        return body, sizes[0] + sizes[1] - len(body)
    is_narrow = bool(sizes) and len(body) > 0 and len(sizes) < np.median(body.widths)
    if is_narrow and not chosen and (skip > 1 or max(sizes) >= body.values.max()):
        check_size_at(table.lines[0], sizes[0], sizes[1])
        raise LineError(
            table.lines[-1],
            f"the header announces {sizes[0]} by {sizes[1]} but {len(body)} lists follow, so the "
            f"file is cut short or damaged; if it has no header, {_CHOOSE_BASE}",
        )
    return table, None


def _before_an_index(body: Table, is_padding: NDArray[np.bool_]) -> Integers:
    """What looks like padding but has an index after it in its row."""
    followed = np.append(is_padding[:-1] & ~is_padding[1:], False)
    followed[body.start[1:] - 1] = False
    return np.flatnonzero(followed)


def _first_index(body: Table, n: int | None) -> int:
    zeros = np.add.reduceat(body.values == 0, body.start[:-1])
    if _before_an_index(body, body.values == 0).size:
        return 0
    if body.values.max() == n or zeros.max() > 1 or (n is None and not zeros.any()):
        return 1
    # A 0 that ends an ascending row of full width is padding: column 0 would come first.
    rises = (np.diff(body.values) > 0) | (body.values[1:] == 0)
    rises[body.start[1:-1] - 1] = True
    if zeros.any() and rises.all() and (body.widths == body.widths[0]).all() and n is None:
        return 1
    if zeros.any() and (body.widths[zeros > 0] < body.widths.max()).any():
        return 0
    raise unknown_base(body)
