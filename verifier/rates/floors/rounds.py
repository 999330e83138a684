"""Rounds that grow in size. Their work is counted in frames and search steps, never in time."""

import itertools
from collections.abc import Sequence

import numpy as np

from verifier.rates.floors.importance.learning import DRAWS_PER_TRIAL
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.floors.work import work_of_a_frame
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# Round 1 is plain simulation alone. Round 2 has so many frames times edges, which take about a
# quarter of a second.
_FIRST_WORK = 1 << 25
# Rounds double up to this one. Then they grow slowly, so that a time limit cuts off little work,
# and from the other one on not at all, so that they fit in memory.
_LAST_DOUBLED, _LAST_GROWN, _GROWTH = 8, 24, 1.25
# A tiny code has few ways to fail, and needs fewer frames. Below the least, nothing is learned.
_FRAMES_PER_EDGE, _FEWEST_FRAMES = 32, 1000
# A search for sets gets up to this share of the work, and their new sets this of the frames.
_SEARCH_SHARE, _TRIAL_SHARE = 0.1, 0.1


def size_of_round(number: int) -> float:
    """In units of round 2."""
    grown = max(0, min(number, _LAST_GROWN) - _LAST_DOUBLED)
    return float(2.0 ** (min(number, _LAST_DOUBLED) - 2) * _GROWTH**grown)


def rounds_within(work: float) -> int:
    """How many rounds fit into so many times the work of round 2; at least one."""
    ends = itertools.accumulate(map(size_of_round, itertools.count(2)))
    return next(number for number, end in enumerate(ends, 1) if end > work)


def frames_in_round(link: Link, number: int) -> int:
    for_tiny_code = _FRAMES_PER_EDGE * link.setting.code.edges // link.slowness
    first = max(min(_FIRST_WORK // work_of_a_frame(link), for_tiny_code), _FEWEST_FRAMES)
    return int(first * size_of_round(number))


def run_round(
    search: SetSearch, points: Sequence[PointEstimator], number: int, budget: Budget
) -> None:
    """The points belong to one setting, and share the search for sets."""
    link, leading = points[0].link, [point.learner.leading() for point in points]
    frames = frames_in_round(link, number)
    work = frames * work_of_a_frame(link)
    search.widen(
        int(work * _SEARCH_SHARE),
        max(24, int(frames * _TRIAL_SHARE / DRAWS_PER_TRIAL)),
        np.unique(np.concatenate([numbers for numbers, _ in leading])),
        sorted({one for _, classes in leading for one in classes}),
        [rows for point in points for rows in point.classes.offers],
        budget,
    )
    for point in points:
        point.run_round(frames, budget)
