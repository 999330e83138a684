"""The ensemble from which a code is constructed: its size, and its degrees or protograph."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import Code, Integers, check_size
from verifier.errors import InputError, require_range

_REGULAR_WEIGHTS = (3, 8)
_HEAVIEST_COLUMN = 32


@dataclass(frozen=True)
class Ensemble:
    """`weights` has one entry for each block of `lift` columns.

    A `protograph` says how many circulants each block has. Without one, any row will do.
    """

    m: int
    lift: int
    weights: tuple[int, ...]
    protograph: tuple[tuple[int, ...], ...] | None = None

    @property
    def n(self) -> int:
        return len(self.weights) * self.lift

    @property
    def edges(self) -> int:
        return sum(self.weights) * self.lift

    @cached_property
    def column_weights(self) -> Integers:
        return np.repeat(self.weights, self.lift)

    @property
    def weight_counts(self) -> dict[int, int]:
        return {weight: blocks * self.lift for weight, blocks in Counter(self.weights).items()}

    @property
    def row_weight_range(self) -> tuple[int, int]:
        """Within 1 of the mean, unless the protograph says otherwise."""
        if self.protograph is not None:
            return min(map(sum, self.protograph)), max(map(sum, self.protograph))
        return -(-self.edges // self.m) - 1, self.edges // self.m + 1

    @cached_property
    def sketch(self) -> Code:
        """Any matrix with these column weights, for what depends on those alone."""
        variables = np.repeat(np.arange(self.n), self.column_weights)
        return Code(self.n, self.m, variables, np.arange(self.edges) % self.m)

    @property
    def size(self) -> int:
        """What `resized` changes: the lift, or without one the length."""
        return self.lift if self.lift > 1 or self.protograph else self.n

    def resized(self, size: int) -> "Ensemble":
        """With the same rate and shares of weights, as nearly as can be."""
        if self.lift > 1 or self.protograph:
            return replace(self, m=self.m // self.lift * size, lift=size)
        weights = tuple(self.weights[column * self.n // size] for column in range(size))
        return replace(self, m=round(self.m * size / self.n), weights=weights)

    def check(self) -> None:
        check_size(self.n, self.m, self.edges)
        if self.m >= self.n:
            raise InputError(
                f"{self.m} checks leave no information in {self.n} bits; ask for fewer checks"
            )
        if max(self.weights) > self.m:
            raise InputError(f"a column of weight {max(self.weights)} needs that many checks")
        if self.protograph and (most := max(map(max, self.protograph))) > self.lift:
            raise InputError(f"{most} parallel edges need a --lift of at least {most}")


def ensemble_of(
    length: int | None,
    checks: int | None,
    lift: int,
    column_weight: int | None,
    column_weights: Mapping[int, int] | None,
    protograph: Sequence[Sequence[int]] | None,
) -> Ensemble:
    """From what a user asked for. Sizes that follow from the rest must agree with it."""
    if sum(given is not None for given in (column_weight, column_weights, protograph)) != 1:
        raise InputError("give one of --column-weight, --column-weights and --protograph")
    for name, value in (("length", length), ("checks", checks), ("lift", lift)):
        if value is not None:
            require_range(name, value, 1)
    if protograph is not None:
        ensemble = _lifted(protograph, lift)
    elif checks is None or (length is None and column_weights is None):
        wanted = "--checks" if column_weights else "--length and --checks"
        raise InputError(f"give the size, with {wanted}")
    else:
        if column_weight is not None and length is not None:
            column_weights = {
                require_range("column weight", column_weight, *_REGULAR_WEIGHTS): length
            }
        ensemble = _of_weights(column_weights or {}, checks, lift)
    for name, given, implied in (("length", length, ensemble.n), ("checks", checks, ensemble.m)):
        if given not in (None, implied):
            raise InputError(f"the other options make --{name} {implied}, not {given}")
    ensemble.check()
    return ensemble


def _of_weights(counts: Mapping[int, int], m: int, lift: int) -> Ensemble:
    if not isinstance(counts, Mapping) or not counts:
        raise InputError("column weights must map each weight to its number of columns")
    for weight, count in counts.items():
        require_range("each column weight", weight, 1, _HEAVIEST_COLUMN)
        require_range(f"the number of columns of weight {weight}", count, 1)
    n = sum(counts.values())
    check_size(n, m)
    if n % lift or m % lift:
        raise InputError(f"the lift {lift} must divide both the length {n} and the {m} checks")
    if any(count % lift for count in counts.values()):
        raise InputError(f"the lift {lift} must divide the number of columns of each weight")
    weights = (int(weight) for weight, count in counts.items() for _ in range(count // lift))
    return Ensemble(m, lift, tuple(weights))


def _lifted(protograph: Sequence[Sequence[int]], lift: int) -> Ensemble:
    try:
        rows = tuple(tuple(row) for row in protograph)
    except TypeError:
        rows = ()
    if not rows or not rows[0] or len(set(map(len, rows))) > 1:
        raise InputError("a protograph must be a table whose rows have the same length")
    meaning = "each entry of a protograph counts parallel edges, and"
    rows = tuple(
        tuple(require_range(meaning, one, 0, _HEAVIEST_COLUMN) for one in row) for row in rows
    )
    weights = tuple(map(sum, zip(*rows, strict=True)))
    for kind, sums in (("column", weights), ("row", tuple(map(sum, rows)))):
        if 0 in sums:
            raise InputError(f"{kind} {sums.index(0)} of the protograph is empty")
    if max(weights) > _HEAVIEST_COLUMN:
        raise InputError(
            f"a column of the protograph has {max(weights)} edges, and {_HEAVIEST_COLUMN} is the "
            "most; its entries count parallel edges, and are not shifts"
        )
    if lift == 1:
        raise InputError("a protograph needs a --lift of 2 or more")
    return Ensemble(len(rows) * lift, lift, weights, rows)
