"""Importance sampling from a mixture that no longer changes, with its weights cut off at a cap.

A failure of weight `w` counts `min(w, cap)`. So the share `min(1, cap / w)` of its probability lies
in the *capped part*, and the rest is left to annealing (Ionides, J. Comput. Graph. Stat. 17, 2008).
"""

import math
from dataclasses import dataclass

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Reals
from verifier.channels.drawing import Outcomes
from verifier.rates.floors.importance.mixture import Mixture
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.work import in_parts, resampled, totals
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# The failures that are kept are enough to start the chains, and fit in memory.
_MOST_KEPT, _KEPT_BITS = 8192, 1 << 23


@dataclass(frozen=True)
class Capped:
    mixture: Mixture
    log_cap: float
    frames: int
    weights: Reals  # per failure
    by_group: Reals  # float64[groups]: each one's estimate of the capped part
    # Some of the failures, and the probabilities with which they stand for all.
    kept: Outcomes
    kept_masses: Reals

    def shares_of(self, failures: Outcomes, random: np.random.Generator, budget: Budget) -> Reals:
        """How much of each one's probability lies in the capped part."""

        def run(part: slice, _: np.random.Generator, stop: StopFlag) -> Reals:
            return self.mixture.log_weights(failures[part], stop)

        log_weights = np.concatenate([[], *in_parts(run, failures.shape, random, budget)])
        return np.asarray(np.exp(np.minimum(self.log_cap - log_weights, 0)))


def count_capped(
    link: Link,
    mixture: Mixture,
    frames: int,
    cap: float,
    random: np.random.Generator,
    budget: Budget,
) -> Capped:
    frames, log_cap = -(-frames // GROUPS) * GROUPS, math.log(max(cap, LEAST_CHANCE))
    kept_share = min(_MOST_KEPT, _KEPT_BITS // link.n) / frames

    def run(part: slice, random: np.random.Generator, stop: StopFlag) -> tuple[np.ndarray, ...]:
        count, numbers = part.stop - part.start, mixture.numbers
        numbers = random.choice(numbers, count, p=mixture.shares) if len(numbers) else numbers
        drawn = mixture.draw_from(numbers, random)
        outcomes, failing = drawn.outcomes, np.flatnonzero(drawn.failing(link, random, stop))
        weights = np.exp(np.minimum(mixture.log_weights(outcomes[failing], stop), log_cap))
        kept = failing[resampled(weights, math.ceil(kept_share * count), random)]
        masses = np.full(len(kept), weights.sum() / frames / max(len(kept), 1))
        return weights, (part.start + failing) % GROUPS, outcomes[kept], masses

    parts = in_parts(run, (frames, link.n), random, budget)
    weights, groups, kept, masses = map(np.concatenate, zip(*parts, strict=True))
    by_group = totals(groups, weights, GROUPS) * GROUPS / frames
    return Capped(mixture, log_cap, frames, weights, by_group, kept, masses)
