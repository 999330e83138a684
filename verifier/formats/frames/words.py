"""Words of bits."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.formats.frames.rows import Wanted, fault_at, in_batches
from verifier.formats.frames.sources import frames_from, name_of
from verifier.formats.reading import naming_file
from verifier.runtime.files import PathLike, replacing


def read_words(
    source: Any, layout: str | None, wanted: Wanted, size: int
) -> Iterator[NDArray[np.uint8]]:
    """Arrays [size, n] of 0 and 1. A string of those digits stands for itself."""
    if isinstance(source, str) and source and not source.strip("01") and not os.path.isfile(source):  # noqa: PTH113
        source = list(map(int, source))
    with naming_file(name_of(source)):
        for number, rows in enumerate(in_batches(frames_from(source, layout, wanted), size)):
            for row, bit in np.argwhere((rows.values != 0) & (rows.values != 1))[:1]:
                cause = f"found {rows.values[row, bit]:g}, but a bit is 0 or 1"
                raise fault_at(rows, row, number * size, cause)
            yield rows.values.astype(np.uint8)


def write_words(path: PathLike, parts: Iterable[NDArray[np.uint8]], separator: str) -> None:
    """Each part is a uint8[words, n] of 0 and 1."""
    with replacing(path) as stream:
        for words in parts:
            text = np.full((len(words), 2 * words.shape[1]), ord(separator), np.uint8)
            text[:, ::2], text[:, -1] = words + ord("0"), ord("\n")
            stream.write(text.tobytes())
