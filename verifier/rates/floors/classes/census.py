"""How many connected elementary sets each class has, as independent samples show it."""

from dataclasses import dataclass, field

import numpy as np

from verifier.channels.channel import Reals
from verifier.codes.code import Indices
from verifier.decoders.bulk import Flags
from verifier.rates.floors.classes.frame_search import ODD_CHECKS, SIZES
from verifier.rates.floors.classes.samples import Level
from verifier.rates.floors.work import totals

# A class is sampled fairly if the standard error of its count is at most this part of it.
_LARGEST_ERROR = 0.3
# The leafless sets of a class are counted apart only if they are this part of it.
_LEAST_LEAFLESS = 0.2
# A sample counts half as much with each later round, in which the samples are wider.
_FADING = 0.5


def _table(*further: int) -> Reals:
    return np.zeros((SIZES, ODD_CHECKS, *further))


@dataclass
class Census:
    """Sums over samples, by `a` and `b`."""

    STORED = "samples", "by_sent_bits", "squares", "leafless", "places"

    samples: Reals = field(default_factory=lambda: np.zeros((SIZES, 1)))
    by_sent_bits: Reals = field(default_factory=lambda: _table(SIZES))
    squares: Reals = field(default_factory=_table)  # of each sample's count
    leafless: Reals = field(default_factory=_table)
    places: Reals = field(default_factory=_table)  # the sets that were in the samples

    def add_level(self, level: Level, sent_bits: Indices) -> None:
        a, b = level.variables.shape[1], np.minimum(level.b, ODD_CHECKS)
        keys, size = b * SIZES + sent_bits, (ODD_CHECKS + 1) * SIZES
        counts = totals(keys, level.weights, size).reshape(-1, SIZES)[:-1]
        self.samples[a] += 1
        self.by_sent_bits[a] += counts
        self.squares[a] += counts.sum(axis=1) ** 2
        self.leafless[a] += totals(b, level.leafless, ODD_CHECKS + 1)[:-1]
        self.places[a] += np.bincount(b, minlength=ODD_CHECKS + 1)[:-1]

    def add(self, other: "Census") -> None:
        for name, own in vars(self).items():
            own += getattr(other, name)

    def fade(self) -> None:
        for own in vars(self).values():
            own *= _FADING

    def mean_of(self, sums: Reals) -> Reals:
        return np.asarray(sums / np.maximum(self.samples, np.finfo(float).tiny))

    @property
    def counts(self) -> Reals:
        return self.mean_of(self.by_sent_bits.sum(axis=2))

    @property
    def is_fair(self) -> Flags:
        counts = self.counts
        variances = (self.mean_of(self.squares) - counts**2) / np.maximum(self.samples - 1, 1)
        return np.asarray((counts > 0) & (variances <= (_LARGEST_ERROR * counts) ** 2))

    def count_of(self, a: int, b: int, only_leafless: bool) -> float | None:
        """None unless the class was sampled fairly."""
        if a >= SIZES or b >= ODD_CHECKS or not self.is_fair[a, b]:
            return None
        count, leafless = self.counts[a, b], self.mean_of(self.leafless)[a, b]
        if only_leafless:
            return float(leafless) if leafless >= _LEAST_LEAFLESS * count else None
        return float(count)
