from dataclasses import replace

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import File, Reading, Running


def command(file: File, reading: Reading, running: Running) -> int:
    """Describe a matrix, and how its file was read.

    \b
    Example:
      ldpc-verify info code.alist
    """
    read = steps.read(file, reading)
    with steps.working(running) as work:
        facts = verifier.info(read.code, **work)
    result = replace(facts, read_as=read.description)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.info import show_info

        show_info(printer, result)
    for warning in result.warnings:
        steps.display().notice(f"{file}: {warning}")
    return exits.UNDECIDED if result.unknown else exits.PASSED
