"""A certificate's folder, which can be checked with nothing else."""

from collections.abc import Sequence
from pathlib import Path

from verifier.certification.certificate import PAGE_NAME, Certificate
from verifier.certification.matrices import keep_matrix
from verifier.codes.code import Code
from verifier.runtime.files import PathLike, drawing, write_whole
from verifier.runtime.folders import replace_certificate


def write_certificate(
    folder: Path,
    title: str,
    code: Code,
    certificate: Certificate,
    inputs: Sequence[PathLike],
    notes: Sequence[str] = (),
) -> None:
    from verifier.report.html.pages import code_page

    replace_certificate(folder, certificate.to_json(), inputs)
    keep_matrix(folder, code, inputs)
    with drawing(folder / PAGE_NAME):
        write_whole(folder / PAGE_NAME, code_page(title, code, certificate, notes))
