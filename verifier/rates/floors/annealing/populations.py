"""Populations of failing frames, brought from a high noise down to the operating point.

This is sequential Monte Carlo (Del Moral, Doucet and Jasra, J. R. Stat. Soc. B 68, 2006). A frame
that fails at one level of noise fails at all, and only its probability changes. The levels and the
moves are fixed before a run, so the populations are independent, and each is unbiased.
"""

import bisect
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Channel, Reals, logarithm_of, outcomes_by_row
from verifier.channels.drawing import Outcomes, add_up
from verifier.rates.floors.annealing.moves import move
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.work import part_size, parts_of, resampled, spread
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# A smaller population soon descends from one frame. A larger one would not fit in memory.
SMALLEST_POPULATION, MOST_BITS = 16, 1 << 25
# The first failures come from a level at which so many frames show at least this rate.
_PROBED_FRAMES, _STARTING_RATE = 256, 0.03
# Those frames get this share of the work. Most are corrected, and so cost little.
_STARTING_SHARE = 0.3
# A frame makes so many moves in a step, at least and at most.
_MOVES = 3, 30
# A step spreads the logarithms of the probabilities by so much, which keeps 60% of the frames.
_SPREAD = 0.7


class Populations(NamedTuple):
    """Each frame of population `r` stands for an equal part of the probability `masses[r]`."""

    failures: Outcomes  # int16[groups * size, symbols]
    masses: Reals  # float64[groups]


def levels_of(channel: Channel, symbols: int) -> list[float]:
    """From the true channel to one that carries next to nothing, in steps of equal difficulty."""
    levels, is_wrong, small = [0.0], (channel.evidence < 0).any(axis=3), 1e-4
    is_wrong &= channel.chances > 0
    # At level 1, an erasure channel still carries half of its bits.
    last = 0.99 if is_wrong.any() else 1.99
    while levels[-1] < last:
        chances = channel.noisier(levels[-1])
        slopes = _log_ratios(channel, levels[-1] + small, levels[-1]) / small
        # Where wrong bits are rare, failures still differ by about one of them.
        of_wrong_bit = (
            np.average(slopes[is_wrong] ** 2, weights=chances[is_wrong]) if is_wrong.any() else 0
        )
        variance = symbols * (chances * slopes**2).sum(axis=2).mean() + of_wrong_bit
        levels.append(min(levels[-1] + _SPREAD / math.sqrt(variance + 1), last))
    return levels


def _log_ratios(channel: Channel, level: float, other: float) -> Reals:
    return logarithm_of(channel.noisier(level)) - logarithm_of(channel.noisier(other))


class Annealer:
    """From one run to the next, it remembers each level's error rate and the size of its moves."""

    STORED = "_rates", "_move_sizes"

    def __init__(self, link: Link, random: np.random.Generator) -> None:
        self._link, self._random = link, random
        self._levels = levels_of(link.channel, len(link.layout.sent))
        self._rates: dict[int, float] = {}
        self._move_sizes: dict[int, float] = {}

    def can_afford(self, frames: int, budget: Budget) -> bool:
        """Whether the smallest populations take no more than so many."""
        self._rates = self._rates or self._first_rate(budget)
        return GROUPS * SMALLEST_POPULATION * _MOVES[0] * max(self._rates) <= frames

    def anneal(
        self, frames: int, move_size: float, negligible: float, budget: Budget
    ) -> Populations:
        """With about so many frames. It ends early once the probability is `negligible`."""
        link, levels = self._link, self._levels
        for_a_step = frames * (1 - _STARTING_SHARE) / (max(self._rates) + 1) / GROUPS
        # More work goes into more moves and more frames alike.
        moves = int(np.clip(math.sqrt(for_a_step) / 1.5, *_MOVES))
        size = max(SMALLEST_POPULATION, min(MOST_BITS // GROUPS // link.n, int(for_a_step / moves)))
        # The lower the noise at the start, the more of the first failures belong to the floor.
        least = GROUPS * size / (frames * _STARTING_SHARE * 2.5)
        start = min(
            (at for at, rate in self._rates.items() if rate >= least), default=max(self._rates)
        )
        count = math.ceil(size / max(self._rates[start], min(least, _STARTING_RATE)))
        found = self._failures_at(start, count, GROUPS, budget)
        populations = self._resampled([(own, np.full(len(own), 1 / count)) for own in found], size)
        for at in reversed(range(start)):
            if populations.masses.mean() <= negligible:
                return Populations(populations.failures[:0], np.zeros(GROUPS))
            changes = _log_ratios(link.channel, levels[at], levels[at + 1]).ravel()
            logarithms = np.zeros(len(populations.failures))
            add_up(changes, populations.failures, link.layout.sent, logarithms)
            masses = np.exp(logarithms).reshape(GROUPS, size) * populations.masses[:, None] / size
            own = zip(np.split(populations.failures, GROUPS), masses, strict=True)
            populations = self._resampled(list(own), size)
            how = levels[at], self._move_sizes.get(at, move_size), moves, self._random, budget
            self._move_sizes[at] = move(link, populations.failures, *how)
            self._rates[at] = float(populations.masses.mean())
        return populations

    def _failures_at(self, at: int, frames: int, times: int, budget: Budget) -> list[Outcomes]:
        """Those among so many frames, so many times."""
        link, table = self._link, outcomes_by_row(self._link.channel.noisier(self._levels[at]))

        def run(part: slice, random: np.random.Generator, stop: StopFlag) -> Outcomes:
            return link.failures_among(part.stop - part.start, table, random, stop)

        parts = parts_of(frames, part_size(frames * times, link.n))
        found = spread(run, parts * times, self._random, budget)
        return [np.vstack(found[own]) for own in parts_of(len(found), len(parts))]

    def _first_rate(self, budget: Budget) -> dict[int, float]:
        """The lowest level at which failures are common, by bisection."""
        rates = defaultdict(float)

        def rate_at(at: int) -> float:
            rates[at] = len(self._failures_at(at, _PROBED_FRAMES, 1, budget)[0]) / _PROBED_FRAMES
            return rates[at]

        at = bisect.bisect_left(range(len(self._levels) - 1), _STARTING_RATE, key=rate_at)
        return {at: max(rates[at], _STARTING_RATE)}

    def _resampled(self, populations: list[tuple[Outcomes, Reals]], size: int) -> Populations:
        """From each one's frames and their masses. One that has died out keeps the mass 0."""
        failures = np.zeros((GROUPS, size, len(self._link.layout.columns)), np.int16)
        totals = np.array([masses.sum() for _, masses in populations])
        for row in np.flatnonzero(totals):
            own, masses = populations[row]
            failures[row] = own[resampled(masses, size, self._random)]
        return Populations(failures.reshape(GROUPS * size, -1), totals)
