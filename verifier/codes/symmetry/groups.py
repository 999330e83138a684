"""The symmetry that a sweep uses: shifts of circulants, or a listed group of automorphisms."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.codes.symmetry import orbits
from verifier.codes.symmetry.automorphisms import Colours, find_generators, list_group
from verifier.codes.symmetry.circulants import shifted
from verifier.runtime.budget import Budget


class Symmetry(ABC):
    order: int
    leaders: Indices  # per variable: the least of its orbit

    @abstractmethod
    def least_in_orbit(self, patterns: Integers) -> Integers:
        """Each row, sorted and moved to the first of its orbit in dictionary order."""

    @abstractmethod
    def images(self, patterns: Integers) -> Integers:
        """For each row, its ascending image under each element."""

    @abstractmethod
    def orbit_sizes(self, patterns: Integers) -> Integers:
        """How many distinct images each row has. The rows are the first of their orbits."""

    def whole_orbits(self, patterns: Integers) -> Integers:
        """Every distinct image of these rows, in dictionary order."""
        return np.unique(self.images(patterns).reshape(-1, patterns.shape[1]), axis=0)

    def first_in_orbits(self, patterns: Integers, count: int) -> Integers:
        return self.whole_orbits(patterns)[:count]


class Shifts(Symmetry):
    """Cyclic shifts within each block of `order` columns. Order 1 is no symmetry."""

    def __init__(self, n: int, order: int = 1) -> None:
        self.order, self.leaders = order, (np.arange(n) // order * order).astype(np.int32)

    def least_in_orbit(self, patterns: Integers) -> Integers:
        original = best = np.sort(patterns, axis=1)
        everyone = np.arange(len(patterns))
        for position in range(patterns.shape[1] if self.order > 1 else 0):
            other = np.sort(shifted(original, self.order, -original[:, position, None]), axis=1)
            first_difference = (other != best).argmax(axis=1)
            smaller = other[everyone, first_difference] < best[everyone, first_difference]
            best = np.where(smaller[:, None], other, best)
        return best

    def images(self, patterns: Integers) -> Integers:
        steps = np.arange(self.order)[None, :, None]
        return np.sort(shifted(patterns[:, None, :], self.order, steps), axis=2)

    def first_in_orbits(self, patterns: Integers, count: int) -> Integers:
        # A shift that starts later in its block comes after those that start at each place before.
        steps = np.arange(min(count, self.order))[None, None, :, None] - patterns[:, :, None, None]
        moved = shifted(patterns[:, None, None, :], self.order, steps)
        return np.unique(np.sort(moved.reshape(-1, patterns.shape[1]), axis=1), axis=0)[:count]

    def orbit_sizes(self, patterns: Integers) -> Integers:
        # A shift that fixes a set moves its first variable onto another of that block.
        fixing, lift = np.zeros(len(patterns), np.int64), self.order
        for position in range(patterns.shape[1]):
            steps = patterns[:, position, None] - patterns[:, :1]
            is_fixed = (np.sort(shifted(patterns, lift, steps), axis=1) == patterns).all(axis=1)
            fixing += is_fixed & (patterns[:, position] // lift == patterns[:, 0] // lift)
        return lift // fixing


class Group(Symmetry):
    """Every product of some permutations of the variables."""

    def __init__(self, n: int, generators: Sequence[Integers]) -> None:
        elements = list_group(n, generators)
        if elements is None:
            raise ValueError("the group is too large to list")
        self.n, self.generators, self.order = n, tuple(generators), len(elements)
        self._elements = elements
        self.leaders = elements.min(axis=0)
        variables, leading = np.nonzero((elements == self.leaders).T)
        self.permutations = orbits.Permutations(
            n=n,
            order=self.order,
            images=elements.ravel(),
            leaders=self.leaders,
            leading_start=offsets_of(np.bincount(variables)).astype(np.int32),
            leading=leading.astype(np.int32),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Group, (self.n, self.generators)

    def new_scratch(self, weight: int) -> orbits.Scratch:
        return orbits.Scratch(*(np.zeros(size, np.int32) for size in (weight, weight, self.n)))

    def least_in_orbit(self, patterns: Integers) -> Integers:
        least = np.ascontiguousarray(np.sort(patterns, axis=1), np.int32)
        orbits.move_to_leaders(self.permutations, self.new_scratch(least.shape[1]), least)
        return least.astype(np.int64)

    def images(self, patterns: Integers) -> Integers:
        return np.sort(self._elements[:, patterns].swapaxes(0, 1), axis=2).astype(np.int64)

    def orbit_sizes(self, patterns: Integers) -> Integers:
        rows, fixing = np.ascontiguousarray(patterns, np.int32), np.zeros(len(patterns), np.int32)
        orbits.count_fixing(self.permutations, self.new_scratch(rows.shape[1]), rows, fixing)
        return self.order // fixing.astype(np.int64)


# The last group that was found, since each weight of a certificate asks for the same.
_latest = threading.Lock(), dict[tuple[str, bytes, bytes], Group]()


def group_of(code: Code, colours: Colours, budget: Budget, share: float = 1 / 4) -> Group:
    """After that share of the time, it makes do with the circulant shifts."""
    lock, known = _latest
    key = code.fingerprint, colours.variables.tobytes(), colours.checks.tobytes()
    group = known.get(key) or Group(code.n, find_generators(code, colours, budget, share))
    with lock:
        known.clear()
        known[key] = group
    return group
