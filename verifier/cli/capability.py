from typing import Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.decoder_flags import DecodingLists
from verifier.cli.options import File, Reading, Running, TimedSeed, as_argument, command_line
from verifier.runtime.files import is_all_written


def command(
    file: File,
    decoding: DecodingLists,
    reading: Reading,
    running: Running,
    exact_weight: Annotated[
        int | None, Option(metavar="W", help="Sweep no further than this; 0 only searches.")
    ] = None,
    seed: TimedSeed = 0,
    out: Annotated[
        str | None,
        Option("--out", "-o", metavar="DIR", help="Write a certificate for each setting here."),
    ] = None,
) -> int:
    """Say how many errors are corrected, and rank decoder settings.

    It takes up to a minute, or --timeout. Decoder options may repeat, or be lists with commas,
    and every combination is tried. Exits 0 if the number is exact for the best, and otherwise 3.

    \b
    Examples:
      ldpc-verify capability code.alist --decoder min-sum
      ldpc-verify capability code.alist --decoder min-sum \\
          --channel 1,2,3,4 --offset 0,1
    """
    choices = [(options, options.decoder_choice()) for options in decoding.combinations()]
    code = steps.read(file, reading).code
    options_of = {choice.for_code(code): options for options, choice in choices}
    with steps.working(running) as work:
        result = verifier.capability(
            code, decoder=list(options_of), exact_weight=exact_weight, seed=seed, out=out, **work
        )
    best, pattern = result.results[0], result.results[0].failing_pattern
    if printer := steps.printer_unless_json(running, result):
        from verifier.decoders.replay import trace_to_show
        from verifier.report.terminal.capability import show_capability

        trace = trace_to_show(code, best.decoder, pattern) if pattern else None
        show_capability(printer, result.results, trace)
        if pattern:
            steps.suggest_min_sum(printer, code, best.decoder, "capability", file, reading)
            printer.line()
            word = best.failing_word or ()
            steps.suggest_replay(printer, file, pattern, word, options_of[best.decoder], reading)
        if out is not None and is_all_written():
            check = command_line("check", as_argument(out), as_argument(file), reading)
            printer.command("Confirm the certificates", check)
    return exits.PASSED if best.is_exact else exits.UNDECIDED
