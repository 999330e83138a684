"""Where a repair goes: its matrix, and a folder with its records and its page."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from verifier.certification.certificate import FILE_NAME, PAGE_NAME
from verifier.certification.matrices import keep_matrix
from verifier.codes.code import Code
from verifier.design.repair.repair import Repair
from verifier.formats.writing import check_matrix_output, partial_name, write_matrix
from verifier.report import phrases, repair_phrases
from verifier.report.html.templating import render
from verifier.results import to_json_value
from verifier.runtime.files import (
    PathLike,
    check_output,
    keeping_result,
    make_folder,
    names_folder,
    remove_files,
    write_whole,
)
from verifier.runtime.folders import (
    EVIDENCE,
    REPAIR,
    repair_evidence,
    repaired_matrices,
    replace_certificate,
)


class RepairOutputs:
    """The last file and the last folder that `out` names."""

    def __init__(self, out: Sequence[PathLike], keep_qc: bool, inputs: Sequence[PathLike]) -> None:
        names = [os.fspath(one) for one in reversed(out)]
        self.folder = next(filter(names_folder, names), None)
        inside = str(Path(self.folder or "", "repaired.qc" if keep_qc else "repaired.alist"))
        self.target = next((name for name in names if not names_folder(name)), inside)
        self._keep_qc, self._inputs = keep_qc, inputs

    def check(self) -> None:
        if self.folder is not None:
            for name in (FILE_NAME, REPAIR, EVIDENCE, PAGE_NAME):
                check_output(make_folder(self.folder) / name, *self._inputs)
        for path in (self.target, partial_name(self.target)):
            check_matrix_output(path, *self._inputs, is_circulant=self._keep_qc)

    def matrix_path(self, result: Repair) -> str:
        return self.target if result.repaired else partial_name(self.target)

    def write(
        self, name: str, given: Code, result: Repair, advice: Sequence[str]
    ) -> tuple[str, ...]:
        """Returns what the user must know to read the matrix back."""
        notices: tuple[str, ...] = ()
        with keeping_result():
            notices = write_matrix(result.code, self.matrix_path(result))
        if self.folder is not None:
            with keeping_result():
                self._write_folder(Path(self.folder), name, given, result, advice)
        return notices

    def _write_folder(
        self, folder: Path, name: str, given: Code, result: Repair, advice: Sequence[str]
    ) -> None:
        kept = *self._inputs, self.matrix_path(result)
        remove_files([*repaired_matrices(folder), *repair_evidence(folder)], kept)
        replace_certificate(folder, result.certificate.to_json(), kept)
        write_whole(folder / REPAIR, result.to_json())
        write_whole(folder / EVIDENCE, json.dumps(to_json_value(result._evidence)) + "\n")
        for code in (given, result.code):
            keep_matrix(folder, code, kept)
        page = render(
            "repair.html",
            name=name,
            result=result,
            written=Path(self.matrix_path(result)).name,
            advice=advice,
            phrases=phrases,
            words=repair_phrases,
        )
        write_whole(folder / PAGE_NAME, page)
