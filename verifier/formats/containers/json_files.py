"""A matrix inside a JSON object, as a list of rows."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from verifier.errors import InputError
from verifier.formats.containers.entries import Container, Entry
from verifier.formats.reading import LineError, ReadOptions
from verifier.formats.table import Table
from verifier.formats.text.scanning import table_of
from verifier.formats.text.sizes import size_in

_OUR_KEYS = {"format_version", "corrected_at", "certificate", "max_a", "outcome"}


def container_in(text: str, options: ReadOptions) -> Container | None:
    """Objects, and lists of matrices. A single list of rows is read as any bracketed one."""
    if not re.match(r'\s*(\[\s*)*\{\s*("|\})|\s*\[\s*\[\s*\[', text):
        return None
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        is_cut = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the JSON is cut short" if is_cut else f"this is not valid JSON ({error.msg})"
        raise LineError(error.lineno, cause) from None
    except (ValueError, RecursionError):
        raise InputError("this JSON is nested too deeply, or has too long a number") from None
    if isinstance(document, dict) and {"format_version", "verdict"} <= set(document):
        raise InputError(
            "this is a certificate, not a matrix; the order is: check CERTIFICATE FILE"
        )
    if isinstance(document, dict) and _OUR_KEYS & set(document) and "H" not in document:
        raise InputError("this is a report or a checkpoint, not a matrix")
    try:
        return Container("JSON file", list(_inside("", document, {}, options)))
    except RecursionError:
        raise InputError("this JSON is nested too deeply") from None


def _inside(name: str, value: Any, beside: dict[str, Any], options: ReadOptions) -> Iterator[Entry]:
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _inside(f"{name}.{key}" if name else key, member, value, options)
    elif isinstance(value, list) and value and all(map(_is_row, value)):
        shape = len(value), max(map(len, value))
        yield Entry(
            name, shape, partial(_read_rows, name, value, beside, options), counts_rows=True
        )
    elif isinstance(value, list):
        for index, member in enumerate(value):
            yield from _inside(f"{name}[{index}]", member, beside, options)


def _is_row(row: Any) -> bool:
    return isinstance(row, list) and all(one is None or isinstance(one, int | float) for one in row)


def _read_rows(name: str, rows: list[Any], beside: dict[str, Any], options: ReadOptions) -> Table:
    if not all(rows):
        raise InputError(f"row {rows.index([])} of {name} is empty")
    short = {key: one for key, one in beside.items() if isinstance(one, int) or _is_row(one)}
    table = table_of("\n".join(" ".join(map(json.dumps, row)) for row in rows), options, False)
    return replace(table, size=size_in(json.dumps(short)))
