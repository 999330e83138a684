"""Sampled classes, against listing every set and every frame."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import verifier
from tests.rates.test_floor_methods import CHIP, STOP, further_link, link_of, mixture_of
from tests.support import random_code, random_qc
from verifier.channels.channel import outcomes_by_row
from verifier.channels.drawing import draw
from verifier.rates.floors import reports
from verifier.rates.floors.classes.census import Census
from verifier.rates.floors.classes.counting import Plan, count_sampled
from verifier.rates.floors.classes.frame_search import ODD_CHECKS, SIZES
from verifier.rates.floors.classes.mixture import ClassMixture, log_weights_of
from verifier.rates.floors.classes.samples import sample_sets
from verifier.rates.floors.counted import Counted
from verifier.rates.floors.curve import Curve, Effort
from verifier.rates.floors.importance.counting import count_capped
from verifier.rates.floors.importance.tilted_frames import TiltedChannels
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.request import RateRequest
from verifier.runtime.budget import Budget

CODES = [random_qc(0, 3, 4, 5), random_code(0, 24, 16, (1, 2, 3, 4)), random_code(1, 18, 14, (3,))]


def connected_elementary_sets(code, largest):
    """Each with its odd checks, and whether it is leafless."""
    level = {frozenset([v]) for v in range(code.n)}
    for _ in range(largest):
        grown = set()
        for members in level:
            cover = Counter(check for v in members for check in code.checks_of(v))
            if max(cover.values()) <= 2:
                shared = (sum(cover[check] == 2 for check in code.checks_of(v)) for v in members)
                yield members, sum(one == 1 for one in cover.values()), min(shared) > 1
                grown |= {
                    members | {v} for c in cover for v in code.variables_of(c) if v not in members
                }
        level = grown


def census_of(sets, largest, width, samples):
    census, random = Census(), np.random.default_rng(0)
    for _ in range(samples):
        for level in sample_sets(sets, largest, width, random):
            census.add_level(level, sets.is_sent[level.variables].sum(axis=1))
    return census


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(("width", "samples", "error"), [(10**7, 1, 1e-9), (60, 500, 0.15)])
def test_a_sample_counts_each_class_without_bias(code, width, samples, error):
    """The wide one holds every set."""
    counts, leafless = np.zeros((2, SIZES, ODD_CHECKS))
    for members, b, is_leafless in connected_elementary_sets(code, 6):
        counts[len(members), b] += 1
        leafless[len(members), b] += is_leafless
    census = census_of(SetList(code, CHIP.for_code(code), Budget()), 6, width, samples)
    is_compared = census.places >= samples
    assert is_compared.sum() >= 10
    assert census.counts[is_compared] == pytest.approx(counts[is_compared], rel=error)
    assert census.counts.sum() == pytest.approx(counts.sum(), rel=error)
    assert census.mean_of(census.leafless).sum() == pytest.approx(leafless.sum(), rel=error)


def class_mixture(link, sets, largest, tilt):
    census = census_of(sets, largest, 10**7, 1)
    shares = (census.counts > 0) * (np.arange(SIZES)[:, None] > 1)
    tilts = np.full(shares.shape, tilt)
    return ClassMixture(
        link, sets, TiltedChannels(link.channel), census, shares / shares.sum(), tilts
    )


@pytest.mark.parametrize("code", CODES)
def test_the_search_in_a_frame_claims_no_more_density_than_all_sets_have(code):
    link, sets = link_of(code), SetList(code, CHIP.for_code(code), Budget())
    mixture, rows = class_mixture(link, sets, 5, 0.6), np.zeros((300, code.n), np.int16)
    outcomes = draw(outcomes_by_row(link.channel.noisier(0.85)), rows, np.random.default_rng(0))
    evidence, whole = link.channel.evidence.ravel()[outcomes], np.full(len(rows), -np.inf)
    for members, b, _ in connected_elementary_sets(code, 5):
        term = mixture.constants[len(members), b] - 0.6 * evidence[:, list(members)].sum(axis=1)
        whole = np.logaddexp(whole, term)
    found = np.exp(-log_weights_of(mixture.explain(outcomes, STOP)) - whole)
    assert found.max() < 1 + 1e-4
    assert np.median(found[whole > np.median(whole)]) > 0.5


def counted_on(link, tilt, cap, searched=4):
    """With one set on the list, and samples that hold only a part of each class."""
    sets, _, one_set = mixture_of(link, [[0, 1]], [1.0], tilt=tilt)
    random = np.random.default_rng(0)
    listed = count_capped(link, one_set, 200_000, cap, random, Budget())
    plan = Plan(frames=5000, largest=4, width=12, offered=0, log_cap=np.log(cap))
    mixture = class_mixture(link, sets, 4, tilt)
    mixture._classes = mixture._classes._replace(largest=searched)
    runs = [count_sampled(sets, mixture, listed, plan, random, Budget()) for _ in range(8)]
    return Counted(listed, runs[0]), np.mean([one.by_group for one in runs])


@pytest.mark.parametrize(("searched", "least"), [(4, 0.1), (2, 0.05)])
def test_sampled_classes_give_the_exact_sum_that_the_list_leaves_over(searched, least):
    """Also if the search in a frame misses all sets of more than two variables."""
    code = random_code(2, 9, 8, (2, 3), four_cycles=True)
    link = link_of(code, 0.35)
    frames = np.array([*itertools.product(range(4), repeat=code.n)], np.int16)
    failing = frames[link.fails(frames, None, STOP)]
    chances = link.channel.chances.ravel()[failing].prod(axis=1)
    counted, found = counted_on(link, 0.7, 30 * chances.sum(), searched)
    shares = counted.shares_of(failing, np.random.default_rng(0), Budget())
    exact = chances @ (shares - counted.listed.shares_of(failing, STOP))
    assert exact > least * chances.sum()
    assert found == pytest.approx(exact, rel=0.08, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["table", "qam"])
def test_sampled_classes_agree_with_plain_frames_where_places_differ(kind):
    link, random = further_link(kind, random_qc(0, 2, 5, 3)), np.random.default_rng(1)
    counted, found = counted_on(link, 0.3, 0.4)
    rows = link.rows_of(link.random_words(100_000, random), 100_000)
    frames = draw(link.channel.noise, rows, random)
    failing = frames[link.fails(frames, random, STOP)]
    shares = counted.shares_of(failing, random, Budget()) - counted.listed.shares_of(failing, STOP)
    assert shares.sum() > 2000
    assert found == pytest.approx(shares.sum() / len(frames), rel=0.08)


def test_a_leading_class_of_which_little_is_known_withholds_the_estimate():
    link = link_of(verifier.example("tanner155"), 0.45)
    curve = Curve([link], RateRequest([], [7.0], max_frames=10), Effort())
    for number in range(1, 5):
        curve.run_round(number, Budget(jobs=2))
    (state,) = curve.open_points
    (report,) = curve.reports()
    leading, census = report.point.classes[0], state.estimator.classes.learner.census
    assert state._doubt_of_classes() is None
    assert leading.estimated_count == pytest.approx(leading.count, rel=0.5)

    # One sample of many has met a hundred times as many sets as are known.
    key, many = (leading.a, leading.b), 100.0 * leading.count * census.samples[leading.a, 0]
    state.search.exact_counts.clear()
    census.by_sent_bits[key][leading.a] = census.leafless[key] = many
    census.squares[key] = many**2
    assert f"class ({leading.a},{leading.b})" in state._doubt_of_classes().reason
    assert curve.reports()[0].point.classes[0] == replace(
        leading, count=state.search.sets.counts[key], estimated_count=None
    )


def test_classes_that_nothing_has_counted_need_a_longer_search_in_a_long_code(monkeypatch):
    link = link_of(verifier.example("tanner155"), 0.45)
    curve = Curve([link], RateRequest([], [7.0], max_frames=10), Effort())
    for number in range(1, 4):
        curve.run_round(number, Budget(jobs=2))
    (state,) = curve.open_points
    state.search.exact_counts.clear()
    state.estimator.classes.learner.census = Census()
    sets, leading = state.search.sets, curve.reports()[0].point.classes[0]
    assert sets.is_growing(sets.a[-1], sets.b[-1])
    assert not sets.is_growing(leading.a, leading.b + 1)
    monkeypatch.setattr(reports, "_LONG", 155)
    monkeypatch.setattr(sets, "is_growing", lambda a, b: False)
    assert state._doubt_of_classes() is None
    monkeypatch.setattr(sets, "is_growing", lambda a, b: True)
    assert "could not be counted" in state._doubt_of_classes().reason
    state.estimator.estimates *= 5
    assert state._doubt_of_classes() is None
