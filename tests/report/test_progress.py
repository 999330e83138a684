"""What is said of the time that is left."""

from types import SimpleNamespace

import pytest

from verifier import Progress
from verifier.report.terminal import progress
from verifier.runtime.budget import WorkClock


@pytest.mark.parametrize(
    ("is_of_time", "words"), [(False, "about 40 seconds left"), (True, "at most 40 seconds left")]
)
def test_a_forecast_leaves_out_the_time_spent_compiling(monkeypatch, capsys, is_of_time, words):
    seconds, clock = [0.0], WorkClock()
    monkeypatch.setattr(
        "verifier.runtime.budget.time", SimpleNamespace(monotonic=lambda: seconds[0])
    )
    monkeypatch.setattr(progress, "clock", clock)
    display = progress.ProgressDisplay()
    display(Progress("work", 0.0, is_of_time))
    clock.pause()
    seconds[0] += 30
    clock.resume()
    for step, fraction in ((0.1, 0.002), (19.9, 1 / 3)):
        seconds[0] += step
        display(Progress("work", fraction, is_of_time))
    assert capsys.readouterr().err == f"work: 33% {words}\n"
