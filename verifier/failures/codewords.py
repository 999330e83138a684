"""Failures from light codewords. Half of one is as near to it as to the zero word."""

import itertools

import numpy as np

from verifier.codes.code import Code, Indices
from verifier.decoders.decoder import Decoder
from verifier.distances.problem import Problem, Word
from verifier.distances.randomized import RandomSearch
from verifier.runtime.budget import Budget

_HALVES, _HEAVIEST = 16, 200


class LightCodewords:
    """Those without shortened bits. Only the sent bits count toward a weight."""

    def __init__(self, code: Code, decoder: Decoder, seed: int) -> None:
        self._columns = np.delete(np.arange(code.n), decoder.known)
        left = (
            Code.from_columns(map(code.checks_of, self._columns.tolist()), code.m)
            if decoder.known
            else code
        )
        free = np.searchsorted(self._columns, decoder.unsent).tolist()
        self._search, self._erased = (
            RandomSearch(Problem(left, "minimum"), seed, free),
            decoder.unsent,
        )
        self._random = np.random.default_rng(seed)

    def run(self, budget: Budget, batches: int) -> None:
        self._search.run(budget, batches=batches)

    def run_from(self, known: list[Word], batches: int, budget: Budget) -> None:
        """No timing changes what this finds. It raises `OutOfTimeError` if it cannot finish."""
        self._search.add(tuple(np.searchsorted(self._columns, one).tolist()) for one in known)
        self._search.run_whole(batches, budget)

    @property
    def words(self) -> list[Word]:
        """Lightest first."""
        return [tuple(self._columns[list(word)].tolist()) for word in self._search.words]

    @property
    def ceiling(self) -> int | None:
        """No decoder corrects every pattern of one error more."""
        weights = map(self._search.weight, self._search.words)
        return next((max(weight - 1, 0) // 2 for weight in weights), None)

    def halves(self) -> list[Indices]:
        """Arrays of ascending patterns. Each comes with its other half, as one of the two fails."""
        patterns: list[Indices] = []
        for word in self.words:
            sent = np.setdiff1d(word, self._erased)
            for _ in range(_HALVES if len(sent) <= _HEAVIEST else 0):
                patterns += map(np.sort, np.array_split(self._random.permutation(sent), 2))
        by_weight = itertools.groupby(sorted(patterns, key=len), len)
        return [np.array(list(alike), np.int32) for weight, alike in by_weight if weight]
