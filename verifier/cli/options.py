"""Options that several commands share, so that each is spelled once."""

import re
import shlex
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

from verifier.errors import InputError

File = Annotated[
    str, Argument(metavar="FILE", help="The parity-check matrix, or - for standard input.")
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
            help="Read as alist, qc, dense, rows0, rows1, coo0, coo1, mtx, npy, npz, mat or pchk.",
        ),
    ] = None
    lift: Annotated[
        int | None, Option(metavar="Z", help="Circulant size of a base matrix without a header.")
    ] = None
    orientation: Annotated[
        str | None, Option(metavar="ORDER", help="Of an alist: columns-first or rows-first.")
    ] = None
    variable: Annotated[
        str | None, Option(metavar="NAME", help="Which matrix of a .mat or .npz file.")
    ] = None


@dataclass(frozen=True)
class Rules:
    decoder: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="gallager-a, hybrid or gallager-b: the defaults at column weight 3, 4 and others.",
        ),
    ] = None
    decision: Annotated[str | None, Option(metavar="RULE", help="unanimous or majority.")] = None
    thresholds: Annotated[
        str | None, Option(metavar="3,3,2", help="b for iterations 2, 3 and on; the last repeats.")
    ] = None

    def arguments(self) -> dict[str, Any]:
        thresholds = None if self.thresholds is None else numbers("--thresholds", self.thresholds)
        return vars(self) | {"thresholds": thresholds}


@dataclass(frozen=True)
class Decoding(Rules):
    iterations: Annotated[
        int | None, Option(metavar="N", help="Iteration limit: 4 for hybrid, else 50.")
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


def command_line(verb: str, file: str, *rest: str | Reading | Rules) -> str:
    """A command to paste into a shell, with the options that shaped this run."""
    words = ["ldpc-verify", verb, as_argument(file)]
    for item in rest:
        if isinstance(item, str):
            words.append(item)
        else:
            words += [
                word
                for key, value in vars(item).items()
                if value is not None
                for word in (f"--{key}", str(value))
            ]
    return " ".join(map(_quoted, words))


def as_argument(file: str) -> str:
    """A file name that cannot be taken for an option."""
    return file if file == "-" or not file.startswith("-") else f"./{file}"


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in word.encode(errors="surrogateescape")) + "'"
