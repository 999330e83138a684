"""The most promising patterns of one weight, and what has been done with each."""

import numpy as np

from verifier.codes.code import Indices, Integers


class Pool:
    """Rows are ascending patterns, best first. `keys` tells patterns apart by random labels.

    Two patterns with one key would only make the search overlook one of them.
    """

    def __init__(self, weight: int, labels: Integers) -> None:
        self.patterns: Indices = np.zeros((0, weight), np.int32)
        self._labels, self._scores = labels, np.zeros(0)
        self._used: dict[str, Integers] = {}

    def keys(self, patterns: Indices) -> Integers:
        return np.asarray(self._labels[patterns].sum(axis=1))

    def distinct(self, patterns: Indices) -> Integers:
        """The place of the first of each."""
        return np.unique(self.keys(patterns), return_index=True)[1]

    def add(self, patterns: Indices, scores: np.ndarray, most: int) -> None:
        patterns, scores = np.vstack((self.patterns, patterns)), np.append(self._scores, scores)
        kept = self.distinct(patterns)
        kept = kept[np.argsort(-scores[kept], kind="stable")[:most]]
        self.patterns, self._scores = patterns[kept], scores[kept]

    def take(self, purpose: str, count: int) -> Indices:
        """The best that were not yet taken for this purpose."""
        keys, used = self.keys(self.patterns), self._used.get(purpose, np.zeros(0, np.int64))
        chosen = np.flatnonzero(~np.isin(keys, used))[:count]
        self._used[purpose] = np.append(used, keys[chosen])
        return self.patterns[chosen]
