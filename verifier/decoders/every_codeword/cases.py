"""Settling one pattern by cases on the bits of the codeword that was sent."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.bulk import OPEN, UNFINISHED
from verifier.decoders.every_codeword.runs import UNKNOWN, Cases, IntervalDecoder, Work
from verifier.decoders.simd.lanes import LANES
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.structure.encoding import Bits, SystematicEncoder

# A code of a higher dimension is stood in for by so many random codewords.
_MOST_WORDS = 256
# A pattern stays open if more cases than this are open at once.
_MOST_CASES = 1024
# So many bits, the nearest to the errors, are tried for each split.
_CANDIDATES = 128


class Codewords(NamedTuple):
    """Their sums are codewords. If `are_basis`, every codeword is such a sum."""

    rows: Bits
    are_basis: bool

    def random_sums(self, count: int, random: np.random.Generator) -> Bits:
        chosen = random.integers(0, 2, (count, len(self.rows))).astype(np.float32)
        return (chosen @ self.rows.astype(np.float32) % 2).astype(np.uint8)


def codewords_of(code: Code, shortened: tuple[int, ...], stop: StopFlag) -> Codewords:
    known = _known_for(code, shortened)
    if not known:
        encoder = SystematicEncoder(code, shortened, Budget(stop=stop))
        if (dimension := len(encoder.information)) <= _MOST_WORDS:
            known.append(Codewords(encoder.encode(np.eye(dimension, dtype=np.uint8)), True))
        else:
            words = encoder.random_words(_MOST_WORDS, np.random.default_rng(0))
            known.append(Codewords(words, False))
    return known[0]


@lru_cache(maxsize=2)  # Each thread and each weight needs the same.
def _known_for(code: Code, shortened: tuple[int, ...]) -> list[Codewords]:
    return []


class Finding(NamedTuple):
    outcome: int  # as `IntervalDecoder.run` gives it, but UNFINISHED if it fails on `word`
    word: Bits | None = None


def settle_by_cases(
    code: Code,
    intervals: IntervalDecoder,
    pattern: Integers,
    first_case: Cases,
    codewords: Codewords,
    first_failing: Callable[[Bits], Bits | None],
    stop: StopFlag,
) -> Finding:
    """Split all open cases at one more bit, until none is left or there are too many.

    Each case keeps one of its codewords, and `rest` has sums that are 0 in all given bits.
    `first_failing` picks a codeword on which the pattern fails, if there is one among its rows.
    """
    random, nearest, latest = np.random.default_rng(0), _by_distance(code, pattern), 1
    cases, words, rest = first_case[None].copy(), np.zeros((1, code.n), np.uint8), codewords
    # Intervals that miss the iteration in which the real runs end only grow, and that is noise.
    samples = intervals.run_cases(pattern, codewords.random_sums(LANES, random), stop)
    run_briefly = partial(
        intervals.run_cases, pattern, stop=stop, iterations=max(int(samples.outcomes.max()), 1)
    )
    while len(cases) <= _MOST_CASES:
        is_free = np.bitwise_or.reduce(rest.rows, axis=0) > 0
        if rest.are_basis:  # Then the parity checks fix all other bits.
            cases[:, ~is_free] = words[:, ~is_free]
        work = intervals.run_cases(pattern, cases, stop)
        is_open, latest = work.outcomes <= UNFINISHED, max(latest, int(work.outcomes.max()))
        cases, words = cases[is_open], words[is_open]
        if not len(cases):
            return Finding(latest)
        if (word := first_failing(words ^ rest.random_sums(len(words), random))) is not None:
            return Finding(UNFINISHED, word)
        if not is_free.any():
            return Finding(latest if rest.are_basis else OPEN)
        candidates = nearest[is_free[nearest]][:_CANDIDATES]
        bit = _best_split(run_briefly, cases[run_briefly(cases).doubt.argmax()], candidates)
        having = np.flatnonzero(rest.rows[:, bit])
        pivot, rows = rest.rows[having[0]], rest.rows.copy()
        rows[having] ^= pivot
        rest = rest._replace(rows=np.delete(rows, having[0], axis=0))
        cases, words = np.vstack([cases, cases]), np.vstack([words, words ^ pivot])
        cases[:, bit] = words[:, bit]
    return Finding(OPEN)


def _best_split(run: Callable[[Cases], Work], case: Cases, candidates: Integers) -> int:
    """The bit whose two values leave the least doubt in this case."""
    assert (case[candidates] == UNKNOWN).all()
    trials = np.tile(case, (2, len(candidates), 1))
    trials[:, np.arange(len(candidates)), candidates] = [[0], [1]]
    work = run(trials.reshape(-1, len(case)))
    doubt = np.where(work.outcomes > 0, 0, work.doubt).reshape(2, -1)
    return int(candidates[doubt.sum(axis=0).argmin()])


def _by_distance(code: Code, pattern: Integers) -> Integers:
    """All variables, the errors first. Those beyond four checks come last, in any order."""
    variables, checks = code.edge_list()
    is_near, closeness = np.isin(np.arange(code.n), pattern), np.zeros(code.n, np.int64)
    for _ in range(4):
        closeness += is_near
        is_near[variables[np.isin(checks, checks[is_near[variables]])]] = True
    return np.argsort(-closeness, kind="stable")
