"""Writing files whole or not at all, and never over an input."""

import contextlib
import hashlib
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from verifier.errors import OutputError

PathLike = str | os.PathLike[str]


# The messages of the writes that have failed, while someone is collecting them.
_failed_writes: ContextVar[list[str] | None] = ContextVar("failed writes", default=None)


def check_output(path: PathLike, *inputs: PathLike) -> None:
    """Refuse, before any work is done, an output that is an input or cannot be written."""
    target = Path(path)
    with _reporting(path):
        if target.is_dir():
            raise OutputError(f"{path}: this is a folder; name a file to write")
        if not target.parent.is_dir():
            raise OutputError(f"{path}: the folder {target.parent} does not exist; create it first")
        if target.exists() and not target.is_file():
            raise OutputError(f"{path}: this is not a regular file; choose another name")
        if target.exists() and any(Path(one).exists() and target.samefile(one) for one in inputs):
            raise OutputError(
                f"{path}: this is an input and is never overwritten; choose another name"
            )
    _try_writing_in(target.parent, path)


def _try_writing_in(folder: Path, name: PathLike) -> None:
    """Permissions do not tell: they allow root everything, and know nothing of a full disk."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(b"0")
    except OSError as error:
        raise OutputError(
            f"{name}: the folder is not writable ({error.strerror}); choose another"
        ) from error


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise
    except OSError as error:
        raise OutputError(f"{path}: cannot write this file ({error.strerror})") from error


@contextlib.contextmanager
def drawing(path: PathLike) -> Iterator[None]:
    """For a figure or a page. Whatever goes wrong in it is a failed write, and loses no result."""
    with keeping_result():
        try:
            yield
        except OutputError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"[:300]
            raise OutputError(f"{path}: this could not be drawn ({cause})") from error


def remove_files(paths: Iterable[Path], inputs: Iterable[PathLike] = ()) -> None:
    """Those of them that exist, but never an input."""
    kept = {os.path.realpath(one) for one in inputs}
    for path in paths:
        if path.is_file() and os.path.realpath(path) not in kept:
            with _reporting(path):
                path.unlink()


def names_folder(path: str) -> bool:
    """Where an option takes a file or a folder: a file has an extension."""
    return Path(path).is_dir() or not Path(path).suffix or path.endswith(("/", os.sep))


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(
            f"{path}: cannot create this folder ({error.strerror}); choose another"
        ) from error
    _try_writing_in(Path(path), path)
    return Path(path)


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose contents replace `path` if the block ends without an error."""
    check_output(path)
    draft = Path(path).with_name(f".{secrets.token_hex(8)}.draft")
    try:
        with _reporting(path):
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def keeping_result() -> Iterator[None]:
    """For writing after the work has begun. A failure ends only this block, and is told later."""
    try:
        yield
    except OutputError as error:
        if (failures := _failed_writes.get()) is None:
            raise
        if str(error) not in failures:
            failures.append(str(error))


@contextlib.contextmanager
def collecting_failed_writes() -> Iterator[list[str]]:
    """The list gets the failures that `keeping_result` holds back. Only the outermost one does."""
    failures: list[str] = []
    outer = _failed_writes.get()
    token = _failed_writes.set(failures if outer is None else outer)
    try:
        yield failures
    finally:
        _failed_writes.reset(token)


def is_all_written() -> bool:
    return not _failed_writes.get()


def write_whole(path: PathLike, contents: str | bytes) -> None:
    data = contents.encode(errors="backslashreplace") if isinstance(contents, str) else contents
    with replacing(path) as stream:
        stream.write(data)


def sha256_of(path: PathLike) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
