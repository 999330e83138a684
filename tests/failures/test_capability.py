import json
import shlex
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest

import verifier
from tests.support import INSTANCES, ROOT, SHARED, needs_shared
from verifier import MinSum
from verifier.batch.records import row_of
from verifier.failures.capability import _Setting
from verifier.failures.search import Search
from verifier.report.export.batch_files import write_reports
from verifier.runtime.budget import interrupted
from verifier.sweeps.sweep import Sweep

TANNER = INSTANCES / "tanner155.qc"


@pytest.mark.parametrize(("name", "errors"), [("gallager-a", 2), ("min-sum", 4), ("faid", 5)])
@pytest.mark.slow
def test_tanners_code_gets_exact_answers(cli, name, errors):
    outcome = cli("capability", TANNER, "--decoder", name, "--timeout", 600, "--json")
    (result,) = outcome.json["results"]
    assert (outcome.status, result["at_least"], result["at_most"]) == (0, errors, errors)
    assert len(result["failing_pattern"]) == errors + 1
    assert verifier.decode(TANNER, result["failing_pattern"], decoder=name).failed
    assert [(one["complete"], one["failures"]) for one in result["weights"][:errors]] == [
        (True, 0)
    ] * errors


def test_the_report_shows_the_pattern_and_what_traps_it(cli):
    out = cli("capability", TANNER).out
    assert out.startswith("Corrects every pattern of up to 2 errors, and fails on one of 3.\n")
    assert "the (5,3) set 0, 2, 12, 77, 139" in out
    assert cli(*shlex.split(out.partition("Watch it fail:\n")[2])[1:]).status == 1
    assert "often wrong form the (" in cli("capability", TANNER, "--decoder", "min-sum").out


