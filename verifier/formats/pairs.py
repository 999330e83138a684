"""The two matrices of a CSS code, from two files or from one."""

import os
from dataclasses import replace

from verifier.errors import InputError
from verifier.formats import names
from verifier.formats.detect import read_matrix
from verifier.formats.reading import Reading, ReadOptions, SeveralMatricesError
from verifier.runtime.files import PathLike


def read_pair(
    path: PathLike, modulo: PathLike | None, options: ReadOptions
) -> tuple[Reading, Reading | None]:
    """`modulo` is a file, or an array of the first file. Of two, the other is then first."""
    if modulo is None:
        try:
            return read_matrix(path, options), None
        except SeveralMatricesError as error:
            raise InputError(
                f"{error}. For a CSS code's distance, name the second: --modulo {error.names[-1]}"
            ) from None
    name = os.fspath(modulo)
    if os.path.lexists(name) or names.is_name(name) or name == "-" or path == "-":
        return read_matrix(path, options), read_matrix(name, replace(options, variable=None))
    arrays = _arrays_in(path, options)
    if not arrays:
        return read_matrix(path, options), read_matrix(name)
    second = read_matrix(path, replace(options, variable=name))
    others = [one for one in arrays if f"variable {one}:" not in second.description]
    if options.variable is None and len(others) == 1:
        options = replace(options, variable=others[0])
    return read_matrix(path, options), second


def _arrays_in(path: PathLike, options: ReadOptions) -> tuple[str, ...]:
    """Their names, if it has several."""
    try:
        return read_matrix(path, replace(options, variable=None)).arrays
    except SeveralMatricesError as error:
        return error.names
