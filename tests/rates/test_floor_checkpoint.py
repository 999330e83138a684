"""A floor goes on from its folder."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import verifier
from tests.rates.test_floor import SMALL
from verifier import MinSum
from verifier.rates.floors.curve import Curve

SOFT = {"ebn0": [3, 9], "decoder": "min-sum", "max_frames": 5000}
MODEL = """
import offset

def make(h):
    return lambda llrs: llrs < offset.VALUE
"""


@pytest.fixture
def rounds_run(monkeypatch):
    numbers, run_round = [], Curve.run_round

    def noting(curve, number, budget):
        numbers.append(number)
        run_round(curve, number, budget)

    monkeypatch.setattr(Curve, "run_round", noting)
    return numbers


def floor(rounds, out=None, code=SMALL, **asked):
    return verifier.floor(code, **({"timeout": None} | asked), rounds=rounds, out=out)


@pytest.mark.parametrize(
    "asked",
    [
        SOFT,
        pytest.param({"alpha": 1e-4, "max_frames": 10}, marks=pytest.mark.slow),
        pytest.param(SOFT | {"modulation": "16qam", "ebn0": 12}, marks=pytest.mark.slow),
    ],
)
def test_a_run_in_three_goes_has_the_figures_of_one(tmp_path, rounds_run, asked):
    results = [floor(rounds, tmp_path / "thrice", **asked) for rounds in (1, 4, 5)]
    assert rounds_run == [1, 2, 3, 4, 5]
    assert results[-1] == floor(5, tmp_path / "once", **asked) != results[1]
    for file in (tmp_path / "once").glob("point-*"):
        assert file.read_text() == (tmp_path / "thrice" / file.name).read_text()


def test_what_was_finished_outlasts_a_run_without_time_and_one_with_fewer_rounds(tmp_path):
    whole = floor(3, tmp_path, **SOFT)
    assert floor(None, tmp_path, **SOFT, timeout=0) == whole
    assert floor(2, tmp_path, **SOFT) == floor(2, **SOFT)
    assert floor(None, tmp_path, **SOFT, timeout=0) == whole


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 1},
        {"ebn0": [3, 9.5]},
        {"decoder": MinSum(offset=1)},
        {"quantizer": verifier.Quantizer(gain=3)},
        {"count_bits": [1, 2]},
        {"outer_errors": 1},
        {"max_frames": 10},
        {"code": "tanner155"},
    ],
    ids=lambda other: next(iter(other)),
)
def test_another_run_starts_anew(tmp_path, rounds_run, other):
    notices = []
    floor(1, tmp_path, **SOFT)
    floor(1, tmp_path, **(SOFT | other), progress=notices.append)
    assert rounds_run == [1, 1]
    assert any("starts anew" in one.task for one in notices)


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_checkpoint_starts_the_run_anew(tmp_path, kept):
    whole, path = floor(2, tmp_path, **SOFT), tmp_path / "checkpoint.npz"
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    notices = []
    assert floor(2, tmp_path, **SOFT, progress=notices.append) == whole
    assert any("cannot be read" in one.task for one in notices)


@pytest.mark.slow
def test_a_users_decoder_goes_on_only_while_it_decodes_alike(cli, rounds_run):
    Path("model.py").write_text(MODEL)
    verifier.save(SMALL, "code.alist")
    command = "floor", "code.alist", "--decoder", "model.py:make", "--ebn0", 14, "-o", "out"
    for value, rounds in (("0", 2), ("0", 3), ("1.25", 3)):
        Path("offset.py").write_text(f"VALUE = {value}")
        cli(*command, "--max-frames", 100, "--rounds", rounds)
    assert rounds_run == [1, 2, 3, 1, 2, 3]


@pytest.mark.slow
def test_a_killed_run_goes_on(cli):
    command = "floor tanner155 --decoder min-sum --ebn0 8 --max-frames 1000 --json".split()  # noqa: SIM905
    started = [sys.executable, "-m", "verifier", *command, "--rounds", "7", "-o", "out"]
    with subprocess.Popen(started, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not Path("out/checkpoint.npz").exists():
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    resumed = cli(*command, "--rounds", 7, "-o", "out")
    assert "going on after round" in resumed.err
    assert json.loads(Path("out/floor.json").read_text()) == cli(*command, "--rounds", 7).json
