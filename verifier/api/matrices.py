"""Reading, writing and describing matrices."""

from verifier.api.inputs import Matrix, accepting_numpy, as_code, paths_among, warn
from verifier.budget import Budget
from verifier.certification.facts import CodeInfo, info_of
from verifier.code import Code
from verifier.files import PathLike, check_output
from verifier.formats.examples import example_code
from verifier.formats.reading import ReadOptions
from verifier.formats.writing import write_matrix


@accepting_numpy
def load(
    path: Matrix,
    *,
    format: str | None = None,
    lift: int | None = None,
    orientation: str | None = None,
    variable: str | None = None,
    transpose: bool = False,
    skip_rows: int | None = None,
    skip_columns: int | None = None,
    length: int | None = None,
    base_lift: int | None = None,
) -> Code:
    """Read a matrix file, whose format is detected from its contents, or an array.

    With `lift` it is a base matrix of shifts, which `base_lift` scales. `variable` chooses among
    several matrices. `length` is for a DVB address table.
    Raises `InputError` if the file is damaged or has two readings. A guess that the
    caller should know about is a `MatrixWarning`.

    >>> load([[0, 1, None], [2, -1, 0]], lift=3)
    Code(n=9, m=6, edges=12)
    """
    return as_code(
        path,
        ReadOptions(
            format,
            lift,
            orientation,
            variable,
            transpose,
            skip_rows,
            skip_columns,
            length,
            base_lift,
        ),
    )


def save(matrix: Matrix, path: PathLike) -> None:
    """Write a matrix in the format that the extension names."""
    check_output(path, *paths_among(matrix))
    warn(path, write_matrix(as_code(matrix), path))


def example(name: str) -> Code:
    """A bundled code. An unknown name raises an error that lists them.

    >>> example("tanner155")
    Code(n=155, m=93, edges=465)
    """
    return example_code(name)


@accepting_numpy
def info(matrix: Matrix, *, jobs: int | None = None, timeout: float | None = None) -> CodeInfo:
    """Size, rank over GF(2), degrees, girth, short cycles and symmetry.

    >>> facts = info(example("tanner155"))
    >>> facts.n - facts.rank, facts.girth, facts.cycles, facts.lift
    (64, 8, {8: 465, 10: 3720}, 31)
    """
    return info_of(as_code(matrix), Budget.start(timeout, jobs))
