"""Which columns of a code share a symbol, and which class of place that symbol has."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.channels.drawing import Outcomes
from verifier.codes.code import Indices, Integers
from verifier.runtime.compiled import kernel
from verifier.structure.encoding import Bits


class Layout(NamedTuple):
    """Columns that are not sent have symbols too, so that a frame's outcomes tell its whole word.

    Numbers from `n` on stand for the random bits that fill up a symbol.
    """

    n: int
    columns: Indices  # int32[symbols, bits]
    classes: NDArray[np.int16]  # per symbol
    sent: Integers  # the symbols that the channel carries
    is_one_for_each_column: bool = False

    @classmethod
    def bit_by_bit(cls, n: int, sent_bits: Integers, classes: int) -> "Layout":
        """The sent bits take the classes in turn."""
        own = np.zeros(n, np.int16)
        own[sent_bits] = np.arange(len(sent_bits)) % classes
        return cls(n, np.arange(n, dtype=np.int32)[:, None], own, sent_bits, True)

    @classmethod
    def on_two_axes(cls, n: int, order: Integers, bits: int) -> "Layout":
        """A QAM symbol takes the next `2 * bits` of the `order`, for its two axes in turn."""
        sent = np.r_[order, n + np.arange(-len(order) % (2 * bits))]
        others = np.setdiff1d(np.arange(n), order)
        others = np.r_[others, len(sent) + len(others) + np.arange(-len(others) % (2 * bits))]
        axes = np.r_[sent, others].reshape(-1, bits, 2).transpose(0, 2, 1).reshape(-1, bits)
        columns = np.ascontiguousarray(axes, np.int32)
        return cls(n, columns, np.zeros(len(axes), np.int16), np.arange(len(sent) // bits))

    def rows_of(self, words: Bits) -> Outcomes:
        """The channel's row for each symbol of these words, which include the filling bits."""
        if self.is_one_for_each_column:
            return np.asarray(words + 2 * self.classes)
        rows = np.zeros((len(words), len(self.columns)), np.int16)
        _gather_symbols(words, self.columns, rows)
        return rows

    def by_column(self, table: NDArray[Any], outcomes: Outcomes) -> NDArray[Any]:
        """An array [frames, n], from a flat table with an entry for each outcome and bit."""
        values = np.empty((len(outcomes), self.n), table.dtype)
        if self.is_one_for_each_column:
            _look_up(table, outcomes.ravel(), values.ravel())
        else:
            _spread(table, np.ascontiguousarray(outcomes), self.columns, values)
        return values


@kernel
def _gather_symbols(words: Bits, columns: Indices, rows: Outcomes) -> None:
    for frame in range(len(rows)):
        for bit in range(columns.shape[1]):
            for symbol in range(len(columns)):
                rows[frame, symbol] |= words[frame, np.uint32(columns[symbol, bit])] << bit


@kernel
def _look_up(table: NDArray[Any], outcomes: Outcomes, values: NDArray[Any]) -> None:
    """`values = table[outcomes]`, for flat arrays. numpy would first widen the indices."""
    for at in range(np.uint64(len(outcomes))):
        values[at] = table[np.uint16(outcomes[at])]


@kernel
def _spread(table: NDArray[Any], outcomes: Outcomes, columns: Indices, values: Any) -> None:
    bits = columns.shape[1]
    for frame in range(len(outcomes)):
        for bit in range(bits):
            for symbol in range(len(columns)):
                column = np.uint32(columns[symbol, bit])
                if column < values.shape[1]:
                    values[frame, column] = table[np.uint32(outcomes[frame, symbol] * bits + bit)]
