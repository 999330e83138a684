import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.channel_flags import OperatingPoint, Quantizing, refuse_channel
from verifier.cli.decoder_flags import Decoding, DecodingPair
from verifier.cli.options import (
    File,
    Form,
    Layout,
    Reading,
    Running,
    Scheduler,
    Seed,
    numbers,
)
from verifier.errors import InputError
from verifier.runtime.files import check_output, is_all_written

if TYPE_CHECKING:
    from verifier.codes.code import Code


def command(
    file: File,
    point: OperatingPoint,
    decoding: DecodingPair,
    quantizing: Quantizing,
    reading: Reading,
    running: Running,
    weight: Annotated[
        int | None, Option(metavar="W", help="Decode every pattern of this many errors.")
    ] = None,
    pattern: Annotated[
        str | None, Option(metavar="1,2,3", help="Trace errors in these zero-based bits.")
    ] = None,
    llrs: Annotated[
        str | None,
        Option(
            metavar="FILE", help="Decode these frames: text, .npy, .npz or .mat, or see --layout."
        ),
    ] = None,
    sent: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="The codeword of each frame of --llrs, or that of --pattern. For the latter, "
            "a list like 1,4-6 can give its ones.",
        ),
    ] = None,
    layout: Layout = None,
    positive_is: Annotated[
        int | None,
        Option(metavar="BIT", help="With --llrs: the bit that a positive LLR says; 0 by default."),
    ] = None,
    frames: Annotated[
        int | None,
        Option(metavar="N", help="Send so many random codewords at an operating point."),
    ] = None,
    seed: Seed = 0,
    vectors: Annotated[
        str | None,
        Option(metavar="DIR", help="Write the pattern or the frames here, as vectors for Verilog."),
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
    """Decode all patterns of a weight, one pattern, or soft frames.

    Exits 0 if all are corrected, 1 if one fails, and 3 if stopped before either. With a second
    --decoder, both get the same frames, and it exits 1 on the first whose decisions differ. For
    --weight and --pattern, one of the two must be your own.

    \b
    Examples:
      ldpc-verify decode code.alist --weight 4
      ldpc-verify decode code.alist --pattern 0,2,12
      ldpc-verify decode wifi-648-r12 --ebn0 2 --frames 20 --vectors vectors
    """
    sources = weight, pattern, llrs, point.ebn0, point.alpha, point.channel_table
    if sum(one is not None for one in sources) != 1:
        raise InputError(
            "give either --weight 3, or --pattern 53,109,398, or --llrs FILE, or --ebn0 DB; "
            "--alpha or --channel-table can take the place of --ebn0"
        )
    is_soft = weight is None and pattern is None
    settings = decoding.each(is_soft)
    is_test = bool(settings[1:]) or settings[0].is_own
    if (weight is None or is_test) and (failures or checkpoint or scheduler):
        raise InputError(
            "--failures, --checkpoint and --scheduler go with --weight and one built-in decoder; "
            "drop them"
        )
    asked = point.arguments(quantizing, *settings)
    asked |= {"layout": layout, "positive_is": positive_is or 0, "frames": frames}
    if not is_soft and (positive_is is not None or any(asked.values()) or frames is not None):
        raise InputError(
            "--layout, --positive-is, --frames and the channel's options go with --llrs or --ebn0"
        )
    if sent is not None and weight is not None:
        raise InputError("--sent goes with --llrs or --pattern; a sweep covers every codeword")
    if vectors is not None and settings[1:]:
        raise InputError("--vectors goes with one decoder; drop it, or the second --decoder")
    inputs = file, *point.files, *(name for flags in settings for name in flags.files)
    if vectors is not None:
        from verifier.report.export.vectors import FILE_NAMES, FRAME_FILE_NAMES

        if weight is not None:
            raise InputError("--vectors goes with --pattern, --llrs or --ebn0; drop it")
        for name in (FRAME_FILE_NAMES if is_soft else FILE_NAMES) if Path(vectors).is_dir() else ():
            check_output(Path(vectors, name), *inputs)
    for path in filter(None, (failures, checkpoint)):
        check_output(path, *inputs)
    code = steps.read(file, reading).code
    for flags in settings if llrs is not None else ():
        refuse_channel(flags)
    if settings[1:]:
        choices = [flags.decoder_choice() for flags in settings]
        if pattern is not None:
            asked |= {"pattern": numbers("--pattern", pattern), "sent": _word(sent)}
        asked = {"llrs": llrs, "sent": sent, "weight": weight, "seed": seed} | asked
        return _compare(code, choices, running, **asked)
    if is_soft:
        soft = Decoding(**{"decoder": "min-sum"} | settings[0]).decoder_choice().to_measure(code)
        asked |= {"sent": sent, "seed": seed, "posteriors": running.json, "decoder": soft}
        return _decode_frames(code, llrs, running, vectors, **asked)
    decoder = settings[0].decoder_choice().to_measure(code)
    if is_test and weight is not None:
        return _try_patterns(code, weight, running, decoder=decoder, seed=seed)
    if weight is None:
        errors = numbers("--pattern", str(pattern))
        with steps.collecting_cautions():
            trace = verifier.decode(
                code,
                errors,
                sent=_word(sent),
                decoder=decoder,
                vectors=vectors,
                timeout=running.timeout,
            )
        if printer := steps.printer_unless_json(running, trace):
            from verifier.report.terminal.checks import show_trace

            show_trace(printer, trace)
            if vectors is not None and is_all_written():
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


def _word(sent: str | None) -> str | list[int]:
    """Its ones, or else a file's name or a row of bits."""
    is_row_of_bits = re.fullmatch("[01]{3,}", sent or "")
    if sent and (is_row_of_bits or not re.fullmatch("[0-9, -]+", sent) or os.path.isfile(sent)):  # noqa: PTH113
        return sent
    return numbers("--sent", sent) if sent else []


def _decode_frames(
    code: "Code", llrs: str | None, running: Running, vectors: str | None, **options: Any
) -> int:
    with steps.working(running) as work:
        result = verifier.decode_frames(code, llrs, vectors=vectors, **options, **work)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.frames import show_frames

        show_frames(printer, result)
        if vectors is not None and result.frames and is_all_written():
            printer.line()
            printer.field("Test vectors", str(Path(vectors, "README.txt")))
    if any(frame.failed for frame in result.frames):
        return exits.FAILED
    return exits.PASSED if result.complete else exits.UNDECIDED


def _compare(code: "Code", decoders: list[Any], running: Running, **options: Any) -> int:
    with steps.working(running) as work:
        result = verifier.compare(code, decoders, **options, **work)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.frames import show_comparison

        show_comparison(printer, result)
    return exits.FAILED if result.frames else exits.PASSED if result.complete else exits.UNDECIDED


def _try_patterns(code: "Code", weight: int, running: Running, **options: Any) -> int:
    with steps.working(running) as work:
        result = verifier.try_patterns(code, weight, **options, **work)
    if printer := steps.printer_unless_json(running, result):
        from verifier.report.terminal.frames import show_pattern_test

        show_pattern_test(printer, result)
    return exits.FAILED if result.failures else exits.PASSED if result.complete else exits.UNDECIDED
