"""What tuning may change, and the stock of failing frames on which it screens settings."""

import numpy as np
import pytest

import verifier
from tests.support import ROOT
from verifier import InputError, MinSum, Quantizer, SumProduct
from verifier.api.channels import FurtherChannel
from verifier.channels.drawing import draw
from verifier.design.lowering import FloorGoal
from verifier.design.tuning import stock
from verifier.design.tuning.constants import Constants, Range, replies_of
from verifier.design.tuning.descent import descended, moved
from verifier.design.tuning.tune import range_at
from verifier.rates.floors.samples import estimated_failures, simulated_failures
from verifier.rates.waterfall import WaterfallReference
from verifier.runtime.budget import Budget

TANNER = verifier.example("tanner155")
LAYERED = MinSum(bits=4, sum_bits=6, schedule="layered", iterations=12)
THREE_READS = ROOT / "examples/flash/three_reads.csv"


def goal_at(decoder=LAYERED, quantizer=None, ebn0=None, alpha=None, table=None, modulation=None):
    channel = FurtherChannel(table, modulation, None, None, 0).point(quantizer, ebn0, alpha, None)
    return FloorGoal(channel, decoder.for_code(TANNER), "tanner")


def link_of(goal):
    setting = goal.channel.setting("", TANNER, goal.decoder)
    return next(goal.channel.request(0).links_of([setting], Budget()))[0].prepared(Budget())


def walk(goal, vary=None):
    within, random = range_at(TANNER, goal, vary, Budget()), np.random.default_rng(0)
    return [moved(within.given, within, within.parts, 8, random) for _ in range(150)]


def test_a_walk_changes_every_part_and_no_word_length():
    settings = walk(goal_at(ebn0=3))
    decoders = [one.decoder for one in settings]
    assert {(one.bits, one.sum_bits, one.schedule, one.iterations) for one in decoders} == {
        (4, 6, "layered", 12)
    }
    assert {one.quantizer.llr_bits for one in settings} <= {2, 3, 4}
    assert len({one.quantizer.gain for one in settings}) > 10
    assert len(set(map(replies_of, decoders))) > 20
    orders = {one.row_order and one.row_order[::31] for one in decoders}
    assert len(orders) == 6
    assert all(
        np.diff(one.row_order or ()).tolist().count(1) >= 90 for one in decoders if one.row_order
    )


@pytest.mark.parametrize("part", ["quantizer", "replies", "row-order"])
def test_only_the_named_part_varies(part):
    settings = walk(goal_at(ebn0=3), [part])
    values = {
        "quantizer": {one.quantizer for one in settings},
        "replies": {replies_of(one.decoder) for one in settings},
        "row-order": {one.decoder.row_order for one in settings},
    }
    assert [name for name, own in values.items() if len(own) > 1] == [part]


def test_a_soft_read_keeps_its_reads_and_qam_its_step():
    reads = walk(goal_at(quantizer=Quantizer(cuts=[0.2, 0.5], levels=[1, 3, 6]), alpha=0.03))
    assert {len(one.quantizer.cuts) for one in reads} == {2}
    assert max(one.quantizer.levels[-1] for one in reads) == 7
    assert len({one.quantizer.cuts for one in reads}) > 10
    assert {one.quantizer.gain for one in walk(goal_at(ebn0=6, modulation="16qam"))} == {None}


def test_the_range_of_replies_in_twos_complement_stays():
    chip = MinSum(bits=5, replies=[0, 0, 1, 2, 3, 4], twos_complement=["replies"])
    assert {one.decoder.replies[-1] for one in walk(goal_at(chip, ebn0=3))} == {4}


def test_a_symmetric_table_stays_symmetric(tmp_path):
    (table := tmp_path / "table.csv").write_text(
        "llr,zero,one\n-2,10,700\n-1,90,200\n1,200,90\n2,700,10\n"
    )
    columns = {one.llrs for one in walk(goal_at(table=table), ["quantizer"])}
    assert len(columns) > 10
    assert all(one == tuple(-llr for llr in one[::-1]) and max(one) <= 7 for one in columns)


def test_other_llrs_are_compared_at_the_same_noise():
    """An LLR of 0 changes a table's alpha, and equal LLRs merge its rows."""
    goal = goal_at(table=THREE_READS)
    reference, link = (
        WaterfallReference(TANNER, goal.decoder, goal.channel, Budget()),
        link_of(goal),
    )
    other = stock.Stock(link, np.random.default_rng(0), Budget()).link_of(
        Constants(goal.decoder, None, (-3.0, 0.0, 0.0, 3.0))
    )
    other.point = other.point._replace(alpha=other.point.table.alpha)
    assert other.point.alpha != link.point.alpha
    tables = [np.array(reference.moved(one).point.table.rows)[:, 3:] for one in (link, other)]
    assert tables[0] == pytest.approx(tables[1])


