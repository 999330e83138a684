"""Where the frames of `decode` come from: a file, the channel, or patterns of errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from verifier.api.channels import FurtherChannel
from verifier.api.inputs import warn
from verifier.api.settings import checked_quantizer
from verifier.channels.points import OperatingPoint
from verifier.channels.quantizer import Quantizer, completed_for, llr_range, quantized
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.errors import InputError, require_range
from verifier.formats.frames.llrs import LlrRules, read_llrs
from verifier.formats.frames.rows import Values, Wanted
from verifier.formats.frames.sources import name_of
from verifier.formats.frames.words import read_words
from verifier.rates.links import Link
from verifier.rates.received import batch_size, draw_frames, with_words
from verifier.rates.sampling import Counting
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget

# It stands for an infinite LLR, which no sum could be taken from.
_CERTAIN = 1e6


class FrameSource:
    """Whole LLRs lie within the `limits`, and count in units of the `step` if there is one."""

    batches: Iterator[Batch]
    limits: tuple[int, int]
    step: float | None = None
    quantizer: Quantizer | None = None

    def give_notices(self) -> None:
        """Once the frames have been read."""


class LinkFrames(FrameSource):
    def __init__(self, link: Link, batches: Iterator[Batch]) -> None:
        self.batches, self.quantizer = batches, link.setting.quantizer
        self.limits = -link.channel.largest_llr, link.channel.largest_llr
        if self.quantizer is not None:
            self.limits = llr_range(self.quantizer, link.setting.decoder)
            self.step = self.quantizer.llr_step


def link_for_patterns(code: Code, decoder: Decoder, weight: int, seed: int) -> Link:
    """A decoder of reals gets the true LLRs of the channel on which this weight is usual."""
    sent, setting = decoder.sent_count(code), Setting("this matrix", code, decoder, None, False)
    require_range("weight", weight, 0, sent)
    point = OperatingPoint(float(np.clip(weight / sent, 0.1 / sent, 0.4)))
    counting = Counting(setting.counted_bits(None, Budget()))
    return Link(setting, point, counting, require_range("seed", seed, 0), allows_zero_word=False)


@dataclass(frozen=True)
class FrameRequest:
    """The arguments of `decode_frames`, as the caller gave them."""

    llrs: Any
    sent: Any
    layout: str | None
    positive_is: int
    frames: int | None
    quantizer: Any
    point: tuple[float | None, float | None, float | None]  # Eb/N0, alpha and the code rate
    further: FurtherChannel
    seed: int

    def __post_init__(self) -> None:
        (ebn0, alpha, rate), further = self.point, self.further
        has_point = any(one is not None for one in (ebn0, alpha, further.channel_table))
        if (self.llrs is not None) == has_point or has_point != (self.frames is not None):
            raise InputError(
                "give either --llrs FILE, or --ebn0 DB with --frames N; --alpha or --channel-table "
                "can take the place of --ebn0"
            )
        require_range("positive is", self.positive_is, 0, 1)
        is_about_llrs = self.sent is not None or self.layout is not None or self.positive_is
        if is_about_llrs if has_point else further._replace(outer_errors=0).is_given(rate):
            raise InputError(
                "--sent, --layout and --positive-is go with --llrs, and --rate, --modulation and "
                "--fading with --ebn0"
            )
        if (
            require_range("outer errors", further.outer_errors, 0)
            and not has_point
            and self.sent is None
        ):
            raise InputError("--outer-errors counts wrong bits, so it needs the words of --sent")

    def source(self, code: Code, decoder: Decoder, most: int, budget: Budget) -> FrameSource:
        """With the LLRs that this decoder takes. The channel may be asked for `most` frames."""
        if self.frames is None:
            return _GivenFrames(self, code, decoder, budget)
        count = require_range("frames", self.frames, 1, most)
        point = self.further.point(self.quantizer, *self.point)
        setting, request = point.setting("this matrix", code, decoder), point.request(self.seed)
        (own,) = request.points_of(setting, budget)
        counting = Counting(setting.counted_bits(None, budget))
        link = Link(setting, own, counting, self.seed, allows_zero_word=False)
        return LinkFrames(link, draw_frames(link, count, budget))


class _GivenFrames(FrameSource):
    def __init__(self, asked: FrameRequest, code: Code, decoder: Decoder, budget: Budget) -> None:
        self._asked, self._decoder, takes = asked, decoder, decoder._input
        self._completed = completed_for(checked_quantizer(asked.quantizer) or Quantizer(), decoder)
        self.limits = llr_range(self._completed, decoder)
        if takes.accepts_lowest:
            self.limits = -self.limits[1] - 1, self.limits[1]
        self.step = asked.quantizer and self._completed.llr_step
        self._llrs = Wanted(code.n, False, decoder.unsent, decoder.known, budget)
        self._words, size = Wanted(code.n, True), batch_size(code)
        of_llrs, _, of_sent = (asked.layout or "").partition(",")
        if of_sent and asked.sent is None:
            raise InputError("the second layout is that of --sent; give that file, or drop it")
        limits = None if takes.takes_reals and asked.quantizer is None else self.limits
        rules = LlrRules(asked.positive_is, limits, asked.quantizer is not None)
        values = map(self._taken, read_llrs(asked.llrs, of_llrs or None, self._llrs, rules, size))
        self.batches = (Batch(own, None) for own in values)
        if asked.sent is not None:
            words = read_words(asked.sent, of_sent or None, self._words, size)
            self.batches = with_words(code, decoder, values, words)

    def _taken(self, llrs: Values) -> Values:
        if llrs.dtype.kind != "f":
            return llrs
        llrs = llrs.clip(-_CERTAIN, _CERTAIN)
        if self._asked.quantizer is None:
            return llrs
        self.quantizer = self._completed
        return quantized(llrs, self._completed, self._decoder)

    def give_notices(self) -> None:
        warn(name_of(self._asked.llrs), self._llrs.notices)
        warn(name_of(self._asked.sent), self._words.notices)
