"""Shortened columns are in no word and in no set. The plain method deletes them."""

import itertools
import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import verifier
from tests.support import ROOT, random_code, random_qc
from verifier import MinSum
from verifier.codes.code import BaseMatrix

SCHEMA = json.loads((ROOT / "verifier/certification/certificate.schema.json").read_text())


def deleted(code, columns):
    kept = [v for v in range(code.n) if v not in columns]
    return verifier.Code.from_columns(map(code.checks_of, kept), code.m), kept


def cases(count):
    """With circulants, both a whole block and a part of one are shortened."""
    for seed in range(count):
        code = random_qc(seed, 3, 5, 5) if seed % 2 else random_code(seed, 22, 12, (2, 3))
        yield code, range(5) if seed % 4 == 1 else [1, 2, 7, 20]


@pytest.mark.parametrize("stopping", [False, True])
def test_a_distance_is_that_of_the_columns_that_are_left(stopping):
    differing = 0
    for code, columns in cases(8):
        asked = {"stopping": stopping, "count": True, "engine": "search"}
        ours = verifier.distance(code, shortened=columns, **asked)
        plain, whole = (
            verifier.distance(one, **asked) for one in (deleted(code, columns)[0], code)
        )
        assert (ours.at_least, ours.at_most, ours.count) == (
            plain.at_least,
            plain.at_most,
            plain.count,
        )
        assert not set(ours.witness) & set(columns)
        assert verifier.check(ours, code, independent=True)
        differing += (ours.at_least, ours.count) != (whole.at_least, whole.count)
    assert differing > 3


def test_the_sets_are_those_of_the_columns_that_are_left():
    for code, columns in cases(8):
        (left, kept), decoder = deleted(code, columns), MinSum(shortened=columns)
        plain = list(verifier.sets(left, max_a=5, max_b=4).sets())
        ours = verifier.sets(code, max_a=5, max_b=4, decoder=decoder)
        assert sorted(ours.sets()) == sorted(
            (*one[:3], tuple(kept[v] for v in one[3])) for one in plain
        )
        certificate = verifier.certify(
            code, decoder=decoder, errors=1, forbid="5:4", engine="search"
        )
        assert certificate.conditions[-1].count == len(plain) > 0
        assert verifier.check(certificate, code, independent=True)


@pytest.mark.slow
def test_5g_codes_are_ranked_by_the_distances_without_their_fillers(cli):
    outcome = cli(
        "batch", "nr-k40-n100", "nr-k120-n200", "--errors", 1, "--rank", "distance", "-o", "r"
    )
    assert "The best code by distance is nr-k120-n200." in outcome.out
    rows = json.loads(Path("r/report.json").read_text())["results"]
    assert [(row["distance"]["at_most"], row["rate"]) for row in rows] == [(10, 0.4), (11, 0.6)]
    assert "| 0.600 |" in Path("r/report.md").read_text()


def test_a_certificate_of_a_distance_says_which_columns_it_left_out(cli):
    outcome = cli("distance", "nr-k40-n100", "--engine", "search", "-o", "d")
    assert "The minimum distance is 10, without the shortened columns 40-69." in outcome.out
    record = json.loads(Path("d/certificate.json").read_text())
    assert (record["format_version"], record["shortened"]) == (2, list(range(40, 70)))
    assert cli("check", "d", "nr-k40-n100", "--independent").status == 0
    for change in ({"format_version": 1}, {"shortened": []}, {"shortened": [40, 999]}):
        Path("d/certificate.json").write_text(json.dumps(record | change))
        assert cli("check", "d", "nr-k40-n100").status == 1, change


@pytest.mark.slow
def test_a_proof_that_sets_are_absent_says_which_columns_it_left_out(cli):
    asked = "certify", "k23", "--decoder", "min-sum", "--errors", 1, "--forbid", "5:3", "--json"
    assert cli(*asked).json["conditions"][-1]["status"] == "violated"
    record = cli(*asked, "--shortened", 4, "--proof", "-o", "c").json
    jsonschema.validate(record, SCHEMA)
    condition = record["conditions"][-1]
    assert (record["format_version"], condition["status"], condition["shortened"]) == (
        5,
        "holds",
        [4],
    )
    assert "no-lets-5-3 holds, without the shortened columns 4" in cli("check", "c", "k23").out
    assert cli("check", "c", "k23", "--independent").status == 0
    for version, columns in ((4, [4]), (5, []), (5, [3, 4])):
        record["format_version"], condition["shortened"] = version, columns
        Path("c/certificate.json").write_text(json.dumps(record))
        assert cli("check", "c", "k23").status == 1, (version, columns)


@pytest.mark.slow
def test_the_fewest_shifts_are_counted_without_the_shortened_columns():
    """Against every change of one shift. A part of a block is shortened, which no shift keeps."""
    columns, needed = [0, 1, 2, 3, 4, 5, 7], set()

    def is_clean(base):
        return not verifier.sets(deleted(base.expand(), columns)[0], max_a=2, max_b=2).classes

    for seed in range(8):
        base = random_qc(seed, 3, 4, 7).base
        neighbours = (
            BaseMatrix(
                3,
                4,
                7,
                (
                    *base.circulants[:at],
                    (*base.circulants[at][:2], shift),
                    *base.circulants[at + 1 :],
                ),
            )
            for at, shift in itertools.product(range(12), range(7))
        )
        fewest = 0 if is_clean(base) else 1 if any(map(is_clean, neighbours)) else 2
        decoder = MinSum(shortened=columns)
        result = verifier.repair(
            base.expand(), keep_qc=True, forbid="2:2", errors=1, decoder=decoder
        )
        assert result.repaired and is_clean(result.code.base)
        assert min(result.lower_bound, 2) <= fewest == min(result.changes, 2)
        needed.add(fewest)
    assert len(needed) > 1


def test_a_second_matrix_with_a_shortened_column_is_refused():
    with pytest.raises(verifier.InputError, match="a 1 in the shortened column 3"):
        verifier.distance("cube", modulo=np.ones((1, 8), int), shortened=[3])


def test_the_printed_rates_are_those_as_sent(cli):
    assert "Rate as sent: 120/300 = 0.4000\n" in (shown := cli("info", "nr-k120-n300").out)
    assert "Shortened filler bits: 120-199\n" in shown
    record = cli("info", "nr-k120-n300", "--json").json
    assert (record["rate_as_sent"], record["shortened"]) == (0.4, list(range(120, 200)))
    outcome = cli("certify", "nr-k40-n100", "--errors", 1, "--engine", "search", "-o", "c")
    assert all("rate 0.4 as sent" in one for one in (outcome.out, Path("c/index.html").read_text()))
