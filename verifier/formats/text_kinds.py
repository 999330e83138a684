"""Deciding what kind of text a file is, and which part of it is the matrix."""

import contextlib
from dataclasses import replace
from functools import partial

from verifier.errors import InputError
from verifier.formats.choice import Entry, read_chosen
from verifier.formats.containers import json_files, labels, latex, octave, source_code
from verifier.formats.reading import Reading, ReadOptions
from verifier.formats.table_kinds import read_table, table_of
from verifier.formats.text import alist, coordinates, numbered_rows, printed
from verifier.formats.text.sizes import size_in


def read_text(text: str, options: ReadOptions) -> Reading:
    format = options.format
    if format == "mtx" or (format is None and coordinates.is_matrix_market(text)):
        return coordinates.read_matrix_market(text)
    if format in (None, "coo", "coo0") and coordinates.is_libldpc(text):
        return coordinates.read_libldpc(text)
    if octave.resembles(text):
        return octave.read(text, options)
    if json_files.resembles(text):
        return json_files.read(text, options)
    for kind, entries_in in (("LaTeX", latex.entries_in), ("source code", source_code.entries_in)):
        if entries := entries_in(text, options):
            if len(entries) == 1 and options.variable not in (None, entries[0].name):
                return entries[0].read()  # As for any file with one matrix, the option goes unused.
            return read_chosen(entries, options, kind)
    labelled = labels.labelled_blocks(text)
    if len(labelled) > 1 and not _is_one_matrix(text, options):
        entries = [
            Entry(one.name, (2, 2), partial(_read_one, one.text, options)) for one in labelled
        ]
        return read_chosen(entries, options, "text")
    reading = _read_one(text, options)
    return (
        reading.using("variable") if [options.variable] == [b.name for b in labelled] else reading
    )


def _read_one(text: str, options: ReadOptions) -> Reading:
    if options.format in (None, "coo", "coo0", "coo1") and printed.is_sparse_display(text):
        return printed.read_sparse_display(text, options)
    is_plain = options.lift is None and options.skip_columns is None
    may_be_lists = is_plain and (options.format or "rows").startswith("rows")
    if may_be_lists and (reading := numbered_rows.read(text, options)):
        return reading
    table = table_of(text, options)
    head = "\n".join(text.split("\n", table.lines[0])[: table.lines[0] - 1])
    return read_table(replace(table, size=size_in(head)), options)


def _is_one_matrix(text: str, options: ReadOptions) -> bool:
    """An alist's counts bear it out, whatever its comments are. So do rows' numbers."""
    with contextlib.suppress(InputError):
        if numbered_rows.read(text, options):
            return True
        table = table_of(text, options)
        return table.stray is None and alist.resembles(table) and bool(alist.read(table, options))
    return False
