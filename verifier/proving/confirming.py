"""Confirming a counterexample, without the formula that found it."""

from verifier.audit import expansion, shapes
from verifier.audit.graph import Graph
from verifier.decoders.reference import decode
from verifier.proving.conjecture import Conjecture
from verifier.proving.finding import Counterexample
from verifier.runtime.budget import Budget
from verifier.structure.conditions import Expands, parse_condition


def fault_in_counterexample(claim: Conjecture, example: Counterexample) -> str | None:
    """It is replayed on the reference decoder, and the auditor tests each assumption."""
    code = example.code
    if code.column_weight != claim.column_weight:
        return f"not all its columns have weight {claim.column_weight}"
    if len(example.pattern) > claim.errors:
        return f"it has more than {claim.errors} errors"
    if not decode(code, claim.decoder, example.pattern).failed:
        return "its errors are corrected"
    graph, budget = Graph(example.columns, code.m), Budget()
    for condition in map(parse_condition, claim.assumptions):
        if isinstance(condition, Expands):
            count = len(expansion.violators(graph, condition.y, condition.z, budget))
        else:
            count, _ = shapes.count_copies(graph, condition.name, [], budget, one=True)
        if count:
            return f"it breaks {condition.name}"
    return None
