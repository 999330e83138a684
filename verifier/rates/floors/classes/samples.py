"""A weighted sample of all connected elementary sets, grown one variable at a time.

A set's *weight* says how many sets it stands for. Each step of chance divides it by that chance, so
a sum of weights is an unbiased count, as in Knuth's estimate of a tree's size. The sample is
thinned class by class, so that it keeps the rare sets with few odd checks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import Flags
from verifier.rates.floors.classes.growth import (
    LEVELS,
    new_children,
    sample_children,
    share_among_parents,
)
from verifier.rates.floors.classes.neighbours import ALWAYS_LISTED, new_neighbours
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import totals

# A class has `e` times as many places as one with two odd checks more.
_PREFERENCE = 0.5
_FEWEST_CHILDREN = 3
# A set that stands for more orbits than this is seldom in the sample twice.
_MERGED_BELOW = 30


class Level(NamedTuple):
    """The sampled sets of one size. Each stands for its images too."""

    variables: Indices  # int32[sets, a]
    b: Indices
    weights: Reals
    leafless: Reals  # the same, but 0 for a set in which a bit has only one even check


def sample_sets(
    sets: SetList, largest: int, width: int, random: np.random.Generator
) -> Iterator[Level]:
    """About `width` sets of each size from 1 on, in the graph of this list."""
    degrees, labels = sets.code.column_weights, random.integers(0, 2**62, sets.code.n)
    roots, sizes = np.unique(sets.group.leaders[degrees > 0], return_counts=True)
    level = Level(
        roots[:, None].astype(np.int32), degrees[roots], sizes.astype(float), np.zeros(len(roots))
    )
    for _ in range(largest):
        total_degrees = degrees[level.variables].sum(axis=1)
        kept, factors = _thinned(level.b, total_degrees, level.weights, width, random)
        weights = level.weights[kept] * factors, level.leafless[kept] * factors
        yield (level := Level(level.variables[kept], level.b[kept], *weights))
        if not len(kept) or level.variables.shape[1] == largest:
            return
        level = _merged(sets, _grown(sets, level, total_degrees[kept], width, random), labels)


def _grown(
    sets: SetList, level: Level, total_degrees: Integers, width: int, random: np.random.Generator
) -> Level:
    degrees, space = sets.code.column_weights, new_neighbours(sets.graph)
    # A chain of such columns adds no odd check, so none of them may be left to chance.
    space.met[degrees <= 2] = ALWAYS_LISTED
    most = min(_FEWEST_CHILDREN + width // len(level.b), sets.code.edges)
    children = new_children(len(level.b) * most * (LEVELS + 1), sets.code.n)
    count = sample_children(space, level.variables, most, int(random.integers(1 << 62)), children)
    parents, variables = children.parents[:count], children.variables[:count]
    b, ways = children.b[:count], children.ways[:count]
    weights = level.weights[parents] * ways
    # Some will turn out to have little weight, or to be alike, so there are some to spare.
    kept, factors = _thinned(
        b, total_degrees[parents] + degrees[variables], weights, 2 * width, random
    )
    rows = np.column_stack((level.variables[parents[kept]], variables[kept]))
    shares, has_leaf = np.zeros(len(rows)), np.zeros(len(rows), np.bool_)
    links = np.zeros(2 * rows.shape[1], np.int64)
    share_among_parents(sets.graph, rows, space.cover, links, shares, has_leaf)
    weights = weights[kept] * factors * shares
    return Level(rows, b[kept], weights, weights * ~has_leaf)


def _merged(sets: SetList, level: Level, labels: Integers) -> Level:
    """Sets of one orbit become one, with the sum of their weights."""
    is_light: Flags = level.weights < _MERGED_BELOW * sets.group.order
    level.variables[is_light] = sets.group.least_in_orbit(
        level.variables[is_light].astype(np.int64)
    )
    hashes = labels[level.variables].sum(axis=1)
    _, firsts, orbits = np.unique(hashes, return_index=True, return_inverse=True)
    weights = totals(orbits, level.weights), totals(orbits, level.leafless)
    return Level(level.variables[firsts], level.b[firsts], *weights)


def _thinned(
    b: Indices, total_degrees: Integers, weights: Reals, width: int, random: np.random.Generator
) -> tuple[Integers, Reals]:
    """About `width` indices, and one over the chance of each.

    Sets with the same odd checks and total degree compete only with each other, by their weights.
    Otherwise the chains of columns of weight 2 would take all places.
    """
    if len(b) <= width:
        return np.arange(len(b)), np.ones(len(b))
    span, extra = int(np.ptp(total_degrees)) + 1, b - b.min()
    kinds = extra * span + (total_degrees - total_degrees.min())
    counts = np.bincount(kinds)
    used = np.flatnonzero(counts)
    claims = np.exp(-np.minimum(_PREFERENCE * (used // span), 500))
    # The kinds that get a place for each of their sets come first. The others share the rest.
    order = np.argsort(counts[used] / claims, kind="stable")
    own, own_claims = counts[used[order]], claims[order]
    rates = (width - np.cumsum(own) + own) / np.cumsum(own_claims[::-1])[::-1]
    places = np.zeros(len(counts))
    places[used] = claims * rates[np.argmax(rates * own_claims < own)]
    per_weight = places / np.maximum(totals(kinds, weights), np.finfo(float).tiny)
    chances = np.where((places >= counts)[kinds], 1, np.minimum(weights * per_weight[kinds], 1))
    kept = np.flatnonzero(random.random(len(b)) < chances)
    return kept, 1 / chances[kept]
