"""Ranking a batch, and the reports of a ranking."""

import csv
import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import random_code, tool
from verifier import MinSum, Quantizer
from verifier.batch import ranking
from verifier.batch.measures import FloorMeasure, Merit, SetsMeasure
from verifier.batch.pool import LocalPool
from verifier.batch.ranks import ranks_of
from verifier.report import batch_phrases


def test_a_range_of_ranks_holds_every_order_that_the_intervals_allow():
    random, widths = np.random.default_rng(0), set()
    for _ in range(150):
        lows, spans = random.integers(3, size=(3, 2)), random.integers(2, size=(3, 2))
        merits = [
            [Merit(low, low + span) for low, span in zip(*row, strict=True)]
            for row in zip(lows, spans, strict=True)
        ]
        places = [set() for _ in merits]
        for shifts in itertools.product(*(range(span + 1) for span in spans.ravel())):
            truths = (lows + np.reshape(shifts, (3, 2))).tolist()
            for own, truth in zip(places, truths, strict=True):
                own.add(1 + sum(other > truth for other in truths))
        assert ranks_of(merits) == [(min(own), max(own)) for own in places]
        widths |= set(map(len, places))
    assert widths == {1, 2, 3}


def floor_record(low, high, status="estimated"):
    limits = {"fer": (low * high) ** 0.5, "low": low, "high": high, "at_most": 1e-6}
    return {"file": "", "ebn0": 6, "alpha": 0.02, "status": status, **limits}


def test_an_incomplete_floor_is_never_ranked_above_another():
    def ranks(*records):
        return ranks_of([[FloorMeasure(None, 0).merit(one)] for one in records])

    assert ranks(floor_record(1e-12, 2e-12), floor_record(1e-9, 2e-9)) == [(1, 1), (2, 2)]
    assert ranks(floor_record(1e-12, 2e-12, "incomplete"), floor_record(1e-9, 2e-9)) == [(1, 2)] * 2
    assert ranks(floor_record(1e-9, 2e-9, "incomplete"), floor_record(1e-12, 2e-12))[1] == (1, 1)
    assert ranks(floor_record(1e-9, 1.06e-9), floor_record(1.05e-9, 1.1e-9)) == [(1, 2)] * 2


def test_a_partial_count_of_sets_is_only_a_lower_bound():
    partial, whole = ({"at_least": 5, "at_most": None}, {"at_least": 9, "at_most": 9})
    assert ranks_of([[SetsMeasure(None).merit(one)] for one in (partial, whole)]) == [(1, 2)] * 2


@pytest.fixture
def looks(monkeypatch):
    """The measures that workers are asked for. A curve is left empty, since it takes long."""
    asked, measure = [], LocalPool.measure

    def noted(pool, job, budget):
        if job.measure.name == "curve":
            return {"points": []}
        asked.append((job.subject.name, job.measure.name))
        return measure(pool, job, budget)

    monkeypatch.setattr(LocalPool, "measure", noted)
    return asked


@pytest.mark.slow
def test_later_measures_part_ties_and_a_second_run_measures_nothing(cli, looks):
    Path("broken.alist").write_text("?")
    asked = "batch", "cube", "wagner", "k23", "broken.alist", "-o", "r", "--engine", "search"
    outcome = cli(*asked, "--rank", "sets:3:3,capability", "--rank", "distance")
    assert outcome.out.splitlines()[0] == (
        "The best code by sets:3:3, then capability, then distance, of those with a result, "
        "is wagner."
    )
    rows = {row["file"]: row for row in json.loads(Path("r/report.json").read_text())["results"]}
    ranks = {name: (row["best_rank"], row["worst_rank"]) for name, row in rows.items()}
    assert ranks == {"wagner": (1, 1), "k23": (2, 2), "cube": (3, 3), "broken.alist": (None, None)}
    assert rows["cube"]["distance"]["at_most"] == 8
    assert (rows["cube"]["capability"]["at_least"], rows["broken.alist"]["sets:3:3"]) == (2, None)
    with Path("r/report.csv").open() as stream:
        lines = list(csv.DictReader(stream))
    assert [(one["file"], one["best_rank"], one["distance_at_least"]) for one in lines[::2]] == [
        ("wagner", "1", "8"),
        ("cube", "3", "8"),
    ]
    assert len(looks) == len(set(looks)) == 9
    again = cli(*asked, "--rank", "sets:3:3")
    assert again.out.startswith(
        "3 codes tie for the best by sets:3:3, of those with a result: cube,"
    )
    assert len(looks) == 9
    for path in Path("r/certificates/measures").iterdir():
        path.write_text(path.read_text().replace('"at_most": 8', '"at_most": 9'))
    assert (
        cli(*asked, "--rank", "distance", "--json").json["results"][0]["distance"]["at_most"] == 8
    )


