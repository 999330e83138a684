"""Confirming a certificate against a matrix, claim by claim."""

import contextlib
import math
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from verifier.budget import Budget
from verifier.certification.cautions import cautions_for
from verifier.certification.certificate import Certificate, format_version_for, judge
from verifier.certification.stored import MalformedError, certificate_path, read_certificate
from verifier.certification.witness import fault_in_witness
from verifier.code import Code
from verifier.decoding import reference
from verifier.decoding.decoder import Decoder
from verifier.decoding.sweep import start_sweep
from verifier.decoding.tally import WeightResult
from verifier.errors import ContradictionError, InputError, OutOfTimeError
from verifier.files import PathLike, sha256_of
from verifier.parallel import run_stoppable
from verifier.results import Result
from verifier.solving import drat
from verifier.solving.backends import write_cnf
from verifier.solving.reductions import ENCODING, groups_of
from verifier.structure.conditions import ConditionResult, Proof, parse_condition
from verifier.structure.cycles import girth
from verifier.structure.graph import UNLIMITED
from verifier.structure.rank import rank
from verifier.structure.search import find_violations
from verifier.symmetry import cyclic_order
from verifier.worker import Worker, WorkerDiedError

_SEARCH_SECONDS = 5.0


@dataclass(frozen=True)
class Claim(Result):
    """`method` is `compared`, `replayed`, `proved` or `recomputed`.

    `status` is `true`, `false` or `unchecked`; `detail` says why if it is not true.
    """

    claim: str
    method: str
    status: str
    detail: str | None


@dataclass(frozen=True)
class CheckResult(Result):
    """`status` is `valid`, `invalid`, or `incomplete` if some claim could not be checked."""

    status: str
    verdict: str | None
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...] = ()


class _UncheckableError(Exception):
    pass


# A claim, how it is checked, and a function that returns what is wrong with it, if anything.
_Test = tuple[str, str, Callable[[], str | None]]


def check_certificate(source: PathLike | Certificate, code: Code, budget: Budget) -> CheckResult:
    """Stops at the first false claim. Proof files are looked for beside the certificate."""
    if isinstance(source, Certificate):
        certificate, folder = source, None
    else:
        path = certificate_path(source)
        try:
            certificate, folder = read_certificate(path), path.parent
        except MalformedError as error:
            claim = Claim("the certificate is well formed", "compared", "false", str(error))
            return CheckResult("invalid", None, (claim,))
    claims = []
    for text, method, test in _tests(certificate, code, folder, budget):
        try:
            fault = test()
            claims.append(Claim(text, method, "false" if fault else "true", fault))
        except InputError as error:
            claims.append(Claim(text, method, "false", str(error)))
        except (OutOfTimeError, _UncheckableError, WorkerDiedError) as error:
            claims.append(Claim(text, method, "unchecked", str(error) or "time ran out"))
        if claims[-1].status == "false":
            return CheckResult("invalid", certificate.verdict, tuple(claims))
    is_whole = all(claim.status == "true" for claim in claims)
    return CheckResult(
        "valid" if is_whole else "incomplete",
        certificate.verdict,
        tuple(claims),
        cautions_for(code, certificate.decoder),
    )


def _tests(
    certificate: Certificate, code: Code, folder: Path | None, budget: Budget
) -> Iterator[_Test]:
    """Cheap tests first, so that a forgery is rejected without the long ones."""
    facts, decoder = certificate.code, certificate.decoder
    stated = (facts.fingerprint, facts.n, facts.m, facts.edges)
    actual = (code.fingerprint, code.n, code.m, code.edges)
    yield "it is about this matrix", "compared", lambda: _differs(stated, actual)
    yield (
        "the verdict follows from the evidence",
        "compared",
        partial(_fault_in_verdict, certificate, code),
    )
    for weight in certificate.weights:
        if weight.examples:
            text = f"{len(weight.examples)} listed patterns of weight {weight.weight} fail"
            yield text, "replayed", partial(_fault_in_examples, weight, code, decoder, budget)
    for condition in certificate.conditions:
        if condition.witness is not None:
            yield (
                f"the witness breaks {condition.name}",
                "replayed",
                partial(_fault_in_witness, condition, code),
            )
    if "girth" not in facts.unknown or facts.girth is not None:
        yield (
            f"the girth is {facts.girth}",
            "recomputed",
            lambda: _differs(facts.girth, girth(code, budget)),
        )
    if facts.rank is not None:
        yield (
            f"the rank is {facts.rank}",
            "recomputed",
            lambda: _differs(facts.rank, rank(code, budget)),
        )
    for condition in certificate.conditions:
        proof = condition.proof
        if proof is not None:
            test = partial(_fault_in_proof, condition, proof, code, folder, budget)
            yield f"{condition.name} holds", "proved", test
        if condition.count is not None and proof is None:
            text = f"is broken {condition.count:,} times" if condition.count else "holds"
            yield (
                f"{condition.name} {text}",
                "recomputed",
                partial(_fault_in_count, condition, code, budget),
            )
    for weight in certificate.weights:
        if weight.complete or weight.failures > len(weight.examples):
            bound = "" if weight.complete else "at least "
            text = f"weight {weight.weight} has {bound}{weight.failures:,} failures"
            yield text, "recomputed", partial(_fault_in_sweep, weight, code, decoder, budget)


