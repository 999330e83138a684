"""Octave's text files, in which comments give each variable's name, type and size."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from verifier.formats.containers.entries import Container, Entry
from verifier.formats.reading import LineError, Reading, ReadOptions, check_size_at
from verifier.formats.table import Table
from verifier.formats.text import coordinates
from verifier.formats.text.scanning import parse_table

_START = re.compile(r"(?m)^[#%] name: *(\S+) *\n[#%] type: *(?:global )?(.*)")
_FIELD = re.compile(r"(?m)^[#%] (rows|columns|nnz|length): *([0-9]{1,18}) *$")
_DIMENSIONS = re.compile(r"(?m)^[#%] ndims: *[0-9]+ *\n((?: *[0-9]{1,18})+) *$")
_NUMBERS = re.compile(r"(sparse )?(bool |float |u?int[0-9]+ )?matrix")


@dataclass(frozen=True)
class _Variable:
    name: str
    kind: str
    line: int
    text: str  # From its name on, up to the next one.

    @property
    def fields(self) -> dict[str, int]:
        return {found[1]: int(found[2]) for found in _FIELD.finditer(self.text)}

    @property
    def shape(self) -> tuple[int, ...]:
        if found := _DIMENSIONS.search(self.text):
            return tuple(map(int, found[1].split()))
        return self.fields.get("rows", 0), self.fields.get("columns", 0)


def container_in(text: str, options: ReadOptions) -> Container | None:
    if not _START.search(text[:4096]):
        return None
    starts = list(_START.finditer(text))
    variables, line, before = [], 1, 0
    for found, end in zip(starts, [*(one.start() for one in starts[1:]), len(text)], strict=True):
        line, before = line + text.count("\n", before, found.start()), found.start()
        variables.append(_Variable(found[1], found[2].strip(), line, text[before:end]))
    rest = iter(variables)
    entries = [entry for one in rest for entry in _inside(one.name, one, rest, options, 0)]
    return Container("Octave text file", entries)


def _inside(
    name: str, variable: _Variable, rest: Iterator[_Variable], options: ReadOptions, depth: int
) -> Iterator[Entry]:
    """The members of a struct or a cell are the variables that follow it."""
    if _NUMBERS.fullmatch(variable.kind):
        yield Entry(name, variable.shape, partial(_read_variable, variable, options))
    elif variable.kind in ("cell", "struct", "scalar struct") and depth < 16:
        is_cell, shape = variable.kind == "cell", variable.shape
        count = shape[0] * shape[-1] if is_cell else variable.fields.get("length", 0)
        for number, member in zip(range(1, count + 1), rest, strict=False):
            inner = f"{name}{{{number}}}" if is_cell else f"{name}.{member.name}"
            yield from _inside(inner, member, rest, options, depth + 1)


def _read_variable(variable: _Variable, options: ReadOptions) -> Table | Reading:
    (m, n), text = variable.shape, "\n" * (variable.line - 1) + variable.text
    check_size_at(variable.line, n, m)
    if variable.kind.startswith("sparse"):
        body = parse_table(text, split_bits=False)
        body.refuse_stray_text()
        coordinates.check_count(body, variable.fields.get("nnz", len(body)), int(body.lines[-1]))
        code = coordinates.code_of(body.grid(), body.lines, n, m, 1)
        return Reading(code, "coo1", "sparse matrix")
    # Booleans and integers are written one column after another, below their dimensions.
    text, is_flat = _DIMENSIONS.subn("\n", text)
    body = parse_table(text, split_bits=False)
    body.refuse_stray_text()
    if len(body.values) != m * n:
        fault = "the file is cut short: " if len(body.values) < m * n else ""
        raise LineError(
            body.lines[-1], f"{fault}{len(body.values)} numbers for a matrix of {m} by {n}"
        )
    grid = body.values.reshape(n, m).T if is_flat else body.grid()
    return Table.of_grid(grid, body.lines[:m]).skipping(options)
