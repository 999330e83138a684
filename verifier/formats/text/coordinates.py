"""One `row column` pair per line: bare, libldpc's, MatrixMarket, or as programs print it."""

import re

import numpy as np

from verifier.codes.code import Code, Integers, with_puncturing
from verifier.formats.reading import (
    LineError,
    Reading,
    ReadOptions,
    check_entries,
    check_size_at,
    not_binary,
)
from verifier.formats.table import Table
from verifier.formats.text.scanning import parse_table
from verifier.formats.text.sizes import size_in

_CHOOSE_BASE = "--format coo0 (zero-based) or --format coo1 (one-based)"
_COLUMN_FIRST = re.compile(r"(?i)\W*(col|var|bit)\w*\W+(row|check)")
_LIBLDPC_FIELD = re.compile(r"(?m)^ *(nc|mc|nct|mct|nnz|puncture|shorten)\b([^:\n]*):(.*)$")
_ENTRY = re.compile(r"(?m)^[ \t]*\( *([0-9]+), *([0-9]+)\)(?:[ \t]*->)?(?=[ \t]+[-\w])")
_COUNT = re.compile(r"nnz = ([0-9]{1,18})|([0-9]{1,18}) (?:stored elements|nonzeros)")


def resembles(table: Table) -> bool:
    body = table.part(1)
    if len(body) == 0 or len(table.row(0)) not in (2, 3):
        return False
    if body.widths.max() == 3:
        return bool(np.mean(body.values[body.start[1:] - 1] == 1) >= 0.9)
    return bool(body.widths.max() == 2 and np.mean(body.widths == 2) >= 0.9)


def read(table: Table, options: ReadOptions) -> Reading:
    header = table.row(0)
    chosen = options.format in ("coo0", "coo1")
    m: int | None
    n: int | None
    if _is_size_line(table):
        body = table.part(1)
        if len(header) == 3:
            check_size_at(table.lines[0], header[1], header[0], header[2])
            check_count(body, header[2], int(table.lines[-1]))
        largest = body.grid()[:, :2].max(axis=0)
        swapped = (largest > header[:2]).any() and (largest <= header[1::-1]).all()
        m, n = header[1::-1] if swapped else header[:2]
    else:
        body, (m, n) = table, _stated_size(table) or (None, None)
    grid = body.grid()
    if grid.shape[1] not in (2, 3):
        raise LineError(body.lines[0], "expected a row, a column and perhaps a value on each line")
    order = "row before column"
    if table.titles and _COLUMN_FIRST.match(table.titles[-1][1]):
        grid, order = grid[:, [1, 0, 2][: grid.shape[1]]], "column before row"
        m, n = n, m
    pairs = grid[:, :2]
    first = int(options.format[-1]) if options.format and chosen else int(pairs.min() > 0)
    rows, columns = (int(largest) + 1 - first for largest in pairs.max(axis=0))
    if not chosen and first == 1 and body is not table and rows != m and columns != n:
        raise LineError(body.lines[0], f"these could count from 0 or 1; choose with {_CHOOSE_BASE}")
    if not chosen and grid.shape[1] == 2 and len(header) == 2:
        _refuse_other_readings(body, first, is_sized=m is not None, transposed=options.transpose)
    code = code_of(grid, body.lines, n or columns, m or rows, first)
    description = f"coordinate list, {('zero', 'one')[first]}-based"
    notices = () if m or chosen else (f"no header: read as a {description}, {order}",)
    return Reading(code, f"coo{first}", description, notices)


def _stated_size(table: Table) -> tuple[int, int] | None:
    """Words are believed only where the entries fit them."""
    if table.size is None or table.widths.min() < 2 or np.ptp(table.widths):
        return None
    return table.size if (table.grid()[:, :2].max(axis=0) <= table.size).all() else None


