"""From a path to bytes, and from bytes to text."""

import contextlib
import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from verifier.errors import InputError
from verifier.formats.reading import LineError
from verifier.runtime.files import PathLike

MAX_BYTES = 512 * 2**20
_BLOCK = 2**22
_GZIP = b"\x1f\x8b"
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u0085\u2028\u2029", "\n")
    | dict.fromkeys("\ufeff\u200b", "")
    # The space, the dash and the letters of Windows' code page, as UTF-8 leaves them undecoded.
    | {chr(0xDCA0): " ", chr(0xDC96): "-"}
    | {chr(0xDC00 + letter): chr(letter) for letter in range(0xC0, 0x100)}
)


class Piece(NamedTuple):
    line: int  # the number of its first line
    text: str


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the contents are over the limit of {MAX_BYTES // 2**20} MiB unpacked")


def read_bytes(path: PathLike) -> bytes:
    """The contents of a file, or of standard input for `-`, with gzip undone."""
    try:
        if path == "-":
            data = whole_of(sys.stdin.buffer)
        else:
            check_bytes(Path(path).stat().st_size)
            with Path(path).open("rb") as stream:
                data = whole_of(stream)
    except OSError as error:
        raise _unreadable(error) from None
    return _gunzip(data) if data.startswith(_GZIP) else data


@contextlib.contextmanager
def opened(path: PathLike, may_be_packed: bool) -> Iterator[tuple[BinaryIO, Callable[[], float]]]:
    """The same contents as a stream, with a function that says what part has been read."""
    try:
        with contextlib.ExitStack() as stack:
            file: Any = (
                sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
            size = 0 if path == "-" or not file.seekable() else Path(path).stat().st_size
            is_packed = may_be_packed and file.peek(2).startswith(_GZIP)
            stream: Any = io.BufferedReader(gzip.GzipFile(fileobj=file)) if is_packed else file
            yield stream, lambda: file.tell() / size if size and not file.closed else 0.0
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise _damaged_gzip(error) from None
    except TimeoutError:
        raise
    except OSError as error:
        raise _unreadable(error) from None


def _unreadable(error: OSError) -> InputError:
    return InputError(f"cannot read this file ({error.strerror}); check the path")


def _damaged_gzip(error: Exception) -> InputError:
    return InputError(f"the gzip data is damaged or cut short ({error}); copy it again")


def whole_of(stream: BinaryIO) -> bytes:
    return b"".join(_blocks(stream))


def _blocks(stream: BinaryIO | gzip.GzipFile) -> Iterator[bytes]:
    total = 0
    while block := stream.read(_BLOCK):
        total += len(block)
        check_bytes(total)
        yield block


def _gunzip(data: bytes) -> bytes:
    try:
        # Measured first and kept second, so that an oversized file costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            for _ in _blocks(stream):
                pass
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise _damaged_gzip(error) from None


def decode_text(data: bytes) -> str:
    """Text with plain spaces, plain minus signs and `\\n` line ends."""
    try:
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except UnicodeDecodeError as error:
        cause = f"the {error.encoding} text is damaged or cut short, or this is binary data"
        raise InputError(cause) from None
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    _refuse_other_documents(text)
    return text


def text_pieces(stream: Any, size: int) -> Iterator[Piece]:
    """The same text, in pieces of about this size. Only a longer line is cut, between two cells."""
    encoding = json.detect_encoding(stream.peek(4))
    reader, line, left = io.TextIOWrapper(stream, encoding, "surrogateescape"), 1, ""
    try:
        while block := reader.read(size):
            left += block if block.isascii() else block.translate(_LOOKALIKES)
            check_bytes(len(left))
            ends = (left.rfind(mark) + 1 for mark in "\n \t;,")
            if len(left) > size and (end := next(filter(None, ends), 0)):
                yield Piece(line, left[:end])
                line, left = line + left.count("\n", 0, end), left[end:]
    except UnicodeError:
        raise InputError(f"the {encoding} text is damaged or cut short") from None
    if left := left.rstrip("\x1a"):
        yield Piece(line, left)


def _refuse_other_documents(text: str) -> None:
    head = text[:4096]
    if found := re.search(r"(?im)^\s*<(!doctype|html|head|body|\?xml)", head):
        raise LineError(
            head.count("\n", 0, found.end()) + 1,
            "this is a web page (HTML), not a matrix; download the raw file instead",
        )
    if re.match(r"version \S*git-lfs", head):
        raise LineError(1, "this is a Git LFS pointer, not a matrix; run git lfs pull")
    if "\0" in text:
        raise LineError(
            text.count("\n", 0, text.index("\0")) + 1,
            "this is binary data in no format that can be read; export the matrix as alist",
        )
