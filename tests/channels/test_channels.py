"""Tables, QAM, fading and an outer code, against the definitions and other parties' figures."""

import json
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.channels import plain
from tests.channels.plain import FIXTURES, OTHER_PARTY
from tests.support import SHARED, needs_shared, random_code
from verifier import MinSum, Quantizer, SumProduct
from verifier.api.channels import FurtherChannel
from verifier.channels.drawing import draw
from verifier.channels.modem import Modem
from verifier.channels.normal import normal_values
from verifier.channels.points import OperatingPoint
from verifier.rates.links import Link
from verifier.rates.sampling import Counting
from verifier.rates.settings import Setting
from verifier.rates.waterfall import WaterfallReference
from verifier.runtime.budget import Budget

STOP = np.zeros(1, np.int64)
MODULATIONS = ["qpsk", "16qam", "64qam", "256qam"]
READS = FIXTURES / "channels/three_reads.csv"
TINY = random_code(3, 9, 6, (2, 3), four_cycles=False)
DECODER = MinSum(bits=4, iterations=4, ties="undecided")
# A sent 1 is misread far more often than a sent 0, and the second class is the worse one.
TABLE = [
    {-5: (2, 9000), 1: (100, 900), 6: (9898, 100)},
    {-3: (10, 9500), 0: (300, 200), 4: (9690, 300)},
]


def uncoded(n):
    return verifier.Code(n, 1, [0], [0])


def link_at(code, decoder, quantizer, ebn0, *modem):
    setting = Setting("", code, decoder.for_code(code), quantizer, True)
    own = Modem(*modem).for_code(code, setting.decoder.sent_bits(code))
    counting = Counting(np.ones(code.n, np.int32))
    return Link(setting, OperatingPoint.at_ebn0(ebn0, 1, own), counting, 0, False).prepared(
        Budget()
    )


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_the_mapping_and_the_interleaver_are_another_partys(modulation):
    link = link_at(verifier.load("nr-k40-n96"), SumProduct(), None, 10, modulation, "rayleigh")
    bits, theirs = plain.constellation(modulation)[0], OTHER_PARTY[modulation]
    assert list(link.point.modem.order) == theirs["order"]
    words = np.zeros((len(bits), link.layout.columns.size), np.uint8)
    words[:, theirs["order"][-bits.shape[1] :]] = bits
    amplitudes = link.channel.axis.amplitudes[link.layout.rows_of(words)[:, link.layout.sent[-2:]]]
    assert amplitudes.T.tolist() == [theirs["real"], theirs["imaginary"]]


@pytest.mark.parametrize(
    ("modulation", "fading", "ebn0", "published"),
    [
        ("16qam", None, 4, 5.84e-2),
        (None, "rayleigh", 8, 3.53e-2),
        ("qpsk", None, 4, 1.25e-2),
        ("qpsk", "rayleigh", 8, 3.53e-2),
        ("64qam", "rayleigh", 10, None),
        ("256qam", None, 12, None),
    ],
)
def test_uncoded_bits_have_the_known_error_rates(modulation, fading, ebn0, published):
    """The first two figures are AFF3CT's."""
    asked = {"modulation": modulation, "fading": fading, "ebn0": ebn0, "rate": 1}
    decoder = MinSum(bits=8, iterations=1, ties="zero")
    (point,) = verifier.simulate(
        uncoded(2400),
        decoder=decoder,
        quantizer=Quantizer(llr_step=0.01),
        frame_errors=1000,
        **asked,
    ).points
    assert point.ber == pytest.approx(point.alpha, rel=0.02)
    assert point.ber == pytest.approx(published or point.alpha, rel=0.02)


