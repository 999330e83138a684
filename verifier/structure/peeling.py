"""The ladder of nested sets inside every violator of `y->z`, and the search that climbs it.

The deficiency of a set is its edges less its checks. Removing the member with the fewest
shared checks from `k` members lowers it by at most `min(largest degree, 2 * deficiency // k)`.
"""

from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.graph import Graph
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.conditions import Expands
from verifier.structure.kernels import peeling as kernels
from verifier.structure.roots import UNLIMITED, reported_ranges


@dataclass(frozen=True)
class Ladder:
    """`needs[k, e]` is the least deficiency of a violator's rung of `k` variables and `e` edges."""

    needs: Integers
    most_checks: int
    lightest: int

    @property
    def top(self) -> int:
        return len(self.needs) - 1


@dataclass(frozen=True)
class Climb:
    """How many sets were met on each rung, and the first ones of the last, in climbing order."""

    rungs: list[int]
    sets: list[list[int]]
    is_whole: bool


def ladder_of(code: Code, condition: Expands) -> Ladder:
    """The ladder of a condition on a finished code.

    >>> ladder = ladder_of(Code.from_columns([range(4)]), Expands(8, 18))
    >>> [int(ladder.needs[k, 4 * k]) for k in range(3, 9)]
    [2, 4, 6, 9, 12, 15]
    """
    y, most_checks = condition.y, condition.z - 1
    lightest, heaviest = int(code.column_weights.min()), int(code.column_weights.max())
    edges = np.arange(y * heaviest + 1)
    # The variables still to come bring at least `lightest` edges each.
    needs = [
        _peeled(edges + (y - size) * lightest - most_checks, y, size, heaviest)
        for size in range(y + 1)
    ]
    return Ladder(np.array(needs), most_checks, lightest)


def deficiency_ladder(condition: Expands, weight: int, *, is_anchored: bool = False) -> Ladder:
    """For a code whose columns will all have this weight, but may still lack edges."""
    y = condition.y
    target = np.full(y * weight + 1, y * weight - condition.z + 1)
    needs = [_peeled(target, y, size, weight, is_anchored) for size in range(y + 1)]
    return Ladder(np.array(needs), UNLIMITED, 0)


def _peeled(
    needs: Integers, top: int, size: int, heaviest: int, is_anchored: bool = False
) -> Integers:
    for k in range(top, max(size, 1), -1):
        # An anchor is never removed, and is taken to hold at least one shared check.
        drop = (2 * needs - 1) // (k - 1) if is_anchored else 2 * needs // k
        needs = needs - np.clip(drop, 0, heaviest)
    return needs


def new_climber(graph: Graph, top: int) -> kernels.Climber:
    return kernels.Climber(
        shared=np.zeros(graph.n, np.int32),
        cover=np.zeros(graph.size, np.int32),
        names=np.zeros(graph.size, np.int32),
        is_member=np.zeros(graph.n, np.int32),
        members=np.zeros(top, np.int32),
        candidates=np.zeros(top * (graph.n + 1), np.int32),
        left=np.zeros(top + 1, np.int64),
        rungs=np.zeros(top + 1, np.int64),
        steps=np.zeros(1, np.int64),
    )


def climb(
    graph: Graph,
    ladder: Ladder,
    lift: int,
    budget: Budget,
    stop: StopFlag,
    *,
    top: int | None = None,
    keep: int = 1,
    most_steps: int = 0,
    anchor: int | None = None,
) -> Climb:
    """Without symmetry each set is met once; with it, at least one set of each orbit."""
    top = top or ladder.top
    climber, sets = new_climber(graph, top), np.zeros((keep, top), np.int32)
    task = f"sets of {ladder.top}"
    ranges = (
        reported_ranges(graph.n, lift, budget, task) if anchor is None else [(anchor, anchor + 1)]
    )
    is_whole = True
    for first, end in ranges:
        kernels.climb(
            graph,
            climber,
            ladder.needs,
            ladder.most_checks,
            ladder.lightest,
            top,
            first,
            end,
            lift,
            anchor is not None,
            most_steps,
            sets,
            stop,
        )
        if stop[0] or (climber.rungs[top] and climber.steps[0] > most_steps):
            is_whole = False
            break
    return Climb(climber.rungs.tolist(), sets[: climber.rungs[top]].tolist(), is_whole)
