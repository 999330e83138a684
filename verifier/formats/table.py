"""Rows of integers that remember their lines. Every text reader starts from these."""

from dataclasses import dataclass, field, replace

import numpy as np

from verifier.code import Integers
from verifier.formats.reading import LineError

Row = tuple[int, str]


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
            raise LineError(
                self.lines[uneven[0]],
                f"this row has {widths[uneven[0]]} entries but the first has {widths[0]}; "
                "the file may be cut short",
            )
        return self.values.reshape(len(self), -1)

    def refuse_stray_text(self) -> None:
        if self.stray is not None:
            raise self.stray
