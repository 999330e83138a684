"""LaTeX's matrices, arrays and tables."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from verifier.formats.containers.entries import Container, Entry
from verifier.formats.reading import LineError, ReadOptions
from verifier.formats.table import Row, Table
from verifier.formats.text.scanning import parse_rows

_BEGIN = re.compile(
    r"\\begin\{([A-Za-z]{0,8}matrix\*?|array|tabular)\}"
    r"(?:(?:(?<=array\})|(?<=tabular\})|(?<=\*\}))\s*(?:\[\w*\])?"
    r"(?:(?<!\*\})(?<!\*\}\[.\])\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})?)?"
)
_ROW_END = re.compile(r"\\\\\*?(?:\[[^\]\n]*\])?|\\cr\b")
_LAYOUT = re.compile(
    r"\\(?:c(?:line|midrule)|[hv]?phantom|(?:text|cell|row)?color)\{[^{}]*\}|[${}~]|\\[,;:! ]"
    r"|\\(?:h(?:dash)?line|(?:top|mid|bottom)rule|(?:math|text)[a-z]{0,6}|b[fm]|boldsymbol|q?quad"
    r"|left|right|[Bb]igg?[lr]?)(?![A-Za-z])"
)
_NAME = re.compile(r"([A-Za-z]\w*)(\^\\?(?:T|top|intercal))?[\s&]*=[\s&(\[]*\Z")
_AFTER = re.compile(r"[\s)\]]*(?:(\^\s*\\?(?:T|top|intercal))|(\\(?:otimes|cdot|times)\b|[-+^]))?")
_NOTHING = ("", ".", r"\cdot")


def container_in(text: str, options: ReadOptions) -> Container | None:
    if "\\begin{" not in text:
        return None
    text, entries = re.sub(r"(?<!\\)%.*", "", text), []
    for number, found in enumerate(_BEGIN.finditer(text), 1):
        end = text.find(f"\\end{{{found[1]}}}", found.end())
        if end < 0:
            raise LineError(text.count("\n") + 1, f"{found[1]} does not end; the file is cut short")
        rows = list(_rows(text, found.end(), end))
        named = _NAME.search(_plain(text[max(0, found.start() - 200) : found.start()]))
        after = _AFTER.match(_plain(text[end + len(found[1]) + 6 :][:80]))
        assert after is not None
        is_transposed = bool(named and named[2]) != bool(after[1])
        read = partial(_read, rows, is_transposed, after[2], options)
        if any(re.search("[0-9]", cell) for _, cells in rows for cell in cells):
            shape = len(rows), max(len(cells) for _, cells in rows)
            entries.append(Entry(named[1] if named else str(number), shape, read))
    return Container("LaTeX", entries) if entries else None


def _plain(text: str) -> str:
    return _LAYOUT.sub("", text)


def _rows(text: str, start: int, end: int) -> Iterator[tuple[int, list[str]]]:
    line = text.count("\n", 0, start) + 1
    for row in map(_plain, _ROW_END.split(text[start:end])):
        if row.strip():
            lead = row.count("\n", 0, len(row) - len(row.lstrip()))
            yield line + lead, [re.sub(r"-+\s*", "-", cell.strip()) for cell in row.split("&")]
        line += row.count("\n")


def _read(
    rows: list[tuple[int, list[str]]], is_transposed: bool, sign: str | None, options: ReadOptions
) -> Table:
    if sign is not None:
        raise LineError(rows[-1][0], f"this matrix is computed on with {sign}; write out its rows")
    filler, notices = "0" if options.lift is None else "-1", set()
    spelled: list[Row] = []
    for at, (line, cells) in enumerate(rows):
        if any(re.search(r"dots|\.\.\.", cell) for cell in cells):
            raise LineError(line, "dots stand for entries that are left out; write them all")
        if any("\\begin" in cell for cell in cells):
            raise LineError(line, "this matrix is made of other matrices; write out its rows")
        if any(re.search(r"[A-Za-z\\]", cell) for cell in cells[1:] if at and cell not in _NOTHING):
            raise LineError(line, "this row has symbols; write a number in every cell")
        if at or not _is_heading(cells):
            if set(cells) & set(_NOTHING):
                notices.add(f"empty cells and dots were read as {filler}")
            cells = [filler if cell in _NOTHING else cell for cell in cells]
        spelled.append((line, ",".join("_".join(cell.split()) for cell in cells)))
    skip = options.skip_rows, options.skip_columns
    table = parse_rows(spelled, split_bits=False, skip=skip, as_shifts=options.lift is not None)
    if table.footer is not None or (table.titles and any(map(_is_number, rows[0][1][1:]))):
        raise LineError(
            (table.footer or table.titles[0])[0],
            "this row has symbols; write a number in every cell",
        )
    if is_transposed:
        table = Table.of_grid(table.grid().T, rows[0][0])
    return replace(table, notices=(*table.notices, *notices))


def _is_number(cell: str) -> bool:
    return re.fullmatch("-?[0-9]+", cell) is not None


def _is_heading(cells: list[str]) -> bool:
    """Names or column numbers, beside a corner that may be empty."""
    counting = [str(number) for number in range(len(cells))]
    is_counting = len(cells) > 3 and cells[1:] in (counting[1:], counting[:-1])
    return is_counting or all(
        re.search("[A-Za-z]", cell) and cell not in _NOTHING for cell in cells[1:]
    )
