"""Confirming a counterexample, without the formula that found it."""

from verifier.audit.conditions import count_violations
from verifier.audit.graph import Graph
from verifier.decoders.reference import decode
from verifier.proving.conjecture import Conjecture
from verifier.proving.finding import Counterexample
from verifier.runtime.budget import Budget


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
    for name in claim.assumptions:
        if count_violations(graph, name, list, budget, one=True)[0]:
            return f"it breaks {name}"
    return None
