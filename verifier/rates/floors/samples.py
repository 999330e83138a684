"""A fair sample of a link's failures, with a rough rate that is never reported."""

from typing import NamedTuple

import numpy as np

from verifier.channels.drawing import Outcomes
from verifier.rates.floors.curve import Curve, Effort
from verifier.rates.floors.work import part_size, parts_of, resampled, spread
from verifier.rates.links import Link
from verifier.rates.request import RateRequest
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag

_PARTS_AT_ONCE = 16


class FailureSample(NamedTuple):
    outcomes: Outcomes
    frames: float  # how many plain simulation needs for as many failures


def simulated_failures(
    link: Link, most: int, frames: int, random: np.random.Generator, budget: Budget
) -> FailureSample:
    """Up to `most`, among up to so many frames."""

    def run(part: slice, random: np.random.Generator, stop: StopFlag) -> Outcomes:
        return link.failures_among(part.stop - part.start, link.channel.noise, random, stop)

    parts, found, sent = parts_of(frames, part_size(frames, link.n)), list[Outcomes](), 0
    for some in parts_of(len(parts), _PARTS_AT_ONCE):
        if sum(map(len, found)) < most:
            found += spread(run, parts[some], random, budget)
            sent = parts[some][-1].stop
    failures = np.vstack(found)
    return FailureSample(failures[:most], sent * most / max(most, len(failures)))


def estimated_failures(
    link: Link,
    request: RateRequest,
    count: int,
    rounds: int,
    random: np.random.Generator,
    budget: Budget,
) -> FailureSample:
    """From so many rounds of the estimator. It is empty if they meet no failure."""
    curve = Curve([link], request, Effort(keeps_failures=True))
    (point,) = curve.open_points
    for number in range(1, rounds + 1):
        curve.run_round(number, budget)
    failures = point.estimator and point.estimator.failures
    if not failures or not failures.masses.any():
        return FailureSample(np.zeros((0, len(link.layout.columns)), np.int16), 0)
    chosen = failures.outcomes[resampled(failures.masses, count, random)]
    return FailureSample(chosen, count / (point.judged()[0].value or failures.masses.sum()))
