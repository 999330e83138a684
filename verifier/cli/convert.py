from typing import Annotated

from typer import Argument

from verifier.cli import exits, steps
from verifier.cli.options import File, Reading


def command(
    file: File,
    out: Annotated[
        str,
        Argument(
            metavar="OUT", help="The file to write: .alist, .qc, .mtx, .npz, .mat, .txt or .csv."
        ),
    ],
    reading: Reading,
) -> int:
    """Write a matrix in another format.

    \b
    Example:
      ldpc-verify convert base.txt code.alist --lift 27
    """
    steps.check_matrix_output(out, file)
    steps.write(steps.read(file, reading).code, out)
    return exits.PASSED
