"""Losses in dB, on curves whose gaps are known."""

import pytest

from verifier import Curve, MinSum, Point, Simulation
from verifier.rates.losses import with_losses
from verifier.rates.sampling import Sample


def simulation(**rates):
    """At 1, 2, 3 and more dB. A rate of 0 is a point without errors in a million frames."""
    curves = [Curve(name, 8, MinSum(), None, 0, (), None, rate=0.5) for name in rates]
    points = []
    for name, own in rates.items():
        for ebn0, rate in enumerate(own, 1):
            sample = Sample(round(100 / rate), 100) if rate else Sample(10**6, 0)
            counts = sample.frames, sample.failures, rate, *sample.interval
            points.append(
                Point(name, 20, 0.1 / ebn0, *counts, "frames", None, MinSum(), None, ebn0)
            )
    return Simulation(0, tuple(points), tuple(curves))


def test_a_loss_is_the_horizontal_gap_between_two_curves():
    gaps = {"a": 0, "b": 0.4, "c": -5}
    curves = {name: [10 ** (gap - ebn0) for ebn0 in (1, 2, 3)] for name, gap in gaps.items()}
    result = with_losses(simulation(**curves), 0.005)
    assert [curve.loss for curve in result.curves] == [0, pytest.approx(0.4), None]
    assert 0.05 < result.curves[1].loss_uncertainty < 0.2
    assert "The best gets there at 2.30 dB." in str(result)
    assert str(result).splitlines()[-2].split() == ["not", "measured", "there", "c"]


def test_a_floor_is_not_hidden_by_comparing_in_the_waterfall():
    result = with_losses(simulation(floored=[0.5, 1e-2, 1e-3], best=[0.5, 1e-2, 1e-4]))
    assert result.common_fer == 1e-4
    assert [curve.loss for curve in result.curves] == [None, 0]
    assert "never gets there; 0.50 +- 0.09 at 0.001  floored" in str(result)


def test_the_best_curve_sets_the_rate_even_if_a_worse_one_goes_lower():
    result = with_losses(simulation(best=[0.1, 1e-3, 0, 0], worse=[0.5, 1e-2, 1e-4, 1e-5]))
    assert result.common_fer == 1e-3
    assert [curve.loss for curve in result.curves] == [0, pytest.approx(0.5)]


def test_no_curve_is_called_the_best_while_another_is_ahead_of_it():
    result = with_losses(simulation(best=[0.1, 0, 0], worse=[0.5, 1e-2, 1e-4]))
    assert (result.common_fer, [curve.loss for curve in result.curves]) == (None, [None, None])


def test_a_target_that_no_curve_reaches_is_said_to_be_so():
    assert str(with_losses(simulation(a=[0.1, 0.01], b=[0.2, 0.02]), 1e-6)).count("never gets") == 2
