from typing import Annotated, Any

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import Quantizing
from verifier.cli.curve_flags import Curves, Files, curve_arguments, draw
from verifier.cli.decoder_flags import DecodingLists
from verifier.cli.options import FixedSeed, Reading, Running, Scheduler

_SECONDS = 600.0


def command(
    files: Files,
    curves: Curves,
    decoding: DecodingLists,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    seed: FixedSeed = 0,
    rounds: Annotated[
        int | None,
        Option(metavar="N", help="End after so many rounds, and not after ten minutes."),
    ] = None,
    max_frames: Annotated[
        int, Option(metavar="N", help="The most frames of plain simulation at each point.")
    ] = 200_000_000,
    out: Annotated[
        str | None,
        Option(
            "--out",
            "-o",
            metavar="DIR",
            help="Write a page, the result and failing frames here. A second run goes on from it.",
        ),
    ] = None,
    scheduler: Scheduler = None,
) -> int:
    """Estimate the error floor, and find the sets behind it.

    It ends when each point is settled, or after ten minutes or --timeout. The channels and the
    options are those of simulate. An estimate is no guarantee. Exits 0, or 3 if a point is
    incomplete.

    \b
    Examples:
      ldpc-verify floor wifi-648-r12 --ebn0 6 --offset 1 --schedule layered --gain 6
      ldpc-verify floor code.alist --alpha 0.0001 --out floor
    """
    from verifier.report.export import floors

    arguments = curve_arguments(files, curves, decoding, quantizing, reading)
    if out is not None:
        floors.check_folder(out, files)
    with steps.working(running) as work:
        work = {"timeout": _SECONDS if rounds is None else None, "scheduler": scheduler} | work
        asked: dict[str, Any] = {
            "seed": seed,
            "rounds": rounds,
            "max_frames": max_frames,
            "out": out,
        }
        result = verifier.floor(**arguments, **(work | asked))
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.floors import show_floor

        show_floor(printer, result)
    draw(result, curves)
    return exits.PASSED if result.complete else exits.UNDECIDED
