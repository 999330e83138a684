"""A folder is checked with nothing but what it holds."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import random_code
from verifier.audit.changes import can_all_be_met
from verifier.runtime.budget import Budget

pytestmark = pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
REPAIRS = {
    "swaps": lambda out: verifier.repair(
        random_code(2, 90, 80), min_girth=6, errors=1, goal="decoder", out=out
    ),
    "shifts": lambda out: verifier.repair("tanner155", keep_qc=True, out=out),
}


@pytest.fixture(scope="module")
def repairs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repairs")
    return folder, {kind: repair(f"{folder / kind}/") for kind, repair in REPAIRS.items()}


def edit(path, change):
    record = json.loads(path.read_text())
    change(record)
    path.write_text(json.dumps(record))


@pytest.mark.parametrize("kind", REPAIRS)
def test_a_repair_and_its_lower_bound_are_confirmed(repairs, kind, cli):
    folder, results = repairs
    shutil.copytree(folder / kind, "moved")
    outcome = cli("check", "moved", "--independent", "--json")
    assert (outcome.status, results[kind].optimal) == (0, True)
    assert results[kind].lower_bound > 1
    assert f"takes at least {results[kind].lower_bound} " in outcome.json["claims"][-1]["claim"]


def raise_the_bound(record):
    """Swapping two edges back and forth makes a longer repair that is still a true one."""
    if "swaps" in record:
        (v1, c1), (v2, c2) = record["swaps"][-1]
        record["swaps"] += [[[v1, c2], [v2, c1]], [[v1, c1], [v2, c2]]]
    else:
        row, column, old, new = record["shifts"][-1]
        record["shifts"] += [[row, column, new, old], [row, column, old, new]]
    record["lower_bound"] += 1
    record["optimal"] = False


def move_a_witness(record):
    record["violations"][0]["witness"]["variables"][0] += 1


def freeze_all(record):
    record["frozen"] = list(range(90))


@pytest.mark.parametrize("kind", REPAIRS)
@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        (
            "repair.json",
            lambda r: (
                (r.get("swaps") or r["shifts"]).pop() and r.update(lower_bound=1, optimal=False)
            ),
            "another matrix",
        ),
        ("repair.json", raise_the_bound, "meet"),
        ("repair.json", lambda r: r.update(lower_bound=1), "called optimal"),
        ("repair.json", lambda r: r.update(lower_bound=99), "above its own"),
        ("repair.json", lambda r: r.update(swaps=[[[1]]]), "impossible"),
        ("evidence.json", move_a_witness, "does not break"),
        ("evidence.json", lambda r: r["conditions"].append("girth>=12"), "does not show"),
    ],
)
def test_a_forged_repair_is_rejected(repairs, kind, name, change, fault, tmp_path):
    folder = Path(shutil.copytree(repairs[0] / kind, tmp_path / "forged"))
    edit(folder / name, change)
    result = verifier.check(folder)
    assert result.status == "invalid"
    assert fault in result.claims[-1].detail


def test_a_frozen_column_may_not_move(repairs, tmp_path):
    folder = Path(shutil.copytree(repairs[0] / "swaps", tmp_path / "forged"))
    edit(folder / "evidence.json", freeze_all)
    assert "is frozen" in verifier.check(folder).claims[-1].detail


@pytest.mark.parametrize("pattern", ["repaired.alist", "matrix-*.alist"])
def test_another_matrix_in_the_folder_is_noticed(repairs, pattern, tmp_path):
    for at in range(len(list((repairs[0] / "swaps").glob(pattern)))):
        folder = Path(shutil.copytree(repairs[0] / "swaps", tmp_path / str(at)))
        verifier.save(random_code(9, 90, 80), sorted(folder.glob(pattern))[at])
        assert verifier.check(folder).status == "invalid"
    assert (tmp_path / "0").exists()


def test_a_bound_that_is_not_confirmed_is_named(repairs, monkeypatch):
    def too_long(*_):
        raise verifier.errors.OutOfTimeError

    monkeypatch.setattr("verifier.audit.changes.can_all_be_met", too_long)
    result = verifier.check(repairs[0] / "swaps")
    assert (result.status, result.claims[-1].status) == ("incomplete", "unchecked")
    assert "takes at least" in result.claims[-1].claim


def test_a_repair_of_failures_shows_that_one_change_is_needed(tmp_path):
    verifier.repair(random_code(1, 60, 45), errors=2, decoder="min-sum", out=f"{tmp_path}/")
    result = verifier.check(tmp_path, independent=True)
    assert result.status == "valid"
    assert "the given matrix" in result.claims[-1].claim


@pytest.mark.parametrize("seed", range(20))
def test_the_search_for_few_elements_agrees_with_trying_all(seed):
    random = np.random.default_rng(seed)
    sets = [
        frozenset(random.choice(10, random.integers(2, 4), replace=False).tolist())
        for _ in range(16)
    ]
    for most in range(7):
        choices = itertools.combinations(range(10), most)
        truth = any(all(one & set(chosen) for one in sets) for chosen in choices)
        assert can_all_be_met(sets, most, Budget()) == truth


@pytest.mark.parametrize("matrix", ["cube", "nr-k40-n100", random_code(0, 9, 12, (0, 1, 3))])
def test_a_certificate_needs_no_other_file(matrix, cli):
    verifier.certify(matrix, errors=1, out="out")
    assert [cli("check", path).status for path in ("out", "out/certificate.json")] == [0, 0]
    verifier.certify("k23", errors=1, out="out")
    (copy,) = Path("out").glob("*.alist")
    copy.unlink()
    outcome = cli("check", "out")
    assert (outcome.status, "name the matrix too" in outcome.err) == (2, True)


def test_a_batch_is_checked_row_by_row(cli):
    Path("broken.alist").write_text("x")
    cli("batch", "cube", "weight3-144x72", "broken.alist", "-o", "out")
    outcome = cli("check", "out", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (0, "certified or refuted")
    edit(
        Path("out/report.json"),
        lambda r: [
            row.update(verdict="certified") for row in r["results"] if row["file"] == "cube"
        ],
    )
    outcome = cli("check", "out")
    assert (outcome.status, "cube: its row agrees with it" in outcome.out) == (1, True)


def test_a_batch_takes_no_copy_for_a_matrix_of_its_own(cli):
    cli("certify", "cube", "--errors", 1, "--out", "codes/result")
    verifier.save(verifier.example("k23"), "codes/mine.alist")
    rows = cli("batch", "codes", "-o", "out", "--json").json["results"]
    assert [Path(row["file"]).name for row in rows] == ["mine.alist"]
