"""Operating points, and the scale of decibels on which curves are compared."""

import math
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

from verifier.errors import InputError

_LOWEST_DB, _HIGHEST_DB = -30.0, 40.0
SMALLEST_ALPHA = 1e-15


class OperatingPoint(NamedTuple):
    """`alpha` is the chance that a hard decision is wrong. Eb/N0 comes with its code rate."""

    alpha: float
    ebn0: float | None = None
    rate: float = 1.0

    @classmethod
    def at_ebn0(cls, ebn0: float, rate: float) -> "OperatingPoint":
        return cls(alpha_at(ebn0 + 10 * math.log10(2 * rate)), float(ebn0), rate)

    @property
    def decibels(self) -> float:
        """The power of the signal over that of the Gaussian noise which gives `alpha`.

        >>> OperatingPoint.at_ebn0(3, rate=0.5).decibels
        3.0
        """
        if self.ebn0 is not None:
            return self.ebn0 + 10 * math.log10(2 * self.rate)
        return 20 * math.log10(-NormalDist().inv_cdf(min(self.alpha, 0.5 - SMALLEST_ALPHA)))


def alpha_at(decibels: float) -> float:
    return math.erfc(10 ** (decibels / 20) / math.sqrt(2)) / 2


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not SMALLEST_ALPHA <= float(alpha) <= 0.5:
        raise InputError(f"alpha must be from {SMALLEST_ALPHA:g} to 0.5; got {alpha!r}")


def check_ebn0(ebn0: float) -> None:
    if not isinstance(ebn0, Real) or not _LOWEST_DB <= float(ebn0) <= _HIGHEST_DB:
        raise InputError(f"Eb/N0 must be from {_LOWEST_DB:g} to {_HIGHEST_DB:g} dB; got {ebn0!r}")


def check_rate(rate: float) -> None:
    if not isinstance(rate, Real) or not 1e-6 <= float(rate) <= 1:
        raise InputError(f"the rate must be above 0, and at most 1; got {rate!r}")
