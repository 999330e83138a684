"""Options that several commands share, so that each is spelled once."""

import re
import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from verifier.errors import InputError
from verifier.text import joined

if TYPE_CHECKING:
    from verifier.decoders.choice import DecoderChoice
    from verifier.decoders.decoder import Decoder

_MARKS = ("file", "none")

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A matrix file, a built-in name like wifi-648-r12, or - for standard input.",
    ),
]
Seed = Annotated[int, Option(metavar="S", help="The same seed gives the same result.")]
Errors = Annotated[int, Option(metavar="T", help="Correct up to this many errors.")]
Proof = Annotated[
    bool, Option("--proof", help="Also write a CNF and a DRAT proof for what SAT shows.")
]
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


@dataclass(frozen=True)
class Rules:
    decoder: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="min-sum, faid, two-bit or bit-flipping; or gallager-a, hybrid or gallager-b: "
            "the defaults at column weight 3, 4 and others. A standard's code gets min-sum.",
        ),
    ] = None
    decision: Annotated[
        str | None, Option(metavar="RULE", help="Gallager: unanimous or majority.")
    ] = None
    thresholds: Annotated[
        str | None,
        Option(metavar="3,3,2", help="Gallager: b for iterations 2, 3 and on; the last repeats."),
    ] = None
    bits: Annotated[
        int | None, Option(metavar="B", help="min-sum: bits of a message, 2 to 8; 4 by default.")
    ] = None
    channel: Annotated[
        int | None, Option(metavar="C", help="min-sum: what a received bit counts; 2 by default.")
    ] = None
    offset: Annotated[
        int | None, Option(metavar="K", help="min-sum: taken off each check's magnitude.")
    ] = None
    scale: Annotated[
        str | None,
        Option(metavar="S", help="min-sum: multiplies that magnitude first; sixteenths up to 1."),
    ] = None
    replies: Annotated[
        str | None,
        Option(metavar="0,0,1,2", help="min-sum: in place of both, the reply to each magnitude."),
    ] = None
    sum_bits: Annotated[
        int | None, Option(metavar="B", help="min-sum: sums saturate at this many bits.")
    ] = None
    stop: Annotated[
        str | None, Option(metavar="RULE", help="min-sum: at a codeword (the default), or never.")
    ] = None
    schedule: Annotated[
        str | None, Option(metavar="NAME", help="min-sum: flooding (the default) or layered.")
    ] = None
    row_order: Annotated[
        str | None,
        Option(metavar="FILE", help="min-sum: the order of the layered schedule's rows."),
    ] = None
    shortened: Annotated[
        str | None, Option(metavar="0-31,40", help="Columns that are known to be 0.")
    ] = None
    punctured: Annotated[
        str | None,
        Option(metavar="0-31,40", help="min-sum: columns that are not sent, or file, or none."),
    ] = None
    ties: Annotated[
        str | None,
        Option(
            metavar="RULE",
            help="min-sum, faid, two-bit: a sum of 0 is received (the default), undecided, or "
            "worst, which covers every rule.",
        ),
    ] = None
    table: Annotated[
        str | None, Option(metavar="FILE", help="faid: a table in place of the published one.")
    ] = None

    @property
    def files(self) -> list[str]:
        """The inputs that these options name."""
        return [file for file in (self.table, self.row_order) if file is not None]

    def decoder_choice(self) -> "DecoderChoice":
        from verifier.decoders.choice import (
            DecoderChoice,
            decoder_named,
            options_of,
            refuse_for_defaults,
        )
        from verifier.formats.parameters import read_lookup_table, read_row_order

        readers: dict[str, Callable[[str], Any]] = {
            "thresholds": partial(numbers, "--thresholds"),
            "punctured": lambda text: text if text in _MARKS else numbers("--punctured", text),
            "shortened": partial(numbers, "--shortened"),
            "replies": partial(numbers, "--replies"),
            "row_order": read_row_order,
            "scale": _fraction,
            "table": read_lookup_table,
        }
        options = {
            key: readers[key](value) if key in readers else value
            for key, value in vars(self).items()
            if value is not None and key != "decoder"
        }
        if options.get("punctured") == "none" and "punctured" not in options_of(self.decoder):
            del options["punctured"]  # Every decoder can send every bit.
        if self.replies is not None and (self.scale, self.offset) != (None, None):
            raise InputError("--replies takes the place of --scale and --offset; drop those")
        if self.decoder is not None:
            return DecoderChoice(decoder_named(self.decoder, options))
        refuse_for_defaults(options)
        return DecoderChoice(**options)

    def arguments(self) -> dict[str, Any]:
        """The keywords of the public functions."""
        choice = self.decoder_choice()
        if choice.shortened is not None:  # It is no keyword, and the matrix must pick the decoder.
            return {"decoder": choice}
        return {key: value for key, value in vars(choice).items() if value is not None}


