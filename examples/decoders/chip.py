"""A C model, through ctypes. It takes whole LLRs, so give a quantizer, --channel or a table.

It decides as min-sum does with these options:
--bits 5 --sum-bits 8 --offset 1 --schedule layered --twos-complement sums --ties zero
"""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def make(h: Any) -> Callable[[Any], Any]:
    # With a library that is already built, ctypes.CDLL(path) is all that this needs.
    with tempfile.TemporaryDirectory() as folder:
        source, path = Path(__file__).with_suffix(".c"), f"{folder}/chip.so"
        subprocess.run(["cc", "-O3", "-shared", "-fPIC", "-o", path, source], check=True)
        library = ctypes.CDLL(path)
    matrix = h.indptr.astype(np.int32), h.indices.astype(np.int32)
    messages = np.zeros(h.nnz, np.int8)

    def decode(llrs: Any) -> Any:
        if llrs.dtype != np.int8:
            raise TypeError("this model takes whole LLRs; give a quantizer, such as --llr-bits 5")
        posteriors, iterations = llrs.copy(), np.zeros(len(llrs), np.int32)
        arrays = *matrix, messages, posteriors, iterations
        library.decode(len(llrs), *h.shape, *(array.ctypes for array in arrays))
        return posteriors < 0, iterations

    return decode
