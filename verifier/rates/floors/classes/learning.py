"""Learning each class's share and tilt from the failures that it explains.

As for listed sets, this steers the sampling and nothing else.
"""

import numpy as np

from verifier.rates.floors.classes.census import Census
from verifier.rates.floors.classes.counting import Lessons, Sampled
from verifier.rates.floors.classes.frame_search import ODD_CHECKS, SIZES
from verifier.rates.floors.classes.mixture import ClassMixture
from verifier.rates.floors.importance.counting import LEAST_DECODED
from verifier.rates.floors.importance.tilted_frames import TiltedChannels
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.links import Link

# This part of the frames goes to all classes, whether or not they have explained anything.
_EXPLORING = 0.3
# So many failures move a tilt half of the way.
_FOR_A_TILT = 3
# A class whose frames have never failed has its tilt raised by this.
_RAISE = 0.1
# The cap rises to the weight of this rank in the last round.
_COMMON_RANK = 8


class ClassLearner:
    STORED = "census", "masses", "_tilts", "common_weight", "decoded"

    def __init__(self, sets: SetList, link: Link) -> None:
        self._sets, self._link, self._channel = sets, link, TiltedChannels(link.channel)
        self.census = Census()
        a, b = np.indices((SIZES, ODD_CHECKS))
        self.masses, self._tilts = np.zeros(a.shape), np.minimum(0.5 + 0.3 * b / (a + 0.1), 1)
        self.common_weight = 0.0
        self.decoded = 1.0  # the part of the frames that was left after thinning

    def mixture(self, largest: int) -> ClassMixture:
        is_used = self.census.is_fair
        is_used[:2], is_used[largest + 1 :] = False, False
        explored, learned = np.sqrt(self.census.places) * is_used, self.masses**0.7 * is_used
        shares = _EXPLORING * explored / (explored.sum() or 1)
        shares += (1 - _EXPLORING) * learned / (learned.sum() or 1)
        shares /= shares.sum() or 1
        return ClassMixture(self._link, self._sets, self._channel, self.census, shares, self._tilts)

    def learn(self, sampled: Sampled) -> None:
        census, groups = self.census, sampled.groups
        census.fade()
        for group in groups:
            census.add(group.census)
        sums = np.sum([one.lessons for one in groups], axis=0).reshape(-1, SIZES, ODD_CHECKS)
        lessons, tiny = Lessons(*sums), np.finfo(float).tiny
        self.masses = (self.masses + 2 * lessons.masses / len(groups)) / 3
        by_sent_bits = census.by_sent_bits * np.exp(
            sampled.mixture.bit_normalizers[..., None] * np.arange(SIZES)
        )
        sent_bits = by_sent_bits @ np.arange(SIZES) / np.maximum(by_sent_bits.sum(axis=2), tiny)
        seen = lessons.masses**2 / np.maximum(lessons.squares, tiny) * (lessons.squares > 0)
        means = self._channel.mean_llr(self._tilts)
        found = lessons.evidence / np.maximum(lessons.masses * np.maximum(sent_bits, 1), tiny)
        self._tilts = self._channel.tilt_for(means + (found - means) * seen / (seen + _FOR_A_TILT))
        is_harmless = (lessons.draws > 20) & (lessons.failures == 0) & (self._tilts < 1)
        self._tilts += _RAISE * is_harmless
        if sampled.mixture.constants.max() > -np.inf:
            self.decoded = max(float(lessons.draws.sum()) / sampled.frames, LEAST_DECODED)
        weights = np.sort(np.concatenate([one.uncapped for one in groups]))[::-1]
        self.common_weight = float(weights[_COMMON_RANK - 1 :][:1].sum())
