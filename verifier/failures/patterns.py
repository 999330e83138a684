"""A store of patterns that fail or nearly do, for the search and for repair."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers


@dataclass(frozen=True)
class PatternStore:
    """Patterns of one weight. The higher its score, the nearer one is to failing."""

    patterns: Indices
    scores: NDArray[np.float64]
    labels: Integers | None = None  # as for `keys_of`
    # By purpose, the keys of those that were taken for it.
    taken: dict[str, Integers] = field(default_factory=dict)

    @property
    def weight(self) -> int:
        return int(self.patterns.shape[1])

    @cached_property
    def keys(self) -> Integers:
        return keys_of(self.patterns, self.labels)

    def rows(self, chosen: NDArray[np.bool_] | Integers) -> Self:
        return replace(self, patterns=self.patterns[chosen], scores=self.scores[chosen])

    def highest(self, count: int) -> Self:
        return self.rows(np.argsort(-self.scores, kind="stable")[:count])

    def joined(self, patterns: Indices, scores: NDArray[np.float64]) -> Self:
        """With those of these that it does not hold yet."""
        patterns, scores = np.vstack((self.patterns, patterns)), np.append(self.scores, scores)
        both = replace(self, patterns=patterns, scores=scores)
        return both.rows(np.unique(both.keys, return_index=True)[1])

    def take(self, purpose: str, count: int) -> Indices:
        """The first that were not yet taken for this purpose."""
        taken = self.taken.get(purpose, self.keys[:0])
        chosen = np.flatnonzero(~np.isin(self.keys, taken))[:count]
        self.taken[purpose] = np.append(taken, self.keys[chosen])
        return self.patterns[chosen]


def keys_of(patterns: Indices | Integers, labels: Integers | None = None) -> Integers:
    """The sums of the variables' labels, or of hashes. A collision would only hide a pattern."""
    if labels is not None:
        return np.asarray(labels[patterns].sum(axis=1))
    mixed = (patterns.astype(np.int64) + 1) * 0x2545F4914F6CDD1D
    return np.asarray(((mixed ^ mixed >> 29) * 0x2545F4914F6CDD1D).sum(axis=1))


def distinct(*lists: Indices | Integers, labels: Integers | None = None) -> Indices:
    """In the order of their keys, which is as good as random and depends on no thread."""
    patterns = np.vstack(lists).astype(np.int32)
    return patterns[np.unique(keys_of(patterns, labels), return_index=True)[1]]
