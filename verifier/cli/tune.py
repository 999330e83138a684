from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import CountBits, OperatingPoint, Quantizing, counted_bits
from verifier.cli.decoder_flags import Decoding
from verifier.cli.options import File, FixedSeed, Reading, Running
from verifier.runtime.files import is_all_written


def command(
    file: File,
    point: OperatingPoint,
    decoding: Decoding,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    errors: Annotated[
        int | None,
        Option(metavar="T", help="In place of an operating point: certify so many bit flips."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="What may change: quantizer, replies and row-order; by default all that apply.",
        ),
    ] = None,
    count_bits: CountBits = None,
    seed: FixedSeed = 0,
    out: Annotated[
        str | None,
        Option(
            "--out",
            "-o",
            metavar="DIR",
            help="Write the tables here, with both curves or the certificate.",
        ),
    ] = None,
) -> int:
    """Choose a decoder's constants, where the matrix must stay.

    It lowers the frame error rate at one operating point, or finds a setting under which --errors
    are certified. Word lengths, schedule, iterations and reads stay. Exits 0 if a setting is shown
    to be better, or is certified. Otherwise, by default after ten minutes at most, it exits 3.

    \b
    Examples:
      ldpc-verify tune wifi-648-r12 --sum-bits 6 --schedule layered --ebn0 5
      ldpc-verify tune code.alist --decoder min-sum --offset 2 --errors 3 -o out
    """
    from verifier.design.tuning.constants import row_order_of
    from verifier.report.export.tuning import check_folder

    if out is not None:
        check_folder(out, decoding.files)
    decoder: dict[str, Any] = {"decoder": decoding.decoder_choice()}
    code = steps.read(file, reading).code
    with steps.working(running) as work:
        result = verifier.tune(
            {file: code},
            errors=errors,
            vary=[part.strip() for text in vary or () for part in text.split(",")],
            count_bits=counted_bits(count_bits),
            seed=seed,
            out=out,
            **decoder,
            **point.arguments(quantizing, decoding),
            **work,
        )
    # An order that has stayed is named by the user's file, and not spelled out.
    order = row_order_of(decoder["decoder"].to_measure(code))
    if out is None and order and order == row_order_of(result.decoder):
        at = result.options.index("--row-order") + 1
        words = *result.options[:at], decoding["row_order"], *result.options[at + 1 :]
        result = replace(result, options=words)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.tuning import show_tuning

        show_tuning(printer, result, out if is_all_written() else None)
    return exits.PASSED if result.reason is None else exits.UNDECIDED
