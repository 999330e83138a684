"""A mixture of channels, each of which tilts the bits of one set toward the wrong side."""

from typing import NamedTuple

import numpy as np

from verifier.channels.channel import LEAST_CHANCE, Channel, Reals
from verifier.channels.drawing import Outcomes, distributions, draw
from verifier.codes.code import Integers, offsets_of
from verifier.decoders.simd.engine import new_lanes
from verifier.rates.floors.importance.densities import FRAMES_AT_ONCE, Sums, Terms, add_terms
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import totals
from verifier.runtime.parallel import StopFlag

# Tilts are whole multiples of this step, so that each has its row in a table. Beyond the largest,
# a bit would be more surely wrong than a right bit is right.
TILT_STEP, LARGEST_TILT = 1 / 40, 1.5


class TiltedChannels:
    """With the tilt `t`, an outcome's chance is multiplied by `exp(-t evidence) / Z(t)`.

    So the tilt 1/2 makes a bit as likely wrong as right, and 1 turns it into the other bit.
    """

    def __init__(self, channel: Channel) -> None:
        self.evidence = channel.evidence
        self._tilts = np.arange(round(LARGEST_TILT / TILT_STEP) + 1) * TILT_STEP
        exponents = np.log(np.maximum(channel.chances, LEAST_CHANCE))
        exponents = exponents - self._tilts[:, None] * self.evidence
        self.log_normalizers = np.logaddexp.reduce(exponents, axis=1)
        tilted = np.exp(exponents - self.log_normalizers[:, None])
        self.tilted, self._mean_llrs = distributions(tilted), tilted @ self.evidence

    def mean_llr(self, tilts: Reals) -> Reals:
        return np.asarray(np.interp(tilts, self._tilts, self._mean_llrs))

    def tilt_for(self, mean_llrs: Reals) -> Reals:
        return np.asarray(np.interp(-mean_llrs, -self._mean_llrs, self._tilts))


class Drawn(NamedTuple):
    """Frames, and for each tilted bit: its frame and its evidence."""

    outcomes: Outcomes
    frames: Integers
    llrs: Reals
    own_log_ratios: Reals  # per frame: its own channel's density over the true one


class Mixture:
    """The sets `numbers` of the list have these shares. Each symmetry gets an equal part of those.

    `tilts` has an entry for each place in the list, so any set can be drawn from.
    """

    def __init__(
        self, sets: SetList, channel: TiltedChannels, tilts: Reals, numbers: Integers, shares: Reals
    ) -> None:
        self.numbers, self.shares = numbers, shares
        self._sets, self._channel = sets, channel
        self._rows = np.rint(tilts / TILT_STEP).astype(np.int16)
        owners, places = sets.places_of(numbers)
        normalizers = np.bincount(owners, channel.log_normalizers[self._rows[places]], len(numbers))
        self._terms = Terms(
            len(numbers),
            sets.group.order,
            sets.images.ravel(),
            offsets_of(sets.a[numbers]).astype(np.int64),
            sets.variables[places],
            (self._rows[places] * TILT_STEP).astype(np.float32),
            (np.log(shares / sets.group.order) - normalizers).astype(np.float32),
            channel.evidence.astype(np.float32),
        )

    def draw_from(self, numbers: Integers, random: np.random.Generator) -> Drawn:
        """A frame for each of these sets, with the tilts on a random one of its images."""
        sets, channel = self._sets, self._channel
        frames, places = sets.places_of(numbers)
        symmetries = random.integers(sets.group.order, size=len(numbers))
        bits, own = sets.images[sets.variables[places], symmetries[frames]], self._rows[places]
        rows = np.zeros((len(numbers), sets.code.n), np.int16)
        rows[frames, bits] = own
        outcomes = draw(channel.tilted, rows, random)
        llrs = channel.evidence[outcomes[frames, bits]]
        exponents = -own * TILT_STEP * llrs - channel.log_normalizers[own]
        return Drawn(outcomes, frames, llrs, totals(frames, exponents, len(numbers)))

    def log_weights(self, outcomes: Outcomes, stop: StopFlag) -> Reals:
        """Of the true channel's density over the whole mixture's. Infinite if that is empty."""
        return _log_weights(self._sums(outcomes, stop))

    def likeliest_sets(
        self, outcomes: Outcomes, log_cap: float, stop: StopFlag
    ) -> list[tuple[int, ...]]:
        """For each frame, the set that is likeliest to have made it; none above the cap."""
        sets, sums = self._sets, self._sums(outcomes, stop)
        found: list[tuple[int, ...]] = [()] * len(outcomes)
        for frame in np.flatnonzero(_log_weights(sums) <= log_cap):
            position, symmetry = divmod(sums.cause[frame], sets.group.order)
            variables = sets.images[sets.variables_of(self.numbers[position]), symmetry]
            found[frame] = tuple(sorted(variables.tolist()))
        return found

    def _sums(self, outcomes: Outcomes, stop: StopFlag) -> Sums:
        count, n = outcomes.shape
        sums = Sums(
            new_lanes(-(-n * FRAMES_AT_ONCE // 64), np.float32),
            new_lanes(1, np.float32),
            new_lanes(1, np.float32),
            np.full(count, -np.inf),
            np.zeros(count),
            np.zeros(count, np.int64),
        )
        add_terms(self._terms, np.ascontiguousarray(outcomes), sums, stop)
        return sums


def _log_weights(sums: Sums) -> Reals:
    return -sums.largest - np.log(np.maximum(sums.scaled, 1))