def _refuse_other_readings(body: Table, first: int, is_sized: bool, transposed: bool) -> None:
    pairs = body.grid()
    sides = [len(np.unique(side)) for side in pairs.T]
    ranges = pairs.max(axis=0) + 1 - first
    as_pairs = f"this could be a coordinate list (choose with --format coo{first})"
    if len(body) <= ranges.max():
        raise LineError(
            body.lines[0], f"{as_pairs} or rows of weight 2 (choose with --format rows{first})"
        )
    # Two checks of one bit differ, and come from one range that the two places share out.
    has_holes = (sides < ranges).any() and len(np.unique(pairs)) == ranges.max()
    is_shared = ranges.min() >= 0.7 * ranges.max() and (pairs[:, 0] != pairs[:, 1]).all()
    if has_holes and is_shared and not is_sized:
        flags = f"--format rows{first}" + ("" if transposed else " --transpose")
        raise LineError(body.lines[0], f"{as_pairs} or columns of weight 2 (choose with {flags})")


def _is_size_line(table: Table) -> bool:
    header, body = table.row(0), table.part(1)
    if len(body) == 0 or min(header) < 1:
        return False
    if len(header) != body.widths[0] or header[2:] > [1]:
        return len(header) in (2, 3)
    pairs = body.grid()[:, :2]
    if len(header) != 2 or (np.sort(pairs.max(axis=0)) > sorted(header)).any():
        return False
    in_order = any((np.diff(side) >= 0).all() for side in pairs.T)
    if in_order or (pairs == header).all(axis=1).any() or (pairs.max(axis=0) < header).all():
        return True
    raise LineError(
        table.lines[0],
        "this line could be the size or an entry; add the number of entries to it if it is "
        "the size, or else move it down",
    )


def is_libldpc(text: str) -> bool:
    return {"nc", "mc"} <= {found[1] for found in _LIBLDPC_FIELD.finditer(text[:4096])}


def read_libldpc(text: str) -> Reading:
    fields = {found[1]: found[3].split() for found in _LIBLDPC_FIELD.finditer(text)}
    sizes = [fields.get(name, [])[:1] for name in ("nc", "mc", "nnz")]
    if not all(size and re.fullmatch("[0-9]{1,18}", size[0]) for size in sizes):
        raise LineError(1, "the header needs a whole number after each of nc:, mc: and nnz:")
    n, m, count = (int(size[0]) for size in sizes)
    check_size_at(1, n, m, count)
    body = parse_table(_LIBLDPC_FIELD.sub("", text), split_bits=False)
    body.refuse_stray_text()
    check_count(body, count, int(body.lines[-1]))
    code = code_of(body.grid(), body.lines, n, m, 0)
    if "puncture" in fields:
        code = with_puncturing(code, _punctured_columns(text, n))
    shortened = "the file marks bits as shortened; results treat them as ordinary bits"
    notices = (shortened,) if fields.get("shorten") else ()
    return Reading(code, "coo0", "libldpc coordinate list, zero-based", notices)


def _punctured_columns(text: str, n: int) -> set[int]:
    found = next(one for one in _LIBLDPC_FIELD.finditer(text) if one[1] == "puncture")
    words, count = found[3].split(), re.search("[0-9]{1,18}", found[2])
    columns = {int(word) for word in words if re.fullmatch("[0-9]{1,18}", word)}
    stated = int(count[0]) if count else len(words)
    if not len(columns) == len(words) == stated or max(columns, default=0) >= n:
        raise LineError(
            text.count("\n", 0, found.start()) + 1,
            f"expected {stated} different punctured columns, from 0 to {n - 1}",
        )
    return columns


def is_matrix_market(text: str) -> bool:
    return re.match(r"(?i)\s*%+MatrixMarket", text) is not None


