import ast
import contextlib
import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import jsonschema
import psutil
import pytest

import verifier
from tanner_encodings.expansion import SubsetSearch
from tests.certification.test_certify import SCHEMA
from tests.processes import is_gone, start, wait_until
from tests.support import ROOT, tool
from verifier.audit.witness import fault_in_witness
from verifier.checking.proof_files import ProofChecker
from verifier.decoders.locality.promise import Locality
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.files import sha256_of
from verifier.solving import drat
from verifier.solving.backends import Extent, solve_with_cpsat
from verifier.solving.portions import portions

TANNER, CLEAN = verifier.example("tanner155"), verifier.example("weight4-152x76")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    verifier.certify(TANNER, out=folder / "tanner", proof=True)
    verifier.certify(CLEAN, out=folder / "clean", proof=True)
    return folder


@pytest.fixture
def folder(originals, tmp_path):
    return shutil.copytree(originals / "tanner", tmp_path / "copy")


def edit(folder, change):
    record = json.loads((folder / "certificate.json").read_text())
    change(record)
    (folder / "certificate.json").write_text(json.dumps(record))


def rejection(folder, code=TANNER):
    result = verifier.check(folder, code)
    assert result.status == "invalid"
    return result.claims[-1].detail


@pytest.mark.parametrize(("name", "code"), [("tanner", TANNER), ("clean", CLEAN)])
@pytest.mark.slow
def test_a_true_certificate_is_valid(originals, name, code):
    result = verifier.check(originals / name, code)
    record = json.loads((originals / name / "certificate.json").read_text())
    jsonschema.validate(record, SCHEMA)
    holding = [f"{c['name']} holds" for c in record["conditions"] if c["status"] == "holds"]
    assert result.status == "valid"
    assert [claim.claim for claim in result.claims if claim.method == "proved"] == holding != []


def test_a_whole_graph_proof_is_valid(tmp_path):
    for name in ("wagner", "k44"):
        verifier.certify(verifier.example(name), out=tmp_path, proof=True, reduce=False)
        result = verifier.check(tmp_path, verifier.example(name))
        assert result.status == "valid"
        assert sum(claim.method == "proved" for claim in result.claims) >= 2


def all_clear(record):
    record.update(verdict="certified", basis=["sweep", "theorem"], corrects=3)
    record["weights"][2].update(failures=0, examples=[])
    record["weights"][2]["corrected_at"]["3"] += 155
    record["conditions"][1].update(status="holds", count=0, witness=None)


def sweep_clear(record):
    condition = dict(record["conditions"][1])
    all_clear(record)
    record["conditions"][1], record["basis"] = condition, ["sweep"]


def theorem_clear(record):
    all_clear(record)
    record["basis"] = ["theorem"]
    del record["weights"][2]


def theorem_without_its_condition(record):
    theorem_clear(record)
    del record["conditions"][1]


def moved_count(record):
    record["weights"][2]["corrected_at"]["3"] += 1
    record["weights"][2]["corrected_at"]["2"] -= 1


FORGERIES = [
    (lambda r: r.update(verdict="certified"), "the truth is ('refuted'"),
    (lambda r: r.update(corrects=3), "the truth is"),
    (lambda r: r["conditions"][1]["witness"]["variables"].__setitem__(0, 77), "is not on check"),
    (lambda r: r["conditions"][1]["witness"]["checks"].pop(), "wrong number"),
    (lambda r: r["conditions"][1].update(count=154), "the truth is 155"),
    (lambda r: r["weights"][2]["examples"].__setitem__(5, [0, 1, 2]), "is corrected"),
    (lambda r: r["weights"][2]["examples"].__setitem__(5, [0, 1, 999]), "each position"),
    (
        lambda r: r["weights"][2].update(complete=False, failures=156, corrected_at={}),
        "the truth is",
    ),
    (lambda r: r["weights"].pop(1), "do not add up"),
    (lambda r: r["decoder"].update(iterations=2), "more failures"),
    (lambda r: r["code"].update(girth=10), "the truth is 8"),
    (lambda r: r["code"].update(rank=93), "the truth is 91"),
    (lambda r: r["code"].update(n="155"), "wrong type"),
    (lambda r: r.pop("weights"), "missing"),
    (lambda r: r["conditions"][0]["proof"].update(drat="../x"), "outside"),
    (moved_count, "the truth is"),
    (all_clear, "broken by variables"),
    (sweep_clear, "more failures"),
    (theorem_clear, "broken by variables"),
    (theorem_without_its_condition, "the truth is ('undecided'"),
]


