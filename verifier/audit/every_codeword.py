"""Deciding patterns on every codeword. It shares the mathematics of docs/every-codeword.md.

A *case* is a row with 0 or 1 for each bit that is given, and FREE for the others.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.audit import intervals
from verifier.audit.decoders import (
    OPEN,
    UNFINISHED,
    Decoder,
    as_decoded,
    can_be_wrong_codeword,
    integer_rule,
)
from verifier.audit.graph import Graph, Numbers
from verifier.audit.integers import LANES, shrunk_sizes
from verifier.audit.options import Record, is_symmetric, most_positive_reply
from verifier.errors import OutOfTimeError

# Words as rows, with 8 bits in a byte.
Packed = NDArray[np.uint8]
Cases = NDArray[np.uint8]
FREE, CORRECTED = 2, 1
_LARGEST_SUM = 2**13 - 1
_RANDOM_WORDS, _MOST_CASES, _CANDIDATES = 2048, 4096, 192
# A basis of a longer code would not fit into memory, so only the intervals are tried.
_LONGEST_WITH_BASIS = 20_000


def decoder_for(graph: Graph, record: Record) -> "Decoder | EveryCodeword":
    return Decoder(graph, record) if is_symmetric(record) else EveryCodeword(graph, record)


class EveryCodeword:
    """For one thread."""

    def __init__(self, graph: Graph, record: Record) -> None:
        self._graph = graph = as_decoded(graph, record)
        self._record, rule = record, integer_rule(graph, record)
        sizes = shrunk_sizes(rule)
        if max(map(len, graph.columns)) * sizes.max() + rule.channel.max() > _LARGEST_SUM:
            raise OutOfTimeError("its posterior LLRs are too large for the auditor")
        longest = max(map(len, graph.rows), default=0)
        rows = *[graph.n] * 6, len(rule.variables), longest, longest + 1, 4
        self._state = intervals.Intervals(
            rule,
            np.concatenate([-sizes[:0:-1], sizes]).astype(np.int16),
            most_positive_reply(record),
            min(rule.top_posterior, _LARGEST_SUM),
            int("sums" in record.get("twos_complement", ())),
            record["ties"] == "zero",
            *(np.zeros((count, 2, LANES), np.int16) for count in rows),
        )
        self._any_word = np.full((1, graph.n), FREE, np.uint8)
        self._any_word[0, list(record.get("shortened", ()))] = 0

    def outcomes(self, patterns: Numbers, stop: Numbers) -> Numbers:
        """CORRECTED on every codeword, UNFINISHED on some, or OPEN."""
        outcomes = self.in_cases(
            patterns, self._any_word, stop, min(3, self._record["iterations"])
        )[0]
        left = np.flatnonzero(outcomes != CORRECTED)
        outcomes[left] = self.in_cases(patterns[left], self._any_word, stop)[0]
        left = np.flatnonzero(outcomes == OPEN)
        on_zero = self.in_cases(patterns[left], np.zeros_like(self._any_word), stop)[0]
        outcomes[left[on_zero == UNFINISHED]] = UNFINISHED
        for at in np.flatnonzero(outcomes == OPEN) if self._graph.n <= _LONGEST_WITH_BASIS else ():
            outcomes[at] = self._by_cases(patterns[at : at + 1], stop)
        return outcomes

    def on_words(self, patterns: Numbers, words: Sequence[Sequence[int]], stop: Numbers) -> Numbers:
        """Each pattern on the codeword with those ones. A word that is none shows no failure."""
        rows = np.array([np.isin(np.arange(self._graph.n), ones) for ones in words], np.uint8)
        is_sent = ~(rows > self._any_word).any(axis=1)
        for row in self._graph.rows:
            is_sent &= rows[:, row].sum(axis=1) % 2 == 0
        return np.where(is_sent, self.in_cases(patterns, rows, stop)[0], CORRECTED)

    def in_cases(
        self, patterns: Numbers, cases: Cases, stop: Numbers, iterations: int | None = None
    ) -> tuple[Numbers, Numbers]:
        """Each row's outcome on all codewords of its case, and how far it is from being corrected.

        One pattern or one case serves all rows. With fewer `iterations`, only CORRECTED is sure.
        """
        count = len(patterns) if len(cases) == 1 else len(cases)
        patterns = np.broadcast_to(patterns, (count, patterns.shape[1]))
        cases = np.broadcast_to(cases, (count, self._graph.n))
        outcomes, distances = np.zeros((2, count), np.int64)
        for first in range(0, count, LANES):
            some = slice(first, first + LANES)
            self._start(patterns[some], cases[some])
            is_whole = (cases[some] != FREE).all(axis=1)
            outcomes[some], distances[some] = self._run(is_whole, iterations, stop)
        return outcomes, distances

    def _start(self, patterns: Numbers, cases: Cases) -> None:
        y, is_mirrored = self._state.y, self._state.is_mirrored
        y[:, 0] = self._state.rule.channel[:, None]
        y[patterns, 0, np.arange(len(patterns))[:, None]] *= -1
        y[:, 1] = -y[:, 0]
        is_mirrored[:, 0, : len(cases)], is_mirrored[:, 1, : len(cases)] = (
            cases.T == 1,
            cases.T == 0,
        )

    def _run(
        self, is_whole: Numbers, iterations: int | None, stop: Numbers
    ) -> tuple[Numbers, Numbers]:
        state, count = self._state, len(is_whole)
        outcomes, distances = np.full(count, OPEN), np.zeros(count, np.int64)
        is_running, may_succeed, may_go_wrong = np.ones(count, bool), *np.zeros((2, count), bool)
        for iteration in range(1, (iterations or self._record["iterations"]) + 1):
            if stop[0]:
                raise OutOfTimeError
            intervals.advance(state, iteration == 1)
            distances += is_running * (1 - state.posteriors[:, 0, :count]).clip(0).sum(axis=0)
            if iteration < state.rule.first_judged:
                continue
            is_right = state.estimates[:, 0, :count].min(axis=0) > 0
            may_succeed |= is_running & (state.estimates[:, 1, :count].max(axis=0) < 0)
            may_stop, must_stop = self._on_another_codeword(is_running & ~is_right, is_whole)
            may_go_wrong |= may_stop
            outcomes[is_running & is_right & ~may_go_wrong] = CORRECTED
            is_running &= ~is_right & ~must_stop
            if not is_running.any():
                break
        outcomes[~may_succeed] = UNFINISHED
        return outcomes, distances

    def _on_another_codeword(self, is_asked: Numbers, is_whole: Numbers) -> tuple[Numbers, Numbers]:
        """Whether each run may stop there in this iteration, and whether it must."""
        state, count = self._state, len(is_asked)
        may_be = state.estimates < int(state.rule.settles_ties)
        may_be_wrong, may_be_right = may_be[:, 0], may_be[:, 1]
        is_possible = np.zeros(LANES, np.int16)
        is_possible[:count] = is_asked & (may_be_wrong | may_be_right)[:, :count].all(axis=0)
        is_one, is_erased = (
            (~may_be_right).astype(np.int16),
            (may_be_wrong & may_be_right).astype(np.int16),
        )
        intervals.rule_out(
            state.rule, is_one, is_erased, np.zeros((2, LANES), np.int16), is_possible
        )
        may_stop = (is_possible & (is_one | is_erased).max(axis=0))[:count] > 0
        for at in np.flatnonzero(may_stop & is_whole & is_erased[:, :count].any(axis=0)):
            may_stop[at] = can_be_wrong_codeword(
                self._graph, state.estimates[:, 0, at].astype(np.int64)
            )
        return may_stop, may_stop & is_whole

    @functools.cached_property
    def _basis(self) -> Packed:
        """Of the codewords. Each column that depends on earlier ones gives one."""
        pivots, words = dict[int, tuple[int, int]](), []
        for v in np.flatnonzero(self._any_word[0] == FREE).tolist():
            syndrome, word = sum(1 << check for check in self._graph.columns[v]), 1 << v
            while pivot := pivots.get(syndrome.bit_length()):
                syndrome, word = syndrome ^ pivot[0], word ^ pivot[1]
            if syndrome:
                pivots[syndrome.bit_length()] = syndrome, word
            else:
                words.append(word.to_bytes(-(-self._graph.n // 8), "little"))
        return np.frombuffer(b"".join(words), np.uint8).reshape(len(words), -(-self._graph.n // 8))

    def _unpacked(self, words: Packed) -> Any:
        return np.unpackbits(words, 1, self._graph.n, "little")

    def _samples(self, words: Packed, basis: Packed, random: np.random.Generator) -> Cases:
        """Each word plus a random sum of the basis."""
        words = words.copy()
        for row in basis:
            words[random.random(len(words)) < 0.5] ^= row
        return np.array(self._unpacked(words))

    def _by_cases(self, pattern: Numbers, stop: Numbers) -> int:
        """A case is one of the `words` plus any sum of the `basis`. A split takes out one row."""
        basis, random = self._basis, np.random.default_rng(2)
        words, run = (
            np.zeros((1, basis.shape[1]), np.uint8),
            functools.partial(self.in_cases, pattern, stop=stop),
        )
        for count in (_RANDOM_WORDS // 16, _RANDOM_WORDS):
            samples = self._samples(words.repeat(count, axis=0), basis, random)
            if (run(samples)[0] == UNFINISHED).any():
                return UNFINISHED
        # Splits are judged by the iterations that the real runs need.
        limits = range(self._state.rule.first_judged, self._record["iterations"] + 1)
        needed = next(at for at in limits if (run(samples[:LANES], iterations=at)[0] > 0).all())
        nearest = np.array(self._outwards_from(pattern[0].tolist()))
        while len(words) <= _MOST_CASES:
            is_free = self._unpacked(np.bitwise_or.reduce(basis, axis=0, keepdims=True))[0] > 0
            cases = np.where(is_free, np.uint8(FREE), self._unpacked(words))
            is_open = run(cases)[0] != CORRECTED
            if not is_open.any():
                return CORRECTED
            words, cases = words[is_open], cases[is_open]
            if (run(self._samples(words, basis, random))[0] == UNFINISHED).any():
                return UNFINISHED
            bits = nearest[is_free[nearest]][:_CANDIDATES]
            trials = np.tile(cases[run(cases, iterations=needed)[1].argmax()], (2 * len(bits), 1))
            trials[np.arange(len(trials)), bits.repeat(2)] = np.arange(len(trials)) % 2
            outcomes, distances = run(trials, iterations=needed)
            bit = int(
                bits[(distances * (outcomes != CORRECTED)).reshape(-1, 2).sum(axis=1).argmin()]
            )
            has_bit = basis[:, bit // 8] >> bit % 8 & 1 > 0
            pivot = basis[has_bit][0]
            basis = np.vstack([basis[~has_bit], basis[has_bit][1:] ^ pivot])
            words = np.vstack([words, words ^ pivot])
        return OPEN

    def _outwards_from(self, errors: list[int]) -> list[int]:
        order, seen = list(errors), set(errors)
        for v in order:
            near = itertools.chain.from_iterable(
                self._graph.rows[c] for c in self._graph.columns[v]
            )
            order += (new := sorted(set(near) - seen))
            seen.update(new)
        return order + sorted(set(range(self._graph.n)) - seen)
