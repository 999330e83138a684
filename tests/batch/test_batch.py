import csv
import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

import verifier
from tests.processes import is_gone, start, wait_until
from tests.support import INSTANCES, random_code
from verifier.batch import pool, store
from verifier.batch.job import run_job
from verifier.batch.records import row_of
from verifier.batch.store import Store

GOOD, BAD = INSTANCES / "weight3-144x72.qc", INSTANCES / "tanner155.qc"


def place(source, *paths):
    for path in paths:
        Path(path).parent.mkdir(exist_ok=True, parents=True)
        shutil.copy(source, path)


def results(folder):
    return json.loads(Path(folder, "report.json").read_text())["results"]


@pytest.mark.slow
def test_files_folders_and_globs_give_one_row_each(cli):
    place(GOOD, "in/a/code.qc", "loose/x.qc")
    place(BAD, "in/b/code.qc")
    Path("in/notes.md").write_text("not a matrix")
    Path("in/cut.qc").write_text("5 3 31\n1 2 4 8 16\n")
    outcome = cli("batch", "in", "loose/*.qc", "in/a/code.qc", "absent", "-o", "out", "--proof")
    rows = results("out")
    assert outcome.status == 2
    assert [(row["file"], row["verdict"]) for row in rows] == [
        ("in/cut.qc", "error"),
        ("in/a/code.qc", "certified"),
        ("in/b/code.qc", "refuted"),
        ("loose/x.qc", "certified"),
        ("absent", "error"),
    ]
    assert "cut short" in rows[0]["reason"]
    for row in rows[1:4]:
        assert verifier.check(Path("out", row["certificate"]), row["file"]).status == "valid"
        assert row["file"] in Path("out", row["page"]).read_text()
    table = list(csv.DictReader(Path("out/report.csv").read_text().splitlines()))
    assert [row["corrects"] for row in table] == ["3", "3", "2", "", ""]
    assert cli("batch", "in/a", "in/b", "-o", "out", "--proof").status == 1
    assert cli("batch", "in/a", "-o", "out", "--proof").status == 0


@pytest.mark.slow
def test_only_the_same_decided_work_is_skipped(tmp_path, monkeypatch):
    place(BAD, tmp_path / "in/c.qc")

    def reused(**options):
        (row,) = verifier.certify_many(
            tmp_path / "in", tmp_path / "in", **{"engine": "search"} | options
        ).results
        return row.reused, row.verdict

    assert [reused(timeout=0), reused(), reused(timeout=9)] == [
        (False, "undecided"),
        (False, "refuted"),
        (True, "refuted"),
    ]
    (tmp_path / "in/c.qc").rename(tmp_path / "in/d.qc")
    assert reused() == (True, "refuted")
    assert reused(errors=2) == (False, "certified")
    place(GOOD, tmp_path / "in/d.qc")
    assert reused(errors=2) == (False, "certified")
    for path in tmp_path.glob("in/certificates/*/certificate.json"):
        path.write_text(path.read_text().replace('"girth": 8', '"girth": 9'))
    assert reused(errors=2) == (False, "certified")
    monkeypatch.setattr(store, "__version__", "99")
    assert reused(errors=2) == (False, "certified")


def misbehaving_job(job):
    if "dies" in job.name:
        os.kill(os.getpid(), 9)
    if "hangs" in job.name:
        time.sleep(600)
    if "lies" in job.name:
        raise verifier.ContradictionError("engines disagree")
    return run_job(job)


@pytest.mark.slow
def test_a_lost_or_hung_worker_costs_one_row(cli, monkeypatch):
    monkeypatch.setattr(pool, "run_job", misbehaving_job)
    monkeypatch.setattr(pool, "HUNG_SECONDS", 4)
    for seed, name in enumerate(("a-dies", "b-hangs", "c-lies", "d-fine")):
        verifier.save(random_code(seed, 20, 10), f"{name}.alist")
    outcome = cli(
        "batch", "*.alist", "-o", "out", "--timeout", 3, "--jobs", 2, "--engine", "search"
    )
    dies, hangs, lies, fine = results("out")
    assert (outcome.status, lies["verdict"], fine["verdict"]) == (4, "contradiction", "refuted")
    assert (dies["verdict"], hangs["verdict"]) == ("undecided", "undecided")
    assert "status -9" in dies["reason"]
    assert "hung" in hangs["reason"]


@pytest.mark.slow
def test_after_kill_9_a_second_run_gives_the_undisturbed_results(cli):
    for seed in range(10):
        verifier.save(random_code(seed, 60, 40, four_cycles=False), f"{seed}.alist")
    arguments = ("batch", "*.alist", "--engine", "search", "-o")
    process = start(*arguments, "killed", "--jobs", 1)
    wait_until(lambda: list(Path().glob("killed/certificates/*/receipt.json")))
    workers = process.children()
    process.kill()
    process.communicate()
    wait_until(lambda: all(map(is_gone, workers)))
    assert not Path("killed/report.json").exists()
    assert "Kept from an earlier run" in cli(*arguments, "killed").out
    cli(*arguments, "calm")
    assert results("killed") == results("calm")


