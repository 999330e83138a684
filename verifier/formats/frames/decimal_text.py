"""Lines of decimal numbers, with the titles, comments and separators that a matrix may have."""

import contextlib
import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from verifier.codes.code import Integers
from verifier.formats.contents import Piece, check_bytes
from verifier.formats.frames.layouts import HOW_TO_STATE
from verifier.formats.frames.rows import Rows, Wanted
from verifier.formats.reading import LineError
from verifier.formats.table import Row, counts_up
from verifier.formats.text import scanning

_BIT_STRING = re.compile(r"""(?m)^[ \t"']*([01][01-]+)[ \t"',;]*$""")
_HEXADECIMAL = re.compile(r"(?i)(0x)?[0-9a-fx_]+")
_DECIMAL_COMMAS = re.compile(r"(\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?(?!\S)){2,}\s*")
# Fewer entries that count up may well be a frame, and so may a few more that stand alone.
_NUMBERING, _LONE_NUMBERING = 4, 16
# So many lines show how the file is laid out.
_FIRST_LINES = 200


def rows_of(pieces: Iterator[Piece], wanted: Wanted) -> Iterator[Rows]:
    parts = (_lines_of(piece, pieces, wanted) for piece in pieces)
    lines, numbers = next(parts, ([""], np.ones(1, np.int64)))
    filled = (at for at, line in enumerate(lines) if scanning.is_filled(line))
    places = list(itertools.islice(filled, _FIRST_LINES))
    rows = [(int(numbers[at]), lines[at]) for at in places]
    with _naming_layouts(rows):
        _refuse_damaged_frames(rows, wanted)
        start, labelled = scanning.start_of_numbers(rows, only_numbers=True)
    if _numbers_columns(rows[start][1], labelled, has_more=len(rows) > start + 1):
        wanted.note(f"line {rows[start][0]} numbers the columns, and was left out")
        start += 1
    if not (rows := rows[start:]):
        raise LineError(1, "there are only column numbers in this file")
    labelled = labelled or _numbers_rows(rows, wanted)
    first = rows[0][1]
    has_decimal_commas = len(scanning.tokens_of(first)) not in wanted.widths and bool(
        "," in first and _DECIMAL_COMMAS.fullmatch(first)
    )
    lines, numbers = lines[places[start] :], numbers[places[start] :]
    yield from _parsed(lines, numbers, labelled, has_decimal_commas)
    for lines, numbers in parts:
        yield from _parsed(lines, numbers, labelled, has_decimal_commas)


def _lines_of(piece: Piece, later: Iterable[Piece], wanted: Wanted) -> tuple[list[str], Integers]:
    """A bracketed list or a long comment may run into the later pieces, so it takes them all."""
    text = piece.text
    if is_whole := scanning.may_span_lines(text):
        for other in later:
            text += other.text
            check_bytes(len(text))
    text = scanning.without_comments(text)
    if "nf" in text or "NF" in text:
        text = re.sub(r"(?i)\binf(inity)?\b", "1e999", text)
    if wanted.are_bits:
        text = _BIT_STRING.sub(lambda found: _spaced(found[1], wanted), text)
    if is_whole:
        numbers, lines = zip(*scanning.rows_of(text), strict=True)
        return list(lines), np.array(numbers) + piece.line - 1
    plain = text.removesuffix("\n").split("\n")
    return plain, np.arange(len(plain)) + piece.line


def _spaced(digits: str, wanted: Wanted) -> str:
    if "-" in digits:
        wanted.note("each '-' was read as a filler bit, which is 0")
    return " ".join(digits.replace("-", "0"))


@contextlib.contextmanager
def _naming_layouts(rows: list[Row]) -> Iterator[None]:
    """Text that holds no decimal numbers may be hexadecimal."""
    try:
        yield
    except LineError as error:
        for number, line in (row for row in rows if row[0] >= error.line):
            if not scanning.is_numbers(line) and all(map(_HEXADECIMAL.fullmatch, line.split())):
                raise LineError(number, f"this looks like hexadecimal; {HOW_TO_STATE}") from None
        raise


def _refuse_damaged_frames(rows: list[Row], wanted: Wanted) -> None:
    """Taken for a title, such a line would vanish."""
    for row in itertools.takewhile(lambda row: not scanning.is_numbers(row[1]), rows):
        cells = scanning.tokens_of(row[1])
        numbers = sum(bool(scanning.NUMBER.fullmatch(cell)) for cell in cells)
        if len(cells) in wanted.widths and len(cells) < 4 * numbers < 4 * len(cells):
            raise scanning.not_numbers(row, may_be_matrix=False)


def _numbers_columns(line: str, labelled: bool, has_more: bool) -> bool:
    cells = scanning.tokens_of(line)[labelled:]
    has_corner = line.lstrip()[:1] in ",;"  # Above the row numbers that pandas writes.
    fewest = (1 if has_corner else _NUMBERING) if has_more else _LONE_NUMBERING
    return len(cells) >= fewest and _count_up(cells)


def _numbers_rows(rows: list[Row], wanted: Wanted) -> bool:
    """Whether each line has a value too many, because it starts with its own number."""
    heads = [scanning.tokens_of(line) for _, line in rows]
    width = len(heads[0])
    is_one_more = width not in wanted.widths and (
        width - 1 in wanted.widths or width == 2 < len(heads)
    )
    if is_numbered := is_one_more and _count_up([cells[0] for cells in heads if cells]):
        wanted.note("the first column numbers the lines, and was left out")
    return is_numbered


def _count_up(cells: list[str]) -> bool:
    try:
        return counts_up(np.array(cells, np.float64))
    except ValueError:
        return False


def _parsed(
    lines: list[str], numbers: Integers, labelled: bool, has_decimal_commas: bool
) -> Iterator[Rows]:
    """All lines at once if they are alike and plain, and otherwise one by one."""
    if has_decimal_commas:
        lines = [line.replace(",", ".") for line in lines]
    plain = scanning.with_plain_separators("\n".join(lines))
    if plain is not None and plain.strip():
        with contextlib.suppress(ValueError):
            spaced, own = plain.split("\n"), numbers
            # numpy reads whole numbers six times as fast.
            kind = np.float64 if any(mark in plain for mark in ".eEnN") else np.int64
            values = np.loadtxt(spaced, kind, comments=None, ndmin=2)[:, labelled:].astype(float)
            if len(values) < len(spaced):
                own = numbers[[bool(line.strip()) for line in spaced]]
            if not np.isnan(values).any():
                yield Rows(values, own)
                return
    for at, line in enumerate(lines):
        if cells := scanning.tokens_of(line)[labelled:]:
            yield Rows(_values_of(cells, numbers[at])[None], numbers[at : at + 1])


def _values_of(cells: list[str], line: int) -> np.ndarray:
    with contextlib.suppress(ValueError):
        if not np.isnan(values := np.array(cells, np.float64)).any():
            return values
    cell = next(cell for cell in cells if not scanning.NUMBER.fullmatch(cell))
    is_hexadecimal = all(map(_HEXADECIMAL.fullmatch, cells))
    way_out = f"if it is hexadecimal, {HOW_TO_STATE}" if is_hexadecimal else "correct or remove it"
    shown = cell if len(cell) <= 40 else f"{cell[:18]}...{cell[-18:]}"
    raise LineError(line, f"expected a number but found {shown!r}; {way_out}")
