"""Right answers for public matrices. These skip where the matrices are absent."""

import json

import pytest

import verifier
from tests.support import SHARED, expected, needs_shared, public

CODES, FORMATS = expected("codes"), expected("formats")
FURTHER = json.loads((SHARED / "codes/decoders.json").read_text()) if CODES else []
COVERED = json.loads((SHARED / "codes/cover.json").read_text()) if CODES else []
pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")]
# These take seconds each, so the benchmark compares them instead.
SLOW = {
    ("PEGReg252x504.alist", "4"),
    ("DVB-S2_64800x32400.alist", "2"),
    ("10000.10000.3.631.alist", "3"),
}


def compare(result, truth):
    """Every key but the remarks must be in the result."""
    counts = {key: truth[key] for key in truth.keys() - {"method", "derived", "one_failure"}}
    assert "failures" in counts
    assert {key: result[key] for key in (*counts, "complete")} == counts | {"complete": True}


@pytest.mark.parametrize("name", CODES)
@pytest.mark.slow
def test_facts_counts_and_conditions(name):
    code, truth = public(name), CODES[name]
    facts = verifier.info(code).to_dict()
    for key in ("n", "m", "edges", "girth", "fingerprint", *{"rank"} & set(truth)):
        assert facts[key] == truth[key], key
    for weight, counts in truth["weights"].items():
        if "one_failure" in counts:
            assert verifier.decode(code, counts["one_failure"]).failed
        elif (name, weight) not in SLOW:
            compare(verifier.sweep(code, int(weight)).to_dict(), counts)
    assert verifier.decode(code, [0]).decoder.name == truth["decoder"]
    if "sets_5_3" in truth:
        assert (
            verifier.expansion(code, ["no-5-3"], engine="search").conditions[0].count
            == truth["sets_5_3"]
        )
    if "expansion" in truth:
        results = verifier.expansion(code, truth["expansion"], engine="search").conditions
        assert {result.name: result.status for result in results} == truth["expansion"]
    if "fewest_checks" in truth:
        rows = verifier.expansion(code, profile=8).profile[3:]
        assert {str(row.size): row.fewest_checks for row in rows} == truth["fewest_checks"]
    if majority := truth.get("weight_3_with_majority_decision"):
        result = verifier.sweep(code, 3, decision="majority").to_dict()
        assert {key: result[key] for key in majority} == majority


@pytest.mark.parametrize("name", ["Margulis2640.1320.3.alist", "girth10_546.qc"])
def test_four_errors(name):
    truth = json.loads((SHARED / "codes/heavier.json").read_text())[name]
    assert truth.items() <= verifier.sweep(public(name), 4, sweep="clusters").to_dict().items()


@pytest.mark.slow
@pytest.mark.parametrize("entry", FURTHER, ids=lambda entry: f"{entry['file']} {entry['options']}")
def test_counts_of_the_further_decoders(cli, entry):
    command = "decode", SHARED / entry["file"], *entry["options"].split(), "--json"
    assert entry["weights"]
    for weight, counts in entry["weights"].items():
        compare(cli(*command, "--weight", weight).json, counts)
        if "one_failure" in counts:
            pattern = ",".join(map(str, counts["one_failure"]))
            assert cli(*command, "--pattern", pattern).status == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "entry", FURTHER + COVERED[:2], ids=lambda entry: f"{entry['file']} {entry['options']}"
)
def test_counts_of_the_covering_sweep(cli, entry):
    """Up to four errors. The benchmark compares the heavier ones, and the rest of cover.json."""
    command = "decode", SHARED / entry["file"], *entry["options"].split(), "--sweep", "cover"
    weight = max(filter(lambda one: int(one) <= 4, entry["weights"]), key=int)
    result, counts = cli(*command, "--weight", weight, "--json").json, entry["weights"][weight]
    assert (result["sweep"] == "cover") == ("bit-flipping" not in entry["options"])
    compare(result, {key: counts[key] for key in counts.keys() - {"corrected_at"}})


@pytest.mark.parametrize("name", FORMATS)
def test_files_of_other_tools(name):
    truth, path = FORMATS[name], SHARED / "formats" / name
    if "refuse" in truth:
        with pytest.raises(
            verifier.InputError, match=r"line \d+: .*(cut short|not binary|not one matrix)"
        ):
            verifier.load(path)
        return
    code = verifier.load(path, lift=int(truth["options"][1]) if "options" in truth else None)
    for key in {"n", "m", "edges", *truth} - {"options"}:
        assert getattr(code, key) == truth[key], key


@pytest.mark.parametrize(
    ("name", "cycles"),
    [("PEGReg504x1008.alist", {8: 2, 10: 11238}), ("8000.4000.3.483.alist", {6: 179, 8: 1218})],
)
def test_published_cycle_counts(name, cycles):
    assert verifier.info(public(name)).cycles == cycles


@pytest.mark.parametrize("name", [name for name in CODES if "published_lets" in CODES[name]])
@pytest.mark.sampled
def test_published_trapping_sets(name):
    truth = CODES[name]["published_lets"]
    max_a, max_b = (int(part[3:]) for part in truth["range"].split(","))
    max_a, max_b = min(max_a, 8), 8 if name.startswith("4000") else min(max_b, 4)
    found = {
        f"{c.a},{c.b}": (c.count, c.fully_absorbing)
        for c in verifier.sets(public(name), max_a=max_a, max_b=max_b).classes
    }
    assert found
    assert found == {
        key: (count, truth["fully_absorbing"][key])
        for key, count in truth["counts"].items()
        if count and int(key.split(",")[0]) <= max_a and int(key.split(",")[1]) <= max_b
    }


@pytest.mark.slow
def test_the_papers_peg_code_is_refuted_and_repaired():
    code = public("PEGReg252x504.alist")
    certificate = verifier.certify(code)
    assert (certificate.verdict, certificate.conditions[1].count) == ("refuted", 14)
    assert "sat" in certificate.conditions[1].engines
    result = verifier.repair(code)
    assert (len(result.swaps), result.optimal) == (6, True)
    assert verifier.sweep(result.code, 3, sweep="dense").failures == 0


SHIPPED = json.loads((SHARED / "codes/shipped.json").read_text()) if CODES else {}
# That file has 32 and 584 for these. Both follow if each pattern that starts a block stands for its
# 16 shifts, but the rows of a layer share bits here, so the shifts fare differently. These counts
# are from a plain decoder in C, on random codewords.
WITHOUT_SHIFTS = {("ccsds-tc-128", 32): 31, ("ccsds-tc-128", 584): 530}


@pytest.mark.parametrize(
    "row", [row for rows in SHIPPED.values() for row in rows], ids=lambda row: row["file"]
)
@pytest.mark.slow
def test_decoders_as_they_are_shipped(cli, row):
    words = [row["file"], *row["options"].split(), "--weight", str(row["weight"])]
    words = [SHARED / word if "/" in word else word for word in words]
    result = cli("decode", *words, *["--sweep", "cover"] * ("failures" in row), "--json").json
    least, most = (row.get("failures", row.get(key)) for key in ("at_least", "at_most"))
    if corrected := WITHOUT_SHIFTS.get((row["file"], least)):
        least = most = corrected
    assert result["complete"]
    assert least <= result["failures"] <= most
