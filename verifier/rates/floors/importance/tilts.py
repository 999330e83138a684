"""Learning how far to tilt each bit of each set: toward its mean LLR in the failures.

A few failures are enough to move all sets of a kind. A bit leaves its kind only after more.
"""

import numpy as np

from verifier.channels.channel import Reals
from verifier.codes.code import Integers
from verifier.rates.floors.importance.tilted_frames import LARGEST_TILT, TiltedChannels
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.work import totals

# So many failures move a kind, and a single bit, half of the way.
_FOR_A_KIND, _FOR_A_BIT = 1, 20
# A trial shows nothing unless some frames fail. Guesses move by this step until this part does.
_STEP, _MOST_RAISED, _FAILING = 0.1, 0.6, 0.03


class Tilts:
    """`values` has an entry for each place in the list of sets."""

    STORED = "values", "_of_kinds", "_has_failed", "_raised"

    def __init__(self, sets: SetList, channel: TiltedChannels) -> None:
        self._sets, self._channel = sets, channel
        self.values, self._of_kinds = np.zeros(0), np.zeros(0)
        self._has_failed = np.zeros(0, np.bool_)  # per kind
        self._raised = 0.0  # what is added to the first guess for a kind that has never failed

    def take_new_sets(self) -> None:
        sets, known = self._sets, len(self._of_kinds)
        self._of_kinds = np.append(self._of_kinds, self._guesses()[known:])
        self._has_failed = np.pad(self._has_failed, (0, len(self._of_kinds) - known))
        fresh = np.repeat(self._of_kinds[sets.kinds], sets.a) * sets.is_sent[sets.variables]
        self.values = np.append(self.values, fresh[len(self.values) :])

    def _guesses(self) -> Reals:
        """A codeword fails from the tilt 1/2 on. Odd checks call for more."""
        a, b, _ = np.array(list(self._sets.kind_numbers)).reshape(-1, 3).T
        return np.asarray(np.minimum(0.5 + 0.2 * b / a + self._raised * (b > 0), LARGEST_TILT))

    def adapt_guesses(self, failing: float) -> None:
        """To the part of the frames that failed among those of sets on trial."""
        step = _STEP if failing < _FAILING else -_STEP if failing > 4 * _FAILING else 0
        sets, self._raised = self._sets, min(max(self._raised + step, 0), _MOST_RAISED)
        self._of_kinds = np.where(self._has_failed, self._of_kinds, self._guesses())
        kinds = np.repeat(sets.kinds, sets.a)
        guessed = self._of_kinds[kinds] * sets.is_sent[sets.variables]
        self.values = np.where(self._has_failed[kinds], self.values, guessed)

    def update(self, numbers: Integers, masses: Reals, llrs: Reals) -> None:
        """From failures drawn from these sets. `llrs` has their tilted bits, one after another."""
        sets, channel = self._sets, self._channel
        self._has_failed[sets.kinds[numbers]] = True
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
