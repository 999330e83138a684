"""The trapping set of a failed run, from the bits that were wrong in each iteration."""

from typing import NamedTuple

import numpy as np

from verifier.codes.code import Integers
from verifier.codes.graph import Graph
from verifier.decoders.simd.lanes import LANES
from verifier.failures.beam import odd_checks_of_prefixes
from verifier.rates.floors.sets.kernels import score_wrong_bits

# No floor is known whose sets are larger. Up to the second size, any number of odd checks will do.
LARGEST_SET, _ALWAYS_SMALL = 100, 16
# A run was caught in a set if so much of the score of its wrong bits lies there.
_CAUGHT = 0.7


def _is_small(a: int, b: int) -> bool:
    """Whether it deserves the name of a trapping set. What the waterfall leaves wrong does not."""
    return a <= _ALWAYS_SMALL or 2 * b <= a


class Suspect(NamedTuple):
    """A set that may have caused a failure. It is empty if the run points to none."""

    variables: tuple[int, ...] = ()
    has_caught_run: bool = False


def suspects_in(graph: Graph, history: Integers) -> list[Suspect]:
    """For each lane of an int64[iterations, n].

    A run that oscillates has only a part of its set wrong at a time. So the bits are ranked over
    all iterations, and the set is the first few that have the fewest odd checks for their number.
    """
    scores = np.zeros((LANES, graph.n), np.float32)
    score_wrong_bits(graph, history, np.zeros(graph.m, np.int64), np.zeros(LANES), scores)
    # A large part of a short code has few odd checks too, merely because checks are few.
    most = min(LARGEST_SET, graph.n, max(_ALWAYS_SMALL, graph.n // 4))
    highest = np.argpartition(-scores, most - 1, axis=1)[:, :most]
    order = np.argsort(-np.take_along_axis(scores, highest, axis=1), axis=1)
    ranked = np.take_along_axis(highest, order, axis=1)
    own = np.take_along_axis(scores, ranked, axis=1)
    # The last bits of a long prefix may have been wrong only after the run had diverged.
    is_late = own <= own[:, :1] / 50
    odd = odd_checks_of_prefixes(graph, ranked)
    sizes = np.where(is_late, np.inf, (odd + 1) / np.arange(1, most + 1)).argmin(axis=1) + 1
    suspects = []
    for lane, a in enumerate(sizes.tolist()):
        variables = sorted(ranked[lane, :a].tolist()) if _is_small(a, odd[lane, a - 1]) else []
        has_caught_run = own[lane, : len(variables)].sum() > _CAUGHT * scores[lane].sum()
        suspects.append(Suspect(tuple(variables), bool(has_caught_run)))
    return suspects
