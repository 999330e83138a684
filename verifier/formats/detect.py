"""The one place that decides how a file is read."""

from dataclasses import replace

from verifier.errors import require_choice, require_range
from verifier.files import PathLike
from verifier.formats import alist, binary, coordinates, dense, qc, row_lists
from verifier.formats.reading import LineError, Reading, ReadOptions, naming_file
from verifier.formats.scanning import parse_table
from verifier.formats.source import decode_text, read_bytes
from verifier.formats.table import Table

_TABLE_READERS = {
    "alist": alist.read,
    "qc": qc.read,
    "dense": dense.read,
    **dict.fromkeys(("rows", "rows0", "rows1"), row_lists.read),
    **dict.fromkeys(("coo", "coo0", "coo1"), coordinates.read),
}
FORMATS = (*_TABLE_READERS, "mtx", *binary.FORMATS)


def check_options(options: ReadOptions) -> None:
    if options.format is not None:
        require_choice("format", options.format, FORMATS)
    if options.orientation is not None:
        require_choice("orientation", options.orientation, alist.ORIENTATIONS)
    if options.lift is not None:
        require_range("lift", options.lift, 1)


def read_matrix(path: PathLike, options: ReadOptions | None = None) -> Reading:
    """Read a file, or standard input for `-`. Errors name the file."""
    options = options or ReadOptions()
    check_options(options)
    with naming_file(path):
        return parse_matrix(read_bytes(path), options)


def parse_matrix(data: bytes, options: ReadOptions) -> Reading:
    format = options.format or binary.detect(data)
    if format in binary.FORMATS:
        reading = binary.read(data, format, options.variable)
    else:
        reading = _parse_text(decode_text(data), options)
    notices = list(reading.notices)
    if reading.code.m > reading.code.n and reading.format != "alist":
        notices.append(
            f"there are more rows ({reading.code.m}) than columns ({reading.code.n}); rows were "
            "taken as checks, so transpose the matrix if they are the bits"
        )
    for option, value, formats in (
        ("--lift", options.lift, ("qc",)),
        ("--orientation", options.orientation, ("alist",)),
        ("--variable", options.variable, ("mat", "npz")),
    ):
        if value is not None and reading.format not in formats:
            notices.append(f"{option} does not apply to {reading.format} files and was not used")
    return replace(reading, notices=tuple(notices))


def _parse_text(text: str, options: ReadOptions) -> Reading:
    if options.format == "mtx" or (options.format is None and coordinates.is_matrix_market(text)):
        return coordinates.read_matrix_market(text)
    if options.format in (None, "coo", "coo0") and coordinates.is_libldpc(text):
        return coordinates.read_libldpc(text)
    table = parse_table(text, split_bits=options.format in (None, "dense"))
    format = options.format or _format_of(table, options)
    if format != "qc":
        table.refuse_stray_text()
        if table.sums:
            raise LineError(table.value_lines[min(table.sums)], "only QC files have cells like a&b")
    if format not in ("alist", "qc", "dense") and table.gap_line and table.titles:
        raise LineError(
            table.gap_line,
            "this table has empty cells and is not one matrix; if it lists several base "
            "matrices, write out the one you need",
        )
    if format != "dense" and table.has_row_labels:
        raise LineError(table.lines[0], "expected a number at the start of this line")
    reading = _TABLE_READERS[format](table, options)
    ignored = [row for row in (*table.titles, table.footer) if row is not None]
    notices = [f"line {line}: text ignored: {words.strip()[:40]!r}" for line, words in ignored[:3]]
    return replace(reading, notices=(*notices, *reading.notices))


def _format_of(table: Table, options: ReadOptions) -> str:
    """Formats with a header go first, so that a damaged one is never read as a bare list."""
    if alist.resembles(table) and not _is_all_bits(table):
        return "alist"
    if qc.has_header(table) and not _is_all_bits(table) and not _is_indexed_bits(table):
        if coordinates.resembles(table) and table.row(0)[2] == len(table) - 1:
            raise LineError(
                table.lines[0],
                "this could be a QC base matrix (choose with --format qc) "
                "or a coordinate list (choose with --format coo)",
            )
        return "qc"
    if options.lift is not None and not row_lists.has_header(table):
        return "qc"
    if qc.has_shift_marks(table):
        return "rows" if row_lists.has_header(table) else "qc"
    if _is_all_bits(table) or dense.resembles(table):
        return "dense"
    if coordinates.resembles(table):
        return "coo"
    return "rows"


def _is_all_bits(table: Table) -> bool:
    return bool(table.values.min() >= 0 and table.values.max() <= 1)


def _is_indexed_bits(table: Table) -> bool:
    return table.row(0) == [1, 2, 3] and dense.resembles(table)
