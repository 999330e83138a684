"""Sentences and table cells that the terminal and the pages share."""

from verifier.certification.certificate import Certificate
from verifier.certification.theorems import theorems_for
from verifier.codes.code import Code, without_shortened
from verifier.conditions.results import ConditionResult
from verifier.decoders.decoder import Decoder, Step
from verifier.decoders.reference import Trace
from verifier.failures.census import Census
from verifier.structure.facts import rate_as_sent
from verifier.sweeps.tally import WeightResult
from verifier.text import counted, listed

WEIGHT_HEADINGS = ("Errors", "Patterns", "Failures", "Slowest success")
CONDITION_HEADINGS = ("Condition", "Status", "Count", "Decided by", "Left for the solver")
_BASES = {
    ("sweep",): "Every pattern was decoded or accounted for exactly.",
    ("theorem",): "The sweep did not finish, but every condition of the theorem holds.",
    ("sweep", "theorem"): "The exhaustive sweep and the theorem's conditions both show it.",
}


def verdict_sentence(certificate: Certificate) -> str:
    if certificate.verdict == "certified":
        errors = counted(certificate.errors, "error")
        where = on_words(certificate.decoder._is_symmetric)
        return f"Certified: every pattern of up to {errors} is corrected{where}."
    if certificate.verdict == "undecided" and (left := left_open(certificate)):
        return f"Undecided: {open_phrase(left)}."
    if certificate.verdict == "undecided":
        errors = counted(certificate.corrects + 1, "error")
        return f"Undecided: stopped before all patterns of {errors} were checked."
    last = certificate.weights[-1]
    return (
        f"Refuted: {failure_count(last)} of the {last.patterns:,} patterns of "
        f"{counted(last.weight, 'error')} {'is' if last.failures == 1 else 'are'} not corrected"
        f"{on_words(certificate.decoder._is_symmetric, 'some')}."
    )


def on_words(is_symmetric: bool, which: str = "every") -> str:
    """Under most decoders all codewords fare alike, and that goes without saying."""
    return "" if is_symmetric else f" on {which} codeword"


def left_open(certificate: Certificate) -> WeightResult | None:
    """The sweep that met every pattern and could not settle some, if there is one."""
    return next((one for one in certificate.weights if one._is_swept and one.open_patterns), None)


def open_phrase(result: WeightResult) -> str:
    return (
        f"{result.open_patterns:,} of the {result.patterns:,} patterns of "
        f"{counted(result.weight, 'error')} could not be settled on every codeword"
    )


def sent_phrase(trace: Trace) -> str:
    return f"ones at {listed(trace.sent)}" if trace.sent else "the zero word"


def basis_sentence(certificate: Certificate) -> str:
    if certificate.verdict == "certified":
        return _BASES[certificate.basis]
    corrects = counted(certificate.corrects, "error")
    known = f"It corrects up to {corrects}. " if certificate.corrects else ""
    if certificate.verdict == "refuted":
        if certificate.weights[-1].weight > certificate.corrects + 1:
            known = f"It corrects at least {corrects}. " if known else ""
            known += "Lighter failures may exist. "
        return f"{known}A failure was replayed on the reference decoder."
    return f"{known}No failure was found."


def light_columns_sentence(code: Code, decoder: Decoder) -> str | None:
    """The likely cause of a failure, if it is the choice of decoder."""
    light = int(((code.column_weights == 1) | (code.column_weights == 2)).sum())
    if not light or decoder._suits_light_columns:
        return None
    return (
        "Under Gallager's decoders, columns of weight 1 or 2 are the usual cause; "
        f"this code has {light:,}. Such codes are made for a decoder like min-sum."
    )


def conditions_sentence(code: Code, decoder: Decoder) -> str:
    if theorems_for(code, decoder):
        return "The conditions are sufficient, not necessary: a violated one refutes nothing."
    return "No theorem covers this code and decoder, so the conditions decide nothing."


def code_phrase(certificate: Certificate, code: Code | None) -> str:
    facts, decoder = certificate.code, certificate.decoder
    parts = [counted(facts.n, "bit"), counted(facts.m, "check")]
    if not decoder.error_free and facts.rank is not None:
        parts.append(f"rate {1 - facts.rank / facts.n:.4g}")
    elif code and (rate := rate_as_sent(code, facts.rank, decoder.unsent, decoder.known)):
        parts.append(f"rate {rate:.4g} as sent")
    if "girth" not in facts.unknown:
        parts.append(f"girth {facts.girth}" if facts.girth else "no cycles")
    return ", ".join(parts)


def weight_cells(result: WeightResult) -> tuple[str, ...]:
    slowest = "-" if result.failures == result.patterns else "not counted"
    slowest = f"iteration {max(result.corrected_at)}" if result.corrected_at else slowest
    return (
        str(result.weight),
        f"{result.patterns:,}",
        failure_count(result),
        slowest if result._is_swept else "not swept" if result.sweep == "search" else "incomplete",
    )


def failure_count(result: WeightResult) -> str:
    if result.complete:
        return f"{result.failures:,}"
    if result._is_swept:
        return f"{result.failures:,} to {result.failures + (result.open_patterns or 0):,}"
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
    name = result.name + without_shortened(result.shortened)
    return name, result.status, count, ", ".join(result.engines), left


def ending_sentence(trace: Trace) -> str:
    steps, trap = len(trace.steps), trace.trap
    if trap is None:
        return f"Corrected in iteration {steps}."
    wrong, undecided = trace.steps[-1].wrong_bits, trace.steps[-1].undecided_bits
    lead = (
        "Never corrected" if trace.period else f"Not corrected after {counted(steps, 'iteration')}"
    )
    if trace.diverges:
        most = max(len(step.wrong_bits) for step in trace.steps)
        errors = counted(len(trace.pattern), "error")
        return f"{lead}: it diverges, from {errors} to as many as {most:,} wrong bits."
    if undecided and trace.outcome == "miscorrected":
        return (
            f"Miscorrected in iteration {steps}: its ties can be settled to give the codeword "
            f"{'that differs' if trace.sent else 'with ones'} at {listed(trap.variables)}."
        )
    if undecided and not wrong:
        return f"{lead}: it leaves {counted(len(undecided), 'bit')} undecided: {listed(undecided)}."
    where = f"the ({trap.a},{trap.b}) set {listed(trap.variables)}"
    if trace.outcome == "miscorrected":
        return f"Miscorrected in iteration {steps}: it ends in a codeword, {where}."
    if trace.period == 1:
        return f"{lead}: it is stuck (period 1) in {where}."
    if trace.period:
        return f"{lead}: it cycles with period {trace.period} in {where}."
    return f"{lead}: it ends in {where}."


def message_cells(step: Step) -> tuple[list[str], list[str]]:
    """The wrong messages to checks and to variables, with their values if they have any."""
    up, down = (
        {(v, c): f"={value:+d}" for v, c, value in values}
        for values in (step.values_to_checks, step.values_to_variables)
    )
    return (
        [f"v{v}>c{c}{up.get((v, c), '')}" for v, c in step.wrong_to_checks],
        [f"c{c}>v{v}{down.get((v, c), '')}" for v, c in step.wrong_to_variables],
    )


def posterior_cells(step: Step) -> list[str]:
    return [f"v{variable}={total:+d}" for variable, total in step.sums]


def census_sentence(census: Census) -> str:
    total = counted(sum(row.count for row in census.classes), "leafless elementary trapping set")
    ending = without_shortened(census.shortened)
    lead = "" if census.complete else "Stopped early: at least "
    return f"{lead}{total} with a <= {census.max_a} and b <= {census.max_b}{ending}."
