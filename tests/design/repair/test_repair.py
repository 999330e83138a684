import itertools
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import INSTANCES, audited_failures, random_code, random_qc
from verifier.codes.code import Code
from verifier.conditions.names import PAPER_CONDITIONS
from verifier.decoders.reference import bulk_for
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.repair.by_failures import survey
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag

TANNER = verifier.example("tanner155")


def swapped(code, swaps):
    edges = set(zip(*(side.tolist() for side in code.edge_list()), strict=True))
    for (v1, c1), (v2, c2) in swaps:
        edges.remove((v1, c1))
        edges.remove((v2, c2))
        edges |= {(v1, c2), (v2, c1)}
    return Code(code.n, code.m, *zip(*edges, strict=True))


def confirm(code, result):
    assert (result.repaired, result.certificate.verdict) == (True, "certified")
    assert result.certificate.code.fingerprint == result.code.fingerprint
    assert swapped(code, result.swaps) == result.code
    assert np.array_equal(code.row_weights, result.code.row_weights)
    assert np.array_equal(code.column_weights, result.code.column_weights)
    assert 1 <= result.lower_bound <= len(result.swaps)
    assert result.optimal == (result.lower_bound == len(result.swaps))
    assert (result.rank_before, result.rank_after) == (
        verifier.info(code).rank,
        verifier.info(result.code).rank,
    )
    assert audited_failures(result.code, result.certificate) == [0, 0, 0]
    before = [one.failures for one in result.before[:3]]
    assert before == audited_failures(code, result.certificate, len(before))


@pytest.mark.parametrize(("n", "m", "weight"), [(150, 110, 3), (120, 100, 4)])
@pytest.mark.slow
def test_a_random_code_is_repaired_the_same_way_each_time(n, m, weight):
    code = random_code(1, n, m, (weight,), four_cycles=weight == 4)
    result = verifier.repair(code, seed=3)
    confirm(code, result)
    assert all(condition.status == "holds" for condition in result.certificate.conditions)
    assert verifier.repair(code, seed=3, jobs=1).swaps == result.swaps


@pytest.mark.slow
def test_the_lower_bound_never_exceeds_a_known_repair():
    clean = verifier.example("weight3-504x252")
    edges = list(zip(*(side.tolist() for side in clean.edge_list()), strict=True))
    for count in (1, 3):
        broken = swapped(clean, [(edges[30 * i], edges[1500 - 60 * i]) for i in range(count)])
        result = verifier.repair(broken)
        confirm(broken, result)
        assert result.optimal
        assert result.lower_bound <= count


@pytest.mark.slow
def test_an_irregular_code_is_repaired_by_its_failures():
    code = random_code(2, 110, 110, (4, 5, 5))
    assert verifier.certify(code).verdict == "refuted"
    confirm(code, verifier.repair(code))


@pytest.mark.parametrize("decoder", ["min-sum", "faid", "two-bit"])
@pytest.mark.slow
def test_other_decoders_are_cured_the_same_way_on_any_cores(decoder):
    code = random_code(3, 90, 66)
    result = verifier.repair(code, decoder=decoder, jobs=2)
    confirm(code, result)
    assert verifier.repair(code, decoder=decoder, jobs=1).swaps == result.swaps


@pytest.mark.parametrize("finds_any", [True, False])
@pytest.mark.slow
def test_where_a_sweep_is_long_the_search_and_then_the_certificate_guide(monkeypatch, finds_any):
    monkeypatch.setattr(survey, "_LONGEST_SWEEP", 0)
    monkeypatch.setattr(survey, "SEARCH_WORK", 0.02 * finds_any)
    code = random_code(3, 90, 66)
    confirm(code, verifier.repair(code, decoder="min-sum"))


def test_a_survey_lists_every_failure_and_near_miss():
    code, decoder = random_code(5, 60, 40, four_cycles=False), verifier.MinSum()
    found = survey.Surveyor(code, decoder, 3, 1, Budget()).survey(code, 0)
    patterns = np.array(list(itertools.combinations(range(60), found.store.weight)))
    outcomes = bulk_for(code, decoder).decode_rows(patterns, new_stop_flag())
    is_late = (outcomes <= 0) | (outcomes > found.store.on_time)
    assert found.store.is_whole
    assert sorted(found.store.patterns.tolist()) == patterns[is_late].tolist()
    assert 0 < found.count == (outcomes <= 0).sum() < is_late.sum()


