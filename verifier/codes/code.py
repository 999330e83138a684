"""A binary parity-check matrix, held as the two adjacency lists of its Tanner graph."""

import hashlib
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from verifier.errors import InputError
from verifier.results import Result
from verifier.text import listed

MAX_NODES = 4_000_000
MAX_EDGES = 40_000_000
# Lists are converted this many at a time: the largest would need gigabytes of Python ints.
_SLICE = 65536

Indices = NDArray[np.int32]
Integers = NDArray[np.int64]


def check_size(n: int, m: int, edges: int = 0) -> None:
    """Refuse a matrix that is empty or beyond the limits, before memory is spent on it."""
    if n < 1 or m < 1:
        raise InputError(f"a matrix needs at least one row and one column; got {m} by {n}")
    if max(n, m) > MAX_NODES:
        raise InputError(f"{m:,} rows by {n:,} columns is over the limit of {MAX_NODES:,} each")
    if edges > MAX_EDGES:
        raise InputError(f"{edges:,} ones is over the limit of {MAX_EDGES:,}")


@dataclass(frozen=True)
class BaseMatrix:
    """A quasi-cyclic matrix. Shift `s` puts the 1 of row `k` in column `(k + s) mod lift`.

    Attributes:
        rows: The number of block rows.
        columns: The number of block columns.
        lift: The size of a block.
        circulants: `(block row, block column, shift)` for each.
    """

    rows: int
    columns: int
    lift: int
    circulants: tuple[tuple[int, int, int], ...]

    def expand(self) -> "Code":
        """The whole matrix."""
        lift = self.lift
        check_size(self.columns * lift, self.rows * lift, len(self.circulants) * lift)
        row, column, shift = np.array(self.circulants, np.int64).reshape(-1, 3).T[:, :, None]
        offsets = np.arange(lift)
        variables = column * lift + (offsets + shift) % lift
        checks = row * lift + offsets
        code = Code(self.columns * lift, self.rows * lift, variables, checks)
        vars(code)["base"] = self  # Only here, so that a code and its base cannot disagree.
        return code


@dataclass(frozen=True)
class BuiltIn(Result):
    """Which standard's code a matrix is.

    Attributes:
        name: Such as `wifi-648-r12`.
        source: The standard, and its table.
    """

    name: str
    source: str

    def __str__(self) -> str:
        return f"{self.name}, from {self.source}"


