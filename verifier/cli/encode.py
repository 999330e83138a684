from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import File, Modulo, Reading, Reduce, Running
from verifier.runtime.files import check_output


def command(
    file: File,
    condition: Annotated[
        str,
        Argument(
            metavar="CONDITION", help="Such as 4:11, girth:8, no-5-3, distance:10 or stopping:10."
        ),
    ],
    out: Annotated[
        str, Option("--out", "-o", metavar="OUT", help="The file to write: .cnf, .lp or .mps.")
    ],
    reading: Reading,
    running: Running,
    reduce: Reduce = False,
    modulo: Modulo = None,
) -> int:
    """Write a condition as a formula for your own solver.

    It has a solution exactly if the condition is violated.

    \b
    Example:
      ldpc-verify encode code.alist no-5-3 -o sets.cnf
    """
    check_output(out, *filter(None, (file, modulo)))
    code, second = steps.read_pair(file, modulo, reading)
    with steps.working(running):
        result = verifier.encode(
            code, condition, out, reduce=reduce, modulo=second, timeout=running.timeout
        )
    if printer := steps.printer_unless_json(running, result):
        printer.line(
            f"Wrote {out}: {result.booleans:,} Booleans, {result.constraints:,} constraints."
        )
        printer.line(f"It has a solution exactly if {result.condition} is violated.")
    return exits.PASSED
