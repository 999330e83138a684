"""Text with several matrices, as blocks of rows under labels."""

import itertools
import re
from typing import NamedTuple

from verifier.formats.text.scanning import is_numbers, without_comments

_BETWEEN_LITERALS = re.compile(r"(?<=\]\])[\s,]*\n(?=[ \t]*\[\[)")
_CODE = re.compile(r"\s*(function|def|fn|func|procedure|task)\b.*\(|.*\w *\(.*\) *[;{] *$")
_SYMBOL = re.compile(r"\b[HG](?:_?[xzXZ0-9b]{1,2}|_\w+)?\b")
_PART = (
    r"(?:rows?|layers?|blocks?|checks?|col(?:umn)?s?|parts?|groups?|bands?|half|upper|lower"
    r"|weights?|degrees?|lists?|variables?|shifts|continued)(?![a-z])"
)


class Block(NamedTuple):
    name: str
    text: str  # With blank lines in front, so that its lines keep their numbers.


def labelled_blocks(text: str) -> list[Block]:
    """Runs of several rows, from one label that names a matrix to the next."""
    if not re.search("[A-Za-z]", text):
        return _bracketed(text)
    lines, starts = text.split("\n"), {}
    label: str | None = None
    first_words = 0
    plain = without_comments(text).split("\n")
    for number, (line, numbers) in enumerate(zip(lines, plain, strict=True)):
        if is_numbers(numbers):
            if label is not None:
                starts[first_words] = label
            label, first_words = None, number + 1
        elif name := f"line {number + 1}" if _CODE.match(line) else _name_in(line):
            # Of several lines of words, the one with a symbol, or else the nearest.
            label = label if label and _SYMBOL.fullmatch(label) else name
    if starts and any(map(is_numbers, plain[: min(starts)])):
        if not any(map(_SYMBOL.fullmatch, starts.values())):
            return []  # These are remarks within one matrix.
        starts = {0: "first", **starts}
    ends = [*list(starts)[1:], len(lines)] if starts else []
    return [
        Block(name, "\n" * start + "\n".join(lines[start:end]))
        for (start, name), end in zip(starts.items(), ends, strict=True)
        if sum(map(is_numbers, plain[start:end])) > 1
    ]


def _bracketed(text: str) -> list[Block]:
    """Whole matrices that were printed one after another, named by their place."""
    starts = (
        [0, *(found.end() for found in _BETWEEN_LITERALS.finditer(text))] if "]]" in text else []
    )
    return [
        Block(str(number), "\n" * text.count("\n", 0, start) + text[start:end])
        for number, (start, end) in enumerate(itertools.pairwise([*starts, len(text)]), 1)
    ]


def _name_in(line: str) -> str | None:
    """`# Hx` and `X stabilizers:` name a matrix; `# layer 2 of H` names a part of one."""
    words = " ".join(re.findall(r"\w+(?:[/.-]\w+)*", line))
    if not re.search("[A-Za-z]", words) or re.match(f"(?i){_PART}", words):
        return None
    if symbol := _SYMBOL.search(words):
        return symbol[0]
    is_part = re.search(rf"(?i)\b{_PART}", words) and not re.search(r"(?i)matrix|\b[xz]\b", words)
    return None if is_part else words[:40]
