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
# If doubling the work has raised the rate by this factor, much more may follow. A single round can
# agree by chance, so there the last two doublings together have a factor too.
_GROWTH, _LONGER_GROWTH = 1.5, 4.0
# A proved lower bound may be nearly the rate, so it must exceed the upper limit by this factor.
_BEYOND_CHANCE = 1.3
# The cross-check compares many limits, so plain simulation must not trip it by chance.
_CHECKING_TAIL = 0.002
# The rounds of a long code have about so many frames in all before they first reach an estimate.
_USUAL_FRAMES = 250_000


class Figure(NamedTuple):
    """A probability with its 95% limits."""

    value: float = 0.0
    low: float = 0.0
    high: float = 1.0


class Rest(NamedTuple):
    """What annealing and the chains have found. The arrays have an entry for each group."""

    annealed: Reals  # the whole rate
    inside: Reals  # the part of that which importance sampling counts too
    ratios: Reals  # by the chains: what lies outside that part, over what lies inside
    drift: float  # by how much that ratio has lately grown

    def missed_of(self, counted: float) -> float:
        """The part of the counted rate near which annealing has not been."""
        return max(1 - float(self.inside.mean()) / counted, 0) if counted else 0.0


class Estimate(NamedTuple):
    """What one round has found at one point. The arrays have an entry for each group."""

    frames: int
    counted: Reals  # by importance sampling
    found: Reals  # with what annealing adds: each has at most the rate as its expectation
    totals: Reals  # with what the chains add
    annealed: Reals  # the whole rate by annealing alone; empty before annealing starts
    low: float  # a lower limit at half the risk, which is the closer if the list explains all
    allowance: float  # for chains that still drift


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
    frames: int, weights: Reals, draws: int, listed: Reals, sampled: Reals, rest: Rest | None = None
) -> Estimate:
    """`weights` are the capped ones of the failures among so many `draws` from the list.

    `listed` and `sampled` have what each group has counted on the list and on the classes.
    """
    counted = listed + sampled
    own = rest or Rest(np.zeros(GROUPS), np.zeros(GROUPS), np.zeros(GROUPS), 0.0)
    outside = np.maximum(own.annealed - own.inside, 0)
    low = lower_limit(weights, draws, TAIL / 4) + lower_limit(sampled + outside, GROUPS, TAIL / 4)
    missed = counted * own.missed_of(float(counted.mean()))
    # A group's error in the ratio counts as if that group had counted the mean.
    by_chains = missed * own.ratios.mean() + missed.mean() * (own.ratios - own.ratios.mean())
    # Chains that still drift would have gone on doing so, as they do on 10GBASE-T.
    allowance = 2 * max(own.drift, 0) * float(missed.mean())
    found, annealed = counted + outside, own.annealed if rest else np.zeros(0)
    return Estimate(frames, counted, found, found + by_chains, annealed, low, allowance)


def pooled(estimates: Sequence[Estimate]) -> Figure:
    """Each round counts by its frames."""
    frames = np.repeat([one.frames for one in estimates], GROUPS)
    parts, totals = frames / frames.sum(), np.concatenate([one.totals for one in estimates])
    if not (value := float(parts @ totals)):
        return Figure()
    found = np.concatenate([one.found for one in estimates])
    low = max(estimates[-1].low, lower_limit(found, len(found), TAIL / 2))
    # The parts of one group depend on each other. The groups do not, so they show the error. Such
    # estimates are skewed toward high values, so the error is taken for that of the logarithm.
    error = math.sqrt(parts**2 @ (totals / value - 1) ** 2 * len(parts) / (len(parts) - 1))
    allowance = float(parts @ np.repeat([one.allowance for one in estimates], GROUPS))
    high = min(1.0, max(value, low) * math.exp(min(STUDENT * error, 20)) + allowance)
    return Figure(min(max(value, low), high), min(low, high), high)


def later_half(estimates: Sequence[Estimate]) -> Sequence[Estimate]:
    """The last rounds, as few as have half of all frames. Earlier ones had learned too little."""
    later = np.cumsum([one.frames for one in reversed(estimates)])
    return estimates[-1 - int(np.searchsorted(later, later[-1] / 2)) :]


def _has_grown(earlier: Sequence[Estimate], last: Sequence[Estimate], factor: float) -> bool:
    """Both what was counted and the whole rate. Either may grow alone without any new set."""
    before = later_half(earlier)
    then, now = (np.mean([one.counted for one in own]) for own in (before, last))
    return bool(now > factor * then and pooled(last).value > factor * pooled(before).value)


class Doubt(NamedTuple):
    """Why no estimate was reached, and roughly how many times the work so far would reach one."""

    reason: str
    work: float = 4.0

    def __str__(self) -> str:
        times = float(f"{min(max(self.work, 2), 100):.1g}")
        return f"{self.reason}; it may need roughly {times:.0f} times the work done so far"


def judged(
    estimates: Sequence[Estimate], plain: Sample, by_weight: Prediction | None
) -> tuple[Figure, Doubt | None]:
    """The later rounds' rate within what sweeps have proved; and any doubt."""
    least, most = (by_weight.lower_bound, by_weight.upper_bound) if by_weight else (0.0, 1.0)
    last = later_half(estimates) if estimates else ()
    found = pooled(last) if last else Figure()
    figure = Figure(*(min(max(one, least), most) for one in found))
    earlier = estimates[: len(estimates) - len(last)]
    if len(earlier) < 2 or not len(earlier[-1].annealed):
        has_begun = any(len(one.annealed) for one in last)
        work = (
            4 if has_begun else max(8, _USUAL_FRAMES / sum([1, *(one.frames for one in estimates)]))
        )
        return figure, Doubt("the work ended before a second search could confirm the first", work)
    first = pooled(before := later_half(earlier))
    # What the last doubling of the work has added, further work may add again.
    figure = figure._replace(high=min(figure.high + max(figure.value - first.value, 0), most))
    simulated = clopper_pearson(plain.failures, plain.frames, _CHECKING_TAIL)
    if not figure.high <= _WIDEST_LIMITS * figure.low:
        # The logarithm of their ratio falls with the root of the work, or more slowly.
        excess = math.log(figure.high / figure.low) / math.log(_WIDEST_LIMITS) if figure.low else 10
        reason = f"the limits are more than a factor of {_WIDEST_LIMITS:g} apart"
        return figure, Doubt(reason, 2 * excess**2)
    has_only_paused = len(before) == 1 and _has_grown(earlier[:-1], last, _LONGER_GROWTH)
    if has_only_paused or _has_grown(earlier, last, _GROWTH):
        return figure, Doubt("the search is still finding sets that matter")
    annealed = np.concatenate([one.annealed for one in last])
    lows = simulated[0], first.low, lower_limit(annealed, len(annealed), TAIL)
    is_too_low = max(lows) > figure.high or least > _BEYOND_CHANCE * found.high
    if is_too_low or simulated[1] < figure.low:
        return figure, Doubt("another method or round contradicts the estimate")
    return figure, None
