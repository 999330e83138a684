"""Learning each set's share and tilt at one operating point, from the failures that it explains.

This is the cross-entropy method (de Boer and others, Ann. Oper. Res. 134, 2005). What is learned
steers the sampling and nothing else. A poor guess widens the limits.
"""

import math

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Integers
from verifier.rates.floors.importance.mixture import Mixture
from verifier.rates.floors.importance.tilted_frames import TiltedChannels
from verifier.rates.floors.importance.tilts import Tilts
from verifier.rates.floors.sets.set_list import Class, SetList
from verifier.rates.floors.work import part_size, parts_of, spread, totals
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# A set outside the mixture gets so many frames, and is judged as if it had this share.
DRAWS_PER_TRIAL, _TRIAL_SHARE = 24, 0.003
# Frames from the mixture are thinned out if they weigh less than this part of the rate.
_LIGHT = 0.1
# Weighing a failure takes time for each bit of each set in the mixture, images included. A frame
# may cost so many for each of its edges. Beside its own failures, a round weighs about this part.
_BITS_PER_EDGE, _ALWAYS_WEIGHED, _BITS = 12, 0.02, (300_000, 8_000_000)
# The next search starts from so many sets, and lists each class that has this share.
_LEADING_SETS, _LEADING_SHARE = 400, 0.03


