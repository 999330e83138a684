"""High girth at a small lift: three block rows whose shifts are 0, 1 and `a` times one row.

The form is Tasdighi and Boutillon's (arXiv:2003.08707). Where multiplying by a number only
permutes the rows, cycles come in equivalent groups, so fewer of them must be avoided.
"""

import numpy as np

from verifier.codes.code import BaseMatrix, Code, Integers
from verifier.runtime.budget import Budget

_MOST_STEPS = 3000
_MOST_ENTRIES = 5_000_000


def product_code(
    columns: int, lift: int, girth: int, random: np.random.Generator, budget: Budget
) -> Code | None:
    """A code of this girth, or None if a fixed amount of work finds none."""
    if 3 * (2 * columns) ** (girth // 4) * lift > _MOST_ENTRIES:
        return None
    numbers = np.arange(2, lift)
    squares = numbers**2 % lift
    special = numbers[(squares == numbers - 1) | (squares == 1) | (squares == numbers)]
    if not len(numbers):
        return None
    multiplier = random.choice(special if len(special) and random.random() < 0.5 else numbers)
    rows, steps = np.array([0, 1, multiplier]), iter(range(_MOST_STEPS))

    def completed(chosen: list[int], options: Integers) -> list[int] | None:
        if len(chosen) == columns:
            return chosen
        budget.raise_if_expired()
        options = options_that_keep(girth, np.outer(rows, chosen), np.outer(rows, options), lift)[1]
        for at in range(len(options) - (columns - len(chosen)) + 1):
            if next(steps, None) is None:
                break
            if found := completed([*chosen, int(options[at])], options[at + 1 :]):
                return found
        return None

    found = completed([0], np.concatenate(([1], random.permutation(numbers))))
    if found is None:
        return None
    shifts = np.ndenumerate(np.outer(rows, sorted(found)) % lift)
    return BaseMatrix(3, columns, lift, tuple((i, j, int(s)) for (i, j), s in shifts)).expand()


def options_that_keep(girth: int, shifts: Integers, options: Integers, lift: int) -> Integers:
    """Of the columns `options`, those that lie on no shorter cycle when added to `shifts`.

    Such a cycle is two walks from the new column, of equal length, that end at one node.
    """
    height, width = shifts.shape[0], shifts.shape[1] + 1
    # By row, column and option.
    table = np.concatenate(
        (np.repeat(shifts[:, :, None], options.shape[1], 2), options[:, None]), 1
    )
    # Each walk's last edge as [row, column], and the offset that it has reached for each option.
    last = np.column_stack((np.arange(height), np.full(height, width - 1)))
    offsets = options
    for step in range(1, girth // 2 - 1):
        side, size = (1, width) if step % 2 else (0, height)
        walks, ends = np.nonzero(last[:, side, None] != np.arange(size))
        last = last[walks]
        last[:, side] = ends
        offsets = offsets[walks] + (-1) ** step * table[last[:, 0], last[:, 1]]
        nodes = np.sort(ends[:, None] * lift + offsets % lift, axis=0)
        is_kept = (nodes[1:] != nodes[:-1]).all(axis=0)
        table, offsets = table[:, :, is_kept], offsets[:, is_kept]
    return table[:, -1]
