"""Belief propagation from the package `ldpc`. It takes true LLRs, so give no quantizer."""

from collections.abc import Callable
from typing import Any

import ldpc
import numpy as np
from scipy import sparse, special


def make(h: Any) -> Callable[[Any], Any]:
    options = {"bp_method": "product_sum", "max_iter": 30, "input_vector_type": "syndrome"}
    decoder = ldpc.BpDecoder(sparse.csr_matrix(h), error_rate=0.1, **options)

    def decode(llrs: Any) -> Any:
        # The package looks for the errors in the hard decisions, from their syndrome.
        bits, chances = (llrs < 0).astype(np.uint8), special.expit(-np.abs(llrs).clip(0, 30))
        for word, own, syndrome in zip(bits, chances, bits @ h.T % 2, strict=True):
            decoder.update_channel_probs(own.tolist())
            word ^= decoder.decode(syndrome)
        return bits

    return decode
