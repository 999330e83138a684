"""MacKay's alist: sizes, largest weights, two weight lines, then the lists of each side."""

from collections.abc import Iterator

import numpy as np

from verifier.codes.code import Code, Integers, offsets_of
from verifier.formats.reading import LineError, Reading, ReadOptions, check_entries, check_size_at
from verifier.formats.table import Table

ORIENTATIONS = ("columns-first", "rows-first")
_NOT_BINARY = "this code is over {}, not binary; only GF(2) is supported"


def resembles(table: Table) -> bool:
    """Two short header lines and then longer ones. Broad, so that damage is reported."""
    widths = table.widths
    if len(table) < 3 or widths[1] != 2 or widths[0] not in (2, 3):
        return False
    first, second = table.row(0)[:2]
    if min(first, second) < 1 or (widths[0] == 3 and len(table) == 3):
        return False
    if widths[2] == first and (len(table) == 3 or widths[3] == second):
        return first > 2 or second > 2 or (widths != 2).any() or len(table) <= 8
    if widths[0] == 3:
        return False
    if len(table) == first + 2 and widths[2:].max() <= table.row(1)[0]:
        return bool(widths[2:].max() > 2 or first > table.values[2:].max())
    return bool(widths[2] > 3 and len(set(table.row(2))) < widths[2] - table.row(2).count(0))


def refuse_relatives(table: Table) -> None:
    """Name the files that start as an alist does, and would be refused for a false cause."""
    header, values = table.row(0), table.values
    if len(header) == 3 and header[2] > 2 and min(header) > 0 and len(table) > 2:
        rest = table.widths[1:4].tolist()
        if rest[:2] == header[:2] or rest == [2, *header[:2]]:
            weights = [table.row(at + (rest[:2] != header[:2])) for at in (1, 2)]
            if sum(weights[0]) == sum(weights[1]) and header[0] != header[1]:
                raise LineError(table.lines[0], _NOT_BINARY.format(f"GF({header[2]})"))
    if len(table) == 1 and len(values) > 4 and 0 < min(header[:2]) <= sum(header[:2]) < len(values):
        first, second = header[:2]
        if sum(header[4 : 4 + first]) == sum(header[4 + first : 4 + first + second]) > first:
            raise LineError(table.lines[0], "this is an alist whose line ends were lost")


def read(table: Table, options: ReadOptions) -> Reading:
    header = table.row(0)
    if len(header) == 3 and header[2] > 2:
        raise LineError(table.lines[0], _NOT_BINARY.format(f"GF({header[2]})"))
    if len(header) != 2 or len(table.row(1)) != 2:
        raise LineError(
            table.lines[min(int(len(header) == 2), len(table) - 1)],
            "an alist starts with two sizes on one line and two largest weights on the next",
        )
    first, second = header
    check_size_at(table.lines[0], first, second)
    if len(table) < 3:
        raise LineError(table.lines[-1], "the file is cut short after its header")
    notices = []
    if end := _start_of_trailer(table, first, second):
        notices.append(
            f"line {table.lines[end]}: the positions of the information bits were ignored"
        )
        table = table.part(0, end)
    if len(table) == first + 2 and not _has_weight_lines(table, first, second):
        owners, entries = _read_bare_lists(table, second)
        halves = "one half, no weight lines"
    else:
        owners, entries, halves = _read_weighted_lists(table, first, second)

    orientation = options.orientation or ORIENTATIONS[first < second]
    if options.orientation is None and first <= second:
        other = ORIENTATIONS[first == second]
        reason = "the matrix is square" if first == second else "the second side is longer"
        notices.append(f"{reason}, so it was read {orientation}; --orientation {other} overrides")
    if orientation == "columns-first":
        code = Code(first, second, owners, entries)
    else:
        code = Code(second, first, entries, owners)
    description = f"alist, {orientation}, {halves}"
    return Reading(code, "alist", description, tuple(notices)).using("orientation")


def _start_of_trailer(table: Table, first: int, second: int) -> int | None:
    """After both halves, AFF3CT may write a count and so many positions of information bits."""
    lists = 4 + first + second
    entries = np.flatnonzero(table.values[lists:]) + lists
    count = 2 * int(table.values[4 : 4 + first].sum())
    if not 0 < count < len(entries):
        return None
    row = int(np.searchsorted(table.start, entries[count], "right")) - 1
    positions = table.values[table.start[row + 1] :]
    is_counted = table.row(row) == [len(positions)] == [len(np.unique(positions))]
    return (
        row if is_counted and 0 <= positions.min() <= positions.max() < max(first, second) else None
    )


def _has_weight_lines(table: Table, first: int, second: int) -> bool:
    one, other = table.row(2), table.row(3)
    return (len(one), len(other)) == (first, second) and sum(one) == sum(other) and first > 2


