"""What a curve is about: a code, a decoder and a quantizer."""

from collections.abc import Sequence

import numpy as np

from verifier.channels.quantizer import Quantizer, completed_for
from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.decoder import Decoder, checked_columns
from verifier.errors import InputError, require_range
from verifier.runtime.budget import Budget
from verifier.structure.encoding import SystematicEncoder
from verifier.structure.rank import dimension

_CODEWORDS = 1024


class Setting:
    """With Eb/N0 and without a quantizer, a decoder of integers gets the default one."""

    def __init__(
        self, name: str, code: Code, decoder: Decoder, quantizer: Quantizer | None, by_ebn0: bool
    ) -> None:
        self.name, self.code, self.decoder = name, code, decoder
        if quantizer is None and by_ebn0 and decoder._input.kind == "integers":
            quantizer = Quantizer()
        self.quantizer = quantizer and completed_for(quantizer, decoder)
        self._pools: dict[int, Integers] = {}

    @property
    def takes_bit_flips(self) -> bool:
        """Whether it gets hard decisions, and treats 0 and 1 alike, as in a sweep."""
        is_hard = self.quantizer is None and not self.decoder._input.takes_reals
        return is_hard and self.decoder._is_symmetric

    def rate(self, budget: Budget) -> float:
        """The dimension after shortening, over the number of sent bits."""
        code, decoder = self.code, self.decoder
        if not (bits := dimension(code, decoder.known, budget)):
            raise InputError(f"{self.name} has no information bits, and so no Eb/N0; give --rate")
        return bits / decoder.sent_count(code)

    def counted_bits(self, columns: Sequence[int] | str | None, budget: Budget) -> Indices:
        """An int32[n] with 1 for each bit that counts. A shortened bit never does."""
        is_counted = np.full(self.code.n, columns is None, np.int32)
        if columns == "information":
            columns = SystematicEncoder(self.code, self.decoder.known, budget).information
        if columns is not None:
            columns = checked_columns("count_bits", columns)
            require_range("each counted column", max(columns, default=0), 0, self.code.n - 1)
            is_counted[list(columns)] = 1
        is_counted[list(self.decoder.known)] = 0
        if not is_counted.any():
            raise InputError(f"{self.name} has no bit left to count; change --count-bits")
        return is_counted

    def codeword_pool(self, seed: int, budget: Budget) -> Integers:
        """An int64[words, n] with a random codeword in each bit."""
        if seed not in self._pools:
            encoder = SystematicEncoder(self.code, self.decoder.known, budget)
            words = encoder.random_words(_CODEWORDS, np.random.default_rng([seed, 4]))
            packed = np.ascontiguousarray(np.packbits(words.T, 1))
            self._pools[seed] = np.ascontiguousarray(packed.view(np.int64).T)
        return self._pools[seed]
