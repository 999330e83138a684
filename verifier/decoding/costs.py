"""Rough seconds on one core for each form of sweep. They steer plans, and never a count."""

import math

import numpy as np

from verifier.code import Code
from verifier.decoding.locality import Locality
from verifier.decoding.machine import random_patterns
from verifier.decoding.symmetries import Group

_PER_TOGGLE_AND_NEIGHBOUR = 2e-9
_PER_COMPARED_IMAGE = 2e-9
_SAMPLE = 1000


def listing_seconds(code: Code) -> float:
    """For listing the neighbours of every variable."""
    return _PER_TOGGLE_AND_NEIGHBOUR * float((code.row_weights.astype(float) ** 2).sum())


def orbit_seconds(group: Group, patterns: int, weight: int, per_pattern: float) -> float:
    stabiliser = len(group.permutations.leading) / group.n
    return patterns / group.order * (per_pattern + _PER_COMPARED_IMAGE * weight * stabiliser)


def local_seconds(locality: Locality, weight: int, per_pattern: float) -> float:
    """Without symmetry."""
    n, around, mean = locality.code.n, locality.around, locality.neighbours
    alarms, toggle = locality.new_alarms(), 2 * _PER_TOGGLE_AND_NEIGHBOUR * mean

    # Seeds are sought among the neighbours of each centre that so few errors can alarm.
    searched = 0.0
    for size in range(1, weight + 1):
        as_error = alarms.slack - alarms.penalty <= (size - 1) * alarms.overlap
        from_outside = (alarms.slack <= size * alarms.overlap) & (alarms.slack >= size)
        searched += (around[as_error] ** (size - 1)).sum() / math.factorial(size - 1) * (size <= 2)
        searched += (around[from_outside] ** size).sum() / math.factorial(size)

    def alarmed(size: int) -> float:
        return math.comb(n, size) * _alarmed_fraction(locality, size) if size else 0

    prefixes = alarmed(weight - 1)
    decoded = min(alarmed(weight), prefixes * locality.near(weight) + searched)
    per_pattern = min(per_pattern, locality.seconds_per_pattern())
    return float(toggle * (n * mean + searched + prefixes * mean) + decoded * per_pattern)


def _alarmed_fraction(locality: Locality, size: int) -> float:
    n, alarms = locality.code.n, locality.new_alarms()
    sample = random_patterns(np.random.default_rng(0), n, size, _SAMPLE).astype(np.int32)
    flags = locality.have_alarms(sample)
    if flags.sum() >= 10:
        return float(flags.mean())
    # Too rare to sample: about the chance that two of the errors are neighbours.
    pairs_alarm = bool((alarms.slack - alarms.penalty <= alarms.overlap).any())
    return min(10 / _SAMPLE, math.comb(size, 2) * locality.neighbours / n) if pairs_alarm else 0.0
