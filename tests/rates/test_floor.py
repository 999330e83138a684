"""`floor` as a whole: its rates, its report and its files."""

import csv
import itertools
import json
import math
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.support import public, random_code
from verifier import MinSum, Quantizer, SumProduct
from verifier.decoders.syndromes import odd_checks
from verifier.rates.floors.curve import Curve
from verifier.runtime.budget import interrupted

CHIP = "--decoder min-sum --bits 5 --sum-bits 8 --offset 1 --schedule layered --gain 6".split()  # noqa: SIM905
SMALL = random_code(5, 24, 14, (2, 3, 3), four_cycles=False)


def point_of(code, *alphas, **options):
    (point,) = verifier.floor(
        code, *alphas, **({"max_frames": 10, "timeout": None} | options)
    ).points
    assert point.low <= point.fer <= point.high <= point.at_most
    return point


@pytest.mark.slow
def test_the_rate_is_the_exact_sum_over_all_received_words():
    code, decoder, alpha = random_code(1, 12, 9, four_cycles=True), MinSum(schedule="layered"), 1e-6
    frames = [*itertools.product((-3, 3), repeat=12)]
    decoded = verifier.decode_frames(code, frames, sent=[[0] * 12] * len(frames), decoder=decoder)
    weights = [
        llrs.count(-3) for llrs, one in zip(frames, decoded.frames, strict=True) if one.failed
    ]
    exact = sum(alpha**weight * (1 - alpha) ** (12 - weight) for weight in weights)
    point = point_of(code, alpha, decoder=decoder, quantizer=Quantizer(levels=[3]))
    assert point.status == "estimated"
    assert point.fer == pytest.approx(exact, rel=0.1, abs=0)
    assert point.at_most == pytest.approx(stats.beta.ppf(0.975, 1, 10))


@pytest.mark.parametrize(
    "options",
    [
        {"decoder": MinSum(bits=5, offset=1, punctured=[0], shortened=[5]), "ebn0": 8},
        {"decoder": MinSum(ties="zero", twos_complement=["llrs"]), "ebn0": 8},
        {"decoder": MinSum(bits=4), "ebn0": 7, "count_bits": [1, 2]},
        {"decoder": MinSum(stop="never", iterations=4), "ebn0": 8},
        {"decoder": SumProduct(iterations=8), "ebn0": 7},
        {"decoder": SumProduct(iterations=8), "ebn0": 8, "quantizer": Quantizer(llr_bits=3)},
        {"decoder": "gallager-b", "ebn0": 11, "count_bits": [3, 4, 5]},
        {"decoder": MinSum(ties="worst"), "alphas": [0.002], "count_bits": range(20)},
    ],
    ids=lambda options: str(getattr(options["decoder"], "name", options["decoder"])),
)
@pytest.mark.slow
def test_every_kind_of_decoder_and_channel_agrees_with_simulation(options):
    (truth,) = verifier.simulate(SMALL, **options, frame_errors=400).points
    point = point_of(SMALL, **options)
    assert (truth.fer < 0.01, point.status) == (True, "estimated")
    assert point.fer == pytest.approx(truth.fer, rel=0.25)


@pytest.mark.slow
def test_hard_decisions_build_on_the_failures_by_weight():
    point = point_of("tanner155", 0.001, decoder="min-sum", rounds=6)
    assert point.status == "estimated"
    assert point.fer == pytest.approx(1.2e-11, rel=0.15, abs=0)
    assert point.at_most < 1e-7


@pytest.mark.slow
def test_simulate_estimates_what_its_weights_leave_open(cli):
    options = "--decoder", "min-sum", "--alpha", "0.05,0.002", "--max-frames", 10_000
    outcome = cli("simulate", "tanner155", *options, "--exact-weight", 2)
    (row,) = (
        line.split()
        for line in outcome.out.partition("Estimate")[2].splitlines()
        if "0.002" in line
    )
    low, high = float(row[-3]), float(row[-1])
    assert high / 4 < low < 4.6e-10 * 1.2
    assert high > 4.6e-10 / 1.2
    assert "e+00" not in outcome.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "ebn0", "least", "most", "leading", "count"),
    [
        ("tanner155.qc", 8, 1.5e-12, 4e-12, (8, 2), 465),
        # With a part of its sets, sampling gives a seventh of the rate, and looks precise.
        ("Margulis2640.1320.3.alist", 2.7, 4.5e-7, 1e-6, (12, 4), 1320),
        # Here annealing alone gives about 1e-24.
        ("10GBPS-ETHERNET_1723_2048.alist", 5.5, 1.2e-15, 1e-11, (8, 8), 5000),
    ],
)
def test_known_floors_are_met_with_shuffled_columns(cli, name, ebn0, least, most, leading, count):
    code = verifier.load(public(name))
    columns = map(code.checks_of, np.random.default_rng(1).permutation(code.n).tolist())
    verifier.save(verifier.Code.from_columns(columns, code.m), "code.alist")
    rounds = 11 if leading == (8, 8) else 7
    options = "--ebn0", ebn0, "--max-frames", 1000, "--rounds", rounds, "--json"
    (point,) = cli("floor", "code.alist", *CHIP, *options).json["points"]
    assert point["status"] == "estimated"
    assert least < point["fer"] < most
    assert {(one["a"], one["b"]): one["count"] for one in point["classes"]}[leading] >= count


