from typing import Annotated

from typer import Argument, Option

import verifier
from verifier.cli import exits, steps


def command(
    result: Annotated[
        str,
        Argument(
            metavar="RESULT",
            help="The JSON of simulate or floor, or a folder of floor or batch --rank.",
        ),
    ],
    out: Annotated[
        str, Option("--out", "-o", metavar="OUT", help="The figure to write: .png, .svg or .pdf.")
    ],
) -> int:
    """Draw saved error rates again.

    \b
    Example:
      ldpc-verify plot rates.json -o rates.pdf
    """
    with steps.noting_cautions():
        verifier.plot(result, out)
    return exits.PASSED
