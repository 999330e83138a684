"""One line per check with its variables, and the output of Hu's PEG program."""

import numpy as np

from verifier.code import Code, Integers
from verifier.formats.reading import LineError, Reading, ReadOptions, check_entries, check_size_at
from verifier.formats.table import Table

_CHOOSE_BASE = "choose with --format rows0 (zero-based) or --format rows1 (one-based)"


def read(table: Table, options: ReadOptions) -> Reading:
    chosen = options.format in ("rows0", "rows1")
    body, n = _split_header(table, chosen)
    first = int(options.format[-1]) if options.format and chosen else _first_index(body, n)
    present = (body.values != 0) | (first == 0)
    if first == 1 and (inner := _inner_zeros(body)).size:
        raise LineError(body.value_lines[inner[0]], "index 0 is out of range in one-based lists")
    checks = np.repeat(np.arange(len(body)), body.widths)[present]
    entries = body.values[present]
    is_sized = n is not None
    if n is None:
        n = int(entries.max(initial=0)) + 1 - first
    check_size_at(table.lines[0], n, len(body), len(entries))
    check_entries(checks, entries, body.value_lines[present], first, n)
    code = Code(n, len(body), entries - first, checks)
    if not (is_sized or chosen) and not code.column_weights.all():
        raise LineError(
            table.lines[0],
            "this could be row lists that leave columns empty (choose with --format "
            f"rows{first}) or a QC base matrix (choose with --lift Z)",
        )
    description = f"row lists, {('zero', 'one')[first]}-based"
    notices = () if is_sized or chosen else (f"no header: read as {description}",)
    return Reading(code, f"rows{first}", description, notices)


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


def _inner_zeros(body: Table) -> Integers:
    """Zeros with an index after them in their row, which cannot be padding."""
    followed = (body.values[:-1] == 0) & (body.values[1:] != 0)
    followed[body.start[1:-1] - 1] = False
    return np.flatnonzero(followed)


def _first_index(body: Table, n: int | None) -> int:
    zeros = np.add.reduceat(body.values == 0, body.start[:-1])
    if _inner_zeros(body).size:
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
    raise LineError(body.lines[0], f"these row lists could count from 0 or from 1; {_CHOOSE_BASE}")
