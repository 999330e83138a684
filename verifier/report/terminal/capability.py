"""The terminal report of how many errors a code corrects, under one setting or several."""

from collections.abc import Sequence

from verifier.decoders.reference import Trace
from verifier.failures.capability import Bracket
from verifier.report import phrases
from verifier.report.terminal.checks import show_sent
from verifier.report.terminal.console import Printer
from verifier.text import counted, joined, listed


def show_capability(out: Printer, results: Sequence[Bracket], trace: Trace | None) -> None:
    """`trace` is that of the best setting's failing pattern."""
    best = results[0]
    status = "certified" if best.is_exact else "undecided"
    if len(results) > 1:
        out.headline(
            _ranking_sentence(results), "certified" if best.worst_rank == 1 else "undecided"
        )
        headings = ("Rank", "Corrects", "Decoder", "Lightest failure found")
        out.table(headings, map(_cells, results), right=(0, 1))
        if any(one.best_rank < one.worst_rank for one in results):
            out.line("A range of ranks is undecided: its bracket overlaps another.")
        out.line()
    out.headline(_bracket_sentence(best), status)
    if not best.is_exact:
        out.line(
            "The rest is undecided: no sweep finished there, and the search can miss a failure."
        )
    out.field("Decoder", best.decoder.description)
    if best.codeword is not None:
        weight = len(set(best.codeword) - set(best.decoder.unsent))
        reason = f"a codeword has weight {weight}" + (" as sent" if best.decoder.unsent else "")
        out.field("Ceiling", f"no decoder is sure to correct more than {best.ceiling}; {reason}")
    if best.weights:
        out.table(phrases.WEIGHT_HEADINGS, map(phrases.weight_cells, best.weights), right=(0, 1, 2))
    if trace is not None:
        out.line()
        out.field("Failing pattern", listed(trace.pattern, 64))
        show_sent(out, trace)
        out.line(phrases.ending_sentence(trace))
        if (trap := best.trap) and trap != trace.trap:
            where = f"the ({trap.a},{trap.b}) set {listed(trap.variables, 64)}"
            out.line(f"The errors and the bits that are often wrong form {where}.")


def _bracket_sentence(bracket: Bracket) -> str:
    shown = f"Corrects every pattern of up to {counted(bracket.at_least, 'error')}"
    if bracket.failing_pattern is None:
        return (
            f"{shown}; no failure was found." if bracket.at_least else "Nothing was shown in time."
        )
    weight = len(bracket.failing_pattern)
    if bracket.at_least == 0:
        return f"Fails on a pattern of {counted(weight, 'error')}."
    return f"{shown}, and fails on one of {weight}."


def _ranking_sentence(results: Sequence[Bracket]) -> str:
    leaders = [one for one in results if one.best_rank == 1]
    if len(leaders) == 1:
        return f"The first of these {len(results)} settings corrects the most errors."
    if all(one.worst_rank == 1 for one in leaders):
        return f"{len(leaders)} of these {len(results)} settings tie for the most errors."
    return f"Undecided: any of {len(leaders)} settings may correct the most errors."


def _cells(bracket: Bracket) -> tuple[str, ...]:
    corrects = f"{bracket.at_least} or more"
    if bracket.at_most is not None:
        corrects = _span(bracket.at_least, bracket.at_most)
    return (
        _span(bracket.best_rank, bracket.worst_rank),
        corrects,
        bracket.decoder.description,
        joined(bracket.failing_pattern or ()),
    )


def _span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low} to {high}"