@pytest.mark.slow
def test_shifts_cure_a_code_too_short_for_its_symmetry_to_pay():
    code = random_qc(0, 3, 6, 20)
    result = verifier.repair(code, decoder="min-sum", keep_qc=True)
    assert result.shifts
    assert audited_failures(result.code, result.certificate) == [0, 0, 0]


def test_four_errors_are_reached_by_girth():
    code = random_qc(1, 3, 4, 61)
    result = verifier.repair(code, errors=4, keep_qc=True)
    assert (result.repaired, result.certificate.corrects) == (True, 4)
    assert result.certificate.code.girth >= 10 > verifier.info(code).girth
    assert result.before[3].failures > 0 == result.after[3].failures


def test_a_folder_gets_the_matrix_its_records_and_a_page(cli):
    shutil.copy(INSTANCES / "tanner155.qc", "<i>.qc")
    outcome = cli("repair", "<i>.qc", "--keep-qc", "--out", "folder")
    assert re.search(r"\n +3 +155 +0\n", outcome.out)
    assert verifier.check("folder", "folder/repaired.qc")
    page = Path("folder/index.html").read_text()
    assert "&lt;i&gt;.qc" in page
    assert "<i>" not in page
    assert page.count("<tr>") == 1 + 3 + 1 + 2
    assert len(json.loads(Path("folder/repair.json").read_text())["shifts"]) == 2


def test_advice_names_only_what_could_change_the_outcome(cli):
    frozen = "repair", INSTANCES / "tanner155.qc", "-o", "out.alist", "--freeze", "0-154"
    assert "--goal decoder" in cli(*frozen).out
    by_failures = cli(*frozen, "--goal", "decoder").out
    assert "Try fewer frozen columns, or --errors 2." in by_failures
    assert "--goal" not in by_failures
    assert "longer --timeout" in cli(*frozen[:4], "--timeout", 0).out


def test_a_suggested_repair_replaces_no_file(cli):
    shutil.copy(INSTANCES / "tanner155.qc", "repaired.qc")
    assert "-o repaired-2.qc" in cli("certify", "repaired.qc", "--engine", "search").out


@pytest.mark.slow
def test_frozen_columns_stay_and_demands_are_met():
    code = random_code(4, 100, 100, four_cycles=False)
    frozen = range(0, 100, 5)
    result = verifier.repair(code, goal="decoder", freeze=frozen, min_girth=8, expansion=["5:10"])
    confirm(code, result)
    assert all(code.checks_of(v) == result.code.checks_of(v) for v in frozen)
    assert result.certificate.code.girth >= 8
    assert (
        verifier.expansion(result.code, ["5:10"], engine="search").conditions[0].status == "holds"
    )


@pytest.mark.slow
def test_the_screen_agrees_with_the_full_search():
    code, random = verifier.example("weight3-504x252"), np.random.default_rng(0)
    edges = np.column_stack(code.edge_list())
    swaps = np.hstack([edges[random.integers(len(edges), size=400)] for _ in range(2)])
    safe = (
        EditableGraph.of(code)
        .safe_swaps(ForbiddenShapes(PAPER_CONDITIONS[3]), swaps, new_stop_flag())
        .tolist()
    )
    assert 0 < len(safe) < len(swaps)
    for v1, c1, v2, c2 in safe + swaps[:60].tolist():
        if c2 not in code.checks_of(v1) and c1 not in code.checks_of(v2):
            changed = swapped(code, [((v1, c1), (v2, c2))])
            results = verifier.expansion(
                changed, ["girth:8", "no-5-3", "no-8-0"], engine="search"
            ).conditions
            assert all(one.status == "holds" for one in results) == ([v1, c1, v2, c2] in safe)


