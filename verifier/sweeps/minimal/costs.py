"""Rough counts of the patterns searched and listed. They steer plans, and never a count."""

import math

import numpy as np

from verifier.codes.code import Code, two_step_walks
from verifier.decoders.bulk import random_patterns
from verifier.decoders.locality.promise import Locality

PER_TOGGLE_AND_NEIGHBOUR = 2e-9
_SAMPLE = 1000


def listing_seconds(code: Code) -> float:
    """For listing the neighbours of every variable."""
    return PER_TOGGLE_AND_NEIGHBOUR * two_step_walks(code)


def searched_count(locality: Locality, size: int) -> float:
    """The search tries the neighbours of each centre that so few errors can put at risk."""
    risks, around = locality.new_risks(), locality.around
    as_error = risks.slack - risks.penalty <= (size - 1) * risks.overlap
    from_outside = (risks.slack <= size * risks.overlap) & (risks.slack >= size)
    inside = (around[as_error] ** (size - 1)).sum() / math.factorial(size - 1) * (size <= 2)
    return float(inside + (around[from_outside] ** size).sum() / math.factorial(size))


def risky_count(locality: Locality, size: int) -> float:
    return math.comb(locality.code.n, size) * _risky_fraction(locality, size) if size else 0


def _risky_fraction(locality: Locality, size: int) -> float:
    n, risks = locality.code.n, locality.new_risks()
    sample = random_patterns(np.random.default_rng(0), n, size, _SAMPLE).astype(np.int32)
    flags = locality.are_risky(sample)
    if flags.sum() >= 10:
        return float(flags.mean())
    # Too rare to sample: about the chance that two of the errors are neighbours.
    pairs_are_risky = bool((risks.slack - risks.penalty <= risks.overlap).any())
    return (
        min(10 / _SAMPLE, math.comb(size, 2) * locality.neighbours / n) if pairs_are_risky else 0.0
    )
