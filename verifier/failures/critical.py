"""The fewest errors inside given sets that defeat the decoder on the whole graph."""

import itertools
from collections.abc import Iterator

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import bulk_for
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.sweeps.sweep import replay_failure
from verifier.sweeps.tally import Pattern

_BATCH = 1 << 14


def lightest_failure(
    code: Code, decoder: Decoder, sets: Integers, budget: Budget
) -> Pattern | None:
    """A lightest failing subset of the sent bits of any row of `sets`, or None."""

    def search(stop: StopFlag) -> Pattern | None:
        bulk = bulk_for(code, decoder)
        for subsets in _subsets(sets):
            patterns = subsets[~np.isin(subsets, decoder.unsent).any(axis=1)]
            failing = patterns[bulk.decode_rows(patterns, stop) <= 0]
            if len(failing):
                return tuple(failing[0].tolist())
        return None

    pattern = run_stoppable(search, budget)
    if pattern is not None:
        replay_failure(code, decoder, pattern)
    return pattern


def _subsets(sets: Integers) -> Iterator[Integers]:
    size = sets.shape[1]
    for weight in range(1, size + 1):
        choices = itertools.combinations(range(size), weight)
        while positions := list(itertools.islice(choices, _BATCH)):
            step = max(1, _BATCH // len(positions))
            for first in range(0, len(sets), step):
                yield sets[first : first + step][:, np.array(positions)].reshape(-1, weight)
