"""Raw bytes and hexadecimal. Nothing in such a file says how to read it, so the user does."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from verifier.errors import InputError
from verifier.formats.contents import Piece
from verifier.formats.frames.rows import VALUES_AT_ONCE, Rows, Values, Wanted, frames_in_stream
from verifier.formats.reading import LineError
from verifier.formats.text.scanning import without_comments

HOW_TO_STATE = "state its layout with --layout, such as int8, float32, hex6 or hex8-right"
_RAW = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}
_BIT_ORDERS: dict[str, Literal["big", "little"]] = {"msb-first": "big", "lsb-first": "little"}
_UNKNOWN = 16
_DIGITS = bytes.maketrans(b"0123456789abcdefx", bytes(range(_UNKNOWN + 1)))


class Hexadecimal(NamedTuple):
    bits: int
    first: str | None  # the end of a word at which its first value is, if it has several


def parse_layout(layout: str) -> Hexadecimal | str:
    """
    >>> parse_layout("hex5-right"), parse_layout("int8")
    (Hexadecimal(bits=5, first='right'), 'int8')
    """
    if found := re.fullmatch(r"hex([1-9]|1[0-6])(?:-(left|right))?", layout):
        return Hexadecimal(int(found[1]), found[2])
    if layout not in (names := (*_RAW, *_BIT_ORDERS)):
        raise InputError(
            f"the layout must be one of {', '.join(names)}; or hexB, hexB-left or hexB-right, "
            f"with B from 1 to 16 bits; got {layout!r}"
        )
    return layout


def raw_frames(stream: BinaryIO, layout: str, wanted: Wanted) -> Iterator[Rows]:
    if layout in _RAW:
        return frames_in_stream(values_in(stream, np.dtype(_RAW[layout])), wanted)
    if not wanted.are_bits:
        raise InputError(f"the layout {layout} is for single bits, and not for LLRs")
    octets = values_in(stream, np.dtype(np.uint8))
    return frames_in_stream(
        (np.unpackbits(one, bitorder=_BIT_ORDERS[layout]) for one in octets), wanted
    )


def values_in(stream: BinaryIO, kind: np.dtype) -> Iterator[Values]:
    while block := stream.read(VALUES_AT_ONCE * kind.itemsize):
        if len(block) % kind.itemsize:
            raise InputError(f"it ends within a value of {kind.itemsize} bytes; is it cut short?")
        yield np.frombuffer(block, kind)


def hexadecimal_frames(
    pieces: Iterable[Piece], layout: Hexadecimal, wanted: Wanted
) -> Iterator[Rows]:
    """As Verilog's `$readmemh` takes them. A value with the digit x is NaN."""
    words = filter(None, map(_words_of, pieces))
    first = next(words, [])
    digits = len(first[0]) if first and layout.first else -(-layout.bits // 4)
    count = _values_in_a_word(digits, layout, wanted) if layout.first else 1
    parts = (_values_of(own, digits, count, layout) for part in ([first], words) for own in part)
    if count in wanted.widths:
        return map(Rows, parts)
    return frames_in_stream((part.ravel() for part in parts), wanted)


def _words_of(piece: Piece) -> list[str]:
    text = re.sub(r"\b0x|_", "", without_comments(piece.text).lower()).replace(",", " ")
    if stray := re.search(r"[^0-9a-fx\s]", text):
        line = piece.line + text.count("\n", 0, stray.start())
        raise LineError(line, f"found {stray[0]!r}, which is no hexadecimal digit")
    return text.split()


def _values_in_a_word(digits: int, layout: Hexadecimal, wanted: Wanted) -> int:
    """Only a whole frame that ends at the right may be filled up, with zeros at the left."""
    count, spare = divmod(4 * digits, layout.bits)
    for width in sorted(wanted.widths, reverse=True) if layout.first == "right" else ():
        if digits == -(-width * layout.bits // 4):
            return width
    if spare or not any(width % count == 0 or count % width == 0 for width in wanted.widths):
        size = f"a word has {digits:,} digits, for values of {layout.bits} bits"
        raise InputError(f"{size}: {wanted.misfit(count)}")
    return count


def _values_of(words: list[str], digits: int, count: int, layout: Hexadecimal) -> Values:
    """A float64[words, count], from two's complement."""
    if set(map(len, words)) - {digits}:
        for word in (
            one for one in words if len(one) > digits or (layout.first and len(one) < digits)
        ):
            way_out = "" if layout.first else "; for several in a word, add -left or -right"
            raise InputError(
                f"the word {word[:20]} has {len(word):,} digits, and not {digits}{way_out}"
            )
        words = [word.zfill(digits) for word in words]
    nibbles = np.frombuffer("".join(words).encode().translate(_DIGITS), np.uint8)
    bits = np.unpackbits(nibbles[:, None], axis=1)[:, 4:].reshape(len(words), 4 * digits)
    spare, shape = 4 * digits - count * layout.bits, (len(words), count, layout.bits)
    for at in np.flatnonzero(bits[:, :spare].any(axis=1))[:1]:
        raise InputError(f"the word {words[at][:20]} has more than {count * layout.bits:,} bits")
    weights = 2.0 ** np.arange(layout.bits)[::-1]
    weights[0] *= -1 if layout.bits > 1 else 1
    values: Values = np.einsum("wvb,b->wv", bits[:, spare:].reshape(shape), weights)
    if (is_unknown := nibbles == _UNKNOWN).any():
        unknown_bits = np.repeat(is_unknown, 4).reshape(bits.shape)[:, spare:]
        values[unknown_bits.reshape(shape).any(axis=2)] = np.nan
    return values[:, ::-1] if layout.first == "right" else values
