"""Sparse matrices as programs print them: `(row,column) value`."""

import re

from verifier.formats.reading import LineError, Reading, ReadOptions
from verifier.formats.text import coordinates
from verifier.formats.text.scanning import parse_table
from verifier.formats.text.sizes import size_in

_ENTRY = re.compile(r"(?m)^[ \t]*\( *([0-9]+), *([0-9]+)\)(?:[ \t]*->)?(?=[ \t]+[-\w])")
_COUNT = re.compile(r"nnz = ([0-9]{1,18})|([0-9]{1,18}) (?:stored elements|nonzeros)")


def is_sparse_display(text: str) -> bool:
    return _ENTRY.search(text[:4096]) is not None


def read_sparse_display(text: str, options: ReadOptions) -> Reading:
    """MATLAB and Octave count from 1, and scipy from 0."""
    start = next(_ENTRY.finditer(text)).start()
    head = text[:start]
    if damaged := re.search(r"(?m)^\W*[0-9]+\W+[0-9]+\W+[0-9]+\s*\Z", head):
        line = head.count("\n", 0, damaged.end() - 1) + 1
        raise LineError(line, "expected an entry like (1,2) 1; correct or remove this line")
    body = parse_table(
        "\n" * head.count("\n") + _ENTRY.sub(r"\1 \2", text[start:]), split_bits=False
    )
    if body.stray and re.search(r"(?m)^\s*:\s+:\s*$", text):
        raise LineError(body.stray.line, "scipy left entries out here; use scipy.sparse.save_npz")
    body.refuse_stray_text()
    grid = body.grid()
    if count := _COUNT.search(head):
        coordinates.check_count(body, int(count[1] or count[2]), int(body.lines[-1]))
    first = int(grid[:, :2].min() > 0 and "stored elements" not in head)
    if options.format in ("coo0", "coo1"):
        first = int(options.format[-1])
    size = size_in(head)
    m, n = size or (int(largest) + 1 - first for largest in grid[:, :2].max(axis=0))
    description = f"printed sparse matrix, {('zero', 'one')[first]}-based"
    notices = () if size else (f"no size is stated: read as {m} by {n}, a {description}",)
    code = coordinates.code_of(grid, body.lines, n, m, first)
    return Reading(code, f"coo{first}", description, notices)
