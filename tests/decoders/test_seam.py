"""Decoders that the package has never heard of."""

import itertools
import json
from dataclasses import dataclass

import pytest

import verifier
from tests.sweeps.counts import by_reference, counts
from verifier.decoders.choice import DECODERS
from verifier.decoders.decoder import Step
from verifier.decoders.syndromes import odd_checks


@dataclass(frozen=True)
class WorstBitFirst(verifier.Decoder):
    """Flips one bit in each iteration: the first with the most unsatisfied checks."""

    name: str = "worst-bit-first"

    def run(self, code, ones):
        word = frozenset(ones)
        for iteration in itertools.count(1):
            odd, before = set(odd_checks(code, word)), word
            if odd:
                word ^= {max(range(code.n), key=lambda v: len(odd & set(code.checks_of(v))))}
            yield Step(iteration, (), (), tuple(sorted(word))), before


class Hasty(verifier.Gallager):
    def threshold(self, degree, iteration):
        return 1


class HastyAndCompiled(Hasty):
    bulk = verifier.Gallager.bulk
    locality = verifier.Gallager.locality


def test_a_decoder_defined_here_is_certified_checked_and_simulated(tmp_path):
    code, decoder = verifier.example("cube"), WorstBitFirst(iterations=4)
    certificate = verifier.certify(code, decoder=decoder, out=tmp_path)
    assert (certificate.verdict, certificate.format_version) == ("refuted", 2)
    assert [counts(one) for one in certificate.weights] == [
        by_reference(code, decoder, weight) for weight in range(1, certificate.corrects + 2)
    ]
    assert verifier.check(certificate, code).status == "valid"
    assert "worst-bit-first" in (tmp_path / "index.html").read_text()

    result = verifier.simulate(code, [0.2], decoder=decoder, exact_weight=8, frame_errors=400)
    (point,) = result.points
    assert result.curves[0].slope == certificate.corrects + 1
    assert point.low < point.prediction.lower_bound < point.high


def test_one_line_gives_it_a_name_for_commands_and_certificates(cli, monkeypatch):
    monkeypatch.setitem(DECODERS, "worst-bit-first", WorstBitFirst)
    cli("example", "cube", "-o", "c.alist")
    assert cli("certify", "c.alist", "--decoder", "worst-bit-first", "-o", "out").status == 1
    assert cli("check", "out", "c.alist").status == 0


@pytest.mark.parametrize("kind", [Hasty, HastyAndCompiled])
@pytest.mark.parametrize("sweep", ["dense", "local"])
def test_a_threshold_of_one_at_degree_three_works(kind, sweep):
    code = verifier.example("wagner")
    assert verifier.sweep(code, 3).failures == 0
    result = verifier.sweep(code, 3, decoder=kind(), sweep=sweep)
    assert counts(result) == by_reference(code, kind(), 3)
    assert result.failures == 56


def test_a_variant_borrows_neither_its_parents_theorem_nor_its_name(tmp_path):
    class Same(verifier.Gallager):
        pass

    code = verifier.example("six-cycle")
    assert Same().bulk(code) is None
    tree = verifier.Code.from_columns([[0, 1, 2], [0, 3, 4], [1, 5, 6]])
    assert verifier.certify(tree).basis == ("sweep", "theorem")
    assert verifier.certify(tree, decoder=Same(), out=tmp_path).basis == ("sweep",)
    stored = json.loads((tmp_path / "certificate.json").read_text())
    assert (stored["format_version"], stored["decoder"]["name"]) == (2, "gallager-a (Same)")
    assert verifier.check(tmp_path, tree).status == "invalid"


def test_a_decoder_names_its_punctured_bits_by_unsent():
    class Punctured(verifier.MinSum):
        unsent = (0, 5)

    code, built_in = verifier.example("cube"), verifier.MinSum(punctured=(0, 5))
    assert "2 bits punctured (0, 5)" in Punctured().description
    for weight in (1, 2):
        assert counts(verifier.sweep(code, weight, decoder=Punctured())) == counts(
            verifier.sweep(code, weight, decoder=built_in)
        )
    assert Punctured(shortened=(1,)).sent_bits(code).tolist() == [2, 3, 4, 6, 7]


def test_a_variant_of_min_sum_still_takes_frames_and_is_told_that_its_run_is_left_out():
    class Variant(verifier.MinSum):
        def run(self, code, ones):
            return super().run(code, ones)

    asked = {"ebn0": 3, "frames": 2}
    with pytest.warns(verifier.MatrixWarning, match="so MinSum decodes these"):
        result = verifier.decode_frames("tanner155", decoder=Variant(bits=5), **asked)
    assert result == verifier.decode_frames("tanner155", decoder=verifier.MinSum(bits=5), **asked)
