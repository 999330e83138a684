"""Feeding patterns to the bit-sliced decoder, a word at a time."""

from verifier.code import Indices, Integers
from verifier.compiled import kernel, pointers
from verifier.decoding.kernels.engine import add_errors, run
from verifier.decoding.kernels.state import (
    UNFINISHED,
    Engine,
    Graph,
)
from verifier.decoding.kernels.words import (
    LANES,
)


@kernel
def decode_extensions(
    graph: Graph,
    engine: Engine,
    prefixes: Indices,
    rows: Indices,
    lasts: Indices,
    is_clustered: bool,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `prefixes[rows[i]] + lasts[i]`. False if told to stop.

    `is_clustered` changes only the speed: it suits patterns that are drawn from few variables.
    """
    graph, engine = pointers(graph), pointers(engine)
    for offset in range(0, len(lasts), LANES):
        if stop[0]:
            return False
        lanes = min(LANES, len(lasts) - offset)
        same_prefix = 0
        for lane in range(lanes):
            at, bit = offset + lane, 1 << (lane & 63)
            last = lasts[at]
            add_errors(engine, last, lane >> 6, bit, is_clustered or engine.is_restless[last] != 0)
            same_prefix |= bit
            if lane & 63 == 63 or lane == lanes - 1 or rows[at + 1] != rows[at]:
                for position in range(prefixes.shape[1]):
                    add_errors(engine, prefixes[rows[at], position], lane >> 6, same_prefix, True)
                same_prefix = 0
        run(graph, engine, lanes, outcomes, offset)
    return True


@kernel
def decode_lists(
    graph: Graph,
    engine: Engine,
    start: Integers,
    errors: Indices,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `errors[start[i]:start[i + 1]]`. False if told to stop."""
    graph, engine = pointers(graph), pointers(engine)
    for offset in range(0, len(outcomes), LANES):
        if stop[0]:
            return False
        lanes = min(LANES, len(outcomes) - offset)
        for lane in range(lanes):
            for at in range(start[offset + lane], start[offset + lane + 1]):
                add_errors(engine, errors[at], lane >> 6, 1 << (lane & 63), True)
        run(graph, engine, lanes, outcomes, offset)
    return True


@kernel
def add_outcomes(outcomes: Indices, shares: Integers, histogram: Integers) -> int:
    """Add each share to `histogram[outcome]`, and return how many patterns failed."""
    failed = 0
    for at in range(len(outcomes)):
        histogram[outcomes[at]] += shares[at]
        failed += outcomes[at] <= UNFINISHED
    return failed
