"""Sampling the classes at one operating point, round by round."""

import math
from collections.abc import Sequence

import numpy as np

from verifier.channels.channel import LEAST_CHANCE
from verifier.codes.code import Indices
from verifier.rates.floors.classes.counting import Plan, Sampled, count_sampled
from verifier.rates.floors.classes.frame_search import SIZES
from verifier.rates.floors.classes.learning import ClassLearner
from verifier.rates.floors.importance.counting import FEWEST_PARTS, Capped
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import work_of_a_frame
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# Growing samples gets this share of a round. One set costs as much as so many edges of a frame.
_GROWING_SHARE, _WORK_OF_A_SET = 0.25, 600
# A narrower sample counts nothing fairly, and a wider one would not fit in memory.
_WIDTHS = 100, 40_000
# Sets are grown to so many variables at first, and then so many beyond those that cause failures.
_FIRST_LARGEST, _BEYOND = 24, 6


class ClassSampler:
    """`offers` has the last round's sets with the fewest odd checks.

    They may join the list only in the next round. Otherwise the list would cover exactly the sets
    that were sampled, and the sample would show too little beside it.
    """

    STORED = "learner", "offers", "_largest"

    def __init__(self, sets: SetList, link: Link, random: np.random.Generator) -> None:
        self._sets, self._link, self._random = sets, link, random
        self.learner, self.offers = ClassLearner(sets, link), list[Indices]()
        # A large part of a short code is no trapping set.
        self._most = min(SIZES - 1, link.n // 4 + 4)
        self._largest = min(_FIRST_LARGEST, self._most)

    def aim_at(self, sizes: Sequence[int]) -> None:
        """Those of the sets behind a sample of the failures, with 0 where none was found.

        If most have none, their sets may be larger than any that were grown.
        """
        found = [size for size in sizes if size]
        wanted = self._largest
        if 2 * len(found) > len(sizes):
            wanted = max(int(np.quantile(found, 0.9)), self._largest - _BEYOND - 2)
        self._largest = min(wanted + _BEYOND, self._most)

    def run(
        self, listed: Capped, frames: int, of_round: int, expected: float, budget: Budget
    ) -> Sampled:
        """It decodes about so many `frames`, in a round that has `of_round`."""
        learner, largest = self.learner, self._largest
        sets = of_round * work_of_a_frame(self._link) * _GROWING_SHARE / _WORK_OF_A_SET
        width, drawn = int(np.clip(sets / GROUPS / largest, *_WIDTHS)), frames / learner.decoded
        cap = max(expected * drawn / FEWEST_PARTS, learner.common_weight, LEAST_CHANCE)
        plan = Plan(math.ceil(drawn / GROUPS), largest, width, min(width // 10, 200), math.log(cap))
        how = learner.mixture(largest), listed, plan, self._random, budget
        learner.learn(sampled := count_sampled(self._sets, *how))
        by_size = zip(*(group.offers for group in sampled.groups), strict=False)
        self.offers = list(map(np.vstack, by_size))
        return sampled
