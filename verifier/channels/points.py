"""Operating points, and the scale of decibels on which curves are compared."""

import math
from numbers import Real
from statistics import NormalDist
from typing import NamedTuple

from verifier.channels.modem import Modem
from verifier.channels.tables import ChannelTable
from verifier.errors import InputError

_LOWEST_DB, _HIGHEST_DB = -30.0, 40.0
SMALLEST_ALPHA = 1e-15
BPSK = Modem()


class OperatingPoint(NamedTuple):
    """`alpha` is the chance that a hard decision is wrong. Eb/N0 comes with its code rate."""

    alpha: float
    ebn0: float | None = None
    rate: float = 1.0
    modem: Modem = BPSK
    table: ChannelTable | None = None

    @classmethod
    def at_ebn0(cls, ebn0: float, rate: float, modem: Modem = BPSK) -> "OperatingPoint":
        point = cls(0.0, float(ebn0), rate, modem)
        return point._replace(alpha=modem.alpha_at(point.decibels))

    @classmethod
    def of_table(cls, table: ChannelTable) -> "OperatingPoint":
        return cls(table.alpha, table=table)

    @property
    def table_name(self) -> str | None:
        return None if self.table is None else self.table.name

    @property
    def has_only_alpha(self) -> bool:
        """Whether its hard decisions are those of the binary symmetric channel."""
        return self.table is None and self.modem.has_independent_bits

    @property
    def decibels(self) -> float:
        """The power of a sent bit over that of the noise, or of Gaussian noise that gives `alpha`.

        >>> OperatingPoint.at_ebn0(3, rate=0.5).decibels
        3.0
        """
        if self.ebn0 is not None:
            return self.ebn0 + 10 * math.log10(2 * self.rate)
        alpha = min(self.alpha or SMALLEST_ALPHA, 0.5 - SMALLEST_ALPHA)
        return 20 * math.log10(-NormalDist().inv_cdf(alpha))

    def moved_to(self, decibels: float) -> "OperatingPoint":
        """The same channel with other noise. The decibels are Eb/N0 if it was given so."""
        if self.ebn0 is not None:
            return self.at_ebn0(decibels, self.rate, self.modem)
        if self.table is not None:
            return self.of_table(self.table.to_the_power(10 ** ((decibels - self.decibels) / 10)))
        return OperatingPoint(max(BPSK.alpha_at(decibels), SMALLEST_ALPHA))


def check_alpha(alpha: float) -> None:
    if not isinstance(alpha, Real) or not SMALLEST_ALPHA <= float(alpha) <= 0.5:
        raise InputError(f"alpha must be from {SMALLEST_ALPHA:g} to 0.5; got {alpha!r}")


def check_ebn0(ebn0: float) -> None:
    if not isinstance(ebn0, Real) or not _LOWEST_DB <= float(ebn0) <= _HIGHEST_DB:
        raise InputError(f"Eb/N0 must be from {_LOWEST_DB:g} to {_HIGHEST_DB:g} dB; got {ebn0!r}")


def check_rate(rate: float) -> None:
    if not isinstance(rate, Real) or not 1e-6 <= float(rate) <= 1:
        raise InputError(f"the rate must be above 0, and at most 1; got {rate!r}")
