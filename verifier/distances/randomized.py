"""The upper end: light words and sets, from decoding noise with one bit forced wrong."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.graph import graph_of
from verifier.decoders.min_sum import MinSum
from verifier.decoders.simd.engine import SimdBulkDecoder
from verifier.decoders.simd.nodes import LARGEST_BYTE
from verifier.distances.kernels.light_sets import (
    Elimination,
    eliminate,
    shrink_stopping_set,
)
from verifier.distances.problem import Problem, Word
from verifier.errors import ContradictionError
from verifier.gf2.packed import new_basis
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all, map_in_threads

_KEPT = 32
_TRIES_PER_BATCH, _BATCH_EDGES = 16, 100_000
# The columns of an elimination: at least so many, and no more than fit in so many bits.
_FEWEST_COLUMNS, _MOST_BITS = 64, 1 << 28
# The channel LLR of a bit without noise, and the posterior LLR that forces a bit wrong.
_UNIT, _FORCED = 8, -20_000


def largest_stopping_set(problem: Problem) -> Indices:
    """Flags. Peeling leaves the union of all stopping sets."""
    code = problem.code
    inside, counts = np.ones(code.n, np.int32), code.row_weights.tolist()
    waiting = [check for check, count in enumerate(counts) if count == 1]
    for check in waiting:
        for variable in [v for v in code.variables_of(check) if inside[v]]:
            inside[variable] = 0
            for other in code.checks_of(variable):
                counts[other] -= 1
                waiting += [other] if counts[other] == 1 else []
    return inside


class RandomSearch:
    """It can be run again and again. `words` has the lightest few, lightest first.

    A bit in `free` is as likely 1 as 0, and adds nothing to a word's weight.
    """

    def __init__(self, problem: Problem, seed: int, free: Sequence[int] = ()) -> None:
        self._problem, self._graph, self._seed = problem, graph_of(problem.code), seed
        self._signatures, self._free = problem.signatures(), frozenset(free)
        self._inside = largest_stopping_set(problem) if problem.kind == "stopping" else None
        self._batches = itertools.count()
        self.words: list[Word] = []

    def weight(self, word: Word) -> int:
        return len(set(word) - self._free)

    def run(self, budget: Budget, *, enough: int = 0, batches: int | None = None) -> None:
        """Until time is up, or a word weighs at most `enough`."""

        def is_enough() -> bool:
            return bool(self.words) and self.weight(self.words[0]) <= enough

        numbers = itertools.islice(self._batches, batches)
        for _, found in map_in_threads(self._batch, numbers, budget, enough=is_enough):
            self.add(found)

    def run_whole(self, batches: int, budget: Budget) -> None:
        """A batch looks at the words that are known, so none is added until all have ended."""
        numbers = list(itertools.islice(self._batches, batches))
        self.add(itertools.chain(*map_all(self._batch, numbers, budget)))

    def add(self, found: Iterable[Word]) -> None:
        ranked = sorted({*self.words, *found}, key=lambda word: (self.weight(word), word))
        for word in set(ranked[:_KEPT]).difference(self.words):
            if not self._problem.accepts(word):
                raise ContradictionError(f"the search offers {word}, which does not count")
        self.words = ranked[:_KEPT]

    def _batch(self, number: int, stop: StopFlag) -> list[Word]:
        random, found = np.random.default_rng([self._seed, number]), []
        tries = max(1, min(_TRIES_PER_BATCH, _BATCH_EDGES // (self._graph.edges + 1)))
        for order in self._rankings(tries, random):
            if stop[0]:
                break
            if self._inside is not None:
                found += self._stopping_set(order, self._inside.copy())
            else:
                found += self._codewords(order, random, stop)
        return found

    def _rankings(self, tries: int, random: np.random.Generator) -> Indices:
        """An int32[tries, n]: the bits, from the likeliest 1, after some iterations of min-sum.

        No setting suits all codes, so the noise, the scale and the iterations are drawn anew.
        """
        code, lanes = self._problem.code, np.arange(tries)
        llrs = 1 + random.uniform(0, 0.9, tries) * random.standard_normal((code.n, tries))
        llrs[list(self._free)] = 0
        for lane in lanes[random.random(tries) < 0.3] if self.words else ():
            near = self.words[random.integers(len(self.words))]  # Light words often overlap.
            llrs[list(near), lane] *= random.uniform(0, 0.7)
        forced = random.integers(code.n, size=tries), lanes
        scores, limits = _UNIT * llrs, 2 ** random.uniform(1, 5, tries)
        scores[forced] = -LARGEST_BYTE
        decoder = MinSum(
            bits=8, scale=random.integers(10, 17) / 16, schedule="layered", sum_bits=16
        )
        if isinstance(engine := decoder.bulk(code), SimdBulkDecoder):
            engine.load_llrs(np.rint(scores).clip(-LARGEST_BYTE, LARGEST_BYTE).astype(np.int8))
            run = engine.watch(np.zeros((0, 1), np.int32), int(limits.max()))
            for iteration, (posteriors, _) in enumerate(run, 1):
                posteriors[forced] = _FORCED
                scores += posteriors[:, :tries] * (iteration <= limits)
        return np.argsort(scores.T).astype(np.int32, order="C")

    def _stopping_set(self, order: Indices, inside: Indices) -> list[Word]:
        variables, checks = self._problem.code.edge_list()
        counts = np.bincount(checks[inside[variables] > 0], minlength=self._graph.m).astype(
            np.int32
        )
        shrink_stopping_set(self._graph, order[::-1].copy(), inside, counts, np.empty_like(inside))
        return [tuple(np.flatnonzero(inside).tolist())] if inside.any() else []

    def _codewords(self, order: Indices, random: np.random.Generator, stop: StopFlag) -> list[Word]:
        """Each column that depends on earlier ones closes a codeword."""
        n, m = self._graph.n, self._graph.m
        most = min(n, _MOST_BITS // (m + min(n, 1 << 14)))
        fewest = min(most, _FEWEST_COLUMNS) if self.words else most
        columns = order[: round(fewest * (most / fewest) ** min(1, random.uniform(0, 1.3)))]
        signature_words = self._signatures.shape[1]
        basis = new_basis(m, len(columns), signature_words + -(-len(columns) // 64))
        vectors, history = (
            basis.vectors.reshape(len(columns), -1),
            basis.pivot_words + signature_words,
        )
        weights = np.zeros(len(columns), np.int32)
        state = Elimination(basis, signature_words, self._signatures.ravel(), weights)
        eliminate(self._graph, state, columns, stop)
        closing = np.flatnonzero(state.weights)
        lightest = vectors[closing[np.argsort(state.weights[closing])[:2]], history:]
        flags = np.unpackbits(lightest.astype("<i8").view(np.uint8), axis=1, bitorder="little")
        return [tuple(np.sort(columns[np.flatnonzero(row)]).tolist()) for row in flags]
