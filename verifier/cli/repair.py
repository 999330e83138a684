from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import OperatingPoint, Quantizing
from verifier.cli.decoder_flags import Decoding
from verifier.cli.options import (
    Errors,
    File,
    FixedSeed,
    Forbid,
    MinGirth,
    Reading,
    Running,
    command_line,
    numbers,
    unless_default,
)
from verifier.runtime.files import (
    is_all_written,
)


def command(
    file: File,
    out: Annotated[
        list[str],
        Option(
            "--out",
            "-o",
            metavar="OUT",
            help="The matrix to write, as .alist or .qc; or a folder for it, its certificate and "
            "a page. Give it twice for both.",
        ),
    ],
    point: OperatingPoint,
    decoding: Decoding,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    keep_qc: Annotated[
        bool, Option("--keep-qc", help="Change circulant shifts instead of single edges.")
    ] = False,
    goal: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="conditions (the default for Gallager at column weight 3 and 4), decoder, or "
            "floor: a low error floor at --ebn0 or --alpha.",
        ),
    ] = None,
    min_girth: MinGirth = None,
    forbid: Forbid = None,
    expansion: Annotated[
        list[str] | None, Option(metavar="Y:Z", help="Also demand this; may be repeated.")
    ] = None,
    freeze: Annotated[
        list[str] | None, Option(metavar="0,5-9", help="Zero-based columns that must not change.")
    ] = None,
    errors: Errors = 3,
    seed: FixedSeed = 0,
) -> int:
    """Make a code pass with few edge swaps, or lower its floor.

    Exits 0 with a certified matrix. Otherwise, by default after ten minutes at most, it exits 3
    and writes a file with .partial in its name: a matrix that is shown to be better, or yours.

    \b
    Examples:
      ldpc-verify repair code.alist -o repaired.alist
      ldpc-verify repair tanner155 --keep-qc --forbid 6:3 -o repaired.qc
    """
    from verifier.design.floors.repair import with_floors_named
    from verifier.report import repair_phrases
    from verifier.report.export.repair_folder import RepairOutputs

    frozen = [column for text in freeze or () for column in numbers("--freeze", text)]
    outputs = RepairOutputs(out, keep_qc, [file, *decoding.files, *point.files])
    folder, target = outputs.folder, outputs.target
    if set(out) - {folder, target}:
        steps.note_repeated("--out", " and ".join(name for name in (target, folder) if name in out))
    code = steps.read(file, reading).code
    outputs.check()
    with steps.working(running) as work:
        result = verifier.repair(
            code,
            goal=goal,
            keep_qc=keep_qc,
            min_girth=min_girth,
            expansion=expansion or (),
            forbid=forbid or (),
            freeze=frozen,
            errors=errors,
            seed=seed,
            **decoding.arguments(),
            **point.arguments(quantizing, decoding),
            **work,
        )
    result = with_floors_named(result, file)
    written = outputs.matrix_path(result)
    advice = repair_phrases.advice_on(result, min_girth, expansion or (), forbid or (), frozen)
    for notice in outputs.write(file, code, result, advice):
        steps.display().notice(f"{written}: {notice}")
    if not result.repaired and is_all_written():
        held = "the best matrix so far" if result.changes else "the given matrix, unchanged,"
        steps.display().notice(f"not repaired; {held} is in {written}")
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.designs import show_repair

        places = [written, *filter(None, [folder])] if is_all_written() else []
        show_repair(printer, result, places, advice)
        asked = unless_default(errors=errors)
        if remedy := result.obstacle and result.obstacle.remedy:
            other = command_line("certify", file, asked, decoding.for_decoder(remedy), reading)
            printer.command("Try that decoder", other)
        elif not result.repaired and result.floor_before is None:
            decoder = result.certificate.decoder
            steps.suggest_min_sum(printer, code, decoder, "certify", file, asked, reading)
        elif folder is None and is_all_written():
            steps.suggest_certificate(printer, written, result.certificate, decoding)
    return exits.PASSED if result.repaired else exits.UNDECIDED
