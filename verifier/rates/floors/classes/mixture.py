"""A mixture of tilted channels with one for each set of whole classes, though none is listed."""

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import Channel, Reals, logarithm_of
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Integers
from verifier.rates.floors.classes.census import Census
from verifier.rates.floors.classes.frame_search import (
    MOST_STARTS,
    ODD_CHECKS,
    SIZES,
    Classes,
    Explained,
    new_beams,
    search_frames,
)
from verifier.rates.floors.classes.neighbours import new_neighbours
from verifier.rates.floors.importance.tilted_frames import TILT_STEP, TiltedChannels
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.links import Link
from verifier.runtime.parallel import StopFlag

# The search in a frame starts from about so many of its weakest bits, or from this part of all.
_STARTS, _STARTING_PART = 300, 0.1
# A set grows by a leaf only to the weakest bits, of which a check has about so many.
_WEAK_BITS_OF_A_CHECK = 3


class ClassMixture:
    """The tables are float64[SIZES, ODD_CHECKS]. Only classes that the `census` has get `shares`.

    A set gets a part of its class's share in proportion to its normalizer. So its term in the
    density depends only on its class and on the sum of its evidence.
    """

    def __init__(
        self,
        link: Link,
        sets: SetList,
        channel: TiltedChannels,
        census: Census,
        shares: Reals,
        tilts: Reals,
    ) -> None:
        self.link, self.graph, self.channel = link, sets.graph, channel
        steps = np.rint(tilts / TILT_STEP).astype(np.int64)
        self.tilts, self.bit_normalizers = channel.tilts[steps], channel.mean_log_normalizers[steps]
        by_sent_bits = np.exp(self.bit_normalizers[..., None] * np.arange(SIZES))
        normalizers = census.mean_of((census.by_sent_bits * by_sent_bits).sum(axis=2))
        self.constants = np.where(
            shares > 0, logarithm_of(shares) - logarithm_of(normalizers), -np.inf
        )
        # A class that no sample has met is taken for as large as any with fewer odd checks.
        counts = np.maximum.accumulate(census.counts, axis=1) + sets.group.order
        self._classes = Classes(
            int(np.flatnonzero(shares.any(axis=1)).max(initial=0)),
            self.constants.ravel(),
            self.tilts.ravel(),
            -logarithm_of(counts).ravel(),
            sets.is_sent.astype(np.int32),
            _quantile(link.channel, min(_STARTS / len(link.sent_bits), _STARTING_PART)),
            _quantile(link.channel, _WEAK_BITS_OF_A_CHECK * sets.code.m / max(sets.code.edges, 1)),
            np.random.default_rng(0).integers(0, 1 << 57, link.n),
        )
        self.labels = self._classes.labels

    def explain(self, outcomes: Outcomes, stop: StopFlag, own: Integers | None = None) -> Explained:
        """`own` has, for each frame, the sum of the `labels` of a set that is asked about."""
        count, room, link = len(outcomes), 2 * MOST_STARTS, self.link
        table: NDArray[np.float32] = link.channel.evidence.astype(np.float32).ravel()
        evidence = link.layout.by_column(table, outcomes)
        evidence[:, self._classes.is_sent == 0] = 0
        found = Explained(
            np.full(count, -np.inf),
            np.zeros(count),
            np.zeros(count, np.bool_),
            np.zeros((count, SIZES), np.int32),
            *np.zeros((2, count, SIZES * ODD_CHECKS), np.float32),
        )
        search_frames(
            new_neighbours(self.graph),
            self._classes,
            evidence,
            np.zeros(count, np.int64) if own is None else own,
            new_beams(),
            np.zeros((room, SIZES), np.int32),
            found,
            stop,
        )
        return found


def log_weights_of(found: Explained) -> Reals:
    """Of the true channel's density over that of the sets that were found. Infinite if none was."""
    return -found.largest - np.log(np.maximum(found.scaled, 1))


def _quantile(channel: Channel, part: float) -> float:
    """The highest evidence such that at most this part of the bits has no more; or the lowest."""
    chances = np.broadcast_to(channel.chances[..., None], channel.evidence.shape).ravel()
    values, numbers = np.unique(channel.evidence.astype(np.float32), return_inverse=True)
    below = np.cumsum(np.bincount(numbers.ravel(), chances)) / chances.sum()
    lowest = np.searchsorted(below, 0, "right")
    return float(values[max(np.searchsorted(below, part, "right") - 1, lowest)])
