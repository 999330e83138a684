"""`tune`, for a certificate and for an error rate."""

import csv
import json
import shlex
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import verifier
from tests.design.test_low_floor import point
from tests.support import ROOT
from verifier import MinSum, Quantizer, Waterfall
from verifier.decoders.choice import decoder_from
from verifier.design import lowering
from verifier.design.tuning import errors, rates
from verifier.design.tuning.constants import Constants, Range
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import interrupted

TANNER = verifier.example("tanner155")
OWN = f"{ROOT}/examples/decoders/column_layered.py:make"
POOR = ["--decoder", "min-sum", "--bits", "3", "--offset", "2"]


def test_a_certified_setting_is_confirmed_and_can_be_pasted(cli):
    assert cli("certify", "tanner155", *POOR).status == 1
    result = cli("tune", "tanner155", *POOR, "--errors", 3, "--out", "tuned", "--json")
    assert (result.status, result.json["improved"]) == (0, True)
    assert result.json["before"] is result.json["after"] is None
    assert json.loads(Path("tuned/tuning.json").read_text()) == result.json
    assert cli("check", "tuned", "--independent").status == 0
    pasted = cli("certify", "tanner155", *result.json["options"], "--json")
    assert (pasted.status, pasted.json["decoder"]) == (0, result.json["certificate"]["decoder"])
    decoder = decoder_from(result.json["decoder"])
    words = Path("tuned/replies.hex").read_text().splitlines()[1:]
    assert [int(word, 16) for word in words] == [decoder.shrink(least) for least in range(4)]

    Path("tuned/notes.txt").write_text("mine")
    missed = cli("tune", "tanner155", *POOR, "--errors", 3, "--vary", "quantizer", "-o", "tuned")
    assert missed.status == 3
    assert "the whole range of settings is refuted" in missed.out
    assert "Certified" not in missed.out
    assert {one.name for one in Path("tuned").iterdir()} == {
        "notes.txt",
        "replies.hex",
        "tuning.json",
    }


def test_a_setting_that_is_certified_stays():
    result = verifier.tune(TANNER, errors=3, decoder="min-sum")
    assert (result.improved, result.certificate.verdict) == (False, "certified")
    assert "under the given setting" in str(result)


@pytest.mark.parametrize(
    ("code", "weight", "decoder"),
    [
        ("tanner155", 3, MinSum(bits=2, offset=1)),
        ("tanner155", 3, MinSum(bits=3, offset=3)),
        ("ccsds-tc-128", 3, MinSum(bits=3, offset=3)),
        ("ccsds-tc-128", 4, MinSum(bits=3)),
        ("tanner155", 2, MinSum(bits=3, offset=3, ties="zero")),
    ],
)
def test_the_range_is_refuted_exactly_if_each_sweep_fails(code, weight, decoder, monkeypatch):
    monkeypatch.setattr(errors, "_FIRST_DESCENTS", 0)
    monkeypatch.setattr(errors, "_SEARCH_WORK", 0.01)
    code = verifier.load(code)
    decoder = decoder.for_code(code)
    result = verifier.tune(code, errors=weight, decoder=decoder)

    def corrects(one):
        return not any(verifier.sweep(code, w + 1, decoder=one).failures for w in range(weight))

    is_possible = any(map(corrects, Range(code, Constants(decoder), None, None).every_decoder()))
    assert (result.improved, result.range_refuted) == (is_possible, not is_possible)
    assert corrects(result.decoder) if is_possible else result.decoder == decoder
    assert (result.certificate is not None) == is_possible


def test_the_sweep_alone_finds_the_counterexamples_that_the_search_misses(monkeypatch):
    monkeypatch.setattr(errors, "_SEARCH_WORK", 0)
    decoder = MinSum(bits=3, offset=2)
    one, two = (verifier.tune(TANNER, errors=4, decoder=decoder, jobs=jobs) for jobs in (1, 2))
    assert one.options == two.options
    assert one.improved
    assert verifier.certify(TANNER, errors=4, decoder=one.decoder).verdict == "certified"


def test_a_setting_that_is_left_undecided_refutes_no_range(monkeypatch):
    undecided = SimpleNamespace(verdict="undecided")
    monkeypatch.setattr(errors, "certify_code", lambda *_: undecided)
    result = verifier.tune(TANNER, errors=2, decoder="min-sum", vary=["quantizer"])
    assert (result.range_refuted, result.certificate, result.finished) == (False, None, True)


