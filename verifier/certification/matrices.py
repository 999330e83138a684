"""The copies of matrices that let a folder be checked with nothing else."""

from collections.abc import Iterable
from pathlib import Path

from verifier.codes.code import Code
from verifier.errors import InputError
from verifier.formats.detect import read_matrix
from verifier.formats.reading import ReadOptions
from verifier.formats.writing import write_matrix
from verifier.runtime.files import PathLike
from verifier.runtime.folders import matrix_copy


def keep_matrix(folder: Path, code: Code, inputs: Iterable[PathLike] = ()) -> None:
    path = matrix_copy(folder, code.fingerprint)
    if not any(Path(one).resolve() == path.resolve() for one in inputs):
        write_matrix(code, path)


def kept_matrix(folder: Path, fingerprint: object) -> Code:
    """The file under that fingerprint's name. The caller must still compare the two."""
    if not (path := matrix_copy(folder, str(fingerprint))).is_file():
        raise InputError(
            f"{folder}: this folder has no copy of its matrix ({path.name}); "
            "to check its certificate, name the matrix too"
        )
    return read_matrix(path, ReadOptions(format="alist", orientation="columns-first")).code
