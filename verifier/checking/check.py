"""Confirming a certificate against a matrix, claim by claim."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from verifier.audit import graph as audit
from verifier.audit.verdict import fault_in_verdict
from verifier.audit.witness import fault_in_witness
from verifier.budget import Budget
from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import Certificate
from verifier.certification.stored import MalformedError, certificate_path, read_certificate
from verifier.checking import conditions, counts
from verifier.checking.consistency import fault_in_consistency
from verifier.checking.subject import Subject, UncheckableError, differs
from verifier.code import Code
from verifier.decoding import reference
from verifier.errors import InputError, OutOfTimeError
from verifier.files import PathLike
from verifier.results import Result
from verifier.structure.conditions import ConditionResult
from verifier.structure.cycles import girth
from verifier.structure.rank import rank
from verifier.worker import WorkerDiedError

# What the auditor gets for one claim: these seconds, or this share of what a time limit leaves.
AUDIT_SECONDS, _AUDIT_SHARE = 75.0, 0.85
_FAILS = "the decoder fails on it"


@dataclass(frozen=True)
class Claim(Result):
    """`method` is `compared`, `replayed`, `proved` or `recomputed`.

    `status` is `true`, `false` or `unchecked`; `detail` says why if it is not true. It is
    `independent` if the auditor decided it, and not the code that makes certificates.
    """

    claim: str
    method: str
    status: str
    detail: str | None
    independent: bool = False


@dataclass(frozen=True)
class CheckResult(Result):
    """`status` is `valid`, `invalid`, or `incomplete` if some claim could not be checked.

    Only a valid result is true as a Boolean.
    """

    status: str
    verdict: str | None
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "valid"


# Returns what is wrong with a claim, if anything.
_Method = Callable[[Budget], str | None]


@dataclass(frozen=True)
class _Test:
    """`fallback` runs if the auditor cannot finish, and `afterwards` if no fault was found."""

    claim: str
    method: str
    audit: _Method
    fallback: _Method | None = None
    afterwards: _Method | None = None


def check_certificate(
    source: PathLike | Certificate, code: Code, budget: Budget, *, independent: bool = False
) -> CheckResult:
    """Stops at the first false claim. With `independent`, only the auditor's word counts."""
    if isinstance(source, Certificate):
        subject = Subject(source, code, None)
    else:
        path = certificate_path(source)
        try:
            subject = Subject(read_certificate(path), code, path.parent)
        except MalformedError as error:
            claim = Claim("the certificate is well formed", "compared", "false", str(error))
            return CheckResult("invalid", None, (claim,))
    claims, certificate = [], subject.certificate
    for test in _tests(subject):
        claims.append(_judged(test, budget))
        if claims[-1].status == "false":
            return CheckResult("invalid", certificate.verdict, tuple(claims))
    is_whole = all(one.status == "true" and (one.independent or not independent) for one in claims)
    return CheckResult(
        "valid" if is_whole else "incomplete",
        certificate.verdict,
        tuple(claims),
        cautions_for(code, certificate.decoder),
    )


def _judged(test: _Test, budget: Budget) -> Claim:
    seconds = AUDIT_SECONDS if budget.deadline == math.inf else _AUDIT_SHARE * budget.remaining()
    is_audited = False
    try:
        try:
            fault, is_audited = test.audit(budget.at_most(seconds)), True
        except (OutOfTimeError, UncheckableError):
            if test.fallback is None:
                raise
            fault = test.fallback(budget)
        if not fault and test.afterwards is not None:
            fault = test.afterwards(budget)
    except InputError as error:
        fault = str(error)
    except (OutOfTimeError, UncheckableError, WorkerDiedError) as error:
        return Claim(test.claim, test.method, "unchecked", str(error) or "time ran out")
    return Claim(test.claim, test.method, "false" if fault else "true", fault, is_audited)


def _tests(subject: Subject) -> Iterator[_Test]:
    """Cheap tests first, so that a forgery is rejected without the long ones."""
    certificate, code, graph = subject.certificate, subject.code, subject.graph
    facts, record = certificate.code, certificate.to_dict()
    stated = facts.fingerprint, facts.n, facts.m, facts.edges
    actual = graph.fingerprint(), graph.n, graph.m, sum(map(len, graph.columns))
    yield _Test("it is about this matrix", "compared", lambda _: differs(stated, actual))
    yield _Test(
        "the verdict follows from the evidence",
        "compared",
        lambda _: fault_in_consistency(certificate, code) or fault_in_verdict(graph, record),
    )
    if certificate.corrects:
        yield _Test(
            "a word without errors is left alone",
            "replayed",
            partial(_audit_clean_word, subject),
            lambda _: _FAILS * reference.decode(code, certificate.decoder, ()).failed or None,
        )
    for weight in certificate.weights:
        if weight.examples:
            yield _Test(
                f"{len(weight.examples)} listed patterns of weight {weight.weight} fail",
                "replayed",
                partial(counts.audit_examples, subject, weight),
                partial(counts.replay_examples, subject, weight),
            )
    for condition in certificate.conditions:
        if condition.witness is not None:
            test = partial(_audit_witness, graph, condition)
            yield _Test(f"the witness breaks {condition.name}", "replayed", test)
    if "girth" not in facts.unknown or facts.girth is not None:
        yield _Test(
            f"the girth is {facts.girth}",
            "recomputed",
            lambda budget: differs(facts.girth, audit.girth(graph, budget)),
            lambda budget: differs(facts.girth, girth(code, budget)),
        )
    if facts.rank is not None:
        yield _Test(
            f"the rank is {facts.rank}",
            "recomputed",
            lambda budget: differs(facts.rank, audit.rank(graph, budget)),
            lambda budget: differs(facts.rank, rank(code, budget)),
        )
    for condition in certificate.conditions:
        if condition.count is not None:
            text = f"is broken {condition.count:,} times" if condition.count else "holds"
            yield _Test(
                f"{condition.name} {text}",
                "proved" if condition.proof else "recomputed",
                partial(conditions.audit_condition, subject, condition),
                partial(conditions.search_again, subject, condition),
                partial(conditions.fault_in_proof, subject, condition) if condition.proof else None,
            )
    for weight in filter(counts.has_counts, certificate.weights):
        bound = "" if weight.complete else "at least "
        yield _Test(
            f"weight {weight.weight} has {bound}{weight.failures:,} failures",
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
