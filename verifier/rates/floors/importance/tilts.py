"""Learning how far to tilt each bit of each set: toward its mean LLR in the failures.

A few failures are enough to move all sets of a kind. A bit leaves its kind only after more.
"""

import numpy as np

from verifier.channels.channel import Reals
from verifier.codes.code import Integers
from verifier.rates.floors.importance.mixture import TiltedChannels
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import totals

# So many failures move a kind, and a single bit, half of the way.
_FOR_A_KIND, _FOR_A_BIT = 1, 20


class Tilts:
    """`values` has an entry for each place in the list of sets."""

    def __init__(self, sets: SetList, channel: TiltedChannels) -> None:
        self._sets, self._channel = sets, channel
        self.values, self._of_kinds = np.zeros(0), np.zeros(0)

    def take_new_sets(self) -> None:
        """A codeword fails from the tilt 1/2 on. Odd checks call for more."""
        sets = self._sets
        kinds = list(sets.kind_numbers)[len(self._of_kinds) :]
        self._of_kinds = np.append(self._of_kinds, [min(0.5 + 0.2 * b / a, 1) for a, b, _ in kinds])
        fresh = np.repeat(self._of_kinds[sets.kinds], sets.a) * sets.is_sent[sets.variables]
        self.values = np.append(self.values, fresh[len(self.values) :])

    def update(self, numbers: Integers, masses: Reals, llrs: Reals) -> None:
        """From failures drawn from these sets. `llrs` has their tilted bits, one after another."""
        sets, channel = self._sets, self._channel
        (failures, places), means = sets.places_of(numbers), channel.mean_llr(self.values)
        is_sent, kinds = sets.is_sent[sets.variables], np.repeat(sets.kinds, sets.a)
        changes, masses = llrs - means[places], masses[failures] * is_sent[places]
        by_kind, bits = _weighted_means(kinds[places], changes, masses, len(self._of_kinds))
        sizes = np.array([a for a, _, _ in sets.kind_numbers])
        by_kind *= bits / (bits + _FOR_A_KIND * sizes)
        by_bit, seen = _weighted_means(places, changes - by_kind[kinds[places]], masses, len(means))
        means += by_kind[kinds] + by_bit * seen / (seen + _FOR_A_BIT)
        self.values = channel.tilt_for(means) * is_sent
        self._of_kinds = channel.tilt_for(channel.mean_llr(self._of_kinds) + by_kind)


def _weighted_means(
    groups: Integers, values: Reals, masses: Reals, count: int
) -> tuple[Reals, Reals]:
    """Each group's mean, and how many values of equal mass it is worth."""
    parts = masses / np.maximum(totals(groups, masses, count), np.finfo(float).tiny)[groups]
    squares = totals(groups, parts**2, count)
    return totals(groups, parts * values, count), (squares > 1e-9) / np.maximum(squares, 1e-9)
