"""Respelling other languages' tables as C's `name[rows][columns] = {{...}}`, line for line."""

import re

from verifier.formats.text.scanning import CELL_START, without_comments

_VHDL_OBJECT = re.compile(r"(?i)\b(?:constant|signal|variable)\s+(\w+)\s*:([^;=]{1,200}):=")
_VHDL_RANGE = re.compile(r"(?i)([\w+ -]+?)\s+(?:down)?to\s+([\w+ -]+)")
# But not the first entry that MATLAB prints of a sparse matrix.
_TUPLE = re.compile(
    rf"=\s*(?=(?:\(\s*(?:\w+\s*=>\s*)?){{1,2}}['\"]?{CELL_START})(?!\([0-9]+, *[0-9]+\) *[-\w])"
)
_AGGREGATE_PART = re.compile(r"[()]|(?<![\w.])([0-9]{1,9})\s*=>|,")
# Rust's and Python's types stand before the equals sign, and Go's, Java's and Rust's after it.
_TYPE_BEFORE = re.compile(
    r"(?m)((?:\b(?:const|static|let|mut) +|^(?!else|default))\w+) *:(?!=)[^=\n]{1,80}=(?![=>])"
)
_TYPE_AFTER = re.compile(
    r":?= *(?:&|vec!|new +\w+(?:\[[^\[\]\n]{0,20}\])+|(?:\[[\w.]{0,20}\])+[a-z]\w*)(?=\s*[\[{])"
)
_FUNCTION_OR_RETURN = re.compile(
    r"(?m)\breturn\b|^(?!\s*(?:if|elif|else|for|while|switch|case|return)\b)"
    r"[^\n(=]{0,80}?(\w+) *\([^\n;]*(?:\) *;|[:{)]) *$"
)
# Verilog's 8'd12 and 1'b0, and C's 0x1f and 3u.
_BASED = re.compile(
    r"(?i)(?<![\w.])(?:([0-9]*) ?'s?([bodh]) ?([0-9a-f_]+)|0(x)([0-9a-f_]+)"
    r"|([0-9]+)(?:u?l{1,2}|u))\b"
)
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_BIT_ROW = re.compile(
    r"""(?i)(?:(?<![\w.])(?:([0-9]*) ?'b ?|0b)([01_]{2,})\b|(?<!\w)b?"([01_]{2,})")"""
)


def as_c(text: str) -> str:
    """Without comments. Cells keep their spelling."""
    if _VHDL_OBJECT.search(text):
        text = _VHDL_OBJECT.sub(_vhdl_declaration, re.sub("--.*", "", text))
    text = without_comments(text)
    text = re.sub(r"'(?=\{)", " ", _TYPE_AFTER.sub("=", _TYPE_BEFORE.sub(r"\1 =", text)))
    text = _with_named_results(text.replace("vec![", "[").replace("&[", "[").replace(":=", " ="))
    for found in _TUPLE.finditer(text):
        text = _with_braces(text, found.end())
    return text


def _vhdl_declaration(found: re.Match[str]) -> str:
    ranges = (f"[{first}:{last}]" for first, last in _VHDL_RANGE.findall(found[2]))
    return f"{found[1]}{''.join(ranges)} =" + "\n" * found[0].count("\n")


def _with_named_results(text: str) -> str:
    """What a function returns is assigned to the function's name."""
    name = "result"

    def respelled(found: re.Match[str]) -> str:
        nonlocal name
        name = found[1] or name
        return found[0] if found[1] else f"{name} ="

    return _FUNCTION_OR_RETURN.sub(respelled, text) if "return" in text else text


def _with_braces(text: str, start: int) -> str:
    """For the parentheses from `start` on. Indices like `0 =>` go if they are the usual ones."""
    pieces, end, places = [text[:start]], start, list[int]()
    for part in _AGGREGATE_PART.finditer(text, start):
        spelling = part[0]
        if spelling == "(":
            spelling, places = "{", [*places, 0]
        elif spelling == ")":
            spelling, places = "}", places[:-1]
        elif spelling == ",":
            places[-1] += 1
        elif int(part[1]) == places[-1]:
            spelling = re.sub(r"\S", " ", spelling)
        pieces += text[end : part.start()], spelling
        end = part.end()
        if not places:
            break
    return "".join(pieces) + text[end:]


def with_plain_numbers(literal: str) -> str:
    """
    >>> with_plain_numbers("{8'd12, -8'sd1, 1'b1, 4'hA, 0x1f, 3u}")
    '{12, -1, 1, 10, 31, 3}'
    """

    def decimal(found: re.Match[str]) -> str:
        base, digits = found[2] or found[4] or "d", found[3] or found[5] or found[6]
        try:
            return str(int(digits.replace("_", "")[:40], _BASES[base.lower()]))
        except ValueError:
            return found[0]

    return _BASED.sub(decimal, literal)


def with_rows_of_bits(literal: str) -> str | None:
    """A list of binary literals as a list of rows, or None if it is something else.

    >>> with_rows_of_bits("{4'b1_01, 4'b0011}")
    '{{0,1,0,1}, {0,0,1,1}}'
    """
    if not re.fullmatch(r"[\[{][\s,]*[\]}]", _BIT_ROW.sub("", literal)):
        return None

    def row(found: re.Match[str]) -> str:
        digits = (found[2] or found[3]).replace("_", "")
        return "{" + ",".join(digits.zfill(min(int(found[1] or 0), 1 << 20))) + "}"

    return _BIT_ROW.sub(row, literal)