def test_the_report_and_its_files(cli):
    name = "=<b>&.alist"
    verifier.save(SMALL, name)
    outputs = "--out", "out", "--csv", "rates.csv", "--plot", "rates.svg"
    outcome = cli("floor", name, *CHIP, "--ebn0", "13,1", "--max-frames", 20_000, *outputs)
    deep, noisy = json.loads(Path("out/floor.json").read_text())["points"]
    assert (outcome.status, deep["status"], noisy["status"]) == (0, "estimated", "simulated")
    assert (deep["frames"], deep["frame_errors"], noisy["frame_errors"]) == (20_000, 0, 100)
    assert f"{deep['fer']:.2e}  {deep['low']:.2e} to {deep['high']:.2e}" in outcome.out
    shares = [one["share"] for one in deep["classes"]]
    assert shares == sorted(shares, reverse=True)
    assert 0.9 < sum(shares) < 1 + 1e-9
    for one in deep["classes"]:
        assert (len(one["example"]), len(odd_checks(SMALL, one["example"]))) == (one["a"], one["b"])
        assert one["count"] >= 1

    rows = list(csv.DictReader(Path("rates.csv").read_text().splitlines()))
    assert [(row["file"], float(row["fer"])) for row in rows] == [
        (f"'{name}", point["fer"]) for point in (deep, noisy)
    ]
    assert "Hollow: estimated" in Path("rates.svg").read_text()
    page = Path("out/index.html").read_text()
    assert "&lt;b&gt;&amp;" in page
    assert name not in page
    for text in (outcome.out, page.partition("</style>")[2]):
        assert "no guarantee" in text
        assert not any(word in text.lower() for word in ("certif", "proved", "verdict"))

    frames = "--llrs", "out/point-1.llrs", "--sent", "out/point-1.sent", "--json"
    replayed = cli("decode", name, *CHIP, *frames).json["frames"]
    assert len(replayed) >= 8
    assert all(frame["bit_errors"] for frame in replayed)


@pytest.mark.parametrize(
    "options",
    [
        "--decoder sum-product --iterations 8",
        "--decoder sum-product --iterations 8 --llr-bits 4",
        "--decoder min-sum --ties zero --twos-complement llrs --punctured 2 --shortened 7",
    ],
)
@pytest.mark.slow
def test_saved_frames_fail_under_the_same_options(cli, options):
    verifier.save(SMALL, "code.alist")
    cli("floor", "code.alist", *options.split(), "--ebn0", 9, "--max-frames", 10, "--out", "out")
    frames = "--llrs", "out/point-1.llrs", "--sent", "out/point-1.sent", "--json"
    replayed = cli("decode", "code.alist", *options.split(), *frames).json["frames"]
    assert replayed
    assert all(frame["bit_errors"] for frame in replayed)


@pytest.mark.slow
def test_a_matrix_without_ones_fails_whenever_a_bit_is_flipped():
    point = point_of(verifier.Code.from_columns([[]] * 5, 2), 1e-6, decoder="min-sum")
    assert point.fer == pytest.approx(5e-6, rel=0.2)


@pytest.mark.parametrize("options", ["--decoder gallager-b", "--decoder min-sum --channel 3"])
@pytest.mark.slow
def test_hard_decisions_are_saved_as_patterns(cli, options):
    verifier.save(SMALL, "code.alist")
    cli("floor", "code.alist", *options.split(), "--alpha", 1e-4, "--max-frames", 10, "-o", "out")
    patterns = Path("out/point-1.patterns").read_text().split()
    statuses = {
        cli("decode", "code.alist", *options.split(), "--pattern", one).status for one in patterns
    }
    assert statuses == {1}