@pytest.mark.slow
def test_file_names_stay_text(cli):
    names = [
        "=1+1.qc",
        "<img src=x onerror=a()>.qc",
        "[red]a|b[x](y).qc",
        "\x1b[2Jclear\n.qc",
        "a;@b.qc",
        "\udcff.qc",
    ]
    place(BAD, *names)
    outcome = cli("batch", *names, "-o", "out", "--engine", "search")
    assert (outcome.status, [row["file"] for row in results("out")]) == (1, names)
    assert "\x1b" not in outcome.out
    assert names[2] in outcome.out
    assert not any("<img src=x" in page.read_text() for page in Path("out").rglob("*.html"))
    cells = [row["file"] for row in csv.DictReader(Path("out/report.csv").read_text().splitlines())]
    assert {"'=1+1.qc", "a;'@b.qc"} <= set(cells)
    markdown = Path("out/report.md").read_text()
    assert "<img" not in markdown
    assert r"\[red\]a\|b\[x\]\(y\).qc" in markdown


@pytest.mark.slow
def test_a_puncturing_warning_reaches_every_page(cli):
    Path("p.qc").write_text(BAD.read_text() + "1 1 1 1 0\n")
    cli("batch", "p.qc", "-o", "many", "--engine", "search")
    cli("certify", "p.qc", "--out", "one", "--engine", "search")
    pages = [path.read_text() for path in Path().rglob("index.html")]
    assert ["all bits as sent" in page for page in pages] == [True] * 3


def test_an_input_is_never_overwritten_by_a_report(tmp_path):
    verifier.save(verifier.example("tanner155"), tmp_path / "report.csv")
    with pytest.raises(verifier.InputError, match="never overwritten"):
        verifier.certify_many(tmp_path, tmp_path)


@pytest.mark.slow
def test_a_folder_in_use_is_refused_and_then_free_again(tmp_path):
    refusals = []

    def meanwhile(_):
        if not refusals:
            with pytest.raises(verifier.InputError, match="another batch") as refusal:
                verifier.certify_many(BAD, tmp_path)
            refusals.append(refusal)

    verifier.certify_many(BAD, tmp_path, engine="search", progress=meanwhile)
    assert refusals
    assert verifier.certify_many(BAD, tmp_path, engine="search").results[0].reused


def test_a_run_that_stopped_between_two_weights_is_not_complete():
    shown = verifier.certify(BAD, errors=2, engine="search")
    row = row_of(
        "h",
        verifier.example("tanner155"),
        replace(shown, verdict="undecided", basis=(), errors=3),
        "",
        (),
        reused=False,
    )
    assert (row.failures, row.complete) == (0, False)


@pytest.mark.slow
def test_undecided_work_is_never_reused(tmp_path):
    rows = [verifier.certify_many(BAD, tmp_path, timeout=0).results[0] for _ in range(2)]
    assert [(row.verdict, row.reused) for row in rows] == [("undecided", False)] * 2


@pytest.mark.slow
def test_a_partial_result_is_kept_only_until_there_is_more_time(tmp_path, monkeypatch):
    def cut_short(_, job, budget):
        certificate = verifier.certify(job.code, engine="search")
        last = replace(certificate.weights[-1], complete=False, failures=20)
        partial = replace(certificate, weights=(*certificate.weights[:-1], last))
        return {"certificate.json": partial.to_json().encode(), "index.html": b""}

    def row(timeout):
        return verifier.certify_many(BAD, tmp_path, engine="search", timeout=timeout).results[0]

    with monkeypatch.context() as patch:
        patch.setattr("verifier.batch.pool.LocalPool.run", cut_short)
        assert not row(100).complete
    assert [row(timeout).reused for timeout in (100, 50)] == [True, True]
    assert (row(200).failures, row(None).reused) == (155, True)


@pytest.mark.slow
def test_each_decoder_has_its_own_ranking(cli):
    names = "tanner155.qc", "weight4-152x76.qc", "weight3-144x72.qc"
    out = cli("batch", *(INSTANCES / name for name in names), "-o", "out", "--engine", "search").out
    for text in (out, Path("out/report.md").read_text(), Path("out/index.html").read_text()):
        order = "Decoder: gallager-a", "144x72", "tanner155", "Decoder: hybrid", "152x76"
        assert sorted(order, key=text.index) == list(order)
        assert text.count("certified for 3 errors") == 2
    assert "errors,setting" in Path("out/report.csv").read_text()


def test_a_file_on_another_drive_gets_a_folder(tmp_path, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr("os.path.relpath", across_drives)
    assert len({Store(tmp_path).folder_of(name) for name in ("a/h.qc", "b/h.qc")}) == 2