@pytest.mark.parametrize("goal", [("--errors", 3), ("--ebn0", 4)])
def test_without_time_the_given_setting_returns(cli, goal):
    result = cli("tune", "tanner155", *POOR, *goal, "--timeout", 0, "--json", "-o", "out")
    assert (result.status, result.json["improved"], result.json["finished"]) == (3, False, False)
    assert result.json["options"][:6] == POOR
    assert not result.json["range_refuted"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "say what to tune for"),
        ("--errors 3 --ebn0 4", "--errors is about bit flips"),
        ("--errors 3 --gain 4", "--errors is about bit flips"),
        ("--errors 0", "errors must be"),
        ("--ebn0 4 --alpha 0.01", "one operating point"),
        ("--ebn0 4 --modulation 16qam --fading rayleigh", "cannot be estimated"),
        ("--ebn0 4 --count-bits 999", "each counted column"),
        ("--ebn0 4 --schedule layered --row-order out/row-order.txt --out out", "is an input"),
    ],
)
def test_bad_requests_are_refused(cli, options, message):
    Path("out").mkdir()
    Path("out/row-order.txt").write_text(" ".join(map(str, range(93))))
    result = cli("tune", "tanner155", "--decoder", "min-sum", *options.split())
    assert (result.status, message in " ".join(result.err.split())) == (2, True), result.err


def test_a_row_order_can_be_spelled_out_and_a_file_keeps_its_name(cli):
    Path("my order.txt").write_text(" ".join(map(str, [*range(31, 93), *range(31)])))
    asked = "tanner155", "--decoder", "min-sum", "--schedule", "layered", "--errors", 1, "--json"
    results = [
        cli("tune", *asked, "--row-order", one).json for one in ("my order.txt", "31-92,0-30")
    ]
    assert results[0]["decoder"] == results[1]["decoder"]
    assert [one["options"][-1] for one in results] == ["my order.txt", "31-92,0-30"]
    shown = cli("tune", *asked[:-1], "--row-order", "my order.txt").out
    assert shlex.split(shown.partition("Options:")[2]) == results[0]["options"]


@pytest.mark.parametrize("options", ["", "--punctured none", "--punctured 0-3 --shortened 8,9"])
def test_the_options_give_a_standards_columns_again(cli, options):
    asked = "nr-k40-n100", "--errors", 1, "--json"
    result = cli("tune", *asked, *options.split(), "--timeout", 0).json
    assert cli("tune", *asked, *result["options"], "--timeout", 0).json == result
    assert ("--punctured" in result["options"]) == bool(options)


CHANNELS = {
    "a gain": "--bits 4 --sum-bits 5 --schedule layered --gain 12 --ebn0 5",
    "a soft read": "--cuts 0.05 --levels 1,7 --alpha 0.03",
    "bit flips": "--channel 7 --offset 2 --alpha 0.03",
    "QAM": "--llr-step 0.1 --modulation 16qam --ebn0 6.5 --count-bits information",
    "fading": "--gain 20 --fading rayleigh --ebn0 7 --outer-errors 2",
    "a table": "--channel-table table.csv",
    "two's complement": "--sum-bits 6 --twos-complement llrs,sums --ties zero --gain 12 --ebn0 4",
    "sum-product": "--decoder sum-product --cuts 0.02 --levels 1,2 --ebn0 4",
    "an own decoder": f"--decoder {OWN} --gain 0.6 --ebn0 3",
}


@pytest.mark.usefixtures("brief_designs")
@pytest.mark.parametrize(
    "channel",
    [pytest.param(one, marks=[pytest.mark.slow] * ("two" not in one)) for one in CHANNELS],
)
def test_the_pasted_options_have_the_reported_rate(cli, channel):
    Path("table.csv").write_text("llr,zero,one\n-7,20,8000\n-6,380,1500\n1,1600,470\n2,8000,30\n")
    given = dict(zip(*[iter(CHANNELS[channel].split())] * 2, strict=True))
    words = [word for pair in ({"--decoder": "min-sum"} | given).items() for word in pair]
    result = cli("tune", "tanner155", *words, "--json", "--out", "tuned")
    assert result.status == 0, result.json["reason"]
    before, after = result.json["before"], result.json["after"]
    assert after["high"] < before["low"]
    kept = "--ebn0", "--alpha", "--modulation", "--fading", "--outer-errors", "--count-bits"
    place = [word for pair in given.items() if pair[0] in kept for word in pair]
    asked = *result.json["options"], *place, "--frame-errors", 20, "--exact-weight", 0
    (plain,) = cli("simulate", "tanner155", *asked, "--seed", 9, "--json").json["points"]
    assert plain["decoder"] == after["decoder"]
    assert plain["low"] / 1.3 < after["high"]
    assert after["low"] < plain["high"] * 1.3
    rows = list(csv.DictReader(Path("tuned/curves.csv").read_text().splitlines()))
    assert min([row["file"] for row in rows].count(name) for name in ("before", "after")) >= 2
    assert Path("tuned/curves.pdf").stat().st_size


