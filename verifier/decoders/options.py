"""Every option of a decoder, declared once.

The flags, the lists of `capability`, the checks of ranges and the certificate's format version all
come from here. It imports no numerical library, so that `--help` is quick.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from verifier.errors import require_choice, require_range

# From this format version on, a record leaves out an option that has its default. Otherwise every
# new option would make all certificates unreadable for older releases.
_FIRST_SPARSE_VERSION = 3


@dataclass(frozen=True)
class DecoderOption:
    """
    Attributes:
        name: Of the decoder's field. Its flag has dashes for the underscores.
        syntax: How the command line spells a value.
        version: The first format version of the certificate that has this option.
        later_values: The values that a later format version added, each with that version.
        limits: The least and the largest value of a whole number.
        choices: The values of a word.
    """

    name: str
    metavar: str
    help: str
    syntax: Literal["whole number", "fraction", "word", "words", "numbers", "columns", "file"]
    version: int
    later_values: Mapping[object, int] = field(default_factory=dict)
    limits: tuple[int, int] | None = None
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def largest(self) -> int:
        assert self.limits is not None
        return self.limits[1]

    def checked(self, value: Any) -> Any:
        if self.syntax == "words":
            words = value.split(",") if isinstance(value, str) else value
            for word in (words := list(words) if isinstance(words, Iterable) else [words]):
                require_choice(f"each entry of {self.flag}", word, self.choices)
            return tuple(word for word in self.choices if word in words)
        if self.choices:
            require_choice(self.name, value, self.choices)
        if self.limits:
            return require_range(self.name.replace("_", " "), value, *self.limits)
        return value

    def version_for(self, value: Any) -> int:
        later = (version for added, version in self.later_values.items() if added == value)
        return next(later, self.version)


_DECLARED = (
    DecoderOption(
        "decision",
        "RULE",
        "Gallager: unanimous or majority.",
        "word",
        version=1,
        choices=("unanimous", "majority"),
    ),
    DecoderOption(
        "thresholds",
        "3,3,2",
        "Gallager: b for iterations 2, 3 and on; the last repeats.",
        "numbers",
        version=1,
    ),
    DecoderOption(
        "bits",
        "B",
        "min-sum: bits of a message, 2 to 8; 4 by default.",
        "whole number",
        version=2,
        later_values={8: 3},
        limits=(2, 8),
    ),
    DecoderOption(
        "channel",
        "C",
        "min-sum, your own: the magnitude of a received bit's LLR; 2 by default for min-sum.",
        "whole number",
        version=2,
        limits=(1, 127),
    ),
    DecoderOption(
        "offset",
        "K",
        "min-sum: taken off the magnitude of each check-to-variable message.",
        "whole number",
        version=2,
        limits=(0, 127),
    ),
    DecoderOption(
        "scale",
        "S",
        "min-sum: multiplies that magnitude first; a multiple of 1/16, up to 1.",
        "fraction",
        version=2,
    ),
    DecoderOption(
        "replies",
        "0,0,1,2",
        "min-sum: in place of --scale and --offset, the check-to-variable magnitude for each "
        "least input magnitude.",
        "numbers",
        version=3,
    ),
    DecoderOption(
        "sum_bits",
        "B",
        "min-sum: posterior LLRs saturate at this many bits.",
        "whole number",
        version=3,
        limits=(2, 16),
    ),
    DecoderOption(
        "stop",
        "RULE",
        "min-sum, sum-product: at a codeword (the default), or never.",
        "word",
        version=3,
        choices=("codeword", "never"),
    ),
    DecoderOption(
        "schedule",
        "NAME",
        "min-sum, sum-product: flooding (the default) or layered.",
        "word",
        version=2,
        choices=("flooding", "layered"),
    ),
    DecoderOption(
        "row_order",
        "FILE",
        "min-sum, sum-product: the order of the layered schedule's rows, in a file or as ranges "
        "like 27-53,0-26.",
        "file",
        version=3,
    ),
    DecoderOption("shortened", "0-31,40", "Columns that are known to be 0.", "columns", version=3),
    DecoderOption(
        "punctured",
        "0-31,40",
        "min-sum, sum-product, your own: columns that are not sent, or file, or none.",
        "columns",
        version=2,
    ),
    DecoderOption(
        "ties",
        "RULE",
        "min-sum, faid, two-bit: a posterior LLR of 0 keeps the received bit (received, the "
        "default), leaves it undecided, or is settled in the worst way (worst). min-sum: or it "
        "decides 0 (zero).",
        "word",
        version=2,
        later_values={"worst": 3, "zero": 5},
        choices=("received", "undecided", "worst", "zero"),
    ),
    DecoderOption(
        "twos_complement",
        "LIST",
        "min-sum: which of llrs, sums and replies reach one step further below 0 than above it.",
        "words",
        version=5,
        choices=("llrs", "sums", "replies"),
    ),
    DecoderOption(
        "table", "FILE", "faid: a table in place of the published one.", "file", version=2
    ),
    DecoderOption(
        "iterations",
        "N",
        "Iteration limit: 4 for hybrid, 20 for min-sum, 100 for faid, else 50.",
        "whole number",
        version=1,
        limits=(1, 10_000),
    ),
)
OPTIONS = {option.name: option for option in _DECLARED}


def declared(name: str, default: Any) -> Any:
    """The field of a decoder's dataclass that holds this option."""
    option = OPTIONS[name]
    metadata = {"option": option, "if_used": option.version >= _FIRST_SPARSE_VERSION}
    return field(default=default, kw_only=True, metadata=metadata)
