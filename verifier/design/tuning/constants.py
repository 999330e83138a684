"""What tuning may change, and the settings that lie near a given one."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from verifier.channels.points import OperatingPoint
from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.codes.symmetry.circulants import base_matrix
from verifier.decoders.decoder import Decoder
from verifier.decoders.min_sum import MinSum
from verifier.design.tuning import moves
from verifier.errors import InputError, require_choice

_NEEDS = {
    "quantizer": "min-sum, a quantizer option or a channel table",
    "replies": "--decoder min-sum",
    "row-order": "--schedule layered, and a quasi-cyclic matrix whose block rows it takes in turn",
}
PARTS = tuple(_NEEDS)


class Constants(NamedTuple):
    decoder: Decoder
    quantizer: Quantizer | None = None  # a completed one
    llrs: tuple[float, ...] | None = None  # for each row of a channel's table

    def at(self, point: OperatingPoint) -> OperatingPoint:
        """The same noise, as this setting's receiver labels it."""
        if point.table is None or self.llrs is None:
            return point
        return point._replace(table=point.table.with_llrs(self.llrs))


class Range:
    """The settings that differ from the `given` one only in the `parts`, with no longer words.

    Without a `point`, the decoder gets hard decisions.
    """

    def __init__(
        self, code: Code, given: Constants, vary: Sequence[str] | None, point: OperatingPoint | None
    ) -> None:
        self.given, self._point = given, point
        decoder = given.decoder
        self._blocks = _block_rows(code, decoder)
        self._block_weights = [int(code.row_weights[list(one)].sum()) for one in self._blocks]
        has_llrs = given.llrs is not None and decoder._input.kind != "signs"
        applies = {
            "quantizer": bool(given.quantizer) or has_llrs or decoder._input.kind == "integers",
            "replies": isinstance(decoder, MinSum),
            "row-order": len(self._blocks) > 1,
        }
        for part in vary or ():
            require_choice("each entry of --vary", part, PARTS)
            if not applies[part]:
                raise InputError(f"--vary {part} needs {_NEEDS[part]}")
        self.parts = tuple(part for part in PARTS if applies[part] and (not vary or part in vary))
        if not self.parts:
            raise InputError(
                f"{decoder.label} has no constants to tune here; give --decoder min-sum, or a "
                "quantizer option"
            )

    @property
    def parts_but_order(self) -> tuple[str, ...]:
        """Unless only the order may change."""
        return tuple(part for part in self.parts if part != "row-order") or self.parts

    @property
    def largest_llr(self) -> int:
        """What fits into a message, or into the bits that the given LLRs need."""
        decoder, quantizer, llrs = self.given
        used = [*map(abs, llrs or ()), *((quantizer and quantizer.levels) or ())]
        bits = math.ceil(min(max(used or [decoder._input.hard_llr]), 127)).bit_length()
        if quantizer and quantizer.llr_bits:
            return (1 << quantizer.llr_bits - 1) - 1
        return max((1 << bits) - 1, decoder.largest if isinstance(decoder, MinSum) else 1)

    def nearby(self, constants: Constants, part: str, random: np.random.Generator) -> Constants:
        """After one random move, or unchanged if that gave no valid setting."""
        with contextlib.suppress(InputError):
            decoder = constants.decoder
            if part == "quantizer":
                return self._with_other_llrs(constants, random)
            if part == "replies":
                assert isinstance(decoder, MinSum)
                table = moves.other_replies(replies_of(decoder), random)
                return constants._replace(decoder=self._with_replies(decoder, table))
            order = moves.other_order(self._order_of(decoder), self._block_weights, random)
            return constants._replace(decoder=self._with_order(decoder, order))
        return constants

    def _with_other_llrs(self, constants: Constants, random: np.random.Generator) -> Constants:
        (decoder, quantizer, llrs), point, largest = constants, self._point, self.largest_llr
        if point is not None and point.table is not None and llrs is not None:
            is_whole = decoder._input.kind != "reals" and point.table.has_whole_llrs
            column = moves.other_column(llrs, point.table, largest if is_whole else None, random)
            return constants._replace(llrs=column)
        if point is None or quantizer is None:
            channel = moves.other_level(decoder._input.hard_llr, largest, random)
            return constants._replace(decoder=_changed(decoder, channel=channel))
        if quantizer.levels is not None:
            return constants._replace(quantizer=moves.other_read(quantizer, largest, random))
        return constants._replace(quantizer=moves.other_gain(quantizer, point, largest, random))

    def _with_replies(self, decoder: MinSum, table: Sequence[int]) -> Decoder:
        given = self.given.decoder
        assert isinstance(given, MinSum)
        if "replies" in given.twos_complement:  # The last entry is then a word length.
            top = (given.replies or ())[-1]
            table = [*(min(entry, top) for entry in table), top]
        if tuple(table[: given.largest + 1]) == replies_of(given):
            return replace(decoder, replies=given.replies, scale=given.scale, offset=given.offset)
        shortest = table[: list(table).index(table[-1]) + 1]
        return replace(decoder, replies=shortest, scale=1, offset=0)

    def _order_of(self, decoder: Any) -> list[int]:
        """Numbers of the given setting's block rows."""
        numbers = {block[0]: number for number, block in enumerate(self._blocks)}
        rows = decoder.row_order or range(sum(map(len, self._blocks)))
        return [numbers[row] for row in rows[:: len(self._blocks[0])]]

    def _with_order(self, decoder: Decoder, order: Sequence[int]) -> Decoder:
        rows = [row for number in order for row in self._blocks[number]]
        if list(order) == sorted(order):
            return _changed(decoder, row_order=row_order_of(self.given.decoder))
        return _changed(decoder, row_order=None if rows == sorted(rows) else rows)

    @property
    def size(self) -> int:
        """For hard decisions: at most so many settings are in it."""
        decoder = self.given.decoder
        largest = decoder.largest if isinstance(decoder, MinSum) else 0
        sizes = self.largest_llr, math.comb(2 * largest, largest), math.factorial(len(self._blocks))
        return math.prod(
            size for part, size in zip(PARTS, sizes, strict=True) if part in self.parts
        )

    @property
    def description(self) -> str:
        """For hard decisions."""
        words = (
            f"--channel from 1 to {self.largest_llr}",
            "any --replies",
            "any order of block rows",
        )
        return " and ".join(
            own for part, own in zip(PARTS, words, strict=True) if part in self.parts
        )

    def every_decoder(self) -> Iterator[Decoder]:
        """For hard decisions."""
        given = self.given.decoder
        assert isinstance(given, MinSum)
        decoders: Any = [given]
        if "quantizer" in self.parts:
            decoders = [replace(given, channel=one + 1) for one in range(self.largest_llr)]
        if "row-order" in self.parts:
            orders = list(itertools.permutations(range(len(self._blocks))))
            decoders = (self._with_order(one, order) for one in decoders for order in orders)
        if "replies" in self.parts:
            entries = range(given.largest + 1)
            tables = list(itertools.combinations_with_replacement(entries, given.largest))
            decoders = (self._with_replies(one, (0, *own)) for one in decoders for own in tables)
        yield from decoders


def replies_of(decoder: MinSum) -> tuple[int, ...]:
    """An entry for every magnitude of a message."""
    return tuple(map(decoder.shrink, range(decoder.largest + 1)))


def row_order_of(decoder: Decoder) -> tuple[int, ...] | None:
    return getattr(decoder, "row_order", None)


def _changed(decoder: Any, **options: Any) -> Decoder:
    changed: Decoder = replace(decoder, **options)
    return changed


def _block_rows(code: Code, decoder: Decoder) -> list[tuple[int, ...]]:
    """In the order of the decoder's layers, or none if those are not block rows."""
    if getattr(decoder, "schedule", None) != "layered" or (base := base_matrix(code)) is None:
        return []
    blocks = np.reshape(row_order_of(decoder) or range(code.m), (-1, base.lift))
    is_whole = base.lift > 1 and not np.ptp(blocks // base.lift, axis=1).any()
    return list(map(tuple, blocks.tolist())) if is_whole else []
