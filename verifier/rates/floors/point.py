"""The estimator of one operating point. Each round learns, and then counts afresh."""

import math

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Indices, Integers
from verifier.rates.floors.annealing.chains import least_frames, run_chains
from verifier.rates.floors.annealing.populations import Annealer
from verifier.rates.floors.bit_errors import mean_errors_of
from verifier.rates.floors.classes.counting import Plan, Sampled, count_sampled
from verifier.rates.floors.classes.frame_search import SIZES
from verifier.rates.floors.classes.learning import ClassLearner
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.importance.counting import Capped, count_capped
from verifier.rates.floors.importance.learning import Learner
from verifier.rates.floors.limits import GROUPS, Estimate, Figure, Rest, estimate_from
from verifier.rates.floors.sets.causes import Cause, cause_of, read_failures
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import resampled, work_of_a_frame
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
# At the least cap, a failure is at most one part in so many of the expected rate.
_FEWEST_PARTS = 40
# More frames are drawn to make up for thinning, but at most one over this many times as many.
_LEAST_DECODED = 0.1
# The pilot has one part in so many of the frames, and its weight of this rank may be the cap.
_PILOT_RANK = 4
# Annealing is given up below this part of the capped rate, since it has then missed the floor.
_NEGLIGIBLE = 1e-4
# Reading a failure costs as much as so many frames. The limits give shares good to a few percent.
_FRAMES_PER_READ, _FAILURES_READ = 200, (128, 1024)
# Counting wrong bits is cheaper, and a few failures with very many can carry the mean.
_FOR_BIT_ERRORS = 4
# Sampling classes gets this share of the work. One set costs as much as so many edges of a frame.
_SAMPLING_SHARE, _WORK_OF_A_SET = 0.25, 600
# A narrower sample counts nothing fairly, and a wider one would not fit in memory.
_WIDTHS = 100, 40_000
# The sets are grown to so many variables at first, and then by so many beyond the leading classes.
_FIRST_LARGEST, _BEYOND = 24, 6


