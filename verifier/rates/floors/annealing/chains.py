"""The failures near the listed sets whose weights are above the cap.

Markov chains start from the capped part. In the long run, they show how much lies outside it for
each part inside. They reach only what is near, so they err toward too little.
"""

from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Outcomes
from verifier.decoders.simd.lanes import LANES
from verifier.rates.floors.annealing.moves import move
from verifier.rates.floors.annealing.populations import MOST_BITS
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.limits import GROUPS
from verifier.rates.floors.work import resampled
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# The chains are looked at so often. The first half of the looks is not counted.
_LOOKS = 12
# A bit forgets its value in about 3 / size moves. Shorter chains would show too little outside.
_SHORTEST, _LONGEST = 4, 30
# Each chain is decoded in a lane, and there are enough for two threads.
_AT_ONCE = 2 * LANES
# A smaller share inside the cap cannot be measured. The limits are then too far apart anyway.
_LEAST_INSIDE = 0.04


class Chains(NamedTuple):
    ratios: Reals  # float64[groups]: the probability outside the capped part, over that inside
    drift: float  # how much that has grown from their second quarter to their second half
    failures: Outcomes  # where they ended
    move_size: float


def least_frames(size: float) -> int:
    return int(LANES * _SHORTEST / size)


def run_chains(
    link: Link,
    counted: Counted,
    size: float,
    frames: int,
    random: np.random.Generator,
    budget: Budget,
) -> Chains:
    frames = max(frames, least_frames(size))
    # More work goes into more chains and longer ones alike.
    length = min(_SHORTEST * (frames / least_frames(size)) ** (1 / 3), _LONGEST) / size
    count = _AT_ONCE * max(1, int(min(frames / length, MOST_BITS / link.n)) // _AT_ONCE)
    moves = max(3, int(max(frames / count, length)) // _LOOKS)
    kept, masses, _ = counted.failures
    failures = random.permutation(kept[resampled(masses, count, random)])
    shares = []
    if not len(failures):
        return Chains(np.zeros(GROUPS), 0.0, failures, size)
    for look in range(_LOOKS):
        size = move(link, failures, 0, size, moves, random, budget)
        if look >= _LOOKS // 4:
            shares.append(counted.shares_of(failures, random, budget).reshape(GROUPS, -1))
    inside = np.mean(shares[_LOOKS // 4 :], axis=(0, 2))
    early, share = (
        max(float(np.mean(one)), _LEAST_INSIDE) for one in (shares[: _LOOKS // 4], inside)
    )
    # The ratio is linearized about the mean share, or one group could blow it up.
    ratios = 1 / share - 1 - (inside - inside.mean()) / share**2
    return Chains(ratios, 1 / share - 1 / early, failures, size)
