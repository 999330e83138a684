"""What a changed matrix loses in the waterfall, by plain simulation."""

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
    """Two matrices where the first has a frame error rate near 1e-3. The rates are simulated.

    Attributes:
        ebn0: That point in dB, if the floor's was given so.
        alpha: Otherwise, the chance there that a hard decision is wrong.
        fer_before: The rate of the first matrix.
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
    """Simulates the first matrix once. The slope of its curve turns a ratio of rates into dB.

    It raises `OutOfTimeError` rather than give a figure from fewer frames.
    """

    def __init__(self, code: Code, decoder: Decoder, channel: ChannelPoint, budget: Budget) -> None:
        self._decoder, self._channel, self._budget = decoder, channel, budget.silent()
        self._errors = int(np.clip(_ERRORS_TIMES_EDGES // (code.edges + 1), *_FRAME_ERRORS))
        link = self._link_of(code, 0)
        higher = self._decibels_at(link, _HIGHER_RATE, _RANGE[0])
        self._decibels = round(max(self._decibels_at(link, _RATE, higher), higher + 0.03), 2)
        above = self._sample(link, higher, self._errors, _RATE)
        self._before = self._sample(link, self._decibels, self._errors, _RATE / 10)
        is_measured = min(above.failures, self._before.failures) >= _FEWEST_ERRORS
        fall = math.log(above.rate / self._before.rate) if is_measured else 0.0
        self._slope = fall / (self._decibels - higher)

    def compared_with(self, code: Code, seed: int) -> Waterfall | None:
        """None if too few frames fail to tell."""
        if self._slope <= 0:
            return None
        before, link = self._before, self._link_of(code, seed + 1)
        after = self._sample(link, self._decibels, self._errors, _RATE / 3)
        if after.failures < _FEWEST_ERRORS:
            return None
        loss = math.log(after.rate / before.rate) / self._slope
        spread = 1.96 * math.sqrt(1 / before.failures + 1 / after.failures) / self._slope
        alpha, ebn0, *_ = link.point.moved_to(self._decibels)
        return Waterfall(
            ebn0, alpha if ebn0 is None else None, before.rate, after.rate, loss, spread
        )

    def _link_of(self, code: Code, seed: int) -> Link:
        setting = self._channel.setting("", code, self._decoder)
        return next(self._channel.request(seed).links_of([setting], self._budget))[0]

    def _decibels_at(self, link: Link, rate: float, low: float) -> float:
        high = _RANGE[1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            sample = self._sample(link, middle, _ROUGH_ERRORS, rate)
            low, high = (middle, high) if sample.failures == _ROUGH_ERRORS else (low, middle)
        return (low + high) / 2

    def _sample(self, link: Link, decibels: float, errors: int, least_rate: float) -> Sample:
        """It ends once the rate is known to be below `least_rate`."""
        link = Link(link.setting, link.point.moved_to(decibels), link.counting, link.seed)
        frames = round(errors / least_rate)
        sample = sample_of(link.trial(self._budget), errors, frames, self._budget)
        self._budget.raise_if_expired()
        return sample
