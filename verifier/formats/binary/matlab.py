"""MATLAB's binary files, versions 4 to 7.3."""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from verifier.codes.code import check_size
from verifier.errors import InputError
from verifier.formats.binary.arrays import entries_of
from verifier.formats.choice import read_chosen
from verifier.formats.containers.entries import Container
from verifier.formats.contents import check_bytes
from verifier.formats.reading import Reading, ReadOptions, damage_reported
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker, WorkerDiedError

_HEADER = 128
_COMPRESSED = 15
_SECONDS = 300
_NOT_NUMBERS = ("char", "object", "function", "function_handle", "opaque", "string", "table")
_DEEPEST = 16


def resembles(data: bytes) -> bool:
    if data.startswith(b"MATLAB"):
        return b"\0" in data[:4096] or b"MAT-file" in data[:32]
    return any(_starts_version_4(data, order) for order in "<>")


def _starts_version_4(data: bytes, order: str) -> bool:
    """It has no signature, only a first variable's type, size, complex flag and name."""
    if len(data) < 22:
        return False
    kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", data)
    name = data[20 : 20 + max(0, min(length, 65))]
    is_sound = 0 <= kind < 1060 and min(rows, columns) >= 0 and is_complex in (0, 1)
    return is_sound and name[-1:] == b"\0" and name[:-1].decode("latin-1").isidentifier()


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any]


def read(data: bytes, options: ReadOptions) -> Reading:
    reading: Reading = _in_child(_read_here, data, options)
    return reading


def chosen_array(data: bytes, choose: Callable[[dict[str, Any]], Any]) -> Any:
    """`choose` gets every dense array of numbers, by name."""
    return _in_child(_choose_here, data, choose)


def _in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    # Both libraries parse in compiled code, which a damaged file can crash.
    try:
        with Worker() as worker:
            return worker.call(Budget.start(_SECONDS), function, *arguments)
    except WorkerDiedError:
        raise InputError("this MATLAB file is damaged; save it again") from None


def _read_here(data: bytes, options: ReadOptions) -> Reading:
    with damage_reported("MATLAB"):
        variables = _variables(data, options.variable)
        entries = [entry for one in variables for entry in entries_of(*one, options, "mat")]
        return read_chosen(Container("MATLAB file", entries), options)


def _choose_here(data: bytes, choose: Callable[[dict[str, Any]], Any]) -> Any:
    with damage_reported("MATLAB"):
        arrays = {name: load() for name, _, load in _variables(data, None, are_matrices=False)}
        return choose({name: one for name, one in arrays.items() if isinstance(one, np.ndarray)})


def _variables(data: bytes, named: str | None, are_matrices: bool = True) -> Iterator[_Variable]:
    if data.startswith(b"MATLAB 7.3"):
        return _hdf5_variables(data)
    return _classic_variables(data, named, are_matrices)


def _classic_variables(data: bytes, named: str | None, are_matrices: bool) -> Iterator[_Variable]:
    from scipy.io import loadmat, whosmat

    def load(name: str, shape: tuple[int, ...] = (1, 1)) -> Any:
        if are_matrices:
            check_size(shape[1], shape[0])
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    _check_unpacked_size(data)
    variables = whosmat(io.BytesIO(data))
    is_named = any(name == named and _is_plain(kind) for name, _, kind in variables)
    for name, shape, kind in variables:
        if _is_plain(kind):
            yield _Variable(name, shape, partial(load, name, shape))
        elif kind in ("struct", "cell") and not is_named:
            yield from _inside(name, load(name))


def _is_plain(kind: str) -> bool:
    return kind not in (*_NOT_NUMBERS, "struct", "cell")


def _inside(name: str, value: Any) -> Iterator[_Variable]:
    """The numeric arrays in a struct or a cell, at any depth."""
    kind = getattr(value, "dtype", None)
    if kind is None:
        return
    if kind.kind in "biufc":
        yield _Variable(name, value.shape, lambda: value)
    elif kind.names:
        for number, item in enumerate(value.ravel(order="F"), 1):
            owner = name if value.size == 1 else f"{name}({number})"
            for field in kind.names:
                yield from _inside(f"{owner}.{field}", item[field])
    elif kind.kind == "O":
        for number, item in enumerate(value.ravel(order="F"), 1):
            yield from _inside(f"{name}{{{number}}}", item)


def _check_unpacked_size(data: bytes) -> None:
    """A compressed element starts with the tag that states its unpacked size."""
    order = "<u4" if data[_HEADER - 2 : _HEADER] == b"IM" else ">u4"
    at = _HEADER
    while at + 8 <= len(data) and data.startswith(b"MATLAB"):
        kind, size = np.frombuffer(data, order, 2, at).tolist()
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(data[at + 8 : at + 8 + min(size, 4096)], 8)
            check_bytes(int(np.frombuffer(tag, order, 2)[1]))
        at += 8 + size


def _hdf5_variables(data: bytes) -> Iterator[_Variable]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "MATLAB 7.3 files are HDF5: install the package with its extra 'matlab', "
            "or save the file with save('H.mat', 'H', '-v7')"
        ) from None
    file = h5py.File(io.BytesIO(data))

    def members(group: Any) -> Iterator[tuple[str, Any]]:
        # A link of another kind could lead to another file.
        for name in group:
            if not name.startswith("#") and isinstance(
                group.get(name, getlink=True), h5py.HardLink
            ):
                yield name, group[name]

    def inside(name: str, node: Any, depth: int) -> Iterator[_Variable]:
        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        is_object = "MATLAB_object_decode" in node.attrs
        if kind in _NOT_NUMBERS or is_object or "MATLAB_empty" in node.attrs or depth > _DEEPEST:
            return
        if "MATLAB_sparse" in node.attrs:
            parts = dict(members(node))
            shape = int(node.attrs["MATLAB_sparse"]), parts["jc"].size - 1
            yield _Variable(name, shape, lambda: _sparse(parts, shape))
        elif isinstance(node, h5py.Group):
            for field, member in members(node):
                yield from inside(f"{name}.{field}", member, depth + 1)
        elif h5py.check_ref_dtype(node.dtype):
            for number, reference in enumerate(_contents(node).ravel(), 1):
                yield from inside(f"{name}{{{number}}}", file[reference], depth + 1)
        else:
            # MATLAB stores columns first, so HDF5 sees the transpose.
            yield _Variable(name, node.shape[::-1], lambda: _contents(node).T)

    for name, node in members(file):
        yield from inside(name, node, 0)


def _contents(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise InputError("this file keeps its data in other files; save it again")
    check_bytes(dataset.size * dataset.dtype.itemsize)
    return dataset[()]


def _sparse(parts: dict[str, Any], shape: tuple[int, int]) -> Any:
    from scipy import sparse

    check_size(shape[1], shape[0])
    start, rows, values = (
        _contents(parts[name]).ravel() if name in parts else np.zeros(0)
        for name in ("jc", "ir", "data")
    )
    return sparse.csc_array((values, rows.astype(np.int64), start.astype(np.int64)), shape=shape)
