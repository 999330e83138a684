"""A channel's table, as spreadsheets save it."""

import pytest

import verifier
from verifier.formats.channel_tables import read_channel_table

ROWS = [(-8, 506119, 97407906), (0, 1200, 15.5), (8, 91924334, 15244)]
CLEAN = "llr,zero,one\n-8,506119,97407906\n0,1200,15.5\n8,91924334,15244\n"


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", "   ").replace("-", "\u2212").encode(),
        b"sep=;\nLLR; Zero; One;\n-8;506119;97407906;\n0;1200;15,5;\n;;;\n8,0;91924334;15244;\n",
        b"llr;zero;one\n-8;506.119;97.407.906\n0;1.200;15,5\n8;91.924.334;15.244\n",
        b'"llr","zero","one"\n-8,"506,119","97,407,906"\n0,"1,200",15.5\n+8,"91,924,334","15,244"',
        b'llr,zero,one\n-8,506119,97407906\n0,1200,"15,5"\n8,91924334,15244\n',
        "llr;zero;one\n-8;506\u202f119;97'407'906\n0;1 200;15,5\n8;91924334;15244\n".encode(),
        b"Die 3, 85 \xb0C\n\n,one,note,llr,zero\n0,97407906,a,-8,506119\n1,15.5,,0,1.2E+03\n"
        b"2,15244,,8,91924334\n",
        b"# llr zero one\n-8 5.06119e5 97407906 # first\n# the middle\n0 1200 15.5\n"
        b"8 91924334 15244\n",
        b"| llr | zero | one |\n|--:|--:|--:|\n| -8 | 506119 | 97407906 |\n"
        b"| 0 | 1200 | 1550% |\n| 8 | 91924334 | 15244 |\n",
    ],
)
def test_each_way_to_save_it_gives_the_same_table(data, tmp_path):
    (path := tmp_path / "table.csv").write_bytes(data)
    assert [row[2:] for row in read_channel_table(path)] == ROWS


@pytest.mark.parametrize(
    ("text", "line", "rule"),
    [
        ("llr,zero,one\n-1,1,9\n1,9,-1\n", 3, "never negative"),
        ("llr,zero,one\n-1,0,9\n1,0,1\n", 2, "the column zero sums to 0"),
        ("llr,zero,one,class\n-1,1,9,0\n1,9,1,0\n1,9,0,1\n", 4, "one of class 1 sums to 0"),
        ("llr,zero,one\n-1,1,9\n128,9,1\n", 3, "from -127 to 127"),
        ("llr,zero,one\n-1.5,1,9\n1,9,1\n", 2, "whole numbers"),
        ("class,llr,zero,one\n0,-1,1,9\n2,1,9,1\n", 3, "class 1 is missing"),
        ("class,llr,zero,one\n1,-1,1,9\n1,1,9,1\n", 2, "class 0 is missing"),
        ("class,llr,zero,one\n0,-1,1,9\n,1,9,1\n", 3, "the column class is empty"),
        ("llr,zero,one\n-1,1,9\n1,9\n", 3, "the column one is empty"),
        ("llr,zero,one\n#DIV/0!,1,9\n0,1,1\n1,9,1\n", 2, "has '#DIV/0!'"),
        ("llr zero one\n-1 1 9\n#N/A 1 1\n1 9 1\n", 3, "has '#N/A'"),
        ("llr;zero;one\n-1;1;9\n###;1;1\n1;9;1\n", 3, "has '###'"),
        ("llr,zero,one\n-1,1,nan\n1,9,1\n", 2, "needs a number"),
        ("llr,zero,one\n-1,1,9\n1,9,1\nTotal,10,10\n", 4, "needs a number"),
        ("llr,zero,one\n-1,1,9,000\n1,9,000,1\n", 2, "more cells"),
        ("llr;zero;one\n-1;12;9.000\n1;9.000;12\n", 2, "decimals or thousands"),
        ("llr,zero,zero,one\n-1,1,1,9\n", 1, "twice"),
        ("-1,1,9\n1,9,1\n", 1, "heading"),
        ("llr,zero,one\n", 1, "no row"),
    ],
)
def test_a_bad_table_is_refused_with_the_line_and_the_rule(cli, tmp_path, text, line, rule):
    (tmp_path / "t.csv").write_text(text)
    outcome = cli("simulate", "tanner155", "--decoder", "min-sum", "--channel-table", "t.csv")
    assert outcome.status == 2
    assert f"t.csv, line {line}: " in outcome.err and rule in outcome.err


def test_reversed_signs_and_an_erasure_for_a_decoder_of_signs_are_refused(tmp_path):
    (path := tmp_path / "t.csv").write_text("llr,zero,one\n1,10,90\n0,1,1\n-1,90,10\n")
    with pytest.raises(verifier.InputError, match="a positive LLR says 0"):
        verifier.simulate("tanner155", channel_table=path)
    path.write_text(CLEAN)
    with pytest.raises(verifier.InputError, match=r"line 3: .* 0 has none"):
        verifier.simulate("tanner155", channel_table=path)


@pytest.mark.parametrize(
    ("rare", "is_noted"), [("9", True), ("0", True), ("10", False), ("0.5", False)]
)
def test_a_rare_count_of_the_wrong_sign_gets_a_notice(cli, tmp_path, rare, is_noted):
    (tmp_path / "t.csv").write_text(f"llr,zero,one\n-7,50,900\n0,3,3\n7,900,{rare}\n")
    asked = "--decoder", "min-sum", "--channel-table", "t.csv", "--max-frames", 10
    assert (
        "t.csv: line 4: an LLR of the wrong sign" in cli("simulate", "tanner155", *asked).out
    ) == is_noted
