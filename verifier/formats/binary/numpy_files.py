"""Binary files: numpy, scipy and Radford Neal's pchk. Nothing is unpickled."""

import io
import math
import zipfile
from typing import IO

import numpy as np

from verifier.codes.code import Code, check_size
from verifier.errors import InputError
from verifier.formats.binary import matlab
from verifier.formats.binary.arrays import entries_of, read_array
from verifier.formats.choice import read_chosen
from verifier.formats.containers.entries import Container
from verifier.formats.contents import check_bytes
from verifier.formats.reading import Reading, ReadOptions, damage_reported

FORMATS = ("npy", "npz", "mat", "pchk")
_MAGIC = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"\x80P\0\0": "pchk"}
_UNREAD = {
    b"Octave-1-": "this is Octave's own binary format; save it with save -text or save -v7",
    b"\x89HDF": "this is HDF5, but not MATLAB's; save the matrix as .mat, .npy or alist",
}


def detect(data: bytes) -> str | None:
    for magic, cause in _UNREAD.items():
        if data.startswith(magic):
            raise InputError(cause)
    if matlab.resembles(data):
        return "mat"
    return next((name for magic, name in _MAGIC.items() if data.startswith(magic)), None)


def read(data: bytes, format: str, options: ReadOptions) -> Reading:
    if format == "pchk":
        return Reading(_read_pchk(data), format, "Radford Neal's pchk")
    if format == "mat":
        return matlab.read(data, options)
    with damage_reported(format):
        if format == "npz":
            return _read_npz(data, options)
        _check_npy_header(io.BytesIO(data))
        array = np.load(io.BytesIO(data), allow_pickle=False)
        if array.ndim != 3:
            return read_array(array, options, format)
        pages = list(entries_of("array", array.shape, array.view, options, format))
        return read_chosen(Container("numpy file", pages), options)


def npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether it is stored column by column, and the type."""
    npy = np.lib.format
    major, _ = npy.read_magic(stream)
    header = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    if header[2].hasobject:
        raise InputError("this holds pickled objects, which are never loaded; save a plain array")
    return header


def _check_npy_header(stream: IO[bytes]) -> None:
    shape, _, dtype = npy_header(stream)
    check_bytes(math.prod(shape) * dtype.itemsize)


def check_npz(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("this is a zip archive or a workbook; unpack it, or export it as CSV")
        for name in archive.namelist():
            with archive.open(name) as member:
                _check_npy_header(member)


def _read_npz(data: bytes, options: ReadOptions) -> Reading:
    from scipy import sparse

    check_npz(data)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            entries = [
                entry
                for name, array in arrays.items()
                for entry in entries_of(name, array.shape, array.view, options, "npz")
            ]
            return read_chosen(Container("numpy archive", entries), options)
        m, n = (int(size) for size in arrays["shape"])
        check_size(n, m)
    return read_array(sparse.load_npz(io.BytesIO(data)), options, "npz")


def _read_pchk(data: bytes) -> Code:
    if detect(data) != "pchk":
        raise InputError("this does not start as a pchk file does; drop --format")
    words = np.frombuffer(data, "<i4", len(data) // 4).astype(np.int64)
    if len(words) >= 3:
        check_size(int(words[2]), int(words[1]))
    if len(words) < 4 or len(data) % 4 or words[-1] != 0:
        raise InputError("the pchk file is cut short: its closing 0 is missing; copy it again")
    body = words[3:-1]
    starts_row = body < 0
    if (body == 0).any() or (len(body) and not starts_row[0]):
        raise InputError("the pchk file is damaged: it has entries outside any row")
    checks = -body[starts_row][np.cumsum(starts_row) - 1] - 1
    return Code(int(words[2]), int(words[1]), body[~starts_row] - 1, checks[~starts_row])
