"""The terminal report of `prove`."""

from verifier.proving.conjecture import Conjecture
from verifier.proving.finding import Case, Counterexample, Finding, Need
from verifier.report.terminal.console import Printer
from verifier.text import counted, joined, listed


def claim_sentence(claim: Conjecture) -> str:
    return (
        f"Every code of column weight {claim.column_weight} with {', '.join(claim.assumptions)} "
        f"corrects {counted(claim.errors, 'error')}."
    )


def show_finding(out: Printer, finding: Finding) -> None:
    out.headline(_headline(finding), finding.status)
    for warning in finding.warnings:
        out.line(f"Warning: {warning}", "yellow")
    out.field("Claim", claim_sentence(finding.claim))
    out.field("Decoder", finding.claim.decoder.description)
    if example := finding.counterexample:
        out.field("Failing pattern", listed(example.pattern))
        rows = ((str(v), joined(column)) for v, column in enumerate(example.columns))
        out.table(("Variable", "Checks"), rows, right=(0,))
    if finding.cases:
        cases = ((_shown(case), str(case.slots), f"{case.lemmas:,}") for case in finding.cases)
        out.table(("Shown by SAT", "Slots", "Added clauses"), cases, right=(1, 2))
    if finding.needed:
        needs = ((need.assumption, need.status, _evidence(need)) for need in finding.needed)
        out.table(("Assumption", "Is", "Without it"), needs)


def _headline(finding: Finding) -> str:
    searched = f"no graph of up to {counted(finding.checked_up_to, 'variable')} is a counterexample"
    if finding.corrected_by is not None:
        iterations = counted(finding.corrected_by, "iteration")
        return f"Proved for every graph of any size, within {iterations}."
    if finding.counterexample is None:
        return f"Bounded, which is no proof: {searched}."
    size = len(finding.counterexample.columns)
    if size == finding.checked_up_to + 1:
        return f"Refuted: a smallest counterexample has {counted(size, 'variable')}."
    return f"Refuted by a graph of {size} variables. It may not be the smallest: {searched}."


def _shown(case: Case) -> str:
    return {
        "crowd": f"at most {counted(case.number - 1, 'variable')} take part by",
        "survival": "no run is still wrong after",
        "miscorrection": "no run ends in a wrong codeword in",
    }[case.kind] + f" iteration {case.iteration}"


def _evidence(need: Need) -> str:
    if need.counterexample is not None:
        return _described(need.counterexample)
    if need.status == "redundant":
        return "still proved"
    return f"no counterexample of up to {counted(need.checked_up_to, 'variable')}"


def _described(example: Counterexample) -> str:
    code = example.code
    shared = (joined(row) for row in map(code.variables_of, range(code.m)) if len(row) > 1)
    return f"errors {joined(example.pattern)} fail, with the shared checks {' '.join(shared)}"
