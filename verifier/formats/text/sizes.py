"""A size that a file states in words, as in `rows = 3, cols = 6` or `shape (3, 6)`."""

import re

_IS = r"""["']?\s*[:=]?\s*([0-9]{1,9})\b"""
_BOTH = (
    re.compile(
        r"""(?i)\b(?:shape|size)["']?\s*[:=]?\s*[(\[]\s*([0-9]{1,9}) *, *([0-9]{1,9})\s*[)\]]"""
    ),
    re.compile(
        r"(?i)\b([0-9]{1,9}) ?(?:x|by|\u00d7) ?([0-9]{1,9})\b[a-z -]{0,30}\b(?:matrix|array)"
    ),
    re.compile(r"(?i)\b(?:size|matrix)\W{0,3}([0-9]{1,9}) ?(?:x|by|\u00d7) ?([0-9]{1,9})\b"),
)
_EACH = (
    (r"(?:n_?|num_?)?(?:rows|checks)", r"(?:n_?|num_?)?(?:columns|cols|bits|variables)"),
    ("m", "n"),
)


def size_in(words: str) -> tuple[int, int] | None:
    """Rows and columns.

    >>> size_in("% N = 1008, M = 504"), size_in("3x6 sparse double matrix"), size_in("rate 1/2")
    ((504, 1008), (3, 6), None)
    """
    for pattern in _BOTH:
        if found := pattern.search(words):
            return int(found[1]), int(found[2])
    for names in _EACH:
        rows, columns = (re.search(rf"(?i)\b{name}{_IS}", words) for name in names)
        if rows and columns:
            return int(rows[1]), int(columns[1])
    return None
