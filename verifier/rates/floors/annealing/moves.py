"""Random moves among the failing frames, by Metropolis's rule."""

import math

import numpy as np

from verifier.channels.channel import Reals
from verifier.channels.drawing import Distributions, Outcomes, distributions, draw
from verifier.decoders.simd.lanes import LANES
from verifier.rates.floors.work import part_size, parts_of, spread
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

# Random walks mix best near this share (Roberts and Rosenthal, Statistical Science 16, 2001).
_ACCEPTED_SHARE = 0.35
# A larger move would draw the frame anew, and a smaller one would never get anywhere.
_SMALLEST_MOVE, _LARGEST_MOVE = 0.004, 1.0


def moves_of(chances: Reals, size: float) -> Reals:
    """A float64[outcomes, outcomes] of the chances that a bit moves from one to another.

    The outcomes are taken for intervals of a standard normal value, which walks by about
    `sqrt(size)`. The flow from `i` to `j` equals that from `j` to `i`, so the walk keeps `chances`.
    """
    from scipy.special import ndtri

    if not chances.all() or len(chances) == 1:  # An impossible outcome takes no part.
        moves, possible = np.eye(len(chances)), np.flatnonzero(chances)
        if len(possible) > 1:
            moves[np.ix_(possible, possible)] = moves_of(chances[possible], size)
        return moves
    below, above = np.cumsum(chances)[:-1], np.cumsum(chances[::-1])[-2::-1]
    cuts = np.where(below < above, ndtri(below), -ndtri(above))
    gaps = np.diff(cuts, prepend=-np.inf, append=np.inf).clip(1e-3, 1)
    speeds, ratios = 1 / np.minimum(gaps[:-1], gaps[1:]) ** 2, chances[1:] / chances[:-1]
    rates = np.diag(speeds * np.minimum(ratios, 1), 1)
    rates += np.diag(speeds * np.minimum(1 / ratios, 1), -1)
    walk = np.linalg.inv(np.diag(1 + size * rates.sum(axis=1)) - size * rates)
    # Taking the lesser of two opposite flows removes what rounding has done to their balance.
    flows = chances[:, None] * np.maximum(walk, 0)
    moves = np.minimum(flows, flows.T) / chances[:, None]
    return np.asarray(moves + np.diag(np.maximum(1 - moves.sum(axis=1), 0)))


def _moves_by_outcome(chances: Reals, size: float) -> Distributions:
    """A move changes only what is received. The rows of QAM all have the same chances."""
    width = chances.shape[2]
    different, kinds = np.unique(chances.reshape(-1, width), axis=0, return_inverse=True)
    rows, received = np.divmod(np.arange(chances.size), width)
    moves = np.vstack([moves_of(own, size) for own in different])
    return distributions(moves, kinds.ravel()[rows] * width + received, rows * width)


def move(
    link: Link,
    failures: Outcomes,
    level: float,
    size: float,
    moves: int,
    random: np.random.Generator,
    budget: Budget,
) -> float:
    """Move each frame so often, in place. Returns a better size for the next time.

    A move keeps the distribution of the channel at this level of noise, and is kept only if the
    frame still fails. So it keeps the distribution of the failures.
    """
    chances = link.channel.noisier(level)
    # Failures of different kinds need moves of different sizes.
    tables = [_moves_by_outcome(chances, size * factor) for factor in (1, 3, 1 / 3)]

    def run(own: Outcomes, random: np.random.Generator, stop: StopFlag) -> tuple[Outcomes, int]:
        own, accepted = own.copy(), 0
        for number in range(moves):
            proposed = draw(tables[number % len(tables)], own, random)
            is_failing = link.fails(proposed, random, stop)
            own[is_failing] = proposed[is_failing]
            accepted += int(is_failing.sum())
        return own, accepted

    # Even a few long chains are shared out.
    parts = parts_of(len(failures), min(part_size(*failures.shape), max(LANES, len(failures) // 2)))
    moved = spread(run, [failures[part] for part in parts], random, budget)
    for part, (own, _) in zip(parts, moved, strict=True):
        failures[part] = own
    share = sum(accepted for _, accepted in moved) / (len(failures) * moves)
    return min(max(size * math.exp(4 * (share - _ACCEPTED_SHARE)), _SMALLEST_MOVE), _LARGEST_MOVE)
