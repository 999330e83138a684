from pathlib import Path
from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import (
    Engine,
    File,
    Modulo,
    Reading,
    Running,
    Shortened,
    TimedSeed,
    as_argument,
    command_line,
    numbers,
)
from verifier.runtime.files import check_output, is_all_written


def command(
    file: File,
    reading: Reading,
    running: Running,
    stopping: Annotated[
        bool, Option("--stopping", help="The smallest stopping set, for erasures.")
    ] = False,
    modulo: Modulo = None,
    shortened: Shortened = None,
    most: Annotated[
        int | None, Option("--max", metavar="W", help="Prove nothing beyond this weight.")
    ] = None,
    count: Annotated[bool, Option("--count", help="Count those of the least weight.")] = False,
    engine: Engine = "auto",
    seed: TimedSeed = 0,
    out: Annotated[
        str | None, Option("--out", "-o", metavar="DIR", help="Write a certificate here.")
    ] = None,
) -> int:
    """Find the minimum, stopping or CSS distance.

    It takes up to a minute, or --timeout. Exits 0 if the distance is exact, and otherwise 3.

    \b
    Examples:
      ldpc-verify distance wifi-648-r12 --count
      ldpc-verify distance hx.mtx --modulo hz.mtx
    """
    if out is not None and Path(out).is_dir():
        check_output(Path(out, "certificate.json"), *filter(None, (file, modulo)))
    code, second = steps.read_pair(file, modulo, reading)
    with steps.working(running) as work:
        result = verifier.distance(
            code,
            stopping=stopping,
            modulo=second,
            shortened=() if shortened is None else numbers("--shortened", shortened),
            max=most,
            count=count,
            engine=engine,
            seed=seed,
            out=out,
            **work,
        )
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.distance import show_distance

        show_distance(printer, result, code, wants_count=count)
        if out is not None and is_all_written():
            check = command_line("check", out, as_argument(file), {"modulo": modulo}, reading)
            printer.command("Confirm the certificate", check)
    return exits.PASSED if result.is_exact else exits.UNDECIDED
