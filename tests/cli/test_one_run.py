"""A failed figure loses no number, and a folder describes one run."""

import json
import os
import shutil
from pathlib import Path

import pytest

import verifier
from tests.processes import start
from tests.support import ROOT
from verifier.runtime import budget

FOURTH = ROOT / "tests/fixtures/release-4"
RATES = (
    "tanner155",
    "--ebn0",
    1,
    "--decoder",
    "min-sum",
    "--json",
    "--csv",
    "r.csv",
    "--plot",
    "r.png",
)


def copy_of(matrix):
    return f"matrix-{verifier.load(matrix).fingerprint[:12]}.alist"


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture
def broken_figures(monkeypatch):
    monkeypatch.setattr("verifier.rates.figures._finish", lambda *_, **__: 1 / 0)


@pytest.mark.slow
def test_a_notebooks_backend_does_not_reach_the_figures(tmp_path):
    environment = os.environ | {"MPLBACKEND": "no-such-backend"}
    process = start("simulate", *RATES, cwd=tmp_path, env=environment)
    assert json.loads(process.communicate()[0])["points"][0]["frame_errors"] == 100
    assert (process.returncode, names_in(tmp_path)) == (0, ["r.csv", "r.png"])


@pytest.mark.parametrize(
    "command", ["simulate", pytest.param("floor -o f", marks=pytest.mark.slow)]
)
def test_a_failed_figure_loses_no_number(cli, broken_figures, command):
    outcome = cli(*command.split(), *RATES)
    assert (outcome.status, outcome.json["points"][0]["frame_errors"]) == (2, 100)
    assert "r.png: this could not be drawn (ZeroDivisionError" in outcome.err
    assert len(Path("r.csv").read_text().splitlines()) == 2
    assert command == "simulate" or "floor.json" in names_in("f")


def test_in_python_the_error_of_a_figure_carries_the_result(tmp_path, broken_figures):
    with pytest.raises(verifier.InputError, match="could not be drawn") as caught:
        verifier.simulate("tanner155", ebn0=1, decoder="min-sum", plot=tmp_path / "r.png")
    assert caught.value.result.points[0].frame_errors == 100


def test_a_batch_without_a_ranking_leaves_no_curves(cli):
    shutil.copytree(FOURTH / "ranked", "r")
    assert cli("batch", "tanner155", "--errors", 1, "--engine", "search", "-o", "r").status == 0
    assert not [name for name in names_in("r") if "curves" in name]


def test_an_interrupted_ranking_says_so_and_names_no_winner(cli, monkeypatch):
    from verifier.batch.ranking import Ranker

    run = Ranker.run
    monkeypatch.setattr(Ranker, "run", lambda *given: (budget.interrupted.set(), run(*given))[1])
    try:
        outcome = cli(
            "batch",
            "tanner155",
            "--errors",
            1,
            "--engine",
            "search",
            "--rank",
            "distance",
            "-o",
            "r",
        )
    finally:
        budget.interrupted.clear()
    assert (outcome.status, "The best code" in outcome.out) == (3, False)
    for text in (outcome.out, Path("r/index.html").read_text(), Path("r/report.md").read_text()):
        assert "The ranking was interrupted" in text
    assert json.loads(Path("r/report.json").read_text())["interrupted"]


def test_a_repair_leaves_no_matrix_of_an_earlier_one_but_its_input(cli):
    shutil.copytree(FOURTH / "repair", "r")
    cli("repair", "r/repaired.qc", "--timeout", 0, "-o", "r")
    assert "repaired.qc" in names_in("r")
    cli("repair", "tanner155", "--keep-qc", "--timeout", 0, "-o", "r")
    assert names_in("r") == [
        "certificate.json",
        "evidence.json",
        "index.html",
        copy_of("tanner155"),
        "repair.json",
        "repaired.partial.qc",
    ]


def test_a_new_certificate_takes_the_old_ones_files_with_it(cli):
    shutil.copytree(FOURTH / "repair", "r")
    shutil.copytree(ROOT / "tests/fixtures/version-1/refuted", "proved")
    Path("proved/mine.cnf").touch()
    quick = "--errors", 1, "--engine", "search"
    cli("certify", "r/repaired.qc", *quick, "-o", "r")
    assert names_in("r") == sorted([*names_in(FOURTH / "repair"), copy_of("r/repaired.qc")])
    for folder in ("r", "proved"):
        cli("certify", "tanner155", *quick, "-o", folder)
    assert names_in("r") == ["certificate.json", "index.html", copy_of("tanner155")]
    assert names_in("proved") == [
        "certificate.json",
        "index.html",
        copy_of("tanner155"),
        "mine.cnf",
    ]
    cli("distance", "cube", "--engine", "search", "-o", "r")
    assert names_in("r") == ["certificate.json"]


def test_a_floor_leaves_no_frames_of_an_earlier_one(cli):
    shutil.copytree(FOURTH / "floor", "f")
    cli("floor", "tanner155", "--alpha", 0.01, "--timeout", 0, "-o", "f")
    assert names_in("f") == ["floor.json", "index.html"]


def test_a_claim_leaves_no_proof_or_counterexample_of_an_earlier_one(cli):
    shutil.copytree(ROOT / "tests/fixtures/release-2/needed", "p")
    cli("prove", "--column-weight", 3, "--assume", "girth:10", "--timeout", 0, "-o", "p")
    assert [path.name for path in Path("p").rglob("*") if path.is_file()] == ["theorem.json"]


def test_a_folder_of_settings_holds_those_of_one_matrix(cli):
    shutil.copytree(ROOT / "tests/fixtures/version-3/capability", "c")
    cli("capability", "cube", "-o", "c")
    assert cli("check", "c", "cube").status == 0


def test_the_vectors_of_a_pattern_leave_none_of_frames(cli):
    cli("decode", "ccsds-tc-128", "--ebn0", 3, "--frames", 1, "--vectors", "v")
    cli("decode", "ccsds-tc-128", "--pattern", 0, "--vectors", "v")
    assert names_in("v") == ["README.txt", "channel.hex", "decisions.hex", "sent.hex", "sums.hex"]


def test_min_sum_shows_the_papers_conditions_only_if_asked(cli):
    asked = "certify", "tanner155", "--decoder", "min-sum", "--errors", 1
    assert "no-5-3" not in cli(*asked).out
    assert "no-5-3" in cli(*asked, "--engine", "search").out
    assert "no-lets-4-2" in cli(*asked, "--forbid", "4:2").out
    assert "no-5-3" in [one["name"] for one in cli(*asked, "--json").json["conditions"]]
