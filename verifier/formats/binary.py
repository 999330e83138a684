"""Binary files: numpy, scipy, MATLAB and Radford Neal's pchk. Nothing is unpickled."""

import contextlib
import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from verifier.budget import Budget
from verifier.code import Code, check_size
from verifier.errors import InputError
from verifier.formats.objects import code_from_object
from verifier.formats.reading import Reading
from verifier.formats.source import check_bytes
from verifier.worker import Worker, WorkerDiedError

FORMATS = ("npy", "npz", "mat", "pchk")
_MAGIC = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"\x80P\0\0": "pchk"}
_MAT_HEADER = 128
_MAT_COMPRESSED = 15
_MAT_SECONDS = 300


def detect(data: bytes) -> str | None:
    if data.startswith(b"MATLAB") and (b"\0" in data[:4096] or b"MAT-file" in data[:32]):
        return "mat"
    return next((name for magic, name in _MAGIC.items() if data.startswith(magic)), None)


def read(data: bytes, format: str, variable: str | None) -> Reading:
    if format == "pchk":
        return Reading(_read_pchk(data), format, "Radford Neal's pchk")
    if format == "mat":
        # scipy's MATLAB reader can crash the interpreter on a damaged file.
        try:
            with Worker() as worker:
                return worker.call(Budget.start(_MAT_SECONDS), _read_mat, data, variable)
        except WorkerDiedError:
            raise InputError("this MATLAB file is damaged; save it again") from None
    with _damage_reported(format):
        if format == "npz":
            return _read_npz(data, variable)
        _check_npy_header(io.BytesIO(data))
        array = np.load(io.BytesIO(data), allow_pickle=False)
        return Reading(code_from_object(array), format, "numpy array")


@contextlib.contextmanager
def _damage_reported(format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # The libraries raise a dozen types on damaged data.
        raise InputError(
            f"this is not a whole {format} file ({str(error)[:100]}); save it again"
        ) from None


def _check_npy_header(stream: IO[bytes]) -> None:
    npy = np.lib.format
    major, _ = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError("this holds pickled objects, which are never loaded; save a plain array")
    check_bytes(math.prod(shape) * dtype.itemsize)


def _read_npz(data: bytes, variable: str | None) -> Reading:
    from scipy import sparse

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError("this is a zip archive or a workbook; unpack it, or export it as CSV")
        for name in archive.namelist():
            with archive.open(name) as member:
                _check_npy_header(member)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            name = _choose({name: arrays[name].shape for name in arrays}, variable)
            return Reading(code_from_object(arrays[name]), "npz", f"numpy archive, array {name}")
        m, n = (int(size) for size in arrays["shape"])
        check_size(n, m)
    return Reading(_from_stored(sparse.load_npz(io.BytesIO(data))), "npz", "scipy sparse matrix")


def _from_stored(matrix: Any) -> Code:
    if hasattr(matrix, "check_format"):
        # Unchecked indices from a file would be trusted by scipy's compiled code.
        matrix.check_format(full_check=True)
    return code_from_object(matrix)


def _read_mat(data: bytes, variable: str | None) -> Reading:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are HDF5; save it with save('H.mat', 'H', '-v7')")
    with _damage_reported("MATLAB"):
        _check_mat_size(data)
        shapes = {
            name: shape
            for name, shape, kind in whosmat(io.BytesIO(data))
            if kind not in ("char", "cell", "struct", "object", "function", "opaque")
        }
        name = _choose(shapes, variable)
        check_size(shapes[name][1], shapes[name][0])
        matrix = loadmat(io.BytesIO(data), variable_names=[name])[name]
        return Reading(_from_stored(matrix), "mat", f"MATLAB file, variable {name}")


def _check_mat_size(data: bytes) -> None:
    """A compressed element starts with the tag that states its unpacked size."""
    order = "<u4" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">u4"
    at = _MAT_HEADER
    while at + 8 <= len(data) and data.startswith(b"MATLAB"):
        kind, size = np.frombuffer(data, order, 2, at).tolist()
        if kind == _MAT_COMPRESSED:
            tag = zlib.decompressobj().decompress(data[at + 8 : at + 8 + min(size, 4096)], 8)
            check_bytes(int(np.frombuffer(tag, order, 2)[1]))
        at += 8 + size


def _choose(shapes: dict[str, tuple[int, ...]], variable: str | None) -> str:
    names = [name for name, shape in shapes.items() if len(shape) == 2]
    if variable in names:
        return str(variable)
    matrices = [name for name in names if min(shapes[name]) > 1] or names
    if variable is None and len(matrices) == 1:
        return matrices[0]
    if not matrices:
        raise InputError("this file holds no two-dimensional numeric array")
    lead = "there are several matrices" if variable is None else f"there is no matrix {variable!r}"
    raise InputError(f"{lead}; choose with --variable among {', '.join(matrices)}")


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
