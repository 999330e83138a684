"""Row lists with the row's number or weight in front, as in `0: 1 13 39` or `0 3 1 13 39`."""

import itertools
import re
from dataclasses import replace

import numpy as np

from verifier.codes.code import offsets_of
from verifier.formats.reading import LineError, Reading, ReadOptions
from verifier.formats.table import Table
from verifier.formats.text import row_lists
from verifier.formats.text.scanning import parse_table, without_comments
from verifier.formats.text.sizes import size_in

_LABEL = re.compile(
    r"(?m)^[ \t]*(?:[A-Za-z]{1,8}[ _]?)?([0-9]{1,9})(?: *\([a-z =]*[0-9]+\))? *(?::|\)|->)"
    r"(?=[ \t0-9,:]*$)"
)
_NUMBERS = re.compile(r"[-0-9 \t,;]*[0-9][-0-9 \t,;]*")
_NUMBERS_TITLE = re.compile(r"(?i)\W*(row|check)\W+((weight|degree)\W+)?(col|var|bit)\w*s\W*")
_HEAD = 4096
_MOST_SIZE_LINES = 3
# So many rows that start with their number or weight do not do so by chance.
_FEWEST_ROWS = 3


def read(text: str, options: ReadOptions) -> Reading | None:
    """None if the text is something else."""
    is_labelled = len(_LABEL.findall(text[:_HEAD])) > 1
    if not is_labelled and _find_start(without_comments(text[:_HEAD]), is_whole=False) is None:
        return None
    plain = without_comments(text)
    if is_labelled:
        first = next(_LABEL.finditer(plain), None)
        start = first and (plain.count("\n", 0, first.start()), 1)
        plain = _LABEL.sub(r"\1 ", plain).replace(":", " ")
    else:
        start = _find_start(plain, is_whole=True)
    if start is None:
        return None
    (line, numbers), lines = start, plain.split("\n")
    table = parse_table("\n" * line + "\n".join(lines[line:]), split_bits=False)
    labels = table.values[table.start[:-1]]
    body = _without_first(table) if numbers else table
    if len(body.values) == 0 or not np.setdiff1d(body.values, (0, 1)).size:
        return None  # These are rows of bits.
    if is_labelled and all(re.fullmatch(r"\s*[0-9]+\s+[01]+\s*", one) for one in lines[line:][:2]):
        return None
    table.refuse_stray_text()
    for at in np.flatnonzero(labels != np.arange(len(labels)) + min(labels[0], 1))[:numbers]:
        raise LineError(table.lines[at], f"row {labels[at]} is out of sequence")
    rows = [body.row(at) for at in range(len(body))]
    has_weights = len(rows) >= _FEWEST_ROWS and all(map(_starts_with_weight, rows))
    body = _without_first(body) if has_weights else body
    n = _length_in("\n".join(text.split("\n")[:line]), body)
    first_index = _first_index(body, n, numbers > 0 and labels[0] == 1, options)
    reading = row_lists.read_lists(body, n, first_index, options)
    left_out = [
        word for word, is_there in (("number", numbers), ("weight", has_weights)) if is_there
    ]
    description = f"{reading.description}, each after its {' and '.join(left_out)}"
    return replace(reading, description=description)


def _find_start(text: str, is_whole: bool) -> tuple[int, int] | None:
    """The line of the first list, and 1 if it starts with its number. Sizes may come before."""
    lines = text.split("\n")[: None if is_whole or len(text) < _HEAD - 100 else -1]
    rows = [
        (at, [int(word) for word in re.findall("-?[0-9]{1,18}", line)])
        for at, line in enumerate(lines)
        if _NUMBERS.fullmatch(line)
    ]
    for skipped, (line, _) in enumerate(rows[: _MOST_SIZE_LINES + 1]):
        lists = [row for _, row in rows[skipped:]]
        if len(lists) < 2 or sum(len(row) for _, row in rows[:skipped]) > 4:
            break
        counts_up = [row[0] - lists[0][0] for row in lists] == list(range(len(lists)))
        is_numbered = counts_up and lists[0][0] in (0, 1)
        title = next((one for one in reversed(lines[:line]) if one.strip()), "")
        if is_numbered and _NUMBERS_TITLE.fullmatch(title):
            return line, 1
        if len(lists) < _FEWEST_ROWS or max(map(len, lists)) < 4 or all(map(_is_list, lists)):
            continue
        # As an index, a row's number would not stand twice in its list.
        repeats = any(row[0] in row[1:] for row in lists if row[0]) and not skipped
        rests = [row[1:] for row in lists]
        if is_numbered and (
            all(map(_starts_with_weight, rests)) or (repeats and all(map(_is_list, rests)))
        ):
            return line, 1
        if all(map(_starts_with_weight, lists)):
            return line, 0
    return None


def _is_list(row: list[int]) -> bool:
    return all(0 <= a < b for a, b in itertools.pairwise(row))


def _starts_with_weight(row: list[int]) -> bool:
    """Zeros may pad the list."""
    weight, *rest = row or [-1]
    return len(set(rest[:weight])) == weight and min(row) >= 0 and not any(rest[weight:])


def _without_first(table: Table) -> Table:
    values = np.delete(table.values, table.start[:-1])
    return replace(table, values=values, start=offsets_of(table.widths - 1))


def _length_in(head: str, body: Table) -> int | None:
    """From a line of sizes, or from words."""
    lines = without_comments(head).split("\n")
    numbers = re.findall("[0-9]{1,18}", " ".join(filter(_NUMBERS.fullmatch, lines)))
    sizes = [*map(int, numbers[:2])]
    if len(sizes) < 2:
        stated = size_in(head)
        return stated[1] if stated and stated[0] == len(body) else None
    if len(body) not in sizes:
        raise LineError(
            body.lines[-1],
            f"the header announces {sizes[0]} by {sizes[1]} but {len(body)} lists follow, so the "
            "file is cut short or damaged",
        )
    return sum(sizes) - len(body)


def _first_index(body: Table, n: int | None, counts_from_one: bool, options: ReadOptions) -> int:
    if options.format in ("rows0", "rows1"):
        return int(options.format[-1])
    if (body.values[body.start[:-1][body.widths > 0]] == 0).any():
        return 0
    if body.values.max() == n or (counts_from_one and body.values.min() > 0):
        return 1
    rows = (body.row(at) for at in range(len(body)))
    if 0 in body.values and all(row.count(0) < 2 for row in rows) and not counts_from_one:
        return 0
    raise row_lists.unknown_base(body)
