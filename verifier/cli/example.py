from typing import Annotated

from typer import Argument, Option

from verifier.cli import exits, steps
from verifier.errors import InputError


def command(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Leave it out to list the names.")
    ] = None,
    out: Annotated[
        str | None,
        Option("--out", "-o", metavar="OUT", help="The file to write, such as code.alist."),
    ] = None,
) -> int:
    """Write one of the bundled codes.

    \b
    Example:
      ldpc-verify example tanner155 -o tanner.qc
    """
    from verifier.formats.examples import example_code, example_files
    from verifier.report.terminal.console import Printer

    if name is None:
        codes = {one: example_code(one) for one in example_files()}
        rows = ((one, str(c.n), str(c.m), str(c.column_weight)) for one, c in codes.items())
        Printer().table(("Name", "Bits", "Checks", "Column weight"), rows, right=(1, 2, 3))
        return exits.PASSED
    code = example_code(name)
    if out is None:
        raise InputError(f"say where to write it, as in -o {example_files()[name].name}")
    steps.check_matrix_output(out, str(example_files()[name]))
    steps.write(code, out)
    return exits.PASSED
