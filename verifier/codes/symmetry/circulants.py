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


def least_in_orbit(sets: Integers, lift: int) -> Integers:
    """Each row of variables, sorted and shifted to the first of its orbit in dictionary order."""
    original = best = np.sort(sets, axis=1)
    if lift == 1:
        return best
    everyone = np.arange(len(sets))
    for position in range(sets.shape[1]):
        other = np.sort(shifted(original, lift, -original[:, position, None]), axis=1)
        first_difference = (other != best).argmax(axis=1)
        smaller = other[everyone, first_difference] < best[everyone, first_difference]
        best = np.where(smaller[:, None], other, best)
    return best


def orbit_sizes(sets: Integers, lift: int) -> Integers:
    """How many distinct shifts each ascending row of variables has."""
    # A shift that fixes a set moves its first variable onto another of that block.
    fixing = np.zeros(len(sets), np.int64)
    for position in range(sets.shape[1]):
        steps = sets[:, position, None] - sets[:, :1]
        is_fixed = (np.sort(shifted(sets, lift, steps), axis=1) == sets).all(axis=1)
        fixing += is_fixed & (sets[:, position] // lift == sets[:, 0] // lift)
    return lift // fixing


def whole_orbits(sets: Integers, lift: int) -> Integers:
    """Every distinct shift of these rows of variables, in dictionary order."""
    moved = shifted(sets[:, None, :], lift, np.arange(lift)[None, :, None])
    return np.unique(np.sort(moved.reshape(-1, sets.shape[1]), axis=1), axis=0)


def first_in_orbits(sets: Integers, lift: int, count: int) -> Integers:
    """The first `count` rows of `whole_orbits`, at a cost that does not grow with the lift."""
    # A shift that starts later in its block comes after those that start at each place before.
    steps = np.arange(min(count, lift))[None, None, :, None] - sets[:, :, None, None]
    moved = shifted(sets[:, None, None, :], lift, steps)
    return np.unique(np.sort(moved.reshape(-1, sets.shape[1]), axis=1), axis=0)[:count]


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
