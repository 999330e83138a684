"""Rates from known failures, against exact counts."""

import itertools
import math

import numpy as np
import pytest

import verifier
from tests.support import random_qc
from verifier import MinSum
from verifier.codes.symmetry.groups import Shifts
from verifier.rates.rare import KnownFailures, mean_limits
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag


@pytest.mark.parametrize(("name", "weight", "count"), [("min-sum", 5, 10_540), ("faid", 6, 50_685)])
@pytest.mark.slow
def test_the_first_failing_weight_is_counted_without_sweeping_it(name, weight, count):
    code, alphas = verifier.example("tanner155"), [1e-3, 1e-7]
    result = verifier.simulate(code, alphas, decoder=name, exact_weight=weight - 2, max_frames=1000)
    (curve,), rate = result.curves, result.curves[0].weights[weight - 1]
    assert (curve.slope, curve.slope_at_least, curve.slope_at_most) == (None, weight - 1, weight)
    assert count / 2 < rate.known <= count
    assert count / 2 < rate.count < 2 * count
    assert rate.share_low <= count / math.comb(155, weight) <= rate.share_high
    for point in result.points:
        known = point.prediction
        least = rate.known * point.alpha**weight * (1 - point.alpha) ** (155 - weight)
        assert least * 0.999 <= known.lower_bound <= known.estimate_low <= known.estimate
        assert known.estimate <= known.estimate_high


@pytest.mark.slow
def test_the_search_finds_nearly_every_failure_of_the_first_weight_in_a_small_code():
    code = verifier.example("weight3-144x72")
    rate = verifier.simulate(code, [1e-3], exact_weight=3, max_frames=10).curves[0].weights[3]
    assert 0.98 < rate.known / verifier.sweep(code, 4).failures <= 1


@pytest.mark.parametrize("weight", [3, 4, 5])
@pytest.mark.slow
def test_sampling_around_some_failures_counts_the_failures_that_contain_them(weight):
    # Short orbits, punctured bits, and cores of two weights that overlap.
    code, decoder = random_qc(3, 3, 5, 6), MinSum(punctured=range(6, 12), iterations=4)
    sent, bulk, shifts = decoder.sent_bits(code), decoder.bulk(code), Shifts(code.n, 6)

    def failing(size):
        patterns = np.array(list(itertools.combinations(sent, size)))
        return patterns[bulk.decode_rows(patterns, new_stop_flag()) <= 0]

    orbits = {size: np.unique(shifts.least_in_orbit(failing(size)), axis=0)[::7] for size in (2, 3)}
    known = KnownFailures(code, decoder, orbits, shifts)
    copies = {size: shifts.whole_orbits(rows).tolist() for size, rows in orbits.items()}
    assert known.counts == {size: len(rows) for size, rows in copies.items()}
    cores = {tuple(row) for rows in copies.values() for row in rows}
    truth = sum(
        any(part in cores for size in (2, 3) for part in itertools.combinations(pattern, size))
        for pattern in failing(weight).tolist()
    ) / math.comb(len(sent), weight)
    share, low, high = known.share_around(weight, 0, 0.001, Budget())
    assert 0 < low < truth < high
    assert share == pytest.approx(truth, rel=0.06)


def test_the_limits_miss_no_more_often_than_they_say():
    means = (np.random.default_rng(0).random((400, 50)) ** 4).mean(axis=1)
    limits = np.array([mean_limits(mean, 50, 0.05) for mean in means])
    assert (limits[:, 0] > 0.2).mean() <= 0.05 >= (limits[:, 1] < 0.2).mean()
    assert np.ptp(limits, axis=1).mean() < 0.3
    assert mean_limits(0, 100, 0.05) == pytest.approx((0, 1 - 0.05**0.01))


@pytest.mark.slow
def test_known_failures_count_even_without_time_to_sample(monkeypatch):
    monkeypatch.setattr("verifier.rates.sampling.map_in_threads", lambda *_: iter(()))
    result = verifier.simulate(verifier.example("tanner155"), [1e-4], exact_weight=1)
    known = result.points[0].prediction
    assert known.lower_bound == pytest.approx(155e-12, rel=0.03)
    assert known.estimate == pytest.approx(155e-12, rel=0.05)
