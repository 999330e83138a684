"""Finding the lightest failures of a whole matrix, and the patterns that nearly fail."""

from dataclasses import dataclass, replace

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import surely_correcting
from verifier.decoders.simd.lanes import LANES
from verifier.design.repair.by_failures.penalties import Penalties, work_of
from verifier.errors import OutOfTimeError
from verifier.failures.evaluator import Evaluator
from verifier.failures.patterns import distinct
from verifier.failures.search import Search
from verifier.runtime.budget import Budget
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import Sweep, start_sweep
from verifier.sweeps.tally import WeightResult

# In estimated core-seconds: a longer sweep gives way to a search of this length.
_LONGEST_SWEEP, SEARCH_WORK = 6.0, 2.0
# A survey keeps as many patterns as take this long to decode, within these limits.
_STORE_SECONDS, _STORE_SIZES = 0.002, (1000, 15_000)
_MOST_FAILURES = 1000


@dataclass(frozen=True)
class Survey:
    """`count` failures were found, by a sweep or else by a search."""

    store: Penalties
    count: int
    is_swept: bool
    work: float  # estimated core-seconds, which no clock affects


class Surveyor:
    """A sweep that ends the decoder early lists the near misses along with the failures."""

    def __init__(
        self, code: Code, decoder: Decoder, errors: int, lift: int, budget: Budget
    ) -> None:
        self._decoder, self._errors, self._lift = decoder, errors, lift
        self._budget, self._sent = budget.silent(), decoder.sent_count(code)
        self._store_size = int(
            np.clip(_STORE_SECONDS / decoder.seconds_per_pattern(code), *_STORE_SIZES)
        )
        self._on_time: dict[int, int] = {}

    def survey(self, code: Code, seed: int) -> Survey | None:
        """None if no failure was found. That proves nothing, since a long sweep is left out."""
        work = 0.0
        for weight in range(1, min(self._errors, self._sent) + 1):
            if weight > heaviest_sweep(self._sent):
                return self._searched(code, seed)
            sweep = self._planned(code, weight)
            if sweep.plan.seconds > _LONGEST_SWEEP:
                return self._searched(code, seed)
            work += sweep.plan.seconds
            if found := self._swept(sweep, work):
                return found
        return None

    def decoded(self, code: Code, patterns: Indices) -> Penalties:
        on_time = self._on_time.get(patterns.shape[1], self._decoder.iterations)
        evaluator = Evaluator(code, self._decoder, surely_correcting)
        return Penalties.of(patterns, evaluator.decode(patterns, self._budget)[0], on_time)

    def trimmed(self, store: Penalties) -> Penalties:
        is_crowded = len(store.failures) > _MOST_FAILURES
        most = _MOST_FAILURES if is_crowded else 2 * self._store_size
        return replace(store.highest(most), is_whole=store.is_whole and len(store.patterns) <= most)

    def _planned(self, code: Code, weight: int) -> Sweep:
        iterations = self._on_time.get(weight, self._decoder.iterations)
        hurried = replace(self._decoder, iterations=iterations)
        # A swap ends every symmetry, so without a lift each failure must be listed.
        return start_sweep(
            code, hurried, weight, self._budget, symmetric=self._lift > 1, patience=SHORT_PATIENCE
        )

    def _swept(self, sweep: Sweep, work: float) -> Survey | None:
        code, weight, most = sweep.plan.code, sweep.plan.weight, 2 * self._store_size
        listed, result = _failures_of(sweep, most, self._budget)
        is_new = (
            weight not in self._on_time
            and sweep.plan.counts_iterations
            and self._decoder._is_symmetric
        )
        if is_new and 0 < len(listed) < self._store_size // 2:
            self._on_time[weight] = self._earliest(result)
            listed, result = _failures_of(self._planned(code, weight), most, self._budget)
        if len(listed) == most and weight in self._on_time:
            del self._on_time[weight]
            listed, result = _failures_of(self._planned(code, weight), most, self._budget)
        store = replace(self.decoded(code, listed), is_whole=len(listed) < most)
        count = len(store.failures) if store.is_whole else result.failures // result.symmetry
        # One failure holds up all the patterns that are decoded beside it.
        held_up = min(result.decoded, LANES * result.failures // result.symmetry)
        work += work_of(code, sweep.plan.decoder, 0, held_up)
        return Survey(self.trimmed(store), count, True, work) if count else None

    def _earliest(self, result: WeightResult) -> int:
        """The first iteration after which few enough orbits are left to be kept."""
        left = result.failures
        for iteration in sorted(result.corrected_at, reverse=True):
            left += result.corrected_at[iteration]
            if left > self._store_size * result.symmetry:
                return iteration
        return 1

    def _searched(self, code: Code, seed: int) -> Survey | None:
        search = Search(code, self._decoder, seed, self._budget)
        search.run(self._budget, work=SEARCH_WORK)
        self._budget.raise_if_expired()
        for weight, failures in search.failures.items():
            if weight <= self._errors:
                store = self.decoded(code, failures[:_MOST_FAILURES])
                return Survey(store, len(failures), False, SEARCH_WORK)
        return None


def _failures_of(sweep: Sweep, most: int, budget: Budget) -> tuple[Indices, WeightResult]:
    """Up to `most` of them, one for each orbit."""
    parts: list[Indices | Integers] = [np.zeros((0, sweep.plan.weight), np.int32)]

    def keep(failures: Integers) -> None:
        parts.append(failures)
        if sum(map(len, parts)) > 2 * most:
            parts[:] = [distinct(*parts)[:most]]

    result = sweep.run(budget, on_failures=keep)
    if not sweep.is_finished:
        raise OutOfTimeError
    return distinct(*parts)[:most], result
