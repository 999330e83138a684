"""When each command takes the covering sweep, and how its certificates are checked."""

import json
from dataclasses import replace

import jsonschema
import pytest

import verifier
from tests.support import INSTANCES, ROOT
from verifier.audit import sweep as dense_audit
from verifier.certification import certify
from verifier.errors import OutOfTimeError
from verifier.sweeps import forms
from verifier.sweeps.sweep import Sweep

TANNER, LONGER = INSTANCES / "tanner155.qc", INSTANCES / "weight3-504x252.alist"
SCHEMA = json.loads((ROOT / "verifier/certification/certificate.schema.json").read_text())


@pytest.fixture(scope="module")
def certificate():
    return verifier.certify(TANNER, errors=4, decoder="two-bit", sweep="cover", engine="search")


def with_last(certificate, **changes):
    *lighter, last = certificate.weights
    return replace(certificate, weights=(*lighter, replace(last, **changes)))


@pytest.fixture
def no_dense_audit(monkeypatch):
    def too_long(*_):
        raise OutOfTimeError

    monkeypatch.setattr(dense_audit, "count_outcomes", too_long)


@pytest.mark.slow
def test_the_auditor_confirms_it_without_a_dense_sweep(certificate, no_dense_audit):
    assert (certificate.format_version, certificate.corrects) == (3, 3)
    assert [(w.sweep, w.corrected_at) for w in certificate.weights] == [("cover", {})] * 4
    jsonschema.validate(json.loads(certificate.to_json()), SCHEMA)
    assert verifier.check(certificate, TANNER, independent=True).status == "valid"


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"failures": 774},
        {"failures": 776},
        {"miscorrected": 1},
        {"failures": 776, "complete": False},
        {"corrected_at": {1: 23_130_030 - 775}},
    ],
    ids=str,
)
def test_a_false_count_is_rejected(certificate, changes, no_dense_audit):
    assert verifier.check(with_last(certificate, **changes), TANNER).status == "invalid"


def test_a_forged_certified_is_rejected(certificate):
    forged = with_last(certificate, failures=0, examples=())
    result = verifier.check(replace(forged, verdict="certified", corrects=4), TANNER)
    assert (result.status, result.claims[-1].independent) == ("invalid", True)
    assert "more failures" in result.claims[-1].detail


def test_an_older_version_needs_its_iteration_counts(certificate):
    assert verifier.check(replace(certificate, format_version=2), TANNER).status == "invalid"


@pytest.mark.slow
def test_iteration_counts_beyond_the_auditor_are_a_claim_of_their_own(no_dense_audit):
    certificate = verifier.certify(TANNER, engine="search")
    result = verifier.check(certificate, TANNER)
    assert (result.status, certificate.format_version) == ("valid", 1)
    assert [(claim.claim, claim.independent) for claim in result.claims[-2:]] == [
        ("weight 3 has 155 failures", True),
        ("the iteration counts of weight 3 are right", False),
    ]
    assert verifier.check(certificate, TANNER, independent=True).status == "incomplete"


def test_decode_keeps_its_counts_and_names_the_faster_form(cli, monkeypatch):
    monkeypatch.setattr(forms, "_WORTH_A_NOTICE", 0)
    command = "decode", LONGER, "--decoder", "min-sum", "--schedule", "layered", "--weight"
    # A time limit would cut the estimate short too, on a slow machine.
    real = Sweep.run
    monkeypatch.setattr(Sweep, "run", lambda own, budget, **_: real(own, budget.at_most(0.1)))
    outcome = cli(*command, 4, "--json")
    assert outcome.json["sweep"] != "cover"
    assert "--sweep cover would count the failures in about" in " ".join(outcome.err.split())
    monkeypatch.setattr(forms, "_FAR_FASTER", 1000)
    assert "--sweep cover" not in cli(*command, 1).err


@pytest.mark.slow
def test_certify_turns_to_it_only_where_others_take_too_long(monkeypatch):
    def forms_taken():
        options = {"decoder": verifier.MinSum(schedule="layered"), "engine": "search"}
        return [one.sweep for one in verifier.certify(code, jobs=1, **options).weights]

    code = verifier.example("weight3-144x72")
    assert "cover" not in forms_taken()
    code = LONGER
    monkeypatch.setattr(certify, "_COUNTING_SECONDS", 1)
    assert forms_taken() == ["dense", "dense", "cover"]


@pytest.mark.slow
def test_a_batch_with_another_form_is_other_work(tmp_path):
    def row(**options):
        return verifier.certify_many(TANNER, tmp_path, engine="search", **options).results[0]

    rows = [row(), row(sweep="cover"), row(sweep="cover")]
    assert [(one.reused, one.failures) for one in rows] == [(False, 155), (False, 155), (True, 155)]


def test_an_unknown_form_is_refused(cli):
    outcome = cli("certify", TANNER, "--sweep", "cove")
    assert (outcome.status, "cover" in outcome.err) == (2, True)


def test_capability_writes_a_certificate_for_each_setting(cli, tmp_path):
    assert cli("capability", TANNER, "--decoder", "gallager-a,two-bit", "-o", "out").status == 0
    paths = sorted(tmp_path.glob("out/*/certificate.json"))
    records = [json.loads(path.read_text()) for path in paths]
    for record, corrects in zip(records, (2, 3), strict=True):
        jsonschema.validate(record, SCHEMA)
        assert (record["verdict"], record["corrects"]) == ("refuted", corrects)
        assert len(record["weights"][-1]["examples"][0]) == corrects + 1
    outcome = cli("check", "out", TANNER, "--independent", "--json")
    assert outcome.status == 0
    assert sum("listed patterns" in claim["claim"] for claim in outcome.json["claims"]) == 2
    records[0]["weights"][-1]["examples"] = [[0, 1, 2]]
    paths[0].write_text(json.dumps(records[0]))
    assert cli("check", "out", TANNER).status == 1


@pytest.mark.slow
@pytest.mark.parametrize(("timeout", "verdict"), [(0, "undecided"), (3, "refuted")])
def test_an_open_bracket_has_a_certificate_too(tmp_path, timeout, verdict):
    verifier.capability(TANNER, decoder="two-bit", exact_weight=1, timeout=timeout, out=tmp_path)
    result = verifier.check(tmp_path, TANNER, independent=True)
    assert (result.status, result.verdict) == ("valid", verdict)
