"""Failures by weight, and the frame error rate that they give on the binary symmetric channel.

Each weight is treated in the first of these ways that applies.

1. It is swept.
2. Random patterns are decoded, if enough of them fail.
3. The failures that contain a known one are sampled by adding random errors to known ones, and a
   pattern that contains `k` counts `1/k`. The others are estimated from the random patterns. The
   first part has Hoeffding's limits and the second Clopper and Pearson's, so their sum is a 95%
   interval whatever the search has missed.

Where that interval is wide, `simulation.py` runs the estimator of floors, whose upper limit cannot
allow for failures that no method met.
"""

import contextlib
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from verifier.codes.code import Code
from verifier.codes.symmetry.groups import Shifts
from verifier.decoders.decoder import Decoder
from verifier.decoders.replay import replay_failure
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.failures.search import Search
from verifier.rates.bit_flips import FlipDecoder, FlipsOfWeight
from verifier.rates.rare import KnownFailures
from verifier.rates.sampling import TAIL, Sample, clopper_pearson, sample_of
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.sweeps.plan import MAX_WEIGHT, check_weight
from verifier.sweeps.sweep import start_sweep

# Unless told how far to go, weights are swept while the planner expects this many core-seconds.
_SWEEP_SECONDS = 8.0
_AUTOMATIC_WEIGHT = 5
# Core-seconds of search: if no sweep has found a failure, and if one has.
_SEARCH_SECONDS = (4.0, 0.3)
_SECONDS_PER_SEARCHED = 1e-4
_HEAVIER_FAILURES = 1
_SAMPLED_SECONDS = 1.0
_SAMPLED_FAILURES = 100
_SAMPLED_FRAMES = 2_000_000
# Heavy patterns cost more and fail more often, so their frames fall with the weight cubed.
_SAMPLED_WORK = 600_000_000
_MOST_SAMPLED_WEIGHTS = 150
_NEGLIGIBLE = 1e-3
# The ratio of the limits that 100 sampled failures give, with a little room.
_CLOSE_LIMITS = 1.55
# An estimate whose limits are further apart than this factor tells the reader nothing.
WIDEST_LIMITS_SHOWN = 30


@dataclass(frozen=True)
class WeightRate(Result):
    """How many patterns of one weight fail.

    Attributes:
        weight: The number of errors.
        tried: The patterns that were swept or sampled.
        failures: Those of them that fail.
        exact: Whether they are all patterns.
        known: At least so many different patterns fail.
        share: The estimated part of all patterns that fail.
        share_low: Its lower 95% limit.
        share_high: Its upper one.
        count: The share as a number of patterns, unless that is too large for a float.
    """

    weight: int
    tried: int
    failures: int
    exact: bool
    known: int
    share: float
    share_low: float
    share_high: float
    count: float | None


@dataclass(frozen=True)
class Prediction(Result):
    """A frame error rate, from the failures of each weight.

    Attributes:
        lower_bound: From the swept weights and the known failures. It is rigorous.
        upper_bound: The swept weights, plus the chance of any heavier pattern. It is rigorous, and
            tight only where errors are rare in a frame.
        estimate: With the sampled weights too. Where that leaves wide limits and simulation saw few
            errors, it comes from the estimator of `floor`. None if neither gives one.
        estimate_low: Its lower 95% limit.
        estimate_high: Its upper one. That of `floor` cannot allow for failures that no method met.
    """

    lower_bound: float
    upper_bound: float
    estimate: float | None
    estimate_low: float
    estimate_high: float

    @property
    def _is_close(self) -> bool:
        return self.estimate is not None and self.estimate_high <= _CLOSE_LIMITS * self.estimate_low


def weight_rate(
    n: int, weight: int, sample: Sample, known: int, shares: Sequence[float] | None = None
) -> WeightRate:
    """`shares` are an estimate and its limits. Without them, the sample is all patterns."""
    patterns = math.comb(n, weight)
    share, low, high = (min(1.0, max(known / patterns, one)) for one in shares or (0, 0, 0))
    count = max(float(known), share * patterns) if patterns < sys.float_info.max else None
    tried, failures = sample.frames, sample.failures
    return WeightRate(weight, tried, failures, shares is None, known, share, low, high, count)


def exact_rates(
    code: Code, decoder: Decoder, largest: int | None, budget: Budget
) -> list[WeightRate]:
    if largest:
        check_weight(code, decoder, largest, "exact weight")
    rates, sent = [], decoder.sent_count(code)
    for weight in range(
        1, min(_AUTOMATIC_WEIGHT if largest is None else largest, sent, MAX_WEIGHT) + 1
    ):
        if largest is None and math.comb(sent, weight) > 2**64:
            break
        sweep = start_sweep(code, decoder, weight, budget)
        if largest is None and sweep.plan.seconds > _SWEEP_SECONDS:
            break
        result = sweep.run(budget)
        if not result.complete:
            break
        rates.append(
            weight_rate(sent, weight, Sample(result.patterns, result.failures), result.failures)
        )
    return rates


