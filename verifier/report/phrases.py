"""Sentences and table cells that the terminal and the pages share."""

from verifier.certification.certificate import Certificate
from verifier.certification.facts import CodeFacts
from verifier.decoding.reference import Trace
from verifier.decoding.rules import Decoder
from verifier.decoding.tally import WeightResult
from verifier.report.text import counted, listed
from verifier.structure.conditions import ConditionResult

WEIGHT_HEADINGS = ("Errors", "Patterns", "Failures", "Slowest success")
CONDITION_HEADINGS = ("Condition", "Status", "Count", "Decided by", "Left for the solver")
_BASES = {
    ("sweep",): "Every pattern was decoded or accounted for exactly.",
    ("theorem",): "The sweep ran out of time, but every condition of the theorem holds.",
    ("sweep", "theorem"): "The exhaustive sweep and the theorem's conditions both show it.",
}


def verdict_sentence(certificate: Certificate) -> str:
    if certificate.verdict == "certified":
        errors = counted(certificate.errors, "error")
        return f"Certified: every pattern of up to {errors} is corrected."
    if certificate.verdict == "undecided":
        errors = counted(certificate.corrects + 1, "error")
        return f"Undecided: stopped before all patterns of {errors} were checked."
    last = certificate.weights[-1]
    return (
        f"Refuted: {failure_count(last)} of the {last.patterns:,} patterns of "
        f"{counted(last.weight, 'error')} {'is' if last.failures == 1 else 'are'} not corrected."
    )


def basis_sentence(certificate: Certificate) -> str:
    if certificate.verdict == "certified":
        return _BASES[certificate.basis]
    known = f"It corrects up to {counted(certificate.corrects, 'error')}. " * bool(
        certificate.corrects
    )
    if certificate.verdict == "refuted":
        return f"{known}A failure was replayed on the reference decoder."
    return f"{known}No failure was found."


def decoder_phrase(decoder: Decoder) -> str:
    thresholds = (
        f", thresholds {','.join(map(str, decoder.thresholds))}" if decoder.thresholds else ""
    )
    limit = counted(decoder.iterations, "iteration")
    return f"{decoder.name}{thresholds}, {decoder.decision} decision, up to {limit}"


def code_phrase(facts: CodeFacts) -> str:
    parts = [counted(facts.n, "bit"), counted(facts.m, "check")]
    if facts.rank is not None:
        parts.append(f"rate {1 - facts.rank / facts.n:.4g}")
    if "girth" not in facts.unknown:
        parts.append(f"girth {facts.girth}" if facts.girth else "no cycles")
    return ", ".join(parts)


def weight_cells(result: WeightResult) -> tuple[str, ...]:
    slowest = f"iteration {max(result.corrected_at)}" if result.corrected_at else "-"
    return (
        str(result.weight),
        f"{result.patterns:,}",
        failure_count(result),
        slowest if result.complete else "incomplete",
    )


def failure_count(result: WeightResult) -> str:
    if result.complete:
        return f"{result.failures:,}"
    return f"at least {result.failures:,}" if result.failures else "none so far"


def condition_cells(result: ConditionResult) -> tuple[str, ...]:
    count = (
        ""
        if result.status != "violated"
        else "not counted"
        if result.count is None
        else f"{result.count:,}"
    )
    work, left = result.solver_work, ""
    if work is not None and not work.cases:
        left = "nothing"
    elif work is not None:
        left = (
            f"{counted(work.cases, 'case')}, {counted(work.variables, 'bit')}"
            if work.reduced
            else "the whole graph"
        )
    return result.name, result.status, count, ", ".join(result.engines), left


def ending_sentence(trace: Trace) -> str:
    steps, trap = len(trace.steps), trace.trap
    if trap is None:
        return f"Corrected in iteration {steps}."
    where = f"the ({trap.a},{trap.b}) set {listed(trap.variables)}"
    if trace.outcome == "miscorrected":
        return f"Miscorrected in iteration {steps}: it ends in a codeword, {where}."
    if trace.period == 1:
        return f"Never corrected: it is stuck (period 1) in {where}."
    if trace.period:
        return f"Never corrected: it cycles with period {trace.period} in {where}."
    return f"Not corrected after {counted(steps, 'iteration')}: it ends in {where}."
