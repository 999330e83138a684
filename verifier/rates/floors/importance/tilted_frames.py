"""Drawing frames in which the bits of one set are tilted toward the wrong side."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Channel, Reals, logarithm_of
from verifier.channels.codewords import random_bits, sums_of
from verifier.channels.drawing import Outcomes, draw
from verifier.codes.code import Indices, Integers
from verifier.rates.floors.importance.tilts_on_symbols import (
    TiltedSets,
    draw_tilted,
    log_normalizers_of,
    new_scratch,
)
from verifier.rates.floors.sets.set_list import Sets
from verifier.rates.floors.work import pieces_of
from verifier.rates.links import Link
from verifier.runtime.parallel import StopFlag

# Tilts are whole multiples of this step, so that each has its row in a table. Beyond the largest,
# a bit would be more surely wrong than a right bit is right.
TILT_STEP, LARGEST_TILT = 1 / 40, 1.5
# With so many more words than tilted bits, the pool has their true rank but for a chance of 2^-40.
_SPARE_WORDS = 40
# Weighing one failure takes as long as weighing 16, so failures wait until there are so many.
_BATCH = 60


class TiltedChannels:
    """With the tilt `t` on a bit, an outcome's chance is multiplied by `exp(-t evidence) / Z(t)`.

    So the tilt 1/2 makes a bit as likely wrong as right, and 1 turns it into the other bit.
    """

    def __init__(self, channel: Channel) -> None:
        classes, symbols, _, bits = channel.evidence.shape
        self.tilts: Reals = np.linspace(0, LARGEST_TILT, round(LARGEST_TILT / TILT_STEP) + 1)
        self.chances = channel.chances.reshape(classes, -1) / symbols
        # From here on, the indices are the class, the bit, the tilt and the outcome.
        evidence = channel.evidence.reshape(classes, -1, bits).transpose(0, 2, 1)[:, :, None]
        self.exponents = exponents = -self.tilts[:, None] * evidence
        logarithms = logarithm_of(self.chances)[:, None, None] + exponents
        self.log_normalizers = np.logaddexp.reduce(logarithms, axis=3)
        self.factors = np.exp(exponents - self.log_normalizers[..., None])
        # An image is drawn as often as its normalizer says, and so is each kind of bit.
        together = np.logaddexp.reduce(self.log_normalizers, axis=(0, 1))
        self.mean_log_normalizers = together - math.log(classes * bits)
        self._mean_llrs = (np.exp(logarithms - together[:, None]) * evidence).sum(axis=(0, 1, 3))

    def mean_llr(self, tilts: Reals) -> Reals:
        return np.asarray(np.interp(tilts, self.tilts, self._mean_llrs))

    def tilt_for(self, mean_llrs: Reals) -> Reals:
        return np.asarray(np.interp(-mean_llrs, -self._mean_llrs, self.tilts))


class Tilted(NamedTuple):
    """The tilted symbols of some frames, whose other symbols are still to be drawn."""

    numbers: Integers  # of their sets
    symmetries: Integers
    chosen: Indices  # int32[frames, largest, 2]: each tilted symbol and its outcome, and then -1
    picks: Integers  # of codewords from the pool
    log_ratios: Reals  # of each one's own channel over the true one
    multiples: Reals  # for how many frames each stands; 0 if no codeword has the bits drawn

    def rows(self, chosen: Any) -> "Tilted":
        return Tilted._make(one[chosen] for one in self)

    def thinned(
        self, log_weights: Reals, log_light: float, random: np.random.Generator
    ) -> "Tilted":
        """Frames that can weigh only little are kept by chance, and then stand for more.

        That leaves the mean of a count as it is. `log_weights` has a bound for each frame.
        """
        chances = np.exp(np.minimum(log_weights - log_light, 0))
        kept = np.flatnonzero(random.random(len(chances)) < chances * (self.multiples > 0))
        return self.rows(kept)._replace(multiples=self.multiples[kept] / chances[kept])


class TiltedFrames:
    """For the sets whose ascending numbers are `drawable`. `tilts` has an entry for each place.

    An image is drawn in proportion to its normalizer. So those on weak bits get more frames, and
    all images of a set have the same constant in their densities.
    """

    def __init__(
        self, link: Link, sets: Sets, channel: TiltedChannels, tilts: Reals, drawable: Integers
    ) -> None:
        self._link, self._sets, self._drawable = link, sets, drawable
        self.steps = np.rint(tilts / TILT_STEP).astype(np.int16)
        self._largest = int(sets.a[drawable].max(initial=1))
        self._tilted = tilted = _tilted_sets(link, sets, channel, self.steps, self._largest)
        are_alike = tilted.bits == len(channel.chances) == 1
        by_image = np.zeros((len(drawable), 1 if are_alike else tilted.order))
        log_normalizers_of(tilted, new_scratch(tilted, self._largest), drawable, by_image)
        whole = np.logaddexp.reduce(by_image, axis=1)
        self._image_ends = None if are_alike else np.exp(by_image - whole[:, None]).cumsum(axis=1)
        self._log_normalizers = whole - math.log(by_image.shape[1])

    def log_normalizers(self, numbers: Integers) -> Reals:
        """Of the mean over each set's images."""
        return np.asarray(self._log_normalizers[np.searchsorted(self._drawable, numbers)])

    def draw(self, numbers: Integers, random: np.random.Generator) -> Tilted:
        """A frame for each of these sets, with the tilts on a random one of its images."""
        tilted, count = self._tilted, len(numbers)
        symmetries = random.integers(tilted.order, size=count)
        if self._image_ends is not None:
            ends = self._image_ends[np.searchsorted(self._drawable, numbers), :-1]
            symmetries = (ends < random.random((count, 1))).sum(axis=1)
        chosen, exponents = np.full((count, self._largest, 2), -1, np.int32), np.zeros(count)
        picks, is_possible = random_bits((count, tilted.parts), random), np.ones(count, bool)
        how = new_scratch(tilted, self._largest), numbers, symmetries, int(random.integers(1 << 62))
        draw_tilted(tilted, *how, chosen, picks, is_possible, exponents)
        log_ratios = exponents - self.log_normalizers(numbers)
        return Tilted(numbers, symmetries, chosen, picks, log_ratios, is_possible.astype(float))

    def completed(self, drawn: Tilted, random: np.random.Generator) -> Outcomes:
        """With the true channel on all other symbols."""
        link, chosen = self._link, drawn.chosen
        words = None if link.sends_zero_word else sums_of(link.pool, drawn.picks)
        outcomes = draw(link.channel.noise, link.rows_of(words, len(chosen)), random)
        frames, places = np.nonzero(chosen[:, :, 0] >= 0)
        outcomes[frames, chosen[frames, places, 0]] = chosen[frames, places, 1]
        return outcomes

    def failures(
        self, drawn: Tilted, random: np.random.Generator, stop: StopFlag
    ) -> Iterator[tuple[Tilted, Outcomes, float]]:
        """In one batch or more, each with the part of the frames that it comes from."""
        count, first, numbers, found = len(drawn.numbers), 0, [], []
        for piece in pieces_of(count, self._link.n):
            outcomes = self.completed(drawn.rows(piece), random)
            failing = np.flatnonzero(self._link.fails(outcomes, random, stop))
            numbers.append(piece.start + failing)
            found.append(outcomes[failing])
            if sum(map(len, found)) >= _BATCH or piece.stop == count:
                part = (piece.stop - first) / max(count, 1)
                yield drawn.rows(np.concatenate(numbers)), np.vstack(found), part
                first, numbers, found = piece.stop, [], []

    def evidence_in(self, drawn: Tilted, outcomes: Outcomes) -> Reals:
        """Of the bits of each frame's set, one after another."""
        sets, tilted = self._sets, self._tilted
        frames, places = sets.places_of(drawn.numbers)
        columns = sets.images[sets.variables[places], drawn.symmetries[frames]]
        symbols, bits = np.divmod(tilted.places[columns], tilted.bits)
        evidence = self._link.channel.evidence.reshape(-1, tilted.bits)
        return np.asarray(evidence[outcomes[frames, symbols], bits])


def _tilted_sets(
    link: Link, sets: Sets, channel: TiltedChannels, steps: NDArray[np.int16], largest: int
) -> TiltedSets:
    columns = link.layout.columns
    parts = min(len(link.pool), -(-(largest * columns.shape[1] + _SPARE_WORDS) // 64))
    return TiltedSets(
        order=sets.images.shape[1],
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
        exponents=channel.exponents.ravel(),
        log_normalizers=channel.log_normalizers.ravel(),
        width=columns.size,
        parts=parts,
        pool=link.pool.ravel(),
    )
