"""The frame error rate where simulation cannot reach, from failures by weight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from verifier.budget import Budget
from verifier.code import Code
from verifier.decoding.decoder import Decoder
from verifier.decoding.plan import MAX_WEIGHT, check_weight
from verifier.decoding.simulation import Sample, Sampler
from verifier.decoding.sweep import start_sweep
from verifier.results import Result

# Unless told how far to go, weights are swept while the planner expects this many core-seconds.
_SWEEP_SECONDS = 8.0
_AUTOMATIC_WEIGHT = 5
_SAMPLED_FAILURES = 100
_SAMPLED_FRAMES = 2_000_000
# Heavy patterns cost more and fail more often, so their frames fall with the weight cubed.
_SAMPLED_WORK = 600_000_000
_MOST_SAMPLED_WEIGHTS = 150
_NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class WeightRate(Result):
    """`failures` of `tried` patterns of one weight fail. If `exact`, those are all patterns."""

    weight: int
    tried: int
    failures: int
    exact: bool


@dataclass(frozen=True)
class Prediction(Result):
    """`lower_bound` and `upper_bound` are rigorous. `estimate` adds the sampled weights, and
    lies between `estimate_low` and `estimate_high`, the sums of their 95% limits.
    It is None where the weights that were not sampled could outweigh it."""

    lower_bound: float
    upper_bound: float
    estimate: float | None
    estimate_low: float
    estimate_high: float


def exact_rates(
    code: Code, decoder: Decoder, largest: int | None, budget: Budget
) -> list[WeightRate]:
    if largest:
        check_weight(code, decoder, largest, "exact weight")
    rates, sent = [], code.n - len(decoder.unsent)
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
        rates.append(WeightRate(weight, result.patterns, result.failures, exact=True))
    return rates


def with_sampled_rates(
    exact: Sequence[WeightRate], n: int, alpha: float, sampler: Sampler, budget: Budget
) -> list[WeightRate]:
    """Sample the next weights, until heavier ones no longer matter at `alpha`."""
    rates = list(exact)
    last = min(n, len(exact) + _MOST_SAMPLED_WEIGHTS)
    for weight in range(len(exact) + 1, last + 1):
        so_far = predict(rates, n, alpha).estimate or 0
        if _heavier_than(weight - 1, n, alpha) <= _NEGLIGIBLE * so_far:
            break
        budget.report("sampling weights", (weight - 1) / last)
        frames = min(_SAMPLED_FRAMES, _SAMPLED_WORK // weight**3)
        sample = sampler.at_weight(weight, _SAMPLED_FAILURES, frames, budget)
        if sample.frames == 0:
            break
        rates.append(WeightRate(weight, sample.frames, sample.failures, exact=False))
    budget.report("sampling weights", 1.0)
    return rates


def predict(rates: Sequence[WeightRate], n: int, alpha: float) -> Prediction:
    """`rates` are for weights 1, 2, ..., the exact ones first."""
    known = estimate = low = high = 0.0
    for rate in rates:
        chance = math.exp(
            math.log(math.comb(n, rate.weight))
            + rate.weight * math.log(alpha)
            + (n - rate.weight) * math.log1p(-alpha)
        )
        sample = Sample(rate.tried, rate.failures)
        if rate.exact:
            known += chance * sample.rate
        else:
            at_least, at_most = sample.interval
            estimate, low, high = (
                estimate + chance * sample.rate,
                low + chance * at_least,
                high + chance * at_most,
            )
    # At worst, every pattern that was not looked at fails.
    unswept = _heavier_than(sum(rate.exact for rate in rates), n, alpha)
    unsampled = _heavier_than(len(rates), n, alpha)
    return Prediction(
        known,
        min(1.0, known + unswept),
        known + estimate if unsampled <= known + estimate else None,
        known + low,
        min(1.0, known + high + unsampled),
    )


def _heavier_than(weight: int, n: int, alpha: float) -> float:
    from scipy.special import betainc

    return float(betainc(weight + 1, n - weight, alpha)) if weight < n else 0.0
