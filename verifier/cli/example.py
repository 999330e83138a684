from typing import Annotated

from typer import Argument, Option

from verifier.cli import exits, steps
from verifier.errors import InputError


def command(
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]", help="Leave it out to list all, or give a pattern like 'wifi-*'."
        ),
    ] = None,
    out: Annotated[
        str | None,
        Option("--out", "-o", metavar="OUT", help="The file to write, such as code.alist."),
    ] = None,
) -> int:
    """List the built-in codes, or write one.

    Their names also work wherever a matrix file does.

    \b
    Examples:
      ldpc-verify example
      ldpc-verify example wifi-648-r12 -o wifi.qc
    """
    from verifier.formats.detect import read_named
    from verifier.formats.names import example_files, names_matching
    from verifier.report.terminal.console import Printer
    from verifier.report.terminal.named_codes import show_families, show_sizes

    if name is None:
        show_families(Printer())
    elif out is None and (names := names_matching(name)) and names != [name]:
        show_sizes(Printer(), names)
    else:
        code, file = read_named(name).code, example_files().get(name)
        if out is None:
            raise InputError(f"say where to write it, as in -o {name}.alist")
        steps.check_matrix_output(out, *([str(file)] if file else []))
        steps.write(code, out)
    return exits.PASSED
