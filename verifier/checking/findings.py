"""Confirming a folder that `prove` wrote."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

from tanner_encodings.all_graphs.lemmas import Lemma
from verifier.audit.shapes import isomorphisms, shapes_of
from verifier.certification.stored import MalformedError, read_json, typed
from verifier.checking.claims import CheckResult, Test, malformed, result_of, unread_key_warnings
from verifier.checking.proof_files import ProofChecker, has_digest
from verifier.checking.subject import UncheckableError
from verifier.errors import InputError
from verifier.proving.attempts import write_cnf
from verifier.proving.closing import MOST_SLOTS
from verifier.proving.confirming import fault_in_counterexample
from verifier.proving.conjecture import Conjecture
from verifier.proving.finding import FILE_NAME, FORMAT_VERSION, Case, Counterexample, Finding
from verifier.proving.proof_files import CNF, DRAT, LEMMAS
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike, sha256_of
from verifier.runtime.worker import Worker


def check_finding(source: PathLike, budget: Budget, *, independent: bool = False) -> CheckResult:
    path = Path(source, FILE_NAME) if Path(source).is_dir() else Path(source)
    record = read_json(path, "proof", "prove") if path.is_file() else None
    if not isinstance(record, dict) or not {"format_version", "claim"} <= set(record):
        raise InputError(
            f"{source}: this is not a folder that certify, repair, batch or prove wrote; "
            "to check a certificate, name its matrix too"
        )
    if record["format_version"] != FORMAT_VERSION:
        raise InputError(f"{path}: this proof's format is unknown to this version; upgrade")
    try:
        finding: Finding = typed(Finding, record, "proof")
    except MalformedError as error:
        return malformed("proof", error)
    checker = ProofChecker()
    tests = _tests(finding, path.parent, checker)
    return replace(
        result_of(tests, finding.status, checker, budget, independent),
        decoders=(finding.claim.decoder,),
        warnings=unread_key_warnings(record, finding.to_dict()),
    )


def _tests(finding: Finding, folder: Path, checker: ProofChecker) -> Iterator[Test]:
    claim = finding.claim
    if finding.status == "proved":
        yield Test("the cases cover every failure", "compared", None, lambda _: _gap(finding))
        for case in finding.cases:
            name = f"{case.kind} in iteration {case.iteration}"
            test = partial(_fault_in_case, checker, claim, case, folder)
            yield Test(f"no {name}, on {case.slots} slots", "proved", None, test)
    elif finding.status == "refuted":
        test = partial(_fault_in_example, claim, finding.counterexample)
        yield Test("the counterexample refutes the claim", "replayed", None, test)
    else:
        yield Test("no small graph is a counterexample", "proved", None, _nothing_stored)
    for need in finding.needed:
        if need.status == "needed":
            test = partial(_fault_in_example, claim.without(need.assumption), need.counterexample)
            yield Test(f"{need.assumption} is needed", "replayed", None, test)
        elif need.status == "redundant":
            weaker, own = claim.without(need.assumption), folder / need.folder
            test = partial(_fault_in_weaker, weaker, own)
            yield Test(f"{need.assumption} is redundant", "proved", None, test)


def _nothing_stored(_: Budget) -> str | None:
    raise UncheckableError("a bounded search stores no proof")


def _fault_in_example(claim: Conjecture, example: Counterexample | None, _: Budget) -> str | None:
    return "there is none" if example is None else fault_in_counterexample(claim, example)


def _fault_in_weaker(claim: Conjecture, folder: Path, budget: Budget) -> str | None:
    if not (folder / FILE_NAME).is_file():
        raise UncheckableError(f"{folder.name} is not beside {FILE_NAME}")
    finding: Finding = typed(Finding, read_json(folder / FILE_NAME, "proof", "prove"), "proof")
    if finding.claim != claim or finding.status != "proved":
        return f"{folder.name} holds no proof of the claim without it"
    result = check_finding(folder, budget)
    detail = next((one.detail for one in reversed(result.claims) if one.detail), None)
    if result.status == "incomplete":
        raise UncheckableError(detail)
    return detail


def _gap(finding: Finding) -> str | None:
    """The closing argument: each bound is shown before it is used, and each ending has a case."""
    claim, horizon = finding.claim, finding.corrected_by
    if horizon is None or not 1 <= horizon <= claim.decoder.iterations:
        return "it needs more iterations than the decoder has"
    bounds, endings = [claim.errors], set()
    for case in finding.cases:
        known = len(case.bounds)
        if not 1 <= known <= case.iteration or list(case.bounds) != bounds[:known]:
            return f"{case.file(CNF)} uses a bound that was not shown"
        if case.kind == "crowd":
            if not case.iteration == known + 1 == len(bounds) + 1 or case.number <= bounds[-1]:
                return f"{case.file(CNF)} does not extend the bounds before it"
            bounds.append(case.number - 1)
        elif case.kind == "survival" or case.number >= 1:
            endings.add((case.kind, case.iteration))
        if not 1 <= case.slots == case.question(claim.setting).slots <= MOST_SLOTS:
            return f"{case.file(CNF)} has the wrong number of slots"
    wanted = {("survival", horizon), *(("miscorrection", i) for i in range(1, horizon))}
    if missing := wanted - endings:
        return "no case rules out {} in iteration {}".format(*min(missing))
    return None


def _fault_in_case(
    checker: ProofChecker, claim: Conjecture, case: Case, folder: Path, budget: Budget
) -> str | None:
    stored, proof, listing = (folder / case.file(one) for one in (CNF, DRAT, LEMMAS))
    if missing := [path.name for path in (proof, listing) if not path.is_file()]:
        raise UncheckableError(f"{missing[0]} is not beside {FILE_NAME}")
    lemmas = typed(tuple[Lemma, ...], read_json(listing, "list of lemmas", "prove"), listing.name)
    for number, lemma in enumerate(lemmas):
        if fault := fault_in_lemma(claim, lemma, case.slots):
            return f"lemma {number} of {listing.name} does not follow: {fault}"
    with tempfile.TemporaryDirectory() as scratch:
        cnf, steps = Path(scratch, "regenerated.cnf"), Path(scratch, "proof.drat")
        with Worker() as worker:
            worker.call(budget, write_cnf, case.question(claim.setting), lemmas, cnf)
        if stored.is_file() and not has_digest(stored, sha256_of(cnf)):
            return f"{stored.name} is some other formula than this claim gives"
        with proof.open("rb") as lines, steps.open("wb") as copy:
            copy.writelines(line.replace(b"\r\n", b"\n") for line in lines)
        return checker.fault_in_refutation(proof.name, [(cnf, steps)], budget)


def fault_in_lemma(claim: Conjecture, lemma: Lemma, size: int) -> str | None:
    """Whether a graph that makes the clause false could still meet the assumption.

    This shares nothing with the code that made the clause, and takes its shapes from the auditor.
    """
    place = {slot: at for at, slot in enumerate(lemma.slots)}
    if lemma.assumption not in claim.assumptions:
        return f"{lemma.assumption} is not assumed"
    if not place or len(place) < len(lemma.slots) or not set(place) <= set(range(size)):
        return "its slots are not distinct slots of the formula"
    for groups, count in ((lemma.joined, 2), (lemma.apart, 3)):
        if not all(len(one) == len(place.keys() & one) == count for one in groups):
            return "it names variables that are not among its slots"

    def differ(one: tuple[int, ...], other: tuple[int, ...]) -> bool:
        """Were it one check, that would hold every three of the pairs' variables."""
        return any(set(triple) <= {*one, *other} for triple in lemma.apart)

    edges = [(place[u], place[v]) for u, v in lemma.joined]
    y, is_expansion, z = lemma.assumption.partition("->")
    if is_expansion:
        # A variable brings one check less for each of its checks that an earlier one has.
        rivals = (
            (one, other)
            for one, other in combinations(lemma.joined, 2)
            if max(map(place.__getitem__, one)) == max(map(place.__getitem__, other))
        )
        is_broken = len(place) == int(y) and int(y) * claim.column_weight - len(edges) < int(z)
    else:
        rivals = (pair for pair in combinations(lemma.joined, 2))
        shapes = shapes_of(lemma.assumption) if edges else []
        is_broken = any(isomorphisms(shape, edges) for shape in shapes)
    if not is_broken:
        return f"what it rules out does not break {lemma.assumption}"
    return None if all(differ(*pair) for pair in rivals) else "two of its checks may be the same"