@pytest.mark.slow
@pytest.mark.usefixtures("brief_designs")
def test_a_seed_fixes_the_result():
    asked = {"ebn0": 5.5, "decoder": "min-sum", "quantizer": Quantizer(gain=12), "seed": 3}
    one, two = (verifier.tune(TANNER, **asked, jobs=jobs) for jobs in (1, 2))
    assert one == two
    assert one.improved
    assert one.finished
    assert "Tuned: the estimated frame error rate is about" in str(one)
    assert "ertified" not in str(one)


def tuned_by_script(monkeypatch, measured, loss=0.0, ending=None):
    """Each stage leads to the next gain from 1, whose fresh run has the next of these limits."""
    gains, points = iter(range(1, 9)), iter([point(4e-9, 5e-9), *measured])

    def descend(search, *_):
        gain = next(gains)
        if gain > len(measured):
            ending()
        search.leader = search.leader._replace(quantizer=Quantizer(gain=gain, llr_bits=4))

    waterfall = Waterfall(3, None, 1e-3, 1e-3, loss, 0.01)
    reference = SimpleNamespace(compared_with=lambda *_: waterfall, slope=1, moved=lambda one: one)
    monkeypatch.setattr(lowering, "WaterfallReference", lambda *_: reference)
    monkeypatch.setattr(lowering.FloorGoal, "floor_of", lambda *_: next(points))
    monkeypatch.setattr(rates, "_STAGES", [rates.Stage(1, 1, 1)] * (len(measured) + bool(ending)))
    monkeypatch.setattr(rates.RateSearch, "descend", descend)
    return verifier.tune(TANNER, ebn0=6, decoder="min-sum")


@pytest.mark.parametrize(
    ("measured", "loss", "gain", "reason"),
    [
        # The later leader stands although the earlier run was luckier.
        ([point(1e-9, 2e-9), point(1.5e-9, 2.5e-9)], 0, 2, None),
        ([point(1e-9, 2e-9), point(2.5e-9, 3e-9)], 0, 1, None),
        ([point(1e-9, 2e-9), point(1e-15, 2e-15, "incomplete")], 0, 1, None),
        ([point(3e-9, 4.5e-9)], 0, None, "not clearly below"),
        ([point(1e-9, 2e-9)], 0.06, None, "loses 0.06 dB"),
    ],
)
def test_only_a_setting_that_is_shown_to_be_better_returns(
    monkeypatch, measured, loss, gain, reason
):
    result = tuned_by_script(monkeypatch, measured, loss)
    assert (result.quantizer.gain, result.improved) == (gain, bool(gain))
    assert result.after == (measured[gain - 1] if gain else result.before)
    assert reason in result.reason if reason else result.reason is None


def test_ctrl_c_gives_the_best_that_was_shown(monkeypatch):
    def interrupt():
        interrupted.set()
        raise OutOfTimeError

    try:
        result = tuned_by_script(monkeypatch, [point(1e-9, 2e-9)], ending=interrupt)
    finally:
        interrupted.clear()
    assert (result.quantizer.gain, result.after.high, result.finished) == (1, 2e-9, False)


def test_a_new_llr_column_is_shown_even_without_a_folder(monkeypatch):
    result = tuned_by_script(monkeypatch, [point(1e-9, 2e-9)])
    assert "new llr column: -5, -1, 2, 6" in str(replace(result, llrs=(-5.0, -1.0, 2.0, 6.0)))


def test_a_long_row_order_is_not_taken_for_a_file(cli):
    order = ",".join(map(str, range(92, -1, -1)))
    asked = "--decoder", "min-sum", "--schedule", "layered", "--row-order", order, "--errors", 1
    assert [cli("tune", "tanner155", *asked, "-o", "out").status for _ in range(2)] == [0, 0]
    assert Path("out/row-order.txt").read_text().split() == order.split(",")
