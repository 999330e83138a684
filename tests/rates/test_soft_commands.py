"""`simulate` and `decode` on soft values, as their users meet them."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.support import ROOT, SHARED, needs_shared, random_code, tool
from verifier import MinSum, Quantizer
from verifier.runtime import budget

CHIPS = ROOT / "tests/fixtures/chips"
SHIPPED = (
    "--decoder min-sum --bits 8 --sum-bits 8 --replies 0,0-32 --twos-complement sums,replies "
    "--ties undecided --schedule layered --iterations 25"
)
RATES = SHARED / "codes/rates.json"
PUBLISHED = json.loads(RATES.read_text()) if RATES.exists() else {"simulated": [], "aff3ct": []}


def test_a_shipped_decoder_is_reproduced_bit_for_bit(cli):
    command = "decode", CHIPS / "ira120.alist", "--llrs", CHIPS / "ira120.llrs", "--json"
    command += "--row-order", CHIPS / "ira120.order", *SHIPPED.split()
    truth = json.loads((CHIPS / "ira120.decoded.json").read_text())

    def frames(*more):
        return [{key: one[key] for key in truth[0]} for one in cli(*command, *more).json["frames"]]

    assert frames() == truth
    assert (
        frames("--twos-complement", "sums") != truth != frames("--twos-complement", "llrs,replies")
    )


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    "entry",
    [one for one in PUBLISHED["simulated"] + PUBLISHED["aff3ct"] if "frames" in one],
    ids=lambda entry: entry["file"],
)
def test_other_simulators_rates_are_met_within_the_statistical_error(cli, entry):
    file = SHARED / entry["file"] if "/" in entry["file"] else entry["file"]
    outcome = cli("simulate", file, *entry["options"].split(), "--frame-errors", 400, "--json")
    (point,) = outcome.json["points"]
    share = point["frames"] / (point["frames"] + entry["frames"])
    assert stats.binomtest(400, 400 + entry["frame_errors"], share).pvalue > 0.002


@pytest.mark.parametrize("decoder", [MinSum(), MinSum(ties="zero"), "sum-product", "gallager-b"])
def test_a_seed_fixes_the_counts_for_any_jobs(decoder):
    one, three, other = (
        verifier.simulate("tanner155", ebn0=[2, 3], decoder=decoder, seed=seed, jobs=jobs)
        for seed, jobs in [(4, 1), (4, 3), (5, 1)]
    )
    assert one == three
    assert one.points[1].bit_errors != other.points[1].bit_errors


def test_hard_decisions_fare_alike_in_both_engines():
    """The first flips bits of the zero word, and the second draws levels."""
    code, decoder = verifier.example("tanner155"), MinSum(punctured=[3], iterations=6)
    flips, levels = (
        verifier.simulate(
            code,
            [0.05],
            decoder=decoder,
            quantizer=quantizer,
            count_bits=range(60),
            frame_errors=8000,
        ).points[0]
        for quantizer in (None, Quantizer(levels=[2]))
    )
    for name in ("fer", "ber", "mean_iterations"):
        assert getattr(flips, name) == pytest.approx(getattr(levels, name), rel=0.06)


def test_an_uncoded_bit_has_the_error_rate_of_the_gaussian_tail():
    code = verifier.Code.from_columns([[0], []])  # Its rate is 1/2, and bit 1 has no check.
    truth = stats.norm.sf(10**0.15)
    for decoder, quantizer in (
        ("sum-product", None),
        ("gallager-b", None),
        ("min-sum", Quantizer(levels=[1])),
    ):
        (point,) = verifier.simulate(
            code,
            ebn0=3,
            decoder=decoder,
            quantizer=quantizer,
            count_bits="information",
            frame_errors=40_000,
        ).points
        assert point.alpha == pytest.approx(truth)
        assert point.fer == point.ber == pytest.approx(truth, rel=0.02)


def test_lists_give_a_curve_for_each_setting_and_their_losses(cli):
    options = "--decoder", "min-sum,sum-product", "--bits", "3,6", "--offset", 1, "--ebn0", "0:3:1"
    options += "--target-fer", 0.3
    outcome = cli("simulate", "tanner155", *options, "--plot", "p.svg", "--csv", "p.csv")
    losses = outcome.out.partition("Loss against the best")[2].splitlines()[4:]
    assert [line.split()[0] for line in losses][::2] == ["best", "never"]
    assert ("sum-product" in losses[0], "3 bits" in losses[2]) == (True, True)
    assert "$E_b/N_0$ (dB)" in Path("p.svg").read_text()
    assert len(Path("p.csv").read_text().splitlines()) == 13
    points = cli(
        "simulate", "k44", "--decoder", "min-sum", "--gain", "2,4", "--alpha", 0.2, "--json"
    ).json["points"]
    assert [(one["quantizer"]["gain"], one["ebn0"]) for one in points] == [(2, None), (4, None)]


def test_points_are_printed_as_they_finish_and_ctrl_c_keeps_them(cli, monkeypatch):
    from verifier.report.terminal.rates import PointPrinter

    show = PointPrinter.show_point
    monkeypatch.setattr(
        PointPrinter, "show_point", lambda *given: (show(*given), budget.interrupted.set())
    )
    try:
        outcome = cli("simulate", "ccsds-tc-128", "--ebn0", "1,9")
    finally:
        budget.interrupted.clear()
    assert outcome.status == 3
    assert re.search(r"(?m)^ +1 +\d+ +100 .*\n +9 +not reached$", outcome.out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--ebn0 2 --gain 0", "gain must be a positive number.*got 0"),
        ("--ebn0 2 --gain 4 --llr-step 1", "only one of"),
        ("--ebn0 2 --llr-bits 9", "llr bits must be .* from 2 to 8; got 9"),
        ("--ebn0 2 --cuts 0.3,0.6 --levels 3,8", "one more level.*got 2 in --levels and 2 in"),
        ("--ebn0 2 --cuts 0.6,0.3 --levels 1,3,8", "must rise, but 0.3 comes after 0.6"),
        ("--ebn0 2 --cuts 0.3 --levels 8,3", "never fall, but 3 comes after 8"),
        ("--ebn0 2 --cuts 0.3 --levels 3,8 --llr-bits 4", "from 0 to 7; got 8"),
        ("--ebn0 2 --channel 2", "--channel 2 is the LLR of a hard decision"),
        ("--alpha 0.1 --gain 3 --decoder two-bit", "two-bit gets only the sign"),
        ("--ebn0 4:2:1", "must reach its last value"),
        ("--ebn0 nan", "takes numbers"),
        ("--ebn0 2 --alpha 0.1", "give either"),
        ("--ebn0 2 --target-fer 0", "above 0 and below 1; got 0"),
        ("--ebn0 2 --rate 2", "at most 1; got 2"),
        ("--ebn0 2 --count-bits 128", "each counted column .* 0 to 127; got 128"),
        ("--ebn0 2 --twos-complement sums", "needs --sum-bits"),
        ("--ebn0 2 --twos-complement sum", "must be one of llrs, sums, replies; got 'sum'"),
        ("--ebn0 2 --ties zero --decoder two-bit", "--ties zero is for min-sum"),
    ],
)
def test_a_bad_channel_is_refused_with_the_value_and_the_rule(cli, options, message):
    outcome = cli("simulate", "ccsds-tc-128", *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert re.search(message, outcome.err), outcome.err


@pytest.mark.parametrize(
    ("line", "options", "message"),
    [
        ("1 2 3 4 5 6 7", "", "line 3: found 7 LLRs, but a frame needs 8"),
        ("1 2 3 9 5 6 7 0", "", "line 3: the LLR 9 of bit 3 is outside the range -7 to 7"),
        ("1 2 3 -8 5 6 7 0", "", "--twos-complement llrs allows it"),
        ("1 2 3 0.5 5 6 7 0", "", "line 3: found 0.5, but entries must be whole numbers"),
        ("nan", "", "line 3: expected a number but found 'nan'"),
        ("lost frame", "", "line 3: expected a number but found 'lost'"),
        (
            "1 2 3 4 5 6 7 1",
            "--punctured 7",
            "line 3: bit 7 has the LLR 1, but a punctured bit has 0",
        ),
    ],
)
def test_a_bad_frame_is_refused_with_its_line(cli, line, options, message):
    Path("frames.txt").write_text(f"# two frames\n1 1 1 1 1 1 1 0\n{line}\n")
    outcome = cli("decode", "cube", "--llrs", "frames.txt", *options.split())
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_a_frame_may_leave_out_the_bits_that_are_not_sent():
    decoder = MinSum(punctured=[1], shortened=[4])
    whole, short = (
        verifier.decode_frames("cube", [llrs], decoder=decoder).frames
        for llrs in ([3, 0, -1, 2, 7, 5, 1, 4], [3, -1, 2, 5, 1, 4])
    )
    assert whole == short
    assert whole[0].converged


@pytest.mark.parametrize(
    "command",
    [
        "certify ccsds-tc-128",
        "capability ccsds-tc-128",
        "decode ccsds-tc-128 --weight 1",
        "sets ccsds-tc-128 --max-a 3 --max-b 3 --critical",
        "repair ccsds-tc-128 -o out.alist",
        "construct --length 60 --checks 30 --column-weight 3 -o out.alist",
        "batch ccsds-tc-128 -o report",
    ],
)
def test_whatever_would_give_a_guarantee_refuses_sum_product(cli, command):
    outcome = cli(*command.split(), "--decoder", "sum-product")
    assert (outcome.status, outcome.out) == (2, "")
    assert "min-sum" in outcome.err.partition("the nearest setting")[2]


@pytest.mark.parametrize("change", [{"ties": "zero"}, {"twos_complement": ["llrs"]}])
def test_a_sweep_of_the_zero_word_certifies_no_other_word(tmp_path, change):
    certificate = verifier.certify("cube", decoder="min-sum", errors=1, engine="search")
    forged = replace(certificate, decoder=replace(certificate.decoder, **change))
    (tmp_path / "certificate.json").write_text(forged.to_json())
    assert [verifier.check(one, "cube").status for one in (forged, tmp_path)] == ["invalid"] * 2


def test_vectors_from_the_channel_replay_as_llrs(cli):
    options = (
        "nr-k40-n100",
        "--bits",
        6,
        "--sum-bits",
        7,
        "--twos-complement",
        "llrs,sums",
        "--json",
    )
    drawn = cli("decode", *options, "--ebn0", 1, "--frames", 30, "--vectors", "v").json["frames"]
    assert {one["converged"] for one in drawn} == {True, False}
    words = re.findall(r"(?m)^[01]$", Path("v/sent.hex").read_text())
    np.savetxt("sent.txt", np.array(words, int).reshape(30, -1), "%d")
    assert (
        cli("decode", *options, "--llrs", "v/llrs.txt", "--sent", "sent.txt").json["frames"]
        == drawn
    )
    assert (
        "never overwritten" in cli("decode", *options, "--llrs", "v/llrs.txt", "--vectors", "v").err
    )


def test_icarus_verilog_loads_the_vectors_of_many_frames(tmp_path):
    decoder = MinSum(
        bits=5, sum_bits=6, twos_complement=["llrs", "sums"], shortened=[2], punctured=[0]
    )
    result = verifier.decode_frames(
        random_code(0, 12, 6),
        ebn0=3,
        frames=20,
        quantizer=Quantizer(gain=14),
        decoder=decoder,
        vectors=tmp_path,
    )
    declarations = re.search(r"(?s)    localparam.*", (tmp_path / "README.txt").read_text())[0]
    (tmp_path / "bench.v").write_text(
        f"module bench; {declarations} integer i; initial begin #1;"
        'for (i = 0; i < FRAMES * N; i = i + 1) $display("%0d %0d %0d %0d %0d %0d", channel[i],'
        "sums[i], sent[i], decisions[i], iterations[i / N], converged[i / N]); end endmodule"
    )
    subprocess.run([tool("iverilog"), "-o", "bench", "bench.v"], cwd=tmp_path, check=True)
    shown = subprocess.check_output([tool("vvp"), "bench"], cwd=tmp_path, text=True).splitlines()
    assert shown == [
        ("x x" if v == 2 else f"{one.llrs[v]} {one.posterior[v]}")
        + f" {one.sent[v]} {one.decisions[v]} {one.iterations} {one.converged:d}".replace(
            "None", "x"
        )
        for one in result.frames
        for v in range(12)
    ]
    assert min(min(one.posterior) for one in result.frames) == -32
