"""The page of one code."""

from collections.abc import Sequence
from typing import Any

from verifier.certification.certificate import Certificate
from verifier.certification.theorems import theorems_for
from verifier.codes.code import Code
from verifier.decoders.decoder import Step
from verifier.decoders.reference import Trace
from verifier.decoders.replay import trace_to_show
from verifier.report import phrases
from verifier.report.html.drawings import Drawing, draw_subgraph, matrix_picture
from verifier.report.html.templating import render
from verifier.structure.facts import degree_counts

_EDGES_DRAWN, _VARIABLES_DRAWN = 36, 10
_STEPS_SHOWN = 50
_ROOM_FOR_ARROWS = 80


def code_page(
    name: str,
    code: Code,
    certificate: Certificate,
    notices: Sequence[str],
    *,
    in_batch: bool = False,
) -> str:
    """One self-contained file, which needs no network."""
    pattern = certificate.failing_pattern
    trace = None if pattern is None else trace_to_show(code, certificate.decoder, pattern)
    drawing = (
        None
        if trace is None
        else draw_subgraph(code, _variables_to_draw(code, trace), _ROOM_FOR_ARROWS)
    )
    relied_on = _conditions_relied_on(code, certificate)
    return render(
        "code.html",
        name=name,
        code=code,
        notices=notices,
        in_batch=in_batch,
        certificate=certificate,
        phrases=phrases,
        basis_conditions=[one for one in certificate.conditions if one.name in relied_on],
        other_conditions=[one for one in certificate.conditions if one.name not in relied_on],
        conditions_note=phrases.conditions_sentence(code, certificate.decoder),
        picture=matrix_picture(code),
        degrees={
            "Column": degree_counts(code.column_weights),
            "Row": degree_counts(code.row_weights),
        },
        witnesses=[
            (condition, draw_subgraph(code, condition.witness.variables))
            for condition in certificate.conditions
            if condition.witness
        ],
        trace=trace,
        cause=phrases.light_columns_sentence(code, certificate.decoder),
        trace_drawing=drawing,
        steps=[_step(step, drawing) for step in trace.steps[:_STEPS_SHOWN]]
        if trace and drawing
        else [],
    )


def _conditions_relied_on(code: Code, certificate: Certificate) -> set[str]:
    """Those of the first theorem that shows the verdict, if one does."""
    holding = {one.name for one in certificate.conditions if one.status == "holds"}
    for theorem in (
        theorems_for(code, certificate.decoder) if "theorem" in certificate.basis else ()
    ):
        names = {condition.name for condition in theorem.conditions}
        if theorem.errors >= certificate.errors and names <= holding:
            return names
    return set()


def _variables_to_draw(code: Code, trace: Trace) -> list[int]:
    """The errors, and then others that go wrong in the order they do, while there is room."""
    wrong = (
        v for step in trace.steps for v in (*step.wrong_bits, *(v for v, _ in step.wrong_to_checks))
    )
    chosen = list(trace.pattern)
    for variable in dict.fromkeys(wrong):
        edges = code.column_weights[[*chosen, variable]].sum()
        if edges > _EDGES_DRAWN or len(chosen) >= _VARIABLES_DRAWN:
            break
        if variable not in chosen:
            chosen.append(variable)
    return chosen


def _step(step: Step, drawing: Drawing) -> dict[str, Any]:
    edges = set(drawing.edges)
    marks = [f"bit-{v}" for v in step.wrong_bits if v in drawing.variables]
    marks += [f"up-{v}-{c}" for v, c in step.wrong_to_checks if (v, c) in edges]
    marks += [f"down-{v}-{c}" for v, c in step.wrong_to_variables if (v, c) in edges]
    return {"step": step, "marks": " ".join(marks)}
