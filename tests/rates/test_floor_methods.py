"""Each part of the floor's estimator, against plain sums and enumeration."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.support import random_code, random_qc
from verifier import MinSum, Quantizer
from verifier.channels.bpsk import Unquantized
from verifier.channels.channel import outcomes_by_row
from verifier.channels.drawing import draw
from verifier.channels.modem import Modem
from verifier.channels.noise import Gaussian
from verifier.channels.points import OperatingPoint
from verifier.channels.tables import ChannelTable
from verifier.codes.graph import graph_of
from verifier.decoders.syndromes import odd_checks
from verifier.failures.beam import SetGrower
from verifier.formats.channel_tables import TableRow
from verifier.rates.floors.annealing.chains import run_chains
from verifier.rates.floors.annealing.moves import moves_of
from verifier.rates.floors.annealing.populations import Annealer
from verifier.rates.floors.classes.census import Census
from verifier.rates.floors.classes.counting import Plan, count_sampled
from verifier.rates.floors.classes.frame_search import ODD_CHECKS, SIZES
from verifier.rates.floors.classes.mixture import ClassMixture
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.importance.counting import count_capped
from verifier.rates.floors.importance.mixture import Mixture
from verifier.rates.floors.importance.tilted_frames import TILT_STEP, TiltedChannels
from verifier.rates.floors.limits import (
    GROUPS,
    Estimate,
    Rest,
    estimate_from,
    judged,
    later_half,
    lower_limit,
    pooled,
)
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.rounds import run_round
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.sets.traps import suspects_in
from verifier.rates.links import Link
from verifier.rates.sampling import Counting, Sample
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget

STOP = np.zeros(1, np.int64)
READ = Quantizer(cuts=[0.5], levels=[2, 6])
CHIP = MinSum(bits=4, offset=1, schedule="layered")
CUBE, SIGMA = verifier.example("cube"), 0.3


def link_of(code, sigma=SIGMA, seed=0):
    setting = Setting("code", code, CHIP.for_code(code), READ, True)
    point = OperatingPoint.at_ebn0(-20 * math.log10(sigma), 0.5)
    return Link(setting, point, Counting(np.ones(code.n, np.int32)), seed)


@cache
def all_failures_of_the_cube(sigma=SIGMA):
    """Every failing frame, and its probability."""
    outcomes = np.array([*itertools.product(range(4), repeat=8)], np.int16)
    link = link_of(CUBE, sigma)
    failing = outcomes[link.fails(outcomes, None, STOP)]
    return failing, link.channel.chances.ravel()[failing].prod(axis=1)


def mixture_of(link, rows, shares, tilt=None):
    sets = SetList(link.setting.code, link.setting.decoder, Budget())
    for row in rows:
        sets.add(np.array([row]))
    steps = np.random.default_rng(0).integers(12, 30, len(sets.variables))
    tilts = steps * TILT_STEP if tilt is None else np.full(len(steps), tilt)
    return (
        sets,
        tilts,
        Mixture(
            link, sets, TiltedChannels(link.channel), tilts, np.arange(len(rows)), np.array(shares)
        ),
    )


def frames_from(mixture, numbers, random):
    return mixture.frames.completed(mixture.frames.draw(numbers, random), random)


@pytest.mark.parametrize("tilt", [1, 20, 45])
def test_drawn_intervals_fit_the_tilted_channel(tilt):
    setting = Setting("", CUBE, verifier.SumProduct().for_code(CUBE), None, True)
    link = Link(
        setting, OperatingPoint.at_ebn0(-20 * math.log10(0.7), 0.5), link_of(CUBE).counting, 0
    )
    mixture, cuts = (
        mixture_of(link, [range(8)], [1.0], tilt * TILT_STEP)[2],
        np.linspace(-3.1, 3.1, 95),
    )
    drawn = frames_from(mixture, np.zeros(60_000, np.int64), np.random.default_rng(1))
    # A tilt shifts the mean, here to within what the width of an interval allows.
    wanted = np.diff(stats.norm.cdf([-np.inf, *cuts, np.inf], 1 - 2 * tilt * TILT_STEP, 0.7))
    seen, common = np.bincount(drawn.ravel(), minlength=len(wanted)), wanted * drawn.size > 10
    common[[0, -1]] = False
    expected = wanted[common] / wanted[common].sum() * seen[common].sum()
    assert stats.chisquare(seen[common], expected).pvalue > 1e-3


@pytest.mark.parametrize(
    "chances",
    [[1e-9, 1 - 1e-9], [1e-12, 1e-5, 0, 0.1, 0.9], Unquantized.of(Gaussian(0.25)).chances[0, 0]],
    ids=len,
)
def test_a_move_keeps_the_channels_distribution_far_into_the_tail(chances):
    chances = np.array(chances) ** 0.7 / np.sum(np.array(chances) ** 0.7)
    moves = moves_of(chances, 0.05)
    assert chances @ moves == pytest.approx(chances, rel=1e-9, abs=0)
    assert moves.sum(axis=1) == pytest.approx(1)
    assert moves[0, 0] < 0.99
    drawn = draw(
        outcomes_by_row(moves[None]), np.zeros((100, 1000), np.int16), np.random.default_rng(0)
    )
    assert (drawn == 0).mean() == pytest.approx(moves[0, 0], abs=0.01)


def test_an_unquantized_value_has_the_channels_distribution():
    channel, random = Unquantized.of(Gaussian(0.8)), np.random.default_rng(0)
    outcomes = draw(channel.noise, np.zeros((200, 500), np.int16), random)
    values = channel.llrs_of(outcomes, None, random) * 0.8**2 / 2
    assert (np.searchsorted(np.linspace(-3.4, 3.4, 95), values) == outcomes).mean() > 0.9999
    assert stats.kstest(values.ravel(), stats.norm(1, 0.8).cdf).pvalue > 1e-3


@pytest.mark.parametrize("code", [CUBE, random_qc(0, 2, 3, 5), random_code(0, 12, 8)])
def test_a_weight_is_that_of_the_whole_mixture(code):
    link, shares = link_of(code), [0.5, 0.3, 0.2]
    sets, tilts, mixture = mixture_of(link, [[0, 1], [0, 2, 5], [1, 2, 3, 4, 7]], shares)
    outcomes = frames_from(mixture, np.arange(37) % 3, np.random.default_rng(0))
    chances, ratios = link.channel.chances[0, 0], np.zeros(len(outcomes))
    for number, share in enumerate(shares):
        own = tilts[sets.start[number] : sets.start[number + 1], None]
        tilted = chances ** (1 - own) * chances[::-1] ** own
        factors = tilted / tilted.sum(axis=1, keepdims=True) / chances
        for image in sets.images[sets.variables_of(number)].T:
            terms = factors[np.arange(len(image)), outcomes[:, image]].prod(axis=1)
            ratios += share / sets.group.order * terms
    assert mixture.log_weights(outcomes, STOP) == pytest.approx(-np.log(ratios), abs=1e-3)


def test_importance_sampling_gives_the_exact_sum_below_the_cap():
    (failing, chances), link = all_failures_of_the_cube(), link_of(CUBE)
    _, _, mixture = mixture_of(link, [[0, 1, 2], range(8)], [0.6, 0.4])
    cap = 30 * chances.sum()
    exact = chances @ np.minimum(1, cap / np.exp(mixture.log_weights(failing, STOP)))
    capped = count_capped(link, mixture, 3_000_000, cap, np.random.default_rng(0), Budget())
    assert capped.by_group.mean() == pytest.approx(exact, rel=0.04, abs=0)
    assert exact / 1.1 < lower_limit(capped.weights, capped.frames, 0.025) < exact
    assert capped.decoded < 0.96
    assert capped.kept_masses.sum() == pytest.approx(capped.by_group.mean(), rel=1e-9, abs=0)


def test_thinning_keeps_the_mean_of_a_count():
    mixture, random = mixture_of(link_of(CUBE), [[0, 1, 2]], [1.0])[2], np.random.default_rng(0)
    drawn = mixture.frames.draw(np.zeros(100_000, np.int64), random)
    log_light = np.quantile(-drawn.log_ratios, 0.7)
    thinned = drawn.thinned(np.maximum(-drawn.log_ratios, log_light - 2), log_light, random)
    assert len(thinned.numbers) < 80_000
    assert thinned.multiples.sum() == pytest.approx(100_000, rel=0.03)


def annealed_on(link, random):
    annealer = Annealer(link, random)
    assert annealer.can_afford(10**6, Budget())
    return annealer.anneal(10**6, 0.3, 0, Budget())


def test_annealing_alone_gives_the_exact_sum():
    masses = annealed_on(link_of(CUBE), np.random.default_rng(0)).masses
    assert masses.mean() == pytest.approx(all_failures_of_the_cube()[1].sum(), rel=0.1, abs=0)


@pytest.mark.parametrize("is_annealed", [True, False])
def test_the_rest_makes_up_for_a_dropped_class(is_annealed):
    """Only one face of the cube is listed. The chains can leave it for the other failures."""
    link, random = link_of(CUBE, 0.6), np.random.default_rng(0)
    exact, annealed, inside = all_failures_of_the_cube(0.6)[1].sum(), *np.zeros((2, GROUPS))
    _, _, mixture = mixture_of(link, [[0, 1, 2, 3]], [1.0], tilt=0.6)
    capped = count_capped(link, mixture, 10**6, 4 * exact, random, Budget())
    sets, channel = mixture_of(link, [[0]], [1.0])[0], TiltedChannels(link.channel)
    nothing = ClassMixture(link, sets, channel, Census(), *np.zeros((2, SIZES, ODD_CHECKS)))
    plan = Plan(frames=0, largest=2, width=10, offered=0, log_cap=0)
    counted = Counted(capped, count_sampled(sets, nothing, capped, plan, random, Budget()))
    if is_annealed:
        failures, annealed = annealed_on(link, random)
        inside = annealed * counted.shares_of(failures, random, Budget()).reshape(GROUPS, -1).mean(
            1
        )
    rest = Rest(
        annealed, inside, run_chains(link, counted, 0.3, 2 * 10**6, random, Budget()).ratios, 0
    )
    how = capped.weights, capped.frames, capped.by_group, np.zeros(GROUPS), rest
    total = pooled([estimate_from(1, *how)])
    assert capped.by_group.mean() < 0.6 * exact
    assert total.value == pytest.approx(exact, rel=0.15 if is_annealed else 0.2, abs=0)
    # What only the chains have found is no part of the lower limit.
    assert (total.low > capped.by_group.mean()) == is_annealed


def test_the_limits_hold_the_exact_rate_across_seeds():
    exact, figures = all_failures_of_the_cube(0.6)[1].sum(), []
    for seed in range(40):
        link = link_of(CUBE, 0.6, seed)
        search = SetSearch(link, (), Budget())
        estimator = PointEstimator(search.sets, link)
        for number in range(3, 12):
            run_round(search, [estimator], number, Budget())
            figure, doubt = judged(estimator.estimates, Sample(), None)
            if doubt is None:
                break
        assert doubt is None
        figures.append(figure)
    # True limits would be missed four times or more in under 2% of such tests.
    assert sum(exact < one.low for one in figures) <= 3
    assert sum(exact > one.high for one in figures) <= 3
    assert np.mean([one.value for one in figures]) == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("count", [16, 3000])
def test_the_lower_limit_holds_however_skewed_the_values_are(count):
    random = np.random.default_rng(0)
    for values in (
        random.lognormal(-2, 2, (200, count)),
        4.0 * (random.random((200, count)) < 0.25),
    ):
        limits = np.array([lower_limit(row, count, 0.05) for row in values])
        assert (limits > 1).mean() <= 0.05 < np.median(limits)


def further_link(kind, code):
    """On a channel that treats 0 and 1 differently, and whose places differ."""
    setting = Setting("", code, CHIP.for_code(code), None, kind == "qam")
    point = OperatingPoint.at_ebn0(1, 0.5, Modem("16qam"))
    if kind == "table":
        rows = [(0, -4, 3, 70), (0, 1, 7, 20), (0, 5, 90, 10), (1, -2, 30, 95), (1, 3, 70, 5)]
        point = OperatingPoint.of_table(
            ChannelTable("", tuple(TableRow(0, row[0], *map(float, row[1:])) for row in rows))
        )
    return Link(setting, point, Counting(np.ones(code.n, np.int32)), 0).prepared(Budget())


@pytest.mark.parametrize("kind", ["table", "qam"])
@pytest.mark.parametrize("code", [CUBE, random_qc(0, 2, 5, 3)])
def test_tilted_frames_have_the_density_that_their_weights_say(kind, code):
    """In the cube all bits depend on each other, and some images have two bits on one axis."""
    link, random = further_link(kind, code), np.random.default_rng(0)
    mixture = mixture_of(link, [[0, 2, 5], [1, 3]], [0.6, 0.4], tilt=0.15)[2]
    drawn = mixture.frames.draw(random.choice(2, 200_000, p=mixture.shares), random)
    outcomes = mixture.frames.completed(drawn, random)
    weights = np.exp(mixture.log_weights(outcomes, STOP)) * drawn.multiples
    tilted, plain = link.received(outcomes, random), link.send(200_000, random)
    assert not (tilted.sent[drawn.multiples > 0] @ code.to_scipy().T % 2).any()
    # Thinning relies on this: no frame weighs more than its own term alone would make it.
    assert (
        np.log(weights + 1e-300) <= 1e-3 - drawn.log_ratios - mixture.log_shares[drawn.numbers]
    ).all()
    assert weights.mean() == pytest.approx(1, abs=0.03)
    for of in (lambda one: one.sent, lambda one: (one.llrs < 0) != one.sent):
        assert weights @ of(tilted) / len(weights) == pytest.approx(
            of(plain).mean(axis=0), abs=0.02
        )


def test_two_bits_on_one_axis_are_tilted_together():
    link = further_link("qam", random_code(0, 24, 8))
    sets, _, mixture = mixture_of(link, [[0, 2]], [1.0], tilt=0.5)
    assert sets.group.order == 1
    outcomes = frames_from(mixture, np.zeros(50, np.int64), np.random.default_rng(0))
    factors = np.exp(-0.5 * link.channel.evidence.sum(axis=3)).ravel()
    ratios = factors / (link.channel.chances.ravel() @ factors / 4)
    truth = -np.log(ratios[outcomes[:, 0]])
    assert mixture.log_weights(outcomes, STOP) == pytest.approx(truth, abs=1e-4)


def test_the_set_of_an_oscillating_run_is_found_whole():
    code = verifier.example("tanner155")
    census = verifier.sets(code, max_a=8, max_b=2)
    members, history = census.example_of(census.classes[0]), np.zeros((20, code.n), np.int64)
    history[0:12:2, members[:4]] = history[1:12:2, members[4:]] = 1
    history[12:] = np.random.default_rng(0).random((8, code.n)) < 0.3
    assert suspects_in(graph_of(code), history)[0] == (tuple(members), True)
    assert not suspects_in(graph_of(code), history[12:])[0].has_caught_run


@pytest.mark.parametrize("seed", range(3))
def test_the_best_additions_leave_the_fewest_odd_checks(seed):
    code, random = random_code(seed, 40, 25, (1, 2, 3, 5)), np.random.default_rng(seed)
    grower = SetGrower(code, np.arange(40))
    for _ in range(30):
        row = np.sort(random.choice(40, 5, replace=False)).astype(np.int32)
        near = {v for check in odd_checks(code, row) for v in code.variables_of(check)} - set(row)
        fewest = sorted(len(odd_checks(code, [*row, v])) for v in near)[:3]
        children = grower.children(row[None], 3, False, seed)
        assert sorted(len(odd_checks(code, child)) for child in children) == fewest
        assert all(set(row) < set(child) for child in children)


def test_a_class_that_matters_is_listed_whole_and_counted_with_its_images():
    code = verifier.example("tanner155")
    search = SetSearch(link_of(code), (), Budget())
    search.widen(10**8, 50, np.zeros(0, np.int64), [(8, 2), (5, 3)], [], Budget())
    sets = search.sets
    listed = Counter()
    for variables in map(sets.variables_of, range(len(sets))):
        images = {frozenset(image) for image in sets.images[variables].T.tolist()}
        listed[len(variables), len(odd_checks(code, variables.tolist()))] += len(images)
    assert listed == sets.counts
    assert (listed[5, 3], listed[8, 2]) == (155, 465)


def estimate(value, found=1.0, annealed=0.0, frames=1):
    """Its groups differ by a tenth. `found` is the part of it that does not rest on the chains."""
    totals = value * np.linspace(0.9, 1.1, GROUPS)
    return Estimate(frames, totals * found, totals * found, totals, np.full(GROUPS, annealed), 0, 0)


def doubling(*estimates):
    return [one._replace(frames=2**at) for at, one in enumerate(estimates)]


def test_the_upper_limit_allows_for_as_much_growth_again():
    steady, grown = (
        judged(doubling(estimate(before), estimate(before), estimate(1.4e-9)), Sample(), None)
        for before in (1.4e-9, 1e-9)
    )
    assert (steady[1], grown[1]) == (None, None)
    assert grown[0].high / (steady[0].high + 0.4e-9) == pytest.approx(1)


@pytest.mark.parametrize(
    ("estimates", "plain", "doubt"),
    [
        ([estimate(1e-9), estimate(1.1e-9)], Sample(1000, 0), None),
        ([estimate(1e-9)], Sample(1000, 0), "second search"),
        (
            [estimate(1e-9)._replace(annealed=np.zeros(0)), estimate(1e-9)],
            Sample(),
            "second search",
        ),
        ([estimate(0), estimate(0)], Sample(1000, 0), "factor of 6"),
        ([estimate(1e-9), estimate(1e-9, found=0.2)], Sample(), "factor of 6"),
        ([estimate(1e-9), estimate(1.7e-9)], Sample(), "still finding"),
        ([estimate(1e-10), estimate(1e-9), estimate(1e-9)], Sample(), "still finding"),
        ([estimate(3e-9), estimate(1e-9)], Sample(), "contradicts"),
        ([estimate(1e-9), estimate(1e-9, annealed=2e-9)], Sample(), "contradicts"),
        ([estimate(1e-9), estimate(1e-9)], Sample(100_000, 1), "contradicts"),
        ([estimate(1e-3), estimate(1e-3)], Sample(100_000, 0), "contradicts"),
    ],
)
def test_each_cross_check_can_withhold_an_estimate(estimates, plain, doubt):
    found = judged(doubling(estimates[0], *estimates), plain, None)[1]
    assert (
        found is None if doubt is None else doubt in found.reason and "times the work" in str(found)
    )


def test_the_rounds_that_have_the_later_half_of_the_frames_count_by_their_frames():
    rounds = [estimate(value, frames=frames) for value, frames in ((9, 4), (9, 3), (2, 3), (1, 5))]
    later = later_half([one._replace(totals=one.totals / 100) for one in rounds])
    assert [one.frames for one in later] == [3, 5]
    figure = pooled([estimate(0.02, frames=3), estimate(0.01, frames=5)])
    assert figure.low < figure.value == pytest.approx(0.11 / 8)
