from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import File, Modulo, Reading, Reduce, Running, command_line
from verifier.errors import InputError
from verifier.runtime.files import check_output


def command(
    file: File,
    reading: Reading,
    running: Running,
    condition: Annotated[
        str | None,
        Argument(
            metavar="CONDITION", help="Such as 4:11, girth:8, no-5-3, distance:10 or stopping:10."
        ),
    ] = None,
    out: Annotated[
        str | None,
        Option("--out", "-o", metavar="OUT", help="The file to write: .cnf, .lp or .mps."),
    ] = None,
    reduce: Reduce = False,
    modulo: Modulo = None,
) -> int:
    """Write a condition for your own solver (formerly encode).

    It has a solution exactly if the condition is violated. To encode bits, use codewords.

    \b
    Example:
      ldpc-verify formula code.alist no-5-3 -o sets.cnf
    """
    if condition is None:
        raise InputError(
            "this writes a condition, such as no-5-3, as a formula; to encode information bits, "
            f"use: {command_line('codewords', file, {'count': 10}, '-o', 'words.txt')}"
        )
    if out is None:
        raise InputError("say where to write the formula, as in -o formula.cnf")
    check_output(out, *filter(None, (file, modulo)))
    code, second = steps.read_pair(file, modulo, reading)
    with steps.working(running):
        result = verifier.encode(
            code, condition, out, reduce=reduce, modulo=second, timeout=running.timeout
        )
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.checks import show_encoding

        show_encoding(printer, result, out)
    return exits.PASSED
