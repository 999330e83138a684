import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import verifier
from instances.generate import CONSTRUCTED
from tests.support import audited_failures
from verifier.codes.code import BaseMatrix
from verifier.conditions.names import PAPER_CONDITIONS, min_girth
from verifier.design.construct import attempts, construction
from verifier.design.construct.bounds import why_impossible
from verifier.design.construct.ensemble import Ensemble
from verifier.design.construct.products import options_that_keep

AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]


@pytest.mark.parametrize(
    ("length", "checks", "weight", "lift", "rule"),
    [
        (240, 125, 3, 1, "exact"),
        (174, 87, 3, 29, "exact"),
        (120, 90, 4, 1, "exact"),
        (200, 160, 4, 1, "paper"),
        (376, 188, 4, 47, "exact"),
        (244, 122, 4, 61, "exact"),
    ],
)
@pytest.mark.slow
def test_the_output_is_certified_balanced_and_repeatable(length, checks, weight, lift, rule):
    request = {
        "length": length,
        "checks": checks,
        "column_weight": weight,
        "lift": lift,
        "rule": rule,
        "seed": 1,
    }
    result = verifier.construct(**request)
    code = result.code
    assert (code.n, code.m, code.column_weight) == (length, checks, weight)
    assert abs(code.row_weights - length * weight / checks).max() <= 1
    assert (code.base.lift if code.base else 1) == lift
    assert result.certificate.basis == ("sweep", "theorem")
    assert verifier.sweep(code, 3, sweep="dense").failures == 0
    if lift > 1:
        assert verifier.construct(**request, jobs=1).code == code


