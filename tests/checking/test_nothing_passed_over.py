"""`check` reads all of a certificate, or says what it did not read."""

import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import public, random_qc
from verifier.audit.decoders import Decoder
from verifier.audit.graph import Graph
from verifier.audit.verdict import fault_in_verdict
from verifier.decoders.choice import DECODERS, format_version_of
from verifier.decoders.options import OPTIONS
from verifier.distances.permanents import permanent_codewords
from verifier.runtime.budget import Budget


def changed(cli, matrix, options, change):
    cli("certify", matrix, *options.split(), "--errors", 1, "--engine", "search", "--out", ".")
    record = json.loads(Path("certificate.json").read_text())
    change(record)
    Path("certificate.json").write_text(json.dumps(record))
    return cli("check", ".", matrix)


@pytest.mark.parametrize(
    ("name", "key"), [("two-bit", "sum_bits"), ("min-sum", "sumbits"), ("hybrid", "ties")]
)
def test_an_unknown_option_is_refused_by_the_reader_and_by_the_auditor(cli, name, key):
    outcome = changed(cli, "cube", f"--decoder {name}", lambda r: r["decoder"].update({key: 2}))
    assert (outcome.status, f"has no option '{key}'" in outcome.out) == (1, True)
    record, cube = json.loads(Path("certificate.json").read_text()), verifier.example("cube")
    graph = Graph(cube.columns(), cube.m)
    assert key in fault_in_verdict(graph, record)
    with pytest.raises(verifier.InputError, match=key):
        Decoder(graph, record["decoder"])


def test_the_decoder_that_was_checked_is_printed(cli):
    outcome = changed(cli, "cube", "--decoder min-sum --sum-bits 6", lambda _: None)
    assert "Decoder: min-sum, 4 bits," in outcome.out
    assert ("unknown" in outcome.out, outcome.status) == (False, 0)
    assert cli("check", ".", "cube", "--json").json["decoders"][0]["sum_bits"] == 6


def test_other_unknown_keys_are_named_as_unchecked(cli):
    outcome = changed(cli, "cube", "", lambda record: record["weights"][0].update(seconds=3))
    assert (outcome.status, "were not checked: weights.seconds" in outcome.out) == (0, True)


def test_a_key_that_stands_twice_is_refused(cli):
    changed(cli, "cube", "", lambda _: None)
    path = Path("certificate.json")
    path.write_text(path.read_text().replace('"corrects"', '"corrects": 9, "corrects"'))
    assert "'corrects' stands twice" in cli("check", ".", "cube").err


@pytest.mark.parametrize("change", [{"source": "IEEE 802.3an"}, {"name": "ccsds-tc-256"}])
def test_all_that_is_said_of_a_standard_is_verified(cli, change):
    outcome = changed(cli, "ccsds-tc-128", "", lambda r: r["code"]["built_in"].update(change))
    assert (outcome.status, "False: it is the standard's code" in outcome.out) == (1, True)


def test_every_option_of_every_decoder_is_declared_with_its_format_version():
    fields = {f.name for kind in DECODERS.values() for f in dataclasses.fields(kind) if f.init}
    assert fields - {"name"} == OPTIONS.keys()
    decoders = [
        verifier.Gallager(thresholds=[2]),
        verifier.MinSum(bits=7, ties="undecided", stop="codeword"),
        verifier.Gallager(shortened=[0]),
        verifier.MinSum(bits=8),
        verifier.TwoBit(ties="worst"),
        verifier.MinSum(sum_bits=6),
    ]
    assert list(map(format_version_of, decoders)) == [1, 2, 3, 3, 3, 3]


def test_a_distance_that_is_claimed_far_too_high_is_refuted():
    code = random_qc(1, 3, 6, 101)
    twins = verifier.Code.from_columns([*code.columns(), code.checks_of(300)])
    stated = dataclasses.replace(
        verifier.distance(twins, engine="search"), at_least=30, at_most=None, witness=None
    )
    result = verifier.check(stated, twins)
    assert (result.status, result.claims[-1].detail) == ("invalid", "one has weight 2")


@pytest.mark.parametrize("counts", [(1,), (0, 1, 2)])
def test_permanents_give_codewords(counts):
    for seed in range(6):
        code = random_qc(seed, 2 + seed % 3, 7, 23, counts)
        words, matrix = permanent_codewords(code.base, Budget()), code.to_scipy().toarray()
        assert words
        assert all(word and not (matrix[:, word].sum(axis=1) % 2).any() for word in words)
        assert (np.diff([len(word) for word in words]) >= 0).all()


@pytest.mark.slow
def test_permanents_find_the_light_codeword_of_a_flash_code():
    assert verifier.distance(public("flash10240.qc"), max=6, engine="search").at_most <= 92


@pytest.mark.parametrize(
    "decoder",
    [
        verifier.Gallager(thresholds=[2], shortened=[1]),
        verifier.BitFlipping(),
        verifier.TwoBit(),
        verifier.Faid(),
        verifier.MinSum(
            replies=[0, 1], sum_bits=5, stop="never", schedule="layered", row_order=range(12)
        ),
    ],
    ids=lambda decoder: decoder.name,
)
def test_the_auditor_refuses_every_value_that_it_does_not_know(decoder):
    code = verifier.example("cube")
    graph, record = Graph(code.columns(), code.m), decoder.for_code(code).to_dict()
    Decoder(graph, record)
    for key, value in itertools.product(record, ["column-layered", -1, 0.3, [-9], {}]):
        with pytest.raises(verifier.InputError, match="the auditor knows no"):
            Decoder(graph, record | {key: value})
