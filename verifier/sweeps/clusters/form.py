"""The cluster form: of the last two errors, only those that meet the others are decoded."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.codes.symmetry.groups import Symmetry, group_of
from verifier.decoders.bulk import UNFINISHED
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.clusters.catalogue import Catalogue, cluster_seconds, make_catalogue
from verifier.sweeps.clusters.examples import Examples
from verifier.sweeps.clusters.extender import Extender, with_each
from verifier.sweeps.clusters.kernels.meeting import Extensions
from verifier.sweeps.minimal.form import MinimalPlan, MinimalRunner
from verifier.sweeps.plan import CHUNK_SECONDS, FailureSink, Plan, SweepRequest
from verifier.sweeps.tally import Tally

_WHOLE = slice(None)
# It is not considered for less work than this, nor its whole group looked for.
_LEAST_SECONDS = 1.0
_FEW_CHUNKS = 64
_cataloguing = threading.Lock()


@dataclass(frozen=True)
class ClusterPlan(MinimalPlan):
    form = "clusters"
    checkpoint_version = 2

    @classmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterator[Plan]:
        is_asked, weight = request.form is cls, request.weight
        if not is_asked and (request.form or seconds_to_beat <= _LEAST_SECONDS):
            return
        if not ((draft := cls.draft(request, seconds_to_beat)) and (locality := request.locality)):
            return
        # Without long-lived errors, the local form is linear at weight 3, and needs no catalogue.
        is_needed = is_asked or weight > 3 or len(locality.long_lived)
        if not is_needed or (estimate := cluster_seconds(locality, weight)) is None:
            return
        yield (plan := draft._timed(draft.symmetry, *estimate))
        is_long = plan.seconds > estimate[0] + _LEAST_SECONDS and weight > 3
        if is_long and request.colours and request.may_share:
            yield draft._timed(group_of(draft.code, request.colours, request.budget), *estimate)

    def _timed(self, symmetry: Symmetry, once_only: float, shared: float) -> Plan:
        plan = replace(self, symmetry=symmetry)
        blocks = len(plan.block_sizes)
        # A pair is a root once for each of its errors in its first block.
        repeats = 1 + (symmetry.order > 1) / blocks
        return replace(plan, seconds=once_only + shared * repeats * blocks / self.code.n)

    @cached_property
    def unit(self) -> int:
        most_roots = math.comb(self.weight, self.weight // 2)
        return math.lcm(*range(1, self.weight + 1)) * math.lcm(*range(1, most_roots + 1))

    def chunks_wanted(self) -> int:
        """Fewer than usual, as they take longer to start."""
        most = max(_FEW_CHUNKS, math.ceil(self.seconds / CHUNK_SECONDS / 2))
        return self._in_whole_blocks(min(super().chunks_wanted(), most))

    def catalogue(self, stop: StopFlag) -> Catalogue:
        """One thread makes it, and the others wait."""
        with _cataloguing:
            if "_catalogue" not in vars(self):
                vars(self)["_catalogue"] = make_catalogue(self.locality, stop)
        catalogue: Catalogue = vars(self)["_catalogue"]
        return catalogue

    def runner(self, on_failures: FailureSink | None = None) -> "ClusterRunner":
        return ClusterRunner(self, on_failures)


class ClusterRunner(MinimalRunner):
    """A chunk is the roots centred in some blocks, or where blocks are few, a part of one."""

    _plan: ClusterPlan

    def __init__(self, plan: ClusterPlan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, on_failures)
        self._made: Extender | None = None
        # The first failures of all its chunks, which spare most searches for examples.
        self._first = Tally()
        self._examples = Examples(plan, self._bulk, lambda: self._first.examples, self._note)
        self._share = 0

    @property
    def _extender(self) -> Extender:
        assert self._made is not None
        return self._made

    def _run(self, chunk: int, stop: StopFlag) -> None:
        plan = self._plan
        if self._made is None:
            catalogue = plan.catalogue(stop)
            self._made = Extender(
                self._locality, catalogue, plan.weight, self._batch_size, plan.once
            )
        first, end, part = self._span(chunk)
        for size in range(1, plan.weight + 1):
            self._extender.begin(size)
            # Where a root has many stems, the parts divide those and not the roots.
            of_roots, of_stems = (_WHOLE, part) if size < plan.weight - 2 else (part, _WHOLE)
            for minimal in self._minimal(first, end, size, stop):
                roots = minimal[of_roots]
                weights = np.column_stack(self._block_weights(roots))
                for above, below in set(map(tuple, weights.tolist())):
                    self._share = plan.unit * above // below
                    self._count(roots[(weights == (above, below)).all(axis=1)], of_stems, stop)

    def _count(self, roots: Indices, part: slice, stop: StopFlag) -> None:
        missing, ones = self._plan.weight - roots.shape[1], np.ones(len(roots), np.int32)
        if missing == 0:
            rows = np.arange(len(roots), dtype=np.int32)
            self._decode_all(
                roots[:, :-1].copy(), Extensions(rows, roots[:, -1].copy(), ones), stop
            )
        elif missing == 1:
            self._count_prefixes(roots, ones, stop, withdraws=False)
        elif missing == 2 and roots.shape[1] <= 2:
            while len(roots):
                done, is_undone, prefixes, extensions = self._extender.count_stems(roots)
                self._decode_all(prefixes, extensions, stop)
                self._grow_each(roots[done : done + is_undone], part, stop)
                roots = roots[done + is_undone :]
        else:
            self._grow_each(roots, part, stop)

    def _grow_each(self, roots: Indices, part: slice, stop: StopFlag) -> None:
        for root in roots:
            with self._extender.restoring(root):
                self._extender.withdraw(root)
                self._grow(root, 1, part, stop)

    def _grow(self, pattern: Indices, roots: int, part: slice, stop: StopFlag) -> None:
        """Count the pattern with every choice of its missing errors from the pool."""
        extender = self._extender
        if stop[0]:
            raise OutOfTimeError
        if len(pattern) == self._plan.weight - 2:
            self._count_stem(pattern, roots, stop)
            return
        allowed, gone = extender.allowed(), 0
        children = with_each(pattern, allowed[part])
        with extender.restoring(allowed):
            places = range(len(allowed))[part]
            for at, child, own in zip(places, children, extender.roots_in(children), strict=True):
                if own:
                    extender.withdraw(allowed[gone : at + 1])
                    gone = at + 1
                    self._grow(child, int(own), _WHOLE, stop)

    def _count_stem(self, stem: Indices, roots: int, stop: StopFlag) -> None:
        extender = self._extender
        near, totals = extender.meeting_stem(stem, roots)
        with extender.restoring(near):
            self._count_prefixes(with_each(stem, near), totals, stop, withdraws=True)
            prefixes, extensions, has_failed = extender.close_stem(stem, roots)
            if has_failed and self._plan.once:
                extender.discard_counts()
                with extender.restoring(rest := extender.allowed()):
                    prefixes = with_each(stem, rest)
                    totals = extender.roots_in(prefixes)
                    self._count_prefixes(prefixes, totals, stop, withdraws=True)
            else:
                self._find_examples(stem[None][:has_failed], stop)
                self._decode_all(prefixes, extensions, stop)

    def _count_prefixes(
        self, prefixes: Indices, roots: Indices, stop: StopFlag, *, withdraws: bool
    ) -> None:
        batches = self._extender.extend_prefixes(prefixes, roots, withdraws=withdraws)
        for some, extensions, failing in batches:
            self._find_examples(failing, stop)
            self._decode_all(some, extensions, stop)

    def _decode_all(self, prefixes: Indices, extensions: Extensions, stop: StopFlag) -> None:
        """Tally these, and all that has been counted."""
        if stop[0]:
            raise OutOfTimeError
        extender, (rows, lasts, roots) = self._extender, extensions
        if not roots.all():
            rows, lasts, roots = (column[roots > 0] for column in extensions)
        outcomes = self._bulk.decode_extensions(prefixes, rows, lasts, False, stop)
        self._tally.decoded += len(outcomes)
        if extender.count_decoded(outcomes, roots):
            at = np.flatnonzero(outcomes <= UNFINISHED)
            failures = np.column_stack((prefixes[rows[at]], lasts[at]))
            if self._plan.once:
                failures = failures[extender.start_with_first_root(failures)]
            if len(failures):
                self._note(failures.astype(np.int64))
        for outcome, count, patterns in extender.take_counts():
            self._tally.shares[outcome] += self._share // count * patterns

    def _find_examples(self, cores: Indices, stop: StopFlag) -> None:
        if len(cores):
            # What fails alone gives early examples at once, and those cut the other searches short.
            for failing in (*self._plan.catalogue(stop).failing, cores):
                self._examples.search(failing, stop)
            self._tally.add_examples(self._first.examples)

    def _note(self, failures: Integers) -> None:
        super()._note(failures)
        self._first.add_examples(self._tally.examples)