@dataclass(frozen=True)
class Decoding(Rules):
    iterations: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Iteration limit: 4 for hybrid, 20 for min-sum, 100 for faid, else 50.",
        ),
    ] = None

    def with_columns(self, punctured: Sequence[int]) -> "Decoding":
        """Few formats mark puncturing, so a command about a new matrix names the columns."""
        from verifier.codes.code import as_ranges

        return replace(self, punctured=as_ranges(punctured) or None)

    @classmethod
    def of(cls, decoder: "Decoder", row_order: str | None = None) -> "Decoding":
        """The options that give this decoder, which must have no table."""
        from verifier.codes.code import as_ranges
        from verifier.decoders.choice import decoder_named

        usual = decoder_named(decoder.name, {}).to_dict()
        own = {key: value for key, value in decoder.to_dict().items() if value != usual.get(key)}
        own |= {key: as_ranges(own[key]) for key in {"punctured", "shortened"} & own.keys()}
        own |= {key: joined(own[key]) for key in {"thresholds", "replies"} & own.keys()}
        own |= {"row_order": row_order} if "row_order" in own else {}
        return cls(decoder.name, **own)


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


def _fraction(text: str) -> float:
    above, bar, below = text.partition("/")
    try:
        return float(above) / float(below if bar else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"--scale takes a number like 0.75 or 12/16; got {text!r}") from None


def command_line(verb: str, file: str | None, *rest: str | Reading | Rules | dict[str, Any]) -> str:
    """A command to paste into a shell, with the options that shaped this run."""
    words = ["ldpc-verify", verb, *([] if file is None else [as_argument(file)])]
    for item in rest:
        if isinstance(item, str):
            words.append(item)
        else:
            for key, value in (item if isinstance(item, dict) else vars(item)).items():
                if value is not None and value is not False:
                    words.append(f"--{key.replace('_', '-')}")
                    words += [] if value is True else [str(value)]
    return " ".join(map(_quoted, words))


def unless_default(**options: Any) -> dict[str, Any]:
    """For `command_line`."""
    defaults = {"errors": 3, "rule": "exact", "seed": 0, "lift": 1}
    return {key: value for key, value in options.items() if value != defaults[key]}


def as_argument(file: str) -> str:
    """A file name that cannot be taken for an option."""
    return file if file == "-" or not file.startswith("-") else f"./{file}"


def _quoted(word: str) -> str:
    if sys.platform == "win32":
        return _quoted_for_windows(word)
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in word.encode(errors="surrogateescape")) + "'"


def _quoted_for_windows(word: str) -> str:
    r"""Double quotes suit both shells. What either would expand in them gets PowerShell's quotes.

    >>> print(*map(_quoted_for_windows, [r"D:\a.qc", "my code.qc", "1,2", "$a's.qc"]))
    D:\a.qc "my code.qc" "1,2" '$a''s.qc'
    """
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    if re.search('[$`%!"\u201c-\u201e]', word):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    return '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'