@pytest.mark.parametrize(("change", "reason"), FORGERIES)
@pytest.mark.sampled
def test_a_forgery_is_rejected(folder, change, reason):
    edit(folder, change)
    assert reason in rejection(folder)


def test_another_matrix_is_rejected(folder):
    assert TANNER.fingerprint in rejection(folder, verifier.repair(TANNER, keep_qc=True).code)


def rehash(folder):
    def change(record):
        proof = record["conditions"][2]["proof"]
        proof.update(
            {f"{kind}_sha256": sha256_of(folder / proof[kind]) for kind in ("cnf", "drat")}
        )

    edit(folder, change)


def test_a_cut_proof_is_rejected_even_with_a_matching_digest(folder):
    lines = (folder / "no-8-0.drat").read_text().splitlines(keepends=True)
    (folder / "no-8-0.drat").write_text("".join(lines[: len(lines) // 2]))
    assert "not the file" in rejection(folder)
    for ending in ("", "0\n"):
        (folder / "no-8-0.drat").write_text("".join(lines[:2]) + ending)
        rehash(folder)
        assert "rejects" in rejection(folder)


@pytest.mark.parametrize(
    ("kinds", "reason"), [(["cnf", "drat"], "other formula"), (["drat"], "rejects")]
)
def test_a_true_proof_of_another_formula_is_rejected(folder, kinds, reason):
    for kind in kinds:
        shutil.copy(folder / f"girth-8.{kind}", folder / f"no-8-0.{kind}")
    rehash(folder)
    assert reason in rejection(folder)


@pytest.mark.slow
def test_each_portion_of_a_large_proof_is_checked(folder, monkeypatch):
    monkeypatch.setattr("verifier.solving.portions._MOST_CLAUSES", 1)
    assert verifier.check(folder, TANNER)
    lines = (folder / "no-8-0.drat").read_text().splitlines(keepends=True)
    for kept in (lines[len(lines) // 2 :], [*lines[: len(lines) // 4], "0\n"]):
        (folder / "no-8-0.drat").write_text("".join(kept))
        rehash(folder)
        assert "rejects" in rejection(folder)


def test_a_small_portion_may_have_high_numbers(tmp_path):
    high, cnf, proof = 100_000, tmp_path / "a.cnf", tmp_path / "a.drat"
    cnf.write_text(f"p cnf {high} 2\n-{high} 0\n{high} 0\n")
    proof.write_text("0\n")
    pairs = portions(cnf, proof, [Extent(clauses=1, last_boolean=high, goals=[high])], tmp_path)
    assert ProofChecker().fault_in_refutation("a.drat", pairs, Budget()) is None


@pytest.mark.slow
def test_what_cannot_be_checked_is_never_valid(folder, monkeypatch):
    assert verifier.check(folder, TANNER, timeout=0).status == "incomplete"
    with monkeypatch.context() as patch:
        patch.setattr(drat, "available_checker", lambda: None)
        assert verifier.check(folder, TANNER).status == "incomplete"
    (folder / "no-8-0.drat").unlink()
    assert verifier.check(folder, TANNER).status == "incomplete"


@pytest.mark.parametrize(
    ("says", "status"),
    [("\\rs VERIFIED", "valid"), ("s NOT VERIFIED", "invalid"), ("c MEMOUT", "incomplete")],
)
def test_drat_trim_is_preferred_and_its_answer_is_read(folder, tmp_path, monkeypatch, says, status):
    stand_in = tmp_path / "drat-trim"
    stand_in.write_text(f"#!{sys.executable}\nprint('c parsing\\n{says}')\n")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert verifier.check(folder, TANNER).status == status


@pytest.mark.parametrize(
    ("name", "variables", "checks", "shape"),
    [
        ("girth>=8", [0, 1], [0, 0], "4-cycle"),
        ("girth>=6", [0, 1, 2], [0, 1, 2], "6-cycle"),
        ("no-5-3", [0, 1, 2], [0, 1, 2], "6-cycle"),
        ("3->6", [0, 1, 2], range(6), None),
        ("3->6", [0, 1, 2], range(5), None),
        ("3->6", [0, 1], [0, 1, 2, 3, 4], None),
        ("1->6", [-1], [1, 2, 5], None),
    ],
)
def test_near_misses_are_not_witnesses(name, variables, checks, shape):
    code = verifier.example("six-cycle")
    assert fault_in_witness("girth>=8", [0, 1, 2], [0, 1, 2], "6-cycle", 3, code.checks_of) is None
    assert fault_in_witness(name, variables, checks, shape, 3, code.checks_of)


def test_the_witness_checker_imports_nothing_of_ours():
    tree = ast.parse((ROOT / "verifier/audit/witness.py").read_text())
    imports = [
        ast.unparse(node)
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert imports
    assert not any("verifier" in line or "tanner" in line for line in imports)


@pytest.fixture
def auditor_without_time(monkeypatch):
    def give_up(*_, **__):
        raise OutOfTimeError

    counters = "sweep.count_outcomes", "cover.count_failures", "shapes.count_copies"
    for name in (*counters, "graph.girth", "graph.rank"):
        monkeypatch.setattr(f"verifier.audit.{name}", give_up)


@pytest.mark.slow
def test_every_claim_is_confirmed_independently(cli, originals):
    for name, example in (("tanner", "tanner155"), ("clean", "weight4-152x76")):
        cli("example", example, "-o", "h.qc")
        outcome = cli("check", originals / name, "h.qc", "--independent", "--json")
        assert outcome.status == 0
        assert all(claim["independent"] for claim in outcome.json["claims"])


@pytest.mark.usefixtures("auditor_without_time")
@pytest.mark.slow
def test_beyond_the_auditor_the_engines_answer_and_that_is_said(cli, folder):
    cli("example", "tanner155", "-o", "h.qc")
    outcome = cli("check", folder, "h.qc", "--json")
    independent = {claim["claim"]: claim["independent"] for claim in outcome.json["claims"]}
    assert outcome.status == 0
    assert independent["the witness breaks no-5-3"]
    assert not independent["weight 3 has 155 failures"]
    assert cli("check", folder, "h.qc", "--independent").status == 3


@pytest.mark.usefixtures("auditor_without_time")
@pytest.mark.parametrize("change", [moved_count, all_clear, sweep_clear])
@pytest.mark.slow
def test_the_engines_reject_a_forgery_too(folder, change):
    edit(folder, change)
    assert rejection(folder)


@pytest.mark.slow
@pytest.mark.usefixtures("auditor_without_time")
def test_the_sample_exposes_patterns_that_were_wrongly_counted_as_safe(monkeypatch):
    begin = Locality.__init__
    monkeypatch.setattr(
        Locality,
        "__init__",
        lambda self, code, right, wrong: begin(self, code, right + 1, wrong + 1),
    )
    code = verifier.example("weight3-504x252")
    result = verifier.check(verifier.certify(code, engine="search"), code)
    assert "the sweep and the auditor disagree" in result.claims[-1].detail


@pytest.mark.parametrize("is_audited", [True, False])
@pytest.mark.parametrize(
    ("counts", "status"),
    [
        ({"failures": 100, "corrected_at": {"3": 5}}, "valid"),
        ({"failures": 20, "miscorrected": 1}, "invalid"),
        ({"failures": 20, "corrected_at": {"9": 1}}, "invalid"),
    ],
)
@pytest.mark.slow
def test_the_counts_of_an_incomplete_weight_are_lower_bounds(
    folder, request, is_audited, counts, status
):
    if not is_audited:
        request.getfixturevalue("auditor_without_time")
    edit(folder, lambda r: r["weights"][2].update({"complete": False, "corrected_at": {}} | counts))
    result = verifier.check(folder, TANNER)
    assert (result.status, bool(result)) == (status, status == "valid")


def test_the_auditors_own_rule_refuses_a_theorem_for_another_decoder(monkeypatch):
    code = verifier.example("weight3-144x72")
    monkeypatch.setattr("verifier.certification.theorems.Theorem.covers", lambda *_: True)
    certificate = verifier.certify(code, decision="majority", errors=2, engine="search")
    forged = replace(certificate, errors=3, corrects=3, basis=("theorem",))
    assert "nothing shows that 3 errors" in verifier.check(forged, code).claims[-1].detail


def test_proofs_with_other_line_ends_still_verify(folder):
    for path in [*folder.glob("*.cnf"), *folder.glob("*.drat")]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert verifier.check(folder, TANNER)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_a_killed_check_leaves_no_checker_running(folder, tmp_path):
    stand_in = tmp_path / "drat-trim"
    stand_in.write_text(f"#!{sys.executable}\nimport time\ntime.sleep(600)\n")
    stand_in.chmod(0o755)
    process = start(
        "check", folder, ROOT / "instances/tanner155.qc", env=os.environ | {"PATH": str(tmp_path)}
    )

    def checkers():
        with contextlib.suppress(psutil.NoSuchProcess):
            return [
                one for one in process.children(recursive=True) if str(stand_in) in one.cmdline()
            ]

    (checker,) = wait_until(checkers)
    process.kill()
    process.communicate()
    wait_until(lambda: is_gone(checker))


def test_a_model_that_cp_sat_refuses_is_a_bug(monkeypatch):
    from ortools.sat.python import cp_model

    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: cp_model.MODEL_INVALID)
    with pytest.raises(RuntimeError, match="refuses our model"):
        solve_with_cpsat([SubsetSearch(1, 0, {0: [0]})])


def test_one_enumeration_is_not_named_as_two_engines():
    (result,) = verifier.expansion(verifier.example("k4"), ["5:12"]).conditions
    assert (result.status, result.engines) == ("holds", ("search",))


@pytest.mark.parametrize("checker", ["drat-trim", "dratify"])
@pytest.mark.slow
def test_each_real_checker_confirms_our_proofs_and_is_named(cli, originals, checker, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(tool(checker)).parent) if checker == "drat-trim" else "")
    fixtures = ROOT / "tests/fixtures"
    for arguments in [
        (originals / "tanner", ROOT / "instances/tanner155.qc"),
        (originals / "clean", ROOT / "instances/weight4-152x76.qc"),
        (fixtures / "version-1/refuted", fixtures / "version-1/tanner.qc"),
        (fixtures / "theorem-1",),
    ]:
        result = cli("check", *arguments, "--json").json
        assert (result["status"], result["checker"]) == ("valid", checker)
    forged = shutil.copytree(fixtures / "theorem-1", "forged")
    Path(forged, "survival-2.drat").write_text("0\n")
    result = verifier.check(forged)
    assert (result.status, result.checker) == ("invalid", checker)
    assert verifier.check(verifier.certify(CLEAN, engine="search"), CLEAN).checker is None


@pytest.mark.slow
def test_asked_for_by_name_the_auditor_runs_on_with_an_estimate(monkeypatch):
    certificate, notices = verifier.certify(TANNER, engine="search"), []
    monkeypatch.setattr("verifier.checking.claims._AUDIT_SECONDS", 0)
    assert not verifier.check(certificate, TANNER).claims[-1].independent
    monkeypatch.setattr("verifier.audit.pace._TRIAL_SECONDS", 0)
    monkeypatch.setattr("verifier.audit.pace._WORTH_A_NOTICE", 0)
    monkeypatch.setattr("verifier.checking.subject._FEW_EDGES", 10**6)
    assert verifier.check(certificate, TANNER, independent=True, progress=notices.append)
    assert any(one.task.startswith("auditing weight 3: about") for one in notices)
    assert any(one.task == "auditing weight 3" and 0 < one.fraction < 1 for one in notices)
