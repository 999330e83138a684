"""Decoding every pattern of a weight on the whole graph, or else a sample of close ones."""

import math
import threading
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from verifier.audit.decoders import OPEN, UNFINISHED, as_decoded
from verifier.audit.every_codeword import decoder_for
from verifier.audit.graph import Graph, Numbers, is_symmetry, orbits, packed
from verifier.audit.options import Record
from verifier.audit.pace import Pace
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.compiled import kernel
from verifier.runtime.parallel import map_in_threads

_BATCH_EDGES = 1 << 26


def true_orbits(graph: Graph, record: Record, proposed: Sequence[Sequence[int]]) -> list[list[int]]:
    """Of the sent bits, under those of the `proposed` symmetries that are true."""
    punctured, shortened = record.get("punctured", ()), record.get("shortened", ())
    graph, is_layered = as_decoded(graph, record), record.get("schedule") == "layered"
    images = [
        image
        for image in proposed
        if is_symmetry(graph, image, punctured, is_layered)
        and {image[v] for v in shortened} == set(shortened)
    ]
    return orbits(sorted(set(range(graph.n)) - {*punctured, *shortened}), images)


def count_outcomes(
    graph: Graph, record: Record, weight: int, proposed: Sequence[Sequence[int]], budget: Budget
) -> Counter[int]:
    """How many patterns have each outcome.

    Take the orbits of variables in order. A pattern with `k` errors in the first orbit that it
    meets is decoded only if it holds that orbit's first variable, and then stands for
    `len(orbit) / k` patterns. Without symmetry, that is each pattern once.
    """
    classes = true_orbits(graph, record, proposed)
    start, order = packed(classes)
    total = sum(math.comb(len(order) - first - 1, weight - 1) for first in start[:-1].tolist())
    size = min(1 << 16, max(4096, _BATCH_EDGES // (sum(map(len, graph.rows)) + 1)))
    local, has_orbits = threading.local(), len(classes) < len(order)

    length_at = np.repeat(np.diff(start), np.diff(start))

    def batches() -> Iterator[Numbers]:
        """A batch may span many orbits, since a few patterns would cost as much as many."""
        rows, filled = np.zeros((size, weight), np.int64), 0
        for first in start[:-1].tolist():
            places = np.arange(first, first + weight)
            left = math.comb(len(order) - first - 1, weight - 1)
            while left:
                count = min(left, size - filled)
                _list_subsets(places, len(order), rows[filled : filled + count])
                left, filled = left - count, filled + count
                if filled == size:
                    yield rows
                    rows, filled = np.zeros((size, weight), np.int64), 0
        if filled:
            yield rows[:filled]

    def tally(rows: Numbers, stop: Numbers) -> dict[int, Fraction]:
        local.decoder = getattr(local, "decoder", None) or decoder_for(graph, record)
        counts, lengths = dict[int, Fraction](), length_at[rows[:, 0]]
        inside = (rows < (rows[:, 0] + lengths)[:, None]).sum(axis=1) if has_orbits else 1
        keys = (local.decoder.outcomes(order[rows], stop) - OPEN) * (weight + 1) + inside
        totals = np.bincount(keys, lengths)  # Floats are exact here, since these are below 2^53.
        for key in np.flatnonzero(totals).tolist():
            outcome, k = key // (weight + 1) + OPEN, key % (weight + 1)
            counts[outcome] = counts.get(outcome, 0) + Fraction(int(totals[key]), k)
        return counts

    shares: dict[int, Fraction] = {}
    with Pace(f"weight {weight}", total, budget) as pace:
        for rows, counts in map_in_threads(tally, batches(), budget):
            for outcome, share in counts.items():
                shares[outcome] = shares.get(outcome, 0) + share
            pace.advance(len(rows))
    if pace.done < total:
        raise OutOfTimeError
    assert sum(shares.values()) == math.comb(len(order), weight)
    return whole_counts(shares)


def whole_counts(shares: Mapping[int, Fraction]) -> Counter[int]:
    """One pattern of an orbit may stay open where another is settled, and that leaves fractions.

    The true failures still lie between the failing share and that plus the open one.
    """
    counts = Counter({outcome: int(share) for outcome, share in shares.items()})
    if OPEN in shares:
        counts[UNFINISHED] = math.ceil(shares.get(UNFINISHED, 0))
        counts[OPEN] = math.floor(shares.get(UNFINISHED, 0) + shares[OPEN]) - counts[UNFINISHED]
    assert OPEN in shares or all(share.denominator == 1 for share in shares.values())
    return counts


@kernel
def _list_subsets(places: Numbers, end: int, rows: Numbers) -> None:
    """Fill the rows with `places` and its successors in dictionary order, the first kept."""
    size = len(places)
    for row in range(len(rows)):
        for at in range(size):
            rows[row, at] = places[at]
        moving = size - 1
        while moving > 0 and places[moving] == end - size + moving:
            moving -= 1
        if moving:
            for at in range(moving, size):
                places[at] = places[at] + 1 if at == moving else places[at - 1] + 1


def close_patterns(
    graph: Graph, punctured: Sequence[int], weight: int, count: int, random: np.random.Generator
) -> Numbers:
    """Up to `count` different patterns. Each error is 1 to 4 steps from an earlier one."""
    sides = packed(graph.columns), packed(graph.rows)
    patterns = random.integers(graph.n, size=(count, weight))
    for position in range(1, weight):
        at = patterns[np.arange(count), random.integers(position, size=count)]
        steps = random.integers(1, 5, size=count)
        for step in range(4):
            moving = np.flatnonzero((steps > step) & (np.diff(sides[0][0])[at] > 0))
            for start, entries in sides:
                at[moving] = entries[random.integers(start[at[moving]], start[at[moving] + 1])]
        patterns[:, position] = at
    patterns.sort(axis=1)
    is_valid = (np.diff(patterns) > 0).all(axis=1) & ~np.isin(patterns, punctured).any(axis=1)
    return np.unique(patterns[is_valid], axis=0)
