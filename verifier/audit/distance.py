"""The auditor's search for light codewords and stopping sets, with a bound of its own."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from verifier.audit.graph import Graph, Numbers, is_symmetry, masks, orbits, packed, rank, rank_of
from verifier.audit.pace import Pace
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.compiled import kernel, pointers
from verifier.runtime.parallel import map_in_threads

_PIECES, _ROOM = 1024, 256


class DistanceClaim(NamedTuple):
    graph: Graph
    is_stopping: bool
    modulo: Graph | None

    def violated(self, word: Sequence[int]) -> list[int]:
        met = [check for variable in word for check in self.graph.columns[variable]]
        counts = {check: met.count(check) for check in met}
        return sorted(
            c for c, count in counts.items() if (count == 1 if self.is_stopping else count % 2)
        )

    def counts(self, word: Sequence[int]) -> bool:
        if not word or len(set(word)) < len(word) or not set(word) <= set(range(self.graph.n)):
            return False
        rows = list(masks(self.modulo.rows)) if self.modulo else []
        return not self.violated(word) and rank_of([*rows, *masks([word])]) > rank_of(rows)

    def has_none(self, budget: Budget) -> bool:
        graph, left, size = self.graph, set(range(self.graph.n)), -1
        if not self.is_stopping:
            trivial = rank_of(masks(self.modulo.rows), budget) if self.modulo else 0
            return rank(graph, budget) + trivial == graph.n
        while size != len(left):
            size = len(left)
            for row in graph.rows:
                left -= alone if len(alone := left.intersection(row)) == 1 else set()
        return not left


class _State(NamedTuple):
    column_start: Numbers
    checks: Numbers
    row_start: Numbers
    variables: Numbers
    is_stopping: bool
    weight: int
    room: int  # for so many sets in `closed`
    counts: Numbers  # per check: its members
    barred: Numbers  # per variable: 0 if it is free, or else the size at which it ceased to be
    members: Numbers
    closed: Numbers  # their number, and then the sets, each filled up with -1


@kernel
def _complete(state: _State, size: int, branches: Numbers, stop: Numbers) -> None:
    """List the closed sets that the first `size` members grow into, by a depth-first search."""
    s, first = pointers(state), size
    mask = -1 if s.is_stopping else 1
    for at in range(s.column_start[s.members[size - 1]], s.column_start[s.members[size - 1] + 1]):
        s.counts[s.checks[at]] += 1
    is_new = True
    while size >= first and not stop[0]:
        if is_new:
            # A bit that is on `h` violated checks pays for `1 / h` of each.
            needed, fewest, branches[size] = 0.0, 1 << 30, -1
            for member in range(size):
                for edge in range(
                    s.column_start[s.members[member]], s.column_start[s.members[member] + 1]
                ):
                    check, most, free = s.checks[edge], 0, 0
                    if s.counts[check] & mask != 1 or needed > s.weight - size + 1e-6:
                        continue
                    for at in range(s.row_start[check], s.row_start[check + 1]):
                        v, h = s.variables[at], 0
                        for other in range(
                            s.column_start[v], s.column_start[v + 1] * (s.barred[v] == 0)
                        ):
                            h += s.counts[s.checks[other]] & mask == 1
                        most, free = max(most, h), free + (h > 0)
                    needed += 1 / (most * s.counts[check]) if most else np.inf
                    if free < fewest:
                        fewest, branches[size] = free, check
            if branches[size] < 0:
                for at in range(size if s.closed[0] < s.room else 0):
                    s.closed[1 + s.closed[0] * s.weight + at] = s.members[at]
                s.closed[0] += 1
            if needed > s.weight - size + 1e-6:
                branches[size] = -1
        check, joining = branches[size], -1
        for at in range(s.row_start[max(check, 0)], s.row_start[check + 1]):
            joining = s.variables[at] if s.barred[s.variables[at]] == 0 else joining
        is_new = joining >= 0
        if is_new:
            s.members[size], s.barred[joining], size = joining, size + 1, size + 1
        else:
            for at in range(s.row_start[max(check, 0)], s.row_start[check + 1]):
                s.barred[s.variables[at]] *= s.barred[s.variables[at]] != size + 1
            size -= 1
        moved = s.members[size - is_new]
        for at in range(s.column_start[moved], s.column_start[moved + 1]):
            s.counts[s.checks[at]] += 1 if is_new else -1


def count_light(
    subject: DistanceClaim,
    weight: int,
    proposed: Sequence[Sequence[int]],
    budget: Budget,
    least: int = 0,
) -> dict[int, int]:
    """By size: the sets of up to `weight` bits that count. Only the lightest are all found.

    It stops at the first that is lighter than `least`.
    """
    graph, both = subject.graph, list(filter(None, (subject.graph, subject.modulo)))
    images = [image for image in proposed if all(is_symmetry(one, image) for one in both)]
    classes = sorted(orbits(range(graph.n), images), key=lambda c: -len(graph.columns[c[0]]))
    orbit_of = np.argsort(np.concatenate(classes))
    orbit_of = np.repeat(np.arange(len(classes)), [len(one) for one in classes])[orbit_of]
    # A piece has some members and some bits that it does without, as do the earlier orbits.
    pieces: list[tuple[list[int], list[int]]] = [([orbit[0]], []) for orbit in classes]
    for _ in range(weight - 1):
        if len(pieces) < _PIECES:
            pieces = [one for piece in pieces for one in _split(subject, orbit_of, *piece)]
    random.Random(0).shuffle(pieces)  # so that the first show the pace
    lists = *packed(graph.columns), *packed(graph.rows)

    def closed_sets(
        piece: tuple[list[int], list[int]], stop: Numbers, room: int = _ROOM
    ) -> list[list[int]]:
        (members, without), closed = piece, np.full(1 + room * weight, -1)
        barred, closed[0] = (orbit_of < orbit_of[members[0]]).astype(np.int64), 0
        barred[members + without] = 1
        met = [check for variable in members[:-1] for check in graph.columns[variable]]
        counts = np.bincount(np.array(met, np.int64), minlength=graph.m)
        places = np.resize(members, weight)
        state = _State(*lists, subject.is_stopping, weight, room, counts, barred, places, closed)
        _complete(state, len(members), np.zeros(weight + 1, np.int64), stop)
        if stop[0]:
            raise OutOfTimeError
        if closed[0] > room:
            return closed_sets(piece, stop, int(closed[0]))
        return [
            [v for v in row if v >= 0] for row in closed[1:].reshape(room, -1)[: closed[0]].tolist()
        ]

    shares: dict[int, Fraction] = {}
    with Pace(f"weight {weight}", len(pieces), budget) as pace:
        for _, words in map_in_threads(closed_sets, pieces, budget):
            for word in filter(subject.counts, words):
                if len(word) < least:
                    return {len(word): 1}
                inside = int((orbit_of[word] == orbit_of[word[0]]).sum())
                share = Fraction(len(classes[orbit_of[word[0]]]), inside)
                shares[len(word)] = shares.get(len(word), 0) + share
            pace.advance()
    if pace.done < len(pieces):
        raise OutOfTimeError
    return {size: -int(-share // 1) for size, share in shares.items()}


def _split(
    subject: DistanceClaim, orbit_of: Numbers, members: list[int], without: list[int]
) -> list[tuple[list[int], list[int]]]:
    """By the first free bit of a violated check that joins."""
    if not (violated := subject.violated(members)):
        return [(members, without)]
    row = subject.graph.rows[violated[0]]
    free = [v for v in row if v not in members + without and orbit_of[v] >= orbit_of[members[0]]]
    return [([*members, v], without + free[:at]) for at, v in enumerate(free)]
