import json
import warnings
from dataclasses import FrozenInstanceError, replace

import jsonschema
import networkx
import numpy as np
import pytest

import verifier
from tests.support import INSTANCES, ROOT, random_code, tanner_graph
from verifier.codes.code import Code
from verifier.conditions.results import ConditionResult
from verifier.runtime.budget import Budget
from verifier.solving import engines
from verifier.structure.witness import Witness
from verifier.sweeps.sweep import Sweep

SCHEMA = json.loads((ROOT / "verifier/certification/certificate.schema.json").read_text())


def statuses(certificate):
    return {condition.name: condition.status for condition in certificate.conditions}


@pytest.mark.parametrize(
    ("name", "broken", "failures", "triples"),
    [
        ("wagner", "no-8-0", 0, 56),
        ("cube", "no-8-0", 8, 56),
        ("k23", "no-5-3", 1, 10),
        ("k44", "8->18", 0, 56),
    ],
)
def test_the_conditions_are_sufficient_not_necessary(name, broken, failures, triples):
    certificate = verifier.certify(verifier.example(name))
    assert [key for key, status in statuses(certificate).items() if status != "holds"] == [broken]
    assert (certificate.weights[2].failures, certificate.weights[2].patterns) == (failures, triples)
    assert (certificate.verdict, certificate.basis) == (
        "refuted" if failures else "certified",
        ("sweep",),
    )


def test_4_to_12_does_not_imply_8_to_18():
    first, second = verifier.expansion(verifier.example("k44"), ["4:12", "8:18"]).conditions
    assert (first.status, second.status, len(second.witness.checks)) == ("holds", "violated", 16)


def test_four_variables_can_have_ten_checks_at_girth_6():
    certificate = verifier.certify(verifier.example("k4"))
    assert (certificate.code.girth, certificate.code.m, certificate.weights[2].failures) == (
        6,
        10,
        4,
    )
    for name in ("k4-less-an-edge", "three-on-a-check"):
        facts = verifier.info(verifier.example(name))
        assert (facts.n, facts.m, facts.girth) == (4, 11, 6)


def test_the_tanner_code():
    certificate = verifier.certify(verifier.example("tanner155"))
    sets = certificate.conditions[1]
    assert (sets.name, sets.count, sets.engines) == ("no-5-3", 155, ("sat", "search"))
    assert certificate.weights[2].corrected_at == {1: 466860, 2: 124620, 3: 17050}
    jsonschema.validate(json.loads(certificate.to_json()), SCHEMA)
    assert "<pre>Refuted: 155 of" in certificate._repr_html_()
    with pytest.raises(FrozenInstanceError):
        certificate.verdict = "certified"


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("weight*")), ids=lambda path: path.name)
@pytest.mark.sampled
def test_the_constructed_instances_are_certified(path):
    certificate = verifier.certify(path, engine="search")
    assert (certificate.verdict, certificate.basis, certificate.corrects) == (
        "certified",
        ("sweep", "theorem"),
        3,
    )
    if certificate.code.n <= 504:
        assert (
            verifier.sweep(path, 3, sweep="dense").corrected_at
            == certificate.weights[2].corrected_at
        )


def test_it_stops_after_the_first_weight_that_fails():
    certificate = verifier.certify(random_code(0, 30, 15, (2, 3)), errors=4)
    assert [weight.failures > 0 for weight in certificate.weights] == [True]
    assert (certificate.corrects, list(statuses(certificate))) == (0, ["girth>=6"])


def test_numpy_scipy_and_networkx_give_the_same_code():
    code = verifier.example("tanner155")
    sparse = code.to_scipy()
    for matrix in (
        sparse,
        sparse.tocsc(),
        sparse.toarray(),
        sparse.toarray() > 0,
        tanner_graph(code),
    ):
        assert verifier.certify(matrix, engine="search").code.fingerprint == code.fingerprint


def test_the_larger_side_of_a_graph_is_the_variables_and_a_guess_is_announced():
    code = verifier.example("tanner155")
    graph = networkx.Graph(tanner_graph(code).edges)
    with warnings.catch_warnings(action="ignore"):
        assert verifier.info(graph).fingerprint == code.fingerprint
    networkx.set_node_attributes(graph, {node: node >= 155 for node in graph}, "bipartite")
    with pytest.warns(verifier.MatrixWarning, match="155 nodes"):
        assert verifier.info(graph).fingerprint == code.fingerprint
    graph.add_edge(0, 1)
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(verifier.InputError, match="one side"),
    ):
        verifier.info(graph)