def _read_bare_lists(table: Table, second: int) -> tuple[Integers, Integers]:
    body = table.part(2)
    present = body.values != 0
    owners = np.repeat(np.arange(len(body)), body.widths)[present]
    entries = body.values[present]
    check_entries(owners, entries, body.value_lines[present], 1, second)
    # Without weight lines, the largest weights are all that can expose a damaged file.
    weights = np.bincount(owners, minlength=len(body))
    largest = [int(weights.max()), int(np.bincount(entries, minlength=1).max())]
    if largest != table.row(1):
        raise LineError(table.lines[1], f"the lists have the largest weights {largest}, not these")
    return owners, entries - 1


def _read_weighted_lists(table: Table, first: int, second: int) -> tuple[Integers, Integers, str]:
    values, lines = table.values[4:], table.value_lines[4:]
    if len(values) < first + second:
        raise LineError(table.lines[-1], "the file is cut short in its weight lines")
    sides = (values[:first], values[first : first + second])
    for weights, at, largest, limit in zip(
        sides, (0, first), table.row(1), (second, first), strict=True
    ):
        if at + len(weights) + 4 not in table.start:
            raise LineError(lines[at], f"expected {len(weights)} weights, as the header says")
        wrong = np.flatnonzero((weights < 0) | (weights > min(largest, limit)))
        if len(wrong):
            raise LineError(
                lines[at + wrong[0]],
                f"the weight {weights[wrong[0]]} is out of range 0 to {min(largest, limit)}",
            )
    edges = int(sides[0].sum())
    check_size_at(lines[0], first, second, edges)
    if edges != sides[1].sum():
        raise LineError(
            lines[first], f"the weight lines disagree: they total {edges} and {sides[1].sum()}"
        )

    present = np.flatnonzero(values[first + second :]) + first + second
    _refuse_coefficients(table, sides[0])
    entries, lines = values[present], lines[present]
    _check_list_lengths(np.concatenate(sides), lines, edges, int(table.lines[-1]))
    owners = np.repeat(np.arange(first), sides[0])
    check_entries(owners, entries[:edges], lines[:edges], 1, second)
    if len(entries) == edges:
        wrong = np.flatnonzero(np.bincount(entries - 1, minlength=second) != sides[1])
        if len(wrong):
            raise LineError(
                table.lines[3], f"weight number {wrong[0] + 1} here disagrees with the lists below"
            )
        return owners, entries - 1, "one half"

    others = np.repeat(np.arange(second), sides[1])
    check_entries(others, entries[edges:], lines[edges:], 1, first)
    stated = owners * second + entries[:edges] - 1
    restated = (entries[edges:] - 1) * second + others
    if not np.array_equal(np.sort(stated), np.sort(restated)):
        at = np.flatnonzero(~np.isin(restated, stated))[0]
        raise LineError(
            lines[edges + at],
            f"the two halves disagree: this list has {entries[edges + at]}, but list "
            f"{entries[edges + at]} of the first half does not have {others[at] + 1}",
        )
    return owners, entries[:edges] - 1, "both halves agree"


def _refuse_coefficients(table: Table, weights: Integers) -> None:
    """Over a larger field, each index is followed by its coefficient."""
    if len(table) < 4 + len(weights) or table.widths[2] != len(weights) or len(weights) < 3:
        return
    lists = table.part(4, 4 + len(weights))
    if (lists.widths % 2 == 0).all():
        indices = np.add.reduceat(lists.values[::2] != 0, lists.start[:-1] // 2)
        if np.array_equal(indices, weights) and np.count_nonzero(lists.values) > weights.sum():
            raise LineError(lists.lines[0], _NOT_BINARY.format("a larger field"))


def _check_list_lengths(weights: Integers, lines: Integers, edges: int, last_line: int) -> None:
    """Each list must end where a line ends. It may be wrapped over several."""
    ends = offsets_of(weights)[1:]
    inner = np.flatnonzero((ends > 0) & (ends < len(lines)))
    broken = inner[lines[ends[inner]] == lines[ends[inner] - 1]]
    if len(broken):
        weight = weights[broken[0]]
        line = lines[ends[broken[0]] - weight]
        raise LineError(
            line,
            f"this list has {np.count_nonzero(lines == line)} nonzero entries "
            f"but its weight line says {weight}",
        )
    if len(lines) > 2 * edges:
        raise LineError(lines[2 * edges], "there are more lists than the header announces")
    if len(lines) not in (edges, 2 * edges):
        half = "first" if len(lines) < edges else "second"
        raise LineError(last_line, f"the file is cut short in its {half} half; copy it again")


def lines_of(code: Code) -> Iterator[str]:
    """Columns first, zero-padded, one-based."""
    sides = (code.column_weights, code.row_weights)
    largest = [int(weights.max()) for weights in sides]
    yield f"{code.n} {code.m}"
    yield f"{largest[0]} {largest[1]}"
    for weights in sides:
        yield " ".join(map(str, weights.tolist()))
    for lists, width in zip((code.columns(), code.rows()), largest, strict=True):
        for entries in lists:
            yield " ".join([str(entry + 1) for entry in entries] + ["0"] * (width - len(entries)))
