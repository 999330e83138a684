"""Every pattern of one weight, each on one random codeword."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.rates.batch_decoding import Batches
from verifier.rates.links import Link
from verifier.rates.received import flipped_frames
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.tally import EXAMPLES, Pattern


@dataclass(frozen=True)
class PatternTest(Result):
    """A test, and no guarantee: a pattern that passes may still fail on another codeword.

    Attributes:
        kind: `test`, so that no program takes its JSON for that of a sweep.
        decoder: With all its options.
        weight: The number of errors.
        patterns: How many patterns have that weight.
        decoded: How many of them were tried, in dictionary order.
        complete: Whether those are all.
        failures: Those that left a bit wrong.
        examples: The first 20 of them.
        example_words: The ones of the codeword on which each of these failed.
    """

    kind: str = field(default="test", init=False)
    decoder: Decoder
    weight: int
    patterns: int
    decoded: int
    complete: bool
    failures: int
    examples: tuple[Pattern, ...]
    example_words: tuple[Pattern, ...]


def all_patterns(link: Link, weight: int, budget: Budget) -> Iterator[Batch]:
    patterns = itertools.combinations(link.sent_bits.tolist(), weight)
    return flipped_frames(link, patterns, math.comb(len(link.sent_bits), weight), None, budget)


def run_pattern_test(link: Link, weight: int, budget: Budget) -> PatternTest:
    def run(batch: Batch, stop: StopFlag) -> tuple[int, Batch]:
        return len(batch.llrs), batch.rows(link.bit_errors(batch, stop) > 0)

    batches, decoded, failures = Batches(all_patterns(link, weight, budget)), 0, 0
    examples: list[Pattern] = []
    words: list[Pattern] = []
    for count, failing in batches.in_order(run, budget):
        decoded, failures = decoded + count, failures + len(failing.llrs)
        for llrs, word in zip(failing.llrs[: EXAMPLES - len(words)], failing.words, strict=False):
            examples.append(tuple(np.flatnonzero(np.where(word, llrs > 0, llrs < 0)).tolist()))
            words.append(tuple(np.flatnonzero(word).tolist()))
    counts = math.comb(len(link.sent_bits), weight), decoded, batches.are_all_done, failures
    return PatternTest(link.setting.decoder, weight, *counts, tuple(examples), tuple(words))
