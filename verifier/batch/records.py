"""The rows of a batch report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from verifier.certification.certificate import FILE_NAME, PAGE_NAME, Certificate
from verifier.codes.code import Code
from verifier.results import IF_USED, Result
from verifier.runtime.folders import BATCH_REPORT
from verifier.structure.facts import CodeFacts, rate_as_sent
from verifier.sweeps.tally import WeightResult
from verifier.text import counted

FORMAT_VERSION = 1
CURVE_FILES = ("curves.json", "curves.pdf")
REPORT_FILES = (BATCH_REPORT, "report.csv", "report.md", "report.tex", "index.html", *CURVE_FILES)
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
        best_rank: With a ranking, its best possible place.
        worst_rank: Its worst. The two differ where its measures overlap another's.
        measures: The record of each measure, by name. In the JSON, each is a key of the row.
        rate: The information bits after shortening, over the bits that are sent.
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
    best_rank: int | None = None
    worst_rank: int | None = None
    measures: Mapping[str, Mapping[str, Any] | None] = field(default_factory=dict)
    rate: float | None = None

    def to_dict(self) -> dict[str, Any]:
        record = super().to_dict()
        if not (measures := record.pop("measures")):
            del record["best_rank"], record["worst_rank"]
        return {**record, **measures}


@dataclass(frozen=True)
class BatchReport(Result):
    """The results of many matrices, as in `report.json`.

    Attributes:
        format_version: Of the batch folder.
        results: One for each file, in the order given.
        rank: The measures that they are ranked by, in order.
        interrupted: Whether Ctrl-C ended the work early.
    """

    format_version: int
    results: tuple[Row, ...]
    rank: tuple[str, ...] = field(default=(), metadata=IF_USED)
    interrupted: bool = field(default=False, metadata=IF_USED)


def _why_undecided(last: WeightResult) -> str:
    if last._is_swept and last.open_patterns:
        return f"{counted(last.open_patterns, 'pattern')} could not be settled on every codeword"
    return "time ran out; raise --timeout"


def row_of(
    file: str,
    code: Code,
    certificate: Certificate,
    folder: str,
    notices: tuple[str, ...],
    reused: bool,
) -> Row:
    last, decoder = certificate.weights[-1], certificate.decoder
    return Row(
        file=file,
        verdict=certificate.verdict,
        reason=_why_undecided(last) if certificate.verdict == "undecided" else None,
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
        rate=rate_as_sent(code, certificate.code.rank, decoder.unsent, decoder.known),
    )
