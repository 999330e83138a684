"""Every interval that is printed holds its value."""

import json

import pytest
from scipy import stats

import verifier
from tests.support import ROOT
from verifier.rates.sampling import clopper_pearson

TRIPLES = [
    ("low", "fer", "high"),
    ("low", "high", "at_most"),
    ("estimate_low", "estimate", "estimate_high"),
    ("lower_bound", "estimate", "upper_bound"),
    ("share_low", "share", "share_high"),
]


def intervals_in(record):
    if isinstance(record, dict):
        for keys in TRIPLES:
            if set(keys) <= record.keys():
                yield keys, [record[key] for key in keys if record[key] is not None]
        record = list(record.values())
    for item in record if isinstance(record, list) else ():
        yield from intervals_in(item)


@pytest.mark.parametrize("trials", [1001, 10**6, 179_414_301, 10**10, 10**13])
@pytest.mark.parametrize("bad", [1, 2, 100, 999, 1000, 1001])
def test_each_limit_leaves_the_stated_chance(bad, trials):
    low, high = clopper_pearson(bad, trials, 0.025)
    assert low < bad / trials <= high
    assert stats.binom.sf(bad - 1, trials, low) == pytest.approx(0.025, rel=1e-3)
    assert bad == trials or stats.binom.cdf(bad, trials, high) == pytest.approx(0.025, rel=1e-3)


def test_a_thousand_errors_in_very_many_frames_have_the_limits_of_a_poisson_count():
    truth = stats.chi2.ppf([0.025, 0.975], [2000, 2002]) / 2 / 179_414_301
    assert clopper_pearson(1000, 179_414_301, 0.025) == pytest.approx(truth, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("timeout", [0, 0.3, 1, 4])
def test_however_early_the_work_ends_every_value_lies_within_its_limits(timeout):
    flips, soft = {"alpha": [0.1, 0.01, 1e-4]}, {"ebn0": [0, 4, 8], "decoder": "min-sum"}
    results = [
        measure("tanner155", timeout=timeout, **asked)
        for measure in (verifier.simulate, verifier.floor)
        for asked in (flips, soft)
    ]
    found = list(intervals_in([one.to_dict() for one in results]))
    assert len(found) >= 18
    assert [one for one in found if [0, *one[1], 1] != sorted([0, *one[1], 1])] == []


def test_the_search_for_intervals_finds_the_one_that_a_release_got_wrong():
    saved = json.loads((ROOT / "tests/fixtures/release-4/simulate-wrong-interval.json").read_text())
    assert [keys for keys, values in intervals_in(saved) if values != sorted(values)] == TRIPLES[:1]


@pytest.mark.slow
def test_a_long_code_is_simulated_where_most_frames_fail():
    result = verifier.floor("dvb-s2-16200-r12", ebn0=[0.25, 0.5], rounds=1, timeout=None)
    assert [(one.status, one.frame_errors) for one in result.points] == [("simulated", 100)] * 2
