"""Confirming a certificate against a matrix, claim by claim."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from verifier.audit import graph as audit
from verifier.audit.decoders import OPEN
from verifier.audit.options import Record
from verifier.audit.verdict import fault_in_verdict
from verifier.audit.witness import fault_in_witness
from verifier.certification.brackets import bracket_certificates
from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import Certificate, format_version_for, judge
from verifier.certification.stored import (
    MalformedError,
    certificate_in_file,
    certificate_path,
    read_json,
)
from verifier.checking import conditions, counts
from verifier.checking.claims import (
    CheckResult,
    Test,
    combined,
    malformed,
    result_of,
    unread_key_warnings,
)
from verifier.checking.distances import check_distance, is_distance
from verifier.checking.proof_files import ProofChecker
from verifier.checking.subject import (
    CheckedMatrix,
    UncheckableError,
    differs,
    fault_in_matrix,
    fault_in_name,
)
from verifier.codes.code import Code, without_shortened
from verifier.codes.standards.catalogue import standard_named
from verifier.conditions.names import parse_condition
from verifier.conditions.results import ConditionResult
from verifier.decoders import reference
from verifier.decoders.replay import require_sound
from verifier.distances.bracket import Distance
from verifier.errors import ContradictionError, InputError
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike
from verifier.structure.cycles import girth
from verifier.structure.rank import rank
from verifier.sweeps.tally import WeightResult
from verifier.text import counted

_FAILS = "the decoder fails on it"


def check_certificate(
    source: PathLike | Certificate | Distance,
    code: Code,
    budget: Budget,
    *,
    independent: bool = False,
    modulo: Code | None = None,
) -> CheckResult:
    """With `independent`, only the auditor's word counts. A folder of `capability` has several."""
    if isinstance(source, Certificate | Distance) or not (
        paths := bracket_certificates(Path(source))
    ):
        return _check_one(source, code, budget, independent, modulo)
    paths += filter(Path.exists, [certificate_path(source)])
    names = [path.parent.name if paths[1:] else "" for path in paths]
    results = (_check_one(path, code, budget, independent, modulo) for path in paths)
    return combined(list(zip(names, results, strict=True)))


def _check_one(
    source: PathLike | Certificate | Distance,
    code: Code,
    budget: Budget,
    independent: bool,
    modulo: Code | None,
) -> CheckResult:
    if isinstance(source, Distance):
        return check_distance(source, code, modulo, budget, independent)
    if not isinstance(source, Certificate):
        path = certificate_path(source)
        record = read_json(path, "certificate", "certify")
        if is_distance(record):
            return check_distance(record, code, modulo, budget, independent)
    if modulo is not None:
        raise InputError("--modulo goes with the certificate of a distance; drop it")
    if isinstance(source, Certificate):
        subject, record = CheckedMatrix(source, code, None), source.to_dict()
    else:
        try:
            subject = CheckedMatrix(certificate_in_file(record, path), code, path.parent)
        except MalformedError as error:
            return malformed("certificate", error)
    certificate, checker = subject.certificate, ProofChecker()
    tests = _tests(subject, record["decoder"], checker)
    result = result_of(tests, certificate.verdict, checker, budget, independent)
    result = replace(result, decoders=(certificate.decoder,))
    if result.status == "invalid":
        return result
    # A file of a standard's matrix may not mark the puncturing that the standard has.
    standard = certificate.code.built_in and standard_named(certificate.code.built_in.name)
    cautions = cautions_for(standard.build() if standard else code, certificate.decoder)
    return replace(result, warnings=cautions + unread_key_warnings(record, certificate.to_dict()))


def _tests(subject: CheckedMatrix, stored_decoder: Record, checker: ProofChecker) -> Iterator[Test]:
    """Cheap tests first, so that a forgery is rejected without the long ones."""
    certificate, code, graph = subject.certificate, subject.code, subject.graph
    facts, record = certificate.code, certificate.to_dict()
    record["decoder"] = {
        **stored_decoder,
        **record["decoder"],
    }  # The auditor sees every stored key.
    stated = facts.fingerprint, facts.n, facts.m, facts.edges
    actual = graph.fingerprint(), graph.n, graph.m, sum(map(len, graph.columns))
    yield Test(
        "it is about this matrix",
        "compared",
        lambda _: fault_in_matrix(stated, actual, facts.built_in),
    )
    if named := facts.built_in:
        yield Test("it is the standard's code", "compared", lambda _: fault_in_name(named, code))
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
            partial(_replay_clean_word, subject),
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
            test = partial(_audit_witness, subject.for_condition(condition).graph, condition)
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
            own = subject.for_condition(condition)
            yield Test(
                f"{condition.name} {text}{without_shortened(condition.shortened)}",
                "proved" if condition.proof else "recomputed",
                partial(conditions.audit_condition, own, condition),
                partial(conditions.search_again, own, condition),
                partial(conditions.fault_in_proof, checker, own, condition)
                if condition.proof
                else None,
            )
    for weight in filter(counts.has_counts, certificate.weights):
        bound = "" if weight.complete else "at least "
        if weight._is_swept and weight.open_patterns:
            most = f" and at most {weight.failures + weight.open_patterns:,}"
        else:
            most = ""
        where = "" if weight.open_patterns is None else " over all codewords"
        yield Test(
            f"weight {weight.weight} has {bound}{counted(weight.failures, 'failure')}{most}{where}",
            "recomputed",
            partial(counts.audit_counts, subject, weight),
            partial(counts.recount, subject, weight),
        )
        # Known only now, since the claim above has been judged.
        if weight.corrected_at and weight.weight in subject.covered:
            yield Test(
                f"the iteration counts of weight {weight.weight} are right",
                "recomputed",
                None,
                partial(counts.recount, subject, weight),
            )


