"""Turning what a caller passes as a matrix into a Code."""

import functools
import inspect
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from verifier.api.arguments import with_shared_arguments
from verifier.codes.code import Code
from verifier.errors import MatrixWarning
from verifier.formats.binary.arrays import read_array
from verifier.formats.binary.objects import code_from_object
from verifier.formats.detect import check_options, finished, read_matrix
from verifier.formats.reading import Reading, ReadOptions
from verifier.runtime.files import PathLike

# A Code, a path, a numpy array, a scipy sparse matrix, or a bipartite networkx graph.
Matrix = Any
_MATRICES = ("matrix", "matrices", "path")

Arguments = ParamSpec("Arguments")
Output = TypeVar("Output")


def public(function: Callable[Arguments, Output]) -> Callable[Arguments, Output]:
    """Complete its help, and turn numpy's numbers, which overflow, into Python's."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_plain_arguments(*given: Arguments.args, **keywords: Arguments.kwargs) -> Output:
        bound = signature.bind(*given, **keywords)
        for name, value in bound.arguments.items():
            bound.arguments[name] = value if name in _MATRICES else _plain(value)
        return function(*bound.args, **bound.kwargs)

    with_plain_arguments.__doc__ = with_shared_arguments(function)
    return with_plain_arguments


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return type(value)(map(_plain, value)) if type(value) in (list, tuple, set) else value


def as_code(matrix: Matrix, options: ReadOptions | None = None) -> Code:
    if options is not None:
        check_options(options)
    if isinstance(matrix, str | os.PathLike):
        reading = read_matrix(matrix, options)
        warn(matrix, reading.notices)
        return reading.code
    if isinstance(matrix, Code) or hasattr(matrix, "adjacency"):
        code = matrix if isinstance(matrix, Code) else code_from_object(matrix)
        reading = Reading(code, "graph", "")
    else:
        reading = read_array(matrix, options or ReadOptions(), "array")
    if options is not None:
        reading = finished(reading, options)
        warn(None, reading.notices)
    return reading.code


def paths_among(*matrices: Matrix) -> list[PathLike]:
    return [matrix for matrix in matrices if isinstance(matrix, str | os.PathLike)]


def warn(path: PathLike | None, notices: Iterable[str]) -> None:
    for notice in notices:
        text = notice if path is None else f"{path}: {notice}"
        warnings.warn(text, MatrixWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """The `stacklevel` at which `warn` blames the first frame outside this package."""
    frames = enumerate(frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    inside = (at for at, frame in frames if frame.f_globals.get("__package__") == __package__)
    return max(inside) + 2
