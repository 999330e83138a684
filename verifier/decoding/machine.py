"""One thread's compiled decoder for one code."""

import numpy as np

from verifier.code import Code, Indices, Integers
from verifier.decoding.kernels import batches
from verifier.decoding.kernels.state import COUNTS, Engine, Graph
from verifier.decoding.kernels.words import LIMBS
from verifier.decoding.rules import Decoder
from verifier.errors import OutOfTimeError
from verifier.parallel import StopFlag

_HUGE_PAGE = 2**21 // 8


def graph_of(code: Code) -> Graph:
    return Graph(
        code.n, code.m, code.column_start, code.column_checks, code.row_start, code.row_variables
    )


def threshold_tables(code: Code, decoder: Decoder) -> tuple[Integers, Integers]:
    """`b` by stage and degree, and the quorum by degree. Absent degrees never reach either."""
    degrees = np.unique(code.column_weights).tolist()
    iterations = range(2, min(decoder.constant_from, decoder.iterations + 1) + 1)
    size = degrees[-1] + 1
    thresholds = np.full((len(iterations), size), size, np.int64)
    thresholds[:, degrees] = [[decoder.threshold(d, i) for d in degrees] for i in iterations]
    quorums = np.full(size, size, np.int64)
    quorums[degrees] = [decoder.quorum(degree) for degree in degrees]
    return thresholds, quorums


class Machine:
    """Decodes many patterns at once. An outcome above 0 is the iteration that corrected one."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        *,
        restless: Indices | None = None,
        whole_graph: bool = False,
    ) -> None:
        """Without the list of `restless` errors, every error is taken to be one."""
        n, m = code.n, code.m
        thresholds, quorums = threshold_tables(code, decoder)
        received, sent, estimates, sums, parity, scratch = _words(
            n, code.edges, n + 1, 2 * m + 2, m, 2 * len(quorums) + 3
        )
        lowest = np.minimum(thresholds, quorums).min(axis=0)
        floors = np.where(lowest[code.column_weights] == 1, -1, 0)
        is_restless = np.zeros(n, np.int32)
        is_restless[slice(None) if restless is None else restless] = 1
        self.graph = graph_of(code)
        self.engine = Engine(
            iterations=decoder.iterations,
            whole_graph=whole_graph,
            traces=False,
            thresholds=thresholds,
            quorums=quorums,
            floors=floors,
            is_restless=is_restless,
            received=received,
            own=np.zeros(n, np.int64),
            sent=sent,
            is_sending=np.zeros(n, np.int32),
            estimates=estimates,
            sums=sums,
            parity=parity,
            scratch=scratch,
            heard=floors.copy(),
            woken=np.zeros(code.edges + 1, np.int32),
            queued_at=np.zeros(n, np.int64),
            listed=np.zeros(2 * m + 2, np.int64),
            loaded=np.zeros(n + 1, np.int32),
            queue=np.zeros(n + 1, np.int32),
            wrong=np.zeros(n + 1, np.int32),
            active=np.zeros(2 * m + 2, np.int32),
            reached=np.zeros(m + 1, np.int32),
            reached_at=np.zeros(m, np.int64),
            counts=np.zeros(COUNTS, np.int64),
        )

    def decode_lists(self, start: Integers, errors: Integers, stop: StopFlag) -> Indices:
        """The outcome of each pattern `errors[start[i]:start[i + 1]]`."""
        outcomes = np.empty(len(start) - 1, np.int32)
        positions = errors.astype(np.int32)
        if not batches.decode_lists(self.graph, self.engine, start, positions, outcomes, stop):
            raise OutOfTimeError
        return outcomes

    def decode_rows(self, patterns: Integers, stop: StopFlag) -> Indices:
        count, weight = patterns.shape
        return self.decode_lists(np.arange(count + 1) * weight, patterns.ravel(), stop)


def random_patterns(random: np.random.Generator, n: int, weight: int, count: int) -> Integers:
    """Rows of `weight` distinct positions, each set as likely as any other."""
    if 4 * weight > n:
        return np.argsort(random.random((count, n)), axis=1)[:, :weight]
    # Drawing repeats again treats all positions alike, so it favours no set.
    patterns = random.integers(0, n, (count, weight))
    while True:
        patterns.sort(axis=1)
        repeats = patterns[:, 1:] == patterns[:, :-1]
        if not repeats.any():
            return patterns
        patterns[:, 1:][repeats] = random.integers(0, n, np.count_nonzero(repeats))


def _words(*counts: int) -> list[Integers]:
    """Zeroed arrays of words, aligned so that no word straddles a cache line.

    They share one large block, for which numpy asks the system for huge pages.
    """
    ends = np.cumsum(counts) * LIMBS
    memory = np.zeros(max(ends[-1], _HUGE_PAGE) + 2 * _HUGE_PAGE, np.int64)
    return np.split(memory[-(memory.ctypes.data // 8) % _HUGE_PAGE :], ends)[:-1]