def known_failures(
    code: Code, decoder: Decoder, exact: Sequence[WeightRate], seed: int, budget: Budget
) -> KnownFailures:
    """What the search finds in a fixed amount of work. If a sweep has found some, it gets less."""
    if len(exact) == decoder.sent_count(code):
        return KnownFailures(code, decoder, {}, Shifts(code.n))
    work = _SEARCH_SECONDS[any(rate.failures for rate in exact)]
    # No more than decoding all patterns of a tiny code would take.
    work = min(work, 2.0 ** min(code.n, 64) * _SECONDS_PER_SEARCHED)
    budget.report("searching for failures", 0.0)
    search = Search(code, decoder, seed, budget, margin=_HEAVIER_FAILURES)
    search.run(budget, work=work)
    budget.report("searching for failures", 1.0)
    try:
        for pattern in search.lightest[:1]:
            replay_failure(code, decoder, pattern, budget.with_overtime())
    except OutOfTimeError:
        return KnownFailures(code, decoder, {}, Shifts(code.n))
    heaviest = min(search.failures, default=0) + _HEAVIER_FAILURES
    found = {weight: rows for weight, rows in search.failures.items() if weight <= heaviest}
    known = KnownFailures(code, decoder, found, search.symmetry)
    for rate in exact:
        if known.counts.get(rate.weight, 0) > rate.failures:
            raise ContradictionError(
                f"the search found more failures of weight {rate.weight} than the sweep counted"
            )
    return known


def with_known_rates(exact: list[WeightRate], known: KnownFailures, n: int) -> list[WeightRate]:
    """The heavier weights are not sampled, so only the bounds of their prediction mean anything."""
    weights = range(len(exact) + 1, max(known.counts, default=0) + 1)
    return exact + [weight_rate(n, w, Sample(), known.counts.get(w, 0), (0, 0, 1)) for w in weights]


def with_sampled_rates(
    exact: Sequence[WeightRate],
    known: KnownFailures,
    alpha: float,
    flips: FlipDecoder,
    budget: Budget,
) -> list[WeightRate]:
    """Sample the next weights, until heavier ones no longer matter at `alpha`."""
    rates, n = list(exact), len(flips.sent_bits)
    last = min(n, max(len(exact) + _MOST_SAMPLED_WEIGHTS, *known.counts, 0))
    for weight in range(len(exact) + 1, last + 1):
        is_negligible = _heavier_than(weight - 1, n, alpha) <= _NEGLIGIBLE * (
            predict(rates, n, alpha).estimate or 0
        )
        if (is_negligible or budget.expired()) and weight > max(known.counts, default=0):
            break
        budget.report("sampling weights", (weight - 1) / last)
        rates.append(_sampled_rate(weight, known, flips, budget))
    budget.report("sampling weights", 1.0)
    return rates


def _sampled_rate(
    weight: int, known: KnownFailures, flips: FlipDecoder, budget: Budget
) -> WeightRate:
    affordable = int(_SAMPLED_SECONDS / flips.seconds_per_pattern)
    frames = max(_SAMPLED_FAILURES, min(_SAMPLED_FRAMES, _SAMPLED_WORK // weight**3, affordable))
    sample = sample_of(
        FlipsOfWeight(flips, weight, known.cores_inside), _SAMPLED_FAILURES, frames, budget.silent()
    )
    shares = [sample.rate, *sample.interval]
    if (
        sample.failures < _SAMPLED_FAILURES
        and sample.frames
        and weight >= min(known.counts, default=math.inf)
    ):
        with contextlib.suppress(OutOfTimeError):
            # Two parts are added, so each may be wrong only half as often.
            around = known.share_around(weight, flips.seed, TAIL / 2, budget)
            rest = sample.unexplained / sample.frames
            others = rest, *clopper_pearson(sample.unexplained, sample.frames, TAIL / 2)
            shares = [one + other for one, other in zip(around, others, strict=True)]
    return weight_rate(len(flips.sent_bits), weight, sample, known.counts.get(weight, 0), shares)


def predict(rates: Sequence[WeightRate], n: int, alpha: float) -> Prediction:
    """`rates` are for weights 1, 2, ..., the exact ones first."""
    swept = known = estimate = low = high = untried = 0.0
    for rate in rates:
        patterns = math.comb(n, rate.weight)
        chance = _chance_of(rate.weight, n, alpha)
        # Each sum has the same terms or larger ones, so that rounding keeps their order.
        swept += chance * rate.share * rate.exact
        known += chance * (rate.known / patterns)
        estimate += chance * rate.share
        low += chance * rate.share_low
        high += chance * rate.share_high
        untried += chance * (rate.tried == 0)
    # At worst, every pattern that was not looked at fails.
    unswept = _heavier_than(sum(rate.exact for rate in rates), n, alpha)
    unsampled = _heavier_than(len(rates), n, alpha)
    return Prediction(
        known,
        max(known, min(1.0, swept + unswept)),
        estimate if untried + unsampled <= estimate else None,
        low,
        max(estimate, min(1.0, high + unsampled)),
    )


def _chance_of(weight: int, n: int, alpha: float) -> float:
    logarithm = weight * math.log(alpha) + (n - weight) * math.log1p(-alpha)
    return math.exp(math.log(math.comb(n, weight)) + logarithm)


def _heavier_than(weight: int, n: int, alpha: float) -> float:
    from scipy.special import betainc

    return float(betainc(weight + 1, n - weight, alpha)) if weight < n else 0.0
