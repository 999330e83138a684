"""From a received value to a channel LLR."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.decoders.decoder import Decoder
from verifier.decoders.soft_options import whole_numbers
from verifier.errors import InputError, require_range
from verifier.results import Result
from verifier.text import joined

_MOST_BITS, _LARGEST_LEVEL = 8, 127


@dataclass(frozen=True, kw_only=True)
class Quantizer(Result):
    """How the received value `x` becomes an LLR. Give one of `llr_step`, `gain` and `levels`.

    Attributes:
        llr_step: The LLR is `2x / sigma^2` in steps of this size. By default it is
            `16 / 2^llr_bits`.
        gain: The LLR is `round(gain * x)`, as in a receiver that does not know the noise.
        llr_bits: Either is clipped to so many bits, from 2 to 8. By default, those of a message.
        cuts: For a flash memory's soft read: ascending magnitudes of `x`.
        levels: The LLR's magnitude in each interval that the cuts make, so one more than the cuts.

    >>> Quantizer(cuts=[0.35], levels=[3, 8]).description
    'cuts 0.35, levels 3,8'
    """

    llr_step: float | None = None
    gain: float | None = None
    llr_bits: int | None = None
    cuts: Sequence[float] | None = None
    levels: Sequence[int] | None = None

    def __post_init__(self) -> None:
        is_read = self.cuts is not None or self.levels is not None
        if (self.llr_step is not None) + (self.gain is not None) + is_read > 1:
            raise InputError(
                "a quantizer has only one of --llr-step, --gain, and --cuts with --levels"
            )
        for name in ("llr_step", "gain"):
            if (value := getattr(self, name)) is not None:
                vars(self)[name] = _positive(name.replace("_", " "), value)
        if self.llr_bits is not None:
            vars(self)["llr_bits"] = require_range("llr bits", self.llr_bits, 2, _MOST_BITS)
        if is_read:
            largest = 2 ** ((self.llr_bits or _MOST_BITS) - 1) - 1
            vars(self).update(_checked_read(self.cuts, self.levels, largest))

    @property
    def description(self) -> str:
        """All of it in words."""
        if self.levels is not None:
            cuts = ",".join(f"{cut:g}" for cut in self.cuts or ()) or "none"
            return f"cuts {cuts}, levels {joined(self.levels)}"
        parts = {"LLR step": self.llr_step, "gain": self.gain, "LLR bits": self.llr_bits}
        return ", ".join(f"{name} {value:g}" for name, value in parts.items() if value is not None)


def _positive(name: str, value: Any) -> float:
    if not isinstance(value, Real) or isinstance(value, bool) or not 1e-6 <= float(value) <= 1e6:
        raise InputError(f"{name} must be a positive number, from 1e-06 to 1e+06; got {value!r}")
    return float(value)


def _checked_read(cuts: Any, levels: Any, largest: int) -> dict[str, Any]:
    if isinstance(cuts, str) or not isinstance(cuts, Iterable | None):
        raise InputError(f"the cuts must be a list of numbers; got {cuts!r}")
    cuts = tuple(_positive("each cut", cut) for cut in (() if cuts is None else cuts))
    levels = whole_numbers("the levels", () if levels is None else levels, largest)
    if len(levels) != len(cuts) + 1 or len(cuts) > _LARGEST_LEVEL:
        raise InputError(
            f"there must be one more level than there are cuts, and at most {_LARGEST_LEVEL + 1}; "
            f"got {len(levels)} in --levels and {len(cuts)} in --cuts"
        )
    for before, cut in itertools.pairwise(cuts):
        if cut <= before:
            raise InputError(f"the cuts must rise, but {cut:g} comes after {before:g}")
    for before, level in itertools.pairwise(levels):
        if level < before:
            raise InputError(f"the levels must never fall, but {level} comes after {before}")
    if not levels[-1]:
        raise InputError("the last level must be above 0, or nothing is received; got 0")
    return {"cuts": cuts, "levels": levels}


def completed_for(quantizer: Quantizer, decoder: Decoder) -> Quantizer:
    """With its defaults filled in, or an `InputError` if the decoder cannot take it."""
    if (takes := decoder._input).kind == "signs":
        raise InputError(
            f"{decoder.label} gets only the sign of what is received; soft values and the "
            "quantizer options go with --decoder min-sum or sum-product, or one of your own"
        )
    if takes.is_hard_llr_stated:
        raise channel_with_quantizer(takes.hard_llr)
    if quantizer.levels is not None:
        return quantizer
    bits = quantizer.llr_bits or takes.bits
    step = None if quantizer.gain else quantizer.llr_step or 16 / 2**bits
    return replace(quantizer, llr_step=step, llr_bits=bits)


def channel_with_quantizer(channel: Any) -> InputError:
    return InputError(
        f"--channel {channel} is the LLR of a hard decision, and a quantizer takes its place; "
        f"drop it, or give --levels {channel} for hard decisions on a soft channel"
    )


def with_quantizer(decoder: Decoder, quantizer: Quantizer | None, is_soft: bool = False) -> str:
    """The decoder in words, with the quantizer in place of the LLR of a hard decision."""
    words = re.sub(r", channel \d+", "", decoder.description)
    if quantizer is None:
        return words if is_soft else decoder.description
    return f"{words}; {quantizer.description}"


def parts_of(decoder: Decoder, quantizer: Quantizer | None, is_soft: bool = False) -> list[str]:
    """The same words, with an entry for each option."""
    kept = [part for part in decoder._parts if not re.fullmatch(r"channel \d+", part)]
    if quantizer is None:
        return kept if is_soft else decoder._parts
    return [*kept, *quantizer.description.split(", ")]


def llr_range(quantizer: Quantizer, decoder: Decoder) -> tuple[int, int]:
    """The lowest and the highest LLR of a completed quantizer."""
    if quantizer.levels is not None:
        return -quantizer.levels[-1], quantizer.levels[-1]
    assert quantizer.llr_bits is not None
    highest = (1 << quantizer.llr_bits - 1) - 1
    return -highest - decoder._input.reaches_lowest, highest


def quantized(values: NDArray[Any], quantizer: Quantizer, decoder: Decoder) -> NDArray[np.int64]:
    """By a completed quantizer: LLRs by its step, or received values by its gain or its cuts.

    A half is rounded away from 0, as in C and MATLAB.
    """
    sizes = np.abs(values)
    if quantizer.levels is not None:
        sizes = np.array(quantizer.levels)[np.searchsorted(quantizer.cuts or (), sizes)]
    else:
        sizes = np.floor(sizes * (quantizer.gain or 1) / (quantizer.llr_step or 1) + 0.5)
    return np.asarray((np.sign(values) * sizes).clip(*llr_range(quantizer, decoder)), np.int64)
