"""A folder describes one run, so a new certificate takes the place of all that the old one had."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from verifier.runtime.files import PathLike, remove_files, write_whole

CERTIFICATE, PAGE, REPAIR = "certificate.json", "index.html", "repair.json"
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
            stale += [*repaired_matrices(folder), folder / REPAIR]
        remove_files(stale, inputs)
