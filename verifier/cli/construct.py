from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import MatrixOut, Running, Seed, command_line


def command(
    length: Annotated[int, Option(metavar="N", help="Bits.")],
    checks: Annotated[int, Option(metavar="M", help="Parity checks.")],
    column_weight: Annotated[int, Option(metavar="G", help="3 or 4.")],
    out: MatrixOut,
    running: Running,
    lift: Annotated[
        int, Option(metavar="Z", help="Make it quasi-cyclic, with circulants of this size.")
    ] = 1,
    rule: Annotated[
        str,
        Option(
            metavar="NAME", help="At column weight 4: exact (the five conditions) or paper (4->12)."
        ),
    ] = "exact",
    seed: Seed = 0,
) -> int:
    """Construct a code that is certified.

    Exits 0 with the matrix, or 3 if none is found in time: by default, ten minutes.

    \b
    Example:
      ldpc-verify construct --length 504 --checks 252 \\
          --column-weight 3 -o code.alist
    """
    steps.check_matrix_output(out, is_circulant=lift > 1)
    with steps.working(running) as work:
        result = verifier.construct(
            length=length,
            checks=checks,
            column_weight=column_weight,
            lift=lift,
            rule=rule,
            seed=seed,
            **work,
        )
    if result.code is not None:
        steps.write(result.code, out)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal_checks import show_certificate

        if result.certificate is None:
            printer.headline(
                "No certified code was found in time, and nothing was written.", "undecided"
            )
            printer.line("Try a longer code, more checks, a --lift, or a longer --timeout.")
        else:
            show_certificate(printer, result.certificate, None)
            printer.line()
            printer.field("Written to", out)
            printer.command(
                "Keep a certificate", command_line("certify", out, "--out", "certificate")
            )
    return exits.PASSED if result.found else exits.UNDECIDED