class Learner:
    """A set's *mass* is the part of the frame error rate that the mixture credits to its orbit."""

    STORED = "masses", "failing", "_draws", "_tilts"

    def __init__(self, sets: SetList, link: Link, random: np.random.Generator) -> None:
        self._sets, self._link, self._random = sets, link, random
        self._channel = TiltedChannels(link.channel)
        self.masses = np.zeros(0)
        self.failing = 1.0  # the part of the decoded frames that failed in the last count
        self._draws = np.zeros(0)  # per set: those behind its mass, with earlier ones fading
        self._tilts = Tilts(sets, self._channel)

    def _take_new_sets(self) -> None:
        self._tilts.take_new_sets()
        new = 0, len(self._sets) - len(self.masses)
        self.masses, self._draws = np.pad(self.masses, new), np.pad(self._draws, new)

    def _kind_means(self) -> Reals:
        """For each set, the mean mass of those of its kind that were tried."""
        kinds = self._sets.kinds
        tried = np.maximum(np.bincount(kinds, self._draws > 0), 1)
        return np.asarray(np.bincount(kinds, self.masses) / tried)[kinds]

    def mixture(self) -> Mixture:
        return Mixture(self._link, self._sets, self._channel, *self._chosen())

    def _chosen(self) -> tuple[Reals, Integers, Reals]:
        """The tilts, and the numbers and the shares of the sets with the most mass.

        A set that had bad luck still gains from its kind, and the shares are evened out a little.
        Otherwise a few lucky orbits take all frames where hundreds are alike, as in 10GBASE-T.
        """
        self._take_new_sets()
        sets, masses = self._sets, self.masses + self._kind_means() / 3
        ranked = np.argsort(-masses, kind="stable")
        ranked = ranked[masses[ranked] > masses.sum() * 1e-6]
        bits = _BITS_PER_EDGE * sets.code.edges / (self.failing + _ALWAYS_WEIGHED)
        room = np.clip(bits, *_BITS) / sets.group.order
        numbers = ranked[: max(16, np.searchsorted(np.cumsum(sets.a[ranked]), room))]
        shares = masses[numbers] ** 0.8 / (masses[numbers] ** 0.8).sum()
        return self._tilts.values, numbers, shares

    def leading(self) -> tuple[Integers, list[Class]]:
        """The sets with the most mass, and the leading classes."""
        self._take_new_sets()
        keys, classes = np.unique(self._sets.a << 20 | self._sets.b, return_inverse=True)
        is_leading = np.bincount(classes, self.masses) > _LEADING_SHARE * self.masses.sum()
        numbers = np.argsort(-self.masses, kind="stable")[:_LEADING_SETS]
        return numbers, [divmod(key, 1 << 20) for key in keys[is_leading].tolist()]

    def _on_trial(self, chosen: Integers, count: int) -> Integers:
        """Sets outside the mixture: the promising ones that were never tried, and then any."""
        sets = self._sets
        # Roughly the squared distance from the sent word to the nearest failure in the set.
        sent = np.add.reduceat(sets.is_sent[sets.variables].astype(np.int64), sets.start[:-1])
        distances, new = (sent + 2.0 * sets.b) ** 2 / sets.a, np.flatnonzero(self._draws == 0)
        is_promising = self._kind_means() > self.masses.sum() * 1e-4
        new = np.setdiff1d(new, chosen)
        new = new[np.lexsort((distances[new], -(2 * sets.is_suspect + is_promising)[new]))]
        # Half of the places go by distance alone. Otherwise suspects crowd out the chains of
        # columns of weight 2, which are a third of the floor of WiFi's codes.
        first, later = new[: count // 2], new[count // 2 :]
        new = np.append(first, later[np.argsort(distances[later], kind="stable")])[: count * 7 // 8]
        old = np.setdiff1d(np.flatnonzero(self._draws > 0), chosen)
        return np.append(new, self._random.permutation(old)[: count - len(new)])

    def learn(self, frames: int, kept: int, budget: Budget) -> Outcomes:
        """One step. Returns about `kept` failures that the mixture explains least."""
        sets, chosen = self._sets, self._chosen()
        others = self._on_trial(chosen[1], max(8, frames // 2 // DRAWS_PER_TRIAL))
        mixture = Mixture(self._link, sets, self._channel, *chosen, others.tolist())
        draws, shares = np.zeros(len(sets), np.int64), np.full(len(sets), _TRIAL_SHARE)
        roots = np.sqrt(mixture.shares)
        draws[mixture.numbers] = self._random.poisson(frames / 2 * roots / roots.sum())
        draws[others] = DRAWS_PER_TRIAL
        shares[mixture.numbers] = mixture.shares
        is_outside = ~np.isin(np.arange(len(sets)), mixture.numbers)
        numbers = self._random.permutation(np.repeat(np.arange(len(sets)), draws))
        log_shares = np.log(shares / sets.group.order)
        log_light = math.log(max(self.masses.sum() * _LIGHT, LEAST_CHANCE))

        def run(
            part: slice, random: np.random.Generator, stop: StopFlag
        ) -> list[tuple[np.ndarray, ...]]:
            drawn = mixture.frames.draw(numbers[part], random)
            log_terms = drawn.log_ratios + log_shares[drawn.numbers]
            drawn = drawn.thinned(
                np.where(is_outside[drawn.numbers], 0, -log_terms), log_light, random
            )
            count = kept * part.stop // len(numbers) - kept * part.start // len(numbers)
            batches: list[tuple[np.ndarray, ...]] = []
            for failed, outcomes, share in mixture.frames.failures(drawn, random, stop):
                own, log_weights = failed.numbers, mixture.log_weights(outcomes, stop)
                own_terms = np.where(is_outside[own], failed.log_ratios + log_shares[own], -np.inf)
                log_weights = -np.logaddexp(-log_weights, own_terms)
                heaviest = outcomes[np.argsort(-log_weights)[: round(count * share)]]
                weights = np.exp(np.minimum(log_weights, 0)) * failed.multiples
                llrs = mixture.frames.evidence_in(failed, outcomes)
                batches.append((own, weights, llrs, heaviest))
            return batches

        slices = parts_of(len(numbers), part_size(len(numbers), sets.code.n, has_pieces=True))
        parts = [one for part in spread(run, slices, self._random, budget) for one in part]
        if not parts:
            return np.zeros((0, len(self._link.layout.columns)), np.int16)
        failed, weights, llrs, heaviest = map(np.concatenate, zip(*parts, strict=True))
        if len(weights):  # A few very heavy failures would give their sets the whole mixture.
            weights = np.minimum(weights, np.sort(weights)[-1 - math.isqrt(len(weights) // 64)])
        masses, tried = shares[failed] * weights, np.flatnonzero(draws)
        # A failure stands for more of its set the fewer frames were drawn from that.
        self._tilts.update(failed, masses / draws[failed], llrs)
        if len(others):
            self._tilts.adapt_guesses(is_outside[failed].sum() / draws[others].sum())
        sums = totals(failed, masses, len(sets))
        earlier = np.minimum(self._draws / 2, 4 * draws)[tried]
        self._draws[tried] = earlier + draws[tried]
        self.masses[tried] = (self.masses[tried] * earlier + sums[tried]) / self._draws[tried]
        return np.asarray(heaviest)
