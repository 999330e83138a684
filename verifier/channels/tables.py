"""A channel that was measured: how often each LLR comes when a 0 or a 1 was sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.channels.channel import Channel, Reals, logarithm_of
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError
from verifier.formats.channel_tables import TableRow
from verifier.text import listed

# Fewer events than this leave a chance uncertain by a factor of about 2.
_FEW_COUNTS = 10
_LARGEST_WHOLE_LLR = 127


@dataclass(frozen=True)
class ChannelTable:
    """Every class has rows, and a positive sum under each bit."""

    name: str
    rows: tuple[TableRow, ...]

    def _by_class(self) -> Iterator[tuple[Reals, Reals]]:
        """The ascending LLRs, and a float64[2, LLRs] of their chances under either bit."""
        _, classes, llrs, zero, one = np.array(self.rows).T
        for is_own in classes == np.unique(classes)[:, None]:
            levels, places = np.unique(llrs[is_own], return_inverse=True)
            counts = np.array([np.bincount(places, own[is_own]) for own in (zero, one)])
            yield levels, counts / counts.sum(axis=1, keepdims=True)

    @property
    def alpha(self) -> float:
        """The chance that an LLR has the wrong sign. An LLR of 0 counts half."""
        wrong = [
            (chances * (1 - np.outer([1, -1], np.sign(llrs)))).sum() / 4
            for llrs, chances in self._by_class()
        ]
        return float(f"{np.mean(wrong):.12g}")

    def notices(self) -> list[str]:
        if not all(row.zero.is_integer() and row.one.is_integer() for row in self.rows):
            return []  # These are probabilities, and may be exact.
        lines = [
            row.line
            for row in self.rows
            if row.llr and (row.zero if row.llr < 0 else row.one) < _FEW_COUNTS
        ]
        where = f"line{'s' * (len(lines) > 1)} {listed(lines, 6)}"
        cause = f"an LLR of the wrong sign was counted fewer than {_FEW_COUNTS} times"
        return [f"{where}: {cause}; a floor depends on such rows, so measure more"] * bool(lines)

    @property
    def _chances(self) -> Reals:
        """A float64[rows, 2] of each row's chance under either bit."""
        classes, counts = [row.class_number for row in self.rows], np.array(self.rows)[:, 3:]
        return np.asarray(
            counts / np.array([np.bincount(classes, own) for own in counts.T]).T[classes]
        )

    @property
    def llrs(self) -> tuple[float, ...]:
        return tuple(row.llr for row in self.rows)

    @cached_property
    def true_llrs(self) -> Reals:
        """For each row."""
        return np.asarray(logarithm_of(self._chances) @ [1, -1])

    def with_llrs(self, llrs: Sequence[float]) -> "ChannelTable":
        rows = (row._replace(llr=llr) for row, llr in zip(self.rows, llrs, strict=True))
        return replace(self, rows=tuple(rows))

    def to_the_power(self, power: float) -> "ChannelTable":
        """For Gaussian noise, this would multiply the signal-to-noise ratio by `power`."""
        chances, classes = self._chances, np.array([row.class_number for row in self.rows])
        for number in np.unique(classes):
            own = chances[classes == number]
            logarithms = logarithm_of(own) - logarithm_of(own.max(axis=0))
            chances[classes == number] = np.exp(power * logarithms) * (own > 0)
        powers = zip(self.rows, chances.tolist(), strict=True)
        return replace(self, rows=tuple(row._replace(zero=p, one=q) for row, (p, q) in powers))

    def channel_for(self, decoder: Decoder) -> Channel:
        kind, classes = decoder._input.kind, list(self._by_class())
        is_whole = kind == "integers" or (kind == "either" and self.has_whole_llrs)
        for row in self.rows:
            if rule := _rule_broken_by(row.llr, decoder, is_whole):
                raise InputError(f"{self.name}, line {row.line}: found the LLR {row.llr:g}, {rule}")
        shape = len(classes), 2, max(len(levels) for levels, _ in classes)
        chances, llrs = np.zeros(shape), np.zeros(shape)
        for number, (levels, own) in enumerate(classes):
            chances[number, :, : len(levels)] = own[0], own[1, ::-1]
            llrs[number, :, : len(levels)] = levels, levels[::-1]
        llrs = np.sign(llrs) if kind == "signs" else llrs
        kept = np.int64 if is_whole or kind == "signs" else np.float64
        return Channel.of_llrs(chances, llrs[..., None].astype(kept))

    @property
    def has_whole_llrs(self) -> bool:
        return all(row.llr.is_integer() for row in self.rows)


def _rule_broken_by(llr: float, decoder: Decoder, is_whole: bool) -> str | None:
    takes = decoder._input
    lowest = -_LARGEST_WHOLE_LLR - (takes.reaches_lowest or takes.kind == "either")
    if takes.kind == "signs" and not llr:
        return f"but {decoder.label} takes only a sign, and 0 has none; use --decoder min-sum"
    if is_whole and not llr.is_integer():
        return f"but {decoder.label} takes whole numbers; round the column, or use sum-product"
    if is_whole and not lowest <= llr <= _LARGEST_WHOLE_LLR:
        return f"which is out of range; whole LLRs must be from {lowest} to {_LARGEST_WHOLE_LLR}"
    return None
