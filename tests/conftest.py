import gc
import hashlib
import json
import shutil
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pytest

from verifier.cli import steps
from verifier.cli.main import run
from verifier.design.tuning.rates import Stage
from verifier.rates.floors.curve import Effort


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = defaultdict(list)
    for item in items:
        if item.get_closest_marker("sampled"):
            cases[item.function].append(item)
    commit = current_commit()
    for own in cases.values():
        for item in set(own) - set(sample_of(own, commit)):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    # Compiling makes many objects, and each collection would search every imported library.
    gc.freeze()
    gc.set_threshold(50_000)


def current_commit():
    """Empty outside a repository."""
    asked = ["git", "-C", str(Path(__file__).parent), "rev-parse", "HEAD"]
    return (
        subprocess.run(asked, capture_output=True, check=False).stdout
        if shutil.which("git")
        else b""
    )


def sample_of(cases, commit):
    """One in twelve by a hash with the commit, and more until each decoder has one."""
    by_hash = sorted(cases, key=lambda case: hashlib.sha256(commit + case.name.encode()).digest())
    firsts = {decoder_of(case): case for case in reversed(by_hash)}
    others = [case for case in by_hash if case not in firsts.values()]
    return [*firsts.values(), *others][: max(len(firsts), -(-len(cases) // 12))]


def decoder_of(case):
    parameters = case.callspec.params
    return parameters.get("kind") or getattr(parameters.get("decoder"), "name", None)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(steps.clock, "on_pause", steps.clock.on_pause)

    def invoke(*arguments):
        steps.display.cache_clear()
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def brief_designs(monkeypatch):
    """One round of a repair or of tuning, with rough estimates; and one look of a ranking."""
    monkeypatch.setattr("verifier.design.floors.rounds._ROUNDS", 1)
    monkeypatch.setattr("verifier.design.lowering._ROUNDS", 7)
    monkeypatch.setattr("verifier.design.tuning.rates._STAGES", [Stage(2, 3, 0)])
    monkeypatch.setattr("verifier.design.tuning.rates._PLAIN_WORK", 0)
    monkeypatch.setattr("verifier.design.tuning.tune._FRAME_ERRORS", 100)
    monkeypatch.setattr("verifier.design.tuning.tune._FURTHER_ROUNDS", 0)
    monkeypatch.setattr("verifier.design.tuning.curves._EFFORT", Effort(rounds=2))
    monkeypatch.setattr("verifier.rates.waterfall._FRAME_ERRORS", (100, 100))
    monkeypatch.setattr("verifier.batch.ranking._LOOKS", ((8.0, 1.0, 1),))
    monkeypatch.setattr("verifier.batch.ranking._CURVE_SECONDS", 0.5)