def test_two_shifts_repair_the_tanner_code_and_one_cannot(cli):
    outcome = cli("repair", INSTANCES / "tanner155.qc", "--keep-qc", "-o", "out.qc", "--json")
    assert (outcome.status, outcome.json["lower_bound"], outcome.json["optimal"]) == (0, 2, True)
    assert "swaps" not in outcome.json
    shifts = {(row, column): shift for row, column, shift in TANNER.base.circulants}
    for row, column, old, new in outcome.json["shifts"]:
        assert shifts[row, column] == old
        shifts[row, column] = new
    assert verifier.load("out.qc").base.circulants == tuple(
        (*key, shift) for key, shift in shifts.items()
    )
    assert verifier.sweep("out.qc", 3, sweep="dense").failures == 0
    circulants = TANNER.base.circulants
    for at, shift in itertools.product(range(15), range(31)):
        single = replace(
            TANNER.base,
            circulants=(*circulants[:at], (*circulants[at][:2], shift), *circulants[at + 1 :]),
        )
        results = verifier.expansion(
            single.expand(), ["girth:8", "no-5-3"], engine="search"
        ).conditions
        assert any(one.status == "violated" for one in results)


def test_keep_qc_with_the_decoder_goal_and_frozen_blocks():
    code = random_qc(0, 3, 5, 37)
    result = verifier.repair(code, keep_qc=True, goal="decoder", freeze=[0, 40])
    assert result.repaired
    assert result.shifts
    assert all(column > 1 for _, column, _, _ in result.shifts)


def test_a_code_that_passes_is_unchanged(cli):
    outcome = cli("repair", INSTANCES / "weight3-144x72.qc", "-o", "same.alist")
    assert (outcome.status, verifier.load("same.alist")) == (0, verifier.example("weight3-144x72"))
    assert "unchanged" in outcome.out


@pytest.mark.parametrize(
    "options", [("--freeze", "0-154"), ("--timeout", 0), ("--keep-qc", "--freeze", "0-154")]
)
def test_a_failed_repair_is_kept_as_partial(cli, options):
    outcome = cli("repair", INSTANCES / "tanner155.qc", "-o", "out.alist", *options)
    assert (outcome.status, [path.name for path in Path().iterdir()]) == (3, ["out.partial.alist"])
    assert "Remaining: " in outcome.out
    assert verifier.load("out.partial.alist") == TANNER


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "said"), [("improving", "was still improving"), ("stuck", "had stopped improving")]
)
def test_a_miss_says_how_it_ended_and_shortens_its_swaps(cli, monkeypatch, ending, said):
    swaps = tuple(((v, 0), (v + 100, 1)) for v in range(25))
    miss = replace(verifier.repair(TANNER, freeze=range(155)), swaps=swaps, ending=ending)
    monkeypatch.setattr(verifier, "repair", lambda *_, **__: miss)
    command = "repair", INSTANCES / "tanner155.qc", "-o", "out.alist"
    text = cli(*command).out
    assert said in text
    assert ("(v9, c0)" in text, "(v10, c0)" in text, "And 15 more" in text) == (True, False, True)
    assert len(cli(*command, "--json").json["swaps"]) == 25


def test_what_remains_is_data_and_counted_in_good_english():
    code = verifier.example("k23")
    result = verifier.repair(code, freeze=range(code.n))
    assert result.unmet == ("no-5-3",)
    assert result.remaining == ("no-5-3 is violated 1 time", "1 pattern of weight 3 fails")


@pytest.mark.parametrize("is_kept", [False, True])
def test_a_miss_returns_the_given_matrix_unless_its_own_is_better(monkeypatch, is_kept):
    """The search is made to end on a matrix with more failures than the given one, or fewer."""
    worse, better = verifier.example("tanner155"), random_qc(3, 3, 5, 31)
    given, met = (worse, better) if is_kept else (better, worse)
    assert verifier.sweep(worse, 3).failures > verifier.sweep(better, 3).failures > 0

    def run(repairer):
        repairer._search.best = replace(repairer._search.best, code=met.base.expand())
        repairer.ending = "stuck"

    monkeypatch.setattr("verifier.design.repair.repairer.Repairer.run", run)
    result = verifier.repair(given, keep_qc=True, goal="decoder")
    assert (result.repaired, result.code) == (False, met if is_kept else given)
    assert result.certificate.code.fingerprint == result.code.fingerprint
    assert bool(result.changes) == is_kept
