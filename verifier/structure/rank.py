"""Rank over GF(2)."""

from collections.abc import Sequence

from verifier.codes.code import Code, without_columns
from verifier.gf2.basis import Basis
from verifier.gf2.sparse import substitute, sum_of, triangulate
from verifier.runtime.budget import Budget


def rank(code: Code, budget: Budget) -> int:
    """The number of rows, less the number of independent ways in which rows sum to zero.

    In such a sum each row is an unknown bit, and each column says that its bits add up to 0.
    """
    columns, values = list(code.columns()), [0] * code.m
    order = triangulate(columns, list(code.rows()), range(code.m), budget)
    for place, row in enumerate(order.free):
        values[row] = 1 << place
    substitute(columns, order, values)
    constraints = Basis()
    for column in order.unused:
        if constraints.rank < len(order.free):
            budget.raise_if_expired()
            constraints.add(sum_of(values, columns[column]))
    return code.m - (len(order.free) - constraints.rank)


def dimension(code: Code, shortened: Sequence[int], budget: Budget) -> int:
    """The number of information bits that are left after shortening."""
    return code.n - len(shortened) - rank(without_columns(code, shortened), budget)
