"""Error-rate curves and their points."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from verifier.channels.quantizer import Quantizer
from verifier.codes.code import BuiltIn
from verifier.decoders.decoder import Decoder
from verifier.rates.by_weight import WIDEST_LIMITS_SHOWN, Prediction, WeightRate, predict
from verifier.rates.described import OnChannel, with_version
from verifier.rates.figures import Mark, Series, abscissa_of, draw
from verifier.rates.labels import labels_of
from verifier.results import Result

Stop = Literal["frame errors", "frames", "time"]


@dataclass(frozen=True)
class Point(OnChannel):
    """The simulated error rates at one operating point.

    Attributes:
        file: The name of the matrix.
        iterations: The decoder's limit, or 0 for a decoder of your own.
        alpha: The chance that a hard decision is wrong.
        frames: How many were sent.
        frame_errors: How many of them failed.
        fer: Their ratio.
        low: Its lower 95% limit.
        high: Its upper one. Without frame errors, only this says anything.
        stopped_by: `frame errors`, `frames` or `time`.
        prediction: The same rate, from the failures of each weight. Only a curve with `weights` has
            one.
        decoder: With all its options.
        quantizer: What made its channel LLRs, if they were quantized soft values.
        ebn0: In dB, if the point was given so.
        bit_errors: The counted bits that were wrong or undecided in the end.
        ber: Their share of all counted bits.
        mean_iterations: For a frame, whether it failed or not. None if the decoder does not say.
        iteration_counts: The frames by the number of their iterations.
    """

    file: str
    iterations: int
    alpha: float
    frames: int
    frame_errors: int
    fer: float
    low: float
    high: float
    stopped_by: Stop
    prediction: Prediction | None
    decoder: Decoder | None = None
    quantizer: Quantizer | None = None
    ebn0: float | None = None
    bit_errors: int = 0
    ber: float = 0.0
    mean_iterations: float | None = 0.0
    iteration_counts: Mapping[int, int] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Curve(OnChannel):
    """One matrix under one setting.

    Its slope and its weights are known only on the binary symmetric channel, with all bits counted
    and a decoder that can be swept.

    Attributes:
        file: The name of the matrix.
        n: Its length.
        decoder: With all its options.
        slope: The lowest weight that fails, if it is known.
        slope_at_least: No lower weight fails.
        weights: The share of failures at each weight that was tried.
        slope_at_most: The lowest weight that was seen to fail.
        built_in: The standard's code that the matrix is, if it was given by that name.
        quantizer: What made its channel LLRs, if they were quantized soft values.
        rate: The code rate that turned Eb/N0 into noise.
        loss: How many dB more than the best curve it needs, to reach the common frame error rate.
            None if it never gets there, or has too few errors there.
        loss_uncertainty: Roughly the 95% limit on the statistical error of that.
    """

    file: str
    n: int
    decoder: Decoder
    slope: int | None
    slope_at_least: int
    weights: tuple[WeightRate, ...]
    slope_at_most: int | None
    built_in: BuiltIn | None = None
    quantizer: Quantizer | None = None
    rate: float | None = None
    loss: float | None = None
    loss_uncertainty: float | None = None

    @property
    def description(self) -> str:
        """Its decoder, its quantizer and any further channel in words."""
        return self._described(self.decoder, self.quantizer)

    @property
    def sent(self) -> int:
        return self.n - len(self.decoder.error_free)


@dataclass(frozen=True)
class Simulation(Result):
    """Measured error rates. None of them is a guarantee.

    Attributes:
        seed: Of the channel and the search.
        points: One for each curve and operating point.
        curves: One for each matrix and setting.
        common_fer: The frame error rate at which the curves' losses are compared, if there is one.
    """

    seed: int
    points: tuple[Point, ...]
    curves: tuple[Curve, ...]
    common_fer: float | None = None
    _notices: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        return with_version(super().to_dict())

    def points_of(self, curve: Curve) -> list[Point]:
        """The points of one curve."""
        if all(one.decoder is None for one in self.points):  # As releases before 0.4 saved them.
            older = curve.file, curve.decoder.iterations
            return [one for one in self.points if (one.file, one.iterations) == older]
        key = curve.file, curve.decoder, curve.quantizer
        return [one for one in self.points if (one.file, one.decoder, one.quantizer) == key]

    def plot(self, ax: Any = None) -> Any:
        """Draw the curves on matplotlib's axes `ax`, or on new ones. Returns the axes."""
        labels, setting = labels_of(self.curves)
        series = map(_series_of, labels, self.curves, map(self.points_of, self.curves))
        return draw(
            list(series),
            setting,
            abscissa_of(self.points[0].ebn0, self.points[0].channel_table),
            ax,
        )


def _series_of(label: str, curve: Curve, points: list[Point]) -> Series:
    marks = [
        Mark(place, one.fer, one.low, one.high, "simulated" if one.frame_errors else "errorless")
        for one in points
        if one.frames
        for place in [one.alpha if one.ebn0 is None else one.ebn0]
    ]
    if not curve.slope_at_least:
        return Series(label, marks)
    line: list[Mark] = []
    for alpha in np.geomspace(min(marks).place / 10, max(marks).place, 60) if marks else ():
        own = predict(curve.weights, curve.sent, alpha)
        # A line with gaps would mislead, so it is whole or absent.
        if not own.estimate or own.estimate_high > WIDEST_LIMITS_SHOWN * own.estimate_low:
            line.clear()
            break
        line.append(Mark(alpha, own.estimate, own.estimate_low, own.estimate_high, "estimated"))
    return Series(f"{label}: {slope_phrase(curve)}", marks, line)


def slope_phrase(curve: Curve) -> str:
    if curve.slope_at_most is None:
        return f"slope at least {curve.slope_at_least}"
    return f"slope {curve.slope or f'{curve.slope_at_least} to {curve.slope_at_most}'}"
