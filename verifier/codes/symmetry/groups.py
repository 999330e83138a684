"""The symmetry that a sweep uses: shifts of circulants, or a listed group of automorphisms."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.codes.symmetry import circulants as symmetry
from verifier.codes.symmetry import orbits
from verifier.codes.symmetry.automorphisms import Colours, find_generators, list_group
from verifier.runtime.budget import Budget


@dataclass(frozen=True)
class Shifts:
    """Cyclic shifts within each block of `order` columns. Order 1 is no symmetry."""

    n: int
    order: int = 1

    @property
    def leaders(self) -> Indices:
        """For each variable, the least of its orbit."""
        return (np.arange(self.n) // self.order * self.order).astype(np.int32)

    def least_in_orbit(self, patterns: Integers) -> Integers:
        return symmetry.least_in_orbit(patterns, self.order)

    def images(self, patterns: Integers) -> Integers:
        steps = np.arange(self.order)[None, :, None]
        return np.sort(symmetry.shifted(patterns[:, None, :], self.order, steps), axis=2)

    def whole_orbits(self, patterns: Integers) -> Integers:
        return symmetry.whole_orbits(patterns, self.order)

    def first_in_orbits(self, patterns: Integers, count: int) -> Integers:
        return symmetry.first_in_orbits(patterns, self.order, count)


class Group:
    """Every product of some permutations of the variables."""

    def __init__(self, n: int, generators: Sequence[Integers]) -> None:
        elements = list_group(n, generators)
        if elements is None:
            raise ValueError("the group is too large to list")
        self.n, self.generators, self.order = n, tuple(generators), len(elements)
        self._elements = elements
        self.leaders: Indices = elements.min(axis=0)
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
        """Each row, sorted and moved to the first of its orbit in dictionary order."""
        least = np.ascontiguousarray(np.sort(patterns, axis=1), np.int32)
        orbits.move_to_leaders(self.permutations, self.new_scratch(least.shape[1]), least)
        return least.astype(np.int64)

    def images(self, patterns: Integers) -> Integers:
        """For each row, its ascending image under each element."""
        return np.sort(self._elements[:, patterns].swapaxes(0, 1), axis=2).astype(np.int64)

    def whole_orbits(self, patterns: Integers) -> Integers:
        """Every distinct image of these rows, in dictionary order."""
        return np.unique(self.images(patterns).reshape(-1, patterns.shape[1]), axis=0)

    def first_in_orbits(self, patterns: Integers, count: int) -> Integers:
        return self.whole_orbits(patterns)[:count]


Symmetry = Shifts | Group

# The last group that was found, since each weight of a certificate asks for the same.
_latest = threading.Lock(), dict[tuple[str, bytes, bytes], Group]()


def group_of(code: Code, colours: Colours, budget: Budget) -> Group:
    lock, known = _latest
    key = code.fingerprint, colours.variables.tobytes(), colours.checks.tobytes()
    group = known.get(key) or Group(code.n, find_generators(code, colours, budget))
    with lock:
        known.clear()
        known[key] = group
    return group
