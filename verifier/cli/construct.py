import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import OperatingPoint, Quantizing
from verifier.cli.decoder_flags import Decoding
from verifier.cli.options import (
    Errors,
    Forbid,
    MatrixOut,
    MinGirth,
    Running,
    TimedSeed,
    command_line,
    unless_default,
)
from verifier.errors import InputError
from verifier.runtime.files import is_all_written, keeping_result

if TYPE_CHECKING:
    from verifier.design.construct.construction import Size


def command(
    out: MatrixOut,
    point: OperatingPoint,
    decoding: Decoding,
    quantizing: Quantizing,
    running: Running,
    length: Annotated[int | None, Option(metavar="N", help="Bits.")] = None,
    checks: Annotated[int | None, Option(metavar="M", help="Parity checks.")] = None,
    column_weight: Annotated[int | None, Option(metavar="G", help="From 3 to 8.")] = None,
    column_weights: Annotated[
        str | None, Option(metavar="2:300,3:150", help="Or how many columns have each weight.")
    ] = None,
    protograph: Annotated[
        str | None, Option(metavar="FILE", help="Or a table of parallel edges, to be lifted.")
    ] = None,
    lift: Annotated[
        int, Option(metavar="Z", help="Make it quasi-cyclic, with circulants of this size.")
    ] = 1,
    errors: Errors = 3,
    rule: Annotated[
        str,
        Option(
            metavar="NAME", help="At column weight 4: exact (the five conditions) or paper (4->12)."
        ),
    ] = "exact",
    goal: Annotated[
        str | None,
        Option(metavar="floor", help="Spend the time on a low floor at --ebn0 or --alpha."),
    ] = None,
    min_girth: MinGirth = None,
    forbid: Forbid = None,
    seed: TimedSeed = 0,
) -> int:
    """Construct a code that is certified.

    Exits 0 with the matrix. Otherwise, by default after ten minutes at most, it exits 3 and keeps
    the best matrix so far with .partial in its name.

    \b
    Example:
      ldpc-verify construct --length 504 --checks 252 \\
          --column-weight 3 -o code.alist
    """
    from verifier.formats.writing import partial_name

    inputs = *decoding.files, *point.files, *filter(None, [protograph])
    partial = partial_name(out)
    for path in (out, partial):
        steps.check_matrix_output(path, *inputs, is_circulant=lift > 1 or protograph is not None)
    with steps.working(running) as work:
        result = verifier.construct(
            length=length,
            checks=checks,
            column_weight=column_weight,
            column_weights=None if column_weights is None else _counts(column_weights),
            protograph=protograph,
            lift=lift,
            rule=rule,
            goal=goal,
            min_girth=min_girth,
            forbid=forbid or (),
            errors=errors,
            seed=seed,
            **decoding.arguments(),
            **point.arguments(quantizing, decoding),
            **work,
        )
    if (matrix := result.code or result.best) is not None:
        with keeping_result():
            steps.write(matrix, out if result.found else partial)
    kept = partial if result.best is not None and is_all_written() else None
    if kept:
        steps.display().notice(f"no certified code was found; the best matrix so far is in {kept}")
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.designs import show_construction

        show_construction(printer, result, kept, wants_conditions=min_girth is not None)
        if result.found and result.certificate is not None and is_all_written():
            printer.line()
            printer.field("Written to", out)
            steps.suggest_certificate(printer, out, result.certificate, decoding)
        if near := result.nearest:
            shape = _shape(near, protograph, column_weight is not None)
            asked = unless_default(lift=near.lift, errors=errors, rule=rule, seed=seed)
            asked |= {"min_girth": min_girth, "forbid": forbid}
            rules = decoding.with_columns(near.punctured)
            printer.command(
                "Construct that", command_line("construct", None, shape, asked, rules, "-o", out)
            )
    return exits.PASSED if result.found else exits.UNDECIDED


def _counts(text: str) -> dict[int, int]:
    """
    >>> _counts("2:300,3:150")
    {2: 300, 3: 150}
    """
    parts = [re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", part.strip()) for part in text.split(",")]
    counts = {int(part[1]): int(part[2]) for part in parts if part}
    if len(counts) < len(parts):
        raise InputError(
            "--column-weights takes each weight once, with its number of columns, "
            f"like 2:300,3:150; got {text!r}"
        )
    return counts


def _shape(size: "Size", protograph: str | None, is_regular: bool) -> dict[str, Any]:
    if protograph is not None:
        return {"protograph": protograph}
    if is_regular:
        (weight,) = size.column_weights
        return {"length": size.length, "checks": size.checks, "column_weight": weight}
    counts = ",".join(f"{weight}:{count}" for weight, count in size.column_weights.items())
    return {"checks": size.checks, "column_weights": counts}