@pytest.mark.parametrize("way", ["sent", "by outcomes", "compiled"])
@pytest.mark.parametrize("modulation", MODULATIONS[1:])
@pytest.mark.sampled
def test_the_llrs_of_an_axis_have_their_joint_law(modulation, way):
    size, random = plain.constellation(modulation)[0].shape[1], np.random.default_rng(0)
    code, quantizer = uncoded(4800), Quantizer(llr_step=1.5, llr_bits=3)
    link = link_at(code, MinSum(iterations=1), quantizer, 4, modulation)
    llrs, words = link.send(64, random)
    if way == "by outcomes":
        outcomes = draw(link.channel.noise, link.rows_of(words, 64), random)
        llrs, words = link.received(outcomes, random)
    if way == "compiled":
        source = link._source(np.random.SeedSequence(0))
        with link.engines.borrowed() as engine:
            engine.decode_drawn(source, 64, link.counting.is_counted, STOP)
        llrs, words = (
            engine.channel.reshape(-1, 64).T,
            source.sending.sent >> np.arange(64)[:, None] & 1,
        )
    axes = (
        one.reshape(-1, size // 2, 2).transpose(0, 2, 1).reshape(-1, size // 2)
        for one in (words, llrs)
    )
    seen = Counter(zip(*(map(tuple, one.tolist()) for one in axes), strict=True))
    laws = plain.axis_laws(modulation, 1 / (2 * size * 10**0.4), 1.5, 3)
    each = seen.total() / len(laws)
    expected = {(bits, own): each * chance for bits in laws for own, chance in laws[bits].items()}
    assert seen.keys() <= expected.keys()
    deviations = [(seen[key] - count) ** 2 / count for key, count in expected.items() if count > 20]
    assert stats.chi2.sf(sum(deviations), len(deviations)) > 1e-4


@pytest.mark.parametrize("modulation", [None, "16qam"])
def test_the_bits_of_a_symbol_share_its_fading(modulation):
    random, size = np.random.default_rng(0), 4 if modulation else 1
    link = link_at(uncoded(400), SumProduct(), None, 6, modulation, "rayleigh")
    ours, variance = link.send(400, random), 1 / (2 * size * 10**0.6)
    sent, gains = ours.sent.reshape(-1, size), random.rayleigh(0.5**0.5, ours.sent.size // size)
    noise = random.normal(0, variance**0.5, (2, len(sent)))
    truth = (2 * gains * (gains * (1.0 - 2 * sent[:, 0]) + noise[0]) / variance)[:, None]
    if modulation:
        points = plain.constellation(modulation)[1][sent @ [8, 4, 2, 1]]
        truth = plain.max_log(
            modulation, gains * points + noise[0] + 1j * noise[1], variance, gains
        )
    drawn = [ours.llrs.reshape(-1, size)]
    if not modulation:
        drawn += [
            link.received(
                draw(link.channel.noise, link.rows_of(ours.sent, 400), random), random
            ).llrs
        ]
    for llrs in drawn:
        sums = ((one.reshape(sent.shape) * (1.0 - 2 * sent)).sum(axis=1) for one in (llrs, truth))
        assert stats.ks_2samp(*sums).pvalue > 1e-3


def table_case(folder, outer_errors):
    rows = (
        f"{at},{llr},{zero},{one}\n"
        for at, own in enumerate(TABLE)
        for llr, (zero, one) in own.items()
    )
    (path := folder / "table.csv").write_text("class,llr,zero,one\n" + "".join(rows))

    def law_of(column, bits):
        return {(llr,): counts[bits[0]] / 10_000 for llr, counts in TABLE[column % 2].items()}

    exact = plain.exact_rates(TINY, DECODER, [[v] for v in range(9)], law_of, outer_errors)
    assert not exact[0] / 2 < exact[2] < 2 * exact[0]
    return {"channel_table": path, "decoder": DECODER}, exact


def qam_case(folder, outer_errors):
    """Two bits are punctured, and the second symbol has a bit to fill up."""
    decoder, order = MinSum(bits=4, iterations=4, punctured=[4, 5]), [7, 0, 3, 1, 8, 2, 6]
    laws = plain.axis_laws("16qam", 1 / (2 * 4 * 0.5 * 10**1.1), 3, 1)
    groups = [order[0:4:2], order[1:4:2], order[4::2], order[5::2]]
    exact = plain.exact_rates(
        TINY, decoder, groups, lambda _, bits: plain.law_with_filling(laws, bits), outer_errors
    )
    asked = {"modulation": "16qam", "interleaver": order, "ebn0": 11, "rate": 0.5}
    return asked | {"decoder": decoder, "quantizer": Quantizer(llr_step=3, llr_bits=2)}, exact


@pytest.mark.filterwarnings("ignore:.*(fewer than 10 times|look reversed)")
@pytest.mark.parametrize(
    ("case", "outer_errors"), [(table_case, 0), (table_case, 2), (qam_case, 0)]
)
def test_simulate_and_floor_give_the_exact_sum_over_all_codewords_and_outcomes(
    case, outer_errors, tmp_path
):
    asked, (fer, ber, _) = case(tmp_path, outer_errors)
    asked["outer_errors"] = outer_errors
    (point,) = verifier.simulate(TINY, frame_errors=20_000, **asked).points
    assert (point.fer, point.ber) == pytest.approx((fer, ber), rel=0.025)
    (point,) = verifier.floor(TINY, max_frames=1, rounds=9, timeout=None, **asked).points
    assert point.status == "estimated"
    assert (point.fer, point.ber) == pytest.approx((fer, ber), rel=0.08)
    assert point.low < 1.01 * fer and fer < 1.03 * point.high
    assert point.ber_low < ber < point.ber_high < 2 * point.ber_low


def test_the_zero_word_is_no_likelier_than_any_other():
    link = link_at(uncoded(100), MinSum(ties="zero"), None, 0)
    weights = link.send(20_000, np.random.default_rng(0)).sent.sum(axis=1)
    assert 20 < weights.min() < weights.max() < 80


@pytest.mark.parametrize("decoder", ["gallager-a", "faid"])
def test_a_decoder_of_signs_meets_a_symmetric_table_as_the_binary_symmetric_channel(
    decoder, tmp_path
):
    (path := tmp_path / "table.csv").write_text("llr,zero,one\n-2.5,0.05,0.95\n2.5,0.95,0.05\n")
    (other := tmp_path / "other.csv").write_text("llr,zero,one\n-2,0.0500001,0.95\n3,0.95,0.05\n")
    asked = {"decoder": decoder, "frame_errors": 2000, "count_bits": range(155)}
    (truth,) = verifier.simulate("tanner155", 0.05, **asked).points
    for point in verifier.simulate("tanner155", channel_table=[path, other], **asked).points:
        assert point.alpha == pytest.approx(0.05)
        assert point.fer == pytest.approx(truth.fer, rel=0.1)


@needs_shared
@pytest.mark.parametrize("number", range(6))
@pytest.mark.sampled
def test_the_known_rates_are_met_within_their_counting_error(cli, number):
    row = json.loads((SHARED / "codes/rates.json").read_text())["channels"][number]
    options = row["options"].replace("channels/", f"{SHARED}/channels/").split()
    (point,) = cli("simulate", row["file"], *options, "--frame-errors", 4000, "--json").json[
        "points"
    ]
    error = 3 * math.sqrt(1 / row["frame_errors"] + 1 / 4000)
    assert point["fer"] == pytest.approx(row["frame_errors"] / row["frames"], rel=error)
    assert point["bit_errors"] / 4000 == pytest.approx(
        row["bit_errors"] / row["frame_errors"], rel=error
    )


@pytest.mark.parametrize("channel", [["--ebn0", 3, "--decoder", "min-sum"], ["--alpha", 0.003]])
def test_every_frame_is_counted_by_its_iterations(cli, channel):
    asked = "simulate", "tanner155", *channel, "--count-bits", "0-154", "--frame-errors", 5
    (point,) = cli(*asked, "--json").json["points"]
    counts = {int(iterations): times for iterations, times in point["iteration_counts"].items()}
    assert sum(counts.values()) == point["frames"]
    assert np.average([*counts], weights=[*counts.values()]) == pytest.approx(
        point["mean_iterations"]
    )
    assert counts[point["iterations"]] >= 5
    assert cli(*asked).out.split()[-1] == str(point["iterations"])


def test_one_command_compares_one_three_and_seven_reads(cli):
    reads = "--levels 4 --cuts 0.35 --levels 3,8 --cuts 0.15,0.35,0.6 --levels 1,3,5,8"
    asked = f"simulate wifi-648-r56 --bits 5 --offset 1 --alpha 0.017 {reads} --json"
    points = cli(*asked.split()).json["points"]
    assert [len(point["quantizer"]["levels"]) for point in points] == [1, 2, 4]
    assert points[0]["fer"] > 2 * points[1]["fer"] > 2 * points[2]["fer"]


def test_tables_with_one_alpha_stay_apart_and_a_saved_result_keeps_its_channel(cli, tmp_path):
    (tmp_path / "one.csv").write_text("llr,zero,one\n-4,2315013,99726340\n4,97724987,273660\n")
    asked = (
        "wifi-648-r56",
        "--channel-table",
        "one.csv",
        "--channel-table",
        READS,
        "--outer-errors",
        2,
    )
    for command in (["simulate"], ["floor", "--rounds", 1]):
        outcome = cli(*command, *asked, "--bits", 5, "--csv", "rates.csv", "--json")
        one, three = outcome.json["points"]
        assert one["alpha"] == pytest.approx(three["alpha"]) and one["fer"] > three["fer"]
        assert (outcome.json["format_version"], three["channel_table"]) == (2, str(READS))
        assert "one.csv" in (tmp_path / "rates.csv").read_text()
        (tmp_path / "saved.json").write_text(outcome.out)
        assert cli("plot", "saved.json", "-o", "rates.svg").status == 0
        figure = (tmp_path / "rates.svg").read_text()
        assert "Raw bit error rate" in figure and "an outer code for 2 errors" in figure
    (tmp_path / "saved.json").write_text(json.dumps(outcome.json | {"format_version": 3}))
    assert "upgrade" in cli("plot", "saved.json", "-o", "rates.svg").err


@pytest.mark.parametrize(
    "point",
    [
        ["--alpha", 0.06],
        ["--alpha", 0.04, "--decoder", "gallager-a"],
        ["--channel-table", FIXTURES / "channels/erasures.csv", "--iterations", 5],
        ["--ebn0", 5, "--modulation", "64qam", "--fading", "rayleigh", "--outer-errors", 12],
    ],
)
def test_decode_sends_the_frames_that_simulate_counts(cli, point):
    decoder = [] if "--decoder" in point else ["--decoder", "min-sum"]
    frames = cli("decode", "tanner155", *point, "--frames", 1000, "--json").json["frames"]
    counts = "--frame-errors", 3000, "--count-bits", "0-154", "--json"
    (truth,) = cli("simulate", "tanner155", *point, *decoder, *counts).json["points"]
    failures = sum(frame["bit_errors"] > 0 for frame in frames)
    assert failures == pytest.approx(1000 * truth["fer"], abs=4 * math.sqrt(failures))
    assert len(frames) == 1000 > failures > 10


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate --channel-table T --ebn0 3", "drop --ebn0"),
        ("simulate --channel-table T --gain 3", "the quantizer options"),
        ("simulate --channel-table T --channel 2", "--channel 2"),
        ("simulate --channel-table T --csv T", "input"),
        ("simulate --channel-table T --fading rayleigh", "go with --ebn0"),
        ("simulate --alpha 0.1 --modulation 16qam", "go with --ebn0"),
        ("simulate --ebn0 3 --modulation 8psk", "one of"),
        ("simulate --ebn0 3 --modulation 16qam --gain 3", "--llr-step"),
        ("simulate --ebn0 3 --interleaver order.txt", "add --modulation"),
        ("simulate --ebn0 3 --modulation 16qam --interleaver order.txt", "count from 0"),
        ("simulate --ebn0 3 --outer-errors -1", "outer errors"),
        ("simulate --ebn0 3 --outer-errors 155", "outer errors"),
        ("floor --ebn0 3 --modulation 16qam --fading rayleigh", "simulate takes both"),
        ("batch -o out --rank floor --ebn0 3 --modulation qpsk --fading rayleigh", "takes both"),
        ("batch -o out --outer-errors 3", "one operating point"),
        ("repair -o out.alist --channel-table T", "--goal floor"),
        ("decode --weight 2 --modulation 16qam", "go with --llrs or --ebn0"),
        ("decode --channel-table T", "--frames"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, tmp_path, command, cause):
    (tmp_path / "T").write_text(READS.read_text())
    (tmp_path / "order.txt").write_text("\n".join(map(str, range(1, 156))))
    verb, *options = command.split()
    outcome = cli(verb, "tanner155", "--decoder", "min-sum", *options)
    assert outcome.status == 2 and cause in outcome.err
    assert (tmp_path / "T").read_text() == READS.read_text()


@pytest.mark.slow
def test_a_ranking_and_a_repair_take_a_table(tmp_path, brief_designs):
    asked = {"decoder": MinSum(bits=5, offset=1), "errors": 1, "channel_table": READS}
    codes = {"poor": random_code(0, 155, 93), "good": "tanner155"}
    report = verifier.certify_many(codes, tmp_path, rank="floor", **asked)
    assert [row.best_rank for row in report.results] == [2, 1]
    assert "three_reads" in (tmp_path / "index.html").read_text()
    result = verifier.repair(codes["poor"], goal="floor", **asked)
    assert result.repaired and result.floor_after.high < result.floor_before.low


@pytest.mark.parametrize(("table", "ebn0"), [(READS, None), (None, 10)])
def test_a_repairs_waterfall_is_found_on_the_same_channel(table, ebn0, brief_designs):
    point = FurtherChannel(table, ebn0 and "16qam", None, None, 1).point(None, ebn0, None, None)
    code = verifier.load("tanner155")
    reference = WaterfallReference(code, MinSum(bits=5).for_code(code), point, Budget())
    same, poor = (reference.compared_with(one, 0) for one in (code, random_code(0, 155, 93)))
    assert 3e-4 < same.fer_before < 3e-3 and abs(same.loss) < 2 * same.loss_uncertainty
    assert poor.loss > poor.loss_uncertainty


def test_the_normal_values_fit_their_law_far_into_the_tails():
    values = normal_values(0, 1, (20_000_000,), np.random.default_rng(0))
    cuts = np.r_[-np.inf, np.arange(-4.5, 4.6, 0.05), np.inf]
    seen = np.bincount(((values + 4.55) * 20).clip(0, len(cuts) - 2).astype(np.int16))
    assert stats.chisquare(seen, np.diff(stats.norm.cdf(cuts)) * len(values)).pvalue > 1e-3
    assert abs(np.corrcoef(values[:1_000_000], values[1:1_000_001])[0, 1]) < 0.004


@pytest.mark.parametrize("modulation", MODULATIONS[1:])
def test_the_compiled_tables_hold_each_chance_far_into_the_tails(modulation):
    link = link_at(uncoded(24), MinSum(bits=5), None, 14, modulation)
    (whole, slots, cells, thresholds, rests), (chances, llrs) = link._tables, link.channel.levels
    shares = thresholds.reshape(-1, cells) // 4096 + 2**51
    for symbol, own in enumerate(chances[0]):
        held, truth = Counter(slots.reshape(-1, 2048)[symbol, :whole].tolist()), Counter()
        for share, pair in zip(shares[symbol], rests.reshape(-1, cells, 2)[symbol], strict=True):
            for entry, part in zip(pair.tolist(), (share, 2**52 - share), strict=True):
                held[entry] += part / 2**52 / cells * (2048 - whole)
        for chance, row in zip(own, llrs[0, symbol], strict=True):
            truth[int.from_bytes(row.tobytes(), "little", signed=len(row) == 4)] += 2048 * chance
        assert [held[entry] for entry in truth] == pytest.approx(
            [*truth.values()], rel=1e-6, abs=1e-15
        )
