"""Options that several commands share, so that each is spelled once."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

from verifier.errors import InputError
from verifier.text import shell_words

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A matrix file, a built-in name like wifi-648-r12, or - for standard input.",
    ),
]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same frames.")]
FixedSeed = Annotated[
    int,
    Option(metavar="S", help="It fixes the random choices. A time limit only cuts the work short."),
]
TimedSeed = Annotated[
    int,
    Option(
        metavar="S",
        help="Starts the random choices. The clock steers the work too, so two runs with one seed "
        "can differ.",
    ),
]
Shortened = Annotated[str | None, Option(metavar="0-31,40", help="Columns that are known to be 0.")]
Layout = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Of raw bytes: int8, int16, int32, float32 or float64; or msb-first or lsb-first for "
        "packed bits. Of hexadecimal: hexB for one value of B bits in a word, or hexB-left or "
        "hexB-right for several, with the first at that end.",
    ),
]
Errors = Annotated[int, Option(metavar="T", help="Correct up to this many errors.")]
Proof = Annotated[
    bool, Option("--proof", help="Also write a CNF and a DRAT proof for what SAT shows.")
]
Forbid = Annotated[
    list[str] | None,
    Option(
        metavar="A:B",
        help="No leafless elementary trapping set with a <= A and b <= B; may be repeated.",
    ),
]
MinGirth = Annotated[int | None, Option(metavar="G", help="Also demand this girth.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
Engine = Annotated[
    str, Option(metavar="NAME", help="auto (search, confirmed by SAT), sat, cpsat or search.")
]
Form = Annotated[
    str,
    Option(
        metavar="FORM",
        help="auto, cover (fastest at length; counts no iterations), local, clusters, orbits, "
        "or dense (every pattern on the whole graph).",
    ),
]
Modulo = Annotated[
    str | None,
    Option(metavar="G", help="For a CSS code: the second matrix, as a file or an array of FILE."),
]
Reduce = Annotated[bool, Option(help="Narrow the graph first, or give the solver all of it.")]
MatrixOut = Annotated[
    str,
    Option(
        "--out",
        "-o",
        metavar="OUT",
        help="The file to write: .alist, .qc, .mtx, .npz, .mat, .txt or .csv.",
    ),
]


@dataclass(frozen=True)
class Reading:
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Read as alist, qc, dense, rows0, rows1, coo0, coo1, dvb, mtx, npy, npz, mat "
            "or pchk.",
        ),
    ] = None
    lift: Annotated[
        int | None, Option(metavar="Z", help="Circulant size of a base matrix without a header.")
    ] = None
    orientation: Annotated[
        str | None, Option(metavar="ORDER", help="Of an alist: columns-first or rows-first.")
    ] = None
    variable: Annotated[
        str | None, Option(metavar="NAME", help="Which matrix, of a file that has several.")
    ] = None
    transpose: Annotated[
        bool, Option("--transpose", help="The file's rows are bits, and its columns checks.")
    ] = False
    skip_rows: Annotated[
        int | None, Option(metavar="K", help="Leave out the first K lines, as of column numbers.")
    ] = None
    skip_columns: Annotated[
        int | None, Option(metavar="K", help="Leave out the first K cells of each line.")
    ] = None
    length: Annotated[
        int | None, Option(metavar="N", help="The code's length, for a DVB address table.")
    ] = None
    base_lift: Annotated[
        int | None, Option(metavar="Z0", help="Scale shifts from this size, and not modulo Z.")
    ] = None
    empty_block: Annotated[
        str | None,
        Option(metavar="V", help="The entry of a base matrix that marks an empty block, like 255."),
    ] = None
    shifts_from: Annotated[
        int | None, Option(metavar="1", help="Shifts are stored plus 1, and 0 is an empty block.")
    ] = None


@dataclass(frozen=True)
class Running:
    json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False
    jobs: Annotated[int | None, Option(metavar="N", help="Cores to use; all by default.")] = None
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop after this long, and say what is known.")
    ] = None


def numbers(option: str, text: str) -> list[int]:
    """
    >>> numbers("--freeze", "1,4-6")
    [1, 4, 5, 6]
    """
    values: list[int] = []
    for part in text.replace(",", " ").split() or [""]:
        found = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise InputError(
                f"{option} takes whole numbers or ranges, like 3,7,10-12; got {text!r}"
            )
        values += range(int(found[1]), int(found[2] or found[1]) + 1)
    return values


def fraction(flag: str, text: str) -> float:
    above, bar, below = text.partition("/")
    try:
        return float(above) / float(below if bar else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag} takes a number like 0.75 or 12/16; got {text!r}") from None


def command_line(verb: str, file: str | None, *rest: str | Reading | dict[str, Any]) -> str:
    """A command to paste into a shell, with the options that shaped this run."""
    words = ["ldpc-verify", verb, *([] if file is None else [as_argument(file)])]
    for item in rest:
        if isinstance(item, str):
            words.append(item)
        else:
            for key, value in (item if isinstance(item, dict) else vars(item)).items():
                for one in value if isinstance(value, list) else [value]:
                    if one is not None and one is not False:
                        words.append(f"--{key.replace('_', '-')}")
                        words += [] if one is True else [str(one)]
    return shell_words(words)


def unless_default(**options: Any) -> dict[str, Any]:
    """For `command_line`."""
    defaults = {"errors": 3, "rule": "exact", "seed": 0, "lift": 1}
    return {key: value for key, value in options.items() if value != defaults[key]}


def as_argument(file: str) -> str:
    """A file name that cannot be taken for an option."""
    return file if file == "-" or not file.startswith("-") else f"./{file}"
