"""Checking what a certificate says of the graph's conditions, and its proofs."""

import contextlib
import tempfile
from functools import partial
from pathlib import Path

from tanner_encodings.expansion import Completion
from tanner_encodings.problems import Group
from tanner_encodings.subgraph import ShapeSearch
from verifier.audit import parts
from verifier.audit.conditions import count_violations, gap_in_proof
from verifier.checking.proof_files import ProofChecker, has_digest
from verifier.checking.subject import CheckedMatrix, UncheckableError, differs
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.conditions.condition import ENCODINGS, FILTERED
from verifier.conditions.names import parse_condition
from verifier.conditions.results import ConditionResult
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.files import sha256_of
from verifier.runtime.parallel import run_stoppable
from verifier.runtime.worker import Worker
from verifier.solving.backends import write_cnf
from verifier.solving.portions import portions
from verifier.structure.roots import UNLIMITED

_SEARCH_SECONDS = 5.0


def audit_condition(subject: CheckedMatrix, result: ConditionResult, budget: Budget) -> str | None:
    name = parse_condition(result.name).name
    proposed = partial(subject.symmetries, Colours.uniform(subject.code), budget)
    count, example = count_violations(subject.graph, name, proposed, budget, one=not result.count)
    if example and not result.count:
        return f"it is broken by variables {example}"
    if result.proof is not None and (gap := _gap_in_proof(subject, result, budget)):
        return f"its proof has a gap: {gap}"
    return differs(result.count, count)


def _gap_in_proof(subject: CheckedMatrix, result: ConditionResult, budget: Budget) -> str | None:
    assert result.proof is not None
    problems = [one for group in _groups(subject, result, budget) for one in group]
    partial_sets = [one for one in problems if isinstance(one, Completion)]
    cases = [
        parts.Case(one.shape.edges, one.shape.ascending_pairs, one.domains, one.columns)
        for one in problems
        if isinstance(one, ShapeSearch)
    ]
    given = partial_sets, None if result.proof.encoding == FILTERED else cases
    name = parse_condition(result.name).name
    return gap_in_proof(subject.graph, name, *given, subject.shift, budget)


def search_again(subject: CheckedMatrix, result: ConditionResult, budget: Budget) -> str | None:
    """With a proof to come, only briefly: a false claim is false whatever the proof says."""
    if result.proof is None:
        return _fault_in_count(subject, result, budget)
    with contextlib.suppress(OutOfTimeError):
        return _fault_in_count(subject, result, budget.at_most(_SEARCH_SECONDS))
    return None


def _fault_in_count(subject: CheckedMatrix, result: ConditionResult, budget: Budget) -> str | None:
    code, condition = subject.code, parse_condition(result.name)
    steps = UNLIMITED if result.count else 0
    found = condition.search(code, cyclic_order(code), budget, most_steps=steps)
    if found.witnesses and not result.count:
        return f"it is broken by variables {list(found.witnesses[0].variables)}"
    if found.count is None:
        raise OutOfTimeError
    return differs(result.count, found.count)


def _groups(subject: CheckedMatrix, result: ConditionResult, budget: Budget) -> list[Group]:
    """Those that the proof is about. The last condition's are kept, as two steps need them."""
    assert result.proof is not None
    if result.proof.encoding not in ENCODINGS:
        raise UncheckableError("this version does not know the proof's encoding; upgrade")
    if result not in subject.groups:
        code, condition = subject.code, parse_condition(result.name)
        reduce = result.solver_work is None or result.solver_work.reduced
        how = cyclic_order(code) if reduce else 1, reduce, result.proof.encoding
        subject.groups.clear()
        subject.groups[result] = run_stoppable(
            lambda stop: list(condition.groups(code, *how, stop)), budget
        )
    return subject.groups[result]


def fault_in_proof(
    checker: ProofChecker, subject: CheckedMatrix, result: ConditionResult, budget: Budget
) -> str | None:
    proof, folder = result.proof, subject.folder
    assert proof is not None
    if any(Path(name).name != name for name in (proof.cnf, proof.drat)):
        return "a proof file is named outside the certificate's folder"
    if folder is None or not (folder / proof.drat).is_file():
        raise UncheckableError(f"{proof.drat} is not beside the certificate")
    for name, digest in ((proof.drat, proof.drat_sha256), (proof.cnf, proof.cnf_sha256)):
        if (folder / name).is_file() and not has_digest(folder / name, digest):
            return f"{name} is not the file that the certificate describes"

    groups = _groups(subject, result, budget)
    if not groups:
        return "the reductions leave no formula for a proof to be about"
    with tempfile.TemporaryDirectory() as scratch, Worker() as worker:
        cnf = Path(scratch) / "regenerated.cnf"
        extents = worker.call(budget, write_cnf, groups, cnf)
        if sha256_of(cnf) != proof.cnf_sha256:
            return "the proof is about some other formula than this matrix gives"
        pairs = portions(cnf, folder / proof.drat, extents, Path(scratch))
        return checker.fault_in_refutation(proof.drat, pairs, budget)
