"""The auditor's covering sweep: hyperplanes hold every pattern, and are cleared or split.

It shares the mathematics of docs/cover.md with the covering sweep, and none of its shortcuts: a set
is split bit by bit, and each failure is remembered so that it counts once.
"""

import itertools
import math
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from verifier.audit.bound import LANES, NO_BIT, clear, new_bound
from verifier.audit.decoders import UNFINISHED
from verifier.audit.every_codeword import decoder_for
from verifier.audit.graph import Graph, Numbers
from verifier.audit.options import Record
from verifier.audit.pace import Pace
from verifier.audit.sweep import true_orbits, whole_counts
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import map_in_threads, run_stoppable

_MOST_FAILURES = 3_000_000
# A batch has this many sets, or fewer if they have this many members.
_SETS, _MEMBERS = 1 << 14, 1 << 21
_SAMPLE_SETS, _SIZE_STEP = 2048, 1.1
_DECODING_WORK = 30  # of one pattern, in iterations of the bounding decoder


class Cover(NamedTuple):
    """Of the patterns that have the `held` bits, none or one, and `dimension` of the `bits`."""

    held: list[int]
    bits: Numbers
    dimension: int
    prime: int

    @property
    def sets(self) -> int:
        return int(self.prime * (self.prime**self.dimension - 1) // (self.prime - 1))

    def hyperplanes(self) -> Iterator[Numbers]:
        """In base `q`, the numbers from `q^k` to `2 q^k` are the normals that begin with 1."""
        q, size = self.prime, len(self.bits)
        if q**self.dimension >= 2**62:
            raise OutOfTimeError("the auditor would need years")
        points = np.random.default_rng(1).integers(q, size=(self.dimension, size))
        powers, step = (
            q ** np.arange(self.dimension),
            max(1, min(_SETS // q, _MEMBERS // size) // 4),
        )
        for power in powers.tolist():
            for first in range(power, 2 * power, step):
                normals = np.arange(first, min(first + step, 2 * power))[:, None] // powers % q
                offsets = (normals @ points % q).astype(np.min_scalar_type(q))
                order = np.argsort(offsets, axis=1, kind="stable")
                planes = (
                    np.take_along_axis(offsets, order, 1) + q * np.arange(len(normals))[:, None]
                )
                sizes = np.bincount(planes.ravel(), minlength=q * len(normals))
                sets = np.full((len(sizes), sizes.max()), NO_BIT)
                sets[np.arange(sets.shape[1]) < sizes[:, None]] = self.bits[order.ravel()]
                yield np.hstack([np.full((len(sets), len(self.held)), self.held, np.int64), sets])


def covers_for(classes: Sequence[Sequence[int]], weight: int, size: float) -> list[Cover]:
    """One covering design with sets of about this size, or one for each orbit if that is less."""
    bits = np.concatenate(classes)

    def cover(held: list[int], others: Numbers) -> Cover:
        numbers = itertools.count(max(2, round(len(others) / size)))
        prime = next(q for q in numbers if all(q % d for d in range(2, math.isqrt(q) + 1)))
        return Cover(held, others, weight - len(held), prime)

    plain = cover([], bits)
    if weight == 1 or len(classes) == len(bits) or len(classes) > weight * plain.prime:
        return [plain]
    firsts = np.cumsum([0, *map(len, classes[:-1])]).tolist()
    by_orbit = [cover([bits[at]], bits[at + 1 :]) for at in firsts if len(bits) - at >= weight]
    return by_orbit if sum(one.sets for one in by_orbit) < plain.sets else [plain]


def _stacked(parts: Sequence[Numbers]) -> Numbers:
    sets = np.full((sum(map(len, parts)), max(part.shape[1] for part in parts)), NO_BIT)
    for part, end in zip(parts, itertools.accumulate(map(len, parts)), strict=True):
        sets[end - len(part) : end, : part.shape[1]] = part
    return sets


class Splitter:
    """For one thread. A set stands for its patterns that hold its first `held` members."""

    def __init__(self, graph: Graph, record: Record, weight: int) -> None:
        self._bound, self._weight, self.work = new_bound(graph, record), weight, 0

    def uncleared(self, sets: Numbers, held: int, stop: Numbers) -> Iterator[Numbers]:
        """Each pattern of these sets is yielded, or is in one that the bounding decoder clears."""
        weight, sets = self._weight, sets[(sets != NO_BIT).sum(axis=1) >= self._weight]
        stack = [(sets, np.full(len(sets), held))] if len(sets) else []
        while stack:
            sets, fixed = stack.pop()
            if len(sets) > _SETS:
                stack.append((sets[_SETS:], fixed[_SETS:]))
                sets, fixed = sets[:_SETS], fixed[:_SETS]
            is_left, scores = np.ones(len(sets) + LANES, self._bound.y.dtype), np.empty_like(sets)
            self.work += clear(self._bound, sets, is_left, scores, stop)
            if stop[0]:
                raise OutOfTimeError
            left = np.flatnonzero(is_left[: len(sets)])
            sets, scores, fixed = sets[left], scores[left], fixed[left]
            scores[np.arange(sets.shape[1]) < fixed[:, None]] = -(2**15) - 1
            scores[sets == NO_BIT] = 2**15
            sets = np.take_along_axis(sets, np.argsort(scores, axis=1, kind="stable"), 1)
            # A pattern is the first members, or has those before some place and lacks that one.
            yield sets[:, :weight]
            has_more = (sets != NO_BIT).sum(axis=1) > weight
            if has_more.any():
                pieces = [np.delete(sets[has_more & (fixed <= at)], at, 1) for at in range(weight)]
                places = np.repeat(np.arange(weight), [len(piece) for piece in pieces])
                stack.append((np.concatenate(pieces), places))


def _cheapest_covers(
    splitter: Splitter, classes: Sequence[Sequence[int]], weight: int, stop: Numbers
) -> list[Cover]:
    """Sets grow for as long as random ones show that to pay. This changes only the time."""
    random, size, least = np.random.default_rng(0), float(weight), math.inf
    best = covers = covers_for(classes, weight, size)
    while covers[0].prime > 2:
        covers, before = covers_for(classes, weight, size), splitter.work
        total = float(sum(cover.sets for cover in covers))
        rows, shares = [], [cover.sets / total for cover in covers]
        for index in random.choice(len(covers), _SAMPLE_SETS, p=shares).tolist():
            held, bits, _, prime = covers[index]
            chosen = random.choice(bits, random.binomial(len(bits), 1 / prime), replace=False)
            rows.append(np.concatenate([held, chosen])[None])
        work, splits = 0.0, 0
        for patterns in splitter.uncleared(_stacked(rows), len(covers[0].held), stop):
            splits += len(patterns)
            work = (splitter.work - before + _DECODING_WORK * splits) * total
            if work > 2 * least or splits > 50 * _SAMPLE_SETS:
                return best
        best, least = (covers, work) if 0 < work < least else (best, least)
        size *= _SIZE_STEP if splits else _SIZE_STEP**3
    return best


def count_failures(
    graph: Graph,
    record: Record,
    weight: int,
    proposed: Sequence[Sequence[int]],
    budget: Budget,
    is_enough: Callable[[Mapping[int, int]], bool] = lambda _: False,
    size: float | None = None,
) -> Counter[int]:
    """By outcome, until they are enough. Symmetry is used as in `count_outcomes`."""
    # The bounding decoder is weakest on light columns, so those go first and are then left out.
    classes = sorted(true_orbits(graph, record, proposed), key=lambda c: len(graph.columns[c[0]]))
    if size:
        covers = covers_for(classes, weight, size)
    else:
        sampler = Splitter(graph, record, weight)
        covers = run_stoppable(
            lambda stop: _cheapest_covers(sampler, classes, weight, stop), budget
        )
    held, local = len(covers[0].held), threading.local()
    orbit_of = {bit: number for number, orbit in enumerate(classes) for bit in orbit}

    def batches() -> Iterator[Numbers]:
        parts: list[Numbers] = []
        for sets in itertools.chain.from_iterable(cover.hyperplanes() for cover in covers):
            if sum(map(len, parts)) >= _SETS or sum(part.size for part in parts) >= _MEMBERS:
                yield _stacked(parts)
                parts = []
            parts.append(sets)
        yield _stacked(parts)

    def failures(sets: Numbers, stop: Numbers) -> dict[tuple[int, ...], int]:
        if not hasattr(local, "decoder"):
            local.decoder, local.splitter = (
                decoder_for(graph, record),
                Splitter(graph, record, weight),
            )
        found, waiting = dict[tuple[int, ...], int](), list[Numbers]()
        for patterns in itertools.chain(local.splitter.uncleared(sets, held, stop), [None]):
            waiting += [] if patterns is None else [patterns]
            if waiting and (patterns is None or sum(map(len, waiting)) >= _SETS):
                rows, waiting = np.sort(np.concatenate(waiting)), []
                outcomes = local.decoder.outcomes(rows, stop)
                fails = outcomes <= UNFINISHED
                found.update(zip(map(tuple, rows[fails].tolist()), outcomes[fails], strict=True))
                _require_room(len(found))
        return found

    seen, shares = set[tuple[int, ...]](), dict[int, Fraction]()
    with Pace(f"weight {weight}", sum(cover.sets for cover in covers), budget) as pace:
        for sets, found in map_in_threads(failures, batches(), budget):
            kinds: Counter[tuple[int, int, int]] = Counter()
            for pattern in found.keys() - seen:
                met = [orbit_of[bit] for bit in pattern]
                length, k = (len(classes[min(met)]), met.count(min(met))) if held else (1, 1)
                kinds[int(found[pattern]), length, k] += 1
            for (outcome, length, k), count in kinds.items():
                shares[outcome] = shares.get(outcome, 0) + Fraction(count * length, k)
            seen.update(found)
            counts = Counter({outcome: int(share) for outcome, share in shares.items()})
            if is_enough(counts):
                return counts
            _require_room(len(seen))
            pace.advance(len(sets))
    if pace.done < sum(cover.sets for cover in covers):
        raise OutOfTimeError
    return whole_counts(shares)


def _require_room(failures: int) -> None:
    if failures > _MOST_FAILURES:
        raise OutOfTimeError("there are more failures than the auditor can remember")
