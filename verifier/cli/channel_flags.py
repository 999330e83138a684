"""The flags of the channel: its operating points and its quantizer."""

import itertools
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from verifier.cli.options import fraction, numbers
from verifier.errors import InputError

if TYPE_CHECKING:
    from verifier.channels.quantizer import Quantizer

_MOST_VALUES = 1000

Rate = Annotated[
    str | None,
    Option(metavar="R", help="The code rate for Eb/N0, like 0.5 or 5/6; by default the true one."),
]
CountBits = Annotated[
    str | None,
    Option(metavar="0-159", help="Count errors only in these columns, or in: information."),
]


@dataclass(frozen=True)
class Quantizing:
    llr_step: Annotated[
        list[str] | None,
        Option(metavar="D", help="The LLR 2x / sigma^2 in steps of D; by default 16 / 2^B."),
    ] = None
    gain: Annotated[
        list[str] | None, Option(metavar="G", help="Or the LLR round(G x), which ignores sigma.")
    ] = None
    llr_bits: Annotated[
        list[str] | None, Option(metavar="B", help="Clip either to B bits; by default --bits.")
    ] = None
    cuts: Annotated[
        list[str] | None,
        Option(metavar="0.35", help="Or a soft read: the magnitudes of x at which it is cut."),
    ] = None
    levels: Annotated[
        list[str] | None,
        Option(metavar="3,8", help="The LLR's magnitude below, between and above the cuts."),
    ] = None

    def combinations(self) -> "list[Quantizer]":
        """Empty without a flag. Lists of cuts and of levels pair up where their lengths fit."""
        from verifier.channels.quantizer import Quantizer

        values: dict[str, list[Any]] = {
            "llr_step": reals("--llr-step", self.llr_step),
            "gain": reals("--gain", self.gain),
            "llr_bits": [
                one for text in self.llr_bits or () for one in numbers("--llr-bits", text)
            ],
            "cuts": [reals("--cuts", [text]) for text in self.cuts or ()],
            "levels": [numbers("--levels", text) for text in self.levels or ()],
        }
        if values["cuts"] and any(len(own) == 1 for own in values["levels"]):
            values["cuts"].insert(0, None)  # One read has no cuts.
        given = {name: own for name, own in values.items() if own}
        chosen = [dict(zip(given, one, strict=True)) for one in itertools.product(*given.values())]
        fitting = [
            one for one in chosen if len(one.get("levels", [0])) == len(one.get("cuts") or ()) + 1
        ]
        is_all_used = all(
            any(one[name] == own for one in fitting) for name in given for own in given[name]
        )
        return [Quantizer(**one) for one in (fitting if is_all_used else chosen) if given]

    def last(self) -> "Quantizer | None":
        """For a command that takes one quantizer."""
        from verifier.cli import steps

        for name, texts in vars(self).items():
            if texts and texts[1:]:
                steps.note_repeated("--" + name.replace("_", "-"), texts[-1])
        quantizers = Quantizing(
            *(texts and texts[-1:] for texts in vars(self).values())
        ).combinations()
        if quantizers[1:]:
            raise InputError("this command takes one quantizer, and only simulate takes lists")
        return next(iter(quantizers), None)


@dataclass(frozen=True)
class Transmission:
    """Its fields are keywords of the public functions."""

    modulation: Annotated[
        str | None,
        Option(metavar="NAME", help="With --ebn0: qpsk, 16qam, 64qam or 256qam; BPSK by default."),
    ] = None
    interleaver: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The sent columns in the order in which they fill the symbols, or none. A code "
            "like nr-k256-n512 has 5G's by default.",
        ),
    ] = None
    fading: Annotated[
        str | None,
        Option(metavar="rayleigh", help="With --ebn0: a known gain of its own on each symbol."),
    ] = None
    outer_errors: Annotated[
        int, Option(metavar="T", help="An outer code corrects up to T wrong bits in a frame.")
    ] = 0

    @property
    def files(self) -> list[str]:
        return [self.interleaver] if self.interleaver else []


@dataclass(frozen=True)
class OperatingPoint(Transmission):
    ebn0: Annotated[
        float | None, Option(metavar="DB", help="The Eb/N0 of the Gaussian channel.")
    ] = None
    alpha: Annotated[
        float | None,
        Option(
            metavar="P",
            help="Or the raw bit error rate. Without a quantizer option, this is the binary "
            "symmetric channel.",
        ),
    ] = None
    channel_table: Annotated[
        str | None,
        Option(metavar="FILE", help="Or a measured channel, with the columns llr, zero and one."),
    ] = None
    rate: Rate = None

    @property
    def files(self) -> list[str]:
        return [*super().files, *filter(None, [self.channel_table])]

    def arguments(self, quantizing: Quantizing, *decoders: dict[str, Any]) -> dict[str, Any]:
        """The keywords of the public functions. The `decoders` are given by their flags."""
        quantizer = quantizing.last()
        for flags in decoders if quantizer or self.ebn0 is not None or self.channel_table else ():
            refuse_channel(flags)
        rate = None if self.rate is None else fraction("--rate", self.rate)
        return vars(self) | {"rate": rate, "quantizer": quantizer}


def reals(flag: str, texts: list[str] | None) -> list[float]:
    """Numbers with commas between them, and ranges that include their ends.

    >>> reals("--ebn0", ["1,2:2.3:0.1", "-1"])
    [1.0, 2.0, 2.1, 2.2, 2.3, -1.0]
    """
    values: list[float] = []
    for part in (part for text in texts or () for part in text.split(",")):
        try:
            ends = [Decimal(one) for one in part.split(":")]
        except InvalidOperation:
            ends = []
        if len(ends) not in (1, 3) or not all(
            one.is_finite() and abs(one.adjusted()) < 99 for one in ends
        ):
            raise InputError(
                f"{flag} takes numbers like 2,2.5, or a range like 2:4:0.5; got {part!r}"
            )
        first, last, step = ends if ends[1:] else (ends[0], ends[0], Decimal(1))
        steps = (last - first) / step if step else Decimal(-1)
        if not 0 <= steps < _MOST_VALUES:
            raise InputError(
                f"a range of {flag} is first:last:step, and must reach its last value within "
                f"{_MOST_VALUES:,} steps; got {part!r}"
            )
        values += [float(first + at * step) for at in range(int(steps) + 1)]
    return values


def counted_bits(text: str | None) -> list[int] | str | None:
    return text if text is None or text == "information" else numbers("--count-bits", text)


def refuse_channel(flags: dict[str, Any]) -> None:
    """On a soft channel. The default value is refused too, which only the command line can tell."""
    from verifier.channels.quantizer import channel_with_quantizer

    if "channel" in flags:
        raise channel_with_quantizer(flags["channel"])
