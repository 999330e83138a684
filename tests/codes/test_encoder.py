import hashlib
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import ROOT, random_code, random_qc, renamed
from verifier.codes.standards.catalogue import families


def is_codeword(code, words):
    return not (code.to_scipy() @ np.atleast_2d(words).T.astype(np.int32) % 2).any()


def test_the_words_are_all_the_codewords_of_any_small_matrix():
    moved = 0
    for seed in range(60):
        code = random_code(seed, 11, 4 + seed % 9, [(2,), (3,), (0, 1, 2, 4)][seed % 3])
        shortened = [seed % 11] * (seed % 4 == 0)
        words = np.array([*itertools.product((0, 1), repeat=11)])
        is_wanted = ~(words @ code.to_scipy().toarray().T % 2).any(axis=1)
        truth = words[is_wanted & ~words[:, shortened].any(axis=1)]
        encoder = verifier.Encoder(code, shortened=shortened)
        assert 2**encoder.k == len(truth)
        if encoder.k:
            assert np.array_equal(encoder.encode(truth[:, encoder.information]), truth)
            usable = [v for v in range(11) if v not in shortened][: encoder.k]
            can_stay = len(np.unique(truth[:, usable], axis=0)) == len(truth)
            assert can_stay == (list(encoder.information) == usable)
            moved += not can_stay
    assert moved > 5


def test_long_matrices_with_redundant_rows_are_encoded():
    for code in (renamed(random_qc(0, 4, 9, 61), 0), random_code(0, 900, 450, (4,))):
        encoder = verifier.Encoder(code)
        assert encoder.k == code.n - verifier.info(code).rank > code.n - code.m
        words = encoder.random_codewords(70, seed=1)
        assert is_codeword(code, words)
        assert 0.48 < words.mean() < 0.52
        generator = encoder.generator().to_scipy().toarray()
        assert is_codeword(code, generator)
        assert np.array_equal(generator[:, encoder.information], np.eye(encoder.k))


@pytest.mark.sampled
@pytest.mark.parametrize(
    "name", [one.name for family in families().values() for one in family[:: 1 + len(family) // 14]]
)
def test_a_standards_information_bits_stay_in_place(name):
    code, encoder = verifier.example(name), verifier.Encoder(name)
    assert encoder.information[: code.n - code.m] == tuple(range(code.n - code.m))
    assert is_codeword(code, encoder.random_codewords(3))


def test_an_information_bit_of_the_near_earth_code_lies_among_its_parity_bits():
    information = verifier.Encoder("ccsds-c2").information
    assert (len(information), information[7154:]) == (7156, (7154, 7666))


def test_the_commands_write_words_and_the_generator(cli):
    outcome = cli("codewords", "tanner155", "--count", 5, "-o", "words.txt")
    code, words = verifier.example("tanner155"), np.loadtxt("words.txt", int)
    assert outcome.out.startswith("The 64 information bits are in the columns 0-")
    assert (words.shape, is_codeword(code, words)) == ((5, 155), True)
    np.savetxt("bits.txt", words[:, verifier.Encoder(code).information], "%d", "")
    assert cli("codewords", "tanner155", "--information", "bits.txt", "-o", "again.csv").status == 0
    assert np.array_equal(np.loadtxt("again.csv", int, delimiter=","), words)
    first = Path("bits.txt").read_text().split()[0]
    cli("codewords", "tanner155", "--information", first, "-o", "one.txt")
    assert np.array_equal(np.loadtxt("one.txt", int), words[0])
    refused = cli("codewords", "tanner155", "--information", "0110", "-o", "x.txt")
    assert "found 4 bits, but a word needs 64" in refused.err

    assert cli("convert", "tanner155", "g.mtx", "--generator").out == outcome.out
    generator = verifier.load("g.mtx").to_scipy().toarray()
    assert (generator.shape, is_codeword(code, generator)) == ((64, 155), True)
    assert "ldpc-verify codewords tanner155" in cli("encode", "tanner155").err


# The digests of what Sionna 2.2.0's LDPC5GEncoder sends for the information bits below.
NR_SIZES = json.loads((ROOT / "tests/fixtures/nr-sizes.json").read_text())
# Sionna does not allow for the CRC in the limits of base graph 2. Around them, py3gpp 0.6.0 counts.
NR_SIZES |= json.loads((ROOT / "tests/fixtures/nr-sizes-with-crc.json").read_text())


@pytest.mark.parametrize("name", NR_SIZES)
@pytest.mark.sampled
def test_5g_by_size_sends_what_another_implementation_sends(name):
    (k, n), code, truth = map(int, re.findall(r"\d+", name)), verifier.example(name), NR_SIZES[name]
    seed = hashlib.shake_128(f"{k} {n}".encode()).digest(-(-k // 8))
    word = verifier.Encoder(name).encode(np.unpackbits(np.frombuffer(seed, np.uint8))[:k])
    sent = word[verifier.MinSum().for_code(code).sent_bits(code)]
    assert f"base graph {truth['graph']} at the lift {truth['lift']}" in code.built_in.source
    assert (len(sent), hashlib.sha256(sent.tobytes()).hexdigest()[:16]) == (n, truth["sha256"])
    assert all(code.column_weights[v] > 1 for v in code.punctured)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nr-k100-n2000", "repeat"),
        ("nr-k8449-n17000", "several code blocks"),
        ("nr-k99-n99", "more bits"),
    ],
)
def test_a_size_that_is_no_single_block_is_refused(cli, name, cause):
    outcome = cli("info", name)
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_a_code_by_size_is_certified_and_simulated_with_its_fillers(cli):
    record = cli("certify", "nr-k44-n100", "--errors", 1, "-o", "result", "--json").json
    assert (record["weights"][0]["patterns"], record["decoder"]["shortened"][0]) == (100, 44)
    assert cli("check", "result", "nr-k44-n100", "--independent").status == 0
    assert verifier.simulate("nr-k44-n100", ebn0=0).curves[0].rate == 0.44
    assert "--shortened 44-79" in cli("convert", "nr-k44-n100", "code.alist").err
