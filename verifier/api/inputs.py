"""The arguments that public functions share: their help, and what a caller may pass."""

import functools
import inspect
import os
import sys
import textwrap
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set, ValuesView
from typing import Any, ParamSpec, TypeVar

import numpy as np

from verifier.api.mistakes import explaining, refuse_flags
from verifier.codes.code import Code
from verifier.decoders.own.processes import one_run
from verifier.errors import InputError, MatrixWarning, OutputError, require_range
from verifier.formats.binary.arrays import read_array
from verifier.formats.binary.objects import code_from_object
from verifier.formats.detect import check_options, finished, read_matrix
from verifier.formats.pairs import read_pair
from verifier.formats.reading import Reading, ReadOptions
from verifier.results import Result
from verifier.runtime.files import PathLike, collecting_failed_writes
from verifier.text import listed

# A Code, a path, a numpy array, a scipy sparse matrix, or a bipartite networkx graph.
Matrix = Any
_MATRICES = ("matrix", "matrices", "modulo", "path", "paths")

Arguments = ParamSpec("Arguments")
Output = TypeVar("Output")
SHARED = {
    "matrix": "A `Code`, a path, a built-in name, a numpy or scipy array, or a networkx graph.",
    "errors": "The most bit flips that must be corrected.",
    "decoder": "A name such as `min-sum`, or a `Decoder`. By default, Gallager's for the matrix, "
    "or min-sum for a standard's code. Error rates also take a function of your own, named like "
    "`model.py:make`.",
    "decision": "For Gallager's decoders: `unanimous` or `majority`.",
    "iterations": "The decoder's limit, in place of its own.",
    "thresholds": "For Gallager's decoders: `b` in iterations 2, 3 and on. The last repeats.",
    "engine": "What decides conditions: `auto` (search, then SAT), `sat`, `cpsat` or `search`.",
    "reduce": "Whether to narrow the graph before a solver gets it.",
    "proof": "Whether each condition that holds gets a CNF and a DRAT proof.",
    "format": "The file's format, if it is not to be detected.",
    "lift": "The circulant size of a base matrix of shifts.",
    "orientation": "Of an alist: `columns-first` or `rows-first`.",
    "variable": "Which matrix, of a file that has several.",
    "transpose": "Whether the file's rows are bits, and its columns checks.",
    "skip_rows": "How many leading lines to leave out.",
    "skip_columns": "How many leading cells of each line to leave out.",
    "length": "The code's length, for a DVB address table.",
    "base_lift": "The circulant size from which shifts are scaled. Otherwise they go modulo Z.",
    "empty_block": "The number or word that marks an empty block in a base matrix.",
    "shifts_from": "1 if a base matrix stores its shifts plus 1, with 0 for an empty block.",
    "min_girth": "A girth to demand too.",
    "forbid": "Ranges of trapping sets that must be absent, like `8:3` for a <= 8 and b <= 3.",
    "ebn0": "The Eb/N0 in dB at which the floor is measured.",
    "alpha": "In its place, the chance that a hard decision is wrong.",
    "quantizer": "What makes the channel LLRs for that, as for `floor`.",
    "rate": "The code rate that turns Eb/N0 into noise. By default, the dimension after shortening "
    "over the number of sent bits.",
    "channel_table": "In place of `ebn0` and `alpha`: a file with the columns `llr`, `zero`, `one` "
    "and perhaps `class`.",
    "modulation": "With `ebn0`: `qpsk`, `16qam`, `64qam` or `256qam`. By default it is BPSK.",
    "interleaver": "The sent columns in the order in which they fill the symbols, or a file of "
    "them, or `none`. By default, a code like `nr-k256-n512` has 5G's.",
    "fading": "With `ebn0`: `rayleigh`, for a gain on each symbol that the receiver knows.",
    "outer_errors": "A frame is in error only if it has more wrong bits than this.",
    "scheduler": "The address of a Dask cluster to work on.",
    "seed": "Starts the random choices. The clock steers the work too, so two runs with one seed "
    "can differ.",
    "jobs": "Cores to use. None is all.",
    "timeout": "Seconds, after which it gives what is known. None is no limit.",
    "progress": "A function that gets a `Progress` now and then.",
}


