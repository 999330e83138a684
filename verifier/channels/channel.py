"""What simulation and the estimator of floors know of a channel."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from verifier.channels.drawing import Distributions, Outcomes, distributions, draw
from verifier.channels.layout import Layout
from verifier.channels.whole_llrs import draw_llrs
from verifier.decoders.simd.symbols import SymbolTables, symbol_tables

Reals = NDArray[np.float64]

# An outcome counts as at least this likely where its logarithm is needed.
LEAST_CHANCE = 1e-300
# Stronger evidence would tell no more, and would make the steps between tilts too coarse.
_STRONGEST_EVIDENCE = 60


class Levels(NamedTuple):
    """The whole numbers that a decoder gets. The shapes are those of a `Channel`."""

    chances: Reals
    llrs: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Channel:
    """For each class of place and each symbol that is sent, the chances of what is received.

    A symbol is a bit, or the bits on one axis of QAM with the first as the lowest digit. A *row* is
    a class and a symbol. An *outcome* is a row and what was received, so it tells what was sent.
    Both are numbered as in the flattened `chances`.
    """

    chances: Reals  # float64[classes, symbols, received]: neighbours do about the same harm
    llrs: NDArray[Any]  # [classes, symbols, received, bits]: what the decoder gets
    evidence: Reals  # likewise: how strongly that speaks for the bit that was sent

    @classmethod
    def of_llrs(cls, chances: Reals, llrs: NDArray[Any]) -> "Channel":
        return cls(chances, llrs, evidence_in(chances, llrs))

    @property
    def is_symmetric(self) -> bool:
        """Whether a 1 gets the opposite of each LLR as often as a 0 gets that LLR."""
        if self.chances.shape[1] != 2:
            return False
        are_alike = np.allclose(self.chances[:, 0], self.chances[:, 1], rtol=1e-12, atol=0)
        return bool(are_alike and (self.llrs[:, 1] == -self.llrs[:, 0]).all())

    def on_zero_word(self) -> Self:
        chances, llrs, evidence = self.chances[:, :1], self.llrs[:, :1], self.evidence[:, :1]
        return replace(self, chances=chances, llrs=llrs, evidence=evidence)

    @property
    def largest_llr(self) -> int:
        return int(np.abs(self.llrs).max())

    @property
    def levels(self) -> Levels | None:
        """If there is such a table, a compiled decoder can draw its own frames from it."""
        return None if self.llrs.dtype.kind == "f" else Levels(self.chances, self.llrs)

    def noisier(self, level: float) -> Reals:
        """The chances at a level from 0, which is this channel, to 1, where all possible are alike.

        It is a power of the table, which for Gaussian noise divides the variance by `1 - level`.
        """
        powers = np.exp((1 - level) * logarithm_of(self.chances)) * (self.chances > 0)
        return np.asarray(powers / powers.sum(axis=2, keepdims=True))

    def llrs_of(self, outcomes: Outcomes, layout: Layout, random: np.random.Generator) -> Any:
        """An int8[frames, n], or float32. What an outcome leaves open is drawn anew."""
        return layout.by_column(self._llrs, outcomes)

    def bits_of(self, outcomes: Outcomes, layout: Layout) -> NDArray[np.uint8]:
        return layout.by_column(self._bits, outcomes)

    def send(self, rows: Outcomes, layout: Layout, random: np.random.Generator) -> Any:
        """The LLRs of these symbols, with fresh noise."""
        if self.level_tables is None:
            return self._send_without_levels(rows, layout, random)
        return draw_llrs(self.level_tables, rows, layout, random)

    def _send_without_levels(
        self, rows: Outcomes, layout: Layout, random: np.random.Generator
    ) -> Any:
        return self.llrs_of(draw(self.noise, rows, random), layout, random)

    @cached_property
    def level_tables(self) -> SymbolTables | None:
        if (levels := self.levels) is None:
            return None
        chances, llrs = (own.reshape(-1, *own.shape[2:]) for own in levels)
        return symbol_tables(chances, np.asarray(llrs, np.int64))

    @cached_property
    def noise(self) -> Distributions:
        """From a row to one of its outcomes."""
        return outcomes_by_row(self.chances)

    @cached_property
    def _llrs(self) -> NDArray[Any]:
        return self.llrs.astype(np.float32 if self.llrs.dtype.kind == "f" else np.int8).ravel()

    @cached_property
    def _bits(self) -> NDArray[np.uint8]:
        return np.broadcast_to(bits_sent(self.llrs), self.llrs.shape).astype(np.uint8).ravel()


def outcomes_by_row(chances: Reals) -> Distributions:
    rows, width = np.arange(chances[:, :, 0].size), chances.shape[2]
    return distributions(chances.reshape(-1, width), rows, rows * width)


def logarithm_of(chances: Reals) -> Reals:
    return np.log(np.maximum(chances, LEAST_CHANCE))


def bits_sent(llrs: NDArray[Any]) -> NDArray[np.int64]:
    """In a shape that fits a channel's `llrs`."""
    return np.asarray(np.arange(llrs.shape[1])[:, None, None] >> np.arange(llrs.shape[3]) & 1)


def evidence_in(chances: Reals, llrs: NDArray[Any]) -> Reals:
    """The decoder's LLRs in favour of the bits sent, since those are what misleads it.

    They are scaled so that `exp(-evidence)` has the mean 1, as it has for true LLRs.
    """
    agreeing = llrs * (1.0 - 2 * bits_sent(llrs))
    for scale in np.geomspace(1e3, 1e-4, 200):
        evidence = (scale * agreeing).clip(-_STRONGEST_EVIDENCE, _STRONGEST_EVIDENCE)
        if (chances[..., None] * np.exp(-evidence)).sum(axis=2).mean() <= 1:
            break
    return np.asarray(evidence)
