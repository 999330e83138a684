from pathlib import Path
from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import Decoding, File, Form, Reading, Running, Scheduler, numbers
from verifier.errors import InputError
from verifier.runtime.files import check_output


def command(
    file: File,
    decoding: Decoding,
    reading: Reading,
    running: Running,
    weight: Annotated[
        int | None, Option(metavar="W", help="Decode every pattern of this many errors.")
    ] = None,
    pattern: Annotated[
        str | None, Option(metavar="1,2,3", help="Trace errors in these zero-based bits.")
    ] = None,
    vectors: Annotated[
        str | None,
        Option(metavar="DIR", help="With --pattern: write test vectors for Verilog here."),
    ] = None,
    sweep: Form = "auto",
    failures: Annotated[
        str | None, Option(metavar="FILE", help="Write every failing pattern here.")
    ] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="FILE", help="Save progress here, and resume from it.")
    ] = None,
    scheduler: Scheduler = None,
) -> int:
    """Decode all patterns of one weight, or trace one.

    Exits 0 if all are corrected, 1 if one fails, and 3 if stopped before either.

    \b
    Examples:
      ldpc-verify decode code.alist --weight 4
      ldpc-verify decode code.alist --pattern 0,2,12
    """
    if (weight is None) == (pattern is None):
        raise InputError("give either --weight 3 or --pattern 53,109,398")
    if pattern is not None and (failures or checkpoint or scheduler):
        raise InputError("--failures, --checkpoint and --scheduler go with --weight; drop them")
    if vectors is not None:
        from verifier.report.export.vectors import FILE_NAMES

        if pattern is None:
            raise InputError("--vectors goes with --pattern; drop it")
        for name in FILE_NAMES if Path(vectors).is_dir() else ():
            check_output(Path(vectors, name), file, *decoding.files)
    for path in filter(None, (failures, checkpoint)):
        check_output(path, file, *decoding.files)
    code = steps.read(file, reading).code
    decoder = decoding.decoder_choice().for_code(code)
    if weight is None:
        errors = numbers("--pattern", str(pattern))
        with steps.collecting_cautions():
            trace = verifier.decode(
                code, errors, decoder=decoder, vectors=vectors, timeout=running.timeout
            )
        if printer := steps.printer_unless_json(running, trace):
            from verifier.report.terminal.checks import show_trace

            show_trace(printer, trace)
            if vectors is not None:
                printer.field("Test vectors", str(Path(vectors, "README.txt")))
            if trace.failed:
                again = ("decode", file, "--pattern", str(pattern), reading)
                steps.suggest_min_sum(printer, code, decoder, *again)
        return exits.FAILED if trace.failed else exits.PASSED

    with steps.working(running) as work:
        result = verifier.sweep(
            code,
            weight,
            sweep=sweep,
            failures=failures,
            checkpoint=checkpoint,
            scheduler=scheduler,
            decoder=decoder,
            **work,
        )
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.checks import show_sweep

        show_sweep(printer, result, decoder)
        if result.failures:
            again = ("decode", file, "--weight", str(weight), reading)
            steps.suggest_min_sum(printer, code, decoder, *again)
    return exits.FAILED if result.failures else exits.PASSED if result.complete else exits.UNDECIDED
