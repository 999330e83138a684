"""Reading, writing and describing matrices."""

from verifier.api.inputs import Matrix, as_code, paths_among, public, warn
from verifier.codes.code import Code
from verifier.formats.detect import read_named
from verifier.formats.reading import ReadOptions
from verifier.formats.writing import write_matrix
from verifier.results import with_inputs
from verifier.runtime.budget import Budget, ProgressCallback
from verifier.runtime.files import PathLike, check_output
from verifier.structure.facts import CodeInfo, info_of


@public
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
    empty_block: int | str | None = None,
    shifts_from: int | None = None,
) -> Code:
    """Read a matrix file, whose format is detected from its contents, or an array.

    Returns: A `Code`. A guess that the caller should know about is a `MatrixWarning`.

    Raises: `InputError` if the file is damaged or has two readings.

    Arguments:
        path: The file, or an array.

    >>> import verifier
    >>> verifier.load([[0, 1, None], [2, -1, 0]], lift=3)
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
            empty_block,
            shifts_from,
        ),
    )


@public
def save(matrix: Matrix, path: PathLike) -> None:
    """Write a matrix in the format that the extension names.

    Returns: Nothing. What a reader of the file must know is a `MatrixWarning`.

    Raises: `InputError` if the path cannot be written, or its format cannot hold the matrix.

    Arguments:
        path: An `.alist`, `.qc`, `.mtx`, `.npz`, `.mat`, `.txt` or `.csv`, or that with `.gz`.

    >>> import tempfile, verifier
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     verifier.save("wifi-648-r12", f"{folder}/wifi.qc")
    ...     verifier.load(f"{folder}/wifi.qc")
    Code(n=648, m=324, edges=2376)
    """
    check_output(path, *paths_among(matrix))
    warn(path, write_matrix(as_code(matrix), path))


def example(name: str) -> Code:
    """A standard's code or a bundled example.

    Returns: Its `Code`.

    Raises: `InputError` for an unknown name, with the nearest ones.

    Arguments:
        name: Such as `wifi-648-r12` or `tanner155`.

    >>> import verifier
    >>> verifier.example("tanner155")
    Code(n=155, m=93, edges=465)
    """
    return read_named(name).code


@public
def info(
    matrix: Matrix,
    *,
    jobs: int | None = None,
    timeout: float | None = None,
    progress: ProgressCallback | None = None,
) -> CodeInfo:
    """Size, rank over GF(2), degrees, girth, short cycles and symmetry.

    Returns: A `CodeInfo`. Its `unknown` names what there was no time for.

    Raises: `InputError` for a bad matrix or argument.

    Arguments:
        timeout: Seconds. With None, the cycles get a minute, or a few seconds in a dense matrix.

    >>> import verifier
    >>> facts = verifier.info("tanner155")
    >>> facts.n - facts.rank, facts.girth, facts.cycles, facts.lift
    (64, 8, {8: 465, 10: 3720}, 31)
    """
    code = as_code(matrix)
    return with_inputs(info_of(code, Budget.start(timeout, jobs, progress)), code=code)
