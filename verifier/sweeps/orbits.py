"""The orbit form: of each orbit of patterns, only the first in dictionary order is decoded.

Such a pattern less its last error is one too, so extending them meets each orbit once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.symmetry.groups import Group
from verifier.codes.symmetry.orbits import Permutations, Scratch, sort_image
from verifier.errors import OutOfTimeError
from verifier.runtime.compiled import as_int64, inlined, kernel, pointers
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.chunks import Batch, ChunkRunner
from verifier.sweeps.plan import FailureSink, Plan, SweepRequest

# Starts are as long as leaves about this many at most. Checkpoints depend on it.
_MOST_STARTS = 100_000
_PER_COMPARED_IMAGE = 2e-9
_BEATEN = -(1 << 30)


@dataclass(frozen=True)
class OrbitPlan(Plan):
    form = "orbits"
    needs_group = True
    scale = unit = 1

    @classmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterator[Plan]:
        code, decoder, weight = request.code, request.decoder, request.weight
        if group := request.group:
            comparing = _PER_COMPARED_IMAGE * weight * len(group.permutations.leading) / group.n
            orbits = math.comb(decoder.sent_count(code), weight) / group.order
            seconds = orbits * (request.seconds_per_pattern + comparing)
            yield cls(code, decoder, weight, group, seconds, request.once)

    def runner(self, on_failures: FailureSink | None = None) -> "OrbitRunner":
        return OrbitRunner(self, on_failures)


class OrbitRunner(ChunkRunner):
    """A chunk is the descendants of some short patterns, its starts, or a part of one's."""

    def __init__(self, plan: Plan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, plan.row_decoder(), on_failures)
        assert isinstance(plan.symmetry, Group)
        self._group = plan.symmetry
        self._scratch = self._group.new_scratch(plan.weight)
        self._is_sent = np.zeros(plan.code.n, np.int32)
        self._is_sent[plan.sent] = 1
        starts = np.unique(self._group.leaders[plan.sent])[:, None]
        for size in range(2, plan.weight):
            if math.comb(len(plan.sent), size) > _MOST_STARTS * self._group.order:
                break
            starts = np.vstack([self._children(*batch) for batch in self._batches(starts)])
        self._starts = starts

    def _run(self, chunk: int, stop: StopFlag) -> None:
        groups = min(len(self._starts), self._plan.chunks)
        parts = self._plan.chunks // groups
        group, part = divmod(chunk, parts)
        if group < groups:
            self._grow(self._starts[group::groups], slice(part, None, parts), stop)

    def _grow(self, patterns: Indices, part: slice, stop: StopFlag) -> None:
        """Count the descendants of full weight of this `part` of the children."""
        for prefixes, count in self._batches(patterns):
            if stop[0]:
                raise OutOfTimeError
            if patterns.shape[1] + 1 < self._plan.weight:
                self._grow(self._children(prefixes, count)[part], slice(None), stop)
                continue
            kept = len(range(count)[part])
            for column in self._batch if kept < count else ():
                column[:kept] = column[:count][part]
            self._decode(prefixes, kept, stop)

    def _batches(self, patterns: Indices) -> Iterator[tuple[Indices, int]]:
        """Fill the batch with children again and again. Yields their prefixes and number."""
        patterns = np.ascontiguousarray(patterns)
        while len(patterns):
            used, count = extend_leaders(
                self._group.permutations, self._scratch, self._is_sent, patterns, self._batch
            )
            yield patterns, count
            patterns = patterns[used:]


@inlined
def _compare(group: Permutations, element: int, scratch: Scratch, size: int, last: int) -> None:
    """Note in `fixing` whether the element fixes or beats the pattern with this last error."""
    scratch.pattern[size] = last
    at = sort_image(group, element, scratch, size + 1)
    if at > size:
        scratch.fixing[last] += 1
    elif scratch.image[at] < scratch.pattern[at]:
        scratch.fixing[last] = _BEATEN


@inlined
def _compare_all(group: Permutations, element: int, scratch: Scratch, size: int) -> None:
    """`_compare` for every last error. The prefix's own image settles all but one at once."""
    images, fixing, row = group.images, scratch.fixing, element * group.n
    first, at = scratch.pattern[size - 1] + 1, sort_image(group, element, scratch, size)
    if at == size:
        for last in range(first, group.n):
            moved = images[row + last]
            fixing[last] = _BEATEN if moved < last else fixing[last] + (moved == last)
        return
    bound, tied = scratch.pattern[at], 0
    for last in range(first, group.n):
        fixing[last] = _BEATEN if images[row + last] < bound else fixing[last]
        tied += last if images[row + last] == bound else 0
    if tied:
        _compare(group, element, scratch, size, tied)


@inlined
def _compare_as_leader(group: Permutations, scratch: Scratch, size: int, last: int) -> None:
    """`_compare` for the elements that put the last error first. The second mostly decides."""
    second = scratch.pattern[1] if size > 1 else last
    for index in range(group.leading_start[last], group.leading_start[last + 1]):
        element, least = as_int64(group.leading[index]), group.n
        for at in range(size):
            least = min(least, group.images[element * group.n + scratch.pattern[at]])
        if least < second:
            scratch.fixing[last] = _BEATEN
            return
        if least == second:
            _compare(group, element, scratch, size, last)


@kernel
def extend_leaders(
    group: Permutations, scratch: Scratch, is_sent: Indices, prefixes: Indices, batch: Batch
) -> tuple[int, int]:
    """Write the children that lead their orbits, with each orbit's size as its share.

    An image that comes earlier must hold the pattern's first error, so only the elements that
    take some error there are tried. Returns how many prefixes were used before `batch` was
    full, and how many patterns were written.
    """
    group, scratch, out = pointers(group), pointers(scratch), pointers(batch)
    pattern, fixing, leaders = scratch.pattern, scratch.fixing, group.leaders
    size, count = prefixes.shape[1], 0
    for row in range(len(prefixes)):
        if count + group.n > len(batch.lasts):
            return row, count
        for at in range(size):
            pattern[at] = prefixes[row, at]
        root, first = pattern[0], pattern[size - 1] + 1
        for last in range(first, group.n):
            fixing[last] = 0 if (leaders[last] >= root) & (is_sent[last] != 0) else _BEATEN
        for at in range(size):
            error = pattern[at]
            if leaders[error] == root:
                for index in range(group.leading_start[error], group.leading_start[error + 1]):
                    _compare_all(group, as_int64(group.leading[index]), scratch, size)
        for last in range(first, group.n):
            if fixing[last] > 0 and leaders[last] == root:
                _compare_as_leader(group, scratch, size, last)
            if fixing[last] > 0:
                out.rows[count], out.lasts[count] = row, last
                out.shares[count] = group.order // fixing[last] if fixing[last] > 1 else group.order
                count += 1
    return len(prefixes), count
