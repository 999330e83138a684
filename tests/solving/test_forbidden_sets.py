"""The condition on trapping sets: three engines and the auditor against enumeration."""

import json
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.structure.test_trapping import by_enumeration
from tests.support import random_code, random_qc, tool
from verifier.audit.graph import Graph
from verifier.audit.trapping import count_sets
from verifier.audit.witness import fault_in_witness
from verifier.codes.symmetry.circulants import cyclic_order, shifted
from verifier.runtime.budget import Budget

KINDS = [
    lambda seed: random_code(seed, 14, 17, (3,), four_cycles=False),
    lambda seed: random_code(seed, 14, 16, (0, 1, 2, 2, 3, 3, 5)),
    lambda seed: random_qc(seed, 3, 3, 5),
    lambda seed: random_qc(seed, 3, 2, 7, (0, 1, 1, 2)),
    lambda seed: random_code(seed, 13, 22, (4,), four_cycles=False),
]


@cache
def code_and_sets(seed):
    code = KINDS[seed % len(KINDS)](seed)
    return code, by_enumeration(code, 8, 8)


def sets_within(truth, max_a, max_b):
    return {members for a, b, _, members in truth if a <= max_a and b <= max_b}


def borderline_ranges(truth):
    """Each class that no other lies within, and the two empty ranges just short of it."""
    classes = {one[:2] for one in truth}
    least = [(a, b) for a, b in classes if sum(x <= a and y <= b for x, y in classes) == 1]
    return sorted({one for a, b in least for one in ((a, b), (a - 1, b), (a, max(b - 1, 0)))})


def decide_borderline_ranges(engine, seed):
    code, truth = code_and_sets(seed)
    ranges = [*borderline_ranges(truth), (8, 5)]
    names = [f"no-lets-{a}-{b}" for a, b in ranges]
    results = verifier.expansion(code, names, engine=engine, reduce=seed % 3 > 0, jobs=1).conditions
    for (a, b), result in zip(ranges, results, strict=True):
        sets = sets_within(truth, a, b)
        assert (result.status, result.engines) == ("violated" if sets else "holds", (engine,))
        assert result.witness is None or result.witness.variables in sets
        assert engine != "search" or result.count == len(sets)
    assert {result.status for result in results} == {"holds", "violated"}


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("kind", ["search", "sat", "cpsat"])
@pytest.mark.sampled
def test_each_engine_agrees_with_enumeration(kind, seed):
    decide_borderline_ranges(kind, seed)


def test_sat_agrees_with_enumeration_on_each_kind_of_graph():
    for seed in (1, 2, 5):
        decide_borderline_ranges("sat", seed)


def test_the_auditor_counts_as_enumeration_does_with_true_and_false_symmetries():
    for seed in range(10):
        code, truth = code_and_sets(seed)
        shift = shifted(np.arange(code.n), cyclic_order(code)).tolist()
        false = np.random.default_rng(seed).permutation(code.n).tolist()
        for a, b in [*borderline_ranges(truth), (8, 8), (7, 3), (8, 2)]:
            sets, graph = sets_within(truth, a, b), Graph(code.columns(), code.m)
            for proposed in ([], [shift, false]):
                count, example = count_sets(graph, a, b, proposed, Budget())
                assert count == len(sets)
                assert tuple(example) in sets if sets else example is None
            assert count_sets(graph, a, b, [], Budget(), one=True)[0] == bool(sets)


def test_a_witness_must_be_a_leafless_elementary_set_in_range():
    code = verifier.Code.from_columns([[0, 1, 3], [1, 2, 4], [0, 2, 5], [3, 6, 7], [0, 4, 5]])

    def fault(name, variables):
        checks = sorted({check for v in variables for check in code.checks_of(v)})
        return fault_in_witness(name, variables, checks, None, code.n, code.checks_of)

    assert fault("no-lets-3-3", [0, 1, 2]) is None
    assert (
        fault("no-lets-3-2", [0, 1, 2]) == fault("no-lets-2-3", [0, 1, 2]) == "its class is (3,3)"
    )
    for variables in ([0, 1, 2, 3], [0, 1, 2, 4], []):
        assert "not a leafless elementary" in fault("no-lets-9-9", variables)


def test_a_certificate_reports_the_ranges_and_proves_the_empty_one(cli):
    asked = "certify", "tanner155", "--errors", 2, "--forbid", "4:3", "--forbid", "8:2"
    made = cli(*asked, "--proof", "--out", "c", "--json")
    assert made.status == 0
    empty, filled = made.json["conditions"][-2:]
    assert (made.json["verdict"], made.json["format_version"]) == ("certified", 4)
    assert (empty["name"], empty["status"], empty["engines"]) == (
        "no-lets-4-3",
        "holds",
        ["sat", "search"],
    )
    assert (filled["status"], filled["count"], filled["proof"]) == ("violated", 465, None)
    checked = cli("check", "c", "tanner155", "--independent", "--json")
    methods = {claim["claim"]: claim["method"] for claim in checked.json["claims"]}
    assert (checked.status, methods["no-lets-4-3 holds"]) == (0, "proved")

    def with_change(index, **change):
        record = made.json
        (record if index is None else record["conditions"][index]).update(change)
        Path("c/certificate.json").write_text(json.dumps(record))
        return cli("check", "c", "tanner155", "--independent")

    assert "is broken by variables" in with_change(-2, name="no-lets-5-3", proof=None).out
    assert "the truth is 465" in with_change(-1, count=464).out
    assert "has no such condition on trapping sets" in with_change(None, format_version=3).out


def test_a_certificate_without_ranges_keeps_its_older_version():
    assert verifier.certify("k23", engine="search").format_version == 1


@pytest.mark.parametrize(("name", "status"), [("no-lets-5-3", 10), ("no-lets-5-2", 20)])
def test_another_solver_decides_the_exported_formula(cli, name, status):
    assert cli("encode", "tanner155", name, "--reduce", "-o", "f.cnf").status == 0
    solved = subprocess.run([tool("cadical"), "-q", "f.cnf"], capture_output=True, check=False)
    assert solved.returncode == status


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("certify k4 --forbid 8", "--forbid takes A:B"),
        ("certify k4 --forbid 31:2", "from 1 to 30"),
        ("repair k4 -o r.mtx --forbid 8,3", "--forbid takes A:B"),
        ("prove --column-weight 3 --assume girth:8 --assume no-lets-5-3", "cannot assume"),
    ],
)
def test_a_bad_range_is_refused(cli, command, words):
    outcome = cli(*command.split())
    assert outcome.status == 2
    assert words in outcome.err


def test_without_time_a_range_is_unknown():
    certificate = verifier.certify("tanner155", forbid=["20:4"], timeout=0)
    assert certificate.conditions[-1].status == "unknown"
