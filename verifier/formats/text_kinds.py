"""Deciding what kind of text a file is, and which tables it holds."""

import contextlib
from dataclasses import replace
from functools import partial
from typing import cast

from verifier.errors import InputError
from verifier.formats.containers import json_files, labels, latex, octave, source_code
from verifier.formats.containers.entries import Container, Entry
from verifier.formats.reading import Reading, ReadOptions
from verifier.formats.table import Table
from verifier.formats.text import alist, coordinates, numbered_rows
from verifier.formats.text.scanning import table_of
from verifier.formats.text.sizes import size_in


def detect(text: str, options: ReadOptions) -> Container:
    format = options.format
    if format == "mtx" or (format is None and coordinates.is_matrix_market(text)):
        return Container(None, [Entry("", (2, 2), partial(coordinates.read_matrix_market, text))])
    if format in (None, "coo", "coo0") and coordinates.is_libldpc(text):
        return Container(None, [Entry("", (2, 2), partial(coordinates.read_libldpc, text))])
    for kind in (octave, json_files, latex, source_code):
        if container := kind.container_in(text, options):
            return cast(Container, container)
    blocks = labels.labelled_blocks(text)
    if len(blocks) > 1 and not _is_one_matrix(text, options):
        entries = [Entry(one.name, (2, 2), partial(_open, one.text, options)) for one in blocks]
        return Container("text", entries)
    name = blocks[0].name if len(blocks) == 1 else ""
    return Container(None, [Entry(name, (2, 2), partial(_open, text, options))])


def _open(text: str, options: ReadOptions) -> Table | Reading:
    if options.format in (None, "coo", "coo0", "coo1") and coordinates.is_sparse_display(text):
        return coordinates.read_sparse_display(text, options)
    is_plain = options.lift is None and options.skip_columns is None
    may_be_lists = is_plain and (options.format or "rows").startswith("rows")
    if may_be_lists and (reading := numbered_rows.read(text, options)):
        return reading
    table = table_of(text, options)
    head = "\n".join(text.split("\n", table.lines[0])[: table.lines[0] - 1])
    return replace(table, size=size_in(head))


def _is_one_matrix(text: str, options: ReadOptions) -> bool:
    """An alist's counts bear it out, whatever its comments are. So do rows' numbers."""
    with contextlib.suppress(InputError):
        if numbered_rows.read(text, options):
            return True
        table = table_of(text, options)
        return table.stray is None and alist.resembles(table) and bool(alist.read(table, options))
    return False
