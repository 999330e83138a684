"""Rank over GF(2), by a sparse elimination that leaves only a small dense core."""

from verifier.codes.code import Code
from verifier.runtime.budget import Budget

_POLL = 1024


def rank(code: Code, budget: Budget) -> int:
    """The number of rows, less the number of independent ways in which rows sum to zero.

    In such a sum each row is an unknown bit, and each column says that its bits add to 0.
    A column with one open bit fixes it; when there is none, a bit is declared free. Every
    bit is then a sum of free ones, and the unused columns constrain only those.
    """
    columns, rows = list(code.columns()), list(code.rows())
    open_bits = [len(column) for column in columns]
    # Freeing a bit of a column that has two open ones fixes the other at once.
    ready = {count: [v for v, left in enumerate(open_bits) if left == count] for count in (1, 2)}
    values: dict[int, int] = {}
    is_used = [False] * code.n
    fallback = iter(range(code.m))
    free = 0

    def pop(count: int) -> int | None:
        while ready[count]:
            if open_bits[column := ready[count].pop()] == count:
                return column
        return None

    while len(values) < code.m:
        if len(values) % _POLL == 0:
            budget.raise_if_expired()
        if (column := pop(1)) is not None:
            row = next(row for row in columns[column] if row not in values)
            values[row] = _sum(values, columns[column])
            is_used[column] = True
        else:
            column = pop(2)
            choices = fallback if column is None else columns[column]
            row = next(row for row in choices if row not in values)
            values[row] = 1 << free
            free += 1
        for column in rows[row]:
            open_bits[column] -= 1
            if open_bits[column] in ready:
                ready[open_bits[column]].append(column)

    solutions = [1 << bit for bit in range(free)]
    for bits, used in zip(columns, is_used, strict=True):
        if solutions and not used and (constraint := _sum(values, bits)):
            budget.raise_if_expired()
            broken = [i for i, one in enumerate(solutions) if (one & constraint).bit_count() & 1]
            if broken:
                pivot = solutions.pop(broken.pop())
                for index in broken:
                    solutions[index] ^= pivot
    return code.m - len(solutions)


def _sum(values: dict[int, int], rows: list[int]) -> int:
    total = 0
    for row in rows:
        total ^= values.get(row, 0)
    return total
