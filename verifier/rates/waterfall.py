"""What a changed matrix or setting loses in the waterfall, by plain simulation."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.rates.links import Link
from verifier.rates.request import ChannelPoint
from verifier.rates.sampling import Sample, sample_of
from verifier.results import Result
from verifier.runtime.budget import Budget

_RATE, _HIGHER_RATE = 1e-3, 1e-2
# The two rates are sought by halving this range of dB, from so many frame errors at each step.
_RANGE, _HALVINGS, _ROUGH_ERRORS = (-4.0, 20.0), 10, 20
# A longer code has dearer frames and a steeper curve, so it gets fewer errors, within this range.
_ERRORS_TIMES_EDGES, _FRAME_ERRORS, _FEWEST_ERRORS = 3_000_000, (200, 3000), 10


@dataclass(frozen=True)
class Waterfall(Result):
    """Two matrices or settings, where the first has a frame error rate near 1e-3, by simulation.

    Attributes:
        ebn0: That point in dB, if the floor's was given so.
        alpha: Otherwise, the chance there that a hard decision is wrong.
        fer_before: The rate of the first.
        fer_after: That of the second.
        loss: How many dB more the second needs. A gain is negative.
        loss_uncertainty: Half the width of its 95% interval.
    """

    ebn0: float | None
    alpha: float | None
    fer_before: float
    fer_after: float
    loss: float
    loss_uncertainty: float


class WaterfallReference:
    """Simulates the first design once. The slope of its curve turns a ratio of rates into dB.

    It raises `OutOfTimeError` rather than give a figure from fewer frames.
    """

    def __init__(self, code: Code, decoder: Decoder, channel: ChannelPoint, budget: Budget) -> None:
        self._decoder, self._channel, self._budget = decoder, channel, budget.silent()
        self._errors = int(np.clip(_ERRORS_TIMES_EDGES // (code.edges + 1), *_FRAME_ERRORS))
        link = channel.link("", code, decoder, 0, self._budget)
        self._given = link.point
        self.given_decibels = link.point.decibels if channel.ebn0 is None else channel.ebn0
        higher = self.decibels_at(link, _HIGHER_RATE)
        self.decibels = round(max(self.decibels_at(link, _RATE, higher), higher + 0.03), 2)
        above = self._sample(link, higher, self._errors, _RATE)
        self._before = self._sample(link, self.decibels, self._errors, _RATE / 10)
        is_measured = min(above.failures, self._before.failures) >= _FEWEST_ERRORS
        fall = math.log(above.rate / self._before.rate) if is_measured else 0.0
        self.slope = fall / (self.decibels - higher)

    def compared_with(
        self,
        code: Code,
        seed: int,
        decoder: Decoder | None = None,
        channel: ChannelPoint | None = None,
    ) -> Waterfall | None:
        """None if too few frames fail to tell."""
        if self.slope <= 0:
            return None
        before, channel = self._before, channel or self._channel
        link = channel.link("", code, decoder or self._decoder, seed + 1, self._budget)
        after = self._sample(link, self.decibels, self._errors, _RATE / 3)
        if after.failures < _FEWEST_ERRORS:
            return None
        loss = math.log(after.rate / before.rate) / self.slope
        spread = 1.96 * math.sqrt(1 / before.failures + 1 / after.failures) / self.slope
        alpha, ebn0, *_ = self._given.moved_to(self.decibels)
        return Waterfall(
            ebn0, alpha if ebn0 is None else None, before.rate, after.rate, loss, spread
        )

    def within(self, budget: Budget) -> "WaterfallReference":
        """The same, with other time."""
        other = copy.copy(self)
        other._budget = budget.silent()
        return other

    def moved(self, link: Link, decibels: float | None = None) -> Link:
        """To that noise, or to the noise of the comparison."""
        point, decibels = link.point, self.decibels if decibels is None else decibels
        if point.table is not None:  # Other LLRs give it another alpha at the same noise.
            decibels += point.decibels - self.given_decibels
        moved = Link(link.setting, point.moved_to(decibels), link.counting, link.seed)
        return moved.prepared(self._budget)

    def decibels_at(self, link: Link, rate: float, low: float = _RANGE[0]) -> float:
        high = _RANGE[1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            sample = self._sample(link, middle, _ROUGH_ERRORS, rate)
            low, high = (middle, high) if sample.failures == _ROUGH_ERRORS else (low, middle)
        return (low + high) / 2

    def _sample(self, link: Link, decibels: float, errors: int, least_rate: float) -> Sample:
        """It ends once the rate is known to be below `least_rate`."""
        link, frames = self.moved(link, decibels), round(errors / least_rate)
        sample = sample_of(link.trial(self._budget), errors, frames, self._budget)
        self._budget.raise_if_expired()
        return sample