def _audit_clean_word(subject: CheckedMatrix, budget: Budget) -> str | None:
    outcome = counts.audited_outcomes(subject, np.zeros((1, 0)), budget)[0]
    if outcome == OPEN:
        raise UncheckableError("the auditor could not settle it on every codeword")
    return None if outcome > 0 else _FAILS


def _replay_clean_word(subject: CheckedMatrix, budget: Budget) -> str | None:
    if not subject.certificate.decoder._is_symmetric:
        require_sound(subject.code, subject.certificate.decoder, budget)
    trace = reference.decode(subject.code, subject.certificate.decoder, (), budget)
    return _FAILS if trace.failed else None


def _audit_witness(graph: audit.Graph, condition: ConditionResult, _: Budget) -> str | None:
    witness = condition.witness
    assert witness is not None
    nodes = witness.variables, witness.checks
    return fault_in_witness(
        condition.name, *nodes, witness.shape, graph.n, graph.columns.__getitem__
    )


def _fits_decoder(weight: WeightResult, is_symmetric: bool) -> bool:
    """A sweep on every codeword has other keys than one on the zero word."""
    left, words = weight.open_patterns, weight.example_words
    if is_symmetric:
        is_counted = weight.miscorrected is not None and 0 <= weight.miscorrected <= weight.failures
        return is_counted and left is None and words is None
    return (
        weight.miscorrected is None
        and not weight.corrected_at
        and left is not None
        and 0 <= left <= (0 if weight.complete else weight.patterns - weight.failures)
        and (weight.complete or left > 0 or weight.failures == weight.patterns)
        and words is not None
        and len(words) == len(weight.examples)
    )


def fault_in_consistency(certificate: Certificate, code: Code) -> str | None:
    weights, decoder = certificate.weights, certificate.decoder
    decoder._refuse_guarantees()
    if decoder.for_code(code) != decoder:
        return "it does not list the punctured or the shortened columns"
    if certificate.format_version < format_version_for(decoder):
        return f"format version {certificate.format_version} has no decoder {decoder.label}"
    if certificate.format_version < format_version_for(decoder, (), certificate.conditions):
        return f"format version {certificate.format_version} has no such condition on trapping sets"
    sent = decoder.sent_count(code)
    if not 1 <= certificate.errors <= sent or len(weights) > certificate.errors:
        return "the number of errors does not fit the weights"
    for expected, weight in enumerate(weights, 1):
        counts = [weight.failures, *weight.corrected_at.values()]
        is_sound = (
            weight.weight == expected
            and weight.patterns == math.comb(sent, expected)
            and min(counts) >= 0
            and _fits_decoder(weight, decoder._is_symmetric)
            and bool(weight.failures) == bool(weight.examples)
            and len(weight.examples) <= weight.failures
            and (
                sum(counts) == weight.patterns
                if weight.complete and (weight.corrected_at or certificate.format_version < 3)
                else sum(counts) <= weight.patterns
            )
        )
        if not is_sound:
            return f"the counts of weight {expected} do not add up"
    for condition in certificate.conditions:
        is_sound = condition.name == parse_condition(condition.name).name and {
            "holds": condition.count == 0 and condition.witness is None,
            "violated": condition.count != 0
            and condition.witness is not None
            and not condition.proof,
            "unknown": (condition.count, condition.witness, condition.proof) == (None, None, None),
        }.get(condition.status, False)
        if not is_sound:
            return f"the status of {condition.name} does not fit its count and witness"
        may_leave_out = decoder.known if parse_condition(condition.name).is_further_demand else ()
        if condition.shortened not in ((), may_leave_out):
            return f"{condition.name} leaves out other columns than it may"
    try:
        follows = judge(code, decoder, certificate.errors, weights, certificate.conditions)
    except ContradictionError as error:
        return str(error)
    return differs((certificate.verdict, certificate.basis, certificate.corrects), follows)
