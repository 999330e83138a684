"""The density of a mixture of tilted channels, over that of the true channel."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.decoders.simd.reals import all_of, lanes_below, load_reals, store_reals
from verifier.runtime.compiled import as_int64, inlined, kernel, lowest_bit, pointers

FRAMES_AT_ONCE = 16
# A term this far below the largest, in its logarithm, is left out. Each is under 1e-11 of the sum.
_NEGLIGIBLE = 26.0


class Terms(NamedTuple):
    """A term for each set and each symmetry. Its logarithm is `constant - sum(tilt * LLR)`."""

    sets: int
    order: int  # of the group
    images: Indices  # [n, order], flat: where each symmetry takes each variable
    start: Integers  # int64[sets + 1]: where each set begins in the next two
    variables: Indices
    tilts: NDArray[np.float32]
    constants: NDArray[np.float32]  # per set


class Sums(NamedTuple):
    """Working memory for 16 frames, and the results for all."""

    llrs: NDArray[np.float32]  # [n, 16], flat
    term: NDArray[np.float32]  # [16]
    threshold: NDArray[np.float32]  # [16]: below this a term is negligible
    largest: NDArray[np.float64]  # per frame: the logarithm of its largest term
    scaled: NDArray[np.float64]  # per frame: the sum of its terms, over the largest
    cause: Integers  # per frame: `set * order + symmetry` of its largest term


@inlined
def _add_term(sums: Sums, frame: int, lane: int, number: int) -> None:
    term = sums.term[lane]
    if term <= sums.largest[frame]:
        sums.scaled[frame] += math.exp(term - sums.largest[frame])
    else:
        sums.scaled[frame] = sums.scaled[frame] * math.exp(sums.largest[frame] - term) + 1
        sums.largest[frame], sums.cause[frame] = term, number
        sums.threshold[lane] = term - _NEGLIGIBLE


@kernel
def add_terms(terms: Terms, evidence: NDArray[np.float32], sums: Sums, stop: Integers) -> None:
    """`evidence` has a row for each frame."""
    terms, sums = pointers(terms), pointers(sums)
    for first in range(0, len(evidence), FRAMES_AT_ONCE):
        for lane in range(FRAMES_AT_ONCE):
            is_used = first + lane < len(evidence)
            sums.threshold[lane] = -np.inf if is_used else np.inf
            for variable in range(evidence.shape[1] if is_used else 0):
                sums.llrs[variable * FRAMES_AT_ONCE + lane] = evidence[first + lane, variable]
        for own in range(0 if stop[0] else terms.sets):
            for symmetry in range(terms.order):
                term = all_of(terms.constants[own])
                for at in range(terms.start[own], terms.start[own + 1]):
                    image = terms.images[as_int64(terms.variables[at]) * terms.order + symmetry]
                    term = term - all_of(terms.tilts[at]) * load_reals(sums.llrs, image)
                lanes = lanes_below(load_reals(sums.threshold, 0), term)
                if lanes:
                    store_reals(sums.term, 0, term)
                while lanes:
                    lane, lanes = lowest_bit(lanes), lanes & lanes - 1
                    _add_term(sums, first + lane, lane, own * terms.order + symmetry)
