"""Encoding."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.api.inputs import Matrix, as_code, shortened_in, warn
from verifier.codes.code import Code, check_size
from verifier.errors import InputError, require_range
from verifier.formats.frames.rows import Wanted
from verifier.formats.frames.sources import name_of
from verifier.formats.frames.words import read_words
from verifier.runtime.budget import Budget
from verifier.structure.encoding import SystematicEncoder

# So many bits are encoded at once.
_BITS_AT_ONCE = 1 << 24


class Encoder:
    """A systematic encoder for any parity-check matrix, with or without redundant rows.

    The information bits stay in the first columns wherever that is possible, and `information`
    says where they are. `matrix` is as for `certify`. The columns `shortened` are 0 in every word,
    and so are a standard's filler bits.

    Attributes:
        n: The length of a codeword, with its punctured and shortened bits.
        k: The number of information bits.
        information: The columns that hold them, in ascending order.

    >>> import verifier
    >>> encoder = verifier.Encoder([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]])
    >>> encoder.information, encoder.encode([1, 1, 0]).tolist()
    ((0, 1, 2), [1, 1, 0, 0, 1])
    """

    n: int
    k: int
    information: tuple[int, ...]

    def __init__(self, matrix: Matrix, *, shortened: Iterable[int] = ()) -> None:
        code = as_code(matrix)
        self._encoder = SystematicEncoder(code, shortened_in(code, shortened), Budget())
        self.n, self.information = code.n, self._encoder.information
        self.k = len(self.information)

    def encode(self, information: Any, layout: str | None = None) -> NDArray[np.uint8]:
        """The codeword for `k` bits, or a row for each word in an array or a file.

        `layout` is that of raw bytes or hexadecimal, as for `decode_frames`.
        """
        words = np.vstack([*self._encoded_parts(information, layout)])
        return words[0] if np.ndim(information) == 1 == len(words) else words

    def _encoded_parts(self, information: Any, layout: str | None) -> Iterator[NDArray[np.uint8]]:
        if not self.k:
            raise InputError("this matrix has no nonzero codeword, and so no information bits")
        wanted = Wanted(self.k, are_bits=True)
        yield from map(self._encoder.encode, read_words(information, layout, wanted, self._step))
        warn(name_of(information), wanted.notices)

    def random_codewords(self, count: int, seed: int = 0) -> NDArray[np.uint8]:
        """So many rows. Every codeword is equally likely."""
        return np.vstack([*self._random_parts(count, seed)])

    def _random_parts(self, count: int, seed: int) -> Iterator[NDArray[np.uint8]]:
        random, step = np.random.default_rng(require_range("seed", seed, 0)), self._step
        for first in range(0, require_range("count", count, 1), step):
            yield self._encoder.random_words(min(step, count - first), random)

    def generator(self) -> Code:
        """The `k` by `n` generator matrix, whose row `i` encodes the information bit `i` alone."""
        if not self.k:
            raise InputError("this matrix has no nonzero codeword, and so no generator matrix")
        rows, columns, ones = [], [], 0
        for first in range(0, self.k, self._step):
            units = np.eye(min(self._step, self.k - first), self.k, first, np.uint8)
            row, column = np.nonzero(self._encoder.encode(units))
            try:
                check_size(self.n, self.k, ones := ones + len(row))
            except InputError as error:
                raise InputError(f"the generator is too dense: {error}; use codewords") from None
            rows.append((row + first).astype(np.int32))
            columns.append(column.astype(np.int32))
        return Code(self.n, self.k, np.concatenate(columns), np.concatenate(rows))

    @property
    def _step(self) -> int:
        return max(1, _BITS_AT_ONCE // self.n)
