import hashlib
import json
import pickle
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import SHARED, needs_shared
from verifier import InputError, MinSum
from verifier.codes.standards.catalogue import families, standards
from verifier.codes.standards.matching import nearest_standard
from verifier.runtime.budget import Budget
from verifier.structure.rank import rank

pytestmark = pytest.mark.filterwarnings("ignore:the standard marks")

PINNED = {
    "WiFi (IEEE 802.11n)": (12, "80e23e7cae17d9644829374a8b3952ac"),
    "WiGig (IEEE 802.11ad)": (4, "050eef0833568a7212ce7a400afa978b"),
    "WiMAX (IEEE 802.16e)": (114, "71203a0a9666af42bd61122442ef9e0a"),
    "5G NR (3GPP TS 38.212)": (102, "9682aa03203adc1944823e12c850f29f"),
    "DVB-S2 (ETSI EN 302 307-1)": (21, "0da62afa2fe192de2ec2955b2d26eceb"),
    "CCSDS": (13, "10129c51f6f95e4f7376970741d4082d"),
}
CODEWORDS = [
    line.split() for line in Path(__file__).with_name("codewords.txt").read_text().splitlines()[2:]
]
# EN 302 307-1, table 5b.
SHORT_DVB = {"14": 3240, "12": 7200, "34": 11880, "45": 12600, "56": 13320}


@pytest.mark.parametrize("family", PINNED)
def test_each_family_is_as_it_was_compared_with_its_sources(family):
    codes = [verifier.load(one.name) for one in families()[family]]
    digest = hashlib.sha256("".join(code.fingerprint for code in codes).encode()).hexdigest()
    assert (len(codes), digest[:32]) == PINNED[family]
    assert [(c.n, c.m) for c in codes] == [(one.n, one.m) for one in families()[family]]


