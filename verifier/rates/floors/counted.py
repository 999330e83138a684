"""What importance sampling has counted: on the list of sets, and then on the sampled classes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.rates.floors.classes.counting import Sampled
from verifier.rates.floors.classes.mixture import log_weights_of
from verifier.rates.floors.importance.counting import Capped
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.work import Failures, over_frames
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# A set explains a noise only if tilting makes that far likelier. In the waterfall, none does.
_HEAVIEST_EXPLAINED = math.log(1e-3)


@dataclass(frozen=True)
class Counted:
    listed: Capped
    sampled: Sampled

    @property
    def by_group(self) -> Reals:
        return self.listed.by_group + self.sampled.by_group

    @property
    def failing(self) -> float:
        """The part of the decoded frames that failed."""
        listed, lessons = self.listed, [one.lessons for one in self.sampled.groups]
        failures = len(listed.weights) + sum(one.failures.sum() for one in lessons)
        return float(
            failures / (listed.frames * listed.decoded + sum(one.draws.sum() for one in lessons))
        )

    @cached_property
    def failures(self) -> Failures:
        listed, groups = self.listed, self.sampled.groups
        sizes = [len(one.kept) for one in groups]
        return Failures(
            np.vstack([listed.kept, *(one.kept for one in groups)]),
            np.concatenate([listed.kept_masses, *(one.kept_masses / GROUPS for one in groups)]),
            np.append(np.arange(len(listed.kept)) % GROUPS, np.arange(GROUPS).repeat(sizes)),
        )

    def shares_of(self, failures: Outcomes, random: np.random.Generator, budget: Budget) -> Reals:
        """How much of each one's probability has been counted."""
        sampled = self.sampled

        def run(part: Outcomes, _: np.random.Generator, stop: StopFlag) -> Reals:
            shares = self.listed.shares_of(part, stop)
            log_weights = log_weights_of(sampled.mixture.explain(part[shares < 1], stop))
            further = np.exp(np.minimum(sampled.log_cap - log_weights, 0))
            shares[shares < 1] += (1 - shares[shares < 1]) * further
            return shares

        return np.concatenate([[], *over_frames(run, failures, random, budget)])

    def likeliest_sets(
        self, failures: Outcomes, random: np.random.Generator, budget: Budget
    ) -> list[tuple[int, ...]]:
        """For each, the set that is likeliest to have made it; none if that is above the caps."""
        listed, sampled = self.listed, self.sampled

        def run(part: Outcomes, _: np.random.Generator, stop: StopFlag) -> list[tuple[int, ...]]:
            log_cap = min(listed.log_cap, _HEAVIEST_EXPLAINED)
            sets = listed.mixture.likeliest_sets(part, log_cap, stop)
            others = np.flatnonzero([not one for one in sets])
            found = sampled.mixture.explain(part[others], stop)
            is_explained = log_weights_of(found) <= min(sampled.log_cap, _HEAVIEST_EXPLAINED)
            for at, row in zip(others[is_explained], found.best[is_explained], strict=True):
                sets[at] = tuple(sorted(row[1 : 1 + row[0]].tolist()))
            return sets

        return [one for part in over_frames(run, failures, random, budget) for one in part]
