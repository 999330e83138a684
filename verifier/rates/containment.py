"""Counting the known failures that lie inside a pattern."""

from verifier.codes.code import Indices, Integers
from verifier.runtime.compiled import kernel


@kernel
def count_inside(
    cores: Indices, start: Integers, patterns: Integers, is_error: Indices, counts: Integers
) -> None:
    """Add to `counts` the rows of `cores` within each pattern.

    The cores whose first error is `v` are `cores[start[v]:start[v + 1]]`. `is_error` is scratch.
    """
    for row in range(len(patterns)):
        for at in range(patterns.shape[1]):
            is_error[patterns[row, at]] = 1
        for at in range(patterns.shape[1]):
            for core in range(start[patterns[row, at]], start[patterns[row, at] + 1]):
                inside = 1
                while inside < cores.shape[1] and is_error[cores[core, inside]]:
                    inside += 1
                counts[row] += inside == cores.shape[1]
        for at in range(patterns.shape[1]):
            is_error[patterns[row, at]] = 0
