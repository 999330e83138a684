"""Feeding patterns to the bit-sliced decoder, a word at a time."""

from verifier.codes.code import Indices, Integers
from verifier.codes.graph import Graph
from verifier.decoders.bitsliced.runs import add_errors, run
from verifier.decoders.bitsliced.state import WordState
from verifier.decoders.bitsliced.words import WORD_BITS
from verifier.decoders.bulk import UNFINISHED
from verifier.runtime.compiled import kernel, pointers


@kernel
def decode_extensions(
    graph: Graph,
    state: WordState,
    prefixes: Indices,
    rows: Indices,
    lasts: Indices,
    is_clustered: bool,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `prefixes[rows[i]] + lasts[i]`. False if told to stop.

    A prefix is loaded once for all the lanes of a limb that share it.
    `is_clustered` changes only the speed: it suits patterns that are drawn from few variables.
    """
    graph, state = pointers(graph), pointers(state)
    for offset in range(0, len(lasts), WORD_BITS):
        if stop[0]:
            return False
        lanes = min(WORD_BITS, len(lasts) - offset)
        same_prefix = 0
        for lane in range(lanes):
            at, bit = offset + lane, 1 << (lane & 63)
            last = lasts[at]
            add_errors(
                state, last, lane >> 6, bit, is_clustered or state.rule.is_long_lived[last] != 0
            )
            same_prefix |= bit
            if lane & 63 == 63 or lane == lanes - 1 or rows[at + 1] != rows[at]:
                for position in range(prefixes.shape[1]):
                    add_errors(state, prefixes[rows[at], position], lane >> 6, same_prefix, True)
                same_prefix = 0
        run(graph, state, lanes, outcomes, offset)
    return True


@kernel
def decode_lists(
    graph: Graph,
    state: WordState,
    start: Integers,
    errors: Indices,
    outcomes: Indices,
    stop: Integers,
) -> bool:
    """Decode each pattern `errors[start[i]:start[i + 1]]`. False if told to stop."""
    graph, state = pointers(graph), pointers(state)
    for offset in range(0, len(outcomes), WORD_BITS):
        if stop[0]:
            return False
        lanes = min(WORD_BITS, len(outcomes) - offset)
        for lane in range(lanes):
            for at in range(start[offset + lane], start[offset + lane + 1]):
                add_errors(state, errors[at], lane >> 6, 1 << (lane & 63), True)
        run(graph, state, lanes, outcomes, offset)
    return True


@kernel
def add_outcomes(outcomes: Indices, shares: Integers, histogram: Integers) -> int:
    """Add each share to `histogram[outcome]`, and return how many patterns failed."""
    failed = 0
    for at in range(len(outcomes)):
        histogram[outcomes[at]] += shares[at]
        failed += outcomes[at] <= UNFINISHED
    return failed
