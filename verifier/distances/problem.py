"""Which distance is asked for, and what counts as a word or set of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from verifier.codes.code import Code, Indices, with_zero_columns
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order, shifted
from verifier.codes.symmetry.groups import Shifts, group_of
from verifier.errors import InputError
from verifier.gf2.basis import Basis, ones_of, vector_of
from verifier.runtime.budget import Budget

Kind = Literal["minimum", "stopping", "modulo"]
Word = tuple[int, ...]


@dataclass(frozen=True)
class Problem:
    """With `modulo`, a codeword counts only if it meets one of the `logicals` oddly."""

    code: Code
    kind: Kind
    modulo: Code | None = None
    logicals: tuple[Word, ...] = ()

    @property
    def step(self) -> int:
        """If every column is odd, the rows add up to all ones, and so every codeword is even."""
        return 2 if self.kind != "stopping" and (self.code.column_weights % 2).all() else 1

    def signatures(self) -> np.ndarray:
        """For each variable, the logical operators that hold it, as the bits of some words."""
        words = np.zeros((self.code.n, -(-len(self.logicals) // 64)), np.uint64)
        for at, operator in enumerate(self.logicals):
            words[list(operator), at // 64] |= np.uint64(1 << at % 64)
        return words.view(np.int64)

    def accepts(self, word: Sequence[int]) -> bool:
        """By multiplication."""
        members = np.zeros(self.code.n, bool)
        members[list(word)] = True
        variables, checks = self.code.edge_list()
        counts = np.bincount(checks[members[variables]])
        if not 0 < len(word) == members.sum():
            return False
        if self.kind == "stopping":
            return not (counts == 1).any()
        is_logical = any(members[list(operator)].sum() % 2 for operator in self.logicals)
        return not (counts % 2).any() and (is_logical or self.kind == "minimum")

    def _both(self) -> tuple[Code, Colours]:
        """One matrix above the other, so that a symmetry must keep each."""
        code, other = self.code, self.modulo
        if other is None:
            return code, Colours.uniform(code)
        (variables, checks), (more, below) = code.edge_list(), other.edge_list()
        both = Code(code.n, code.m + other.m, np.r_[variables, more], np.r_[checks, code.m + below])
        return both, Colours(np.zeros(code.n, np.int64), np.repeat([0, 1], [code.m, other.m]))

    def leaders_by_shifts(self) -> Indices:
        """For each variable, the first of its orbit."""
        (both, colours), n, lift = self._both(), self.code.n, cyclic_order(self.code)
        return Shifts(n, lift if colours.allow(both, shifted(np.arange(n), lift)) else 1).leaders

    def generators(self, budget: Budget) -> list[list[int]]:
        return [image.tolist() for image in group_of(*self._both(), budget).generators]

    def leaders_by_group(self, budget: Budget) -> Indices:
        return group_of(*self._both(), budget).leaders


def problem_of(
    code: Code, stopping: bool, modulo: Code | None, budget: Budget, shortened: Sequence[int] = ()
) -> Problem:
    """The `shortened` columns are in no word and in no set."""
    graph = with_zero_columns(code, shortened)
    if modulo is None:
        return Problem(graph, "stopping" if stopping else "minimum")
    if stopping:
        raise InputError("--modulo is for codewords, and so does not go with --stopping")
    require_orthogonal(code, modulo)
    for column in shortened:
        if rows := modulo.checks_of(column):
            raise InputError(
                f"row {rows[0]} of --modulo has a 1 in the shortened column {column}, "
                "and so is no codeword"
            )
    return Problem(graph, "modulo", modulo, _logicals(graph, modulo, budget))


def require_orthogonal(code: Code, modulo: Code) -> None:
    if code.n != modulo.n:
        raise InputError(
            f"the matrix has {code.n:,} columns, but that of --modulo has {modulo.n:,}"
        )
    for index, row in enumerate(modulo.rows()):
        met = np.bincount([check for variable in row for check in code.checks_of(variable)])
        for check in np.flatnonzero(met % 2)[:1].tolist():
            raise InputError(
                f"the matrices are not orthogonal: row {check} of the first and row {index} of "
                f"--modulo share an odd number of columns ({met[check]})"
            )


def _logicals(code: Code, modulo: Code, budget: Budget) -> tuple[Word, ...]:
    """A basis of the words that are orthogonal to `modulo`, beyond the rows of `code`."""
    span = Basis()
    for row in code.rows():
        budget.raise_if_expired()
        span.add(vector_of(row))
    # Each column is labelled with its own bit, so a sum without checks names its columns.
    columns, logicals = Basis(label_bits=code.n), []
    for variable, checks in enumerate(modulo.columns()):
        budget.raise_if_expired()
        word = columns.add(vector_of(checks) << code.n | 1 << variable)
        if word >> code.n == 0 and span.add(word):
            logicals.append(tuple(ones_of(word)))
    return tuple(logicals)
