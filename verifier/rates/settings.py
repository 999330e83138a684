"""What a curve is about: a code, a decoder and a quantizer, and its trial at each point."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verifier.channels import gaussian
from verifier.channels.quantizer import Intervals, Quantizer, completed_for, intervals_of
from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder, checked_columns
from verifier.decoders.simd.levels import alias_tables
from verifier.decoders.soft_options import SoftOptions
from verifier.decoders.sum_product import SumProduct
from verifier.errors import InputError, require_range
from verifier.rates.bit_flips import FlipDecoder, FlipsOnChannel
from verifier.rates.sampling import Trial
from verifier.rates.soft_frames import (
    QuantizedFrames,
    RealFrames,
    SoftFrames,
    codeword_pool,
    frame_decoder_for,
)
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import PerThread
from verifier.structure.encoding import SystematicEncoder
from verifier.structure.rank import dimension


class Noise(NamedTuple):
    """An operating point. `alpha` is the chance that a hard decision is wrong."""

    alpha: float
    sigma: float
    ebn0: float | None = None


class Setting:
    """With Eb/N0 and without a quantizer, min-sum gets the default one."""

    def __init__(
        self, name: str, code: Code, decoder: Decoder, quantizer: Quantizer | None, by_ebn0: bool
    ) -> None:
        self.name, self.code, self.decoder = name, code, decoder
        self._is_real = isinstance(decoder, SumProduct)
        if quantizer is None and by_ebn0 and isinstance(decoder, SoftOptions) and not self._is_real:
            quantizer = Quantizer()
        self.quantizer = quantizer and completed_for(quantizer, decoder)
        self.is_soft = self.quantizer is not None or (by_ebn0 and self._is_real)

    @property
    def sends_bit_flips(self) -> bool:
        """Whether a frame is a pattern of flips on the zero word, as in a sweep."""
        return not self.is_soft and not self._is_real and self.decoder._is_symmetric

    def intervals(self, sigma: float) -> Intervals | None:
        """What the receiver tells apart, or None if it passes on the received value itself."""
        if not self.is_soft:
            return Intervals(np.zeros(1), np.array([-1, 1]) * getattr(self.decoder, "channel", 1))
        return None if self.quantizer is None else intervals_of(self.quantizer, self.decoder, sigma)

    def rate(self, budget: Budget) -> float:
        """The dimension after shortening, over the number of sent bits."""
        code, decoder = self.code, self.decoder
        if not (bits := dimension(code, decoder.known, budget)):
            raise InputError(f"{self.name} has no information bits, and so no Eb/N0; give --rate")
        return bits / decoder.sent_count(code)

    def counted_bits(self, columns: Sequence[int] | str | None, budget: Budget) -> Indices:
        """An int32[n] with 1 for each bit that counts. A shortened bit never does."""
        is_counted = np.full(self.code.n, columns is None, np.int32)
        if columns == "information":
            columns = SystematicEncoder(self.code, self.decoder.known, budget).information
        if columns is not None:
            columns = checked_columns("count_bits", columns)
            require_range("each counted column", max(columns, default=0), 0, self.code.n - 1)
            is_counted[list(columns)] = 1
        is_counted[list(self.decoder.known)] = 0
        if not is_counted.any():
            raise InputError(f"{self.name} has no bit left to count; change --count-bits")
        return is_counted


class Trials:
    """What the points of one setting share."""

    def __init__(self, setting: Setting, is_counted: Indices, seed: int, budget: Budget) -> None:
        self._setting, self._is_counted, self._seed = setting, is_counted, seed
        self._budget = budget

    @cached_property
    def _pool(self) -> Integers:
        return codeword_pool(self._setting.code, self._setting.decoder, self._seed, self._budget)

    @cached_property
    def flips(self) -> FlipDecoder:
        return FlipDecoder(self._setting.code, self._setting.decoder, self._seed)

    def at(self, noise: Noise) -> Trial:
        setting, sigma = self._setting, noise.sigma
        code, decoder = setting.code, setting.decoder
        if setting.sends_bit_flips:
            return FlipsOnChannel(self.flips, noise.alpha, self._is_counted)
        intervals = setting.intervals(sigma)
        largest = 0 if intervals is None else int(-intervals.llrs[0])
        engine = PerThread(frame_decoder_for, code, decoder, largest)
        seeds = self._seed, 3, *sigma.as_integer_ratio()
        frames = SoftFrames(engine, code.edges, decoder.sent_bits(code), self._is_counted, seeds)
        if intervals is None or isinstance(decoder, SumProduct):
            return RealFrames(
                frames, sigma, decoder.known, intervals and intervals.with_true_llrs(sigma)
            )
        chances = gaussian.chances_between(intervals.cuts.tolist(), sigma)
        # A sent 1 gives the opposite `x`, which lies in the mirrored interval.
        tables = alias_tables(chances, np.array([intervals.llrs, intervals.llrs[::-1]]))
        return QuantizedFrames(frames, tables, self._pool)
