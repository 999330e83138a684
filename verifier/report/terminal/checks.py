"""Terminal reports of certificates, conditions and decoder runs."""

from collections.abc import Sequence

from verifier.certification.certificate import Certificate
from verifier.checking.claims import CheckResult
from verifier.codes.code import Code
from verifier.conditions.names import parse_condition
from verifier.conditions.results import ConditionResult
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.min_sum import MinSum
from verifier.decoders.reference import Trace
from verifier.report import phrases
from verifier.report.terminal.console import Printer
from verifier.solving.expansion import Expansion
from verifier.solving.export import Encoding
from verifier.sweeps.tally import WeightResult
from verifier.text import counted, joined, listed

_CHECK_HEADLINES = {
    "valid": "Valid: the certificate ({}) is true of this matrix.",
    "invalid": "Invalid: the certificate is not true of this matrix.",
    "incomplete": "Incomplete: nothing in the certificate was found false, but part is unchecked.",
}
_FINDING_HEADLINES = {
    "valid": "Valid: the claim is {}.",
    "invalid": "Invalid: the folder does not show what it says.",
    "incomplete": "Incomplete: nothing in the folder was found false, but part is unchecked.",
}
_MESSAGES_SHOWN = 24


def show_certificate(
    out: Printer,
    code: Code | None,
    certificate: Certificate,
    trace: Trace | None,
    wants_conditions: bool = False,
) -> None:
    """The paper's conditions say nothing of min-sum, so there they show only if they are wanted."""
    out.headline(phrases.verdict_sentence(certificate), certificate.verdict)
    out.line(phrases.basis_sentence(certificate))
    out.field("Decoder", certificate.decoder.description)
    out.field("Code", phrases.code_phrase(certificate, code))
    out.table(
        phrases.WEIGHT_HEADINGS, map(phrases.weight_cells, certificate.weights), right=(0, 1, 2)
    )
    shown = certificate.conditions
    if isinstance(certificate.decoder, MinSum) and not wants_conditions:
        shown = tuple(one for one in shown if parse_condition(one.name).is_further_demand)
    if shown:
        _show_conditions(out, shown)
    is_violated = any(one.status == "violated" for one in shown)
    if code is not None and certificate.verdict == "certified" and is_violated:
        out.line(phrases.conditions_sentence(code, certificate.decoder))
    if trace is not None:
        out.line()
        out.field("Failing pattern", listed(trace.pattern))
        show_sent(out, trace)
        out.line(phrases.ending_sentence(trace))


def show_sent(out: Printer, trace: Trace) -> None:
    if trace.sent or not trace.decoder._is_symmetric:
        out.field("Codeword sent", phrases.sent_phrase(trace))


def show_expansion(out: Printer, result: Expansion) -> None:
    if result.conditions:
        statuses = [condition.status for condition in result.conditions]
        worst = next(status for status in ("violated", "unknown", "holds") if status in statuses)
        summary = f"{statuses.count(worst)} of {counted(len(statuses), 'condition')} {worst}."
        out.headline("Every condition holds." if worst == "holds" else summary, worst)
        _show_conditions(out, result.conditions)
    for condition in result.conditions:
        if witness := condition.witness:
            out.line()
            out.field(f"Breaks {condition.name}", f"variables {listed(sorted(witness.variables))}")
            out.field(
                f"Their {counted(len(witness.checks), 'check')}", listed(sorted(witness.checks), 40)
            )
    if result.profile:
        rows = (
            (
                str(row.size),
                str(row.upper) if row.lower == row.upper else f"{row.lower} to {row.upper}",
                listed(row.witness.variables),
            )
            for row in result.profile
        )
        out.table(("Variables", "Fewest checks", "Witness"), rows, right=(0, 1))
        if any(row.fewest_checks is None for row in result.profile):
            out.line("A range is a pair of proven bounds; raise --timeout to narrow it.")


def show_encoding(out: Printer, result: Encoding, path: str) -> None:
    out.line(f"Wrote {path}: {result.booleans:,} Booleans, {result.constraints:,} constraints.")
    out.line(f"It has a solution exactly if {result.condition} is violated.")


def _show_conditions(out: Printer, conditions: Sequence[ConditionResult]) -> None:
    rows = [phrases.condition_cells(condition) for condition in conditions]
    width = len(phrases.CONDITION_HEADINGS) - (not any(row[-1] for row in rows))
    out.table(phrases.CONDITION_HEADINGS[:width], [row[:width] for row in rows], right=(2,))