@pytest.mark.parametrize("asked", [{"ebn0": [3, 9], "decoder": "min-sum"}, {"alpha": 1e-4}])
def test_the_seed_and_the_rounds_fix_every_figure(monkeypatch, asked):
    def floor(**how):
        return verifier.floor(SMALL, **asked, **({"rounds": 3, "jobs": 1, "timeout": None} | how))

    alone, run_round = floor(), Curve.run_round
    assert floor(jobs=3) == alone != replace(floor(seed=1), seed=0)

    def out_of_time_in_round_4(curve, number, budget):
        run_round(curve, number, budget)
        budget.at_most(0 if number == 4 else math.inf).raise_if_expired()

    monkeypatch.setattr(Curve, "run_round", out_of_time_in_round_4)
    assert floor(rounds=None, timeout=1000) == alone


def test_without_time_there_is_no_rate(cli):
    outcome = cli("floor", "tanner155", *CHIP, "--ebn0", 8, "--timeout", 0, "-o", "out")
    (point,) = json.loads(Path("out/floor.json").read_text())["points"]
    assert (outcome.status, point["status"], point["fer"]) == (3, "incomplete", None)
    assert (point["low"], point["high"], point["at_most"], point["classes"]) == (0, 1, 1, [])
    assert "No estimate was reached at 8 dB" in outcome.out
    assert "try a longer --timeout" in outcome.out


def test_ctrl_c_gives_the_lower_limit_that_is_known(cli, monkeypatch):
    run_round = Curve.run_round

    def interrupting(curve, number, budget):
        run_round(curve, number, budget)
        if number == 2:
            interrupted.set()

    monkeypatch.setattr(Curve, "run_round", interrupting)
    try:
        outcome = cli("floor", "tanner155", *CHIP, "--ebn0", 8, "--max-frames", 10)
    finally:
        threading.Event.clear(interrupted)
    text = " ".join(outcome.out.split())
    assert outcome.status == 3
    assert text.index("No estimate was reached") < text.index("FER") < text.index("Provisional")
    assert "times the work done so far" in text
    assert 1e-13 < float(text.partition("The rate is above ")[2].partition(",")[0]) < 3e-12


@pytest.mark.slow
def test_a_code_without_failures_within_reach_has_no_estimate():
    code = verifier.Code.from_columns([[0], [1]], 2)
    (point,) = verifier.floor(code, ebn0=3, rate=0.5, decoder="sum-product", rounds=4).points
    assert (point.status, point.fer, point.low) == ("incomplete", None, 0)
    assert math.isfinite(point.at_most)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("", "give either values of Eb/N0"),
        ("--ebn0 3 --alpha 0.1", "give either values of Eb/N0"),
        ("--alpha 0.7", "alpha must be from"),
        ("--ebn0 3 --gain 4", "gets only the sign"),
        ("--ebn0 3 --max-frames 0", "max frames"),
        ("--ebn0 3 --rounds 0", "rounds"),
        ("--ebn0 3 --plot curve.txt", "the extension picks the format"),
        ("--ebn0 3 --out taken/out", "cannot create this folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, options, phrase):
    Path("taken").write_text("")
    outcome = cli("floor", "tanner155", *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert phrase in outcome.err


@pytest.mark.slow
def test_several_settings_each_get_their_points():
    decoders = [MinSum(bits=3, iterations=1), MinSum(bits=6)]
    result = verifier.floor({"small": SMALL}, ebn0=[10, 12], decoder=decoders, max_frames=10)
    rates = np.array([point.fer for point in result.points]).reshape(2, 2)
    assert result.complete
    assert (rates[0] > rates[1]).all()
    assert (rates[:, 0] > 5 * rates[:, 1]).all()


@pytest.mark.slow
def test_in_the_waterfall_no_set_is_blamed():
    (point,) = verifier.floor("wifi-648-r12", ebn0=0.5, timeout=None).points
    assert point.status == "simulated"
    assert sum(one.share for one in point.classes) < 0.2


def test_an_input_in_the_folder_is_never_overwritten(cli):
    Path("out").mkdir()
    Path("out/floor.json").write_text(matrix := "[[1, 1, 0], [0, 1, 1]]")
    outcome = cli("floor", "out/floor.json", "--alpha", 0.01, "--out", "out")
    assert (outcome.status, Path("out/floor.json").read_text()) == (2, matrix)
    assert "never overwritten" in outcome.err
