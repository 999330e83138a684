"""Girth, and how many of the shortest cycles there are."""

import numpy as np

from verifier.codes.code import Code
from verifier.codes.graph import graph_of
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads, run_stoppable
from verifier.structure.kernels import cycles as kernels
from verifier.structure.roots import root_ranges


def girth(code: Code, budget: Budget) -> int | None:
    """The length of the shortest cycle, or None if there is no cycle."""
    graph = graph_of(code)
    depth, queue = np.zeros(graph.size, np.int32), np.zeros(graph.size, np.int32)
    length = run_stoppable(
        lambda stop: kernels.shortest_cycle(graph, graph.end - graph.start, depth, queue, stop),
        budget,
    )
    return None if length == kernels.NO_CYCLE else length


def count_cycles(code: Code, length: int, budget: Budget) -> int:
    """The number of cycles of a length that is less than twice the girth."""
    graph, half = graph_of(code), length // 2

    def count(roots: tuple[int, int], stop: StopFlag) -> int | None:
        counters = np.zeros(graph.size, np.int64), np.zeros(2 * code.edges, np.int64)
        path, cursor = np.zeros(half + 1, np.int32), np.zeros(half + 1, np.int32)
        total = kernels.count_cycles(graph, half, *roots, *counters, path, cursor, stop)
        return None if stop[0] else total

    ranges, counts, task = root_ranges(code.n, 1), [], f"cycles of length {length}"
    for _, total in map_in_threads(count, ranges, budget):
        counts += [] if total is None else [total]
        budget.report(task, len(counts) / len(ranges))
    budget.report(task, 1.0)
    if len(counts) < len(ranges):
        raise OutOfTimeError
    return sum(counts)