def show_check(out: Printer, result: CheckResult, *, is_certificate: bool) -> None:
    headlines = _CHECK_HEADLINES if is_certificate else _FINDING_HEADLINES
    out.headline(headlines[result.status].format(result.verdict), result.status)
    for decoder in result.decoders:
        out.field("Decoder", decoder.description)
    rows = ((c.claim, c.method, c.status, "yes" if c.independent else "no") for c in result.claims)
    out.table(("Claim", "How", "Result", "Independent"), rows)
    if result.checker:
        out.field("Proofs checked by", result.checker)
    if is_certificate and any(c.status == "true" and not c.independent for c in result.claims):
        out.line("What is not independent was beyond the auditor in the time that it had.")
        out.line("--independent gives it half an hour for each claim, or a longer --timeout.")
    for claim in result.claims:
        if claim.detail:
            out.line()
            out.field(claim.status.capitalize(), f"{claim.claim}: {claim.detail}")


def show_sweep(out: Printer, result: WeightResult, decoder: Decoder | None) -> None:
    patterns = f"{result.patterns:,} patterns of {counted(result.weight, 'error')}"
    is_symmetric = result.open_patterns is None
    if result.failures:
        where = phrases.on_words(is_symmetric, "some")
        out.headline(
            f"Failures{where}: {phrases.failure_count(result)} of the {patterns}.", "refuted"
        )
    elif result.complete:
        out.headline(f"All {patterns} are corrected{phrases.on_words(is_symmetric)}.", "certified")
    elif result._is_swept:
        out.headline(f"No failure was found, but {phrases.open_phrase(result)}.", "undecided")
    else:
        out.headline(f"Stopped with no failure so far among the {patterns}.", "undecided")
    if decoder is not None:
        out.field("Decoder", decoder.description)
    symmetry = f", with {result.symmetry}-fold symmetry" if result.symmetry > 1 else ""
    out.field(
        "Sweep", f"{result.sweep}{symmetry}; {result.decoded:,} patterns run through the decoder"
    )
    counts = {f"corrected in iteration {i}": count for i, count in result.corrected_at.items()}
    miscorrected, left = result.miscorrected or 0, result.open_patterns or 0
    corrected = result.patterns - result.failures - left
    counts |= {
        "corrected": corrected if result._is_swept and not counts else 0,
        "miscorrected": miscorrected,
        "unfinished" if is_symmetric else "failing": result.failures - miscorrected,
        "open": left,
    }
    heading = "Patterns" if result._is_swept else "Patterns so far"
    out.table(
        ("Outcome", heading), ((name, f"{n:,}") for name, n in counts.items() if n), right=(1,)
    )
    if result.examples:
        out.line()
        out.field("First failures", "  ".join(map(joined, result.examples[:5])))


def show_trace(out: Printer, trace: Trace) -> None:
    out.field("Errors", listed(trace.pattern, 40))
    show_sent(out, trace)
    out.field("Decoder", trace.decoder.description)
    if trace.sent:
        out.line("A value is positive where it agrees with the bit that was sent.")
    for step in trace.steps:
        out.line()
        out.line(f"Iteration {step.iteration}", "bold")
        sent, returned = phrases.message_cells(step)
        out.field("  Wrong messages to checks", listed(sent, _MESSAGES_SHOWN))
        out.field("  Wrong messages to variables", listed(returned, _MESSAGES_SHOWN))
        for error in trace.pattern[:_MESSAGES_SHOWN] if step.sums else ():
            out.field(f"  Error v{error}", _exchange_at(error, step))
        if step.sums:
            out.field("  Posterior LLRs", listed(phrases.posterior_cells(step), _MESSAGES_SHOWN))
        out.field("  Wrong bits", listed(step.wrong_bits, _MESSAGES_SHOWN))
        if step.undecided_bits:
            out.field("  Undecided bits", listed(step.undecided_bits, _MESSAGES_SHOWN))
    out.line()
    out.headline(phrases.ending_sentence(trace), "refuted" if trace.failed else "certified")


def _exchange_at(variable: int, step: Step) -> str:
    sent, heard = (
        " ".join(f"{value:+d}" for v, _, value in values if v == variable) or "nothing"
        for values in (step.values_to_checks, step.values_to_variables)
    )
    return f"sends {sent}, hears {heard}"