class PointEstimator:
    """`estimates` has one entry for each round. `causes` is a fair sample of the failures."""

    def __init__(self, sets: SetList, link: Link) -> None:
        self._random = np.random.default_rng([link.seed, 6, *link.point.alpha.as_integer_ratio()])
        self.link, self.learner, self._sets = link, Learner(sets, link, self._random), sets
        self._annealer = Annealer(link, self._random)
        self.classes = ClassLearner(sets, link)
        self._decoded = 1.0
        self.largest = _FIRST_LARGEST
        self.offers: list[Indices] = []
        self._parts = np.array([0.6, 0.2, 0.2])
        self._move_size = 0.03
        self.estimates: list[Estimate] = []
        self.causes: list[Cause] = []
        self.mean_errors: Figure | None = None

    def run_round(self, frames: int, budget: Budget) -> None:
        """Annealing waits for a round that can afford it. Until then there is only a lower limit."""
        link, random = self.link, self._random
        to_read = int(np.clip(frames // _FRAMES_PER_READ, *_FAILURES_READ))
        learning, *counting, for_chains, for_annealing = (
            np.ceil(frames * self._parts @ _SHARES).astype(int).tolist()
        )
        for _ in range(_LEARNING_STEPS):
            heaviest = self.learner.learn(learning // _LEARNING_STEPS, to_read // 2, budget)
            read_failures(link, self._sets, heaviest, random, budget)
        listed = self._count(counting[0], budget)
        counted = Counted(listed, self._sample(listed, counting[1], frames, budget))
        failures, masses, groups = counted.kept()
        annealed_part = 0.0
        is_small = frames < 2 * least_frames(self._move_size)
        if not self.estimates or is_small or not self._annealer.can_afford(frames, budget):
            estimate = estimate_from(
                frames, listed.weights, listed.frames, listed.by_group, counted.sampled.by_group
            )
        else:
            estimate, others, rest, own, annealed_part = self._with_the_rest(
                counted, frames, for_chains, for_annealing, budget
            )
            read_failures(
                link, self._sets, others[resampled(rest, to_read, random)], random, budget
            )
            failures, masses = np.vstack((failures, others)), np.append(masses, rest)
            groups = np.append(groups, own)
        found = np.array([listed.by_group.mean(), counted.sampled.by_group.mean(), annealed_part])
        if found.any():
            self._parts = np.maximum(found / found.sum(), self._parts / 2)
            self._parts /= self._parts.sum()
        fair = resampled(masses, _FOR_BIT_ERRORS * to_read, random)
        self.mean_errors = mean_errors_of(link, failures[fair], groups[fair], random, budget)
        sample = random.permutation(failures[resampled(masses, to_read, random)])
        self.causes = self._causes_of(sample, counted, budget)
        self.estimates.append(estimate)

    def _count(self, frames: int, budget: Budget) -> Capped:
        """The cap rises to any weight that a pilot run has shown to be common enough to count."""
        how = self.link, self.learner.mixture()
        expected = max(
            [self.learner.masses.sum(), *(one.totals.mean() for one in self.estimates[-1:])]
        )
        decoded, random = self._decoded, self._random
        frames = int(frames / decoded)
        least = expected * frames / _FEWEST_PARTS
        pilot = count_capped(*how, frames // _PILOT_RANK + 1, 1, least, random, budget, decoded)
        common = np.sort(pilot.weights)[::-1][_PILOT_RANK - 1 :][:1]
        cap = max([least, *common])
        capped = count_capped(*how, frames, cap, cap, random, budget, decoded)
        self._decoded = max(capped.decoded, _LEAST_DECODED)
        return capped

    def _sample(self, listed: Capped, frames: int, of_round: int, budget: Budget) -> Sampled:
        sizes = [len(one.variables) for one in self.causes if one.variables]
        if self._parts[2] > 0.5 or (self.estimates and not sizes):
            self.largest += _BEYOND
        elif sizes:
            self.largest = max(int(np.quantile(sizes, 0.9)) + _BEYOND, self.largest - 2)
        largest = self.largest = min(self.largest, SIZES - 1, self.link.n // 4 + 4)
        frames = int(frames / max(self.classes.decoded, _LEAST_DECODED))
        sets = of_round * work_of_a_frame(self.link) * _SAMPLING_SHARE / _WORK_OF_A_SET
        width, own = int(np.clip(sets / GROUPS / largest, *_WIDTHS)), -(-frames // GROUPS)
        expected = max(
            [listed.by_group.mean(), *(one.totals.mean() for one in self.estimates[-1:])]
        )
        cap = max(expected * frames / _FEWEST_PARTS, self.classes.common_weight, LEAST_CHANCE)
        plan = Plan(own, largest, width, max(20, width // 10), math.log(cap))
        mixture = self.classes.mixture(largest)
        sampled = count_sampled(self._sets, mixture, listed, plan, self._random, budget)
        self.classes.learn(sampled)
        self.offers = [rows for group in sampled.groups for rows in group.offers]
        return sampled

    def _with_the_rest(
        self, counted: Counted, frames: int, for_chains: int, for_annealing: int, budget: Budget
    ) -> tuple[Estimate, Outcomes, Reals, Integers, float]:
        """Also returns failures that stand for the rest, with their probabilities and groups."""
        random, mass, listed = self._random, counted.by_group.mean(), counted.listed
        chains = run_chains(self.link, counted, self._move_size, for_chains, random, budget)
        self._move_size = chains.move_size
        annealed = self._annealer.anneal(
            for_annealing, chains.move_size, _NEGLIGIBLE * mass, budget
        )
        shares = counted.shares_of(annealed.failures, random, budget).reshape(GROUPS, -1)
        masses = annealed.masses[:, None] / max(shares.shape[1], 1)
        rest_found = Rest(
            annealed.masses, (masses * shares).sum(axis=1), chains.ratios, chains.drift
        )
        estimate = estimate_from(
            frames,
            listed.weights,
            listed.frames,
            listed.by_group,
            counted.sampled.by_group,
            rest_found,
        )

        rest, by_annealing = estimate.totals.mean() - mass, (masses * (1 - shares)).ravel() / GROUPS
        by_chains = 1 - counted.shares_of(chains.failures, random, budget)
        by_chains *= max(rest - by_annealing.sum(), 0) / (by_chains.sum() or 1)
        masses = np.append(by_annealing, by_chains)
        failures = np.vstack((annealed.failures, chains.failures))
        own = [np.arange(GROUPS).repeat(len(one.failures) // GROUPS) for one in (annealed, chains)]
        return (
            estimate,
            failures,
            masses * max(rest, 0) / (masses.sum() or 1),
            np.concatenate(own),
            max(0, min(rest, by_annealing.sum())),
        )

    def _causes_of(self, failures: Outcomes, counted: Counted, budget: Budget) -> list[Cause]:
        likeliest = counted.likeliest_sets(failures, self._random, budget)
        read = read_failures(self.link, self._sets, failures, self._random, budget)
        explained = zip(failures, read, likeliest, strict=True)
        return [cause_of(self.link, self._sets, *one) for one in explained]
