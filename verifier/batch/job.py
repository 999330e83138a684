"""One code's work, as a worker does it. Everything travels by value, so no disk is shared."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from verifier.batch.measures import Allowance, Measure, RankedCode, Record
from verifier.certification.certificate import FILE_NAME, PAGE_NAME, Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code
from verifier.conditions.condition import FILTERED
from verifier.conditions.names import conditions_for
from verifier.decoders.every_codeword.bulk import on_every_codeword
from verifier.decoders.promises import bounding_decoder_for, compiled_for
from verifier.formats.detect import read_named
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag
from verifier.sweeps.forms import plan_sweep
from verifier.sweeps.sweep import Sweep

PageWriter = Callable[[str, Code, Certificate, Sequence[str]], str]
Files = dict[str, bytes]


@dataclass(frozen=True)
class Job:
    name: str
    code: Code
    notices: tuple[str, ...]
    settings: Settings
    timeout: float | None
    cores: int
    write_page: PageWriter


@dataclass(frozen=True)
class MeasureJob:
    subject: RankedCode
    measure: Measure
    allowance: Allowance


def run_measure(job: MeasureJob) -> Record:
    return job.measure.take(job.subject, job.allowance)


def run_job(job: Job) -> Files:
    """The files of the code's folder."""
    with tempfile.TemporaryDirectory() as scratch:
        budget = Budget.start(job.timeout, job.cores)
        certificate = certify_code(job.code, job.settings, budget, Path(scratch))
        proofs = {path.name: path.read_bytes() for path in Path(scratch).iterdir()}
    return proofs | {
        PAGE_NAME: page_of(job, certificate),
        FILE_NAME: certificate.to_json().encode(),
    }


def page_of(job: Job, certificate: Certificate) -> bytes:
    return job.write_page(job.name, job.code, certificate, job.notices).encode(
        errors="backslashreplace"
    )


@cache
def load_kernels(engine: str) -> None:
    """Compile or load the kernels, so that no code's time limit pays for that."""
    for name in ("k4", "k23"):
        code = read_named(name).code
        certificate = certify_code(code, Settings(engine="search"), Budget())
        for condition in () if engine == "search" else conditions_for(code):
            list(condition.groups(code, 1, True, FILTERED, new_stop_flag()))
    Sweep(plan_sweep(code, certificate.decoder, 3, "local")).run(Budget())


def load_decoder(job: Job) -> None:
    """The same for the decoder's own kernels, by decoding no patterns and clearing no sets."""
    decoder, none = job.settings.decoder.for_code(job.code), np.zeros((0, 1), np.int32)
    if bulk := compiled_for(job.code, decoder):
        bulk.decode_rows(none, new_stop_flag())
    if not decoder._is_symmetric:
        on_every_codeword(job.code, decoder).decode_rows(none, new_stop_flag())
    if job.timeout is not None and (bound := bounding_decoder_for(job.code, decoder)):
        bound.clear(np.zeros(1, np.int64), none.ravel(), new_stop_flag())
