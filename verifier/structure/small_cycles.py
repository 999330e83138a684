"""The shortest cycles of a small graph, in less time than compiled code takes to load."""

from collections import Counter
from typing import Any

from verifier.codes.code import Code

_MOST_EDGES, _MOST_WALKS = 4000, 300_000


def shortest_cycles(code: Code) -> dict[int, int] | None:
    """The numbers of cycles of the girth's length and of the next, or None if that takes long.

    As in the kernel, a cycle is two walks from its least variable that start apart, never turn
    back, and arrive by different edges. That holds below twice the girth.
    """
    if code.edges > _MOST_EDGES:
        return None
    neighbours = [[code.n + check for check in column] for column in code.columns()]
    neighbours += code.rows()
    heaviest = max(map(len, neighbours))
    # Each is its root, its first step, its last but one and its last.
    walks = [(root, first, root, first) for root in range(code.n) for first in neighbours[root]]
    counts: dict[int, int] = {}
    length, walked = 2, 0
    while len(counts) < 2 and (walks or counts):
        if (walked := walked + len(walks)) + len(walks) * heaviest > _MOST_WALKS:
            return None
        length += 2
        walks = [
            (root, first, end, node)
            for root, first, before, end in walks
            for node in neighbours[end]
            if node > root and node != before
        ]
        if (count := _pairs_apart(walks)) or counts:
            counts[length] = count
    return counts


def _pairs_apart(walks: list[tuple[int, int, int, int]]) -> int:
    """Pairs with one root and end, less those with one first step or one last edge."""
    ends = Counter((root, end) for root, _, _, end in walks)
    met = [walk for walk in walks if ends[walk[0], walk[3]] > 1]
    same_first = Counter((root, first, end) for root, first, _, end in met)
    same_last = Counter((root, before, end) for root, _, before, end in met)
    return _pairs(ends) - _pairs(same_first) - _pairs(same_last) + _pairs(Counter(met))


def _pairs(groups: Counter[Any]) -> int:
    return sum(size * (size - 1) // 2 for size in groups.values() if size > 1)