class Code:
    """An immutable parity-check matrix.

    Attributes:
        n: The number of columns, or variables.
        m: The number of rows, or checks.
        base: Its base matrix, if it was read or built as one.
        punctured: The columns that its file or standard marks as not sent. Comparisons ignore them.
        shortened: The columns that its standard fixes at 0, as 5G does with its filler bits.
        built_in: The standard's code that it is, if it was given by that name.

    >>> code = Code.from_columns([[0], [0, 1], [1]])
    >>> code
    Code(n=3, m=2, edges=4)
    >>> code.checks_of(1), code.variables_of(0)
    ([0, 1], [0, 1])
    """

    n: int
    m: int
    base: BaseMatrix | None
    punctured: tuple[int, ...] | None
    shortened: tuple[int, ...]
    built_in: BuiltIn | None
    # Compressed sparse columns and rows, each list ascending. Not part of the public API.
    column_start: Indices
    column_checks: Indices
    row_start: Indices
    row_variables: Indices

    def __init__(self, n: int, m: int, variables: ArrayLike, checks: ArrayLike) -> None:
        """The matrix with a 1 in row `checks[i]` of column `variables[i]`, for each `i`."""
        n, m = operator.index(n), operator.index(m)
        check_size(n, m, np.size(variables))
        columns, rows = _indices(variables, n, "column"), _indices(checks, m, "row")
        if len(columns) != len(rows):
            raise InputError(f"got {len(columns)} column indices but {len(rows)} row indices")
        by_column = np.sort(columns * m + rows)
        repeated = by_column[1:][by_column[1:] == by_column[:-1]]
        if len(repeated):
            column, row = divmod(int(repeated[0]), m)
            raise InputError(f"the entry in row {row}, column {column} is repeated")
        vars(self).update(
            n=n,
            m=m,
            base=None,
            punctured=None,
            shortened=(),
            built_in=None,
            column_start=_frozen(offsets_of(np.bincount(columns, minlength=n))),
            column_checks=_frozen(by_column % m),
            row_start=_frozen(offsets_of(np.bincount(rows, minlength=m))),
            row_variables=_frozen(np.sort(rows * n + columns) % n),
        )

    @classmethod
    def from_columns(cls, columns: Iterable[Iterable[int]], m: int | None = None) -> "Code":
        """The matrix whose columns have their ones in the listed rows."""
        lists = [list(column) for column in columns]
        checks = [check for column in lists for check in column]
        variables = [v for v, column in enumerate(lists) for _ in column]
        return cls(
            len(lists), int(max(checks, default=0)) + 1 if m is None else m, variables, checks
        )

    @property
    def edges(self) -> int:
        """The number of ones."""
        return len(self.column_checks)

    @cached_property
    def column_weights(self) -> Indices:
        """The number of ones in each column."""
        return _frozen(np.diff(self.column_start))

    @cached_property
    def row_weights(self) -> Indices:
        """The number of ones in each row."""
        return _frozen(np.diff(self.row_start))

    @cached_property
    def column_weight(self) -> int | None:
        """The weight that every column has, or None if they differ."""
        weights = self.column_weights
        return int(weights[0]) if (weights == weights[0]).all() else None

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the line `n m` and one line per column with its ascending checks."""
        digest = hashlib.sha256(f"{self.n} {self.m}\n".encode())
        line_of = {w: " ".join(["%d"] * w) + "\n" for w in set(self.column_weights.tolist())}
        for first in range(0, self.n, _SLICE):
            bounds = self.column_start[first : first + _SLICE + 1]
            lines = "".join(map(line_of.__getitem__, np.diff(bounds).tolist()))
            checks = self.column_checks[bounds[0] : bounds[-1]]
            digest.update((lines % tuple(checks.tolist())).encode())
        return digest.hexdigest()

    def checks_of(self, variable: int) -> list[int]:
        """The rows in which this column has its ones."""
        start, end = self.column_start[variable:][:2]
        return list(self.column_checks[start:end].tolist())

    def variables_of(self, check: int) -> list[int]:
        """The columns in which this row has its ones."""
        start, end = self.row_start[check:][:2]
        return list(self.row_variables[start:end].tolist())

    def columns(self) -> Iterator[list[int]]:
        """The checks of each variable."""
        return _lists(self.column_start, self.column_checks)

    def rows(self) -> Iterator[list[int]]:
        """The variables of each check."""
        return _lists(self.row_start, self.row_variables)

    def edge_list(self) -> tuple[Integers, Integers]:
        """The variable and the check of every edge, column by column."""
        variables = np.repeat(np.arange(self.n), self.column_weights)
        return variables, self.column_checks.astype(np.int64)

    def to_scipy(self) -> Any:
        """The `m` by `n` matrix as a `scipy.sparse.csr_array`."""
        from scipy import sparse

        parts = (np.ones(self.edges, np.uint8), self.row_variables.copy(), self.row_start.copy())
        return sparse.csr_array(parts, shape=(self.m, self.n))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Code cannot be changed; build a new one")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Code)
            and self.m == other.m
            and np.array_equal(self.column_start, other.column_start)
            and np.array_equal(self.column_checks, other.column_checks)
        )

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"Code(n={self.n}, m={self.m}, edges={self.edges})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Rebuilt rather than copied, so that the arrays arrive read-only.
        marks = {name: getattr(self, name) for name in ("punctured", "shortened", "built_in")}
        if self.base is not None:
            return self.base.expand, (), marks
        return Code, (self.n, self.m, *self.edge_list()), marks


def with_puncturing(code: Code, columns: Iterable[int] | None) -> Code:
    """The same matrix, with these columns marked as punctured."""
    return _marked(code, punctured=None if columns is None else tuple(sorted(columns)))


def with_shortening(code: Code, columns: Iterable[int]) -> Code:
    return _marked(code, shortened=tuple(columns))


def with_origin(code: Code, origin: BuiltIn) -> Code:
    return _marked(code, built_in=origin)


def _marked(code: Code, **marks: Any) -> Code:
    marked = object.__new__(Code)
    vars(marked).update(vars(code), **marks)
    return marked


def without_columns(code: Code, columns: Sequence[int]) -> Code:
    """With these columns emptied. The others keep their indices."""
    if not len(columns):
        return code
    variables, checks = code.edge_list()
    stays = ~np.isin(variables, columns)
    return Code(code.n, code.m, variables[stays], checks[stays])


def with_zero_columns(code: Code, columns: Sequence[int]) -> Code:
    """A matrix in which these columns are in no codeword, stopping set or leafless set.

    Each has one new check to itself in place of its edges. All other indices stay as they are.
    """
    if not len(columns):
        return code
    variables, checks = without_columns(code, columns).edge_list()
    own_checks = code.m + np.arange(len(columns))
    return Code(code.n, code.m + len(columns), np.r_[variables, columns], np.r_[checks, own_checks])


def two_step_walks(code: Code) -> int:
    """From a variable to a check and on to a variable, itself included."""
    return int((code.row_weights.astype(np.int64) ** 2).sum())


def as_ranges(columns: Iterable[int]) -> str:
    """Columns or rows as an option takes them.

    >>> as_ranges([0, 1, 2, 5])
    '0-2,5'
    """
    runs = itertools.groupby(enumerate(columns), key=lambda pair: pair[1] - pair[0])
    spans = ([column for _, column in run] for _, run in runs)
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def without_shortened(columns: Sequence[int]) -> str:
    """The end of a sentence about a result that leaves out these columns, if there are any."""
    ranges = listed(as_ranges(columns).split(","), 4)
    return f", without the shortened columns {ranges}" if columns else ""


def offsets_of(lengths: ArrayLike) -> Integers:
    """Where each of consecutive lists with these lengths starts, and where the last ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def _indices(values: ArrayLike, limit: int, kind: str) -> Integers:
    array = np.ravel(values)
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{kind} indices must be integers; got {array.dtype}")
    outside = array[(array < 0) | (array >= limit)]
    if len(outside):
        raise InputError(f"{kind} index {outside[0]} is out of range 0 to {limit - 1}")
    return array.astype(np.int64)


def _frozen(values: NDArray[Any]) -> Indices:
    array = values.astype(np.int32)
    array.flags.writeable = False
    return array


def _lists(start: Indices, entries: Indices) -> Iterator[list[int]]:
    for first in range(0, len(start) - 1, _SLICE):
        bounds = start[first : first + _SLICE + 1]
        flat = entries[bounds[0] : bounds[-1]].tolist()
        yield from (flat[a:b] for a, b in itertools.pairwise((bounds - bounds[0]).tolist()))
