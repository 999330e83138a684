from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import (
    Decoding,
    Errors,
    File,
    MatrixOut,
    Reading,
    Running,
    Seed,
    command_line,
    numbers,
)
from verifier.report.text import counted

if TYPE_CHECKING:
    from verifier.design.repair import Repair
    from verifier.report.console import Printer


def command(
    file: File,
    out: MatrixOut,
    decoding: Decoding,
    reading: Reading,
    running: Running,
    keep_qc: Annotated[
        bool, Option("--keep-qc", help="Change circulant shifts instead of single edges.")
    ] = False,
    goal: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="conditions (the default for Gallager at column weight 3 and 4) or decoder.",
        ),
    ] = None,
    min_girth: Annotated[int | None, Option(metavar="G", help="Also demand this girth.")] = None,
    expansion: Annotated[
        list[str] | None, Option(metavar="Y:Z", help="Also demand this; may be repeated.")
    ] = None,
    freeze: Annotated[
        list[str] | None, Option(metavar="0,5-9", help="Zero-based columns that must not change.")
    ] = None,
    errors: Errors = 3,
    seed: Seed = 0,
) -> int:
    """Make a code pass with the fewest edge swaps.

    Exits 0 with a certified matrix. Otherwise, by default after ten minutes at most, it exits 3
    and keeps the best matrix so far with .partial in its name.

    \b
    Example:
      ldpc-verify repair code.alist -o repaired.alist
    """
    partial = _partial_name(out)
    for path in (out, partial):
        steps.check_matrix_output(path, file, *decoding.files, is_circulant=keep_qc)
    frozen = [column for text in freeze or () for column in numbers("--freeze", text)]
    code = steps.read(file, reading).code
    with steps.working(running) as work:
        result = verifier.repair(
            code,
            goal=goal,
            keep_qc=keep_qc,
            min_girth=min_girth,
            expansion=expansion or (),
            freeze=frozen,
            errors=errors,
            seed=seed,
            **decoding.arguments(),
            **work,
        )
    written = out if result.repaired else partial
    steps.write(result.code, written)
    if not result.repaired:
        steps.display().notice(f"not repaired; the best matrix so far is in {partial}")
    if printer := steps.printer_unless_json(running, result):
        _show(printer, result, written)
        if result.repaired:
            if decoding.punctured == "file" and (unsent := result.certificate.decoder.unsent):
                from verifier.code import as_ranges

                decoding = replace(decoding, punctured=as_ranges(unsent))  # Few formats mark it.
            printer.command(
                "Keep a certificate", command_line("certify", out, "--out", "certificate", decoding)
            )
    return exits.PASSED if result.repaired else exits.UNDECIDED


def _partial_name(out: str) -> str:
    packed = out[-3:] if out.lower().endswith(".gz") else ""
    plain = Path(out.removesuffix(packed))
    return str(plain.parent / f"{plain.stem}.partial{plain.suffix}{packed}")


def _show(out: "Printer", result: "Repair", written: str) -> None:
    from verifier.report import phrases

    changes = counted(result.changes, "swap" if result.shifts is None else "changed shift")
    if not result.repaired:
        out.headline(f"Not repaired: this is the best matrix found, after {changes}.", "undecided")
        out.field("Remaining", "; ".join(result.remaining))
        out.line("Try another --seed, a longer --timeout, fewer demands, or --goal decoder.")
    elif result.changes == 0:
        out.headline("This code already passes, and is unchanged.", "certified")
    else:
        bound = (
            "proven optimal" if result.optimal else f"no repair has fewer than {result.lower_bound}"
        )
        out.headline(f"Repaired with {changes}: {bound}.", "certified")
        out.line(phrases.verdict_sentence(result.certificate))
    out.field("Decoder", phrases.decoder_phrase(result.certificate.decoder))
    out.field(
        "Rank",
        f"{result.rank_before or 'unknown'} before, {result.rank_after or 'unknown'} after",
    )
    out.field("Written to", written)
    if result.swaps:
        rows = [
            (f"(v{v1}, c{c1}) (v{v2}, c{c2})", f"(v{v1}, c{c2}) (v{v2}, c{c1})")
            for (v1, c1), (v2, c2) in result.swaps
        ]
        out.table(("Edges removed", "Edges added"), rows)
    elif result.shifts:
        out.table(
            ("Block row", "Block column", "Old shift", "New shift"),
            [list(map(str, s)) for s in result.shifts],
            range(4),
        )
    out.line()
    if result.changes:
        out.line("This is a different code: it needs a new encoder.", "bold")
