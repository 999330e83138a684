"""The sets that a change has created, also those that are too large for its exact searches."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.design.floors.model import HarmModel, greatest_harm, shares_by_odd_checks
from verifier.rates.floors.classes.samples import sample_sets
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.sets.set_list import Class, SetList
from verifier.rates.floors.work import spread
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# So many samples of this width take a second or two, and count a common class to about a tenth.
_SAMPLES, _WIDTH = 12, 8000
# Sets are counted to so many variables beyond the leading classes, and at most to the other size.
_BEYOND, _LARGEST = 4, 24
# The counts and the harms are rough, so only a rise by this factor is believed.
_CLEAR_RISE = 1.5


def sampled_counts(
    sets: SetList, max_a: int, max_b: int, random: np.random.Generator, budget: Budget
) -> dict[Class, float]:
    """An unbiased count of the leafless elementary sets in each class that the samples meet."""

    def run(_: int, random: np.random.Generator, stop: StopFlag) -> dict[Class, float]:
        counts: dict[Class, float] = {}
        for a, level in enumerate(sample_sets(sets, max_a, _WIDTH, random), 1):
            by_b = np.bincount(level.b, level.leafless / _SAMPLES)[: max_b + 1]
            counts |= {(a, b): float(by_b[b]) for b in np.flatnonzero(by_b).tolist()}
            if stop[0]:
                break
        return counts

    counts = Counter[Class]()
    for sample in spread(run, range(_SAMPLES), random, budget):
        counts.update(sample)
    return dict(counts)


class CreatedSets:
    """Compares the classes of changed matrices with those of the `given` one."""

    def __init__(
        self,
        given: Code,
        point: FloorPoint,
        decoder: Decoder,
        model: HarmModel,
        seed: int,
        budget: Budget,
    ) -> None:
        self._given, self._point, self._decoder, self._model = given, point, decoder, model
        self._seed, self._budget, self._counted = seed, budget, dict[Code, dict[Class, float]]()
        leading = max((one.a for one in point._leading_classes), default=0)
        self._range = min(leading + _BEYOND, _LARGEST), len(shares_by_odd_checks(point)) - 1

    def _sampled(self, code: Code) -> dict[Class, float]:
        if code not in self._counted:
            sets = SetList(code, self._decoder, self._budget)
            random = np.random.default_rng([self._seed, 8])
            self._counted[code] = sampled_counts(sets, *self._range, random, self._budget)
        return self._counted[code]

    def _counts(self, code: Code, point: FloorPoint) -> dict[Class, float]:
        """With the classes that its floor has shown, whatever their size."""
        counts = dict(self._sampled(code))
        for one in point.classes:
            counts[one.a, one.b] = max(counts.get((one.a, one.b), 0), one.count)
        return counts

    def raises_harm(self, changed: Code, before: Code, point: FloorPoint) -> bool:
        """Whether the `changed` matrix clearly has more harm than the one with this floor."""
        harm_of = self._model.own_harms(point, self._counts(before, point))
        old, new = (
            sum(count * harm_of(*key) for key, count in self._sampled(code).items())
            for code in (before, changed)
        )
        # Both are shares of the rate, the rest of which is taken to stay as it is.
        return new - old > (_CLEAR_RISE - 1) * max(old, 1)

    def test_for_worse(self, code: Code, point: FloorPoint) -> Callable[[int, int], bool]:
        """Whether a class is new, and one of its sets does more harm than any of the given ones.

        It judges by the floor `point` of this `code`.
        """
        given, most = self._counts(self._given, self._point), greatest_harm(self._point)
        harm_of = self._model.own_harms(point, self._counts(code, point))
        rate = point.fer or point.at_most
        return lambda a, b: (a, b) not in given and harm_of(a, b) * rate > most

    def worse_class(self, code: Code, point: FloorPoint) -> Class | None:
        """One that this matrix has, if there is any."""
        is_worse = self.test_for_worse(code, point)
        return next((key for key in sorted(self._counts(code, point)) if is_worse(*key)), None)