@pytest.mark.parametrize(
    "matrix",
    [[[0, 2]], [[0.5, 1]], [[np.nan, 1]], [1, 0], [[1], [1, 0]], np.zeros((0, 3)), None, [["1"]]],
)
def test_other_objects_are_refused(matrix):
    with pytest.raises(verifier.InputError):
        verifier.certify(matrix)


@pytest.fixture
def no_time_for_triples(monkeypatch):
    run = Sweep.run

    def limited(self, budget, **options):
        return run(self, Budget.start(0) if self.plan.weight >= 3 else budget, **options)

    monkeypatch.setattr(Sweep, "run", limited)


@pytest.mark.usefixtures("no_time_for_triples")
@pytest.mark.parametrize(
    ("name", "options", "verdict", "corrects"),
    [
        ("weight3-144x72", {}, "certified", 3),
        ("weight4-152x76", {}, "certified", 3),
        (
            "weight4-152x76",
            {"decoder": "gallager-b", "decision": "unanimous", "thresholds": [3, 3, 2]},
            "certified",
            3,
        ),
        ("weight3-144x72", {"errors": 4}, "undecided", 3),
        ("weight3-144x72", {"decision": "majority"}, "undecided", 2),
        ("weight3-144x72", {"iterations": 2}, "undecided", 2),
        ("weight4-152x76", {"iterations": 3}, "undecided", 2),
        ("weight4-152x76", {"decoder": "gallager-a"}, "undecided", 2),
        ("tanner155", {}, "undecided", 2),
    ],
)
@pytest.mark.sampled
def test_the_theorem_certifies_only_its_own_decoder_and_weight(name, options, verdict, corrects):
    certificate = verifier.certify(verifier.example(name), engine="search", **options)
    assert (certificate.verdict, certificate.corrects) == (verdict, corrects)
    assert certificate.basis == (("theorem",) if verdict == "certified" else ())
    assert not certificate.weights[2].complete
    assert verifier.check(certificate, verifier.example(name)).status == "valid"


@pytest.mark.usefixtures("no_time_for_triples")
def test_an_unknown_condition_certifies_nothing(monkeypatch):
    monkeypatch.setattr(
        engines, "decide_by_search", lambda _, condition, *__: ConditionResult(condition.name)
    )
    assert (
        verifier.certify(verifier.example("weight3-144x72"), engine="search").verdict == "undecided"
    )


@pytest.mark.slow
def test_counting_is_bounded_once_the_verdict_is_settled(monkeypatch):
    monkeypatch.setattr("verifier.certification.sweeps.COUNTING_SECONDS", (0, 0))
    code = verifier.example("weight4-816x408")
    certificate = verifier.certify(code, errors=4, engine="search")
    assert (certificate.verdict, certificate.corrects, certificate.weights[3].complete) == (
        "refuted",
        3,
        False,
    )


def all_clear(_, condition, *__):
    return ConditionResult(condition.name, "holds", ("search",), 0)


def false_witness(_, condition, *__):
    return ConditionResult(
        condition.name, "violated", ("search",), 1, Witness((0, 1), (0, 1), "4-cycle")
    )


@pytest.mark.parametrize(
    ("search", "engine", "evidence"),
    [
        (all_clear, "auto", "but sat says violated"),
        (all_clear, "search", "theorem"),
        (false_witness, "search", "not on check"),
    ],
)
def test_a_lying_engine_is_a_contradiction(cli, monkeypatch, search, engine, evidence):
    monkeypatch.setattr(engines, "decide_by_search", search)
    outcome = cli("certify", INSTANCES / "tanner155.qc", "--engine", engine, "--json")
    assert (outcome.status, outcome.out) == (4, "")
    assert evidence in outcome.err


def test_a_failure_that_does_not_replay_is_a_contradiction(monkeypatch):
    run = Sweep.run
    monkeypatch.setattr(
        Sweep, "run", lambda *a, **k: replace(run(*a, **k), failures=1, examples=((0,),))
    )
    with pytest.raises(verifier.ContradictionError, match="reference decoder"):
        verifier.certify(verifier.example("cube"))


@pytest.mark.parametrize("columns", [[[]], [[0]], [[0], [0]], [[0, 1, 2], [3, 4, 5]]])
def test_the_smallest_matrices_get_a_checkable_answer(columns, tmp_path):
    code = Code.from_columns(columns)
    certificate = verifier.certify(code, out=tmp_path)
    patterns = [[0], *([[1], [0, 1]] if code.n > 1 else [])]
    assert (certificate.verdict == "refuted") == any(
        verifier.decode(code, p).failed for p in patterns
    )
    assert verifier.check(tmp_path, code).status == "valid"
