"""A decoder's look-up table, as rows of whole numbers."""

from verifier.files import PathLike
from verifier.formats.reading import naming_file
from verifier.formats.scanning import parse_table
from verifier.formats.source import decode_text, read_bytes


def read_lookup_table(path: PathLike) -> list[list[int]]:
    with naming_file(path):
        table = parse_table(decode_text(read_bytes(path)), split_bits=False, only_numbers=True)
        table.refuse_stray_text()
        return list(table.grid().tolist())
