"""Rounds that double in size. Their work is counted in frames and search steps, never in time."""

from collections.abc import Sequence

import numpy as np

from verifier.rates.floors.importance.learning import DRAWS_PER_TRIAL
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# Round 1 is plain simulation alone. Round 2 has so many frames times edges, which take about a
# quarter of a second. A frame also costs as much as so many further edges, mostly to weigh it.
_FIRST_WORK, _EDGES_OF_OVERHEAD = 1 << 25, 2000
# A tiny code has few ways to fail, and needs fewer frames. Below the least, nothing is learned.
_FRAMES_PER_EDGE, _FEWEST_FRAMES = 32, 1000
# A search for sets gets up to this share of the work, and their new sets this of the frames.
_SEARCH_SHARE, _TRIAL_SHARE = 0.2, 0.1


def frames_in_round(link: Link, number: int) -> int:
    edges = link.setting.code.edges
    first = min(_FIRST_WORK // (edges + _EDGES_OF_OVERHEAD), _FRAMES_PER_EDGE * edges)
    return max(first // link.slowness, _FEWEST_FRAMES) << number >> 2


def run_round(
    search: SetSearch, points: Sequence[PointEstimator], number: int, budget: Budget
) -> None:
    """The points belong to one setting, and share the search for sets."""
    link, leading = points[0].link, [point.learner.leading() for point in points]
    frames = frames_in_round(link, number)
    work = frames * link.slowness * (link.setting.code.edges + _EDGES_OF_OVERHEAD)
    search.widen(
        int(work * _SEARCH_SHARE),
        max(24, int(frames * _TRIAL_SHARE / DRAWS_PER_TRIAL)),
        np.unique(np.concatenate([numbers for numbers, _ in leading])),
        sorted({one for _, classes in leading for one in classes}),
        budget,
    )
    for point in points:
        point.run_round(frames, budget)
