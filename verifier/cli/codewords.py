from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import verifier
from verifier.cli import exits, steps
from verifier.cli.options import File, Layout, Reading, Seed, Shortened, numbers
from verifier.errors import InputError
from verifier.runtime.files import check_output

if TYPE_CHECKING:
    from verifier.api.encoding import Encoder


def command(
    file: File,
    out: Annotated[
        str,
        Option("--out", "-o", metavar="OUT", help="The file to write, with a word on each line."),
    ],
    reading: Reading,
    count: Annotated[int | None, Option(metavar="N", help="Write N random codewords.")] = None,
    information: Annotated[
        str | None,
        Option(metavar="BITS", help="Or encode these: a file of words, or one like 0110."),
    ] = None,
    layout: Layout = None,
    shortened: Shortened = None,
    seed: Seed = 0,
) -> int:
    """Encode your information bits, or random ones.

    A word has every column, punctured ones too. Spaces separate its bits, or in a .csv commas.

    \b
    Example:
      ldpc-verify codewords wifi-648-r12 --count 10 -o words.txt
    """
    from verifier.formats.frames.sources import file_and_array
    from verifier.formats.frames.words import write_words

    if (count is None) == (information is None):
        raise InputError("give either --count 10 or --information FILE")
    if layout is not None and information is None:
        raise InputError("--layout is that of the file of --information; drop it")
    check_output(out, file, *([file_and_array(information)[0]] if information else []))
    columns = () if shortened is None else numbers("--shortened", shortened)
    encoder = verifier.Encoder(steps.read(file, reading).code, shortened=columns)
    parts = (
        encoder._encoded_parts(information, layout)
        if count is None
        else encoder._random_parts(count, seed)
    )
    with steps.noting_cautions():
        write_words(out, parts, "," if Path(out).suffix.lower() == ".csv" else " ")
    print(information_sentence(encoder))
    return exits.PASSED


def information_sentence(encoder: "Encoder") -> str:
    from verifier.codes.code import as_ranges

    columns = as_ranges(encoder.information) or "none"
    return f"The {encoder.k:,} information bits are in the columns {columns}."
