"""Running the tests of a stored result, and what they add up to."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from verifier.certification.stored import unread_keys
from verifier.checking.proof_files import ProofChecker
from verifier.checking.subject import UncheckableError
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError, OutOfTimeError
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.worker import WorkerDiedError
from verifier.text import listed

How = Literal["compared", "replayed", "proved", "recomputed"]

# What the auditor gets for one claim: these seconds, or this share of what a time limit leaves.
_AUDIT_SECONDS, _AUDIT_SHARE = 75.0, 0.85
# Where only its word counts, it gets these seconds, or all that a time limit leaves.
_INDEPENDENT_SECONDS = 1800.0


@dataclass(frozen=True)
class Claim(Result):
    """One statement of a stored result.

    Attributes:
        claim: It, in words.
        method: `compared`, `replayed`, `proved` or `recomputed`.
        status: `true`, `false` or `unchecked`.
        detail: Why, if it is not true.
        independent: Whether the auditor decided it, and not the code that makes certificates.
    """

    claim: str
    method: How
    status: Literal["true", "false", "unchecked"]
    detail: str | None
    independent: bool = False


@dataclass(frozen=True)
class CheckResult(Result):
    """Whether a stored result is true. Only a valid one is true as a Boolean.

    Attributes:
        status: `valid`, `invalid`, or `incomplete` if some claim could not be checked.
        verdict: What the stored result says.
        claims: Each that was tested, up to the first false one.
        warnings: What must be read beside the verdict.
        checker: The DRAT checker, if one was run.
        decoders: The decoder that was checked, or for a folder of `capability` each of them.
    """

    status: Literal["valid", "invalid", "incomplete"]
    verdict: str | None
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...] = ()
    checker: str | None = None
    decoders: tuple[Decoder, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "valid"


# Returns what is wrong with a claim, if anything.
_Method = Callable[[Budget], str | None]


@dataclass(frozen=True)
class Test:
    """`fallback` runs unless `audit` finishes, and `afterwards` if no fault was found."""

    claim: str
    method: How
    audit: _Method | None
    fallback: _Method | None = None
    afterwards: _Method | None = None


def malformed(kind: str, error: InputError) -> CheckResult:
    claim = Claim(f"the {kind} is well formed", "compared", "false", str(error))
    return CheckResult("invalid", None, (claim,))


def unread_key_warnings(stored: Any, read: Mapping[str, Any]) -> tuple[str, ...]:
    """A later release may add keys, but nobody may take those for checked."""
    keys = list(dict.fromkeys(unread_keys(stored, read)))
    return (
        f"these keys are unknown to this version, and were not checked: {listed(keys)}",
    ) * bool(keys)


def result_of(
    tests: Iterable[Test], verdict: str, checker: ProofChecker, budget: Budget, independent: bool
) -> CheckResult:
    """Stops at the first false claim."""
    claims = []
    for test in tests:
        claims.append(_judged(test, budget, independent))
        if claims[-1].status == "false":
            return CheckResult("invalid", verdict, tuple(claims), checker=checker.used)
    is_whole = all(one.status == "true" and (one.independent or not independent) for one in claims)
    return CheckResult(
        "valid" if is_whole else "incomplete", verdict, tuple(claims), checker=checker.used
    )


def combined(parts: Sequence[tuple[str, CheckResult]]) -> CheckResult:
    """The claims of each part start with its name, unless that is empty."""
    results = [result for _, result in parts]
    worst = max(results, key=lambda one: ("valid", "incomplete", "invalid").index(one.status))
    claims = (
        replace(claim, claim=f"{name}: {claim.claim}" if name else claim.claim)
        for name, result in parts
        for claim in result.claims
    )
    return CheckResult(
        worst.status,
        " or ".join(sorted({one.verdict for one in results if one.verdict})) or None,
        tuple(claims),
        tuple(dict.fromkeys(text for one in results for text in one.warnings)),
        next((one.checker for one in results if one.checker), None),
        tuple(dict.fromkeys(decoder for one in results for decoder in one.decoders)),
    )


def _for_auditor(budget: Budget, independent: bool) -> Budget:
    if budget.deadline == math.inf:
        return budget.at_most(_INDEPENDENT_SECONDS if independent else _AUDIT_SECONDS)
    return budget if independent else budget.share(_AUDIT_SHARE)


def _judged(test: Test, budget: Budget, independent: bool) -> Claim:
    is_audited = False
    try:
        if test.method == "recomputed":  # Even setting that up can take seconds.
            budget.raise_if_expired()
        try:
            if test.audit is None:
                raise UncheckableError
            fault, is_audited = test.audit(_for_auditor(budget, independent)), True
        except (OutOfTimeError, UncheckableError) as error:
            if test.fallback is None:
                raise
            if independent and str(error):
                budget.report(f"{test.claim}: {error}")
            budget.raise_if_expired()
            fault = test.fallback(budget)
        if not fault and test.afterwards is not None:
            fault = test.afterwards(budget)
    except InputError as error:
        fault = str(error)
    except (OutOfTimeError, UncheckableError, WorkerDiedError) as error:
        return Claim(test.claim, test.method, "unchecked", str(error) or "time ran out")
    return Claim(test.claim, test.method, "false" if fault else "true", fault, is_audited)
