"""Sweeps under decoders that treat 0 and 1 differently, against decoding every codeword."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import random_shipped_chip
from tests.support import random_code, random_qc
from tests.sweeps.counts import covered, run
from verifier import MinSum
from verifier.audit import cover, sweep as audit
from verifier.audit.decoders import OPEN, UNFINISHED
from verifier.audit.graph import Graph
from verifier.codes.symmetry.circulants import shifted
from verifier.decoders import reference
from verifier.decoders.every_codeword import bulk, cases
from verifier.runtime.budget import Budget

OPTIONS = "--bits 5 --offset 1 --schedule layered --channel 2 --sum-bits 5 "
OPTIONS += "--twos-complement sums --ties zero"
SHIPPED = MinSum(
    bits=5, offset=1, schedule="layered", sum_bits=5, twos_complement=["sums"], ties="zero"
)


def all_codewords(code, decoder):
    encoder = verifier.Encoder(code, shortened=decoder.known)
    if not encoder.k:
        return [()]
    words = encoder.encode(list(itertools.product((0, 1), repeat=encoder.k)))
    return [tuple(np.flatnonzero(word).tolist()) for word in words]


def failing_plainly(code, decoder, weight):
    """The patterns that fail on some codeword, and how many do so on the zero word."""
    words, failing, on_zero = all_codewords(code, decoder), [], 0
    for pattern in itertools.combinations(decoder.sent_bits(code).tolist(), weight):
        runs = (reference.decode(code, decoder, pattern, sent=word) for word in words)
        if trace := next((one for one in runs if one.failed), None):
            failing.append(pattern)
            on_zero += not trace.sent
    return failing, on_zero


def compare(code, decoder, weight, images=()):
    truth, on_zero = failing_plainly(code, decoder, weight)
    results = [run(code, decoder, weight, form) for form in ("dense", "orbits")]
    for result in (*results, covered(code, decoder, weight, 3)):
        assert (result.failures, result.open_patterns, result.complete) == (len(truth), 0, True)
        assert (result.miscorrected, result.corrected_at) == (None, {})
        assert set(result.examples) <= set(truth)
        for pattern, word in list(zip(result.examples, result.example_words, strict=True))[:4]:
            assert reference.decode(code, decoder, pattern, sent=word).failed
    arguments = Graph(code.columns(), code.m), decoder.to_dict(), weight, images, Budget()
    for counts in (audit.count_outcomes(*arguments), cover.count_failures(*arguments, size=4)):
        assert (counts[UNFINISHED], counts[OPEN]) == (len(truth), 0)
    return len(truth) - on_zero


def tiny(seed):
    code = random_code(seed, 11, 8, [(3,), (2, 3, 4), (1, 2, 3, 3)][seed % 3])
    return code, random_shipped_chip(seed, code)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.sampled
def test_every_form_and_the_auditor_count_what_fails_on_some_codeword(seed):
    for weight in (1, 2):
        compare(*tiny(seed), weight)


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_the_zero_word_does_not_stand_for_all(schedule):
    code = random_code(3, 14, 11, (3,))
    decoder = replace(SHIPPED, schedule=schedule, bits=3, sum_bits=3, offset=0, iterations=4)
    assert compare(code, decoder.for_code(code), 2) > 0


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.sampled
def test_cases_alone_find_every_failure(seed, monkeypatch):
    monkeypatch.setattr(bulk, "_ROUNDS", ())
    compare(*tiny(seed + 100), 2)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sampled
def test_symmetry_changes_no_count(seed):
    code = random_qc(seed, 3, 4, 3)
    decoder = random_shipped_chip(seed, code, punctured=(), shortened=())
    compare(code, decoder, 2, [shifted(np.arange(code.n), 3).tolist()])


@pytest.fixture
def without_cases(monkeypatch):
    monkeypatch.setattr(cases, "_MOST_CASES", 0)
    monkeypatch.setattr(bulk, "_ROUNDS", ())


def test_open_patterns_are_counted_and_leave_the_verdict_undecided(without_cases, cli):
    code = random_code(2, 20, 15)
    decoder = replace(SHIPPED, bits=3, sum_bits=3, offset=0).for_code(code)
    certificate = verifier.certify(code, decoder=decoder, errors=2, out="out")
    (weight,) = certificate.weights
    assert (certificate.verdict, certificate.corrects, weight.complete) == ("undecided", 0, False)
    assert len(failing_plainly(code, decoder, 1)[0]) <= weight.open_patterns < weight.patterns
    assert f"{weight.open_patterns} of the 20 patterns of 1 error could not be" in str(certificate)
    assert cli("check", "out").status == 0
    (bracket,) = verifier.capability(code, decoder=decoder, timeout=1).results
    assert bracket.at_least == 0
    forged = replace(weight, complete=True)
    forged = replace(
        certificate, verdict="certified", basis=("sweep",), errors=1, corrects=1, weights=(forged,)
    )
    assert verifier.check(forged, code).status == "invalid"


def test_a_refutation_has_its_codeword_and_replays(cli):
    outcome = cli("certify", "ccsds-tc-128", *OPTIONS.split(), "--out", "out", "--json")
    record, last = outcome.json, outcome.json["weights"][-1]
    assert (outcome.status, record["format_version"], record["corrects"]) == (1, 5, 2)
    # A plain decoder in C found these 31 on random codewords.
    assert (last["failures"], last["open_patterns"], last["miscorrected"]) == (31, 0, None)
    pattern, word = next(
        one for one in zip(last["examples"], last["example_words"], strict=True) if one[1]
    )
    again = "decode", "ccsds-tc-128", *OPTIONS.split(), "--pattern", ",".join(map(str, pattern))
    bits = [int(v in word) for v in range(128)]
    Path("word.txt").write_text(" ".join(map(str, bits)))
    assert cli(*again).status == 0
    assert cli(*again, "--sent", "word.txt").status == 1
    assert cli(*again, "--sent", ",".join(map(str, word)), "--vectors", "v").status == 1
    assert Path("v/sent.hex").read_text().split() == list(map(str, bits))

    def signed(name):
        lines = [line for line in Path("v", name).read_text().splitlines() if line[0] != "/"]
        return [(int(line, 16) + 16) % 32 - 16 for line in lines]

    (frame,) = verifier.decode_frames(
        "ccsds-tc-128", [signed("channel.hex")], decoder=SHIPPED
    ).frames
    assert list(frame.posterior) == signed("sums.hex")[-128:]
    assert list(map(str, frame.decisions)) == Path("v/decisions.hex").read_text().split()[-128:]
    assert list(frame.decisions) != bits
    refused = cli(*again, "--sent", "1,2")
    assert (refused.status, "no codeword" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, None),
        ({"failures": 1}, "more failures"),
        ({"failures": 90}, "fewer failures"),
        ({"example_words": ((),)}, "is corrected"),
        ({"example_words": ((0,),)}, "no codeword"),
        ({"example_words": None}, "do not add up"),
        ({"open_patterns": 1}, "do not add up"),
    ],
)
def test_a_forged_count_or_word_is_rejected(change, fault):
    code = random_code(3, 14, 11, (3,))
    decoder = replace(SHIPPED, bits=3, sum_bits=3, offset=0, iterations=4)
    certificate = verifier.certify(code, decoder=decoder, errors=2, engine="search")
    *lighter, last = certificate.weights
    example, word = next(
        one for one in zip(last.examples, last.example_words, strict=True) if one[1]
    )
    last = replace(last, **{"examples": (example,), "example_words": (word,)} | change)
    result = verifier.check(replace(certificate, weights=(*lighter, last)), code, independent=True)
    assert result.status == ("invalid" if fault else "valid")
    assert not fault or fault in result.claims[-1].detail


def test_a_checkpoint_keeps_the_words(tmp_path):
    code, path = random_code(3, 14, 11, (3,)), tmp_path / "checkpoint"
    first, second = (verifier.sweep(code, 2, decoder=SHIPPED, checkpoint=path) for _ in range(2))
    assert first == second
    assert any(json.loads(path.read_text())["state"]["words"])


@pytest.mark.parametrize(
    "command",
    [
        "capability tanner155 --out out --timeout 6",
        "repair ccsds-tc-128 -o out/",
        "construct --length 120 --checks 72 --column-weight 3 --errors 2 -o out.alist",
        "batch tanner155 ccsds-tc-128 -o out",
    ],
)
@pytest.mark.slow
def test_the_other_commands_answer_for_every_codeword(cli, command):
    outcome = cli(*command.split(), "--decoder", "min-sum", *OPTIONS.split(), "--json")
    name = command.split()[0]
    assert outcome.status in {"capability": (0, 3), "batch": (1,)}.get(name, (0,))
    if name == "construct":
        certificate = verifier.certify("out.alist", decoder=SHIPPED, errors=2)
        assert (certificate.verdict, certificate.weights[-1].open_patterns) == ("certified", 0)
    else:
        result = verifier.check("out", "tanner155" if name == "capability" else None)
        assert result.status == "valid"
        assert any("over all codewords" in one.claim for one in result.claims)


@pytest.mark.parametrize(
    "command",
    [
        "sets tanner155 --max-a 3 --max-b 3 --critical",
        "prove --column-weight 3 --errors 1 --assume girth>=6",
    ],
)
def test_what_looks_at_the_zero_word_alone_refuses(cli, command):
    outcome = cli(*command.split(), "--decoder", "min-sum", "--ties", "zero")
    assert (outcome.status, "zero word alone" in outcome.err) == (2, True)
