"""Rows of integers that remember their lines. Every text reader starts from these."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers, offsets_of
from verifier.formats.reading import LineError, ReadOptions

Row = tuple[int, str]

NOTHING_LEFT = "nothing is left of the matrix once those rows and columns are skipped"


@dataclass(frozen=True)
class Table:
    """Row `i` is `values[start[i]:start[i + 1]]`, and stood on line `lines[i]`."""

    values: Integers
    start: Integers
    lines: Integers
    # Lines of words before the numbers, and the first line of words after them.
    titles: tuple[Row, ...] = ()
    footer: Row | None = None
    # What is wrong, if the footer is followed by numbers again or looks like damaged data.
    stray: LineError | None = None
    # Cells written `a&b`, by their index in `values`.
    sums: dict[int, tuple[int, ...]] = field(default_factory=dict)
    # The first line whose empty cells are not those of every line.
    gap_line: int | None = None
    has_row_labels: bool = False
    # A column of empty cells that was dropped, and whether it has a heading.
    empty_column: tuple[LineError, bool] | None = None
    # Rows and columns, as the words above the numbers state them.
    size: tuple[int, int] | None = None
    notices: tuple[str, ...] = ()

    @classmethod
    def of_grid(cls, grid: Integers, lines: int | Integers) -> "Table":
        """With each row on its own line, or all on one."""
        rows, columns = grid.shape
        return cls(grid.ravel(), np.arange(rows + 1) * columns, np.resize(lines, rows))

    def skipping(self, options: ReadOptions) -> "Table":
        """Without the leading rows and columns that the options name."""
        table = self.part(options.skip_rows or 0) if options.skip_rows else self
        count = options.skip_columns or 0
        if len(table) == 0 or table.widths.min() <= count:
            raise LineError(self.lines[0], NOTHING_LEFT)
        if not count:
            return table
        is_kept = np.arange(len(table.values)) - np.repeat(table.start[:-1], table.widths) >= count
        places = np.cumsum(is_kept) - 1
        return replace(
            table,
            values=table.values[is_kept],
            start=offsets_of(table.widths - count),
            sums={int(places[at]): cell for at, cell in table.sums.items() if is_kept[at]},
        )

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def widths(self) -> Integers:
        return np.diff(self.start)

    @property
    def value_lines(self) -> Integers:
        return np.repeat(self.lines, self.widths)

    def row(self, index: int) -> list[int]:
        if index >= len(self):
            return []
        return list(self.values[self.start[index] : self.start[index + 1]].tolist())

    def part(self, first: int, end: int | None = None) -> "Table":
        first, end, _ = slice(first, end).indices(len(self))
        low, high = self.start[first], self.start[end]
        return replace(
            self,
            values=self.values[low:high],
            start=self.start[first : end + 1] - low,
            lines=self.lines[first:end],
            sums={int(at - low): cell for at, cell in self.sums.items() if low <= at < high},
        )

    def grid(self) -> Integers:
        """The rows as a rectangle, or an error at the first line that does not fit one."""
        if self.gap_line is not None:
            raise LineError(self.gap_line, "a cell is empty; write a number in every cell")
        widths = self.widths
        uneven = np.flatnonzero(widths != widths[0])
        if len(uneven):
            at = uneven[0]
            is_cut = at == len(self) - 1 and widths[at] < widths[0]
            raise LineError(
                self.lines[at],
                f"this row has {widths[at]} entries but the first has {widths[0]}"
                + ("; the file may be cut short" if is_cut else ""),
            )
        return self.values.reshape(len(self), -1)

    def refuse_stray_text(self) -> None:
        if self.stray is not None:
            raise self.stray


def counts_up(values: NDArray[Any]) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