def public(function: Callable[Arguments, Output]) -> Callable[Arguments, Output]:
    """Complete its help, and turn numpy's numbers, which overflow, into Python's.

    If a file could not be written after the work was done, the error carries the result.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def with_plain_arguments(*given: Arguments.args, **keywords: Arguments.kwargs) -> Output:
        refuse_flags(function.__name__, keywords.keys() - signature.parameters.keys())
        bound = signature.bind(*given, **keywords)
        for name, value in bound.arguments.items():
            bound.arguments[name] = value if name in _MATRICES else _plain(value)
        with collecting_failed_writes() as failures, explaining(bound), one_run():
            result = function(*bound.args, **bound.kwargs)
        if failures:
            error = OutputError(listed(failures, 3))
            error.result = result
            raise error
        return result

    with_plain_arguments.__doc__ = with_shared_arguments(function)
    return with_plain_arguments


def with_shared_arguments(function: Callable[..., Any]) -> str:
    """Its docstring, with a line for each shared argument that has none, above its examples."""
    text, mark, examples = (inspect.getdoc(function) or "").partition("\n\n>>>")
    names = (name for name in inspect.signature(function).parameters if name in SHARED)
    lines = [f"{name}: {SHARED[name]}" for name in names if f"\n    {name}: " not in text]
    heading = "\n" if "\nArguments:\n" in text else "\n\nArguments:\n"
    shared = heading + textwrap.indent("\n".join(lines), "    ") if lines else ""
    return text + shared + mark + examples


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
    if isinstance(matrix, Result):
        own = "; give its attribute code" if isinstance(getattr(matrix, "code", None), Code) else ""
        raise InputError(f"a {type(matrix).__name__} is not a matrix{own}")
    if isinstance(matrix, list | tuple) and matrix and all(map(_is_whole_matrix, matrix)):
        raise InputError(
            "this takes one matrix, and got a list of them; certify_many, simulate and floor take "
            "several"
        )
    if isinstance(matrix, Code) or hasattr(matrix, "adjacency"):
        code = matrix if isinstance(matrix, Code) else code_from_object(matrix)
        reading = Reading(code, "graph", "")
    else:
        reading = read_array(matrix, options or ReadOptions(), "array")
    if options is not None:
        reading = finished(reading, options)
        warn(None, reading.notices)
    return reading.code


def as_code_pair(matrix: Matrix, modulo: Matrix) -> tuple[Code, Code | None]:
    if paths_among(matrix) and (modulo is None or paths_among(modulo)):
        first, second = read_pair(matrix, modulo, ReadOptions())
        warn(matrix, first.notices)
        warn(modulo, second.notices if second else ())
        return first.code, second.code if second else None
    return as_code(matrix), None if modulo is None else as_code(modulo)


def shortened_in(code: Code, columns: Iterable[int]) -> tuple[int, ...]:
    """These columns, and the filler bits of a standard's code."""
    from verifier.decoders.decoder import checked_columns  # It loads numba.

    given = checked_columns("shortened", columns)
    require_range("each shortened column", max(given, default=0), 0, code.n - 1)
    return tuple(sorted({*given, *code.shortened}))


def by_name(matrices: Any) -> Mapping[str, Matrix]:
    """From one matrix, a list of them, or a dict. One that has no path or name gets a number."""
    if isinstance(matrices, Mapping):
        return {str(name): matrix for name, matrix in matrices.items()}
    if isinstance(matrices, Iterator | Set | ValuesView) or _is_array_of_names(matrices):
        matrices = list(matrices)
    if not isinstance(matrices, list | tuple) or not all(map(_is_whole_matrix, matrices)):
        return {name_of(matrices, "matrix"): matrices}
    named: dict[str, Matrix] = {}
    for number, matrix in enumerate(matrices, 1):
        name = name_of(matrix, f"matrix-{number}")
        is_repeated = name in named and not paths_among(matrix)
        named[f"{name}-{number}" if is_repeated else name] = matrix
    return named


def name_of(matrix: Matrix, otherwise: str) -> str:
    built_in = matrix.built_in if isinstance(matrix, Code) else None
    return str(next(iter(paths_among(matrix)), built_in.name if built_in else otherwise))


def _is_array_of_names(value: Any) -> bool:
    """Such as a numpy array of strings, or a column of a data frame."""
    is_flat = getattr(value, "ndim", None) == 1 or isinstance(value, deque)
    return is_flat and len(value) > 0 and len(paths_among(*value)) == len(value)


def _is_whole_matrix(item: Any) -> bool:
    """As against a row of one."""
    if isinstance(item, list | tuple):
        return bool(item) and isinstance(item[0], list | tuple)
    is_table = getattr(item, "ndim", 0) == 2 and item.shape[0] > 1
    return is_table or isinstance(item, str | os.PathLike | Code) or hasattr(item, "adjacency")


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


def each_of(value: Any) -> list[Any]:
    is_several = isinstance(value, Sequence) and not isinstance(value, str)
    return list(value) if is_several else [value]
