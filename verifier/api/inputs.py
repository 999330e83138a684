"""Turning what a caller passes as a matrix into a Code."""

import os
import warnings
from collections.abc import Iterable
from typing import Any

from verifier.code import Code
from verifier.errors import MatrixWarning
from verifier.files import PathLike
from verifier.formats.detect import read_matrix
from verifier.formats.objects import code_from_object
from verifier.formats.reading import ReadOptions

# A Code, a path, a numpy array, a scipy sparse matrix, or a bipartite networkx graph.
Matrix = Any


def as_code(matrix: Matrix) -> Code:
    if isinstance(matrix, Code):
        return matrix
    if isinstance(matrix, str | os.PathLike):
        return read_and_warn(matrix, ReadOptions())
    return code_from_object(matrix)


def paths_among(*matrices: Matrix) -> list[PathLike]:
    return [matrix for matrix in matrices if isinstance(matrix, str | os.PathLike)]


def read_and_warn(path: PathLike, options: ReadOptions) -> Code:
    reading = read_matrix(path, options)
    warn(path, reading.notices)
    return reading.code


def warn(path: PathLike, notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(f"{path}: {notice}", MatrixWarning, stacklevel=4)
