"""A channel's table of llr, zero, one and perhaps class, as spreadsheets save it."""

import csv
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from verifier.errors import InputError
from verifier.formats.contents import decode_text, read_bytes
from verifier.formats.reading import LineError, naming_file
from verifier.runtime.files import PathLike

_NEEDED = ("llr", "zero", "one")
_MOST_CLASSES, _MOST_LLRS, _LARGEST_LLR = 32, 256, 1e6
# The decimal mark, and the one between thousands.
_NOTATIONS = ((".", ""), (",", ""), (".", ","), (",", "."))
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# What a spreadsheet shows in place of a number is no comment, such as #DIV/0!, #N/A or ####.
_COMMENT = re.compile(r"(^|\s)#(?!N/?[AVD]\b|[^\s,;]*[!?]|#+[\s,;|]+[-+.0-9]).*")

# A line's number, and its cells by the names of their columns.
_Cells = tuple[int, dict[str, str]]


class TableRow(NamedTuple):
    line: int
    class_number: int
    llr: float
    zero: float
    one: float


def read_channel_table(path: PathLike) -> tuple[TableRow, ...]:
    with naming_file(path):
        if (data := read_bytes(path)).startswith(_WORKBOOKS):
            raise InputError("this is a workbook or an archive; save the table's sheet as CSV")
        mark, cells = _cells_in(decode_text(data))
        rows = _rows_of(cells, mark)
        _check_classes(rows)
        return rows


def _split(line: str, mark: str) -> list[str]:
    line = " ".join(line.split()) if mark == " " else line
    return [
        cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    ]


def _cells_in(text: str) -> tuple[str, list[_Cells]]:
    """The heading shows which mark separates the cells. Whatever stands above it is a title."""
    lines = list(enumerate(text.split("\n"), 1))
    for number, line in lines:
        if len(line) >= csv.field_size_limit():
            raise LineError(number, "this line is far too long for a row of a channel's table")
    for number, line in lines:
        for mark in ",;\t| ":
            names = [cell.lower() for cell in _split(line.lstrip("#% "), mark)]
            if not set(_NEEDED) <= set(names):
                continue
            if twice := [name for name in (*_NEEDED, "class") if names.count(name) > 1]:
                raise LineError(number, f"the column {twice[0]} stands twice; keep one")
            if cells := list(_below(lines[number:], names, mark)):
                return mark, cells
            if not line.startswith(("#", "%")):
                raise LineError(number, "no row follows the heading")
    raise LineError(1, "no line names the columns llr, zero and one; add that heading")


def _below(lines: list[tuple[int, str]], names: list[str], mark: str) -> Iterator[_Cells]:
    for number, line in lines:
        cells = _split(_COMMENT.sub("", line), mark)
        if not "".join(cells).strip("-:`"):
            continue
        last = max(at for at, name in enumerate(names) if name)
        if any(cells[last + 1 :]):
            cause = "this row has more cells than the heading"
            raise LineError(number, f"{cause}; write numbers without separators of thousands")
        named = dict(zip(names, cells, strict=False))
        wanted = (name for name in (*_NEEDED, "class") if name in names)
        yield number, {name: named.get(name, "") for name in wanted}


def _number(cell: str, decimal: str, thousands: str) -> float | None:
    """Where thousands are marked, they are so in every number."""
    cell = re.sub(r"(?<=[0-9])[ '\u2019](?=[0-9]{3}(?![0-9]))", "", cell)
    whole = rf"(0|[1-9][0-9]{{0,2}}(\{thousands}[0-9]{{3}})*)" if thousands else "[0-9]*"
    if not re.fullmatch(
        rf"[+-]?(?=\{decimal}?[0-9]){whole}(\{decimal}[0-9]*)?([eE][+-]?[0-9]+)? ?%?", cell
    ):
        return None
    value = float(cell.rstrip(" %").replace(thousands or "_", "").replace(decimal, "."))
    return value / 100 if cell.endswith("%") else value


def _rows_of(cells: list[_Cells], mark: str) -> tuple[TableRow, ...]:
    """One notation must fit all numbers. A file that two would read differently is refused."""
    texts = [(line, name, text) for line, own in cells for name, text in own.items()]
    # Between commas, a point is the decimal mark, unless commas stand in the numbers too.
    has_points = mark == "," and not any("," in text for _, _, text in texts)
    notations = _NOTATIONS[:1] if has_points else _NOTATIONS
    readings = [[_number(text, *notation) for _, _, text in texts] for notation in notations]
    values = max(readings, key=lambda own: sum(one is not None for one in own))
    for at, (line, name, text) in enumerate(texts):
        if (value := values[at]) is None or not math.isfinite(value):
            found = f"has {text[:30]!r}" if text else "is empty"
            raise LineError(line, f"the column {name} {found}, but each row needs a number there")
    whole = [own for own in readings if None not in own]
    for (line, _, text), *read in zip(texts, *whole, strict=True):
        if len(set(read)) > 1:
            cause = f"{text} may have decimals or thousands"
            raise LineError(line, f"{cause}; save the table without separators of thousands")
    numbers = (value or 0.0 for value in values)
    return tuple(_row(line, {name: next(numbers) for name in own}) for line, own in cells)


def _row(line: int, values: dict[str, float]) -> TableRow:
    llr, zero, one, number = *(values[name] for name in _NEEDED), values.get("class", 0.0)
    if min(zero, one) < 0:
        raise LineError(line, f"found {min(zero, one):g}, but a count is never negative")
    if abs(llr) > _LARGEST_LLR or max(zero, one) > 1e100:
        raise LineError(line, "this is out of range; an LLR is at most 1e6, and a count 1e100")
    if not number.is_integer() or not 0 <= number < _MOST_CLASSES:
        rule = f"a class is a whole number from 0 to {_MOST_CLASSES - 1}"
        raise LineError(line, f"found the class {number:g}, but {rule}")
    return TableRow(line, int(number), llr, zero, one)


def _check_classes(rows: tuple[TableRow, ...]) -> None:
    last = max(rows, key=lambda row: row.class_number)
    for number in range(last.class_number + 1):
        own = [row for row in rows if row.class_number == number]
        where = f" of class {number}" * bool(last.class_number)
        if not own:
            cause = f"there is a class {last.class_number}, but class {number} is missing"
            raise LineError(last.line, f"{cause}; classes are numbered from 0, without a gap")
        for name in ("zero", "one"):
            if not any(getattr(row, name) for row in own):
                cause = f"the column {name}{where} sums to 0"
                raise LineError(own[0].line, f"{cause}; each needs a count above 0 in some row")
        if len({row.llr for row in own}) > _MOST_LLRS:
            raise LineError(own[-1].line, f"there are over {_MOST_LLRS} different LLRs{where}")
