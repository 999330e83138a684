"""Numbers, lists and names as text."""

import csv
import io
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import PurePath


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[object], most: int = 12) -> str:
    """
    >>> listed(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    shown = ", ".join(map(str, items[:most])) or "none"
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def joined(pattern: Iterable[int]) -> str:
    return ",".join(map(str, pattern))


def printable(text: str) -> str:
    r"""Text with its control and direction characters spelled out.

    >>> print(printable("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")
        else character
        for character in text
    )


def file_name(path: str) -> str:
    """For a title: a path without its folders."""
    return printable(PurePath(path).name or path)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_spreadsheet_safe, row) for row in rows)
    return text.getvalue()


def _spreadsheet_safe(value: object) -> object:
    """An apostrophe keeps a cell from being a formula, even if `;` is taken to separate cells."""
    if not isinstance(value, str):
        return value
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", printable(value))


def shell_words(words: Iterable[str]) -> str:
    """To paste into a shell."""
    return " ".join(map(_quoted, words))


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
