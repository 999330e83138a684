from typing import TYPE_CHECKING, Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import Quantizing
from verifier.cli.curve_flags import Curves, Files, curve_arguments, draw
from verifier.cli.decoder_flags import DecodingLists
from verifier.cli.options import Reading, Running, Scheduler, Seed
from verifier.runtime.budget import interrupted

if TYPE_CHECKING:
    from verifier.rates.curves import Curve, Point


def command(
    files: Files,
    curves: Curves,
    decoding: DecodingLists,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    frame_errors: Annotated[
        int, Option(metavar="N", help="End a point at this many frame errors.")
    ] = 100,
    max_frames: Annotated[
        int, Option(metavar="N", help="End a point at this many frames.")
    ] = 200_000_000,
    # It serves the rates that this command predicts for bit flips. The help leaves those to floor.
    exact_weight: Annotated[int | None, Option(hidden=True)] = None,
    target_fer: Annotated[
        float | None,
        Option(
            metavar="F",
            help="Compare losses at this frame error rate; by default, the best curve's lowest.",
        ),
    ] = None,
    seed: Seed = 0,
    scheduler: Scheduler = None,
) -> int:
    """Measure frame and bit error rates, and compare settings.

    Decoder and quantizer options may repeat, or be lists with commas, and every combination gets a
    curve. Points are printed as they finish. These are measurements, and no guarantee. For rates
    too low to simulate, use floor.

    \b
    Examples:
      ldpc-verify simulate wifi-648-r12 --ebn0 1:2.5:0.5 --bits 4,5,6 --offset 1
      ldpc-verify simulate code.alist --alpha 0.02,0.01 --plot fer.png
    """
    from verifier.report.terminal.rates import PointPrinter, point_sentence

    arguments = curve_arguments(files, curves, decoding, quantizing, reading)
    printer = PointPrinter(steps.new_printer)

    def note(curve: "Curve", point: "Point") -> None:
        steps.display().notice(point_sentence(curve, point))

    with steps.working(running) as work:
        result = verifier.simulate(
            **arguments,
            frame_errors=frame_errors,
            max_frames=max_frames,
            exact_weight=exact_weight,
            target_fer=target_fer,
            seed=seed,
            on_point=note if running.json else printer.show_point,
            scheduler=scheduler,
            **work,
        )
    if running.json:
        steps.printer_unless_json(running, result)
    else:
        printer.finish(result)
    draw(result, curves)
    return exits.UNDECIDED if interrupted.is_set() else exits.PASSED
