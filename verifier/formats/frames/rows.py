"""From the numbers that a file holds to frames: one on each line, or one after another."""

import itertools
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Integers
from verifier.errors import InputError
from verifier.formats.reading import LineError
from verifier.runtime.budget import Budget

VALUES_AT_ONCE = 1 << 19
Values = NDArray[Any]


class Rows(NamedTuple):
    values: Values  # [rows, width]
    lines: Integers | None = None  # int64[rows]: the line of each, where a row is a line


@dataclass(frozen=True)
class Wanted:
    """A frame of LLRs lists all `n` columns, or only those that are sent."""

    n: int
    are_bits: bool
    punctured: tuple[int, ...] = ()
    shortened: tuple[int, ...] = ()
    budget: Budget = field(default_factory=Budget)
    notices: list[str] = field(default_factory=list)

    @property
    def sent(self) -> int:
        return self.n - len(self.punctured) - len(self.shortened)

    @property
    def widths(self) -> set[int]:
        return {self.n, self.sent}

    def misfit(self, count: int) -> str:
        if self.are_bits:
            return f"found {count:,} bits, but a word needs {self.n:,}"
        other = "" if self.sent == self.n else f", or {self.sent:,} for those that are sent"
        return f"found {count:,} LLRs, but a frame needs {self.n:,} for its bits{other}"

    def note(self, notice: str) -> None:
        self.notices.extend({notice}.difference(self.notices))


def frames_in_lines(lines: Iterator[Rows], wanted: Wanted) -> Iterator[Rows]:
    """Each line is a frame; or each has one value; or one line has them all."""
    first = next(lines)
    assert first.lines is not None
    width, first_line = first.values.shape[1], int(first.lines[0])

    def alike() -> Iterator[Rows]:
        for rows in itertools.chain([first], lines):
            assert rows.lines is not None
            if width == 1 or width in wanted.widths:
                if (count := rows.values.shape[1]) != width:
                    rule = f"found {count:,} values, but the lines before have {width:,} each"
                    is_frame = width > 1 and count not in wanted.widths
                    raise LineError(rows.lines[0], wanted.misfit(count) if is_frame else rule)
            elif rows.lines[-1] != first_line:
                raise LineError(first_line, wanted.misfit(width))
            yield rows

    if width in wanted.widths:
        return alike()
    return frames_in_stream((rows.values.ravel() for rows in alike()), wanted)


def frames_in_stream(parts: Iterable[Values], wanted: Wanted) -> Iterator[Rows]:
    """Only the length of the whole stream tells which columns it lists, if there is a choice."""
    if len(wanted.widths) == 1:
        yield from _cut(parts, wanted.n, wanted)
        return
    with tempfile.TemporaryFile() as copy:
        count, kind = 0, np.dtype(np.float64)
        for part in parts:
            wanted.budget.raise_if_expired()
            count, kind = count + len(part), part.dtype
            copy.write(part.tobytes())
        copy.seek(0)
        width = _width_of(count, np.frombuffer(copy.read(wanted.n * kind.itemsize), kind), wanted)
        copy.seek(0)
        blocks = iter(lambda: copy.read(VALUES_AT_ONCE * kind.itemsize), b"")
        yield from _cut((np.frombuffer(block, kind) for block in blocks), width, wanted)


def _width_of(count: int, first: Values, wanted: Wanted) -> int:
    fitting = [width for width in wanted.widths if count and count % width == 0]
    if not fitting:
        raise _no_whole_frames(count, wanted)
    if len(fitting) == 1:
        return fitting[0]
    if np.nan_to_num(first[list(wanted.punctured)]).any():
        wanted.note("the punctured columns would not be 0, so it was read as the sent bits alone")
        return wanted.sent
    if wanted.punctured or not np.isfinite(first[list(wanted.shortened)]).any():
        return wanted.n
    raise InputError(
        f"these {count:,} LLRs may be {count // wanted.n:,} frames of all bits, or "
        f"{count // wanted.sent:,} of those that are sent; give each frame a line or a row"
    )


def _cut(parts: Iterable[Values], width: int, wanted: Wanted) -> Iterator[Rows]:
    count, left = 0, np.zeros(0, np.int8)
    for part in parts:
        count, left = count + len(part), np.concatenate((left, part))
        whole = len(left) - len(left) % width
        yield Rows(left[:whole].reshape(-1, width))
        left = left[whole:]
    if len(left) or not count:
        raise _no_whole_frames(count, wanted)


def _no_whole_frames(count: int, wanted: Wanted) -> InputError:
    return InputError(f"{wanted.misfit(count)}; is it cut short, or for another code?")


def in_batches(parts: Iterable[Rows], size: int) -> Iterator[Rows]:
    """So many rows each, but for the last."""
    waiting: list[Rows] = []
    count = 0
    for part in parts:
        waiting.append(part)
        count += len(part.values)
        if count >= size:
            joined, whole = _joined(waiting), count - count % size
            yield from (_part(joined, slice(at, at + size)) for at in range(0, whole, size))
            waiting, count = [_part(joined, slice(whole, None))], count - whole
    if count:
        yield _joined(waiting)


def _joined(parts: list[Rows]) -> Rows:
    lines = [part.lines for part in parts if part.lines is not None]
    values = np.concatenate([part.values for part in parts])
    return Rows(values, np.concatenate(lines) if lines else None)


def _part(rows: Rows, chosen: slice) -> Rows:
    return Rows(rows.values[chosen], None if rows.lines is None else rows.lines[chosen])


def fault_at(rows: Rows, row: int, rows_before: int, cause: str) -> InputError:
    if rows.lines is not None:
        return LineError(rows.lines[row], cause)
    return InputError(f"in frame {rows_before + row:,}, counted from 0: {cause}")
