"""Opening whatever holds frames, and handing it to its reader."""

import os
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from verifier.errors import InputError
from verifier.formats.binary import numpy_files
from verifier.formats.contents import Piece, opened, text_pieces
from verifier.formats.frames import arrays, decimal_text, layouts
from verifier.formats.frames.rows import Rows, Wanted, frames_in_lines
from verifier.runtime.files import PathLike

# A piece of text has at least so many characters, and room for the longest line of one frame.
_CHARACTERS, _CHARACTERS_PER_VALUE = 1 << 19, 40
_NOT_TEXT = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f\x7f]")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> PathLike:
    return os.fspath(source) if is_path(source) else "the rows given"


def file_and_array(path: PathLike) -> tuple[PathLike, str | None]:
    """`data.mat:rx` is the array `rx` of that file."""
    found = re.fullmatch(r"(.+\.(?:mat|npz)):([^/\\]+)", os.fspath(path), re.IGNORECASE)
    return (found[1], found[2]) if found and not os.path.lexists(path) else (path, None)


def frames_from(source: Any, layout: str | None, wanted: Wanted) -> Iterator[Rows]:
    stated = None if layout is None else layouts.parse_layout(layout)
    if not is_path(source):
        if stated is not None:
            raise InputError("a layout is for a file; drop it")
        yield from arrays.given_frames(source, wanted)
        return
    path, name = file_and_array(source)
    # Raw bytes may start like gzip by chance.
    may_be_packed = not isinstance(stated, str) or os.fspath(path).endswith(".gz")
    with opened(path, may_be_packed) as (stream, fraction_read):
        for rows in _frames_in_file(stream, name, stated, wanted):
            wanted.budget.report("frames", min(fraction_read(), 0.99))
            yield rows


def _frames_in_file(
    stream: Any, name: str | None, layout: layouts.Hexadecimal | str | None, wanted: Wanted
) -> Iterator[Rows]:
    head = stream.peek(4096)
    if layout is not None and head.startswith((b"\x93NUMPY", b"MATLAB")):
        raise InputError("this file states its own layout; drop --layout")
    if isinstance(layout, str):
        return layouts.raw_frames(stream, layout, wanted)
    if layout is not None:
        return layouts.hexadecimal_frames(_pieces_of(stream, wanted), layout, wanted)
    if (format := numpy_files.detect(head)) == "npy":
        return arrays.npy_frames(stream, wanted)
    if format in ("mat", "npz"):
        return arrays.named_frames(stream, format, name, wanted)
    return frames_in_lines(decimal_text.rows_of(_pieces_of(stream, wanted), wanted), wanted)


def _pieces_of(stream: BinaryIO, wanted: Wanted) -> Iterator[Piece]:
    size = max(_CHARACTERS, _CHARACTERS_PER_VALUE * wanted.n)
    for number, piece in enumerate(text_pieces(stream, size)):
        head = "" if number else piece.text[:4096]
        undecoded = sum("\udc80" <= character <= "\udcff" for character in head)
        if _NOT_TEXT.search(head) or 4 * undecoded > len(head):
            raise InputError(f"this is binary data; {layouts.HOW_TO_STATE}")
        yield piece