def _differs(stated: object, actual: object) -> str | None:
    return None if stated == actual else f"it states {stated}, but the truth is {actual}"


def _fault_in_verdict(certificate: Certificate, code: Code) -> str | None:
    weights, decoder = certificate.weights, certificate.decoder
    if decoder.for_code(code) != decoder:
        return "it does not list the punctured columns"
    if certificate.format_version < format_version_for(decoder):
        return f"format version {certificate.format_version} has no decoder {decoder.label}"
    sent = code.n - len(decoder.unsent)
    if certificate.corrects:
        reference.require_sound(code, decoder)
    if not 1 <= certificate.errors <= sent or len(weights) > certificate.errors:
        return "the number of errors does not fit the weights"
    for expected, weight in enumerate(weights, 1):
        counts = [weight.failures, *weight.corrected_at.values()]
        is_sound = (
            weight.weight == expected
            and weight.patterns == math.comb(sent, expected)
            and min(counts) >= 0
            and 0 <= weight.miscorrected <= weight.failures
            and bool(weight.failures) == bool(weight.examples)
            and len(weight.examples) <= weight.failures
            and (
                sum(counts) == weight.patterns
                if weight.complete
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
    try:
        follows = judge(code, decoder, certificate.errors, weights, certificate.conditions)
    except ContradictionError as error:
        return str(error)
    return _differs((certificate.verdict, certificate.basis, certificate.corrects), follows)


def _fault_in_examples(
    weight: WeightResult, code: Code, decoder: Decoder, budget: Budget
) -> str | None:
    if len(set(map(frozenset, weight.examples))) < len(weight.examples):
        return "a pattern is listed twice"
    for pattern in weight.examples:
        if len(pattern) != weight.weight:
            return f"{list(pattern)} does not have weight {weight.weight}"
        if not reference.decode(code, decoder, pattern, budget).failed:
            return f"{list(pattern)} is corrected"
    return None


def _fault_in_witness(condition: ConditionResult, code: Code) -> str | None:
    witness = condition.witness
    assert witness is not None
    return fault_in_witness(
        condition.name, witness.variables, witness.checks, witness.shape, code.n, code.checks_of
    )


def _fault_in_count(result: ConditionResult, code: Code, budget: Budget) -> str | None:
    condition = parse_condition(result.name)
    steps = UNLIMITED if result.count else 0
    found = find_violations(code, condition, cyclic_order(code), budget, most_steps=steps)
    if found.witnesses and not result.count:
        return f"it is broken by variables {list(found.witnesses[0].variables)}"
    if found.count is None:
        raise OutOfTimeError
    return _differs(result.count, found.count)


def _fault_in_proof(
    result: ConditionResult, proof: Proof, code: Code, folder: Path | None, budget: Budget
) -> str | None:
    # A false claim is false whether or not its proof can be read, and searching is quick.
    with contextlib.suppress(OutOfTimeError):
        if fault := _fault_in_count(result, code, budget.at_most(_SEARCH_SECONDS)):
            return fault
    if any(Path(name).name != name for name in (proof.cnf, proof.drat)):
        return "a proof file is named outside the certificate's folder"
    if proof.encoding != ENCODING:
        raise _UncheckableError("this version does not know the proof's encoding; upgrade")
    if folder is None or not (folder / proof.drat).is_file():
        raise _UncheckableError(f"{proof.drat} is not beside the certificate")
    for name, digest in ((proof.drat, proof.drat_sha256), (proof.cnf, proof.cnf_sha256)):
        if (folder / name).is_file() and sha256_of(folder / name) != digest:
            return f"{name} is not the file that the certificate describes"

    condition = parse_condition(result.name)
    reduce = result.solver_work is None or result.solver_work.reduced
    lift = cyclic_order(code) if reduce else 1
    groups = run_stoppable(
        lambda stop: list(groups_of(code, condition, lift, reduce, stop)), budget
    )
    with tempfile.TemporaryDirectory() as scratch, Worker() as worker:
        cnf = Path(scratch) / "regenerated.cnf"
        worker.call(budget, write_cnf, groups, cnf)
        if sha256_of(cnf) != proof.cnf_sha256:
            return "the proof is about some other formula than this matrix gives"
        checker = drat.available_checker()
        if checker is None:
            raise _UncheckableError(
                "no DRAT checker: install drat-trim, or the package's extra 'proof'"
            )
        is_proved = drat.refutes(checker, cnf, folder / proof.drat, budget)
    return None if is_proved else f"{checker} rejects {proof.drat}"


def _fault_in_sweep(
    stated: WeightResult, code: Code, decoder: Decoder, budget: Budget
) -> str | None:
    sweep = start_sweep(code, decoder, stated.weight, budget)
    # A total is refuted by one failure more; a lower bound is confirmed by reaching it.
    actual = sweep.run(budget, enough_failures=stated.failures + stated.complete)
    if not stated.complete and actual.failures >= stated.failures:
        return None
    if actual.failures > stated.failures:
        return f"there are more failures, such as {list(actual.examples[0])}"
    if not actual.complete:
        raise OutOfTimeError
    return _differs(
        (stated.failures, stated.miscorrected, dict(stated.corrected_at)),
        (actual.failures, actual.miscorrected, dict(actual.corrected_at)),
    )
