"""Confirming the certificate of a distance. All of it is the auditor's work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from verifier.audit.distance import DistanceClaim, count_light
from verifier.audit.graph import Graph
from verifier.certification.stored import MalformedError, typed
from verifier.checking.claims import CheckResult, Test, malformed, result_of, unread_key_warnings
from verifier.checking.proof_files import ProofChecker
from verifier.checking.subject import differs, fault_in_matrix, fault_in_name
from verifier.codes.code import Code, with_zero_columns, without_shortened
from verifier.distances.bracket import FORMAT_VERSIONS, Distance
from verifier.distances.problem import Problem
from verifier.errors import InputError
from verifier.runtime.budget import Budget
from verifier.text import counted

# Below this weight, the auditor is done before a symmetry is found.
_LIGHT = 7
_WEIGHTS_PER_SEARCH = 4


def is_distance(record: Any) -> bool:
    return isinstance(record, dict) and {"format_version", "kind", "at_least"} <= record.keys()


def check_distance(
    source: Mapping[str, Any] | Distance,
    code: Code,
    modulo: Code | None,
    budget: Budget,
    independent: bool,
) -> CheckResult:
    """The certificate holds the second matrix. `modulo`, if given, must equal that."""
    if not isinstance(source, Distance) and source["format_version"] not in FORMAT_VERSIONS:
        raise InputError("this certificate's format is unknown to this version; upgrade")
    try:
        stated: Distance = (
            source if isinstance(source, Distance) else typed(Distance, source, "certificate")
        )
    except MalformedError as error:
        return malformed("certificate", error)
    if not isinstance(source, Distance) and source["format_version"] < stated._format_version:
        return malformed("certificate", InputError("format version 1 has no shortened columns"))
    span = stated.at_least if stated.is_exact else f"{stated.at_least} to {stated.at_most or 'any'}"
    verdict = f"{stated.kind} distance {span or 'none'}{without_shortened(stated.shortened)}"
    result = result_of(_tests(stated, code, modulo), verdict, ProofChecker(), budget, independent)
    read = stated.to_dict() | dict.fromkeys(("format_version", "modulo"))
    live = set(code.shortened) - set(stated.shortened)
    caution = f"it counts {counted(len(live), 'filler bit')} like any other, so the code's distance"
    cautions = (f"{caution} may be larger; run distance again",) if live and result else ()
    return replace(result, warnings=cautions + unread_key_warnings(source, read))


def _tests(stated: Distance, code: Code, given: Code | None) -> Iterator[Test]:
    fingerprint, rows = Graph(code.columns(), code.m).fingerprint(), stated.modulo
    yield Test(
        "it is about this matrix",
        "compared",
        lambda _: fault_in_matrix(stated.fingerprint, fingerprint, stated.built_in),
    )
    if named := stated.built_in:
        yield Test("it is the standard's code", "compared", lambda _: fault_in_name(named, code))
    yield Test(
        "its figures fit each other", "compared", lambda _: _fault_in_figures(stated, code.n)
    )
    left = with_zero_columns(code, stated.shortened)
    graph = Graph(left.columns(), left.m)
    modulo = None if rows is None else _code_of(rows, code.n)
    second = None if modulo is None else Graph(modulo.columns(), modulo.m)
    subject = DistanceClaim(graph, stated.kind == "stopping", second)
    if given is not None:
        yield Test(
            "it is about this second matrix",
            "compared",
            lambda _: None if given == modulo else "it has another",
        )
    if modulo is not None:
        claim = f"the rows of its second matrix, {modulo.fingerprint[:12]}, are codewords"
        yield Test(
            claim,
            "replayed",
            lambda _: "one is not" if any(map(subject.violated, rows or ())) else None,
        )
    if stated.at_least is None:
        yield Test(
            "there is no such word",
            "recomputed",
            lambda budget: None if subject.has_none(budget) else "there is",
        )
        return
    if witness := stated.witness:
        yield Test(
            f"the witness of weight {len(witness)} counts",
            "replayed",
            lambda _: None if subject.counts(witness) else "it does not",
        )
    least, problem = stated.at_least, Problem(left, stated.kind, modulo)
    # Where every column is odd so is no codeword, since the rows add up to all ones.
    is_even = stated.kind != "stopping" and all(len(column) % 2 for column in graph.columns)
    below = least - 1 - (is_even and least % 2 == 0)

    def recount(budget: Budget) -> str | None:
        weight = below if stated.count is None else least
        proposed = problem.generators(budget) if weight >= _LIGHT else []
        found: dict[int, int] = {}
        # Short searches come first, so that a claim far too high is refuted without the long one.
        for limit in reversed(range(weight, 0, -_WEIGHTS_PER_SEARCH)):
            found = count_light(subject, limit, proposed, budget, least)
            if min(found, default=least) < least:
                return f"one has weight {min(found)}"
        return None if stated.count is None else differs(stated.count, found.get(least, 0))

    counts = (
        "" if stated.count is None else f", and that weight has {counted(stated.count, 'word')}"
    )
    yield Test(f"none is lighter than {least}{counts}", "recomputed", recount)


def _code_of(rows: Sequence[Sequence[int]], n: int) -> Code:
    checks = [check for check, row in enumerate(rows) for _ in row]
    return Code(n, len(rows), [variable for row in rows for variable in row], checks)


def _fault_in_figures(stated: Distance, n: int) -> str | None:
    rows, least, most = stated.modulo, stated.at_least, stated.at_most
    if (stated.kind == "modulo") != bool(rows) or rows == ():
        return "a second matrix goes with the kind modulo, and with no other"
    if any(len(set(row)) < len(row) or not all(0 <= v < n for v in row) for row in rows or ()):
        return "the second matrix does not fit the first"
    if list(stated.shortened) != sorted(set(stated.shortened).intersection(range(n))):
        return "the shortened columns do not fit the matrix"
    if most != (None if stated.witness is None else len(stated.witness)) or most == 0:
        return "the upper end is not the weight of the witness"
    if least is None:
        return "it has no word, and yet one" if most or stated.count else None
    if not 1 <= least <= (most or n + 1) or (stated.count is not None and least != most):
        return "the ends and the count do not fit"
    return None
