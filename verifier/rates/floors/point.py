"""The estimator of one operating point. Each round learns, and then counts afresh."""

from collections import Counter

import numpy as np

from verifier.channels.drawing import Outcomes
from verifier.rates.floors.annealing.rest import RestFinder
from verifier.rates.floors.bit_errors import mean_errors_of
from verifier.rates.floors.classes.sampler import ClassSampler
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.importance.counting import count_listed
from verifier.rates.floors.importance.learning import Learner
from verifier.rates.floors.limits import Estimate, Figure, estimate_from
from verifier.rates.floors.sets.causes import Cause, cause_of, read_failures
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import Failures, resampled
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# The shares of a round's frames for learning, for counting on the list and on the classes, for the
# chains and for annealing. The rows hold where the list, the classes or annealing find the whole
# rate, and a point lies between them.
_SHARES = np.array(
    [
        [0.20, 0.38, 0.12, 0.20, 0.10],
        [0.10, 0.10, 0.50, 0.20, 0.10],
        [0.04, 0.04, 0.08, 0.04, 0.80],
    ]
)
# A new set must be tried, have its tilts moved, and be weighed with those, all within one round.
_LEARNING_STEPS = 4
# Reading a failure costs as much as so many frames. The limits give shares good to a few percent.
_FRAMES_PER_READ, _FAILURES_READ = 200, (128, 1024)
# Counting wrong bits is cheaper, and a few failures with very many can carry the mean.
_FOR_BIT_ERRORS = 4
# So many failures of each class keep their frames, to be replayed for the user.
REPLAYED = 8


class PointEstimator:
    """`estimates` has one entry for each round. `causes` is a fair sample of the failures."""

    STORED = (
        *("learner", "classes", "estimates", "causes", "mean_errors"),
        *("_rest", "_parts", "_decoded", "_random"),
    )

    def __init__(self, sets: SetList, link: Link, keeps_failures: bool = False) -> None:
        self._random = np.random.default_rng([link.seed, 6, *link.point.alpha.as_integer_ratio()])
        self.link, self.learner, self._sets = link, Learner(sets, link, self._random), sets
        self.classes = ClassSampler(sets, link, self._random)
        self._rest = RestFinder(link, self._random)
        self._parts = np.array([0.6, 0.2, 0.2])  # of the rate, for the rows of the shares
        self._decoded = 1.0
        self.estimates: list[Estimate] = []
        self.causes: list[Cause] = []
        self.mean_errors: Figure | None = None
        # Those of the last round, which take much memory.
        self.failures: Failures | None = None
        self._keeps_failures = keeps_failures

    def run_round(self, frames: int, budget: Budget) -> None:
        """The first looks for no rest, so that there is soon a lower limit to report."""
        link, sets, random = self.link, self._sets, self._random
        to_read = int(np.clip(frames // _FRAMES_PER_READ, *_FAILURES_READ))
        learning, on_list, on_classes, for_chains, for_annealing = (
            np.ceil(frames * self._parts @ _SHARES).astype(int).tolist()
        )
        for _ in range(_LEARNING_STEPS):
            heaviest = self.learner.learn(learning // _LEARNING_STEPS, to_read // 2, budget)
            read_failures(link, sets, heaviest, random, budget)
        counted, rest = self._count(on_list, on_classes, frames, budget), None
        failures, listed = counted.failures, counted.listed
        if self.estimates and self._rest.is_due(frames, budget):
            rest, others = self._rest.run(counted, for_chains, for_annealing, budget)
            chosen = resampled(others.masses, to_read, random)
            read_failures(link, sets, others.outcomes[chosen], random, budget)
            failures = failures.joined(others)
        by_group = listed.by_group, counted.sampled.by_group
        estimate = estimate_from(frames, listed.weights, listed.frames, *by_group, rest)
        found = np.mean([*by_group, estimate.found - estimate.counted], axis=1)
        if found.any():
            self._parts = np.maximum(found / found.sum(), self._parts / 2)
            self._parts /= self._parts.sum()
        fair = resampled(failures.masses, _FOR_BIT_ERRORS * to_read, random)
        how = failures.outcomes[fair], failures.groups[fair], random, budget
        self.mean_errors = mean_errors_of(link, *how)
        sample = random.permutation(failures.outcomes[resampled(failures.masses, to_read, random)])
        self.causes = self._causes_of(sample, counted, budget)
        self.classes.aim_at([len(one.variables) for one in self.causes])
        self.estimates.append(estimate)
        self.failures = failures if self._keeps_failures else None

    def _count(self, on_list: int, on_classes: int, frames: int, budget: Budget) -> Counted:
        last = self.estimates[-1].totals.mean() if self.estimates else 0.0
        mixture, expected = self.learner.mixture(), max(self.learner.masses.sum(), last)
        how = expected, self._decoded, self._random, budget
        listed = count_listed(self.link, mixture, on_list, *how)
        self._decoded, expected = listed.decoded, max(listed.by_group.mean(), last)
        counted = Counted(listed, self.classes.run(listed, on_classes, frames, expected, budget))
        self.learner.failing = counted.failing
        return counted

    def _causes_of(self, failures: Outcomes, counted: Counted, budget: Budget) -> list[Cause]:
        likeliest = counted.likeliest_sets(failures, self._random, budget)
        read = read_failures(self.link, self._sets, failures, self._random, budget)
        causes, seen = [], Counter[tuple[int, int]]()
        for explained in zip(failures, read, likeliest, strict=True):
            cause = cause_of(self.link, self._sets, *explained)
            seen[key := (len(cause.variables), cause.b)] += 1
            kept = cause.outcomes if seen[key] <= REPLAYED else cause.outcomes[:0]
            causes.append(cause._replace(outcomes=kept.copy()))
        return causes
