"""The limits of an estimate, and whether it can be believed. No caller widens them again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from verifier.channels.channel import Reals
from verifier.rates.by_weight import Prediction
from verifier.rates.sampling import TAIL, Sample, clopper_pearson, limit_between

# Each method runs in so many independent groups, and this is Student's 97.5% point for them.
GROUPS, STUDENT = 16, 2.132
# Beyond this ratio of its limits, an estimate is too vague to design by. Where annealing
# carries it, the lower limit alone lies a factor of 2 to 3 away.
_WIDEST_LIMITS = 6.0
# A round has twice the work of the last. If it raises the rate by this factor, more may follow.
_GROWTH = 1.3
# The cross-check compares many limits, so plain simulation must not trip it by chance.
_CHECKING_TAIL = 0.002
_MORE = "try a longer --timeout, or more rounds"


class Figure(NamedTuple):
    """A probability with its 95% limits."""

    value: float = 0.0
    low: float = 0.0
    high: float = 1.0


class Estimate(NamedTuple):
    """What one round has found at one point."""

    total: Figure
    capped: float  # the part that importance sampling has counted
    annealed_low: float = 0.0  # a lower limit of the whole rate, from annealing alone


def lower_limit(values: Reals, count: int, tail: float) -> float:
    """For the mean of `count` independent values of 0 or more. Those that are not listed are 0.

    It holds for any distribution. At the true mean `m`, the product of `1 - b + b x / m` has the
    expectation 1 for each bet `b`, so Markov's inequality keeps it below `1 / tail`
    (Waudby-Smith and Ramdas, arXiv:2010.09686).

    >>> round(lower_limit(np.ones(16), 16, 0.025), 2)
    0.76
    """
    if not (values := values[values > 0]).size:
        return 0.0
    # Rounding down keeps the limit true, and leaves few different values.
    steps, times = np.unique(np.floor(np.log2(values) * 256), return_counts=True)
    sizes, times = np.append(2 ** (steps / 256), 0), np.append(times, count - len(values))
    # The more values there are, and the more they scatter, the smaller the best bet is.
    bets = 0.99 / 3.0 ** np.arange(math.ceil(math.log(count, 3)) - 1)[:, None]

    def is_possible(mean: float) -> bool:
        gains = np.log1p(bets * (sizes / mean - 1)) @ times
        return bool(np.logaddexp.reduce(gains) < math.log(len(bets) / tail))

    mean = float(values.sum()) / count
    # A limit this far below the mean is as good as none.
    low = limit_between(mean, mean * 1e-6, is_possible)
    return low if low > mean * 1e-6 else 0.0


def estimate_from(
    weights: Reals,
    frames: int,
    capped: Reals,
    annealed: Reals,
    inside: Reals,
    ratios: Reals,
    drift: float,
) -> Estimate:
    """`weights` are the capped ones of the failures among so many `frames`.

    The other arrays have an entry for each group: the capped part by importance sampling; the
    whole rate and its capped part by annealing; and the chains' ratio of the rest to that part.
    That ratio has lately grown by `drift`.
    """
    rests = annealed - inside + (capped - inside) * ratios
    # The parts of one group depend on each other. The groups do not, so they show the error.
    totals = capped + rests * (rests.mean() > 0)
    low = lower_limit(weights, frames, TAIL / 2) + lower_limit(annealed - inside, GROUPS, TAIL / 2)
    if not (value := float(totals.mean())):
        return Estimate(Figure(), 0.0)
    # Such estimates are skewed toward high values, so the error is taken for that of the logarithm.
    error = float((totals / value).std(ddof=1)) / math.sqrt(GROUPS)
    high = max(value, low) * math.exp(min(STUDENT * error, 20))
    # Chains that still drift would have gone on doing so, as they do on 10GBASE-T.
    high = min(1.0, high + 2 * max(drift, 0) * max(float((capped - inside).mean()), 0))
    figure = Figure(min(max(value, low), high), min(low, high), high)
    return Estimate(figure, float(capped.mean()), lower_limit(annealed, GROUPS, TAIL))


def judged(
    estimates: Sequence[Estimate], plain: Sample, by_weight: Prediction | None
) -> tuple[Figure, str | None]:
    """The last round's rate within what sweeps have proved; and any doubt, with what to try."""
    least, most = (by_weight.lower_bound, by_weight.upper_bound) if by_weight else (0.0, 1.0)
    found = estimates[-1].total if estimates else Figure()
    figure = Figure(*(min(max(one, least), most) for one in found))
    # The first round has no annealing, so the third is the first that can confirm another.
    if len(estimates) < 3:
        return figure, f"the work ended before a second search could confirm the first; {_MORE}"
    before, last = estimates[-2:]
    simulated = clopper_pearson(plain.failures, plain.frames, _CHECKING_TAIL)
    if not figure.high <= _WIDEST_LIMITS * figure.low:
        return figure, f"the limits are more than a factor of {_WIDEST_LIMITS:g} apart; {_MORE}"
    if last.capped > _GROWTH * before.capped and found.value > _GROWTH * before.total.value:
        return figure, f"the search is still finding sets that matter; {_MORE}"
    lows = simulated[0], before.total.low, last.annealed_low
    if max(lows) > figure.high or simulated[1] < figure.low or least > _GROWTH * found.high:
        return figure, f"another method or round contradicts the estimate; {_MORE}"
    return figure, None
