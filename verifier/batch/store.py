"""The batch folder: one subfolder for each file, and what can be reused from it."""

import contextlib
import hashlib
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from verifier.batch.job import Files, Job, MeasureJob
from verifier.batch.measures import Record
from verifier.batch.records import CERTIFICATES
from verifier.certification.cautions import unconfirmed
from verifier.certification.certificate import FILE_NAME, Certificate
from verifier.certification.matrices import keep_matrix
from verifier.certification.stored import certificate_from
from verifier.errors import InputError
from verifier.formats.names import is_name
from verifier.runtime.files import make_folder, write_whole
from verifier.runtime.folders import replace_certificate
from verifier.structure.facts import MAX_EDGES_FOR_RANK
from verifier.version import __version__

# Written last: what was asked, and the digest of each file that answers it.
_RECEIPT = "receipt.json"
# Each measure of a ranking, with the core-seconds that it had.
_MEASURES = "measures"
_LOCK = ".lock"


class Store:
    def __init__(self, out: Path) -> None:
        self._out = out
        self._folder_by_key: dict[str, Path] = {}
        for receipt in sorted(make_folder(out / CERTIFICATES).glob(f"*/{_RECEIPT}")):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                self._folder_by_key[json.loads(receipt.read_bytes())["key"]] = receipt.parent

    def folder_of(self, file: str) -> str:
        """Named after the path from the batch folder, so that equal names stay apart."""
        route = os.path.realpath(file)
        with contextlib.suppress(ValueError):  # Windows has no path from one drive to another.
            route = Path(os.path.relpath(route, self._out.resolve())).as_posix()
        route = file if is_name(file) else route
        stem = re.sub(r"[^A-Za-z0-9_.-]+", "_", Path(file).name).strip("._-")[:60] or "code"
        return f"{CERTIFICATES}/{stem}-{_digest(os.fsencode(route))[:10]}"

    def finished(self, job: Job) -> tuple[Files, Certificate, bool] | None:
        """A decided run of this job, and whether all its files are in its own folder."""
        own, key = self._out / self.folder_of(job.name), _key(job)
        for folder in (own, self._folder_by_key.get(key, own)):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                receipt = json.loads((folder / _RECEIPT).read_bytes())
                names = [name for name in receipt["files"] if Path(name).name == name]
                files = {name: (folder / name).read_bytes() for name in names}
                is_whole = {name: _digest(data) for name, data in files.items()} == receipt["files"]
                if receipt["key"] != key or not is_whole:
                    continue
                if _is_as_good(job, receipt, certificate := certificate_in(files)):
                    return files, certificate, folder == own and receipt["name"] == job.name
        return None

    def keep(self, job: Job, files: Files) -> None:
        folder = make_folder(self._out / self.folder_of(job.name))
        replace_certificate(folder, files[FILE_NAME])
        for name in files.keys() - {FILE_NAME}:
            write_whole(folder / Path(name).name, files[name])
        digests = {name: _digest(data) for name, data in files.items()}
        timeout = None if job.timeout == math.inf else job.timeout
        receipt = {"key": _key(job), "name": job.name, "files": digests, "timeout": timeout}
        write_whole(folder / _RECEIPT, json.dumps(receipt))

    def keep_matrix(self, job: Job) -> None:
        """Also beside a certificate that is reused, since a release may have written it."""
        keep_matrix(self._out / self.folder_of(job.name), job.code, [job.name])

    def measured(self, job: MeasureJob) -> Record | None:
        """The record of an earlier look that had as much time, or that needed no more."""
        if job.subject.measured._is_own:
            return None  # Its code, or any library that it loads, may have changed since.
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._measure_path(job).read_bytes())
            record: Record = stored["record"]
            is_whole = stored["sha256"] == _digest(json.dumps(record).encode())
            is_enough = stored["seconds"] >= 0.999 * job.allowance.seconds
            if is_whole and (is_enough or job.measure.is_final(record)):
                return record
        return None

    def keep_measure(self, job: MeasureJob, record: Record) -> None:
        digest = _digest(json.dumps(record).encode())
        stored = {"seconds": job.allowance.seconds, "sha256": digest, "record": record}
        make_folder(self._measure_path(job).parent)
        write_whole(self._measure_path(job), json.dumps(stored))

    def _measure_path(self, job: MeasureJob) -> Path:
        _, code, measured, certified = job.subject
        asked = [code.fingerprint, measured.to_dict(), certified.to_dict(), repr(job.measure)]
        key = _digest(json.dumps([*asked, __version__], sort_keys=True).encode())
        return self._out / CERTIFICATES / _MEASURES / f"{key[:32]}.json"


@contextlib.contextmanager
def reserved(out: Path) -> Iterator[None]:
    """Keep other batches out of the folder. The system frees it if this process dies."""
    lock = FileLock(out / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{out}: another batch is writing to this folder; wait for it, or choose another"
        ) from None
    except OSError as error:
        raise InputError(f"{out}: cannot write to this folder ({error.strerror})") from None
    try:
        yield
    finally:
        lock.release()


def certificate_in(files: Files) -> Certificate:
    return certificate_from(json.loads(files[FILE_NAME]))


def _is_as_good(job: Job, receipt: dict[str, Any], certificate: Certificate) -> bool:
    """Whether a new run could show no more. With more time, it may finish what was partial."""
    if certificate.verdict == "undecided":
        return False
    if job.settings.proof and unconfirmed(certificate.conditions):
        return False
    last, facts = certificate.weights[-1], certificate.code
    is_partial = (
        not last.complete
        or (last.weight < certificate.errors and not last.failures)
        or any(condition.status == "unknown" for condition in certificate.conditions)
        or "girth" in facts.unknown
        or ("rank" in facts.unknown and facts.edges <= MAX_EDGES_FOR_RANK)
    )
    # A receipt of the first release does not say how much time it had.
    had, has = (
        math.inf if one is None else one for one in (receipt.get("timeout", 0), job.timeout)
    )
    return not is_partial or has <= had


def _key(job: Job) -> str:
    settings = vars(job.settings) | {"decoder": job.settings.decoder.for_code(job.code).to_dict()}
    if job.settings.sweep == "auto":  # As in the folders from before there was a choice.
        del settings["sweep"]
    del settings["forbidden"]  # A batch forbids no sets.
    return _digest(
        json.dumps([job.code.fingerprint, settings, __version__], sort_keys=True).encode()
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
