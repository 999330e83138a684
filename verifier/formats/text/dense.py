"""Dense 0/1 text, with the headers and index columns that spreadsheets add."""

from collections.abc import Iterator

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.formats.reading import LineError, Reading, ReadOptions, check_size_at, not_binary
from verifier.formats.table import Table, counts_up

_MOST_PARALLEL_EDGES = 7


def resembles(table: Table) -> bool:
    """Mostly bits, or zeros in the middle of rows, which no list of indices has."""
    body = table.part(1) if len(table) > 1 else table
    inner = np.ones(len(body.values), bool)
    inner[body.start[:-1]] = False
    if body.widths.max() <= 3 and (body.values > 1).any():
        return counts_up(body.values[~inner]) and bool(body.values[inner].max(initial=2) <= 1)
    values = body.values[inner]
    resumes = (body.values[:-1] == 0) & (body.values[1:] != 0) & inner[1:] & inner[:-1]
    mostly_bits = np.count_nonzero(values > 1) <= np.count_nonzero(values == 1)
    return bool(mostly_bits or resumes.sum() > len(body))


def read(table: Table, options: ReadOptions) -> Reading:
    skipped = []
    header = table.row(0)
    width = len(table.row(1))
    size = sorted((len(table) - 1, width))
    is_indexed = table.has_row_labels
    if len(header) == 2 and sorted(header) == size and max(header) > 1:
        table = table.part(1)
        skipped.append("a size line")
    elif len(table) > 1 and _is_counting_header(header, width):
        is_indexed = is_indexed or len(header) == width - 1
        table = table.part(1)
        skipped.append("a header row")
    grid = table.grid()
    first = grid[:, 0]
    if not table.has_row_labels and counts_up(first) and (is_indexed or first[-1] > 1):
        grid = grid[:, 1:]
        skipped.append("an index column")
    elif table.has_row_labels:
        skipped.append("a column of labels")
    wrong = np.argwhere((grid < 0) | (grid > 1))
    if len(wrong):
        row, column = wrong[0]
        raise LineError(table.lines[row], not_binary(grid[row, column]) + _advice(grid, options))
    m, n = grid.shape
    check_size_at(table.lines[0], n, m, int(np.count_nonzero(grid)))
    checks, variables = np.nonzero(grid)
    notices = [f"{' and '.join(skipped)} left out of the matrix"] if skipped else []
    runs = np.diff(np.flatnonzero(np.diff(table.lines, prepend=-1, append=2**62) > 1))
    if len(runs) > 1 and runs.min() > 1 and np.diff(table.lines).min() == 1:
        notices.append(f"the rows stand in {len(runs)} blocks, which were read as one matrix")
    if table.size is not None and sorted(table.size) != sorted((m, n)):
        notices.append(
            f"the file speaks of {table.size[0]} by {table.size[1]}, but holds {m} by {n}"
        )
    return Reading(Code(n, m, variables, checks), "dense", "dense 0/1 text", tuple(notices))


def _advice(grid: Integers, options: ReadOptions) -> str:
    if options.lift is not None:
        return "; to read these as shifts, drop --format"
    protograph = grid.min() >= 0 and grid.max() <= _MOST_PARALLEL_EDGES
    return "; if these are shifts, give --lift Z" + (
        "; if they count a protograph's edges, it must be lifted first" if protograph else ""
    )


def _is_counting_header(header: list[int], width: int) -> bool:
    one_short = len(header) == width - 1
    return counts_up(np.array(header)) and (one_short or (len(header) == width and header[-1] > 1))


def lines_of(code: Code, separator: str) -> Iterator[str]:
    for variables in code.rows():
        cells = ["0"] * code.n
        for variable in variables:
            cells[variable] = "1"
        yield separator.join(cells)
