import csv
import itertools
import json
from collections import Counter
from pathlib import Path

import networkx
import pytest

import verifier
from tests.support import random_code, random_qc, renamed
from verifier.codes.symmetry.groups import Shifts
from verifier.runtime.budget import Budget
from verifier.structure.trapping import search_with


def by_enumeration(code, max_a, max_b):
    columns, found = list(code.columns()), set()
    for size in range(2, max_a + 1):
        for members in itertools.combinations(range(code.n), size):
            degree = Counter(check for v in members for check in columns[v])
            odd = {check for check, count in degree.items() if count == 1}
            if max(degree.values(), default=0) > 2 or len(odd) > max_b:
                continue
            if any(len(set(columns[v]) - odd) < 2 for v in members):
                continue
            if networkx.is_connected(
                networkx.Graph((v, -1 - c) for v in members for c in columns[v])
            ):
                is_absorbing = all(2 * len(odd & set(column)) < len(column) for column in columns)
                found.add((size, len(odd), is_absorbing, members))
    return found


GRAPHS = [
    *(random_code(s, 16, 15 + s % 4, (3,), four_cycles=s % 2) for s in range(6)),
    *(random_code(s, 15, 24, (4,), four_cycles=s % 2) for s in range(4)),
    *(random_code(s, 16, 19, (1, 2, 2, 3, 3, 5), four_cycles=s % 2) for s in range(8)),
    *(random_qc(s, 3, 4, 4) for s in range(3)),
    *(random_qc(s, 3, 2, 8, (0, 1, 1, 2)) for s in range(3)),
    verifier.example("cube"),
    verifier.example("k44"),
]


@pytest.mark.parametrize("code", GRAPHS)
@pytest.mark.sampled
def test_the_census_matches_enumeration_of_all_subsets(code):
    truth = by_enumeration(code, 8, 8)
    assert truth
    for max_a, max_b in [(8, 8), (8, 2), (6, 4), (5, 3), (7, 0)]:
        census = verifier.sets(code, max_a=max_a, max_b=max_b)
        wanted = sorted(one for one in truth if one[0] <= max_a and one[1] <= max_b)
        assert census.complete
        assert sorted(census.sets()) == wanted
        assert {(c.a, c.b): c.count for c in census.classes} == Counter(one[:2] for one in wanted)
        assert sum(c.fully_absorbing for c in census.classes) == sum(one[2] for one in wanted)


def test_critical_numbers_match_the_reference_decoder():
    code = random_code(3, 30, 45, four_cycles=False)
    census = verifier.sets(code, max_a=5, max_b=5, critical=True)
    for row in census.classes:
        subsets = {
            pattern
            for a, b, _, members in census.sets()
            if (a, b) == (row.a, row.b)
            for size in range(1, a + 1)
            for pattern in itertools.combinations(members, size)
        }
        assert row.critical == min(
            (len(p) for p in subsets if verifier.decode(code, p).failed), default=None
        )
    assert len({row.critical for row in census.classes}) > 1


def test_sets_are_written_and_a_timeout_is_incomplete(cli):
    cli("example", "tanner155", "-o", "t.qc")
    for name in ("s.csv", "s.json"):
        assert cli("sets", "t.qc", "--max-a", 5, "--max-b", 4, "-o", name).status == 0
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert Counter((row["a"], row["b"]) for row in rows) == {("4", "4"): 465, ("5", "3"): 155}
    listed = json.loads(Path("s.json").read_text())["sets"]
    assert [one["variables"] for one in listed] == [
        list(map(int, row["variables"].split())) for row in rows
    ]
    stopped = cli("sets", "t.qc", "--max-a", 22, "--max-b", 4, "--timeout", 0.3, "--json")
    assert (stopped.status, stopped.json["complete"]) == (3, False)


@pytest.mark.parametrize("code", [*GRAPHS[-8:], renamed(random_qc(1, 3, 4, 5), 0)])
@pytest.mark.sampled
def test_the_census_by_the_whole_group_matches_enumeration(code, monkeypatch):
    monkeypatch.setattr("verifier.structure.trapping._SHORT_STEPS", 0)
    monkeypatch.setattr("verifier.structure.trapping._STEPS_PER_EDGE", 0)
    census, truth = verifier.sets(code, max_a=6, max_b=6), by_enumeration(code, 6, 6)
    assert sorted(census.sets()) == sorted(truth)
    counts = Counter(one[:2] for one in truth)
    assert {(row.a, row.b): row.count for row in census.classes} == counts


def test_the_whole_group_gives_the_counts_that_the_shifts_do(monkeypatch):
    code = verifier.example("tanner155")
    plain = search_with(Shifts(code.n), code, 8, 4, Budget())
    monkeypatch.setattr("verifier.structure.trapping._SHORT_STEPS", 0)
    monkeypatch.setattr("verifier.structure.trapping._STEPS_PER_EDGE", 0)
    census = verifier.sets(renamed(code, 0), max_a=8, max_b=4)
    assert census._found.symmetry.order == 465
    counts = {key: len(orbits.variables) for key, orbits in plain.classes.items()}
    assert {(row.a, row.b): row.count for row in census.classes} == counts


def test_a_search_that_runs_out_of_steps_is_incomplete_and_ends_where_any_other_would():
    code = verifier.example("weight3-144x72")

    def found(steps, jobs=1):
        own = search_with(Shifts(code.n), code, 8, 3, Budget(jobs=jobs), most_steps=steps)
        return own.complete, own.count, own.steps

    _, count, steps = whole = found(10**12)
    assert found(steps, jobs=3) == whole == (True, count, steps)
    assert found(steps // 2) == found(steps // 2, jobs=3)
    assert 0 < found(steps // 2)[1] < count
    assert not any(found(limit)[0] for limit in (0, 1000, steps // 2))
