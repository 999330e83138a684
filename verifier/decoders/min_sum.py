"""Quantised min-sum, normalized or with an offset, flooding or layered, as chips build it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from verifier.codes.code import Code
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import Bound
from verifier.decoders.decoder import Edge, Run, checked_columns
from verifier.decoders.integer_decoder import IntegerDecoder, each_without_one, exact_sums, packed
from verifier.decoders.locality.promise import Locality
from verifier.decoders.simd import min_sum as kernels
from verifier.decoders.simd.engine import in_pieces
from verifier.decoders.simd.nodes import LARGEST_BYTE, Arithmetic
from verifier.errors import InputError, require_choice, require_range
from verifier.results import IF_USED
from verifier.text import joined, listed

SCHEDULES, STOPS = ("flooding", "layered"), ("codeword", "never")
MOST_BITS, _MOST_SUM_BITS = 8, 16


class _Unstated(tuple[int, ...]):
    """No columns, like `()`, until a standard's code fills in its own."""


@dataclass(frozen=True, kw_only=True)
class MinSum(IntegerDecoder):
    """A variable sends its channel LLR plus its other inputs, clipped to `bits` bits.

    Attributes:
        bits: Of a message, from 2 to 8. Every range is symmetric.
        channel: The magnitude of a received bit's LLR.
        offset: A check shrinks the least magnitude `x` to `max(floor(x * scale) - offset, 0)`.
        scale: A multiple of 1/16, up to 1.
        schedule: `flooding`, or `layered` for one row at a time.
        punctured: The columns that are not sent, or `"file"` for those that the file marks.
            Left out, they are the standard's for a built-in code; `"none"` sends every bit.
        replies: In place of `scale` and `offset`: `x` becomes entry `x`, and the last repeats.
        sum_bits: Sums saturate at this many bits, from `bits` to 16. None is never.
        stop: `codeword`, or `never` to run every iteration and judge the last.
        row_order: The order of the layered schedule, with each row's index once.

    >>> import verifier
    >>> verifier.certify("tanner155", decoder=MinSum(bits=3, channel=1)).verdict
    'certified'
    """

    name: str = field(default="min-sum", init=False)
    iterations: int = 20
    bits: int = 4
    channel: int = 2
    offset: int = 0
    scale: float = 1.0
    schedule: str = "flooding"
    punctured: Iterable[int] | str = _Unstated()
    replies: Sequence[int] | None = field(default=None, metadata=IF_USED)
    sum_bits: int | None = field(default=None, metadata=IF_USED)
    stop: str = field(default="codeword", metadata=IF_USED)
    row_order: Sequence[int] | None = field(default=None, metadata=IF_USED)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep_in_range("bits", 2, MOST_BITS)
        self._keep_in_range("channel", 1, LARGEST_BYTE)
        self._keep_in_range("offset", 0, LARGEST_BYTE)
        require_choice("schedule", self.schedule, SCHEDULES)
        require_choice("stop", self.stop, STOPS)
        scale: Any = self.scale
        if not isinstance(scale, Real) or 16 * float(scale) not in range(1, 17):
            raise InputError(f"scale must be a multiple of 1/16, from 1/16 to 1; got {scale!r}")
        vars(self).update(scale=float(scale), punctured=_punctured(self.punctured))
        if self.sum_bits is not None:
            what = f"with messages of {self.bits} bits, sum bits"
            vars(self)["sum_bits"] = require_range(what, self.sum_bits, self.bits, _MOST_SUM_BITS)
        if self.replies is not None:
            if self.scale != 1 or self.offset:
                raise InputError(
                    f"replies take the place of scale and offset; got scale {self.scale:g} and "
                    f"offset {self.offset} too"
                )
            vars(self)["replies"] = _checked_replies(self.replies, self.largest)
        if self.row_order is not None:
            if self.schedule != "layered":
                raise InputError(f"a row order needs --schedule layered; got {self.schedule}")
            vars(self)["row_order"] = _checked_order(self.row_order)

    def for_code(self, code: Code) -> Self:
        if isinstance(self.punctured, _Unstated):
            columns = code.punctured if code.built_in else None
            return replace(self, punctured=columns or ()).for_code(code)
        if self.punctured == "file":
            if code.punctured is None:
                raise InputError(
                    "this matrix file marks no puncturing; name the columns, as in --punctured 0-31"
                )
            return replace(self, punctured=code.punctured).for_code(code)
        if self.row_order is not None and (rows := set(self.row_order)) != set(range(code.m)):
            row = min(set(range(code.m)) ^ rows, key=lambda row: (row not in rows, row))
            raise InputError(
                f"the row order must have each of the rows 0 to {code.m - 1} once; "
                f"it {'has' if row in rows else 'lacks'} {row}"
            )
        return super().for_code(code)

    @property
    def stops_early(self) -> bool:
        return self.stop == "codeword"

    @property
    def unsent(self) -> tuple[int, ...]:
        assert isinstance(self.punctured, tuple), "for_code comes first"
        return self.punctured

    @property
    def channel_value(self) -> int:
        return self.channel

    @property
    def largest(self) -> int:
        return _largest_of(self.bits)

    def send(self, y: int, others: Sequence[int], is_first: bool) -> int:
        return _clipped(y + sum(others), self.largest)

    def shrink(self, magnitude: int) -> int:
        if self.replies is not None:
            return self.replies[min(magnitude, len(self.replies) - 1)]
        return max(math.floor(magnitude * self.scale) - self.offset, 0)

    def run(self, code: Code, ones: Set[int]) -> Run:
        if self.sum_bits is not None:
            return self._saturating(code, ones, _largest_of(self.sum_bits))
        return super().run(code, ones) if self.schedule == "flooding" else self._layers(code, ones)

    def _rows(self, code: Code) -> list[tuple[int, list[int]]]:
        rows = list(code.rows())
        return [(c, rows[c]) for c in self.row_order or range(code.m)]

    def _layers(self, code: Code, ones: Set[int]) -> Run:
        y, columns, rows = self.channel_values(code, ones), list(code.columns()), self._rows(code)
        to_checks: dict[Edge, int] = {}
        to_variables = {(v, c): 0 for v, checks in enumerate(columns) for c in checks}
        for iteration in itertools.count(1):
            state = packed(to_variables)
            for c, variables in rows:
                for v in variables:
                    others = [to_variables[v, other] for other in columns[v] if other != c]
                    to_checks[v, c] = self.send(y[v], others, iteration == 1)
                heard = [to_checks[v, c] for v in variables]
                for v, others in zip(variables, each_without_one(heard), strict=True):
                    to_variables[v, c] = self.reply(others)
            yield self.estimate(iteration, y, to_checks, to_variables), state

    def _saturating(self, code: Code, ones: Set[int], limit: int) -> Run:
        """Either schedule, with a variable's message taken from its stored sum."""
        y, rows = self.channel_values(code, ones), self._rows(code)
        sums = [_clipped(value, limit) for value in y]
        to_checks: dict[Edge, int] = {}
        to_variables = {(v, c): 0 for c, variables in rows for v in variables}
        for iteration in itertools.count(1):
            state = packed(to_variables), np.array(sums, np.int16).tobytes()
            for c, variables in rows:
                rests = [_clipped(sums[v] - to_variables[v, c], limit) for v in variables]
                heard = [self.send(rest, (), iteration == 1) for rest in rests]
                for at, others in enumerate(each_without_one(heard)):
                    v = variables[at]
                    to_checks[v, c], to_variables[v, c] = heard[at], self.reply(others)
                    if self.schedule == "layered":
                        sums[v] = _clipped(rests[at] + to_variables[v, c], limit)
            if self.schedule == "flooding":
                sums = [_clipped(total, limit) for total in exact_sums(y, to_variables)]
            yield self.estimate(iteration, y, to_checks, to_variables, sums), state

    def details(self) -> list[str]:
        return [
            f"{self.bits} bits",
            *([f"sums of {self.sum_bits} bits"] if self.sum_bits else []),
            f"channel {self.channel}",
            *([f"scale {self.scale:g}"] if self.scale != 1 else []),
            *([f"offset {self.offset}"] if self.offset != 0 else []),
            *([f"replies {joined(self.replies)}"] if self.replies else []),
            self.schedule
            + (f" in the order {listed(self.row_order, 4)}" if self.row_order else ""),
            *super().details(),
            *([] if self.stops_early else ["no early stop"]),
        ]

    def saturation(self, code: Code) -> int | None:
        """The largest sum, if clipping to it can change a message or an estimate.

        A flooding sum is made anew in each iteration. If it is clipped, and less any reply is
        still the largest message, it sends what it would have sent.
        """
        if self.sum_bits is None or self.largest_sum(code) <= (limit := _largest_of(self.sum_bits)):
            return None
        is_harmless = self.schedule == "flooding" and limit >= self._widest
        return None if is_harmless else limit

    @property
    def _widest(self) -> int:
        return self.largest + self.shrink(self.largest)

    def rule(self, code: Code, arithmetic: Arithmetic) -> Any:
        arithmetic = arithmetic._replace(sixteenths=int(16 * self.scale), offset=self.offset)
        if self.replies is not None:
            pieces, last = in_pieces(np.array(self.replies))[0], len(self.replies) - 1
            arithmetic = arithmetic._replace(sixteenths=0, replies=pieces, last_reply=last)
        limit, is_wide = self.saturation(code), self._widest > LARGEST_BYTE
        if self.schedule == "layered":
            return (
                kernels.SaturatingLayers(arithmetic, limit)
                if limit
                else kernels.Layered(arithmetic)
            )
        if limit or is_wide:
            return kernels.LimitedFlooding(arithmetic, limit or 0, LARGEST_BYTE, not limit)
        return kernels.Flooding(arithmetic)

    def _for_bound(self, rule: Any) -> Any:
        """A rest is the exact one, or above it, or at least the largest sum less a reply."""
        if not isinstance(rule, kernels.LimitedFlooding) or not rule.largest_sum:
            return rule
        ceiling = rule.largest_sum - self.shrink(self.largest)
        return rule._replace(
            largest_sum=LARGEST_BYTE, ceiling=ceiling, is_wide=self._widest > LARGEST_BYTE
        )

    def _in_order(self, code: Code) -> Code:
        if self.row_order is None:
            return code
        variables, checks = code.edge_list()
        return Code(code.n, code.m, variables, np.argsort(self.row_order)[checks])

    def seconds_per_pattern(self, code: Code) -> float:
        slowness = (1.5 if self.unsent else 1) if self.stops_early else max(1, self.iterations / 2)
        return super().seconds_per_pattern(code) * slowness

    def colours(self, code: Code) -> Colours | None:
        """Rows that share no bit can be updated in either order, so only a row's depth counts."""
        colours = super().colours(code)
        if colours is not None and self.schedule == "layered":
            depth_of_bit = [0] * code.n
            for check, variables in self._rows(code):
                depth = 1 + max((depth_of_bit[v] for v in variables), default=0)
                colours.checks[check] = depth
                for v in variables:
                    depth_of_bit[v] = depth
        return colours

    def locality(self, code: Code) -> Locality | None:
        """Saturation keeps the signs of iteration 1, but not the margins of later ones."""
        if self.schedule == "layered" or not self.stops_early:
            return None
        return self._locality(code, has_margins=self.saturation(code) is None)

    def bound(self, code: Code) -> Bound | None:
        is_layered = self.schedule == "layered"
        if is_layered and self.saturation(code):
            return None
        return self._bound(code, is_layered=is_layered)


