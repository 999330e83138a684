"""QAM as 3GPP TS 38.211, 5.1 maps it, with max-log LLRs. Each axis is a symbol of its own.

Amplitudes and noise are in units of half the distance between two points, so the points of an axis
are the odd numbers. Between two whole numbers, each bit's LLR is a straight line.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.bpsk import FINE_INTERVALS
from verifier.channels.channel import Channel, Levels, Reals, evidence_in
from verifier.channels.drawing import Outcomes
from verifier.channels.layout import Layout
from verifier.channels.noise import Gaussian, Rayleigh
from verifier.channels.normal import normal_values
from verifier.codes.code import Indices, Integers
from verifier.runtime.compiled import kernel


@dataclass(frozen=True)
class Axis:
    bits: int
    sigma: float

    @classmethod
    def of(cls, bits: int, variance: float) -> "Axis":
        """For noise of this variance on a symbol of mean energy 1."""
        return cls(bits, math.sqrt(variance * 2 * (4**bits - 1) / 3))

    @cached_property
    def signs(self) -> NDArray[np.int64]:
        """An int64[symbols, bits] with +1 for a 0, and -1 for a 1."""
        return np.asarray(1 - 2 * (np.arange(1 << self.bits)[:, None] >> np.arange(self.bits) & 1))

    @cached_property
    def amplitudes(self) -> NDArray[np.int64]:
        sizes = np.ones(1 << self.bits, np.int64)
        for bit in range(self.bits - 1, 0, -1):
            sizes = (1 << self.bits - bit) - self.signs[:, bit] * sizes
        return np.asarray(self.signs[:, 0] * sizes)

    @cached_property
    def lines(self) -> Reals:
        """A float64[2, pieces, bits] of slopes and intercepts. Piece 0 starts at `-2^bits`."""
        middles = np.arange(-1 << self.bits, 1 << self.bits) + 0.5
        distances = np.abs(middles[:, None] - self.amplitudes)[:, :, None]
        zero, one = (
            self.amplitudes[np.where(self.signs == sign, distances, np.inf).argmin(axis=1)]
            for sign in (1, -1)
        )
        return np.asarray(np.array([2 * (zero - one), one**2 - zero**2]) / (2 * self.sigma**2))

    def llrs_at(self, values: Reals) -> Reals:
        """With a last index for the bit."""
        pieces = np.floor(values + (1 << self.bits)).clip(0, (2 << self.bits) - 1).astype(int)
        return np.asarray(self.lines[0, pieces] * values[..., None] + self.lines[1, pieces])

    def cuts_at(self, llrs: Reals) -> Reals:
        """The ascending values at which some bit has one of these LLRs."""
        values = (llrs[:, None, None] - self.lines[1]) / self.lines[0]
        ends = np.r_[-np.inf, np.arange(1 - (1 << self.bits), 1 << self.bits), np.inf][:, None]
        return np.unique(values[(ends[:-1] <= values) & (values <= ends[1:])])

    def bit_error_rate(self, is_fading: bool) -> float:
        """Of hard decisions. The bits of the nearest point change at each even number."""
        law, order = (Rayleigh if is_fading else Gaussian), np.argsort(self.amplitudes)
        beyond = [law(self.sigma / (2 * far + 1)).below(0) for far in range(len(order))]
        total = 0.0
        for sent in range(len(order)):
            wrong = (self.signs[order[sent:]] != self.signs[order[sent]]).sum(axis=1)
            total += 2 * float(np.diff(wrong) @ beyond[: len(wrong) - 1])
        return total / self.signs.size


@dataclass(frozen=True)
class Rounding:
    """From a max-log LLR to what the decoder gets. Without `limits` that is a real number."""

    step: float = 1.0
    limits: tuple[int, int] | None = None
    is_sign_only: bool = False
    keeps_units: bool = False  # whether the whole number is multiplied by the step again

    def __call__(self, llrs: NDArray[Any]) -> NDArray[Any]:
        if self.is_sign_only:
            return np.asarray(1 - 2 * (llrs < 0).astype(np.int8))
        if self.limits is None:
            return llrs
        whole = llrs * (1 / self.step)
        np.clip(np.rint(whole, out=whole), *self.limits, out=whole)
        return np.asarray(whole * self.step if self.keeps_units else whole.astype(np.int8))


@dataclass(frozen=True, eq=False)
class Qam(Channel):
    """An outcome is a narrow interval of the noise, and the value in it is drawn for each decoding.

    Fading ties the two axes together, so only `send` allows for it.
    """

    axis: Axis
    rounding: Rounding
    is_fading: bool

    @classmethod
    def of(cls, axis: Axis, rounding: Rounding, is_fading: bool) -> "Qam":
        # Far enough to reach the next point, which is 2 away.
        reach = max(2 + 2 * axis.sigma, 6 * axis.sigma)
        cuts = np.linspace(-reach, reach, FINE_INTERVALS - 1)
        chances = np.tile(Gaussian(axis.sigma).chances_between(cuts + 1), (1, 1 << axis.bits, 1))
        llrs = rounding(axis.llrs_at(axis.amplitudes[None, :, None] + _middles(cuts)))
        return cls(chances, llrs, evidence_in(chances, llrs), axis, rounding, is_fading)

    @property
    def is_symmetric(self) -> bool:
        return False

    @property
    def largest_llr(self) -> int:
        return -self.rounding.limits[0] if self.rounding.limits else 1

    @cached_property
    def levels(self) -> Levels | None:
        """An entry for each interval in which no bit's quantized LLR changes."""
        axis, step, limits = self.axis, self.rounding.step, self.rounding.limits
        if limits is None or self.rounding.keeps_units or self.is_fading:
            return None
        cuts, noise = axis.cuts_at((np.arange(*limits) + 0.5) * step), Gaussian(axis.sigma)
        chances = np.array([[noise.chances_between(cuts - one + 1) for one in axis.amplitudes]])
        llrs = self.rounding(axis.llrs_at(_middles(cuts)))
        return Levels(chances, np.broadcast_to(llrs, (*chances.shape, axis.bits)))

    def llrs_of(self, outcomes: Outcomes, layout: Layout, random: np.random.Generator) -> Any:
        from scipy.special import ndtri

        # An upper interval is drawn as its mirror image, where the chances keep their precision.
        symbols, intervals = np.divmod(outcomes, FINE_INTERVALS)
        lower, chances = np.minimum(intervals, FINE_INTERVALS - 1 - intervals), self.chances[0, 0]
        shares = chances.cumsum()[lower] - chances[lower] * random.random(outcomes.shape)
        deviations = np.where(intervals == lower, 1, -1) * ndtri(shares).clip(-40)
        return self._demapped(symbols, deviations.astype(np.float32), None, layout)

    def _send_without_levels(
        self, rows: Outcomes, layout: Layout, random: np.random.Generator
    ) -> Any:
        deviations, powers = normal_values(0, 1, rows.shape, random), None
        if self.is_fading:
            shape = len(rows), rows.shape[1] // 2
            powers = random.standard_exponential(shape, np.float32).clip(1e-12).repeat(2, axis=1)
            deviations /= np.sqrt(powers)  # The receiver divides by the gain.
        return self._demapped(rows, deviations, powers, layout)

    def _demapped(self, symbols: Outcomes, deviations: Any, powers: Any, layout: Layout) -> Any:
        axis, llrs = self.axis, np.empty((len(symbols), layout.n), np.float32)
        _demap(axis.lines, axis.amplitudes, symbols, axis.sigma * deviations, layout.columns, llrs)
        if powers is not None:
            llrs *= powers[:, np.argsort(layout.columns.ravel())[: layout.n] // axis.bits]
        return self.rounding(llrs)


def _middles(cuts: Reals) -> Reals:
    """A value in each interval that the cuts make."""
    return np.asarray(np.r_[cuts[0] - 0.01, (cuts[1:] + cuts[:-1]) / 2, cuts[-1] + 0.01])


@kernel
def _demap(
    lines: Reals, amplitudes: Integers, sent: Outcomes, noise: Any, columns: Indices, llrs: Any
) -> None:
    pieces = lines.shape[1]
    for frame in range(len(sent)):
        for bit in range(columns.shape[1]):
            for symbol in range(np.uint64(len(columns))):
                value = amplitudes[np.uint16(sent[frame, symbol])] + noise[frame, symbol]
                piece = np.uint64(min(max(int(value + pieces // 2), 0), pieces - 1))
                column = np.uint32(columns[symbol, bit])
                if column < llrs.shape[1]:
                    llrs[frame, column] = lines[0, piece, bit] * value + lines[1, piece, bit]
