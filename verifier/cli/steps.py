"""What every command does around its work: reading, progress, Ctrl-C and printing."""

import contextlib
import json
import signal
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING, Any

from verifier.cli import options
from verifier.errors import MatrixWarning
from verifier.results import Result
from verifier.runtime.budget import clock, interrupted
from verifier.text import joined

if TYPE_CHECKING:
    from verifier.certification.certificate import Certificate
    from verifier.cli.decoder_flags import Decoding
    from verifier.codes.code import Code
    from verifier.decoders.decoder import Decoder
    from verifier.formats.reading import Reading
    from verifier.report.terminal.console import Printer
    from verifier.report.terminal.progress import ProgressDisplay

_COMPILING = "compiling kernels for this command; later runs skip this"
# A codeword with more ones would make a suggested command too long to paste.
_MOST_ONES = 600


@cache
def display() -> "ProgressDisplay":
    from verifier.report.terminal.progress import ProgressDisplay

    return ProgressDisplay()


def note_repeated(flag: str, last: object) -> None:
    display().notice(f"{flag} was given more than once; the last value, {last}, holds")


def read(file: str, reading: options.Reading) -> "Reading":
    from verifier.formats.detect import read_matrix
    from verifier.formats.reading import ReadOptions

    return _noted(file, read_matrix(file, ReadOptions(**asdict(reading))))


def read_pair(
    file: str, modulo: str | None, reading: options.Reading
) -> tuple["Code", "Code | None"]:
    from verifier.formats import pairs
    from verifier.formats.reading import ReadOptions

    first, second = pairs.read_pair(file, modulo, ReadOptions(**asdict(reading)))
    return _noted(file, first).code, _noted(str(modulo), second).code if second else None


def _noted(file: str, result: "Reading") -> "Reading":
    from verifier.structure.facts import generator_caution

    # Work on a generator matrix may never end, so this warning cannot wait for the result.
    for notice in (*result.notices, *filter(None, [generator_caution(result.code)])):
        display().notice(f"{file}: {notice}")
    display().built_in += filter(None, [result.code.built_in])
    return result


def check_matrix_output(out: str, *inputs: str, is_circulant: bool = True) -> None:
    from verifier.formats import writing

    writing.check_matrix_output(out, *inputs, is_circulant=is_circulant)


def write(code: "Code", out: str) -> None:
    from verifier.formats.writing import write_matrix

    for notice in write_matrix(code, out):
        display().notice(f"{out}: {notice}")


@contextlib.contextmanager
def working(running: options.Running) -> Iterator[dict[str, Any]]:
    """The arguments for long work. Inside, Ctrl-C ends that work with what it has so far."""

    def on_interrupt(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    previous = signal.signal(signal.SIGINT, on_interrupt)
    clock.on_pause = lambda: display().notice(_COMPILING)
    limit = {} if running.timeout is None else {"timeout": running.timeout}
    try:
        with collecting_cautions():
            yield {"jobs": running.jobs, "progress": display(), **limit}
    finally:
        display().close()
        if interrupted.is_set():
            display().notice("interrupted; the result has only what was known by then")
        signal.signal(signal.SIGINT, previous)


@contextlib.contextmanager
def collecting_cautions() -> Iterator[None]:
    cautions = display().cautions
    cautions.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", MatrixWarning)
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if category is not MatrixWarning:
                show_others(message, category, *place)
            elif str(message) not in cautions:
                cautions.append(str(message))

        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextlib.contextmanager
def noting_cautions() -> Iterator[None]:
    """For a command that prints no result, beside which they could stand."""
    with collecting_cautions():
        yield
    for caution in display().cautions:
        display().notice(caution)


def printer_unless_json(running: options.Running, result: Result) -> "Printer | None":
    """Print the result as JSON if that was asked for; otherwise return a printer for people."""
    if running.json:
        built_in, display().built_in = display().built_in, []
        # A certificate is printed as it is stored, and has the source inside.
        record = result.to_dict()
        if len(built_in) == 1 and ("format_version" not in record or "points" in record):
            record["built_in"] = built_in[0].to_dict()
        print(json.dumps(record, indent=2))
        for caution in display().cautions:
            display().notice(caution)
        return None
    return new_printer()


def new_printer() -> "Printer":
    """It has named the built-in codes, and holds the warnings for its first headline."""
    from verifier.report.terminal.console import Printer

    built_in, display().built_in = display().built_in, []
    printer = Printer(warnings=display().cautions)
    for one in built_in:
        printer.field("Built-in code", str(one))
    return printer


def suggest_min_sum(out: "Printer", code: "Code", decoder: "Decoder", *command: Any) -> None:
    """After a failure: if light columns are its likely cause, give `command` under min-sum."""
    from verifier.report.phrases import light_columns_sentence

    if sentence := light_columns_sentence(code, decoder):
        rules = {"decoder": "min-sum", "punctured": "file" if code.punctured else None}
        out.line()
        out.line(sentence)
        out.command("Try that decoder", options.command_line(*command, rules))


def suggest_certificate(
    out: "Printer", file: str, certificate: "Certificate", decoding: "Decoding"
) -> None:
    """The command that makes this certificate of a new matrix again, and keeps it."""
    names = (one.name for one in certificate.conditions if one.name.startswith("no-lets-"))
    forbid = [name.removeprefix("no-lets-").replace("-", ":") for name in names]
    decoder, asked = certificate.decoder, options.unless_default(errors=certificate.errors)
    is_another = decoding.get("decoder", decoder.name) != decoder.name
    if is_another or "twos_complement" in decoding or decoding.get("ties") == "zero":
        decoding = decoding.for_decoder(decoder)
    rest = asked, {"forbid": forbid}, decoding.with_columns(decoder.unsent)
    out.command(
        "Keep a certificate", options.command_line("certify", file, "--out", "certificate", *rest)
    )


def suggest_replay(
    printer: "Printer", file: str, pattern: Sequence[int], word: Sequence[int], *flags: Any
) -> None:
    """`word` has the ones of the codeword on which the pattern fails."""
    from verifier.codes.code import as_ranges

    sent = ("--sent", as_ranges(word) if len(word) <= _MOST_ONES else "WORD") if word else ()
    errors = "--pattern", joined(pattern)
    printer.command("Watch it fail", options.command_line("decode", file, *errors, *sent, *flags))
    if len(word) > _MOST_ONES:
        printer.line("WORD is a file with the bits of that codeword, whose ones --json lists.")
