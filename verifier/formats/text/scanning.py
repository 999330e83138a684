"""From text to a Table: comments, titles, separators, brackets and spellings of numbers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np

from verifier.codes.code import offsets_of
from verifier.formats.reading import LineError, ReadOptions
from verifier.formats.table import NOTHING_LEFT, Row, Table
from verifier.formats.text import sheets

# A spreadsheet's error cell is no comment: its row would silently leave the matrix.
COMMENT = re.compile(
    r"/\*(?s:.*?)\*/|(?ms:^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$)"
    r"|((?<!#)#(?!#*[,;\t][-0-9]|N/A|[A-Z]+(/0)?[!?])|%|//).*"
)
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SHIFT_SUM = re.compile(r"[0-9]{1,18}(&[0-9]{1,18})+")
_PLAIN_LINE = re.compile(r"[0-9 \t]*")
_BIT_STRING = re.compile(r"[01]+")
CELL_START = r"(?:[-+]?[0-9]|(?i:(?:np\.)?nan|none|null|true|false)\b)"
_OPENING = re.compile(
    r"(?m)(^|=|\()[ \t]*([\[{])(?:\s|\.\.\.)*([\[{](?:\s|\.\.\.)*)?'?" + CELL_START
)
# Stands for a line end that MATLAB's `...` cancels.
_CONTINUED = "\v"
_SEPARATORS = str.maketrans(",;|\"'", "     ")
_EMPTY_BLOCKS = ("-", "nan", "np.nan", "none", "null")
_WORDS = {"true": 1, "false": 0} | dict.fromkeys(_EMPTY_BLOCKS, -1)
_LARGEST = 10**18


def without_comments(text: str) -> str:
    """Lines keep their numbers."""
    if "#" in text or "%" in text or "/" in text:
        return COMMENT.sub(lambda found: " " + "\n" * found[0].count("\n"), text)
    return text


def may_span_lines(text: str) -> bool:
    """Whether a comment or a bracketed list in it may go on over many lines."""
    if "/*" in text or "%{" in text:
        return True
    return ("[" in text or "{" in text) and _OPENING.search(without_comments(text)) is not None


def with_plain_separators(text: str) -> str | None:
    """With spaces between all cells, or None if a comma in it may be a decimal one."""
    return None if "," in text and (";" in text or "\t" in text) else text.translate(_SEPARATORS)


def is_filled(line: str) -> bool:
    return bool(line.strip(' \t,;"\f\v'))


def is_numbers(line: str) -> bool:
    if _PLAIN_LINE.fullmatch(line):
        return bool(line.strip())
    return _cells(re.sub(r"[\[\](){}]|->|:(?= )", " ", line), labelled=False) is not None


def parse_table(text: str, **how: Any) -> Table:
    """As `parse_rows`, for text with its comments and brackets."""
    text = without_comments(text)
    if "&" in text:
        text = re.sub(r" *& *", "&", text)
    rows = [row for row in rows_of(text) if is_filled(row[1])]
    return parse_rows(rows, has_cells=any(mark in text for mark in (",", ";", "\t\t")), **how)


def parse_rows(
    rows: list[Row],
    *,
    has_cells: bool = True,
    split_bits: bool = True,
    only_numbers: bool = False,
    skip: tuple[int | None, int | None] = (None, None),
    as_shifts: bool = False,
) -> Table:
    """Split lines into titles, rows of numbers, and whatever follows them.

    Only if it `has_cells` can one be empty. With `only_numbers`, the spellings that only matrices
    have are refused. `skip` is how many lines, and then cells of each line, to leave out.
    `as_shifts` reads it as a base matrix.
    """
    notices = []
    if as_shifts and skip == (None, None) and rows and sheets.is_framed(rows):
        skip = 1, 1
        notices.append("row and column numbers were left out, as by --skip-rows 1 --skip-columns 1")
    rows = _skipping(rows, skip[0] or 0, skip[1] or 0, split_bits)
    first, labelled = start_of_numbers(rows, only_numbers)
    body = rows[first:]
    bit_rows = [line.strip(" \t,;\"'") for _, line in body[:2]]
    if split_bits and all(len(line) > 1 and _BIT_STRING.fullmatch(line) for line in bit_rows):
        body = [(number, _spaced(line)) for number, line in body]
    table = _numbers_of(body, labelled)
    for number, line in body[: len(table)] if only_numbers else ():
        for cell in tokens_of(line)[labelled:]:
            if not NUMBER.fullmatch(cell):
                raise LineError(number, f"expected a number but found {cell[:40]!r}")
    numbers, rest = body[: len(table)], body[len(table) :]
    if as_shifts and has_cells and (filled := sheets.with_empty_blocks(numbers)) != numbers:
        numbers, table = filled, _numbers_of(filled, labelled)
        notices.append("empty cells were read as empty blocks")
    suspects = (
        row
        for row in rest
        if _cells(row[1], labelled) is not None or _looks_like_data(row, [body[len(table) - 1]])
    )
    return replace(
        table,
        titles=tuple(rows[:first]),
        footer=rest[0] if rest else None,
        stray=not_numbers(rest[0], not only_numbers) if next(suspects, None) else None,
        gap_line=sheets.first_gap(numbers) if has_cells else None,
        has_row_labels=labelled,
        empty_column=sheets.empty_column(rows[:first], numbers) if has_cells else None,
        notices=tuple(notices),
    )


def start_of_numbers(rows: list[Row], only_numbers: bool) -> tuple[int, bool]:
    """How many of the rows are titles, and whether each of the others starts with a name."""
    labelled = _has_row_labels(rows)
    for first, row in enumerate(rows):
        if _cells(row[1], labelled) is not None:
            return first, labelled
        if _looks_like_data(row, rows[first + 1 : first + 2]):
            raise not_numbers(row, not only_numbers)
    raise LineError(1, "there are no rows of numbers in this file; is it the right one?")


def _skipping(rows: list[Row], lines: int, cells: int, split_bits: bool) -> list[Row]:
    kept = rows[lines:]
    if cells:
        spaced = ((number, _spaced(line) if split_bits else line) for number, line in kept)
        kept = [(number, sheets.without_columns(line, cells)) for number, line in spaced]
        kept = [row for row in kept if row[1].strip(" \t,;")]
    if rows and not kept:
        raise LineError(rows[0][0], NOTHING_LEFT)
    return kept


def _spaced(line: str) -> str:
    digits = line.strip(" \t,;\"'")
    return " ".join(digits) if digits.isdecimal() else line


def rows_of(text: str) -> Iterator[Row]:
    """Lines, except that in a bracketed literal the brackets and semicolons end rows."""
    opening = _OPENING.search(text) if "[" in text or "{" in text else None
    if opening is None:
        yield from enumerate(text.split("\n"), 1)
        return
    before, literal = text[: opening.start(2)], text[opening.start(2) :]
    yield from enumerate(before.split("\n")[:-1], 1)
    number = before.count("\n") + 1
    literal = re.sub(r",?\s*dtype=[\w.]+", "", literal).replace("{", "[").replace("}", "]")
    if excess := literal.count("[") - literal.count("]"):
        last = number + literal.rstrip().count("\n")
        if excess < 0:
            raise LineError(last, "more brackets close than open, so this is not one list of rows")
        raise LineError(last, "the brackets do not close; the file may be cut short")
    # numpy wraps long rows, so between inner brackets a line end means nothing.
    wraps = opening[3] is not None
    # Between its inner brackets, dots are entries that numpy left out.
    before_dots = r"([\[\];] *,?)" if wraps else "()"
    literal = re.sub(rf"{before_dots}[ \t]*\.\.\.[ \t]*\n", rf"\1{_CONTINUED}", literal)
    ends_row = r"(\])" if wraps else r"(\]|;|\n)"
    if not wraps and literal.count("[") > 1:
        ends_row = r"(\]|\n)"
    for piece in re.split(ends_row, literal):
        cells = re.sub(r"[\[\]();,\n\v]", " ", piece)
        lead = len(cells) - len(cells.lstrip())
        piece = piece.replace(_CONTINUED, "\n")
        yield number + piece.count("\n", 0, lead), cells
        number += piece.count("\n")


def tokens_of(line: str) -> list[str]:
    if "," in line and (";" in line.rstrip(" \t;") or "\t" in line.strip()):
        line = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", line)  # A decimal comma.
    return line.translate(_SEPARATORS).split()


def _is_cell(token: str) -> bool:
    return bool(NUMBER.fullmatch(token) or token.lower() in _WORDS or _SHIFT_SUM.fullmatch(token))


def _cells(line: str, labelled: bool) -> list[str] | None:
    tokens = tokens_of(line)[labelled:]
    return tokens if tokens and all(map(_is_cell, set(tokens))) else None


def _has_row_labels(rows: list[Row]) -> bool:
    """Whether every row but a title and a header starts with a name, as in `check3,0,1,1`."""
    body = (tokens_of(line) for _, line in (rows[2:] if len(rows) > 3 else rows[1:]))
    return len(rows) > 1 and all(
        len(tokens) > 2 and not _is_cell(tokens[0]) and all(map(_is_cell, set(tokens[1:])))
        for tokens in body
    )


def _looks_like_data(row: Row, neighbours: list[Row]) -> bool:
    """A damaged row must be an error: taken for a title, it would vanish from the matrix."""
    tokens = tokens_of(row[1])
    numbers = sum(map(_is_cell, tokens))
    marks = [[line.count(mark) for mark in ",;"] for _, line in (row, *neighbours)]
    if any(marks[0]) and marks[1:] == marks[:1] and numbers > sum(marks[0]):
        return True
    if any(len(tokens_of(line)) == len(tokens) for _, line in neighbours):
        if (
            numbers
            and len(tokens) > 3
            and len({*filterfalse(_is_cell, tokens)}) == 1 < len(tokens) - numbers
        ):
            return True  # One word again and again marks empty blocks.
        if numbers and len(tokens) > 3 and _is_hexadecimal(tokens):
            return not _is_named_index_header(tokens)
        digits = sum(character in "01" for character in row[1])
        if (len(tokens) == 1 and 2 * digits >= len(tokens[0])) or 2 * numbers >= len(tokens):
            return not _is_named_index_header(tokens)
    return numbers > 2 * (len(tokens) - numbers) and not _is_named_index_header(tokens)


def _is_named_index_header(tokens: list[str]) -> bool:
    counting = [str(number) for number in range(len(tokens))]
    return len(tokens) > 3 and tokens[0].isalpha() and tokens[1:] in (counting[:-1], counting[1:])


def _is_hexadecimal(tokens: list[str]) -> bool:
    return all(re.fullmatch("-1|[0-9a-fA-F]{1,4}", token) for token in tokens)


def not_numbers(row: Row, may_be_matrix: bool = True) -> LineError:
    tokens = tokens_of(row[1])
    words = list(filterfalse(_is_cell, tokens)) or [row[1].strip()]
    word, way_out = words[0][:40], "correct or remove it"
    if len(tokens) > 3 and len(set(words)) > 1 and _is_hexadecimal(tokens):
        way_out = "hexadecimal, as for $readmemh, is not read, so write the entries in decimal"
    elif may_be_matrix and (
        words.count(words[0]) > 1 or re.fullmatch(r"[A-Z_]{2,}|[xXN*.]|(?i:inf)", word)
    ):
        way_out = f"if it marks an empty block, give --empty-block {word}; or else {way_out}"
    return LineError(row[0], f"expected a number but found {word!r}; {way_out}")


def _numbers_of(rows: list[Row], labelled: bool) -> Table:
    """The leading rows that hold only numbers."""
    plain: list[str] = []
    widths: list[int] = []
    sums: dict[int, tuple[int, ...]] = {}
    count = 0
    for number, line in rows:
        if not labelled and _PLAIN_LINE.fullmatch(line):
            tokens = line.split()
        elif (cells := _cells(line, labelled)) is not None:
            spelled = {cell: str(_integer(cell, number)) for cell in dict.fromkeys(cells)}
            tokens = [spelled[cell] for cell in cells]
            if "&" in line:
                for at, cell in enumerate(cells, count):
                    if "&" in cell:
                        sums[at] = tuple(map(int, cell.split("&")))
            line = " ".join(tokens)
        else:
            break
        plain.append(line)
        widths.append(len(tokens))
        count += len(tokens)
    values = np.fromstring(" ".join(plain), np.int64, sep=" ")
    lines = np.array([number for number, _ in rows[: len(widths)]], np.int64)
    table = Table(values, offsets_of(widths), lines, sums=sums)
    if values.max() > _LARGEST:
        raise LineError(table.value_lines[values.argmax()], "a number here is too large")
    return table


def _integer(cell: str, line: int) -> int:
    if cell.lower() in _WORDS:
        return _WORDS[cell.lower()]
    head = cell.partition("&")[0]
    value = float(head)
    if abs(value) > _LARGEST:
        raise LineError(line, "a number here is too large")
    if not value.is_integer():
        raise LineError(
            line, f"found {cell[:40]}, but entries must be whole numbers, as 0 and 1 are"
        )
    return int(head) if head.isdecimal() and len(head) < 20 else int(value)


def table_of(text: str, options: ReadOptions, may_be_bits: bool = True) -> Table:
    return parse_table(
        text,
        split_bits=may_be_bits and options.format in (None, "dense"),
        skip=(options.skip_rows, options.skip_columns),
        as_shifts=options.lift is not None and options.format in (None, "qc"),
    )
