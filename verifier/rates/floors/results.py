"""Error floors, as they are reported."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from verifier.channels.quantizer import Quantizer
from verifier.decoders.decoder import Decoder
from verifier.rates.described import OnChannel, with_version
from verifier.rates.figures import Mark, Series, abscissa_of, draw
from verifier.rates.labels import labels_of
from verifier.results import Result

Status = Literal["simulated", "estimated", "incomplete"]

# A class with this share of the failures is worth a report, and a repair.
LEADING_SHARE = 0.02


class FailingFrame(NamedTuple):
    """A frame that has failed again: on the plain reference, if the decoder has one."""

    variables: tuple[int, ...]  # the set that it is due to, if any
    errors: tuple[int, ...]  # the bits whose hard decisions were wrong
    llrs: tuple[float, ...]  # empty for a decoder that takes none
    sent: tuple[int, ...]  # likewise
    wrong_bits: tuple[tuple[int, ...], ...]  # for each iteration, undecided ones included


@dataclass(frozen=True)
class FloorClass(Result):
    """The (a,b) trapping sets behind a part of the frame errors.

    Attributes:
        a: The number of variables in each.
        b: The number of their checks of odd degree.
        count: How many such sets are known, symmetric copies included. There may be more.
        share: The estimated part of all frame errors that are due to them.
        example: The variables of one that has caused a failure.
        estimated_count: How many the graph is estimated to have, or None if they were not sampled
            fairly. These are connected and elementary, and leafless if the example is.
    """

    a: int
    b: int
    count: int
    share: float
    example: tuple[int, ...]
    estimated_count: float | None = None


@dataclass(frozen=True)
class FloorPoint(OnChannel):
    """The frame error rate at one operating point. It is statistical, and no guarantee.

    Attributes:
        file: The name of the matrix.
        decoder: With all its options.
        quantizer: What made its channel LLRs, if they were quantized soft values.
        ebn0: In dB, if the point was given so.
        alpha: The chance that a hard decision is wrong.
        fer: The frame error rate, or None if no method met a failure.
        low: Its lower 95% limit, whatever the search has missed.
        high: Its upper one, which cannot allow for failures that no method met.
        at_most: An upper limit that does, from plain simulation or from sweeps.
        status: `simulated`, `estimated` or `incomplete`. With the last, `fer` may be far too small.
        advice: Why it is incomplete, and roughly how much more work it needs.
        frames: How many were sent in plain simulation.
        frame_errors: How many of those failed.
        classes: The largest share first. What they leave over is due to no small set.
        ber: The bit error rate of the counted bits, which is flash's UBER. None if too few failures
            were met.
        ber_low: Its lower 95% limit.
        ber_high: Its upper one, which cannot allow for failures that no method met.
    """

    file: str
    decoder: Decoder
    quantizer: Quantizer | None
    ebn0: float | None
    alpha: float
    fer: float | None
    low: float
    high: float
    at_most: float
    status: Status
    advice: str | None
    frames: int
    frame_errors: int
    classes: tuple[FloorClass, ...]
    _failures: tuple[FailingFrame, ...] = field(default=(), repr=False, compare=False)
    ber: float | None = None
    ber_low: float = 0.0
    ber_high: float = 1.0

    @property
    def description(self) -> str:
        """Its decoder, its quantizer and any further channel in words."""
        return self._described(self.decoder, self.quantizer)

    @property
    def _leading_classes(self) -> list[FloorClass]:
        return [one for one in self.classes if one.share >= LEADING_SHARE]

    @property
    def _mark(self) -> Mark:
        place = self.alpha if self.ebn0 is None else self.ebn0
        return Mark(place, self.fer or 0, self.low, self.high, self.status)


@dataclass(frozen=True)
class Floor(Result):
    """Frame error rates, also below the reach of simulation. None of them is a guarantee.

    Attributes:
        seed: Of the channel and the searches.
        points: One for each matrix, setting and operating point.
        rounds: How many were finished. With the seed, that fixes every figure.
    """

    seed: int
    points: tuple[FloorPoint, ...]
    rounds: int = 0
    _notices: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def complete(self) -> bool:
        """Whether no point is `incomplete`."""
        return all(point.status != "incomplete" for point in self.points)

    def to_dict(self) -> dict[str, Any]:
        return with_version(super().to_dict())

    def plot(self, ax: Any = None) -> Any:
        """Draw the curves on matplotlib's axes `ax`, or on new ones. Returns the axes."""
        curves = self._curves()
        labels, setting = labels_of([points[0] for points in curves])
        marks = ([point._mark for point in points] for points in curves)
        abscissa = abscissa_of(self.points[0].ebn0, self.points[0].channel_table)
        return draw(list(map(Series, labels, marks)), setting, abscissa, ax)

    def _curves(self) -> list[list[FloorPoint]]:
        """The points of each matrix and setting."""
        curves: dict[object, list[FloorPoint]] = {}
        for point in self.points:
            curves.setdefault((point.file, point.decoder, point.quantizer), []).append(point)
        return list(curves.values())
