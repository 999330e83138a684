"""How many bits a failing frame has wrong on average. That turns its rate into a bit error rate."""

import math

import numpy as np

from verifier.channels.drawing import Outcomes
from verifier.codes.code import Indices, Integers
from verifier.rates.floors.limits import GROUPS, STUDENT, Figure
from verifier.rates.floors.work import over_frames, totals
from verifier.rates.links import Link
from verifier.rates.sampling import Counting, Sample
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag


def mean_errors_of(
    link: Link, failures: Outcomes, groups: Integers, random: np.random.Generator, budget: Budget
) -> Figure | None:
    """From a fair sample. Only failures of different groups are independent of each other."""

    def run(part: Outcomes, random: np.random.Generator, stop: StopFlag) -> Indices:
        return link.bit_errors(link.received(part, random), stop)

    errors = np.concatenate([[], *over_frames(run, failures, random, budget)])
    sums, counts = totals(groups, errors, GROUPS), totals(groups, errors > 0, GROUPS)
    if (filled := np.count_nonzero(counts)) < 2:
        return None
    mean = sums.sum() / counts.sum()
    variance = ((sums - mean * counts) ** 2).sum() / sums.sum() ** 2 * filled / (filled - 1)
    return _around(mean, math.sqrt(variance))


def mean_errors_in(plain: Sample) -> Figure | None:
    if plain.failures < 2:
        return None
    variance = plain.squared_bit_errors / plain.bit_errors**2 - 1 / plain.failures
    return _around(plain.bit_errors / plain.failures, math.sqrt(max(variance, 0)))


def _around(mean: float, relative_error: float) -> Figure:
    """The counts are skewed toward high values, so the error is taken for that of the logarithm."""
    factor = math.exp(STUDENT * relative_error)
    return Figure(float(mean), float(mean / factor), float(mean * factor))


def bit_error_rate(fer: Figure, errors: Figure | None, counting: Counting) -> Figure:
    """Each limit is the product of two, so it is wider than either needs to be."""
    fewest, bits = counting.outer_errors + 1, int(counting.is_counted.sum())
    mean, low, high = errors or (0, fewest, bits)
    low, high = max(low, fewest), min(high, bits)
    return Figure(fer.value * mean / bits, fer.low * low / bits, fer.high * high / bits)
