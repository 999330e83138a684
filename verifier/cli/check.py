from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import Modulo, Reading, Running


def command(
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="certificate.json, or a folder of --out.")
    ],
    reading: Reading,
    running: Running,
    file: Annotated[
        str | None,
        Argument(metavar="[FILE]", help="Its matrix, unless the folder holds it."),
    ] = None,
    modulo: Modulo = None,
    independent: Annotated[
        bool, Option("--independent", help="Exit 3 unless the auditor confirmed every claim.")
    ] = False,
) -> int:
    """Confirm a certificate, a repair, a batch or a proof.

    Exits 0 if it is true, 1 if it is not, and 3 if part could not be checked.

    \b
    Examples:
      ldpc-verify check result/certificate.json code.alist
      ldpc-verify check result
    """
    code, second = (None, None) if file is None else steps.read_pair(file, modulo, reading)
    with steps.working(running) as work:
        result = verifier.check(certificate, code, modulo=second, independent=independent, **work)
    if printer := steps.printer_unless_json(running, result):
        from verifier.checking.folders import has_certificates
        from verifier.report.terminal.checks import show_check

        show_check(
            printer, result, is_certificate=file is not None or has_certificates(certificate)
        )
    return {"valid": exits.PASSED, "invalid": exits.FAILED, "incomplete": exits.UNDECIDED}[
        result.status
    ]
