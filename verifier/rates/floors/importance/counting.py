"""Importance sampling from a mixture that no longer changes, with its weights cut off at a cap.

A failure of weight `w` counts `min(w, cap)`. So the share `min(1, cap / w)` of its probability lies
in the *capped part* (Ionides, J. Comput. Graph. Stat. 17, 2008). Other methods count the rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Reals
from verifier.channels.drawing import Outcomes
from verifier.rates.floors.importance.mixture import Mixture
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.work import part_size, parts_of, resampled, spread, totals
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# The failures that are kept are enough to start the chains, and fit in memory.
_MOST_KEPT, _KEPT_BITS = 8192, 1 << 23
# The logarithm of a part of the cap. Lighter frames add little to the error, and are thinned out.
LIGHT = math.log(1 / 10)
# More frames are drawn to make up for thinning, but at most one over this many times as many.
LEAST_DECODED = 0.1
# At the least cap, a failure is at most one part in so many of the expected rate.
FEWEST_PARTS = 40
# The pilot has one part in so many of the frames, and its weight of this rank may be the cap.
_PILOT_RANK = 4


@dataclass(frozen=True)
class Capped:
    mixture: Mixture
    log_cap: float
    frames: int
    decoded: float  # the part of them that was left after thinning
    weights: Reals  # per failure
    by_group: Reals  # float64[groups]: each one's estimate of the capped part
    # Some of the failures, and the probabilities with which they stand for all.
    kept: Outcomes
    kept_masses: Reals

    def shares_of(self, failures: Outcomes, stop: StopFlag) -> Reals:
        """How much of each one's probability lies in the capped part."""
        log_weights = self.mixture.log_weights(failures, stop)
        return np.asarray(np.exp(np.minimum(self.log_cap - log_weights, 0)))


def most_kept(link: Link) -> int:
    return min(_MOST_KEPT, _KEPT_BITS // link.n)


def count_listed(
    link: Link,
    mixture: Mixture,
    frames: int,
    expected: float,
    decoded: float,
    random: np.random.Generator,
    budget: Budget,
) -> Capped:
    """It decodes about so many `frames`, if thinning leaves the part `decoded` as it did before.

    The cap rises to any weight that a pilot run has shown to be common enough to count.
    """
    frames, how = int(frames / decoded), (random, budget, decoded)
    least = expected * frames / FEWEST_PARTS
    pilot = count_capped(link, mixture, frames // _PILOT_RANK + 1, 1, *how, thinned_for=least)
    common = np.sort(pilot.weights)[::-1][_PILOT_RANK - 1 :][:1]
    return count_capped(link, mixture, frames, max([least, *common]), *how)


def count_capped(
    link: Link,
    mixture: Mixture,
    frames: int,
    cap: float,
    random: np.random.Generator,
    budget: Budget,
    decoded: float = 1.0,
    thinned_for: float = math.inf,
) -> Capped:
    """Frames are thinned as the cap allows, or as a lower cap `thinned_for` would."""
    frames, log_cap = -(-frames // GROUPS) * GROUPS, math.log(max(cap, LEAST_CHANCE))
    log_light = min(log_cap, math.log(max(thinned_for, LEAST_CHANCE))) + LIGHT
    kept_share, source = most_kept(link) / frames, mixture.frames

    def run(part: slice, random: np.random.Generator, stop: StopFlag) -> tuple[np.ndarray, ...]:
        count, numbers = part.stop - part.start, mixture.numbers
        own = random.choice(len(numbers), count, p=mixture.shares) if len(numbers) else numbers
        drawn = source.draw(numbers[own], random)
        drawn = drawn.thinned(-drawn.log_ratios - mixture.log_shares[own], log_light, random)
        weights, kept, masses = [], [], []
        for failed, outcomes, share in source.failures(drawn, random, stop):
            log_weights = np.minimum(mixture.log_weights(outcomes, stop), log_cap)
            weights.append(found := np.exp(log_weights) * failed.multiples)
            chosen = resampled(found, math.ceil(kept_share * count * share), random)
            kept.append(outcomes[chosen])
            masses.append(np.full(len(chosen), found.sum() / frames / max(len(chosen), 1)))
        return (
            np.concatenate(weights),
            np.vstack(kept),
            np.concatenate(masses),
            np.array([len(drawn.numbers)]),
        )

    size = int(part_size(int(frames * decoded), link.n, has_pieces=True) / decoded)
    parts = spread(run, parts_of(frames, size), random, budget)
    weights, kept, masses, counts = map(np.concatenate, zip(*parts, strict=True))
    # Frames are alike and independent, so any split into equal groups will do.
    groups = random.choice(frames, len(weights), replace=False) % GROUPS
    by_group = totals(groups, weights, GROUPS) * GROUPS / frames
    decoded = max(float(counts.sum()) / frames, LEAST_DECODED)
    return Capped(mixture, log_cap, frames, decoded, weights, by_group, kept, masses)
