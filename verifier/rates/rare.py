"""Importance sampling around known failures, for weights at which random patterns hardly fail.

The failures of a weight are those that contain a known one, and the rest. The first are sampled
by adding random errors to known failures, as in Karp and Luby's estimate of a union.
"""

import math
from collections.abc import Mapping

import numpy as np

from verifier.codes.code import Code, Indices, Integers, offsets_of
from verifier.codes.symmetry.groups import Symmetry
from verifier.decoders.bulk import random_patterns
from verifier.decoders.decoder import Decoder
from verifier.failures.evaluator import Evaluator
from verifier.rates.sampling import limit_between
from verifier.runtime.budget import Budget
from verifier.runtime.compiled import kernel

_MOST_COPIES = 500_000
_SAMPLES = 2000


class KnownFailures:
    """`counts[w]` different patterns of weight `w` are known to fail.

    The *cores* are those that contain no lighter one. A core may be listed several times.
    """

    def __init__(
        self, code: Code, decoder: Decoder, orbits: Mapping[int, Indices], symmetry: Symmetry
    ) -> None:
        """`orbits` has one pattern of each, by weight, lightest first."""
        self._n, self._sent, self._judge = code.n, decoder.sent_bits(code), Evaluator(code, decoder)
        self._cores: dict[int, tuple[Indices, Integers]] = {}
        self.orbits = orbits
        self.counts: dict[int, int] = {}
        for weight, patterns in orbits.items():
            patterns = patterns[: max(1, _MOST_COPIES // symmetry.order)]
            images = symmetry.images(patterns.astype(np.int64))
            fixing = (images == patterns[:, None, :]).all(axis=2).sum(axis=1)
            self.counts[weight] = int((symmetry.order // fixing).sum())
            cores = images[self.cores_inside(patterns) == 0].reshape(-1, weight)
            if len(cores):
                start = offsets_of(np.bincount(cores[:, 0], minlength=code.n))
                ordered = cores[np.argsort(cores[:, 0], kind="stable")].astype(np.int32)
                self._cores[weight] = ordered, start

    def cores_inside(self, patterns: Integers | Indices) -> Integers:
        counts, rows = np.zeros(len(patterns), np.int64), np.ascontiguousarray(patterns, np.int64)
        for cores, start in self._cores.values():
            count_inside(cores, start, rows, np.zeros(self._n, np.int32), counts)
        return counts

    def share_around(
        self, weight: int, seed: int, tail: float, budget: Budget
    ) -> tuple[float, float, float]:
        """The share of all patterns that contain a core and fail, and its two limits.

        A draw is a core and further errors. A pattern with `k` cores is drawn in `k` ways, so
        it counts as `1/k`. Each limit is wrong with a chance of at most `tail`.
        """
        n, random = len(self._sent), np.random.default_rng([seed, 2, weight])
        ways = {
            size: len(cores) * math.comb(n - size, weight - size)
            for size, (cores, _) in self._cores.items()
            if size <= weight
        }
        if not ways:
            return 0.0, 0.0, 0.0
        total = sum(ways.values())
        draws = random.multinomial(_SAMPLES, [count / total for count in ways.values()])
        patterns = np.vstack(
            [
                self._drawn(size, weight, count, random)
                for size, count in zip(ways, draws, strict=True)
            ]
        )
        failed = self._judge.decode(patterns.astype(np.int32), budget)[0] <= 0
        mean = float((1 / self.cores_inside(patterns[failed])).sum()) / _SAMPLES
        scale = total / math.comb(n, weight)
        low, high = mean_limits(mean, _SAMPLES, tail)
        return scale * mean, scale * low, scale * high

    def _drawn(self, size: int, weight: int, count: int, random: np.random.Generator) -> Integers:
        cores = self._cores[size][0]
        cores = cores[random.integers(len(cores), size=count)]
        # Places among the other sent bits, moved past the core's own.
        others = random_patterns(random, len(self._sent) - size, weight - size, count)
        for place in np.searchsorted(self._sent, cores).T:
            others = others + (others >= place[:, None])
        return np.hstack((cores, self._sent[others]))


def mean_limits(mean: float, count: int, tail: float) -> tuple[float, float]:
    """Hoeffding's limits, which hold for independent values of any distribution from 0 to 1.

    >>> [round(limit, 3) for limit in mean_limits(0.5, 1000, 0.025)]
    [0.457, 0.543]
    """
    from scipy.special import rel_entr

    def is_inside(truth: float) -> bool:
        surprise = count * (rel_entr(mean, truth) + rel_entr(1 - mean, 1 - truth))
        return bool(surprise < -math.log(tail))

    return limit_between(mean, 0.0, is_inside), limit_between(mean, 1.0, is_inside)


@kernel
def count_inside(
    cores: Indices, start: Integers, patterns: Integers, is_error: Indices, counts: Integers
) -> None:
    """Add to `counts` the rows of `cores` within each pattern.

    The cores whose first error is `v` are `cores[start[v]:start[v + 1]]`. `is_error` is scratch.
    """
    for row in range(len(patterns)):
        for at in range(patterns.shape[1]):
            is_error[patterns[row, at]] = 1
        for at in range(patterns.shape[1]):
            for core in range(start[patterns[row, at]], start[patterns[row, at] + 1]):
                inside = 1
                while inside < cores.shape[1] and is_error[cores[core, inside]]:
                    inside += 1
                counts[row] += inside == cores.shape[1]
        for at in range(patterns.shape[1]):
            is_error[patterns[row, at]] = 0
