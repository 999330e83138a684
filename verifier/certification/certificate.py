"""The certificate, and the rule that turns evidence into a verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from verifier.certification.theorems import theorems_for
from verifier.codes.code import Code
from verifier.conditions.results import ConditionResult
from verifier.decoders.choice import format_version_of
from verifier.decoders.decoder import Decoder
from verifier.errors import ContradictionError
from verifier.results import Result
from verifier.runtime.folders import CERTIFICATE, PAGE
from verifier.structure.facts import CodeFacts
from verifier.sweeps.forms import FORMS
from verifier.sweeps.tally import Pattern, WeightResult

Verdict = Literal["certified", "refuted", "undecided"]

# Version 2 adds the decoders that are not Gallager's, and 3 the worst ties, a chip's arithmetic,
# shortening, and weights without iteration counts. Version 4 adds the conditions on trapping sets,
# and 5 lets those leave out shortened columns, and adds guarantees on every codeword. The least is
# written.
FORMAT_VERSIONS = (1, 2, 3, 4, 5)
# The auditor decodes so many patterns times edges in a few seconds.
QUICKLY_AUDITED = 10**9
FILE_NAME, PAGE_NAME = CERTIFICATE, PAGE


@dataclass(frozen=True)
class Certificate(Result):
    """Whether a decoder corrects every pattern of up to `errors` errors, and the evidence.

    Attributes:
        format_version: The least that can hold this certificate.
        verdict: `certified`, `refuted` or `undecided`.
        basis: What the verdict rests on: `sweep`, `theorem` or both.
        errors: How many the verdict is about.
        corrects: The largest weight shown to be fully corrected.
        code: The facts of the matrix.
        decoder: With all its options.
        weights: The sweep of each weight.
        conditions: The graph conditions.
        versions: Of this program and its libraries.
        warnings: What belongs beside the verdict wherever it is shown.
    """

    format_version: int
    verdict: Verdict
    basis: tuple[str, ...]
    errors: int
    corrects: int
    code: CodeFacts
    decoder: Decoder
    weights: tuple[WeightResult, ...]
    conditions: tuple[ConditionResult, ...]
    versions: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    @property
    def failing_pattern(self) -> Pattern | None:
        """The first of the lightest failures, if there is one."""
        return next((weight.examples[0] for weight in self.weights if weight.examples), None)


def lacks_iterations(weight: WeightResult) -> bool:
    if weight.open_patterns is not None:
        return True
    is_missing = weight.complete and weight.failures < weight.patterns
    has_none = weight.sweep in FORMS and not FORMS[weight.sweep].counts_iterations
    return not weight.corrected_at and (is_missing or has_none)


def format_version_for(
    decoder: Decoder,
    weights: Sequence[WeightResult] = (),
    conditions: Sequence[ConditionResult] = (),
) -> int:
    if any(one.shortened for one in conditions):
        return 5
    if any(one.name.startswith("no-lets-") for one in conditions):
        return 4
    return max(format_version_of(decoder), 3 if any(map(lacks_iterations, weights)) else 1)


def judge(
    code: Code,
    decoder: Decoder,
    errors: int,
    weights: Sequence[WeightResult],
    conditions: Sequence[ConditionResult],
) -> tuple[Verdict, tuple[str, ...], int]:
    """The verdict, its basis, and the largest weight shown to be corrected."""
    holding = {result.name for result in conditions if result.status == "holds"}
    by_theorem = max(
        (
            theorem.errors
            for theorem in theorems_for(code, decoder)
            if all(condition.name in holding for condition in theorem.conditions)
        ),
        default=0,
    )
    clean = {result.weight for result in weights if result.complete and not result.failures}
    swept = next(weight for weight in range(errors + 1) if weight + 1 not in clean)
    corrects = max(swept, min(errors, by_theorem))
    if failing := next((result for result in weights if result.failures), None):
        if failing.weight <= corrects:
            raise ContradictionError(
                f"every condition of the theorem holds, yet {failing.examples[:1]} is not corrected"
            )
        return "refuted", ("sweep",), corrects
    basis = (("sweep",) if swept == errors else ()) + (("theorem",) if errors <= by_theorem else ())
    return "certified" if basis else "undecided", basis, corrects
