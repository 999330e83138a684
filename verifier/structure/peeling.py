"""The nested sets inside every violator of `y->z`, and the search that lists them.

The deficiency of a set is its edges less its checks. Removing the member with the fewest
shared checks from `k` members lowers it by at most `min(largest degree, 2 * deficiency // k)`.
"""

from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.graph import Graph
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.kernels import peeling as kernels
from verifier.structure.roots import UNLIMITED, reported_ranges


@dataclass(frozen=True)
class SizeBounds:
    """`needs[k, e]` is the least deficiency of a nested set of `k` variables and `e` edges."""

    needs: Integers
    most_checks: int
    lightest: int

    @property
    def top(self) -> int:
        return len(self.needs) - 1


@dataclass(frozen=True)
class NestedSets:
    """How many sets were met of each size, and the first ones of the last, in the order grown."""

    by_size: list[int]
    sets: list[list[int]]
    is_whole: bool


def size_bounds_of(code: Code, y: int, z: int) -> SizeBounds:
    """The bounds of `y->z` on a finished code.

    >>> size_bounds = size_bounds_of(Code.from_columns([range(4)]), 8, 18)
    >>> [int(size_bounds.needs[k, 4 * k]) for k in range(3, 9)]
    [2, 4, 6, 9, 12, 15]
    """
    most_checks = z - 1
    lightest, heaviest = int(code.column_weights.min()), int(code.column_weights.max())
    edges = np.arange(y * heaviest + 1)
    # The variables still to come bring at least `lightest` edges each.
    needs = [
        _peeled(edges + (y - size) * lightest - most_checks, y, size, heaviest)
        for size in range(y + 1)
    ]
    return SizeBounds(np.array(needs), most_checks, lightest)


def size_bounds_at_weight(y: int, z: int, weight: int, *, is_anchored: bool = False) -> SizeBounds:
    """For a code whose columns will all have this weight, but may still lack edges."""
    target = np.full(y * weight + 1, y * weight - z + 1)
    needs = [_peeled(target, y, size, weight, is_anchored) for size in range(y + 1)]
    return SizeBounds(np.array(needs), UNLIMITED, 0)


def _peeled(
    needs: Integers, top: int, size: int, heaviest: int, is_anchored: bool = False
) -> Integers:
    for k in range(top, max(size, 1), -1):
        # An anchor is never removed, and is taken to hold at least one shared check.
        drop = (2 * needs - 1) // (k - 1) if is_anchored else 2 * needs // k
        needs = needs - np.clip(drop, 0, heaviest)
    return needs


def new_peel_scratch(graph: Graph, top: int) -> kernels.PeelScratch:
    return kernels.PeelScratch(
        shared=np.zeros(graph.n, np.int32),
        cover=np.zeros(graph.size, np.int32),
        names=np.zeros(graph.size, np.int32),
        is_member=np.zeros(graph.n, np.int32),
        members=np.zeros(top, np.int32),
        candidates=np.zeros(top * (graph.n + 1), np.int32),
        left=np.zeros(top + 1, np.int64),
        by_size=np.zeros(top + 1, np.int64),
        steps=np.zeros(1, np.int64),
    )


def list_nested_sets(
    graph: Graph,
    size_bounds: SizeBounds,
    lift: int,
    budget: Budget,
    stop: StopFlag,
    *,
    top: int | None = None,
    keep: int = 1,
    most_steps: int = 0,
    anchor: int | None = None,
) -> NestedSets:
    """Without symmetry each set is met once; with it, at least one set of each orbit."""
    top = top or size_bounds.top
    scratch, sets = new_peel_scratch(graph, top), np.zeros((keep, top), np.int32)
    task = f"sets of {size_bounds.top}"
    ranges = (
        reported_ranges(graph.n, lift, budget, task) if anchor is None else [(anchor, anchor + 1)]
    )
    is_whole = True
    for first, end in ranges:
        kernels.grow_sets(
            graph,
            scratch,
            size_bounds.needs,
            size_bounds.most_checks,
            size_bounds.lightest,
            top,
            first,
            end,
            lift,
            anchor is not None,
            most_steps,
            sets,
            stop,
        )
        if stop[0] or (scratch.by_size[top] and scratch.steps[0] > most_steps):
            is_whole = False
            break
    return NestedSets(scratch.by_size.tolist(), sets[: scratch.by_size[top]].tolist(), is_whole)
