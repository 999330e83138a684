"""Quantised min-sum, normalized or with an offset, flooding or layered, as chips build it."""

import copy
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import BoundingDecoder
from verifier.decoders.decoder import ChannelInput, Decoder, Run
from verifier.decoders.every_codeword.intervals import LARGEST_VALUE, Chip
from verifier.decoders.every_codeword.runs import IntervalDecoder
from verifier.decoders.integer_decoder import IntegerDecoder
from verifier.decoders.locality.promise import Locality
from verifier.decoders.options import OPTIONS, declared
from verifier.decoders.simd import min_sum as kernels
from verifier.decoders.simd.bound import bounded_iterations
from verifier.decoders.simd.ceilings import Growth
from verifier.decoders.simd.engine import in_pieces, new_memory
from verifier.decoders.simd.frame_engine import SimdFrameDecoder
from verifier.decoders.simd.nodes import LARGEST_BYTE, LARGEST_SUM, Arithmetic
from verifier.decoders.soft_options import UNSTATED, SoftOptions, whole_numbers
from verifier.errors import InputError, require_range
from verifier.text import joined


@dataclass(frozen=True, kw_only=True)
class MinSum(SoftOptions, IntegerDecoder):
    """A variable sends its channel LLR plus its other inputs, clipped to `bits` bits.

    Attributes:
        bits: Of a message, from 2 to 8.
        channel: The magnitude of a received bit's LLR.
        offset: A check shrinks the least magnitude `x` to `max(floor(x * scale) - offset, 0)`.
        scale: A multiple of 1/16, up to 1.
        schedule: `flooding`, or `layered` for one row at a time.
        punctured: The columns that are not sent, or `"file"` for those that the file marks.
            Left out, they are the standard's for a built-in code; `"none"` sends every bit.
        replies: The check-to-variable magnitudes, in place of `scale` and `offset`. The least
            magnitude `x` becomes entry `x`, and the last entry repeats.
        sum_bits: Posterior LLRs saturate at this many bits, from `bits` to 16. None is never.
        stop: `codeword`, or `never` to run every iteration and judge the last.
        row_order: The order of the layered schedule, with each row's index once.
        twos_complement: Those of `llrs`, `sums` and `replies` whose range reaches one step further
            below 0 than above it. A guarantee is then about every codeword.

    >>> import verifier
    >>> verifier.certify("tanner155", decoder=MinSum(bits=3, channel=1)).verdict
    'certified'
    """

    name: str = field(default="min-sum", init=False)
    iterations: int = 20
    bits: int = declared("bits", 4)
    channel: int = declared("channel", 2)
    offset: int = declared("offset", 0)
    scale: float = declared("scale", 1.0)
    schedule: str = declared("schedule", "flooding")
    punctured: Iterable[int] | str = declared("punctured", UNSTATED)
    replies: Sequence[int] | None = declared("replies", None)
    sum_bits: int | None = declared("sum_bits", None)
    stop: str = declared("stop", "codeword")
    row_order: Sequence[int] | None = declared("row_order", None)
    twos_complement: Sequence[str] = declared("twos_complement", ())

    _ties_may_be_zero: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        scale: Any = self.scale
        if not isinstance(scale, Real) or 16 * float(scale) not in range(1, 17):
            raise InputError(f"scale must be a multiple of 1/16, from 1/16 to 1; got {scale!r}")
        vars(self).update(scale=float(scale))
        if self.sum_bits is not None:
            what = f"with messages of {self.bits} bits, sum bits"
            require_range(what, self.sum_bits, self.bits, OPTIONS["sum_bits"].largest)
        if self.replies is not None:
            if self.scale != 1 or self.offset:
                raise InputError(
                    f"replies take the place of scale and offset; got scale {self.scale:g} and "
                    f"offset {self.offset} too"
                )
            replies = _checked_replies(self.replies, self.largest)
            # No magnitude reaches a later entry, but two's complement needs the last.
            reached = None if "replies" in self.twos_complement else self.largest + 1
            vars(self)["replies"] = replies[:reached]
        for word, needed in (("sums", "sum_bits"), ("replies", "replies")):
            if word in self.twos_complement and getattr(self, needed) is None:
                flag = OPTIONS[needed].flag
                raise InputError(f"--twos-complement {word} needs {flag}, which sets that range")

    def _run_on(self, code: Code, errors: Set[int], sent: Set[int]) -> Run:
        if self._is_symmetric or not sent:
            return self.run(code, errors)
        return self._run_with(code, errors, np.where(np.isin(np.arange(code.n), [*sent]), -1, 1))

    def _interval_decoder(self, code: Code) -> IntervalDecoder:
        if self.largest_sum(code) > LARGEST_VALUE:
            raise InputError(
                f"a guarantee on every codeword takes sums of up to {LARGEST_VALUE:,}, and this "
                f"matrix's columns reach {self.largest_sum(code):,}; use fewer --bits"
            )
        rule, channel = self._compiled(code)
        lowest, limit = self._posterior_range or (-LARGEST_VALUE, LARGEST_VALUE)
        chip = Chip(
            arithmetic=rule.arithmetic,
            limit=min(limit, LARGEST_VALUE),
            extra=-lowest - limit,
            is_layered=self.schedule == "layered",
            settles_ties=self.ties == "worst",
            iterations=self.iterations,
            first_judged=1 if self.stops_early else self.iterations,
        )
        return IntervalDecoder(self._in_order(code), chip, channel)

    @property
    def _is_symmetric(self) -> bool:
        return not self.twos_complement and self.ties != "zero"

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

    def _send_all(self, y: Integers, extrinsic: Integers, is_first: bool) -> Integers:
        return np.minimum(np.maximum(extrinsic, -self.largest), self.largest)

    def reply(self, others: Sequence[int]) -> int:
        return min(super().reply(others), self._largest_positive)

    @property
    def _largest_positive(self) -> int:
        is_capped = self.replies is not None and "replies" in self.twos_complement
        return max((self.replies or [0])[-1] - 1, 0) if is_capped else LARGEST_BYTE

    @property
    def _posterior_range(self) -> tuple[int, int] | None:
        if self.sum_bits is None:
            return None
        limit = _largest_of(self.sum_bits)
        return -limit - ("sums" in self.twos_complement), limit

    def _posteriors(self, code: Code, llrs: Integers) -> Iterator[Integers]:
        return (state.posterior for state in itertools.islice(self._states(code, llrs), 1, None))

    @property
    def _input(self) -> ChannelInput:
        lowest, is_stated = "llrs" in self.twos_complement, self.channel != type(self).channel
        # A chip with sums in two's complement takes any pattern of bits.
        accepts = "sums" in self.twos_complement
        return ChannelInput("integers", self.bits, lowest, self.channel, is_stated, accepts)

    def _for_one_frame(self) -> Self:
        return replace(self, ties="undecided") if self.ties == "worst" else self

    def _with_largest_llr(self, magnitude: int) -> Self:
        """For working out ranges. The magnitude may be 128, which `channel` cannot be."""
        widest = copy.copy(self)
        vars(widest)["channel"] = magnitude
        return widest

    def _frame_decoder(self, code: Code, largest_llr: int) -> SimdFrameDecoder | None:
        widest = self._with_largest_llr(largest_llr)
        if not widest._fits_kernel(code):
            return None
        rule, channel = widest._compiled(code)
        rule = rule._replace(arithmetic=rule.arithmetic._replace(is_soft=True, starts_alike=False))
        largest = widest.saturation(code) or widest.largest_sum(code)
        kind = np.int8 if self.schedule == "layered" and largest <= LARGEST_BYTE else np.int16
        ordered = self._in_order(code)
        memory = new_memory(ordered, np.sign(channel), self.ties == "worst", kind)
        memory = memory._replace(stops_early=self.stops_early)
        return SimdFrameDecoder(ordered, self, rule, memory)

    def details(self) -> list[str]:
        return [
            f"{self.bits} bits",
            *([f"sums of {self.sum_bits} bits"] if self.sum_bits else []),
            f"channel {self.channel}",
            *([f"scale {self.scale:g}"] if self.scale != 1 else []),
            *([f"offset {self.offset}"] if self.offset != 0 else []),
            *([f"replies {joined(self.replies)}"] if self.replies else []),
            self._schedule_in_words,
            *(
                [f"two's complement {', '.join(self.twos_complement)}"]
                if self.twos_complement
                else []
            ),
            *super().details(),
            *([] if self.stops_early else ["no early stop"]),
        ]

    def saturation(self, code: Code) -> int | None:
        """The largest posterior LLR, if clipping to it can change a message or an estimate.

        Under flooding, a posterior LLR is made anew in each iteration. Let `L` be the largest
        message and `R` the largest from a check. Clipping to `L + R` or more still sends `L`.
        """
        if self.sum_bits is None or self.largest_sum(code) <= (limit := _largest_of(self.sum_bits)):
            return None
        is_harmless = self.schedule == "flooding" and limit >= self._largest_that_matters
        return None if is_harmless else limit

    @property
    def _largest_that_matters(self) -> int:
        return self.largest + self.shrink(self.largest)

    def rule(self, code: Code, arithmetic: Arithmetic) -> Any:
        arithmetic = arithmetic._replace(
            sixteenths=int(16 * self.scale),
            offset=self.offset,
            largest_positive=self._largest_positive,
        )
        if self.replies is not None:
            table = np.array(self.replies[: self.largest + 1])
            pieces, last = in_pieces(table)[0], len(table) - 1
            arithmetic = arithmetic._replace(sixteenths=0, magnitudes=pieces, last_entry=last)
        limit = self.saturation(code) or 0
        lowest = -limit - ("sums" in self.twos_complement)
        if self.schedule == "layered" and limit:
            return kernels.SaturatingLayers(arithmetic, limit, lowest)
        if self.schedule == "layered":
            return kernels.Layered(arithmetic)
        if limit or self._largest_that_matters > LARGEST_BYTE:
            return kernels.LimitedFlooding(arithmetic, limit, lowest, LARGEST_BYTE, not limit)
        return kernels.Flooding(arithmetic)

    def _for_bounding(self, rule: Any) -> Any:
        """Under flooding, `extrinsic >= min(exact, S - R)`, so it may send no more than `S - R`.

        `S` is the largest posterior LLR, and `R` the largest check-to-variable message. Layers
        leave their saturation to the ceilings.
        """
        if isinstance(rule, kernels.SaturatingLayers):
            return kernels.Layered(rule.arithmetic)
        if not isinstance(rule, kernels.LimitedFlooding) or not rule.limit:
            return rule
        ceiling = rule.limit - self.shrink(self.largest)
        return rule._replace(
            limit=LARGEST_BYTE,
            lowest=-LARGEST_BYTE,
            ceiling=ceiling,
            needs_16_bits=self._largest_that_matters > LARGEST_BYTE,
        )

    def _word_widths(self, code: Code) -> tuple[int, int] | None:
        channel_bits, posterior_bits = super()._word_widths(code) or (0, 0)
        return max(channel_bits, self.bits), self.sum_bits or posterior_bits

    def _fails_alone(self, code: Code, errors: Code) -> bool:
        # A saturated posterior LLR forgets some of the channel, so the ceilings do not hold.
        return not self.saturation(code) and self._stays_wrong(errors)

    def _nearby_settings(self) -> Iterator[Decoder]:
        yield replace(self, offset=0, replies=None)
        yield replace(self, scale=1)
        most = min(OPTIONS["bits"].largest, self.sum_bits or OPTIONS["sum_bits"].largest)
        yield from (replace(self, channel=less) for less in range(self.channel - 1, 0, -1))
        yield from (replace(self, bits=more) for more in range(self.bits + 1, most + 1))

    def seconds_per_pattern(self, code: Code) -> float:
        slowness = (1.5 if self.unsent else 1) if self.stops_early else max(1, self.iterations / 2)
        return super().seconds_per_pattern(code) * slowness

    def colours(self, code: Code) -> Colours | None:
        """Rows that share no bit can be updated in either order, so only a row's depth counts."""
        colours = super().colours(code)
        if colours is not None and (depths := self._depths(code)) is not None:
            colours.checks[:] = depths
        return colours

    def locality(self, code: Code) -> Locality | None:
        """Saturation keeps the signs of iteration 1, but not the margins of later ones."""
        if self.schedule == "layered" or not self.stops_early or not self._is_symmetric:
            return None
        return self._locality(code, has_margins=self.saturation(code) is None)

    def bound(self, code: Code) -> BoundingDecoder | None:
        return self._bound(code, self._growth(code))

    def _growth(self, code: Code) -> Growth:
        return Growth(
            magnitudes=np.array([self.shrink(least) for least in range(self.largest + 1)]),
            channel=np.array(self.channel_values(code, set())),
            largest_posterior=self.saturation(code) or LARGEST_SUM,
            is_layered=self.schedule == "layered",
            iterations=bounded_iterations(self.iterations, self.stops_early),
        )


def _largest_of(bits: int) -> int:
    return (1 << (bits - 1)) - 1


def _clipped(value: int, largest: int) -> int:
    return max(-largest, min(value, largest))


def _checked_replies(values: Any, largest: int) -> tuple[int, ...]:
    replies = whole_numbers("the replies", values, largest)
    if replies[:1] != (0,):
        raise InputError(f"the replies must start at 0; got {joined(replies[:8]) or 'none'}")
    for at, (before, reply) in enumerate(itertools.pairwise(replies), 1):
        if reply < before:
            raise InputError(
                f"the replies must never fall, but entry {at} is {reply} after {before}"
            )
    return replies