def sent_and_dimension(name):
    """What the name itself says."""
    if found := re.fullmatch(r"nr-bg(.)-z(\d+)", name):
        return [int(found[2]) * blocks for blocks in {"1": (66, 22), "2": (50, 10)}[found[1]]]
    if name.startswith(("ccsds-tc", "ccsds-c2")):
        return [8176, 7156] if name == "ccsds-c2" else [int(name[-3:]), int(name[-3:]) // 2]
    size, digits = re.search(r"-(\d+)-r(\d+)", name).groups()
    size, rate = int(size), Fraction(f"{digits[: len(digits) // 2]}/{digits[len(digits) // 2 :]}")
    if "ar4ja" in name:
        return [size / rate, size]
    return [size, SHORT_DVB.get(digits, size * rate) if size == 16200 else size * rate]


@pytest.mark.sampled
@pytest.mark.parametrize("name", standards())
def test_length_and_dimension_are_the_standards(name):
    code = verifier.load(name)
    sent = code.n - len(code.punctured or ())
    assert [sent, code.n - rank(code, Budget())] == sent_and_dimension(name)


@pytest.mark.parametrize(("name", "encoder", "digits"), CODEWORDS, ids=[w[0] for w in CODEWORDS])
def test_another_partys_codeword_satisfies_the_matrix(name, encoder, digits):
    code, bits = verifier.load(name), [int(b) for b in f"{int(digits, 16):0{4 * len(digits)}b}"]
    matrix, unsent = code.to_scipy().astype(int), code.n - len(bits)
    word = np.array(bits + [0] * unsent)
    # The punctured bits of AR4JA stand alone in the last block row.
    word[len(bits) :] = (matrix @ word % 2)[code.m - unsent :]
    assert word.sum() > code.n / 3
    assert not (matrix @ word % 2).any()


@needs_shared
@pytest.mark.parametrize(
    ("file", "lift", "name"),
    [
        ("codes/wifi_N648_R12.qc", None, "wifi-648-r12"),
        ("codes/WIFI_540_648.alist", None, "wifi-648-r56"),
        ("codes/CCSDS_64_128.alist", None, "ccsds-tc-128"),
        ("codes/CCSDS_C2_8176.qc", None, "ccsds-c2"),
        ("codes/DVB-S2_64800x32400.alist", None, "dvb-s2-64800-r12"),
        ("formats/NR_2_0_16.txt", 16, "nr-bg2-z16"),
        ("formats/5G_bg2.csv", 208, "nr-bg2-z208"),
    ],
)
def test_public_files_agree(file, lift, name):
    assert verifier.load(SHARED / file, lift=lift) == verifier.load(name)


@pytest.mark.parametrize(
    ("name", "rows"), [("nr-bg1-z5", 4), ("nr-bg2-z16", 12), ("nr-bg2-z2", 42)]
)
def test_a_part_of_5g_has_the_first_rows_and_their_columns(name, rows):
    whole, part = verifier.load(name), verifier.load(f"{name}-m{rows}")
    kept = list(whole.rows())[: rows * whole.base.lift]
    assert list(part.rows()) == kept
    assert set(range(part.n)) == set().union(*kept)
    assert part.punctured == whole.punctured == tuple(range(2 * whole.base.lift))


def test_the_defaults_are_min_sum_and_the_standards_puncturing():
    def decoder(code="nr-bg2-z2", **given):
        return verifier.certify(code, errors=1, engine="search", **given).decoder

    assert decoder() == decoder(decoder="min-sum") == MinSum(punctured=range(4))
    assert decoder(decoder=MinSum(), iterations=5).unsent == (0, 1, 2, 3)
    assert decoder(pickle.loads(pickle.dumps(verifier.load("nr-bg2-z2")))).unsent == (0, 1, 2, 3)
    every_bit = decoder(decoder=MinSum(punctured="none"))
    assert every_bit.unsent == decoder(decoder=every_bit).unsent == ()
    assert decoder("tanner155").name == "gallager-a"
    with pytest.warns(verifier.MatrixWarning, match="the standard marks 4 of the bits"):
        decoder(decoder="gallager-b")


@pytest.mark.parametrize("options", [(), ("--punctured", "none"), ("--bits", 3, "--punctured", 5)])
def test_a_certificate_names_its_source_and_is_confirmed(cli, options):
    made = cli("certify", "nr-bg2-z2", "--errors", 1, *options, "--out", "nr-bg2-z2", "--json").json
    assert made["code"]["built_in"] == {
        "name": "nr-bg2-z2",
        "source": "3GPP TS 38.212, table 5.3.2-3",
    }
    assert made["decoder"]["punctured"] == {0: [0, 1, 2, 3], 2: [], 4: [5]}[len(options)]
    assert "table 5.3.2-3" in Path("nr-bg2-z2/index.html").read_text()
    assert cli("example", "nr-bg2-z2", "-o", "copy.alist").status == 0
    assert [cli("check", "nr-bg2-z2", one).status for one in ("nr-bg2-z2", "copy.alist")] == [0, 0]
    made["code"]["built_in"]["name"] = "nr-bg2-z3"
    Path("forged.json").write_text(json.dumps(made))
    assert cli("check", "forged.json", "copy.alist").status == 1


@pytest.mark.parametrize(
    "command",
    [
        "info",
        "capability --channel 2,3 --exact-weight 1 --timeout 0.1",
        "decode --weight 1 --bits 3",
        "decode --pattern 1",
        "expansion 2:4 --engine search",
        "sets --max-a 3 --max-b 3",
        "simulate --alpha 0.2 --exact-weight 1 --offset 1 --timeout 0.5",
    ],
)
def test_each_result_cites_the_standard(cli, command):
    verb, *rest = command.split()
    assert "ccsds-tc-128, from CCSDS 231.0-B" in cli(verb, "ccsds-tc-128", *rest).out
    assert cli(verb, "ccsds-tc-128", *rest, "--json").json["built_in"]["name"] == "ccsds-tc-128"


def test_a_repaired_code_keeps_the_decoder_and_loses_the_name():
    name = "nr-bg2-z3-m4"
    result = verifier.repair(name, errors=1, min_girth=6, timeout=2)
    assert result.code != verifier.load(name)
    assert result.certificate.code.built_in is None
    assert result.certificate.decoder == MinSum(punctured=range(6))


def test_a_file_comes_before_a_name(cli):
    Path("wifi-648-r12").write_text("1 1 0\n0 1 1\n")
    assert verifier.load("wifi-648-r12", format="dense").n == 3
    assert verifier.example("wifi-648-r12").n == 648


@pytest.mark.slow
def test_a_batch_takes_patterns_and_keeps_copies_apart(cli):
    cli("example", "wigig-672-r12", "-o", "copy.qc")
    command = "batch", "wigig-*", "--errors", 1, "--engine", "search", "-o", "wigig-report"
    assert "table 21-9" in cli(*command, "--bits", 5).out
    assert "Kept from an earlier run: 4" in cli(*command, "--bits", 5).out
    rows = cli(*command, "copy.qc", "--decoder", "min-sum", "--bits", 5, "--json").json["results"]
    assert [row["code"].get("built_in", {}).get("name") for row in rows] == [
        *(f"wigig-672-r{rate}" for rate in ("12", "58", "34", "1316")),
        None,
    ]
    assert cli("batch", "wifi-9*", "-o", "none").status == 2


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("wifi-650-r12", "are wifi-648-r12,"),
        ("WiFi_648_R1/2", "are wifi-648-r12"),
        ("wimax-576-r23", "are wimax-576-r23a, wimax-576-r23b"),
        ("nr-bg2-z17", "are nr-bg2-z18, nr-bg2-z16"),
        ("nr-bg2-z16-m43", "4 to 42 block rows"),
        ("code.alist", "check the path"),
    ],
)
def test_a_near_miss_gets_the_nearest_names(name, advice):
    with pytest.raises(InputError, match=advice):
        verifier.load(name)