@pytest.mark.parametrize(
    ("decoder", "vary", "message"),
    [
        (MinSum(), ["row-order"], "--vary row-order needs --schedule layered"),
        (MinSum(), ["scale"], "each entry of --vary must be"),
        (SumProduct(), ["replies"], "--vary replies needs --decoder min-sum"),
        (verifier.Faid(), None, "faid has no constants to tune"),
    ],
)
def test_what_cannot_vary_is_refused(decoder, vary, message):
    with pytest.raises(InputError, match=message):
        verifier.tune(TANNER, ebn0=3, decoder=decoder, vary=vary)


def test_the_whole_range_has_each_setting_once():
    within = Range(
        TANNER, Constants(MinSum(bits=3, schedule="layered").for_code(TANNER)), None, None
    )
    listed = [(one.channel, replies_of(one), one.row_order) for one in within.every_decoder()]
    assert len(listed) == len(set(listed)) == within.size == 3 * 20 * 6


def test_a_descent_reaches_the_lowest_cost():
    within = Range(TANNER, Constants(MinSum().for_code(TANNER)), None, None)
    wanted = np.array([0, 0, 1, 1, 4, 4, 5, 5])

    def costs(settings, _):
        decoders = [one.decoder for one in settings]
        return [abs(replies_of(one) - wanted).sum() + abs(one.channel - 5) for one in decoders]

    found = descended(within.given, within, within.parts, costs, 20, np.random.default_rng(0))
    assert costs([found], 1) == [0]


@pytest.mark.parametrize(
    "point",
    [{"ebn0": 2}, {"alpha": 0.05}, {"table": THREE_READS}, {"ebn0": 4, "modulation": "16qam"}],
)
def test_a_frame_keeps_its_outcomes_and_fresh_noise_keeps_the_channel(point):
    link, random = link_of(goal_at(**point)), np.random.default_rng(0)
    own = stock.Stock(link, random, Budget())
    rows = link.rows_of(link.random_words(2000, random), 2000)
    outcomes = draw(link.channel.noise, rows, random)
    frames, table = own._quantiles_of(link, outcomes), stock._outcomes_by_cell(link)
    assert (table[frames] == outcomes).all()
    own._noise = 0.6
    noisy = table[own._with_noise(frames)]
    assert (noisy != outcomes).any()
    width = link.channel.chances.shape[2]
    assert (noisy // width == rows).all()
    before, after = (np.bincount(one.ravel() % width, minlength=width) for one in (outcomes, noisy))
    assert after.cumsum() / after.sum() == pytest.approx(before.cumsum() / before.sum(), abs=0.01)


def test_the_stock_gives_each_tried_setting_its_simulated_rate():
    """Their failures overlap, and must not count twice."""
    goal, random, budget = goal_at(ebn0=2.5), np.random.default_rng(0), Budget(jobs=2)
    own = stock.Stock(link_of(goal), random, budget)
    settings = [Constants(goal.decoder, Quantizer(gain=gain, llr_bits=4)) for gain in (2, 3, 9)]
    for one in settings:
        own.add(one, *simulated_failures(own.link_of(one), 1500, 10**6, random, budget))
    for one, is_failing in zip(settings, own._failing(settings, own._frames), strict=True):
        asked = {"decoder": LAYERED, "quantizer": one.quantizer, "frame_errors": 3000}
        (plain,) = verifier.simulate(TANNER, ebn0=2.5, **asked).points
        assert (is_failing / own._densities).sum() == pytest.approx(plain.fer, rel=0.12)


def test_the_estimator_gives_failures_and_their_rate():
    goal, random = goal_at(ebn0=5), np.random.default_rng(0)
    link = link_of(goal)
    sample = estimated_failures(link, goal.channel.request(0), 100, 5, random, Budget(jobs=2))
    assert link.fails(sample.outcomes, random, np.zeros(1, np.int64)).sum() == 100
    (plain,) = verifier.simulate(TANNER, ebn0=5, decoder=LAYERED, frame_errors=50).points
    assert 100 / sample.frames == pytest.approx(plain.fer, rel=0.6)