@pytest.mark.slow
def test_the_time_goes_to_the_codes_that_may_be_first(tmp_path, monkeypatch):
    rates, seconds = {"a": 1e-12, "b": 1.5e-12} | dict.fromkeys("cdefgh", 1e-8), {}

    def measure(_, job, __):
        if job.measure.name == "curve":
            return {"points": []}
        seconds[job.subject.name] = job.allowance.seconds
        rate, spread = rates[job.subject.name], 1 + 20 / seconds[job.subject.name]
        return floor_record(rate / spread, rate * spread)

    monkeypatch.setattr(LocalPool, "measure", measure)
    monkeypatch.setattr(ranking.Ranker, "_curve_of", lambda *_: [])
    codes = {name: random_code(seed, 12, 9) for seed, name in enumerate(rates)}
    report = verifier.certify_many(codes, tmp_path, errors=1, engine="search", rank="floor", ebn0=6)
    assert seconds == {"a": 64, "b": 64} | dict.fromkeys("cdefgh", 4)
    assert [(row.best_rank, row.worst_rank) for row in report.results[:3]] == [
        (1, 2),
        (1, 2),
        (3, 8),
    ]
    assert batch_phrases.best_sentence(report.to_dict()) == (
        "2 codes cannot be told apart as the best by estimated floor: a, b."
    )


@pytest.mark.slow
def test_without_a_ranking_certified_codes_are_said_to_tie(cli):
    outcome = cli("batch", "wagner", "cube", "--errors", 2, "--engine", "search", "-o", "r")
    for text in (outcome.out, Path("r/index.html").read_text(), Path("r/report.tex").read_text()):
        assert "Certified codes tie" in text
    assert "| certified for 2 errors | 2 |  | 8 |" in Path("r/report.md").read_text()
    assert "best_rank" not in Path("r/report.json").read_text()


def compiled_text(folder):
    command = [tool("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout[-800:]
    assert b"Missing character" not in Path(folder, "report.log").read_bytes()
    extract = [tool("pdftotext"), "-layout", "report.pdf", "-"]
    return subprocess.run(extract, cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
@pytest.mark.slow
def test_the_table_compiles_and_names_stay_text(tmp_path, looks):
    names = ["\\input{x}%_#$&^~", "[1]*--<|>é中\n", "long" * 20]
    codes = dict(zip(names, map(verifier.example, ("wagner", "cube", "k23")), strict=True))
    verifier.certify_many(codes, tmp_path, engine="search", rank=["capability"])
    text = compiled_text(tmp_path)
    assert names[0] in text
    assert "[1]*--<|>" in text
    assert "[U+4E2D]\\n" in text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--rank girth", "--rank takes floor, capability"),
        ("--rank sets:8", "--rank takes floor, capability"),
        ("--rank floor", "give either --ebn0"),
        ("--ebn0 3", "go with --rank floor"),
    ],
)
def test_a_bad_ranking_is_refused_before_anything_is_written(cli, options, words):
    outcome = cli("batch", "cube", "-o", "r", *options.split())
    assert (outcome.status, Path("r").exists()) == (2, False)
    assert words in outcome.err


@pytest.mark.slow
def test_a_repair_is_ranked_above_its_original_and_the_curves_can_be_drawn_again(tmp_path):
    codes = {"Tanner": "tanner155", "repaired": verifier.repair("tanner155", keep_qc=True).code}
    report = verifier.certify_many(
        codes,
        tmp_path,
        decoder=MinSum(bits=5, sum_bits=8, offset=1, schedule="layered"),
        quantizer=Quantizer(gain=6),
        rank="floor",
        ebn0=8,
    )
    assert [(row.best_rank, row.worst_rank) for row in report.results] == [(2, 2), (1, 1)]
    assert report.results[0].measures["floor"]["fer"] == pytest.approx(2.4e-12, rel=0.5)
    verifier.plot(tmp_path, tmp_path / "again.svg")
    assert "repaired" in (tmp_path / "again.svg").read_text()
    assert "Frame error rates of the leading codes" in compiled_text(tmp_path)
