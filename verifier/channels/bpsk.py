"""A 0 is sent as +1 and a 1 as -1, and noise is added."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.channel import LEAST_CHANCE, Channel, Reals, logarithm_of
from verifier.channels.drawing import Outcomes
from verifier.channels.layout import Layout
from verifier.channels.noise import Gaussian
from verifier.channels.quantizer import Quantizer
from verifier.runtime.compiled import kernel

# Only the estimator of floors sees these intervals, so their number changes no rate.
FINE_INTERVALS = 96


def binary_channel(zero: Reals, one: Reals, llrs: NDArray[Any]) -> Channel:
    """From the chances of ascending `llrs` under either bit. The evidence is the true LLR."""
    true_llrs = logarithm_of(zero) - logarithm_of(one)
    by_bit = np.array([llrs, llrs[::-1]]), np.array([true_llrs, -true_llrs[::-1]])
    return Channel(np.array([[zero, one[::-1]]]), *(own[None, :, :, None] for own in by_bit))


def gain_of(quantizer: Quantizer, noise: Gaussian) -> float:
    """Its own, or the one that its step amounts to at this noise."""
    return quantizer.gain or 2 / (noise.sigma**2 * (quantizer.llr_step or 1))


def quantized_channel(noise: Gaussian, quantizer: Quantizer, llr_range: tuple[int, int]) -> Channel:
    """Its outcomes are the intervals that a completed quantizer tells apart."""
    if quantizer.levels is not None:
        cuts, levels = np.array(quantizer.cuts, np.float64), np.array(quantizer.levels)
        cuts, llrs = np.r_[-cuts[::-1], 0, cuts], np.r_[-levels[::-1], levels]
    else:
        llrs = np.arange(llr_range[0], llr_range[1] + 1)
        cuts = (llrs[1:] - 0.5) / gain_of(quantizer, noise)
    return _cut_at(cuts, noise, llrs)


def _cut_at(cuts: Reals, noise: Gaussian, llrs: NDArray[Any]) -> Channel:
    zero, one = noise.chances_between(cuts), noise.chances_between(-cuts[::-1])[::-1]
    return binary_channel(zero, one, llrs)


@dataclass(frozen=True, eq=False)
class Unquantized(Channel):
    """An outcome is a narrow interval, and the value within it is drawn for each decoding."""

    law: Gaussian

    @classmethod
    def of(cls, noise: Gaussian) -> "Unquantized":
        middles = (np.arange(FINE_INTERVALS) * 2 - FINE_INTERVALS + 1) / (FINE_INTERVALS - 2)
        cuts = (middles[1:] + middles[:-1]) / 2 * noise.reach
        fine = _cut_at(cuts, noise, middles * noise.reach * 2 / noise.sigma**2)
        return cls(fine.chances, fine.llrs, fine.evidence, noise)

    def llrs_of(self, outcomes: Outcomes, layout: Layout, random: np.random.Generator) -> Any:
        chances, below = self.chances.ravel(), (self.chances.cumsum(2) - self.chances).ravel()
        shares = below[outcomes] + chances[outcomes] * random.random(outcomes.shape)
        values = self.law.quantiles(shares.clip(LEAST_CHANCE, 1 - 1e-16)).astype(np.float32)
        return self._scaled(values, outcomes // FINE_INTERVALS)

    def _send_without_levels(
        self, rows: Outcomes, layout: Layout, random: np.random.Generator
    ) -> Any:
        return self._scaled(self.law.values(rows.shape, random), rows)

    def _scaled(self, values: NDArray[Any], bits: Outcomes) -> NDArray[Any]:
        _scale(values.ravel(), bits.ravel(), np.float32(2 / self.law.sigma**2))
        return values


@kernel
def _scale(values: NDArray[np.float32], bits: Outcomes, factor: np.float32) -> None:
    for at in range(np.uint64(len(values))):
        values[at] *= -factor if bits[at] else factor
