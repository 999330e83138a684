"""Quasi-cyclic symmetry: found from the matrix itself, and verified before it is used."""

import math
import random
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from verifier.codes.code import BaseMatrix, Code, Integers


def shifted(indices: Integers, lift: int, steps: int | Integers = 1) -> Integers:
    """Each index moved cyclically within its block of `lift` consecutive indices."""
    moved: Integers = indices - indices % lift + (indices + steps) % lift
    return moved


@lru_cache(maxsize=4)
def cyclic_order(code: Code) -> int:
    """The largest Z for which shifting every block of Z columns only permutes the rows.

    It is 1 without such a symmetry. The rows may be in any order.
    """
    row = np.array(code.variables_of(int(code.row_weights.argmax())), np.int64)
    for lift in _divisors_downwards(code.n):
        # One row rules out nearly every wrong size, at no cost.
        if _is_row(code, shifted(row, lift)) and is_automorphism(
            code, shifted(np.arange(code.n), lift)
        ):
            return lift
    return 1


def _is_row(code: Code, variables: Integers) -> bool:
    wanted = sorted(variables.tolist())
    return not wanted or any(code.variables_of(c) == wanted for c in code.checks_of(wanted[0]))


def is_automorphism(code: Code, image: Integers, row_colours: Integers | None = None) -> bool:
    """Whether moving each column `v` to `image[v]` only permutes the rows, within colours."""
    if not np.array_equal(np.sort(image), np.arange(code.n)):
        return False
    colours = np.zeros(code.m, np.int64) if row_colours is None else row_colours
    # Hashes only propose where each row goes; the edges decide.
    labels = np.frombuffer(random.Random(0).randbytes(8 * code.n), np.int64)
    before, after = (_row_hashes(code, one) + colours for one in (labels, labels[image]))
    row_image = np.empty(code.m, np.int64)
    row_image[np.argsort(after)] = np.argsort(before)
    return np.array_equal(colours[row_image], colours) and _keeps_edges(code, image, row_image)


def base_matrix(code: Code) -> BaseMatrix | None:
    """The base matrix that the code came from, or else the smallest that expands to it."""
    if code.base is not None:
        return code.base
    for lift in _divisors_downwards(math.gcd(code.n, code.m)):
        if _keeps_edges(code, *(shifted(np.arange(size), lift) for size in (code.n, code.m))):
            circulants = tuple(
                (row, *divmod(variable, lift))
                for row in range(code.m // lift)
                for variable in code.variables_of(row * lift)
            )
            return BaseMatrix(code.m // lift, code.n // lift, lift, circulants)
    return None


def _keeps_edges(code: Code, image: Integers, row_image: Integers) -> bool:
    variables, checks = code.edge_list()
    moved = image[variables].astype(np.int64) * code.m + row_image[checks]
    return np.array_equal(np.sort(moved), variables * code.m + checks)


def _row_hashes(code: Code, labels: Integers) -> Integers:
    totals = np.concatenate(([0], np.cumsum(labels[code.row_variables])))
    return np.diff(totals[code.row_start]).astype(np.int64)


def _divisors_downwards(number: int) -> Iterator[int]:
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    yield from sorted({*small, *(number // d for d in small)} - {1}, reverse=True)
