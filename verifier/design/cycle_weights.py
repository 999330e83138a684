"""How many short cycles a new edge would close, with most weight on those of light columns."""

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers

Floats = NDArray[np.float64]

_STEPS = 5
_FADING = 0.2


def passing_weights(column_weights: Integers | Indices) -> Floats:
    """What a walk keeps on passing each variable. Heavy ones are hard to trap."""
    return _FADING / np.maximum(column_weights - 1, 1) ** 2.0


def arrivals(
    senders: Integers, relays: Integers, keeps: tuple[Floats, Floats], start: Floats, cut: int = -1
) -> tuple[Floats, Floats]:
    """Add up the walks that start with `start` on each edge and never turn back.

    Edge `i` joins `senders[i]` and `relays[i]`, and `keeps` says what passing a node of either
    side keeps. No walk uses the edge `cut`. Returns what arrives at each relay, and what of
    that came by each edge.
    """
    sender_keeps, relay_keeps = keeps[0][senders], keeps[1][relays]
    if cut >= 0:
        sender_keeps[cut] = relay_keeps[cut] = 0
    by_edge, sent = start.copy(), start
    for _ in range(_STEPS - 1):
        back = (np.bincount(relays, sent)[relays] - sent) * relay_keeps
        sent = (np.bincount(senders, back)[senders] - back) * sender_keeps
        by_edge += sent
    return np.bincount(relays, by_edge, len(keeps[1])).astype(np.float64), by_edge
