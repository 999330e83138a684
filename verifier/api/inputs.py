"""Turning what a caller passes as a matrix into a Code."""

import os
import sys
import traceback
import warnings
from collections.abc import Iterable
from typing import Any

from verifier.certification.cautions import puncturing_cautions
from verifier.code import Code
from verifier.decoding.choice import DecoderChoice
from verifier.decoding.decoder import Decoder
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


def decoder_for(code: Code, choice: DecoderChoice) -> Decoder:
    """The decoder, with a warning if it ignores the puncturing that the code's file marks."""
    decoder = choice.for_code(code)
    warn(None, puncturing_cautions(code, decoder))
    return decoder


def warn(path: PathLike | None, notices: Iterable[str]) -> None:
    for notice in notices:
        text = notice if path is None else f"{path}: {notice}"
        warnings.warn(text, MatrixWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The `stacklevel` at which `warn` blames the first frame outside this package."""
    frames = enumerate(frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    inside = (at for at, frame in frames if frame.f_globals.get("__package__") == __package__)
    return max(inside) + 2
