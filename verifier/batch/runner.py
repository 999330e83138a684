"""Running a batch: whatever goes wrong with one file costs one row."""

import contextlib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from verifier.batch.cluster import Cluster, connect
from verifier.batch.job import Job, PageWriter, page_of
from verifier.batch.measures import CurveMeasure, Measure, RankedCode, Record
from verifier.batch.pool import LocalPool
from verifier.batch.ranking import Ranker, Ranking
from verifier.batch.records import FORMAT_VERSION, REPORT_FILES, BatchReport, Row, row_of
from verifier.batch.store import Store, certificate_in
from verifier.certification.cautions import warnings_for
from verifier.certification.certificate import FILE_NAME, PAGE_NAME
from verifier.certification.settings import Settings
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.replay import UNREPLAYED
from verifier.errors import ContradictionError, InputError, OutOfTimeError
from verifier.formats.detect import read_matrix
from verifier.formats.names import is_name
from verifier.formats.reading import ReadOptions, naming_file
from verifier.runtime.budget import Budget
from verifier.runtime.files import check_output, keeping_result
from verifier.runtime.parallel import StopFlag, map_in_threads

_INTERRUPTED = "the batch was interrupted; run it again to finish"
# With a ranking, the certificate gets this share of a code's time limit.
_CERTIFYING_SHARE = 1 / 3


@dataclass(frozen=True)
class Batch:
    """`matrices` has a `Code` for each name that is no file. `measured` is the floor's decoder."""

    files: Sequence[str]
    matrices: Mapping[str, Code]
    reading: ReadOptions
    settings: Settings
    timeout: float | None
    measures: tuple[Measure, ...]
    curve: CurveMeasure
    measured: DecoderChoice

    def read(self, file: str) -> tuple[Code, tuple[str, ...]]:
        if file in self.matrices:
            return self.matrices[file], ()
        if os.path.exists(file) and not (os.path.isfile(file) or is_name(file)):  # noqa: PTH110, PTH113
            raise InputError(f"{file}: this is not a regular file that can be read")
        read = read_matrix(Path(file) if file == "-" else file, self.reading)
        return read.code, read.notices


def run_batch(
    batch: Batch, folder: Path, write_page: PageWriter, scheduler: str | None, budget: Budget
) -> tuple[BatchReport, list[Record]]:
    """The report, and with a ranking the points of the leading codes' curves."""
    files, settings, timeout = batch.files, batch.settings, batch.timeout
    for name in REPORT_FILES:
        check_output(folder / name, *files)
    store, subjects = Store(folder), dict[str, RankedCode]()
    ranking = Ranking(batch.measures, batch.curve, None)
    if batch.measures and timeout is not None and timeout < math.inf:
        ranking = replace(ranking, timeout=timeout * (1 - _CERTIFYING_SHARE))
        timeout *= _CERTIFYING_SHARE
    # Few files share the cores among them; many get one each.
    cores = 1 if scheduler else max(1, budget.jobs // len(files))

    def row_for(file: str, _: StopFlag) -> Row:
        try:
            code, notices = batch.read(file)
            with naming_file(file):
                decoders = batch.measured.to_measure(code), settings.decoder.for_code(code)
                if batch.curve.channel is not None:
                    batch.curve.channel.setting(file, code, decoders[0])
            if batch.measures:
                subjects[file] = RankedCode(file, code, *decoders)
            job = Job(file, code, notices, settings, timeout, cores, write_page)
            return _row(job, store, pool, budget)
        except InputError as error:
            return Row(file, "error", str(error))
        except ContradictionError as error:
            return Row(file, "contradiction", str(error))
        except OutOfTimeError:
            return Row(
                file,
                "undecided",
                _INTERRUPTED if budget.expired() else "the worker hung and was killed",
            )
        except Exception as error:
            return Row(file, "undecided", f"{type(error).__name__}: {error}")

    rows = {}
    local = contextlib.closing(LocalPool(budget.jobs))
    with connect(scheduler) if scheduler else local as pool:
        budget.report("codes", 0.0)
        for file, row in map_in_threads(row_for, files, Budget(jobs=min(pool.slots, len(files)))):
            rows[file] = row
            budget.report("codes", len(rows) / len(files))
        budget.report("codes", 1.0)
        results = [rows.get(file, Row(file, "undecided", _INTERRUPTED)) for file in files]
        points: list[Record] = []
        if batch.measures:
            results, points = Ranker(ranking, store, pool, budget).run(results, subjects)
    names = tuple(measure.name for measure in batch.measures)
    return BatchReport(FORMAT_VERSION, tuple(results), names, budget.expired()), points


def _row(job: Job, store: Store, pool: LocalPool | Cluster, budget: Budget) -> Row:
    earlier = store.finished(job)
    if earlier is None:
        files, is_in_place = pool.run(job, budget), False
        certificate = certificate_in(files)
    else:
        files, certificate, is_in_place = earlier
    # Files of one matrix can differ in what they mark.
    cautions = warnings_for(
        job.code, certificate.decoder, certificate.conditions, job.settings.proof
    )
    cautions += tuple(text for text in certificate.warnings if text.startswith(UNREPLAYED))
    facts = replace(certificate.code, built_in=job.code.built_in)
    if (cautions, facts) != (certificate.warnings, certificate.code):
        certificate, is_in_place = replace(certificate, warnings=cautions, code=facts), False
        files[FILE_NAME] = certificate.to_json().encode()
    if earlier and not is_in_place:
        files[PAGE_NAME] = page_of(job, certificate)
    with keeping_result():
        if not is_in_place:
            store.keep(job, files)
        store.keep_matrix(job)
    return row_of(
        job.name,
        job.code,
        certificate,
        store.folder_of(job.name),
        job.notices,
        reused=earlier is not None,
    )