def test_lists_and_repeats_give_each_decoder_its_own_options(cli):
    options = "--decoder", "bit-flipping,min-sum", "--decoder", "hybrid", "--iterations", 2
    options += "--channel", "2,2,1", "--offset", 0, "--offset", 1, "--thresholds", "2,2"
    outcome = cli("capability", TANNER, *options, "--timeout", 600, "--json")
    found = [
        (*map(one["decoder"].get, ("name", "channel", "offset")), one["at_least"], one["best_rank"])
        for one in outcome.json["results"]
    ]
    assert found == [
        ("min-sum", 2, 0, 2, 1),
        ("min-sum", 2, 1, 2, 1),
        ("min-sum", 1, 0, 2, 1),
        ("hybrid", None, None, 2, 1),
        ("bit-flipping", None, None, 1, 5),
        ("min-sum", 1, 1, 0, 6),
    ]
    assert cli("capability", TANNER, *options).out.startswith("4 of these 6 settings tie")


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ("--decoder faid,two-bit --channel 1,2", "faid has no option --channel"),
        ("--decoder min-sum --channel 1,x", "--channel takes whole numbers"),
        ("--decoder min-sum --bits 4,9", "from 2 to 8"),
        ("--decoder min-sum,", "decoder must be one of"),
        ("--exact-weight -1", "at least 0"),
    ],
)
def test_bad_lists_are_refused(cli, options, rule):
    outcome = cli("capability", TANNER, *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert rule in outcome.err


@pytest.mark.slow
def test_overlapping_brackets_are_undecided_and_not_a_win(cli, monkeypatch):
    # Ends when each has a failure, so that no time limit decides the test.
    turn, begun, stop = _Setting.take_turn, set(), type(interrupted)()

    def take_turn(setting, share, budget):
        turn(setting, share, budget)
        begun.add(setting)
        if len(begun) == 3 and all(one.trace for one in begun):
            stop.set()

    monkeypatch.setattr(_Setting, "take_turn", take_turn)
    monkeypatch.setattr("verifier.runtime.budget.interrupted", stop)
    options = "--decoder", "bit-flipping,min-sum,faid", "--exact-weight", 2, "--timeout", 600
    outcome = cli("capability", TANNER, *options)
    assert outcome.status == 3
    assert outcome.out.startswith("Undecided: any of 2 settings may correct the most errors.")
    assert [line.split("  ")[0].strip() for line in outcome.out.splitlines()[3:5]] == ["1 to 2"] * 2


def test_without_time_nothing_is_claimed(cli):
    outcome = cli("capability", TANNER, "--timeout", 0, "--json")
    (result,) = outcome.json["results"]
    assert (outcome.status, result["at_least"], result["at_most"]) == (3, 0, None)


def test_a_code_that_corrects_everything_is_done():
    code = verifier.Code.from_columns([[0, 1, 2], [3, 4, 5]])
    (result,) = verifier.capability(code, timeout=None).results
    assert (result.at_least, result.at_most, result.failing_pattern) == (2, 2, None)


def test_a_failure_that_does_not_replay_is_a_contradiction(monkeypatch):
    monkeypatch.setattr(Search, "lightest", [(0,)])
    with pytest.raises(verifier.ContradictionError, match="reference decoder"):
        verifier.capability(TANNER, exact_weight=0)


def test_a_punctured_code_is_searched_on_its_sent_bits():
    decoder = MinSum(punctured=range(31), schedule="layered", iterations=3)
    (result,) = verifier.capability(TANNER, decoder=decoder, timeout=600).results
    assert result.at_least == result.at_most == verifier.certify(TANNER, decoder=decoder).corrects
    assert min(result.failing_pattern) >= 31


@needs_shared
def test_the_wifi_code_corrects_two_errors_with_a_larger_channel_value():
    path, decoder = SHARED / "codes/wifi_N648_R12.qc", MinSum(channel=4, offset=1)
    (result,) = verifier.capability(path, decoder=decoder, timeout=600).results
    assert (result.at_least, result.at_most) == (2, 2)


@pytest.mark.slow
def test_certify_is_refuted_by_the_search_where_no_sweep_can_reach(cli, monkeypatch):
    monkeypatch.setattr("verifier.certification.sweeps.QUICK_SECONDS", 0.2)
    path, options = INSTANCES / "weight4-816x408.alist", ("--iterations", 25, "--engine", "search")
    outcome = cli("certify", path, *options, "--errors", 14, "--out", "out")
    certificate = json.loads(Path("out/certificate.json").read_text())
    schema = json.loads((ROOT / "verifier/certification/certificate.schema.json").read_text())
    jsonschema.validate(certificate, schema)
    *lighter, last = certificate["weights"]
    assert (outcome.status, last["sweep"], last["complete"]) == (1, "search", False)
    assert certificate["corrects"] == 3 < last["weight"] - 1
    assert not any(one["complete"] or one["failures"] for one in lighter[3:])
    assert "It corrects at least 3 errors. Lighter failures may exist." in outcome.out
    assert cli("check", "out", path).status == 0

    certificate["corrects"] = last["weight"] - 1
    Path("forged.json").write_text(json.dumps(certificate))
    assert cli("check", "forged.json", path).status == 1
    assert "errors must be a whole number, from 1 to 100; got 1000" in (
        cli("certify", path, "--errors", 1000).err
    )


def test_a_failure_within_reach_is_still_counted_in_full(monkeypatch):
    monkeypatch.setattr("verifier.certification.sweeps.QUICK_SECONDS", 0)
    certificate = verifier.certify(TANNER, decoder="min-sum", errors=9, engine="search")
    assert (certificate.corrects, certificate.weights[-1].failures) == (4, 10_540)


def test_a_batch_row_names_a_failing_weight_that_is_not_the_next(tmp_path):
    row = row_of(
        "h",
        verifier.load(TANNER),
        replace(verifier.certify(TANNER, engine="search"), corrects=1),
        "",
        (),
        False,
    )
    write_reports({"results": [row.to_dict()]}, {"points": []}, tmp_path)
    assert row.failing_weight == 3
    assert "155 with 3 errors" in (tmp_path / "report.md").read_text()


def test_a_chunk_that_outlasts_a_turn_gets_a_longer_one(monkeypatch):
    run, turns = Sweep.run, []

    def slow(sweep, budget, **how):
        turns.append(budget.remaining())
        assert len(turns) < 20
        return run(sweep, budget if turns[-1] > 3 else budget.at_most(0), **how)

    monkeypatch.setattr(Sweep, "run", slow)
    assert verifier.capability("cube", timeout=600).results[0].at_least == 2
