"""The terminal report of a distance."""

from verifier.codes.code import Code, without_shortened
from verifier.distances.bracket import Distance
from verifier.report.terminal.console import Printer
from verifier.text import counted, listed

_WORDS = {
    "minimum": ("minimum distance", "codeword"),
    "stopping": ("stopping distance", "stopping set"),
    "modulo": ("distance modulo the second matrix", "logical operator"),
}


def show_distance(out: Printer, result: Distance, code: Code | None, wants_count: bool) -> None:
    (name, noun), least, most = _WORDS[result.kind], result.at_least, result.at_most
    ending = without_shortened(result.shortened)
    if least is None:
        out.headline(f"There is no nonzero {noun}, and so no {name}{ending}.", "certified")
        return
    span = f"at least {least}" if most is None else f"from {least} to {most}"
    out.headline(
        f"The {name} is {least if result.is_exact else span}{ending}.",
        "certified" if result.is_exact else "undecided",
    )
    if not result.is_exact:
        out.line("The exact search got no further; --timeout and --max say how far it may go.")
    if result.count is not None:
        out.field("Multiplicity", f"{counted(result.count, noun)} of weight {least}")
    elif wants_count:
        out.field("Multiplicity", "not counted to the end")
    if result.witness:
        out.field(f"A {noun}", listed(result.witness, 100))
    if result.engines:
        out.field("Lower end shown by", " and ".join(result.engines))
    if code is None:
        return
    if code.punctured:
        out.line("Punctured bits count toward these weights like any other.")
    elif most is not None and result.kind == "minimum":
        out.line(f"No decoder corrects every pattern of {counted((most + 1) // 2, 'error')}.")
    elif result.is_exact and result.kind == "stopping":
        out.line(f"Peeling corrects every pattern of up to {counted(least - 1, 'erasure')}.")
