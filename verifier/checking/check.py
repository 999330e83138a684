"""Confirming a certificate against a matrix, claim by claim."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from verifier.audit import graph as audit
from verifier.audit.verdict import fault_in_verdict
from verifier.audit.witness import fault_in_witness
from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import Certificate
from verifier.certification.stored import MalformedError, certificate_path, read_certificate
from verifier.checking import conditions, counts
from verifier.checking.claims import CheckResult, Test, malformed, result_of
from verifier.checking.consistency import fault_in_consistency
from verifier.checking.proof_files import ProofChecker
from verifier.checking.subject import Subject, differs
from verifier.codes.code import Code
from verifier.decoders import reference
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike
from verifier.structure.conditions import ConditionResult
from verifier.structure.cycles import girth
from verifier.structure.rank import rank
from verifier.text import counted

_FAILS = "the decoder fails on it"


def check_certificate(
    source: PathLike | Certificate, code: Code, budget: Budget, *, independent: bool = False
) -> CheckResult:
    """With `independent`, only the auditor's word counts."""
    if isinstance(source, Certificate):
        subject = Subject(source, code, None)
    else:
        path = certificate_path(source)
        try:
            subject = Subject(read_certificate(path), code, path.parent)
        except MalformedError as error:
            return malformed("certificate", error)
    checker = ProofChecker()
    result = result_of(
        _tests(subject, checker), subject.certificate.verdict, checker, budget, independent
    )
    if result.status == "invalid":
        return result
    return replace(result, warnings=cautions_for(code, subject.certificate.decoder))


def _tests(subject: Subject, checker: ProofChecker) -> Iterator[Test]:
    """Cheap tests first, so that a forgery is rejected without the long ones."""
    certificate, code, graph = subject.certificate, subject.code, subject.graph
    facts, record = certificate.code, certificate.to_dict()
    stated = facts.fingerprint, facts.n, facts.m, facts.edges
    actual = graph.fingerprint(), graph.n, graph.m, sum(map(len, graph.columns))
    yield Test("it is about this matrix", "compared", lambda _: differs(stated, actual))
    yield Test(
        "the verdict follows from the evidence",
        "compared",
        lambda _: fault_in_consistency(certificate, code) or fault_in_verdict(graph, record),
    )
    if certificate.corrects:
        yield Test(
            "a word without errors is left alone",
            "replayed",
            partial(_audit_clean_word, subject),
            lambda _: _FAILS * reference.decode(code, certificate.decoder, ()).failed or None,
        )
    for weight in certificate.weights:
        if weight.examples:
            yield Test(
                f"{len(weight.examples)} listed patterns of weight {weight.weight} fail",
                "replayed",
                partial(counts.audit_examples, subject, weight),
                partial(counts.replay_examples, subject, weight),
            )
    for condition in certificate.conditions:
        if condition.witness is not None:
            test = partial(_audit_witness, graph, condition)
            yield Test(f"the witness breaks {condition.name}", "replayed", test)
    if "girth" not in facts.unknown or facts.girth is not None:
        yield Test(
            f"the girth is {facts.girth}",
            "recomputed",
            lambda budget: differs(facts.girth, audit.girth(graph, budget)),
            lambda budget: differs(facts.girth, girth(code, budget)),
        )
    if facts.rank is not None:
        yield Test(
            f"the rank is {facts.rank}",
            "recomputed",
            lambda budget: differs(facts.rank, audit.rank(graph, budget)),
            lambda budget: differs(facts.rank, rank(code, budget)),
        )
    for condition in certificate.conditions:
        if condition.count is not None:
            text = f"is broken {counted(condition.count, 'time')}" if condition.count else "holds"
            yield Test(
                f"{condition.name} {text}",
                "proved" if condition.proof else "recomputed",
                partial(conditions.audit_condition, subject, condition),
                partial(conditions.search_again, subject, condition),
                partial(conditions.fault_in_proof, checker, subject, condition)
                if condition.proof
                else None,
            )
    for weight in filter(counts.has_counts, certificate.weights):
        bound = "" if weight.complete else "at least "
        yield Test(
            f"weight {weight.weight} has {bound}{counted(weight.failures, 'failure')}",
            "recomputed",
            partial(counts.audit_counts, subject, weight),
            partial(counts.recount, subject, weight),
        )


def _audit_clean_word(subject: Subject, budget: Budget) -> str | None:
    return None if counts.audited_outcomes(subject, np.zeros((1, 0)), budget)[0] > 0 else _FAILS


def _audit_witness(graph: audit.Graph, condition: ConditionResult, _: Budget) -> str | None:
    witness = condition.witness
    assert witness is not None
    nodes = witness.variables, witness.checks
    return fault_in_witness(
        condition.name, *nodes, witness.shape, graph.n, graph.columns.__getitem__
    )
