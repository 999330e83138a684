"""What a release stored must open in every later one. Never regenerate these files."""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest
from matplotlib.figure import Figure

import verifier
from tests.support import ROOT
from verifier.errors import OutOfTimeError

SECOND = ROOT / "tests/fixtures/version-2"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests/fixtures/version-1", tmp_path / "stored")
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize(("folder", "matrix"), [("refuted", "tanner.qc"), ("expansion", "k44.mtx")])
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_a_certificate_with_proofs_is_still_valid(stored, folder, matrix):
    result = verifier.check(stored / folder, matrix)
    assert result.status == "valid"
    assert sum(claim.method == "proved" for claim in result.claims) >= 2


@pytest.mark.parametrize(
    ("release", "settings"),
    [
        ("version-1", {}),
        ("version-2", {"decoder": "min-sum", "errors": 2}),
        ("release-3", {"decoder": verifier.MinSum(sum_bits=5), "errors": 1, "engine": "search"}),
    ],
)
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_a_batch_folder_still_opens_and_keeps_its_keys(tmp_path, monkeypatch, release, settings):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/fixtures" / release, tmp_path / "stored"))
    before = json.loads(Path("batch/report.json").read_text())["results"]
    for row in before:
        assert verifier.check(Path("batch", row["certificate"]), row["file"]).status == "valid"

    def rows_reused():
        report = verifier.certify_many([row["file"] for row in before], "batch", **settings)
        for old, new in zip(before, report.to_dict()["results"], strict=True):
            assert old.items() <= new.items()
        return {row.reused for row in report.results}

    # Work is reused only by the version that did it, and these releases all said 0.1.0.
    with monkeypatch.context() as as_released:
        as_released.setattr("verifier.batch.store.__version__", "0.1.0")
        assert rows_reused() == {True}
    assert rows_reused() == {False}


@pytest.mark.parametrize("form", ["dense", "local"])
def test_a_half_done_checkpoint_still_resumes(stored, form):
    state = json.loads((stored / f"{form}.checkpoint").read_text())["state"]
    assert 0 < len(state["done"]) < state["plan"]["chunks"]
    result = verifier.sweep("tanner.qc", 4, checkpoint=f"{form}.checkpoint")
    assert (result.sweep, result.complete, result.failures) == (form, True, 24025)
    assert result.corrected_at == verifier.sweep("tanner.qc", 4).corrected_at


@pytest.mark.parametrize("name", ["min-sum", "faid"])
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_a_certificate_of_version_2_is_still_valid(name):
    assert verifier.check(SECOND / f"{name}.json", SECOND / "punctured.qc").status == "valid"


@pytest.mark.parametrize("form", ["orbits", "local"])
def test_a_checkpoint_of_version_2_still_resumes(tmp_path, form):
    path = shutil.copy(SECOND / f"{form}.checkpoint", tmp_path)
    code = verifier.example("tanner155")
    result = verifier.sweep(code, 4, decoder="two-bit", checkpoint=path)
    assert (result.sweep, result.symmetry, result.failures) == (form, 465, 775)
    assert result.corrected_at == verifier.sweep(code, 4, decoder="two-bit").corrected_at


def test_a_checkpoint_of_the_cluster_form_still_resumes(tmp_path):
    code, path = (
        verifier.example("tanner155"),
        shutil.copy(SECOND / "clusters.checkpoint", tmp_path),
    )
    result = verifier.sweep(code, 4, checkpoint=path)
    assert (result.sweep, result.complete, result.failures) == ("clusters", True, 24025)
    assert result.corrected_at == verifier.sweep(code, 4, sweep="dense").corrected_at


def test_a_proof_of_encoding_2_is_still_valid():
    result = verifier.check(SECOND / "proofs", verifier.example("tanner155"))
    assert result.status == "valid"
    assert sum(claim.method == "proved" for claim in result.claims) == 2


LATER = ROOT / "tests/fixtures/release-2"


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("expansion", "k44"),
        ("layered.json", "tanner155"),
        ("two-bit.json", "tanner155"),
        ("bit-flipping.json", "tanner155"),
        pytest.param("searched.json", "weight3-504x252", marks=pytest.mark.slow),
        ("refuted", None),
        ("needed", None),
    ],
)
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_what_the_second_release_stored_is_still_valid(name, example):
    assert verifier.check(LATER / name, example and verifier.example(example)).status == "valid"


def test_a_bounded_search_still_opens():
    result = verifier.check(LATER / "bounded")
    assert (result.status, result.verdict) == ("incomplete", "bounded")


def test_a_dense_checkpoint_of_version_2_still_resumes(tmp_path):
    code, path = verifier.example("tanner155"), shutil.copy(LATER / "dense.checkpoint", tmp_path)
    resumed = verifier.sweep(code, 3, decoder="bit-flipping", checkpoint=path)
    assert resumed == verifier.sweep(code, 3, decoder="bit-flipping", sweep="dense")


@pytest.mark.parametrize("extension", ["alist", "alist.gz", "qc", "mtx", "npz", "mat", "txt"])
def test_a_matrix_that_the_second_release_wrote_is_the_same(extension):
    code = verifier.load(LATER / f"matrices/code.{extension}")
    assert code == verifier.example("tanner155")
    assert code.punctured == (tuple(range(31)) if extension == "qc" else None)


THIRD = ROOT / "tests/fixtures/version-3"


@pytest.mark.parametrize("name", ["cover.json", "worst-ties.json", "chip.json", "capability"])
def test_a_certificate_of_version_3_is_still_valid(name):
    assert verifier.check(THIRD / name, verifier.example("tanner155")).status == "valid"


