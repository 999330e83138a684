"""Frames in an array: one that was handed over, or one in a file of numpy or MATLAB."""

import io
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from verifier.errors import InputError
from verifier.formats.binary import matlab, numpy_files
from verifier.formats.contents import check_bytes, whole_of
from verifier.formats.frames.layouts import values_in
from verifier.formats.frames.rows import VALUES_AT_ONCE, Rows, Values, Wanted, frames_in_stream
from verifier.formats.reading import damage_reported
from verifier.text import listed

_REAL = "biuf"


def given_frames(source: Any, wanted: Wanted) -> Iterator[Rows]:
    try:
        array = np.atleast_1d(source)
        array = array if array.dtype.kind in _REAL + "c" else array.astype(np.float64)
    except (ValueError, TypeError):
        raise InputError("they must be of one length, and hold only numbers") from None
    if array.shape[-1] not in wanted.widths and not _is_stream(array.shape):
        raise InputError(wanted.misfit(array.shape[-1]))
    return _frames_in(array, wanted)


def npy_frames(stream: BinaryIO, wanted: Wanted) -> Iterator[Rows]:
    """In pieces, unless the values of one frame lie apart in the file."""
    with damage_reported("npy"):
        shape, is_by_columns, kind = numpy_files.npy_header(stream)
    _require_real(kind)
    axis, count = _axis_of_bits(shape, wanted), math.prod(shape)
    parts = _exactly(count, values_in(stream, kind))
    if axis is None:
        return frames_in_stream(parts, wanted)
    if axis == (0 if is_by_columns else len(shape) - 1) and (len(shape) == 2 or not is_by_columns):
        return frames_in_stream(parts, Wanted(shape[axis], wanted.are_bits))
    check_bytes(count * kind.itemsize)
    array = np.concatenate([*parts]).reshape(shape, order="F" if is_by_columns else "C")
    return _frames_in(array, wanted)


def _exactly(count: int, parts: Iterator[Values]) -> Iterator[Values]:
    for part in parts:
        count -= len(part)
        if count < 0:
            raise InputError("more follows its array; save all frames as one array")
        yield part
    if count:
        raise InputError("this is not a whole npy file; save it again")


def named_frames(stream: BinaryIO, format: str, name: str | None, wanted: Wanted) -> Iterator[Rows]:
    """From the array with this name; or else from the only one that can hold such frames."""
    data, choose = whole_of(stream), partial(_chosen, name, wanted.n, wanted.sent, wanted.are_bits)
    if format == "mat":
        return _frames_in(matlab.chosen_array(data, choose), wanted)
    with damage_reported(format):
        numpy_files.check_npz(data)
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return _frames_in(choose(dict(arrays)), wanted)


def _chosen(name: str | None, n: int, sent: int, are_bits: bool, arrays: Mapping[str, Any]) -> Any:
    if name is not None or not arrays:
        if name is None or name not in arrays:
            raise InputError(f"it has no such array of numbers; it has {listed(list(arrays))}")
        return arrays[name]
    fitting = [
        own
        for own, array in arrays.items()
        if array.dtype.kind in _REAL
        and array.size
        and (array.size % n == 0 or array.size % sent == 0)
        and np.isin(array, (0, 1)).all() == are_bits
    ]
    if len(names := fitting or list(arrays)) > 1:
        raise InputError(f"it has the arrays {listed(names)}; name one, as in FILE:{names[0]}")
    return arrays[names[0]]


def _frames_in(array: Values, wanted: Wanted) -> Iterator[Rows]:
    _require_real(array.dtype)
    if (axis := _axis_of_bits(array.shape, wanted)) is None:
        parts = np.array_split(array.ravel(), 1 + array.size // VALUES_AT_ONCE)
        return frames_in_stream(parts, wanted)
    frames = np.moveaxis(array, axis, -1).reshape(-1, array.shape[axis])
    return map(Rows, np.array_split(frames, 1 + frames.size // VALUES_AT_ONCE))


def _require_real(kind: np.dtype) -> None:
    if kind.kind not in _REAL:
        raise InputError(f"it must hold real numbers, but has the type {kind}")


def _is_stream(shape: tuple[int, ...]) -> bool:
    return math.prod(shape) in (0, max(shape, default=1))


def _axis_of_bits(shape: tuple[int, ...], wanted: Wanted) -> int | None:
    """None for a stream. MATLAB's own decoder takes a frame in each column."""
    if _is_stream(shape):
        return None
    if shape[-1] in wanted.widths:
        if len(shape) == 2 and shape[0] in wanted.widths:
            wanted.note("its rows or its columns could be the frames; the rows were taken")
        return len(shape) - 1
    if len(shape) == 2 and shape[0] in wanted.widths:
        return 0
    raise InputError(f"its array is {' by '.join(map(str, shape))}: {wanted.misfit(shape[-1])}")
