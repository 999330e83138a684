"""Importance sampling on whole classes, for the part of a failure that the list leaves over.

Each group grows a sample of its own, and draws frames from its sets as often as their weights say.
So any set of a class gets its share of the frames on average, as if the class were listed. A frame
counts only if the search in it finds the set that it was drawn from. Its density is the sum over
the sets that this search finds, so no failure counts twice, whatever the search misses.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Indices, Integers, offsets_of
from verifier.rates.floors.classes.census import Census
from verifier.rates.floors.classes.frame_search import ODD_CHECKS, SIZES
from verifier.rates.floors.classes.mixture import ClassMixture, log_weights_of
from verifier.rates.floors.classes.samples import Level, sample_sets
from verifier.rates.floors.importance.counting import LIGHT, Capped, most_kept
from verifier.rates.floors.importance.tilted_frames import TiltedFrames
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.sets.set_list import SetList, Sets
from verifier.rates.floors.work import resampled, spread
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# By chance, a sample may claim far more frames than a size was meant to get. It gets this much.
_MOST_CLAIMED = 3


class Plan(NamedTuple):
    """The work of one group."""

    frames: int
    largest: int
    width: int
    offered: int  # so many sets of each size are offered to the list
    log_cap: float


class Lessons(NamedTuple):
    """Sums for each class, as flat tables. A failure is split among the classes that explain it."""

    masses: Reals
    squares: Reals  # of each failure's part of the mass
    evidence: Reals  # the masses times the sums of the sets' evidence
    draws: Reals
    failures: Reals  # among those draws


class Group(NamedTuple):
    census: Census
    offers: list[Indices]  # for each size, the sets with the fewest odd checks
    lessons: Lessons
    uncapped: Reals  # per failure: its weight
    kept: Outcomes
    kept_masses: Reals


@dataclass(frozen=True)
class Sampled:
    mixture: ClassMixture
    log_cap: float
    frames: int
    groups: list[Group]

    @property
    def by_group(self) -> Reals:
        return np.array([one.kept_masses.sum() for one in self.groups])


def count_sampled(
    sets: SetList,
    mixture: ClassMixture,
    listed: Capped,
    plan: Plan,
    random: np.random.Generator,
    budget: Budget,
) -> Sampled:
    def run(_: int, random: np.random.Generator, stop: StopFlag) -> Group:
        census, offers, picks = Census(), [], []
        for level in sample_sets(sets, plan.largest, plan.width, random):
            sent_bits = sets.is_sent[level.variables].sum(axis=1)
            census.add_level(level, sent_bits)
            offers.append(level.variables[np.argsort(level.b, kind="stable")[: plan.offered]])
            picks.append(_picked(sets, mixture, level, sent_bits, plan.frames, random))
            if stop[0]:
                break
        census.samples[1 : plan.largest + 1] = 1
        return Group(census, offers, *_counted(sets, mixture, listed, plan, picks, random, stop))

    return Sampled(
        mixture, plan.log_cap, GROUPS * plan.frames, spread(run, range(GROUPS), random, budget)
    )


class _Picks(NamedTuple):
    """An entry for each frame."""

    variables: Indices
    keys: Integers  # of its class in a flat table
    log_factors: Reals  # times its set's normalizer, this is how many frames it stands for


def _picked(
    sets: SetList,
    mixture: ClassMixture,
    level: Level,
    sent_bits: Integers,
    frames: int,
    random: np.random.Generator,
) -> _Picks:
    a, within = level.variables.shape[1], np.flatnonzero(level.b < ODD_CHECKS)
    b = level.b[within]
    normalizers = mixture.bit_normalizers[a, b] * sent_bits[within]
    claims = frames * level.weights[within] * np.exp(mixture.constants[a, b] + normalizers)
    excess = max(1, claims.sum() / (_MOST_CLAIMED * frames or 1))
    ends = np.cumsum(claims / excess) + random.random()
    chosen = np.repeat(np.arange(len(b)), np.diff(ends.astype(np.int64), prepend=0))
    symmetries = random.integers(sets.group.order, size=(len(chosen), 1))
    rows = sets.images[level.variables[within[chosen]], symmetries]
    return _Picks(rows, a * ODD_CHECKS + b[chosen], math.log(excess) - normalizers[chosen])


def _counted(
    sets: SetList,
    mixture: ClassMixture,
    listed: Capped,
    plan: Plan,
    picks: list[_Picks],
    random: np.random.Generator,
    stop: StopFlag,
) -> tuple[Lessons, Reals, Outcomes, Reals]:
    link, keys = mixture.link, np.concatenate([one.keys for one in picks])
    sizes, numbers = keys // ODD_CHECKS, np.arange(len(keys))
    variables = np.concatenate([one.variables.ravel() for one in picks])
    own = Sets(
        variables, offsets_of(sizes).astype(np.int64), np.arange(link.n, dtype=np.int32)[:, None]
    )
    tilts = np.repeat(mixture.tilts.ravel()[keys], sizes) * sets.is_sent[variables]
    source = TiltedFrames(link, own, mixture.channel, tilts, numbers)
    log_factors = np.concatenate([one.log_factors for one in picks])
    factors = np.exp(log_factors + source.log_normalizers(numbers)) / max(plan.frames, 1)
    names = np.diff(np.cumsum(np.r_[0, mixture.labels[variables]])[own.start])
    drawn = source.draw(numbers, random)
    log_terms = drawn.log_ratios + source.log_normalizers(numbers) + mixture.constants.ravel()[keys]
    drawn = drawn.thinned(-log_terms, plan.log_cap + LIGHT, random)
    lessons = Lessons(*np.zeros((5, SIZES * ODD_CHECKS)))
    np.add.at(lessons.draws, keys[drawn.numbers], 1)
    uncapped, kept, kept_masses = [], [], []
    for failing, failures, share in source.failures(drawn, random, stop):
        failed = failing.numbers
        np.add.at(lessons.failures, keys[failed], 1)
        left = (1 - listed.shares_of(failures, stop)) * failing.multiples
        failures, failed, left = failures[left > 0], failed[left > 0], left[left > 0]
        found = mixture.explain(failures, stop, names[failed])
        log_weights, parts = log_weights_of(found), left * found.has_own * factors[failed]
        masses = parts * np.exp(np.minimum(log_weights, plan.log_cap))
        uncapped.append(parts * plan.frames * np.exp(np.minimum(log_weights, 0)))
        scales = masses / np.maximum(found.scaled, 1)
        lessons.masses[:] += scales @ found.terms
        lessons.squares[:] += scales**2 @ found.terms**2
        lessons.evidence[:] += scales @ found.sums
        chosen = resampled(masses, math.ceil(most_kept(link) / GROUPS * share), random)
        kept.append(failures[chosen])
        kept_masses.append(np.full(len(chosen), masses.sum() / max(len(chosen), 1)))
    return lessons, np.concatenate(uncapped), np.vstack(kept), np.concatenate(kept_masses)
