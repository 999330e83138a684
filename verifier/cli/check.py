from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import File, Reading, Running


def command(
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="certificate.json, or its folder.")
    ],
    file: File,
    reading: Reading,
    running: Running,
    independent: Annotated[
        bool, Option("--independent", help="Exit 3 unless the auditor confirmed every claim.")
    ] = False,
) -> int:
    """Confirm that a certificate is true of a matrix.

    Exits 0 if it is, 1 if it is not, and 3 if part could not be checked.

    \b
    Example:
      ldpc-verify check result/certificate.json code.alist
    """
    code = steps.read(file, reading).code
    with steps.working(running) as work:
        result = verifier.check(certificate, code, independent=independent, **work)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal_checks import show_check

        show_check(printer, result)
    return {"valid": exits.PASSED, "invalid": exits.FAILED, "incomplete": exits.UNDECIDED}[
        result.status
    ]
