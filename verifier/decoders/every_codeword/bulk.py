"""Deciding patterns on every codeword: by intervals, then random codewords, then cases."""

from collections.abc import Callable
from functools import partial

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.decoders import reference
from verifier.decoders.bulk import OPEN, UNFINISHED, UNWANTED, RowDecoder
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.cases import Finding, codewords_of, settle_by_cases
from verifier.decoders.every_codeword.runs import UNKNOWN
from verifier.decoders.promises import graph_left
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.encoding import Bits

# Random codewords are tried in rounds of these sizes, since most failures show on the first few.
_ROUNDS = (64, 448)
_MOST_REMEMBERED = 4096


class IntervalRowDecoder(RowDecoder):
    """Only the intervals, with no bit given. It leaves many patterns OPEN, but it is quick."""

    def __init__(self, code: Code, decoder: Decoder) -> None:
        self._code, self._decoder = code, decoder
        self._intervals = decoder._interval_decoder(graph_left(code, decoder))
        self._any_word = np.full(code.n, UNKNOWN, np.uint8)
        self._any_word[list(decoder.known)] = 0

    def decode_rows(
        self, patterns: Integers | Indices, stop: StopFlag, bit_errors: Indices = UNWANTED
    ) -> Indices:
        work = self._intervals.run(
            patterns, self._any_word[None], np.zeros(len(patterns), np.int64), stop
        )
        bit_errors[:] = work.doubtful[: len(bit_errors)]
        return work.outcomes


class EveryCodewordDecoder(IntervalRowDecoder):
    """An outcome is positive if the pattern is corrected on every codeword, or UNFINISHED, or OPEN.

    Luck decides which patterns stay open. So where a symmetry is used, `leader_of` must move each
    row to one pattern of its orbit, and the whole orbit then has one outcome.
    """

    def __init__(
        self, code: Code, decoder: Decoder, leader_of: Callable[[Integers], Integers] = np.sort
    ) -> None:
        super().__init__(code, decoder)
        self._leader_of, self._on_zero_word = leader_of, reference.bulk_for(code, decoder)
        self._findings: dict[bytes, Finding] = {}

    def decode_rows(
        self, patterns: Integers | Indices, stop: StopFlag, bit_errors: Indices = UNWANTED
    ) -> Indices:
        outcomes = self._on_zero_word.decode_rows(patterns, stop).clip(UNFINISHED)
        # Those of like difficulty share a batch, which runs until its slowest ends.
        left = np.argsort(outcomes, kind="stable")[np.count_nonzero(outcomes == UNFINISHED) :]
        outcomes[left] = super().decode_rows(patterns[left], stop)
        if len(left := np.flatnonzero(outcomes == OPEN)):
            leaders = self._leader_of(patterns[left].astype(np.int64))
            outcomes[left] = [self._settled(leader, stop).outcome for leader in leaders]
        return outcomes

    def failing_word(self, pattern: tuple[int, ...], stop: StopFlag) -> tuple[int, ...] | None:
        """The ones of the codeword on which it is found to fail, if it is."""
        errors = np.array(sorted(pattern), np.int64)
        if self._on_zero_word.decode_rows(errors[None], stop)[0] <= UNFINISHED:
            return ()
        word = self._settled(errors, stop).word
        return None if word is None else tuple(np.flatnonzero(word).tolist())

    def _settled(self, pattern: Integers, stop: StopFlag) -> Finding:
        if (finding := self._findings.get(pattern.tobytes())) is None:
            if len(self._findings) >= _MOST_REMEMBERED:
                self._findings.clear()
            finding = self._findings[pattern.tobytes()] = self._settle(pattern, stop)
        return finding

    def _settle(self, pattern: Integers, stop: StopFlag) -> Finding:
        codewords = codewords_of(self._code, self._decoder.known, stop)
        random, first_failing = (
            np.random.default_rng(1),
            partial(self._first_failing, pattern, stop),
        )
        for count in _ROUNDS:
            if (word := first_failing(codewords.random_sums(count, random))) is not None:
                return Finding(UNFINISHED, word)
        return settle_by_cases(
            self._code, self._intervals, pattern, self._any_word, codewords, first_failing, stop
        )

    def _first_failing(self, pattern: Integers, stop: StopFlag, words: Bits) -> Bits | None:
        outcomes = self._intervals.run_cases(pattern, words, stop).outcomes
        for at in np.flatnonzero(outcomes <= UNFINISHED).tolist():
            # Only the worst ties leave a whole codeword open, since they need elimination.
            if outcomes[at] == UNFINISHED or self._fails_plainly(pattern, words[at], stop):
                return np.array(words[at])
        return None

    def _fails_plainly(self, pattern: Integers, word: Bits, stop: StopFlag) -> bool:
        ones = np.flatnonzero(word).tolist()
        budget = Budget(stop=stop)
        return reference.decode(self._code, self._decoder, pattern.tolist(), budget, ones).failed


def on_every_codeword(
    code: Code, decoder: Decoder, leader_of: Callable[[Integers], Integers] = np.sort
) -> RowDecoder:
    """Its outcomes hold whichever codeword is sent. For most decoders the zero word will do."""
    if decoder._is_symmetric:
        return reference.bulk_for(code, decoder)
    return EveryCodewordDecoder(code, decoder, leader_of)


def surely_correcting(code: Code, decoder: Decoder) -> RowDecoder:
    """The same for the patterns that it corrects, but it may give up on others too early."""
    if decoder._is_symmetric:
        return reference.bulk_for(code, decoder)
    return IntervalRowDecoder(code, decoder)
