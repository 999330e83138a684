"""Certifying many files."""

import os
from collections.abc import Iterable, Sequence
from functools import partial

from verifier.api.inputs import warn
from verifier.batch.records import BatchReport
from verifier.batch.runner import run_batch
from verifier.budget import Budget, ProgressCallback
from verifier.certification.settings import Settings
from verifier.decoding.choice import DecoderChoice
from verifier.decoding.decoder import Decoder
from verifier.files import PathLike
from verifier.formats.reading import ReadOptions
from verifier.report.batch_files import write_reports
from verifier.report.pages import code_page


def certify_many(
    paths: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    errors: int = 3,
    decoder: str | Decoder | None = None,
    decision: str | None = None,
    iterations: int | None = None,
    thresholds: Sequence[int] | None = None,
    engine: str = "auto",
    reduce: bool = True,
    proof: bool = False,
    format: str | None = None,
    lift: int | None = None,
    orientation: str | None = None,
    variable: str | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> BatchReport:
    """Certify files, folders and globs into the folder `out`, with `timeout` for each code.

    Work that the folder already holds is not done again.
    """
    settings = Settings(
        errors, DecoderChoice(decoder, decision, iterations, thresholds), engine, reduce, proof
    )
    reading = ReadOptions(format, lift, orientation, variable)
    patterns = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    Budget.start(timeout)
    budget = Budget.start(None, jobs, progress)
    report = run_batch(
        patterns,
        out,
        reading,
        settings,
        timeout,
        partial(code_page, in_batch=True),
        scheduler,
        budget,
    )
    write_reports(report.to_dict(), out)
    for row in report.results:
        warn(row.file, row.warnings)
    return report
