import itertools
from pathlib import Path
from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.decoder_flags import Decoding
from verifier.cli.options import (
    Engine,
    Errors,
    File,
    Forbid,
    Form,
    Proof,
    Reading,
    Reduce,
    Running,
    as_argument,
    command_line,
    unless_default,
)
from verifier.runtime.files import check_output, is_all_written


def command(
    file: File,
    decoding: Decoding,
    reading: Reading,
    running: Running,
    errors: Errors = 3,
    engine: Engine = "auto",
    reduce: Reduce = True,
    out: Annotated[
        str | None,
        Option("--out", "-o", metavar="DIR", help="Write the certificate and a page here."),
    ] = None,
    proof: Proof = False,
    sweep: Form = "auto",
    forbid: Forbid = None,
) -> int:
    """Decide whether every pattern of up to T errors is corrected.

    T is --errors, or 3. Exits 0 if certified, 1 if refuted, and 3 if undecided.

    \b
    Example:
      ldpc-verify certify code.alist --out result
    """
    read = steps.read(file, reading)
    code = read.code
    with steps.working(running) as work:
        from verifier.certification.certificate import FILE_NAME, PAGE_NAME

        if out is not None and Path(out).is_dir():
            for name in (FILE_NAME, PAGE_NAME):
                check_output(Path(out, name), file, *decoding.files)
        certificate = verifier.certify(
            code,
            errors=errors,
            engine=engine,
            reduce=reduce,
            out=out,
            proof=proof,
            sweep=sweep,
            forbid=forbid or (),
            name=file,
            notes=read.notices,
            **decoding.arguments(),
            **work,
        )
    if printer := steps.printer_unless_json(running, certificate):
        from verifier.decoders.replay import trace_to_show
        from verifier.report.phrases import left_open
        from verifier.report.terminal.checks import show_certificate

        pattern = certificate.failing_pattern
        show_certificate(
            printer,
            code,
            certificate,
            trace_to_show(code, certificate.decoder, pattern) if pattern else None,
            proof or engine != "auto",
        )
        weight = unless_default(errors=errors)
        if pattern:
            steps.suggest_min_sum(
                printer, code, certificate.decoder, "certify", file, weight, reading
            )
        printer.line()
        asked = (weight | {"forbid": forbid}, decoding, reading)
        if pattern:
            word = certificate.weights[-1]._first_word
            steps.suggest_replay(printer, file, pattern, word, decoding, reading)
            name = _unused_name("repaired", ".qc" if code.base else ".alist")
            target = {"keep_qc": bool(code.base)}, "-o", name
            printer.command("Repair the code", command_line("repair", file, *target, *asked))
        elif certificate.verdict == "undecided" and not left_open(certificate):
            printer.command("Run it without a time limit", command_line("certify", file, *asked))
        elif out is None:
            printer.command(
                "Keep a certificate", command_line("certify", file, "--out", "certificate", *asked)
            )
        if out is not None and is_all_written():
            printer.command(
                "Confirm the certificate",
                command_line("check", as_argument(out)),
            )
    return exits.OF_VERDICT[certificate.verdict]


def _unused_name(stem: str, extension: str) -> str:
    """So that a suggested command replaces no file, least of all its input."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(
        one + extension
        for one in stems
        if not any(Path(one + ending).exists() for ending in (extension, f".partial{extension}"))
    )
