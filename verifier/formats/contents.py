"""From a path to bytes, and from bytes to text."""

import codecs
import gzip
import io
import re
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from verifier.errors import InputError
from verifier.formats.reading import LineError
from verifier.runtime.files import PathLike

MAX_BYTES = 512 * 2**20
_BLOCK = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u0085\u2028\u2029", "\n")
    | dict.fromkeys("\ufeff\u200b", "")
)


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the contents are over the limit of {MAX_BYTES // 2**20} MiB unpacked")


def read_bytes(path: PathLike) -> bytes:
    """The contents of a file, or of standard input for `-`, with gzip undone."""
    try:
        if path == "-":
            data = b"".join(_blocks(sys.stdin.buffer))
        else:
            check_bytes(Path(path).stat().st_size)
            with Path(path).open("rb") as stream:
                data = b"".join(_blocks(stream))
    except OSError as error:
        raise InputError(f"cannot read this file ({error.strerror}); check the path") from None
    return _gunzip(data) if data.startswith(b"\x1f\x8b") else data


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
        raise InputError(
            f"the gzip data is damaged or cut short ({error}); copy it again"
        ) from None


def decode_text(data: bytes) -> str:
    """Text with plain spaces, plain minus signs and `\\n` line ends."""
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError as error:
        if error.encoding != "utf-8":
            raise InputError(f"the {error.encoding} text is damaged or cut short") from None
        # Numbers are ASCII in every code page, so a wrong guess garbles only comments.
        text = data.decode("cp1252", errors="replace")
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    _refuse_other_documents(text)
    return text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:64]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if len(head) >= 4 and not any(head[zeros::2]) and all(head[others::2]):
            return encoding
    return "utf-8"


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
