from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import OperatingPoint, Quantizing
from verifier.cli.decoder_flags import Decoding
from verifier.cli.options import (
    Engine,
    Errors,
    FixedSeed,
    Form,
    Proof,
    Reading,
    Reduce,
    Running,
    Scheduler,
)
from verifier.runtime.files import is_all_written

_WORST_FIRST = {
    "contradiction": exits.CONTRADICTION,
    "error": exits.BAD_INPUT,
    "refuted": exits.FAILED,
    "undecided": exits.UNDECIDED,
}


def command(
    paths: Annotated[
        list[str],
        Argument(
            metavar="PATH...", help="Files, folders, built-in names, and globs like 'wifi-*'."
        ),
    ],
    out: Annotated[
        str, Option("--out", "-o", metavar="DIR", help="The folder for certificates and reports.")
    ],
    point: OperatingPoint,
    decoding: Decoding,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    rank: Annotated[
        list[str] | None,
        Option(
            metavar="MEASURES",
            help="Rank by these, in order: floor, capability, distance and sets:A:B.",
        ),
    ] = None,
    seed: FixedSeed = 0,
    errors: Errors = 3,
    engine: Engine = "auto",
    reduce: Reduce = True,
    proof: Proof = False,
    sweep: Form = "auto",
    scheduler: Scheduler = None,
) -> int:
    """Certify many codes, rank them, and write a report.

    --timeout is for each code. A second run skips what is done. Exits 0 if all are certified;
    else 4 for a contradiction, 2 for an unreadable file, 1 for a refuted code, or 3.

    \b
    Examples:
      ldpc-verify batch candidates/ -o report
      ldpc-verify batch candidates/ -o report --rank sets:8:3 --timeout 20
    """
    with steps.working(running) as work:
        report = verifier.certify_many(
            paths,
            out,
            errors=errors,
            engine=engine,
            reduce=reduce,
            proof=proof,
            sweep=sweep,
            scheduler=scheduler,
            rank=rank or (),
            seed=seed,
            **point.arguments(quantizing, decoding),
            **decoding.arguments(),
            **vars(reading),
            **work,
        )
    for row in report.results:
        for notice in row.notices:
            steps.display().notice(f"{row.file}: {notice}")
    if printer := steps.printer_unless_json(running, report):
        from verifier.report.terminal.batches import show_summary

        show_summary(printer, report)
        if is_all_written():
            printer.line()
            printer.field("Report", str(Path(out, "index.html")))
    verdicts = {row.verdict for row in report.results}
    otherwise = exits.UNDECIDED if report.interrupted else exits.PASSED
    return next(
        (status for verdict, status in _WORST_FIRST.items() if verdict in verdicts), otherwise
    )
