"""The batch folder: one subfolder for each file, and what can be reused from it."""

import contextlib
import hashlib
import json
import os
import re
from pathlib import Path

from verifier.batch.job import Files, Job
from verifier.batch.records import CERTIFICATES
from verifier.certification.certificate import FILE_NAME
from verifier.files import make_folder, write_whole
from verifier.version import __version__

# Written last: what was asked, and the digest of each file that answers it.
_RECEIPT = "receipt.json"


class Store:
    def __init__(self, out: Path) -> None:
        self._out = out
        self._folder_by_key: dict[str, Path] = {}
        for receipt in sorted(make_folder(out / CERTIFICATES).glob(f"*/{_RECEIPT}")):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                self._folder_by_key[json.loads(receipt.read_bytes())["key"]] = receipt.parent

    def folder_of(self, file: str) -> str:
        """Named after the path from the batch folder, so that equal names stay apart."""
        route = Path(os.path.relpath(os.path.realpath(file), self._out.resolve())).as_posix()
        stem = re.sub(r"[^A-Za-z0-9_.-]+", "_", Path(file).name).strip("._-")[:60] or "code"
        return f"{CERTIFICATES}/{stem}-{_digest(os.fsencode(route))[:10]}"

    def finished(self, job: Job) -> tuple[Files, bool] | None:
        """The files of a decided run of this job, and whether all are in its own folder."""
        own, key = self._out / self.folder_of(job.name), _key(job)
        for folder in (own, self._folder_by_key.get(key, own)):
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                receipt = json.loads((folder / _RECEIPT).read_bytes())
                names = [name for name in receipt["files"] if Path(name).name == name]
                files = {name: (folder / name).read_bytes() for name in names}
                is_whole = {name: _digest(data) for name, data in files.items()} == receipt["files"]
                if (
                    receipt["key"] == key
                    and is_whole
                    and json.loads(files[FILE_NAME])["verdict"] != "undecided"
                ):
                    return files, folder == own and receipt["name"] == job.name
        return None

    def keep(self, job: Job, files: Files) -> None:
        folder = make_folder(self._out / self.folder_of(job.name))
        for name, data in files.items():
            write_whole(folder / Path(name).name, data)
        digests = {name: _digest(data) for name, data in files.items()}
        write_whole(
            folder / _RECEIPT, json.dumps({"key": _key(job), "name": job.name, "files": digests})
        )


def _key(job: Job) -> str:
    settings = vars(job.settings) | {"decoder": job.settings.decoder.for_code(job.code).to_dict()}
    return _digest(
        json.dumps([job.code.fingerprint, settings, __version__], sort_keys=True).encode()
    )


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
