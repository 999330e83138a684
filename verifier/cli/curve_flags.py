"""The flags that `simulate` and `floor` share."""

import sys
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import verifier
from verifier.cli import steps
from verifier.cli.channel_flags import (
    CountBits,
    Quantizing,
    Rate,
    Transmission,
    counted_bits,
    reals,
    refuse_channel,
)
from verifier.cli.decoder_flags import DecodingLists
from verifier.cli.options import Reading, fraction

if TYPE_CHECKING:
    from verifier.rates.curves import Simulation
    from verifier.rates.floors.results import Floor

Files = Annotated[list[str], Argument(metavar="FILE...", help="Parity-check matrices.")]


@dataclass(frozen=True)
class Curves(Transmission):
    ebn0: Annotated[
        list[str] | None,
        Option(
            metavar="DB", help="Eb/N0 on the Gaussian channel: a list, or a range like 2:4:0.5."
        ),
    ] = None
    alpha: Annotated[
        list[str] | None,
        Option(
            metavar="P",
            help="Or raw bit error rates. Without a quantizer option, this is the binary symmetric "
            "channel.",
        ),
    ] = None
    channel_table: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Or a measured channel, with the columns llr, zero and one. Each file is a point.",
        ),
    ] = None
    rate: Rate = None
    count_bits: CountBits = None
    plot: Annotated[
        str | None, Option(metavar="OUT", help="Draw the curves here: .png, .svg or .pdf.")
    ] = None
    csv: Annotated[str | None, Option(metavar="OUT", help="Write the numbers here.")] = None


def curve_arguments(
    files: list[str],
    curves: Curves,
    decoding: DecodingLists,
    quantizing: Quantizing,
    reading: Reading,
) -> dict[str, Any]:
    """As `verifier.simulate` and `verifier.floor` take them, with the matrices read.

    The figure is left to the command, which draws it once the numbers are printed.
    """
    from verifier.api.settings import check_curve_outputs

    settings, quantizers = decoding.combinations(), quantizing.combinations()
    for flags in settings if quantizers or curves.ebn0 or curves.channel_table else ():
        refuse_channel(flags)
    inputs = [*files, *(file for flags in settings for file in flags.files), *curves.files]
    inputs += curves.channel_table or ()
    check_curve_outputs(curves.plot, curves.csv, inputs)
    return {
        "decoder": [flags.decoder_choice() for flags in settings],
        "matrices": {file: steps.read(file, reading).code for file in files},
        "alphas": reals("--alpha", curves.alpha),
        "ebn0": reals("--ebn0", curves.ebn0),
        "channel_table": curves.channel_table or None,
        **{field.name: getattr(curves, field.name) for field in fields(Transmission)},
        "quantizer": quantizers or None,
        "rate": None if curves.rate is None else fraction("--rate", curves.rate),
        "count_bits": counted_bits(curves.count_bits),
        "csv": curves.csv,
    }


def draw(result: "Simulation | Floor", curves: Curves) -> None:
    if curves.plot is not None:
        sys.stdout.flush()
        verifier.plot(result, curves.plot)
