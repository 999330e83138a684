"""Rough seconds on one core for each form of sweep. They steer plans, and never a count."""

import math

import numpy as np

from verifier.codes.code import Code, two_step_walks
from verifier.codes.symmetry.groups import Group
from verifier.decoders.bulk import random_patterns
from verifier.decoders.locality.promise import Locality
from verifier.sweeps.clusters.kernels.listing import BOUNDLESS
from verifier.sweeps.clusters.tracing import Tracer

_PER_TOGGLE_AND_NEIGHBOUR = 2e-9
_PER_COMPARED_IMAGE = 2e-9
_SAMPLE = 1000
_RUNS = 100
_PER_TRACED_LOAD, _PER_CATALOGUED_LOAD, _PER_STEM = 5.5e-8, 1.5e-7, 3e-4
# Of the pairs of two runs' loaded variables, about this share leads to a new error.
_OVERLAP = 0.6
_BYTES_PER_PAIR_AND_LOAD, _MOST_BYTES = 18, 4e9


def listing_seconds(code: Code) -> float:
    """For listing the neighbours of every variable."""
    return _PER_TOGGLE_AND_NEIGHBOUR * two_step_walks(code)


def orbit_seconds(group: Group, patterns: int, weight: int, per_pattern: float) -> float:
    stabiliser = len(group.permutations.leading) / group.n
    return patterns / group.order * (per_pattern + _PER_COMPARED_IMAGE * weight * stabiliser)


def local_seconds(locality: Locality, weight: int, per_pattern: float) -> float:
    """Without symmetry."""
    n, mean = locality.code.n, locality.neighbours
    searched = sum(_searched(locality, size) for size in range(1, weight + 1))
    prefixes = _risky(locality, weight - 1)
    decoded = min(_risky(locality, weight), prefixes * locality.near(weight) + searched)
    per_pattern = min(per_pattern, locality.seconds_per_pattern())
    toggle = 2 * _PER_TOGGLE_AND_NEIGHBOUR * mean
    return float(toggle * (n * mean + searched + prefixes * mean) + decoded * per_pattern)


def cluster_seconds(locality: Locality, weight: int) -> tuple[float, float] | None:
    """For the catalogue, and for the rest without symmetry. None if the form cannot be used."""
    code, rule = locality.code, locality.thresholds
    if rule is None or weight < 3:
        return None
    n, sample = code.n, np.random.default_rng(0).integers(code.n, size=(_RUNS, 1), dtype=np.int32)
    numbers, loads = Tracer(code, rule).describe(sample)
    sizes = np.diff(loads.start)
    loaded, boundless = float(sizes.mean()) + 1, float((numbers == BOUNDLESS).mean())
    overlapping = n * -math.expm1(-_OVERLAP * loaded**2 / n)
    if n * overlapping / 2 * _BYTES_PER_PAIR_AND_LOAD * loaded > _MOST_BYTES:
        return None

    def near(size: int) -> float:
        return n * (1 - (1 - overlapping / n) ** size * (1 - boundless) ** (size + 1))

    stems = _risky(locality, weight - 2)
    prefixes = stems * near(weight - 2) / max(weight - 3, 1) + _searched(locality, weight - 1)
    per_prefix = _PER_TRACED_LOAD * loaded * (weight - 1)
    decoded = near(weight - 1) * min(1, 0.1 + near(weight - 1) / n) + _searched(
        locality, weight
    ) / max(prefixes, 1)
    per_decoded = locality.seconds_per_pattern() / 4
    rest = stems * _PER_STEM + prefixes * (per_prefix + decoded * per_decoded)
    return n * overlapping / 2 * _PER_CATALOGUED_LOAD * loaded, rest


def _searched(locality: Locality, size: int) -> float:
    """The search tries the neighbours of each centre that so few errors can put at risk."""
    risks, around = locality.new_risks(), locality.around
    as_error = risks.slack - risks.penalty <= (size - 1) * risks.overlap
    from_outside = (risks.slack <= size * risks.overlap) & (risks.slack >= size)
    inside = (around[as_error] ** (size - 1)).sum() / math.factorial(size - 1) * (size <= 2)
    return float(inside + (around[from_outside] ** size).sum() / math.factorial(size))


def _risky(locality: Locality, size: int) -> float:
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
