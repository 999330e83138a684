"""Small tables of whole numbers: a decoder's look-up table and row order, and a protograph."""

from verifier.formats.contents import decode_text, read_bytes
from verifier.formats.reading import LineError, naming_file
from verifier.formats.table import Table, counts_up
from verifier.formats.text.scanning import parse_table
from verifier.runtime.files import PathLike

# So many entries that count up are no row or column of a protograph, but its numbering.
_NUMBERING = 4


def read_lookup_table(path: PathLike) -> list[list[int]]:
    with naming_file(path):
        return list(_read(path).grid().tolist())


def read_row_order(path: PathLike) -> list[int]:
    """The numbers in the order in which they stand, on one line or on many."""
    with naming_file(path):
        return list(_read(path).values.tolist())


def read_protograph(path: PathLike) -> list[list[int]]:
    with naming_file(path):
        table = _read(path)
        grid = table.grid()
        if table.empty_column:
            fault = table.empty_column[0]
            raise LineError(fault.line, f"{fault.cause}; fill that column in, or remove it")
        for kind, entries in (("row", grid[0]), ("column", grid[:, 0])):
            if len(entries) >= _NUMBERING and counts_up(entries):
                raise LineError(table.lines[0], f"the first {kind} only counts up; remove it")
        return list(grid.tolist())


def _read(path: PathLike) -> Table:
    table = parse_table(decode_text(read_bytes(path)), split_bits=False, only_numbers=True)
    table.refuse_stray_text()
    return table
