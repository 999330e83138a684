"""Repair and construction with the goal `floor`."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import verifier
from benchmarks.random_codes import random_lift
from tests.design.test_removing_sets import audited_sets, degrees, with_swaps
from tests.support import random_code
from verifier import MinSum, Quantizer, SumProduct
from verifier.conditions.names import min_girth
from verifier.conditions.trapping_sets import NoSets
from verifier.design import lowering
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.floors import created, descent, repair, rounds
from verifier.design.floors.ranges import empty_ranges
from verifier.rates.floors.results import FloorPoint
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.request import ChannelPoint
from verifier.rates.waterfall import Waterfall, WaterfallReference
from verifier.runtime.budget import Budget, clock
from verifier.structure.trapping import find_trapping_sets

DECODER = MinSum(bits=5, sum_bits=8, offset=1, schedule="layered")
FLAGS = ["--decoder", "min-sum", "--bits", 5, "--offset", 1, "--schedule", "layered", "--gain", 6]


def descended(code, lift, frozen, steps=10**12, jobs=2):
    ranges = [NoSets(7, 3)]
    screen = ForbiddenShapes([min_girth(6)])
    objective = descent.Objective(ranges, lambda a, b: 4.0**-a, code.column_weights, screen)
    editable, random = EditableGraph.of(code, lift), np.random.default_rng(0)
    search = descent.Descent(editable, objective, frozen, random, steps, Budget(jobs=jobs))
    search.run(descent.census_of(code, lift, ranges, 10**12, Budget()))
    return search.editable


@pytest.mark.slow
def test_a_descent_by_swaps_removes_sets_and_keeps_what_it_must(monkeypatch):
    monkeypatch.setattr(descent, "_IDLE_SWAPS", 10)
    code = random_code(1, 200, 170, four_cycles=False)
    editable = descended(code, 1, frozenset(range(10)))
    assert audited_sets(editable.code, 7, 3) < audited_sets(code, 7, 3) / 10
    assert with_swaps(code, editable.swaps) == editable.code
    assert degrees(editable.code) == degrees(code)
    assert list(editable.code.columns())[:10] == list(code.columns())[:10]


@pytest.mark.slow
def test_a_descent_by_shifts_removes_sets_and_keeps_frozen_blocks(monkeypatch):
    monkeypatch.setattr(descent, "_IDLE_MOVES_PER_COLUMN", 6)
    code = verifier.example("tanner155")
    changed = descended(code, 31, frozenset([40])).code
    assert (audited_sets(code, 7, 3), audited_sets(changed, 7, 3)) == (1085, 0)
    assert list(changed.columns())[31:62] == list(code.columns())[31:62]


@pytest.mark.slow
@pytest.mark.parametrize("lift", [1, 31])
def test_its_steps_end_a_descent_whatever_the_cores(lift):
    code = verifier.example("tanner155")
    one, three, longer = (
        descended(code, lift, frozenset(), steps, jobs).code
        for steps, jobs in ((3 * 10**6, 1), (3 * 10**6, 3), (10**9, 1))
    )
    assert code != one == three != longer


@pytest.mark.slow
def test_the_empty_ranges_are_the_largest():
    ranges = empty_ranges(verifier.example("weight3-144x72"), 3, Budget.start())
    code = verifier.example("weight3-144x72")
    assert ranges[0].max_b == 3
    for one in ranges:
        assert not audited_sets(code, one.max_a, one.max_b)
    assert audited_sets(code, ranges[0].max_a + 1, 3)


def test_a_loss_in_the_waterfall_is_measured_in_decibels():
    """At the same noise for each bit, a bit that is sent twice needs 3 dB more than four times."""
    twice, four_times = (
        verifier.Code(n, n - 1, np.r_[0 : n - 1, 1:n], np.r_[0 : n - 1, 0 : n - 1]) for n in (2, 4)
    )
    channel = ChannelPoint(None, 10.0, None, rate=0.5)
    reference = WaterfallReference(four_times, SumProduct(), channel, Budget.start())
    worse, same = (reference.compared_with(one, 0) for one in (twice, four_times))
    assert worse.fer_before == pytest.approx(1e-3, rel=0.6)
    assert worse.loss == pytest.approx(3.01, abs=0.6)
    assert abs(same.loss) < 2 * same.loss_uncertainty < 0.2


def point(low, high, status="estimated"):
    advice = "try longer" if status == "incomplete" else None
    return FloorPoint(
        "", DECODER, None, 6, 0.01, low or None, low, high, 1, status, advice, 0, 0, ()
    )


def test_a_floor_counts_as_lower_only_if_that_is_clear():
    before = point(4e-9, 5e-9)
    assert lowering.objection_to(point(1e-9, 2e-9), before) is None
    assert lowering.objection_to(point(1e-9, 2e-9), point(4e-9, 1, "incomplete")) is None
    assert "not clearly below" in str(lowering.objection_to(point(3e-9, 4.5e-9), before))
    assert "could not be" in str(lowering.objection_to(point(1e-15, 2e-15, "incomplete"), before))


def tanner_repaired_to(changed, before, measured, loss, monkeypatch):
    """Every descent gives the `changed` matrix. Returns the result, and the measured matrices."""
    given, seen = verifier.example("tanner155"), []
    waterfall = Waterfall(3, None, 1e-3, 2e-3, loss, 0.02)
    before = replace(before, classes=(verifier.FloorClass(8, 2, 465, 1.0, (0, 1)),))

    def floor_of(_, code, seed, budget):
        seen.append(code)
        return before if code == given else measured

    monkeypatch.setattr(lowering.FloorGoal, "floor_of", floor_of)
    monkeypatch.setattr(
        rounds.MatrixLowering, "_descended", lambda *_: EditableGraph.of(changed, 31)
    )
    monkeypatch.setattr(
        lowering,
        "WaterfallReference",
        lambda *_: SimpleNamespace(compared_with=lambda *_: waterfall),
    )
    monkeypatch.setattr(repair, "empty_ranges", lambda *_: [])
    asked = {"goal": "floor", "keep_qc": True, "errors": 1, "decoder": DECODER, "ebn0": 6}
    return verifier.repair(given, **asked), seen


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "measured", "loss", "after"),
    [
        (point(1e-15, 1, "incomplete"), point(1e-14, 2e-14), 0, None),
        (point(4e-9, 5e-9), point(1e-15, 1, "incomplete"), 0, None),
        (point(4e-9, 5e-9), point(6e-9, 7e-9), 0, None),
        (point(4e-9, 5e-9), point(1e-9, 2e-9), 0.2, None),
        (point(4e-9, 5e-9), point(1e-9, 2e-9), 0.03, 2e-9),
    ],
)
def test_the_given_matrix_is_returned_unless_a_lower_floor_is_shown(
    monkeypatch, before, measured, loss, after
):
    given, changed = verifier.example("tanner155"), verifier.repair("tanner155", keep_qc=True).code
    result, _ = tanner_repaired_to(changed, before, measured, loss, monkeypatch)
    assert (result.repaired, result.code) == ((True, changed) if after else (False, given))
    assert (result.floor_after.high, result.changes) == ((after, 2) if after else (before.high, 0))
    assert result.certificate.code.fingerprint == result.code.fingerprint
    assert str(result).startswith("After 2" if after else "Not repaired: no matrix was shown to be")


@pytest.mark.slow
@pytest.mark.parametrize(("count", "is_kept"), [(31, False), (310, True)])
def test_a_lower_floor_is_refused_if_a_new_class_is_more_harmful(monkeypatch, count, is_kept):
    """The floor is a quarter of the given one, whose 465 sets each do a harm of 8.6e-12."""
    changed = verifier.repair("tanner155", keep_qc=True).code
    after = replace(point(1e-9, 2e-9), classes=(verifier.FloorClass(20, 0, count, 1.0, (0, 1)),))
    monkeypatch.setattr(created, "sampled_counts", lambda *_: {})
    result, _ = tanner_repaired_to(changed, point(4e-9, 5e-9), after, 0, monkeypatch)
    assert result.repaired == is_kept == (result.code == changed)
    assert any("has (20,0) sets" in one for one in result.remaining) != is_kept


@pytest.mark.slow
def test_a_change_that_creates_harmful_sets_is_dropped_before_it_is_measured(monkeypatch):
    given = verifier.example("tanner155")
    lifts = (random_lift(3, 5, 31, seed) for seed in range(100))
    changed = next(
        one for one in lifts if verifier.info(one).girth >= 6 and audited_sets(one, 4, 2)
    )
    result, seen = tanner_repaired_to(changed, point(4e-9, 5e-9), point(1e-9, 2e-9), 0, monkeypatch)
    assert (result.repaired, result.code, seen) == (False, given, [given])
    assert "more harm than those they remove" in result.remaining[0]


@pytest.mark.parametrize(("seconds", "left", "notices"), [(0, 8500, 0), (2000, 4800, 1)])
def test_the_rounds_leave_time_for_a_slow_certificate(monkeypatch, seconds, left, notices):
    certify, seen, heard = repair.certify_code, [], []

    def slow_certify(*arguments):
        monkeypatch.setattr(clock, "_lost", clock._lost - seconds)
        return certify(*arguments)

    monkeypatch.setattr(repair, "certify_code", slow_certify)
    monkeypatch.setattr(repair, "empty_ranges", lambda *_: [])
    monkeypatch.setattr(lowering.FloorGoal, "floor_of", lambda *_: point(1e-9, 2e-9))
    monkeypatch.setattr(lowering.Lowering, "run", lambda own: seen.append(own._budget))
    options = {"goal": "floor", "ebn0": 8, "decoder": DECODER, "errors": 2}
    verifier.repair("tanner155", **options, timeout=10_000, progress=heard.append)
    assert seen[0].remaining() == pytest.approx(left, rel=0.1)
    assert sum("--errors 1 would" in one.task for one in heard) == notices


def test_the_sampled_counts_are_near_the_exact_ones():
    code, budget = verifier.example("tanner155"), Budget.start()
    sets, random = SetList(code, DECODER, budget), np.random.default_rng(0)
    counts = created.sampled_counts(sets, 10, 3, random, budget)
    exact = find_trapping_sets(code, 10, 3, budget).classes
    assert counts == pytest.approx({key: one.lengths.sum() for key, one in exact.items()}, rel=0.25)


@pytest.mark.slow
def test_a_repair_reports_fresh_floors_and_certifies_the_absent_sets(cli, monkeypatch):
    monkeypatch.setattr(rounds, "_ROUNDS", 1)
    asked = "repair", "tanner155", "--keep-qc", "--goal", "floor", *FLAGS, "--ebn0", 7
    result = cli(*asked, "--freeze", "0", "--out", "r", "--json").json
    given, code = verifier.example("tanner155"), verifier.load(next(Path("r").glob("*.qc")))
    before, after = result["floor_before"], result["floor_after"]
    assert (before["file"], before["ebn0"]) == ("tanner155", 7)
    assert after["high"] < before["low"] / 3
    assert (result["repaired"], after["status"]) == (True, "estimated")
    assert list(code.columns())[:31] == list(given.columns())[:31]
    assert result["certificate"]["corrects"] == 3
    absent = [one for one in result["certificate"]["conditions"] if "lets" in one["name"]]
    assert {one["status"] for one in absent} == {"holds"}
    assert "fer" not in Path("r/certificate.json").read_text().replace("differ", "")
    assert verifier.check("r", code, independent=True)
    page = Path("r/index.html").read_text()
    assert page.index("Proved: there is no") < page.index("</div>", page.index('class="verdict'))
    assert page.index("</div>", page.index('class="verdict')) < page.index("95% limits")


@pytest.mark.slow
def test_a_construction_for_a_floor_says_what_its_certificate_is_for(monkeypatch):
    monkeypatch.setattr(rounds, "_ROUNDS", 1)
    shape = {"length": 120, "checks": 72, "column_weight": 3, "errors": 2}
    asked = shape | {"goal": "floor", "ebn0": 7}
    decoder = replace(DECODER, ties="zero")
    result = verifier.construct(decoder=decoder, quantizer=Quantizer(gain=6), **asked)
    assert result.found
    assert result.certificate.decoder == result.floor_after.decoder == decoder
    assert "(--channel 2), and not for these soft values" in " ".join(str(result).split())
    assert result.certificate.corrects == 2


def test_a_floor_under_sum_product_is_certified_for_the_nearest_min_sum():
    with pytest.warns(verifier.MatrixWarning, match="nearest setting"):
        result = verifier.repair(
            "tanner155", goal="floor", decoder="sum-product", ebn0=7, timeout=0
        )
    assert result.certificate.decoder.name == "min-sum"


def test_without_time_a_repair_changes_nothing_and_claims_nothing(cli):
    asked = "repair", "tanner155", "--goal", "floor", "--alpha", 0.001, "-o", "r.alist"
    outcome = cli(*asked, "--timeout", 0)
    assert (outcome.status, outcome.out.startswith("Not repaired")) == (3, True)
    assert verifier.load("r.partial.alist") == verifier.example("tanner155")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--goal floor", "give either --ebn0"),
        ("--goal floor --ebn0 5 --alpha 0.01", "give either --ebn0"),
        ("--ebn0 5", "go with --goal floor"),
        ("--goal floor --ebn0 5 --gain 3", "gets only the sign"),
        ("--goal floor --ebn0 5 --decoder min-sum --channel 2", "a quantizer takes its place"),
    ],
)
@pytest.mark.parametrize(
    "verb", ["repair tanner155", "construct --length 90 --checks 60 --column-weight 3"]
)
def test_a_goal_without_its_channel_is_refused(cli, verb, options, words):
    outcome = cli(*verb.split(), *options.split(), "-o", "r.alist")
    assert outcome.status == 2
    assert words in outcome.err