def test_a_checkpoint_of_the_covering_sweep_still_resumes(tmp_path):
    code, path = verifier.example("tanner155"), shutil.copy(THIRD / "cover.checkpoint", tmp_path)
    result = verifier.sweep(code, 4, decoder="two-bit", checkpoint=path)
    assert (result.sweep, result.complete, result.failures) == ("cover", True, 775)


@pytest.mark.parametrize("name", ["stopping.json", "modulo.json"])
def test_a_certificate_of_a_distance_is_still_valid(name):
    assert verifier.check(ROOT / "tests/fixtures/distance-1" / name, "cube", independent=True)


THIRD_RELEASE = ROOT / "tests/fixtures/release-3"


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("standard.json", THIRD_RELEASE / "standard.qc"),
        ("ordered.json", "tanner155"),
        ("minimum.json", "k44"),
        ("minimum-bracket.json", "ccsds-tc-128"),
        ("repair", THIRD_RELEASE / "repair/repaired.qc"),
        ("theorem", None),
    ],
)
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_what_the_third_release_stored_is_still_valid(name, matrix):
    assert verifier.check(THIRD_RELEASE / name, matrix).status == "valid"


def test_a_checkpoint_under_a_chips_options_still_resumes(tmp_path):
    decoder = verifier.MinSum(bits=3, channel=1, sum_bits=4, replies=[0, 1, 1, 2], ties="worst")
    path = shutil.copy(THIRD_RELEASE / "chip.checkpoint", tmp_path)
    result = verifier.sweep("tanner155", 3, decoder=decoder, checkpoint=path)
    assert (result.sweep, result.corrected_at) == ("dense", {1: 29450, 2: 537230, 3: 42005})


FOURTH = ROOT / "tests/fixtures/release-4"


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("forbidden.json", "tanner155"),
        ("fillers.json", "nr-k40-n100"),
        ("fillers-distance.json", "nr-k40-n100"),
        ("repair", FOURTH / "repair/repaired.qc"),
        ("ranked/certificates/tanner155-f7ffcb140a", "tanner155"),
    ],
)
@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
def test_what_the_fourth_release_certified_is_still_valid(name, matrix):
    assert verifier.check(FOURTH / name, matrix).status == "valid"


@pytest.mark.parametrize(
    "name", ["simulate-soft.json", "simulate-flips.json", "floor/floor.json", "ranked/curves.json"]
)
def test_every_saved_rate_is_still_drawn(name):
    axes = Figure().subplots()
    verifier.plot(FOURTH / name, ax=axes)
    drawn = {float(rate) for bar in axes.containers for rate in bar.lines[0].get_ydata()}
    points = json.loads((FOURTH / name).read_text())["points"]
    rates = {one["fer"] for one in points if one.get("status") != "incomplete"}
    assert len(rates) > 1
    assert rates <= drawn


@pytest.mark.parametrize("name", ["point-1", "point-2"])
def test_the_saved_frames_of_a_floor_still_fail(name):
    llrs, sent = (FOURTH / f"floor/{name}.{kind}" for kind in ("llrs", "sent"))
    gain = verifier.Quantizer(gain=3)
    frames = verifier.decode_frames("tanner155", llrs, sent=sent, quantizer=gain).frames
    assert [one.failed for one in frames] == [True] * len(llrs.read_text().splitlines())


@pytest.mark.slow
def test_a_ranked_batch_still_resumes_with_its_measures(tmp_path, monkeypatch):
    folder = shutil.copytree(FOURTH / "ranked", tmp_path / "ranked")
    before = json.loads((folder / "report.json").read_text())
    monkeypatch.setattr("verifier.batch.store.__version__", "0.4.0")
    monkeypatch.setattr("verifier.batch.pool.LocalPool.measure", Mock(side_effect=OutOfTimeError))
    asked = {"errors": 2, "engine": "search", "rank": before["rank"], "alpha": 0.002, "timeout": 20}
    files = [row["file"] for row in before["results"]]
    report = verifier.certify_many(files, folder, jobs=2, **asked)
    for old, new in zip(before["results"], report.to_dict()["results"], strict=True):
        assert old.items() <= new.items()


@pytest.mark.parametrize("name", ["other-graph.json", "other-graph-distance.json"])
@pytest.mark.parametrize("matrix", ["nr-k304-n380", FOURTH / "other-graph.alist.gz"])
def test_a_certificate_of_a_5g_size_that_had_the_wrong_graph_says_so(name, matrix):
    result = verifier.check(FOURTH / name, matrix)
    assert result.status == "invalid"
    assert "built nr-k304-n380 from base graph 1" in result.claims[-1].detail
    assert "gives base graph 2 at the lift 40" in result.claims[-1].detail


def test_an_old_distance_is_about_the_whole_matrix_and_says_so():
    with pytest.warns(verifier.MatrixWarning, match="counts 30 filler bits like any other"):
        result = verifier.check(FOURTH / "fillers-distance.json", "nr-k40-n100")
    assert (result.status, result.verdict) == ("valid", "minimum distance 8")


def test_an_interval_that_was_saved_wrong_is_computed_again():
    axes = Figure().subplots()
    with pytest.warns(verifier.MatrixWarning, match="saved a wrong interval"):
        verifier.plot(FOURTH / "simulate-wrong-interval.json", ax=axes)
    (bar,) = axes.containers[0].lines[2][0].get_segments()
    assert bar[:, 1].tolist() == pytest.approx([5.2335e-6, 5.9301e-6], rel=1e-4)
