"""The modulation, its interleaver and the fading that a user has asked for."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from verifier.channels.noise import Gaussian, Rayleigh
from verifier.channels.qam import Axis
from verifier.codes.code import Code, Integers
from verifier.errors import InputError, require_choice

_BITS_IN_A_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
_NR_INTERLEAVER = "5G NR"


@dataclass(frozen=True)
class Modem:
    """Unless an `interleaver` is named, a code by 5G's sizes gets that standard's."""

    modulation: str | None = None
    fading: str | None = None
    interleaver: str | None = None  # its name
    order: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.modulation is not None:
            require_choice("modulation", self.modulation, tuple(_BITS_IN_A_SYMBOL))
        if self.fading is not None:
            require_choice("fading", self.fading, ("rayleigh",))
        if self.interleaver is not None and self.bits == 1:
            raise InputError("--interleaver says which bits share a symbol; add --modulation")

    @property
    def bits(self) -> int:
        return _BITS_IN_A_SYMBOL[self.modulation or "bpsk"]

    @property
    def has_independent_bits(self) -> bool:
        """On Gaussian noise, each axis of QPSK is BPSK."""
        return self.bits == 1 or (self.bits == 2 and self.fading is None)

    def noise_at(self, decibels: float) -> Gaussian:
        return (Rayleigh if self.fading else Gaussian)(10 ** (-decibels / 20))

    def axis_at(self, decibels: float) -> Axis:
        return Axis.of(self.bits // 2, 10 ** (-decibels / 10) / self.bits)

    def alpha_at(self, decibels: float) -> float:
        """The chance that a hard decision is wrong."""
        if self.has_independent_bits:
            return self.noise_at(decibels).below(0)
        return self.axis_at(decibels).bit_error_rate(self.fading is not None)

    def for_code(self, code: Code, sent_bits: Integers) -> "Modem":
        """With the order in which these columns fill the symbols, if it is not their own."""
        if self.order is not None:
            self._check_order(sent_bits)
        is_by_size = code.built_in is not None and code.built_in.name.startswith("nr-k")
        if self.interleaver is not None or self.bits == 1 or not is_by_size:
            return self
        # TS 38.212, 5.4.2.2 knows only whole symbols. Any bits that are left over come last.
        whole, left = np.split(sent_bits, [len(sent_bits) // self.bits * self.bits])
        order = np.r_[whole.reshape(self.bits, -1).T.ravel(), left]
        return Modem(self.modulation, self.fading, _NR_INTERLEAVER, tuple(order.tolist()))

    def _check_order(self, sent_bits: Integers) -> None:
        times, sent = Counter(self.order), set(sent_bits.tolist())
        faults = (
            *(f"has {column} {count} times" for column, count in times.items() if count > 1),
            *(f"has {column}, which is not sent" for column in sorted(times.keys() - sent)),
            *(f"lacks {column}" for column in sorted(sent - times.keys())),
        )
        if faults:
            is_from_one = {column - 1 for column in times} == sent
            raise InputError(
                f"{self.interleaver}: an interleaver lists each of the {len(sent):,} sent columns "
                f"once, but this {faults[0]}{'; columns count from 0' * is_from_one}"
            )
