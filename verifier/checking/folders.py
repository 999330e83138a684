"""Confirming a folder of `certify`, `repair` or `batch`, with the matrices that it holds."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from verifier.certification.matrices import kept_matrix
from verifier.certification.stored import (
    MalformedError,
    certificate_from,
    certificate_path,
    read_json,
    typed,
)
from verifier.checking.check import check_certificate
from verifier.checking.claims import CheckResult, Test, combined, malformed, result_of
from verifier.checking.proof_files import ProofChecker
from verifier.checking.repairs import RepairFolder, StoredRepair
from verifier.checking.subject import differs
from verifier.design.repair.evidence import FORMAT_VERSION, Evidence
from verifier.errors import InputError
from verifier.proving import finding
from verifier.runtime.budget import Budget
from verifier.runtime.files import PathLike
from verifier.runtime.folders import BATCH_REPORT, CERTIFICATE, EVIDENCE, REPAIR, certified_in

_DECIDED = ("certified", "refuted")
_UNCHECKED_OF_REPAIR = "the failure counts and the estimates in repair.json were not checked"


def has_certificates(source: PathLike) -> bool:
    """A folder of `prove` may have one too, but that is for its counterexample."""
    path = Path(source)
    if (path / finding.FILE_NAME).is_file():
        return False
    if path.is_dir():
        return (path / CERTIFICATE).is_file() or (path / BATCH_REPORT).is_file()
    return path.name == CERTIFICATE


def check_folder(source: PathLike, budget: Budget, independent: bool) -> CheckResult:
    """Of a `certificate.json` that is named by itself, only that is checked."""
    folder, path = Path(source), certificate_path(source)
    if folder.is_dir() and not path.is_file():
        return _check_batch(folder, budget, independent)
    result = _check_certificate(path, budget, independent)
    if result.status == "invalid" or not (folder / REPAIR).is_file():
        return result
    return combined([("", result), *_check_repair(folder, budget, independent)])


def _check_certificate(path: Path, budget: Budget, independent: bool) -> CheckResult:
    read_json(path, "certificate", "certify")  # So that a broken file is named as such.
    if (certified := certified_in(path.parent)) is None:
        raise InputError(f"{path}: this is not a certificate; write one with certify --out")
    code = kept_matrix(path.parent, certified.fingerprint)
    return check_certificate(path, code, budget, independent=independent)


def _check_repair(folder: Path, budget: Budget, independent: bool) -> list[tuple[str, CheckResult]]:
    record, stored = (read_json(folder / name, "record", "repair") for name in (REPAIR, EVIDENCE))
    if isinstance(stored, dict) and stored.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{folder / EVIDENCE}: its format is unknown to this version; upgrade")
    try:
        repair: StoredRepair = typed(StoredRepair, record, "repair")
        evidence: Evidence = typed(Evidence, stored, "evidence")
    except MalformedError as error:
        return [("", malformed("repair's record", error))]
    certified = certificate_from(read_json(folder / CERTIFICATE, "certificate", "certify"))
    given, code = (kept_matrix(folder, one) for one in (evidence.given, certified.code.fingerprint))
    tests = RepairFolder(folder, repair, evidence, given, code, "floor_before" in record).tests()
    result = result_of(tests, certified.verdict, ProofChecker(), budget, independent)
    results = [("", replace(result, warnings=(_UNCHECKED_OF_REPAIR,)))]
    if repair.certificate != certified:  # A later `certify` may have written into this folder.
        own = check_certificate(repair.certificate, code, budget, independent=independent)
        results.append((REPAIR, own))
    return results


def _check_batch(folder: Path, budget: Budget, independent: bool) -> CheckResult:
    report = read_json(folder / BATCH_REPORT, "report", "batch")
    rows = report.get("results") if isinstance(report, dict) else None
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{folder / BATCH_REPORT}: this is not a report that batch wrote")
    decided = [row for row in rows if row.get("certificate") or row.get("verdict") in _DECIDED]
    if not decided:
        raise InputError(f"{folder}: this batch has no certificate to check")
    results = []
    for row in decided:
        results += [
            (str(row.get("file")), one) for one in _check_row(folder, row, budget, independent)
        ]
    result = combined(results)
    unchecked = ["the measures of the ranking were not checked"] * bool(report.get("rank"))
    return replace(result, warnings=(*result.warnings, *unchecked))


def _check_row(
    folder: Path, row: dict[str, Any], budget: Budget, independent: bool
) -> list[CheckResult]:
    if not re.fullmatch(r"certificates/\w[\w.-]*/certificate\.json", str(row.get("certificate"))):
        return [malformed("row", InputError("it names no certificate in this folder"))]
    result = _check_certificate(path := folder / row["certificate"], budget, independent)
    if result.status == "invalid":
        return [result]
    record = read_json(path, "certificate", "certify")
    record["failures"] = record["weights"][-1]["failures"] if record["weights"] else None
    record["conditions"] = {one["name"]: one["status"] for one in record["conditions"]}
    keys = "verdict", "corrects", "errors", "failures", "conditions", "code"
    faults = (differs(row.get(key), record[key]) for key in keys)
    test = Test("its row agrees with it", "compared", lambda _: next(filter(None, faults), None))
    return [result, result_of([test], record["verdict"], ProofChecker(), budget, independent)]
