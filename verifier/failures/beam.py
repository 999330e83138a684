"""A beam search for sets with few odd checks. It grows the best of each size by one variable."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.graph import Graph, graph_of
from verifier.codes.symmetry.groups import Symmetry
from verifier.failures.kernels.growth import MOST_TIES, SearchSpace, count_odd_checks, grow
from verifier.failures.patterns import distinct

_CHILDREN = 6
# The beam has `e` times as many places for sets with two odd checks fewer.
_PREFERENCE = 0.5
# Punctured bits and information bits are mostly heavy, and so never among the first few children.
# Where such bits are sought, a set has so many children, and the beam has this preference.
_CHILDREN_FOR_HEAVY_BITS, _PREFERENCE_FOR_HEAVY_BITS = 24, 1.0


class CountedBits(NamedTuple):
    """A set is a frame error only if it holds `least` of the bits that count."""

    is_counted: Indices
    least: int

    def lacking_in(self, sets: Indices) -> Integers:
        return np.asarray(np.maximum(self.least - self.is_counted[sets].sum(axis=1), 0))


class SetGrower:
    """For one thread. Only the variables that are listed in `may_join` do."""

    def __init__(self, code: Code, may_join: Integers) -> None:
        flags = np.isin(np.arange(code.n), may_join).astype(np.int32)
        scratch = (np.zeros(size, np.int32) for size in (code.n, code.m, code.n + 1, MOST_TIES + 1))
        self._space = SearchSpace(graph_of(code), flags, *scratch)

    def children(self, parents: Indices, most: int, looks_far: bool, seed: int) -> Indices:
        """Each ascending row with each of its most tied variables, as `grow` defines those."""
        children = np.zeros((len(parents) * most, parents.shape[1] + 1), np.int32)
        return children[: grow(self._space, parents, most, looks_far, seed, children)]


def odd_checks_of_prefixes(graph: Graph, sets: Indices | Integers) -> Indices:
    odd = np.zeros(sets.shape, np.int32)
    count_odd_checks(graph, np.ascontiguousarray(sets, np.int32), np.zeros(graph.m, np.int32), odd)
    return odd


def odd_checks_per_bit(code: Code) -> int:
    """In a cycle of the lightest columns that leave any."""
    weights = code.column_weights
    return int(weights[weights > 2].min(initial=max(3, weights.max()))) - 2


def _ranks_within(groups: Integers, keys: Integers) -> Integers:
    """For each entry, how many of its group come before it, by their keys."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def search_beam(
    code: Code,
    symmetry: Symmetry,
    starts: Mapping[int, list[Indices | Integers]],
    largest: int,
    width: int,
    random: np.random.Generator,
    looks_far: bool = False,
    punctured: Sequence[int] = (),
    counted: CountedBits | None = None,
) -> Iterator[Indices]:
    """The beam at each size, best first, with the first set of each orbit.

    Each of the `punctured` bits in a set makes up for half an odd check. Each `counted` bit that
    it lacks is as bad as an odd check, since such a bit would add one.
    """
    is_punctured = np.isin(np.arange(code.n), punctured)
    children, preference = (
        (_CHILDREN_FOR_HEAVY_BITS, _PREFERENCE_FOR_HEAVY_BITS)
        if punctured or counted
        else (_CHILDREN, _PREFERENCE)
    )
    grower, graph = SetGrower(code, np.arange(code.n)), graph_of(code)
    labels, grown = random.integers(0, 2**62, code.n), np.zeros((0, 1), np.int32)

    def best_first(rows: Indices | Integers) -> Indices:
        """Sets with the same odd checks and total degree take turns with the others.

        Otherwise the chains of columns of weight 2 would fill the beam. Among such sets, those with
        other punctured bits come first, or the variants of one set would fill it.
        """
        rows = random.permutation(distinct(rows, labels=labels)).astype(np.int32)
        odd = odd_checks_of_prefixes(graph, rows)[:, -1].astype(np.int64)
        kinds = odd << 20 | code.column_weights[rows].sum(axis=1)
        costs, turns = preference * odd, np.arange(len(rows))
        if counted:
            costs = costs + preference * counted.lacking_in(rows)
        if punctured:
            costs = costs - preference / 2 * is_punctured[rows].sum(axis=1)
            turns = _ranks_within((labels * is_punctured)[rows].sum(axis=1) + kinds, turns)
        return rows[np.lexsort((kinds, np.log1p(_ranks_within(kinds, turns)) + costs))]

    for a in range(1, min(largest, code.n) + 1):
        rows = best_first(np.vstack([grown, *starts.get(a, ())], dtype=np.int32))[: 2 * width]
        yield (rows := best_first(symmetry.least_in_orbit(rows.astype(np.int64)))[:width])
        grown = grower.children(rows, children, looks_far, int(random.integers(1 << 62)))
