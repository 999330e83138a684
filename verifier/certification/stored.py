"""Reading a certificate or another result back, with every field's type confirmed."""

import contextlib
import dataclasses
import json
import types
import typing
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from verifier.certification.certificate import FILE_NAME, FORMAT_VERSIONS, Certificate
from verifier.decoders.choice import decoder_from
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError, require_choice
from verifier.runtime.files import PathLike


class MalformedError(InputError):
    """The file is of the right kind, but a field of it is missing or impossible."""


def certificate_path(path: PathLike) -> Path:
    """The file itself, or the certificate inside a folder."""
    return Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)


def read_json(path: PathLike, kind: str, command: str) -> Any:
    """None if it is not text. `command` is the one that writes this kind of file."""
    try:
        return json.loads(
            Path(path).read_bytes(), object_pairs_hook=partial(_without_repeats, path)
        )
    except OSError as error:
        raise InputError(
            f"{path}: cannot read this file ({error.strerror}); check the path"
        ) from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not a whole JSON {kind} ({error.msg}); "
            f"write one with {command} --out"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        return None


def _without_repeats(path: PathLike, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read the first of two equal keys, and a program the last."""
    for key, times in Counter(key for key, _ in pairs).most_common(1):
        if times > 1:
            raise InputError(f"{path}: the key {key[:40]!r} stands twice in one object; keep one")
    return dict(pairs)


def unread_keys(stored: Any, read: Any, where: str = "") -> Iterator[str]:
    """The keys of a stored record that the JSON of what was read from it does not have."""
    if isinstance(stored, dict) and isinstance(read, dict):
        for key, value in stored.items():
            if key in read:
                yield from unread_keys(value, read[key], f"{where}{key}.")
            elif value is not None and not where.endswith("decoder."):  # Those are refused.
                yield where + key
    elif isinstance(stored, list) and isinstance(read, list):
        for one, other in zip(stored, read, strict=False):
            yield from unread_keys(one, other, where)


def certificate_in_file(record: Any, path: PathLike) -> Certificate:
    """`record` is what `read_json` gave for `path`."""
    if not isinstance(record, dict) or not {"format_version", "verdict"} <= set(record):
        raise InputError(f"{path}: this is not a certificate; write one with certify --out")
    if record["format_version"] not in FORMAT_VERSIONS:
        raise InputError(f"{path}: this certificate's format is unknown to this version; upgrade")
    return certificate_from(record)


def certificate_from(record: Any) -> Certificate:
    certificate: Certificate = typed(Certificate, record, "certificate")
    return certificate


def typed(kind: Any, value: Any, where: str, only_measures: bool = False) -> Any:
    """With `only_measures`, a decoder may be one under which nothing is guaranteed."""
    inner = partial(typed, only_measures=only_measures)
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return None if value is None else inner(parts[0], value, where)
    if origin is typing.Literal:
        with _malformed_at(where):
            require_choice("it", value, parts)
        return value
    if origin in (tuple, Sequence) and isinstance(value, list):
        return tuple(inner(parts[0], item, f"{where}[{i}]") for i, item in enumerate(value))
    if origin is Mapping and isinstance(value, dict):
        if parts[0] is int and not all(
            key.isascii() and key.isdecimal() and len(key) < 9 for key in value
        ):
            raise MalformedError(f"{where} has a key that is not a whole number")
        return {parts[0](key): inner(parts[1], item, where) for key, item in value.items()}
    if kind is Decoder:
        with _malformed_at(where):
            return decoder_from(value, only_measures)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        fields = {
            field.name: inner(field.type, value.get(field.name), f"{where}.{field.name}")
            for field in dataclasses.fields(kind)
            if field.name in value or field.default is field.default_factory is dataclasses.MISSING
        }
        with _malformed_at(where):
            return kind(**fields)
    if type(value) is kind or (kind is float and type(value) is int):
        return value
    raise MalformedError(f"{where} is missing or has the wrong type")


@contextlib.contextmanager
def _malformed_at(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise MalformedError(f"{where}: {error}") from None
