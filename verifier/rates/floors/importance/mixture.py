"""A mixture of channels, each of which tilts the bits of one set toward the wrong side."""

from collections.abc import Sequence

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.codes.code import Integers, offsets_of
from verifier.decoders.simd.engine import new_lanes
from verifier.rates.floors.importance.densities import FRAMES_AT_ONCE, Sums, Terms, add_terms
from verifier.rates.floors.importance.tilted_frames import TILT_STEP, TiltedChannels, TiltedFrames
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.links import Link
from verifier.runtime.parallel import StopFlag


class Mixture:
    """The sets `numbers` of the list have these shares. The `others` can be drawn from too.

    `tilts` has an entry for each place in the list.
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
        drawable = np.union1d(numbers, others).astype(np.int64)
        self.frames = TiltedFrames(link, sets, channel, tilts, drawable)
        places, order = sets.places_of(numbers)[1], sets.group.order
        self.log_shares = np.log(shares / order)  # of one image
        self._terms = Terms(
            len(numbers),
            order,
            sets.images.ravel(),
            offsets_of(sets.a[numbers]).astype(np.int64),
            sets.variables[places],
            (self.frames.steps[places] * TILT_STEP).astype(np.float32),
            (self.log_shares - self.frames.log_normalizers(numbers)).astype(np.float32),
        )
        self._evidence = link.channel.evidence.astype(np.float32).ravel()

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


def _log_weights(sums: Sums) -> Reals:
    return -sums.largest - np.log(np.maximum(sums.scaled, 1))