def test_the_listing_has_every_name(cli):
    assert {*standards(), "tanner155"} <= set(cli("example").out.split())
    assert cli("example", "wifi-648-*").out.count("table R.1") == 4


@pytest.mark.parametrize("ending", ["alist", "qc", "mtx", "npz", "mat", "txt", "csv"])
def test_a_written_code_is_recognised(cli, ending):
    cli("example", "nr-bg2-z4-m6", "-o", f"code.{ending}")
    assert "Equal to: nr-bg2-z4-m6, from 3GPP" in cli("info", f"code.{ending}").out


def test_typing_errors_are_named():
    def differences(code):
        return (match := nearest_standard(code)) and (match.code.name, *match.differences)

    base = verifier.load("wimax-2304-r56").base
    typed = [(r, c, 68 if (r, c) == (3, 0) else s) for r, c, s in base.circulants[1:]]
    assert differences(replace(base, circulants=tuple(typed)).expand()) == (
        "wimax-2304-r56",
        "block row 0, column 0 has zeros in place of shift 1",
        "block row 3, column 0 has shift 68 in place of shift 50",
    )
    turned = tuple((r, c, -s % 96) for r, c, s in base.circulants)
    assert "the other way" in differences(replace(base, circulants=turned).expand())[1]
    other = tuple((r, c, (s + r * c) % 96) for r, c, s in base.circulants)
    assert differences(replace(base, circulants=other).expand()) is None
    variables, checks = (dvb := verifier.load("dvb-s2-16200-r12")).edge_list()
    assert "another order" in differences(verifier.Code(dvb.n, dvb.m, variables, 8999 - checks))[1]
    moved = (variables < 360) & ((checks - 25 * variables) % 9000 == 712)
    assert differences(verifier.Code(dvb.n, dvb.m, variables, (checks + 9 * moved) % 9000)) == (
        "dvb-s2-16200-r12",
        "line 0 of the address table has 721 in place of 712",
    )