def read_matrix_market(text: str) -> Reading:
    """Parsed here because errors must name their line, and repeated entries must not add up."""
    banner = text.lstrip().partition("\n")[0].lower().split()[1:]
    if (
        len(banner) != 4
        or banner[0] != "matrix"
        or banner[1] not in ("coordinate", "array")
        or banner[2] not in ("pattern", "integer", "unsigned-integer", "real", "double")
        or banner[3] not in ("general", "symmetric")
    ):
        raise LineError(
            1, "expected a banner like '%%MatrixMarket matrix coordinate pattern general'"
        )
    if field := re.search(r"(?im)^%+ *field: *GF\((?!2\))([^)\n]{1,20})\)", text):
        line = text.count("\n", 0, field.start()) + 1
        raise LineError(line, f"this code is over GF({field[1]}), not binary")
    table = parse_table(text, split_bits=False)
    if table.titles or table.footer:
        raise LineError((table.footer or table.titles[0])[0], "expected numbers or a % comment")
    header, body = table.row(0), table.part(1)
    is_array, is_symmetric = banner[1] == "array", banner[3] == "symmetric"
    if len(header) != 3 - is_array or (is_symmetric and header[0] != header[1]):
        raise LineError(table.lines[0], "this size line does not fit the banner")
    m, n = header[:2]
    check_size_at(table.lines[0], n, m, 0 if is_array else header[2])
    cells = n * (n + 1) // 2 if is_symmetric else m * n
    check_count(body, cells if is_array else header[2], int(table.lines[-1]))
    width = 1 if is_array else 2 if banner[2] == "pattern" else 3
    grid = body.grid() if len(body) else np.zeros((0, width), np.int64)
    if grid.shape[1] != width:
        raise LineError(body.lines[0], f"the banner calls for {width} numbers on each line")
    lines = body.lines
    if is_array:
        column, row = np.triu_indices(n) if is_symmetric else np.divmod(np.arange(cells), m)
        grid = np.column_stack((row + 1, column + 1, grid))
    if is_symmetric:
        off_diagonal = grid[:, 0] != grid[:, 1]
        grid = np.vstack((grid, grid[off_diagonal][:, [1, 0, 2][: grid.shape[1]]]))
        lines = np.concatenate((lines, lines[off_diagonal]))
    return Reading(code_of(grid, lines, n, m, 1), "mtx", f"MatrixMarket {' '.join(banner[1:])}")


def check_count(body: Table, count: int, last_line: int) -> None:
    if len(body) < count:
        raise LineError(last_line, f"the file is cut short: {len(body)} of {count} entries")
    if len(body) > count:
        raise LineError(body.lines[max(count, 0)], f"the header announces only {count} entries")


def code_of(grid: Integers, lines: Integers, n: int, m: int, first: int) -> Code:
    if grid.shape[1] < 2:
        raise LineError(lines[0], "expected a row and a column on each line")
    check_size_at(lines[0] if len(lines) else 1, n, m)
    rows, columns = grid[:, 0], grid[:, 1]
    check_entries(np.arange(len(rows)), rows, lines, first, m)
    check_entries(rows - first, columns, lines, first, n)
    values = grid[:, 2] if grid.shape[1] > 2 else np.ones(len(grid), np.int64)
    wrong = np.flatnonzero((values < 0) | (values > 1))
    if len(wrong):
        raise LineError(lines[wrong[0]], not_binary(values[wrong[0]]))
    return Code(n, m, columns[values == 1] - first, rows[values == 1] - first)


def is_sparse_display(text: str) -> bool:
    return _ENTRY.search(text[:4096]) is not None


def read_sparse_display(text: str, options: ReadOptions) -> Reading:
    """MATLAB and Octave count from 1, and scipy from 0."""
    start = next(_ENTRY.finditer(text)).start()
    head = text[:start]
    if damaged := re.search(r"(?m)^\W*[0-9]+\W+[0-9]+\W+[0-9]+\s*\Z", head):
        line = head.count("\n", 0, damaged.end() - 1) + 1
        raise LineError(line, "expected an entry like (1,2) 1; correct or remove this line")
    body = parse_table(
        "\n" * head.count("\n") + _ENTRY.sub(r"\1 \2", text[start:]), split_bits=False
    )
    if body.stray and re.search(r"(?m)^\s*:\s+:\s*$", text):
        raise LineError(body.stray.line, "scipy left entries out here; use scipy.sparse.save_npz")
    body.refuse_stray_text()
    grid = body.grid()
    if count := _COUNT.search(head):
        check_count(body, int(count[1] or count[2]), int(body.lines[-1]))
    first = int(grid[:, :2].min() > 0 and "stored elements" not in head)
    if options.format in ("coo0", "coo1"):
        first = int(options.format[-1])
    size = size_in(head)
    m, n = size or (int(largest) + 1 - first for largest in grid[:, :2].max(axis=0))
    description = f"printed sparse matrix, {('zero', 'one')[first]}-based"
    notices = () if size else (f"no size is stated: read as {m} by {n}, a {description}",)
    code = code_of(grid, body.lines, n, m, first)
    return Reading(code, f"coo{first}", description, notices)
