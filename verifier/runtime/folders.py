"""A folder describes one run, so a new certificate takes the place of all that the old one had."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from verifier.runtime.files import PathLike, remove_files, write_whole

CERTIFICATE, PAGE, BATCH_REPORT = "certificate.json", "index.html", "report.json"
REPAIR, EVIDENCE = "repair.json", "evidence.json"
_REPAIRED = [f"repaired{mark}.{kind}" for mark in ("", ".partial") for kind in ("qc", "alist")]


class Certified(NamedTuple):
    fingerprint: str
    proof_files: set[str]
    has_page: bool


def certified_in(folder: Path) -> Certified | None:
    """What the folder's certificate names, or None if it has none that can be read."""
    try:
        record = json.loads((folder / CERTIFICATE).read_bytes())
        proofs = filter(None, (one.get("proof") for one in record.get("conditions", ())))
        names = {proof[kind] for proof in proofs for kind in ("cnf", "drat")}
        inside = {name for name in names if re.fullmatch(r"[\w-]+\.(cnf|drat)", name)}
        return Certified(record.get("code", record)["fingerprint"], inside, "verdict" in record)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def matrix_copy(folder: Path, fingerprint: str) -> Path:
    """Named after its contents, so that it takes the place of no other matrix."""
    return folder / f"matrix-{re.sub('[^0-9a-f]', '', fingerprint)[:12]}.alist"


def certificate_files(folder: Path) -> list[Path]:
    """The folder's certificate, with all that belongs to it."""
    if (old := certified_in(folder)) is None:
        return []
    names = CERTIFICATE, *old.proof_files, *[PAGE] * old.has_page
    return [*(folder / name for name in names), matrix_copy(folder, str(old.fingerprint))]


def is_matrix_copy(path: Path) -> bool:
    is_named_so = re.fullmatch(r"matrix-[0-9a-f]{12}\.alist", path.name) is not None
    return is_named_so and (path.parent / CERTIFICATE).is_file()


def repair_evidence(folder: Path) -> list[Path]:
    """That file, and the copy of the matrix that was repaired."""
    try:
        given = json.loads((folder / EVIDENCE).read_bytes())["given"]
        return [folder / EVIDENCE, matrix_copy(folder, given)]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def repaired_matrices(folder: Path) -> list[Path]:
    """Without the record of a repair beside them, files of these names are the user's own."""
    return [folder / name for name in _REPAIRED] if (folder / REPAIR).is_file() else []


def replace_certificate(folder: Path, text: str | bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Remove the old one's page and proofs too, and the files of a repair of another matrix."""
    old = certified_in(folder)
    write_whole(folder / CERTIFICATE, text)
    if old is not None and (new := certified_in(folder)) is not None:
        stale = [folder / name for name in old.proof_files - new.proof_files]
        stale += [folder / PAGE] if old.has_page else []
        if old.fingerprint != new.fingerprint:
            stale += [*repaired_matrices(folder), *repair_evidence(folder), folder / REPAIR]
            stale += [matrix_copy(folder, str(old.fingerprint))]
        remove_files(stale, inputs)