@pytest.mark.parametrize(
    "asked",
    [
        {"checks": 60, "column_weights": {2: 30, 3: 60, 6: 20}, "decoder": "min-sum"},
        {"checks": 60, "column_weights": {3: 60, 4: 40}, "lift": 10, "decoder": "two-bit"},
        {"length": 100, "checks": 75, "column_weight": 5},
        {"length": 152, "checks": 133, "column_weight": 7, "lift": 19, "decoder": "bit-flipping"},
        {"length": 207, "checks": 184, "column_weight": 8, "lift": 23, "decoder": "min-sum"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_any_weights_and_decoder(asked):
    result = verifier.construct(**asked, timeout=100)
    code = result.code
    wanted = asked.get("column_weights") or {asked["column_weight"]: asked["length"]}
    assert (Counter(code.column_weights.tolist()), code.m) == (wanted, asked["checks"])
    assert abs(code.row_weights - code.edges / code.m).max() <= 1
    assert audited_failures(code, result.certificate) == [0, 0, 0]


@pytest.mark.parametrize("punctured", ["128-159", "4"])
@pytest.mark.slow
def test_a_protograph_is_lifted_with_its_punctured_column(cli, punctured):
    Path("p.txt").write_text("".join(" ".join(map(str, row)) + "\n" for row in AR4JA))
    options = "--lift", 32, "--punctured", punctured, "--decoder", "min-sum"
    outcome = cli("construct", "--protograph", "p.txt", *options, "-o", "c.qc", "--json")
    assert outcome.status == 0
    code, counts = verifier.load("c.qc"), np.zeros((3, 5), int)
    for row, column, _ in code.base.circulants:
        counts[row, column] += 1
    assert counts.tolist() == AR4JA
    assert ("columns of the protograph" in outcome.err) == (punctured == "4")
    certificate = verifier.certify(code, decoder=verifier.MinSum(punctured=range(128, 160)))
    assert certificate.decoder.to_dict() == outcome.json["certificate"]["decoder"]
    assert audited_failures(code, certificate) == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "reason"),
    [("1,,1,1\n1,,2,1\n", "cell 2 is empty"), ("0 1 2 3\n1 1 1 1\n1 2 1 1\n", "only counts up")],
)
def test_a_doubtful_protograph_file_is_refused(tmp_path, text, reason):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(verifier.InputError, match=reason):
        verifier.construct(protograph=tmp_path / "p.csv", lift=20, timeout=1)


def test_four_errors_at_the_smallest_lift_on_record():
    result = verifier.construct(length=148, checks=111, column_weight=3, lift=37, errors=4)
    assert (result.certificate.corrects, result.certificate.code.girth) == (4, 10)
    assert verifier.sweep(result.code, 4, sweep="dense").failures == 0


@pytest.mark.parametrize("girth", [6, 8, 10, 12])
@pytest.mark.slow
def test_the_quick_test_of_new_columns_agrees_with_the_girth(girth):
    random, lift = np.random.default_rng(girth), {6: 7, 8: 13, 10: 41, 12: 89}[girth]

    def has_girth(shifts):
        circulants = tuple((i, j, int(s)) for (i, j), s in np.ndenumerate(shifts))
        found = verifier.info(BaseMatrix(*shifts.shape, lift, circulants).expand()).girth
        return found is None or found >= girth

    start = next(filter(has_girth, random.integers(lift, size=(99, 3, 2))))
    options = random.integers(lift, size=(3, 60))
    wanted = [one.tolist() for one in options.T if has_girth(np.column_stack((start, one)))]
    assert 0 < len(wanted) < 60
    assert options_that_keep(girth, start, options, lift).T.tolist() == wanted


@pytest.mark.parametrize(("weight", "length", "checks"), [row[:3] for row in CONSTRUCTED])
def test_no_bound_rules_out_a_code_that_exists(weight, length, checks):
    assert why_impossible(Ensemble(checks, 1, (weight,) * length), PAPER_CONDITIONS[weight]) is None


def test_the_girth_bound_is_met_by_the_generalised_quadrangle():
    assert why_impossible(Ensemble(15, 1, (3,) * 15), [min_girth(8)]) is None
    assert why_impossible(Ensemble(14, 1, (3,) * 14), [min_girth(8)])


@pytest.mark.slow
def test_a_miss_names_a_size_that_its_command_reaches(cli, monkeypatch):
    # The size that was asked for gets no time, and the others all that they want.
    monkeypatch.setattr(construction, "_SEARCH_SHARE", 0.0)
    monkeypatch.setattr(construction, "_NEAR_ENOUGH", 1.6)
    asked = "--length", 174, "--checks", 87, "--column-weight", 3, "--lift", 29
    outcome = cli("construct", *asked, "-o", "c.qc")
    assert outcome.status == 3
    assert "Nearest size reached: 264 bits and 132 checks, at a lift of 44" in outcome.out
    monkeypatch.setattr(construction, "_SEARCH_SHARE", 0.75)
    assert cli(*shlex.split(outcome.out.splitlines()[-1])[1:]).status == 0
    assert verifier.load("c.qc").n == 264


@pytest.mark.slow
def test_a_code_too_long_to_certify_is_told_to_be_shorter(cli):
    asked = "--length", 2000, "--checks", 1000, "--column-weight", 5, "--lift", 200, "--errors", 9
    outcome = cli("construct", *asked, "--timeout", 3, "-o", "c.qc")
    assert "a shorter code" in outcome.out
    assert "longer code" not in outcome.out


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"checks": 50}, "give one of"),
        ({"checks": 50, "length": 99, "column_weights": {3: 100}}, "--length 100, not 99"),
        ({"checks": 50, "column_weights": {3: 95, 4: 5}, "lift": 10}, "each weight"),
        ({"checks": 50, "column_weights": {0: 100}}, "each column weight"),
        ({"protograph": AR4JA}, "needs a --lift"),
        ({"protograph": AR4JA, "lift": 2}, "at least 3"),
        ({"protograph": [[1, 0, 1], [1, 0, 1]], "lift": 9}, "column 1 .* is empty"),
        ({"protograph": [[1, -1, 1]], "lift": 9}, "parallel edges"),
        ({"protograph": [[1, 1], [1]], "lift": 9}, "same length"),
        ({"checks": 12, "column_weights": {3: 50, 4: 50}}, "Hamming bound"),
    ],
)
def test_a_bad_request_is_refused(asked, reason):
    with pytest.raises(verifier.InputError, match=reason):
        verifier.construct(**asked, timeout=1)


@pytest.mark.slow
def test_what_growth_misses_is_swapped_away(monkeypatch):
    monkeypatch.setattr(attempts, "_growth_rules", lambda *_: (min_girth(6),))
    result = verifier.construct(length=100, checks=70, column_weight=4)
    assert (result.attempts, result.certificate.basis) == (1, ("sweep", "theorem"))


@pytest.mark.parametrize(
    ("length", "checks", "weight", "lift", "reason"),
    [
        (100, 25, 3, 1, "69 distinct checks"),
        (100, 20, 4, 1, "600 distinct pairs"),
        (20, 17, 4, 1, "on average"),
        (100, 50, 3, 7, "must divide"),
        (100, 100, 3, 1, "no information"),
        (100, 50, 9, 1, "from 3 to 8"),
    ],
)
def test_impossible_parameters_are_refused_with_the_bound(length, checks, weight, lift, reason):
    with pytest.raises(verifier.InputError, match=reason):
        verifier.construct(length=length, checks=checks, column_weight=weight, lift=lift, timeout=1)


def test_nothing_is_written_when_nothing_is_found(cli):
    outcome = cli(
        "construct",
        "--length",
        70,
        "--checks",
        35,
        "--column-weight",
        3,
        "--timeout",
        0.5,
        "-o",
        "c.alist",
    )
    assert (outcome.status, list(Path().iterdir())) == (3, [])
