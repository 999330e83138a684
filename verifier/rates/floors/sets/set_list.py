"""The sets that may cause failures, one for each orbit of the graph's symmetries."""

import itertools
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.codes.graph import graph_of
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.groups import group_of
from verifier.decoders.decoder import Decoder
from verifier.decoders.promises import graph_left
from verifier.failures.beam import odd_checks_of_prefixes
from verifier.rates.floors.sets.traps import LARGEST_SET
from verifier.runtime.budget import Budget

Class = tuple[int, int]


class Sets:
    """Set `k` has the variables `variables[start[k]:start[k + 1]]`, and stands for its images."""

    def __init__(self, variables: Indices, start: Integers, images: Indices) -> None:
        self.variables, self.start = variables, start
        self.images = images  # [n, order]: where each symmetry takes each variable

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def a(self) -> Integers:
        return np.diff(self.start)

    def variables_of(self, number: int) -> Indices:
        return self.variables[self.start[number] : self.start[number + 1]]

    def places_of(self, numbers: Integers) -> tuple[Integers, Integers]:
        """For all members of these sets: the index into `numbers`, and that into `variables`."""
        sizes = self.start[numbers + 1] - self.start[numbers]
        owners = np.repeat(np.arange(len(numbers)), sizes)
        shifts = self.start[numbers] - offsets_of(sizes)[:-1]
        return owners, np.arange(len(owners)) + shifts[owners]


class SetList(Sets):
    """No set is ever dropped.

    The decoder need not share the symmetries. They only suggest further sets, and every set of an
    orbit is sampled in its own right.
    """

    STORED = "variables", "start", "b", "is_suspect", "counts", "kinds", "kind_numbers"

    def __init__(self, code: Code, decoder: Decoder, budget: Budget) -> None:
        self.code, colours = graph_left(code, decoder), Colours.uniform(code)
        colours.variables[list(decoder.unsent)], colours.variables[list(decoder.known)] = 1, 2
        self.graph, self.group = graph_of(self.code), group_of(code, colours, budget, share=1)
        images = np.ascontiguousarray(self.group.permutations.images.reshape(-1, code.n).T)
        super().__init__(np.zeros(0, np.int32), np.zeros(1, np.int64), images)
        self.is_sent = np.isin(np.arange(code.n), decoder.sent_bits(code))
        self.b = np.zeros(0, np.int64)
        # Whether a failure, or a search for failures, has pointed to the set.
        self.is_suspect = np.zeros(0, np.bool_)
        self.counts: Counter[Class] = Counter()
        # Sets are of one kind if they have the same class and the same total degree.
        self.kinds, self.kind_numbers = np.zeros(0, np.int64), dict[tuple[int, int, int], int]()

    @cached_property
    def _numbers(self) -> dict[bytes, int]:
        """It is first needed once a stored list has been read."""
        return {self.variables_of(number).tobytes(): number for number in range(len(self))}

    def __getstate__(self) -> dict[str, object]:
        """A worker has no use for that table."""
        return {name: value for name, value in vars(self).items() if name != "_numbers"}

    def odd_checks(self, sets: Indices | Integers) -> Integers:
        return odd_checks_of_prefixes(self.graph, sets)[:, -1].astype(np.int64)

    def is_leafless(self, variables: tuple[int, ...]) -> bool:
        """Whether each variable shares at least two of its checks with the others."""
        checks = list(map(self.code.checks_of, variables))
        cover = Counter(itertools.chain(*checks))
        return all(sum(cover[check] > 1 for check in own) > 1 for own in checks)

    def is_growing(self, a: int, b: int) -> bool:
        """Whether the later half of the list has a set of this class."""
        return bool(((self.a == a) & (self.b == b))[len(self) // 2 :].any())

    def are_new(self, leaders: Indices) -> list[bool]:
        """For rows that are the first of their orbits."""
        return [row.tobytes() not in self._numbers for row in leaders]

    def add(self, sets: Indices | Integers, are_suspects: bool = False) -> None:
        """Add the orbits of these rows, if they are new."""
        leaders, new = self.group.least_in_orbit(sets.astype(np.int64)).astype(np.int32), []
        numbers = []
        for at, row in enumerate(leaders):
            following = len(self._numbers)
            numbers.append(self._numbers.setdefault(row.tobytes(), following))
            new += [at] if numbers[-1] == following else []
        rows, a = leaders[new], sets.shape[1]
        odd, sizes = self.odd_checks(rows), self.group.orbit_sizes(rows.astype(np.int64))
        for b, size in zip(odd.tolist(), sizes.tolist(), strict=True):
            self.counts[a, b] += size
        degrees, known = self.code.column_weights[rows].sum(axis=1).tolist(), self.kind_numbers
        kinds = [
            known.setdefault((a, *one), len(known))
            for one in zip(odd.tolist(), degrees, strict=True)
        ]
        self.kinds = np.append(self.kinds, np.array(kinds, np.int64))
        self.variables, self.b = np.append(self.variables, rows), np.append(self.b, odd)
        self.start = np.append(self.start, self.start[-1] + a * np.arange(1, len(rows) + 1))
        self.is_suspect = np.append(self.is_suspect, np.zeros(len(rows), np.bool_))
        self.is_suspect[numbers] |= are_suspects

    def add_suspects(self, sets: Iterable[tuple[int, ...]]) -> None:
        for size, alike in itertools.groupby(
            sorted(set(sets), key=lambda one: (len(one), one)), len
        ):
            if 0 < size <= LARGEST_SET:
                self.add(np.array(list(alike)), are_suspects=True)
