"""The estimator of one operating point. Each round learns, and then counts afresh."""

import math

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Integers
from verifier.rates.floors.annealing.chains import run_chains
from verifier.rates.floors.annealing.populations import Annealer
from verifier.rates.floors.bit_errors import mean_errors_of
from verifier.rates.floors.importance.counting import Capped, count_capped
from verifier.rates.floors.importance.learning import Learner
from verifier.rates.floors.limits import GROUPS, Estimate, Figure, estimate_from, lower_limit
from verifier.rates.floors.sets.causes import Cause, cause_of, read_failures
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import in_parts, resampled
from verifier.rates.links import Link
from verifier.rates.sampling import TAIL
from verifier.runtime.budget import Budget

# The shares of a round's frames for learning, counting, the chains and annealing: in a floor, and
# in the waterfall. A point lies between the two by the part of its rate that annealing has found.
_FLOOR_SHARES, _WATERFALL_SHARES = (0.25, 0.25, 0.28, 0.22), (0.06, 0.06, 0.06, 0.82)
# A new set must be tried, have its tilts moved, and be weighed with those, all within one round.
_LEARNING_STEPS = 4
# At the least cap, a failure is at most one part in so many of the expected rate.
_FEWEST_PARTS = 100
# The pilot has one part in so many of the frames, and its weight of this rank may be the cap.
_PILOT_RANK = 4
# Annealing is given up below this part of the capped rate, since it has then missed the floor.
_NEGLIGIBLE = 1e-4
# Reading a failure costs as much as so many frames. The limits give shares good to a few percent.
_FRAMES_PER_READ, _FAILURES_READ = 200, (128, 1024)
# Counting wrong bits is cheaper, and a few failures with very many can carry the mean.
_FOR_BIT_ERRORS = 4
# A set explains a noise only if tilting makes that far likelier. In the waterfall, none does.
_HEAVIEST_EXPLAINED = 1e-3


class PointEstimator:
    """`estimates` has one entry for each round. `causes` is a fair sample of the failures."""

    def __init__(self, sets: SetList, link: Link) -> None:
        self._random = np.random.default_rng([link.seed, 6, *link.point.alpha.as_integer_ratio()])
        self.link, self.learner, self._sets = link, Learner(sets, link, self._random), sets
        self._annealer = Annealer(link, self._random)
        self._annealed_part = 0.2
        self._move_size = 0.03
        self.estimates: list[Estimate] = []
        self.causes: list[Cause] = []
        self.mean_errors: Figure | None = None

    def run_round(self, frames: int, budget: Budget) -> None:
        """The first has no annealing, so that there is soon a lower limit to report."""
        link, random, part = self.link, self._random, self._annealed_part
        to_read = int(np.clip(frames // _FRAMES_PER_READ, *_FAILURES_READ))
        learning, counting, *moving = (
            math.ceil(frames * ((1 - part) * floor + part * waterfall))
            for floor, waterfall in zip(_FLOOR_SHARES, _WATERFALL_SHARES, strict=True)
        )
        for _ in range(_LEARNING_STEPS):
            heaviest = self.learner.learn(learning // _LEARNING_STEPS, to_read // 2, budget)
            read_failures(link, self._sets, heaviest, random, budget)
        capped = self._count(counting, budget)
        failures, masses, mass = capped.kept, capped.kept_masses, float(capped.by_group.mean())
        groups = np.arange(len(failures)) % GROUPS
        if not self.estimates:
            low = lower_limit(capped.weights, capped.frames, TAIL)
            estimate = Estimate(Figure(mass, low), mass)
        else:
            estimate, others, rest, own = self._with_the_rest(capped, moving[0], moving[1], budget)
            read_failures(
                link, self._sets, others[resampled(rest, to_read, random)], random, budget
            )
            failures, masses = np.vstack((failures, others)), np.append(masses, rest)
            groups = np.append(groups, own)
        fair = resampled(masses, _FOR_BIT_ERRORS * to_read, random)
        self.mean_errors = mean_errors_of(link, failures[fair], groups[fair], random, budget)
        sample = random.permutation(failures[resampled(masses, to_read, random)])
        self.causes = self._causes_of(sample, capped, budget)
        self.estimates.append(estimate)

    def _count(self, frames: int, budget: Budget) -> Capped:
        """The cap rises to any weight that a pilot run has shown to be common enough to count."""
        how = self.link, self.learner.mixture()
        expected = max(
            [self.learner.masses.sum(), *(one.total.value for one in self.estimates[-1:])]
        )
        pilot = count_capped(*how, frames // _PILOT_RANK + 1, 1, self._random, budget)
        common = np.sort(pilot.weights)[::-1][_PILOT_RANK - 1 :][:1]
        cap = max([expected * frames / _FEWEST_PARTS, *common])
        return count_capped(*how, frames, cap, self._random, budget)

    def _with_the_rest(
        self, capped: Capped, for_chains: int, for_annealing: int, budget: Budget
    ) -> tuple[Estimate, Outcomes, Reals, Integers]:
        """Also returns failures that stand for the rest, with their probabilities and groups."""
        random, mass = self._random, capped.by_group.mean()
        chains = run_chains(self.link, capped, self._move_size, for_chains, random, budget)
        self._move_size = chains.move_size
        annealed = self._annealer.anneal(
            for_annealing, chains.move_size, _NEGLIGIBLE * mass, budget
        )
        shares = capped.shares_of(annealed.failures, random, budget).reshape(GROUPS, -1)
        masses = annealed.masses[:, None] / max(shares.shape[1], 1)
        groups = capped.by_group, annealed.masses, (masses * shares).sum(axis=1), chains.ratios
        estimate = estimate_from(capped.weights, capped.frames, *groups, chains.drift)

        rest, by_annealing = estimate.total.value - mass, (masses * (1 - shares)).ravel() / GROUPS
        by_chains = 1 - capped.shares_of(chains.failures, random, budget)
        by_chains *= max(rest - by_annealing.sum(), 0) / (by_chains.sum() or 1)
        part = min(rest, by_annealing.sum()) / (estimate.total.value or 1)
        self._annealed_part = max(part, self._annealed_part / 2)
        masses = np.append(by_annealing, by_chains)
        failures = np.vstack((annealed.failures, chains.failures))
        own = [np.arange(GROUPS).repeat(len(one.failures) // GROUPS) for one in (annealed, chains)]
        return estimate, failures, masses * max(rest, 0) / (masses.sum() or 1), np.concatenate(own)

    def _causes_of(self, failures: Outcomes, capped: Capped, budget: Budget) -> list[Cause]:
        log_cap, random = min(capped.log_cap, math.log(_HEAVIEST_EXPLAINED)), self._random
        parts = in_parts(
            lambda part, _, stop: capped.mixture.likeliest_sets(failures[part], log_cap, stop),
            failures.shape,
            random,
            budget,
        )
        read = read_failures(self.link, self._sets, failures, random, budget)
        likeliest = (one for part in parts for one in part)
        explained = zip(failures, read, likeliest, strict=True)
        return [cause_of(self.link, self._sets, *one) for one in explained]
