"""The rows of a batch report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from verifier.certification.certificate import FILE_NAME, PAGE_NAME, Certificate
from verifier.results import Result
from verifier.structure.facts import CodeFacts

FORMAT_VERSION = 1
REPORT_FILES = ("report.json", "report.csv", "report.md", "index.html")
CERTIFICATES = "certificates"


@dataclass(frozen=True)
class Row(Result):
    """One file of a batch. Without a certificate, most fields are None.

    Attributes:
        file: Its path, or its built-in name.
        verdict: That of its certificate; or `error` for an unreadable file, or `contradiction`.
        reason: Why there is no certificate, or why it is undecided.
        corrects: The largest weight shown to be fully corrected.
        failures: Those of `failing_weight`. A lower bound unless `complete`.
        complete: Whether the count is a total.
        code: The facts of the matrix.
        decoder: Its name.
        conditions: The status of each, by name.
        certificate: Its path from the batch folder.
        page: The same for its page.
        notices: How the file was read.
        warnings: What must be read beside the verdict.
        failing_weight: It is `corrects + 1`, unless the search found a failure beyond the sweeps.
        errors: How many the verdict is about.
        setting: The decoder with all its options, in words.
        reused: Whether an earlier run did the work.
    """

    file: str
    verdict: Literal["certified", "refuted", "undecided", "error", "contradiction"]
    reason: str | None = None
    corrects: int | None = None
    failures: int | None = None
    complete: bool | None = None
    code: CodeFacts | None = None
    decoder: str | None = None
    conditions: Mapping[str, str] = field(default_factory=dict)
    certificate: str | None = None
    page: str | None = None
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failing_weight: int | None = None
    errors: int | None = None
    setting: str | None = None
    reused: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True)
class BatchReport(Result):
    """The results of many matrices, as in `report.json`.

    Attributes:
        format_version: Of the batch folder.
        results: One for each file, in the order given.
    """

    format_version: int
    results: tuple[Row, ...]


def row_of(
    file: str, certificate: Certificate, folder: str, notices: tuple[str, ...], reused: bool
) -> Row:
    last = certificate.weights[-1]
    return Row(
        file=file,
        verdict=certificate.verdict,
        reason="time ran out; raise --timeout" if certificate.verdict == "undecided" else None,
        corrects=certificate.corrects,
        failures=last.failures,
        # An undecided run may have stopped between two weights, with its last one complete.
        complete={"certified": True, "refuted": last.complete}.get(certificate.verdict, False),
        code=certificate.code,
        decoder=certificate.decoder.label,
        conditions={condition.name: condition.status for condition in certificate.conditions},
        certificate=f"{folder}/{FILE_NAME}",
        page=f"{folder}/{PAGE_NAME}",
        notices=notices,
        warnings=certificate.warnings,
        failing_weight=last.weight if last.failures else None,
        errors=certificate.errors,
        setting=certificate.decoder.description,
        reused=reused,
    )
