"""Finding the first failures in dictionary order, where failures were only counted."""

import itertools
from collections.abc import Callable

import numpy as np

from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import UNFINISHED, BulkDecoder
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.minimal.form import MinimalPlan
from verifier.sweeps.tally import EXAMPLES, Pattern

_IMAGES_AT_ONCE = 1 << 16
_LARGEST_BATCH = 1 << 15


class Examples:
    """`known` gives the first failures so far, and `note` takes more, in the plan's numbering."""

    def __init__(
        self,
        plan: MinimalPlan,
        bulk: BulkDecoder,
        known: Callable[[], list[Pattern]],
        note: Callable[[Integers], None],
    ) -> None:
        self._plan, self._bulk, self._known, self._note = plan, bulk, known, note
        self._positions = np.argsort(plan.labels)

    def search(self, cores: Indices, stop: StopFlag) -> None:
        """Note each failing superset of a core, or of its images, that could be among the first."""
        symmetry = self._plan.symmetry
        step = max(1, _IMAGES_AT_ONCE // symmetry.order)
        for first in range(0, len(cores), step):
            named = self._plan.labels[cores[first : first + step]].astype(np.int64)
            images = symmetry.images(named).reshape(-1, cores.shape[1])
            least = self._least_supersets(images)
            for at in np.lexsort(least.T[::-1]):
                if self._is_late(least[at]):
                    break
                self._scan(images[at].tolist(), stop)

    def _least_supersets(self, cores: Integers) -> Integers:
        weight = self._plan.weight
        is_taken = (cores[:, :, None] == np.arange(weight)).any(axis=1)
        added = np.argsort(is_taken, axis=1, kind="stable")[:, : weight - cores.shape[1]]
        return np.sort(np.hstack((cores, added)), axis=1)

    def _is_late(self, pattern: Integers) -> bool:
        known = self._known()
        return len(known) == EXAMPLES and tuple(pattern.tolist()) >= known[-1]

    def _scan(self, core: list[int], stop: StopFlag) -> None:
        others = np.delete(np.arange(self._plan.code.n), core).tolist()
        additions, size = (
            itertools.combinations(others, self._plan.weight - len(core)),
            2 * EXAMPLES,
        )
        while some := [(*core, *added) for added in itertools.islice(additions, size)]:
            patterns = np.sort(some, axis=1)
            renumbered = self._positions[patterns]
            failing = renumbered[self._bulk.decode_rows(renumbered, stop) <= UNFINISHED]
            if len(failing):
                self._note(failing)
            if self._is_late(patterns[-1]):
                return
            size = min(4 * size, _LARGEST_BATCH)