def _largest_of(bits: int) -> int:
    return (1 << (bits - 1)) - 1


def _clipped(value: int, largest: int) -> int:
    return max(-largest, min(value, largest))


def _punctured(columns: Iterable[int] | str) -> tuple[int, ...] | str:
    if isinstance(columns, _Unstated):
        return columns
    if isinstance(columns, str) and columns in ("file", "none"):
        return columns if columns == "file" else ()
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise InputError(
            f"punctured must be a list of columns, or 'file' or 'none'; got {columns!r}"
        )
    return checked_columns("punctured", columns)


def _whole_numbers(name: str, values: Any, largest: int | None = None) -> tuple[int, ...]:
    if isinstance(values, str | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of whole numbers; got {values!r}")
    return tuple(require_range(f"each entry of {name}", value, 0, largest) for value in values)


def _checked_replies(values: Any, largest: int) -> tuple[int, ...]:
    replies = _whole_numbers("the replies", values, largest)
    if replies[:1] != (0,):
        raise InputError(f"the replies must start at 0; got {joined(replies[:8]) or 'none'}")
    for at, (before, reply) in enumerate(itertools.pairwise(replies), 1):
        if reply < before:
            raise InputError(
                f"the replies must never fall, but entry {at} is {reply} after {before}"
            )
    return replies[: largest + 1]  # No magnitude reaches a later one.


def _checked_order(values: Any) -> tuple[int, ...]:
    order = _whole_numbers("the row order", values)
    for row, times in Counter(order).most_common(1):
        if times > 1:
            raise InputError(f"the row order must have each row once; it has {row} {times} times")
    return order
