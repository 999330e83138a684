"""A mixture of channels, each of which tilts the bits of one set toward the wrong side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Channel, Reals, logarithm_of
from verifier.channels.codewords import random_bits, sums_of
from verifier.channels.drawing import Outcomes, draw
from verifier.codes.code import Integers, offsets_of
from verifier.decoders.bulk import Flags
from verifier.decoders.simd.engine import new_lanes
from verifier.rates.floors.importance.densities import FRAMES_AT_ONCE, Sums, Terms, add_terms
from verifier.rates.floors.importance.tilts_on_symbols import (
    TiltedSets,
    draw_tilted,
    log_normalizers_of,
    new_scratch,
)
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import totals
from verifier.rates.links import Link
from verifier.runtime.parallel import StopFlag

# Tilts are whole multiples of this step, so that each has its row in a table. Beyond the largest,
# a bit would be more surely wrong than a right bit is right.
TILT_STEP, LARGEST_TILT = 1 / 40, 1.5
# With so many more words than tilted bits, the pool has their true rank but for a chance of 2^-40.
_SPARE_WORDS = 40


class TiltedChannels:
    """With the tilt `t` on a bit, an outcome's chance is multiplied by `exp(-t evidence) / Z(t)`.

    So the tilt 1/2 makes a bit as likely wrong as right, and 1 turns it into the other bit.
    """

    def __init__(self, channel: Channel) -> None:
        classes, symbols, _, bits = channel.evidence.shape
        self.tilts = np.arange(round(LARGEST_TILT / TILT_STEP) + 1) * TILT_STEP
        self.chances = channel.chances.reshape(classes, -1) / symbols
        # From here on, the indices are the class, the bit, the tilt and the outcome.
        evidence = channel.evidence.reshape(classes, -1, bits).transpose(0, 2, 1)[:, :, None]
        exponents = -self.tilts[:, None] * evidence
        logarithms = logarithm_of(self.chances)[:, None, None] + exponents
        self.log_normalizers = np.logaddexp.reduce(logarithms, axis=3)
        self.factors = np.exp(exponents - self.log_normalizers[..., None])
        # An image is drawn as often as its normalizer says, and so is each kind of bit.
        together = np.logaddexp.reduce(self.log_normalizers, axis=(0, 1))
        self._mean_llrs = (np.exp(logarithms - together[:, None]) * evidence).sum(axis=(0, 1, 3))

    def mean_llr(self, tilts: Reals) -> Reals:
        return np.asarray(np.interp(tilts, self.tilts, self._mean_llrs))

    def tilt_for(self, mean_llrs: Reals) -> Reals:
        return np.asarray(np.interp(-mean_llrs, -self._mean_llrs, self.tilts))


class Drawn(NamedTuple):
    """Frames, and for each tilted bit: its frame and its evidence."""

    outcomes: Outcomes
    is_possible: Flags  # per frame: whether any codeword has the bits that were drawn
    frames: Integers
    llrs: Reals
    own_log_ratios: Reals  # per frame: its own channel's density over the true one

    def failing(self, link: Link, random: np.random.Generator, stop: StopFlag) -> Flags:
        return self.is_possible & link.fails(self.outcomes, random, stop)


class Mixture:
    """The sets `numbers` of the list have these shares. The `others` can be drawn from too.

    `tilts` has an entry for each place in the list. An image gets a part of its set's share in
    proportion to its normalizer. So those on weak bits get more, and all have the same constant.
    """

    def __init__(
        self,
        link: Link,
        sets: SetList,
        channel: TiltedChannels,
        tilts: Reals,
        numbers: Integers,
        shares: Reals,
        others: Sequence[int] = (),
    ) -> None:
        self.numbers, self.shares = numbers, shares
        self._link, self._sets = link, sets
        steps, self._drawable = (
            np.rint(tilts / TILT_STEP).astype(np.int16),
            np.union1d(numbers, others).astype(np.int64),
        )
        self._largest = int(sets.a[self._drawable].max(initial=1))
        self._tilted = tilted = _tilted_sets(link, sets, channel, steps, self._largest)
        are_alike = tilted.bits == len(channel.chances) == 1
        by_image = np.zeros((len(self._drawable), 1 if are_alike else tilted.order))
        log_normalizers_of(tilted, new_scratch(tilted, self._largest), self._drawable, by_image)
        whole = np.logaddexp.reduce(by_image, axis=1)
        self._image_ends = None if are_alike else np.exp(by_image - whole[:, None]).cumsum(axis=1)
        self._log_normalizers = whole - math.log(by_image.shape[1])
        normalizers = self._log_normalizers[np.searchsorted(self._drawable, numbers)]
        places = sets.places_of(numbers)[1]
        self._terms = Terms(
            len(numbers),
            tilted.order,
            tilted.images,
            offsets_of(sets.a[numbers]).astype(np.int64),
            sets.variables[places],
            (steps[places] * TILT_STEP).astype(np.float32),
            (np.log(shares / sets.group.order) - normalizers).astype(np.float32),
        )
        self._evidence = link.channel.evidence.astype(np.float32).ravel()

    def draw_from(self, numbers: Integers, random: np.random.Generator) -> Drawn:
        """A frame for each of these sets, with the tilts on a random one of its images."""
        link, sets, tilted, count = self._link, self._sets, self._tilted, len(numbers)
        own = np.searchsorted(self._drawable, numbers)
        symmetries = random.integers(tilted.order, size=count)
        if self._image_ends is not None:
            symmetries = (self._image_ends[own, :-1] < random.random((count, 1))).sum(axis=1)
        chosen = np.full((count, len(tilted.classes)), -1, np.int16)
        picks, is_possible = random_bits((count, tilted.parts), random), np.ones(count, np.bool_)
        how = numbers, symmetries, int(random.integers(1 << 62))
        draw_tilted(tilted, new_scratch(tilted, self._largest), *how, chosen, picks, is_possible)
        words = None if link.sends_zero_word else sums_of(link.pool, picks)
        outcomes = draw(link.channel.noise, link.rows_of(words, count), random)
        frames, places = sets.places_of(numbers)
        columns = sets.images[sets.variables[places], symmetries[frames]]
        symbols, bits = np.divmod(tilted.places[columns], tilted.bits)
        is_tilted = chosen[frames, symbols] >= 0
        outcomes[frames[is_tilted], symbols[is_tilted]] = chosen[frames, symbols][is_tilted]
        llrs = link.channel.evidence.reshape(-1, tilted.bits)[outcomes[frames, symbols], bits]
        exponents = totals(frames, -tilted.steps[places] * TILT_STEP * llrs, count)
        return Drawn(outcomes, is_possible, frames, llrs, exponents - self._log_normalizers[own])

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
        count, n = len(outcomes), self._link.n
        sums = Sums(
            new_lanes(-(-n * FRAMES_AT_ONCE // 64), np.float32),
            new_lanes(1, np.float32),
            new_lanes(1, np.float32),
            np.full(count, -np.inf),
            np.zeros(count),
            np.zeros(count, np.int64),
        )
        add_terms(self._terms, self._link.layout.by_column(self._evidence, outcomes), sums, stop)
        return sums


def _tilted_sets(
    link: Link, sets: SetList, channel: TiltedChannels, steps: NDArray[np.int16], largest: int
) -> TiltedSets:
    columns = link.layout.columns
    parts = min(len(link.pool), -(-(largest * columns.shape[1] + _SPARE_WORDS) // 64))
    return TiltedSets(
        order=sets.group.order,
        images=sets.images.ravel(),
        start=sets.start,
        variables=sets.variables,
        steps=steps,
        bits=columns.shape[1],
        places=np.argsort(columns.ravel()).astype(np.int32),
        columns=columns.ravel(),
        classes=link.layout.classes,
        outcomes=channel.chances.shape[1],
        received=link.channel.chances.shape[2],
        tilts=len(channel.tilts),
        chances=channel.chances.ravel(),
        factors=channel.factors.ravel(),
        log_normalizers=channel.log_normalizers.ravel(),
        width=columns.size,
        parts=parts,
        pool=link.pool.ravel(),
    )


def _log_weights(sums: Sums) -> Reals:
    return -sums.largest - np.log(np.maximum(sums.scaled, 1))
