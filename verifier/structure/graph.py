"""From a Code to the graph that the searches walk, and the ranges of roots they start from."""

from collections.abc import Iterator

import numpy as np

from verifier.budget import Budget
from verifier.code import Code
from verifier.structure.kernels.nodes import Nodes

UNLIMITED = 1 << 62
_RANGES = 50


def nodes_of(code: Code) -> Nodes:
    bounds = np.concatenate((code.column_start, code.row_start[1:] + code.edges))
    adjacent = np.concatenate((code.column_checks + code.n, code.row_variables))
    return Nodes(code.n, code.n + code.m, bounds[:-1].copy(), bounds[1:].copy(), adjacent)


def root_ranges(n: int, lift: int, ranges: int = _RANGES) -> list[tuple[int, int]]:
    """Consecutive ranges of variables, each of whole blocks."""
    blocks = n // lift
    ranges = min(blocks, ranges)
    return [(blocks * i // ranges * lift, blocks * (i + 1) // ranges * lift) for i in range(ranges)]


def reported_ranges(n: int, lift: int, budget: Budget, task: str) -> Iterator[tuple[int, int]]:
    try:
        for first, end in root_ranges(n, lift):
            budget.report(task, first / n)
            yield first, end
    finally:
        budget.report(task, 1.0)
