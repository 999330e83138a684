"""Python does what the shell does, in the same words, and explains a mistaken argument."""

import html
import inspect

import numpy as np
import pytest
import typer

import verifier
from verifier.cli.app import app_for
from verifier.decoders.options import OPTIONS

FUNCTIONS = {
    "formula": ["encode"],
    "batch": ["certify_many"],
    "decode": ["decode", "sweep", "decode_frames"],
}
# These are the methods of `Encoder`, and `load` or `example` with `save`.
WITHOUT_A_FUNCTION = ("codewords", "convert", "example")


def test_each_flag_is_an_argument_of_the_function_or_of_an_object_that_it_takes():
    for name, command in typer.main.get_command(app_for([])).commands.items():
        if name not in WITHOUT_A_FUNCTION:
            takers = (*FUNCTIONS.get(name, [name]), "load", "Quantizer")
            known = {
                one for f in takers for one in inspect.signature(getattr(verifier, f)).parameters
            }
            flags = {
                one.opts[0][2:].replace("-", "_") for one in command.params if one.opts[0][0] == "-"
            }
            assert flags - known - set(OPTIONS) - {"json", "jobs"} == set(), name


@pytest.mark.slow
def test_several_matrices_may_be_names_codes_or_arrays(tmp_path):
    cube = verifier.example("cube")
    several = [
        cube,
        "wagner",
        np.eye(3, 4, dtype=int) | np.eye(3, 4, 1, dtype=int),
        verifier.example("ccsds-tc-128"),
    ]
    names = ["matrix-1", "wagner", "matrix-3", "ccsds-tc-128"]
    report = verifier.certify_many(several, tmp_path, errors=1, engine="search")
    assert [row.file for row in report.results] == names
    assert report.results[0].code.fingerprint == cube.fingerprint
    quick = {"alpha": 0.3, "frame_errors": 2, "count_bits": [0]}
    assert [one.file for one in verifier.simulate(several, **quick).curves] == names
    assert len(verifier.simulate(np.array(["cube", "k23"]), **quick).curves) == 2
    assert [one.n for one in verifier.simulate([[1, 1, 0], [0, 1, 1]], **quick).curves] == [3]


@pytest.mark.slow
def test_out_writes_what_the_commands_write(cli, tmp_path):
    result = verifier.repair("tanner155", keep_qc=True, out=["own", "own.qc"])
    cli("repair", "tanner155", "--keep-qc", "-o", "shell", "-o", "shell.qc")
    assert verifier.load("own.qc") == verifier.load("shell.qc") == result.code
    assert sorted(one.name for one in (tmp_path / "own").iterdir()) == sorted(
        one.name for one in (tmp_path / "shell").iterdir()
    )
    assert not verifier.repair("tanner155", timeout=0, out="missed.alist").repaired
    assert [one.name for one in tmp_path.glob("missed*")] == ["missed.partial.alist"]
    made = verifier.construct(length=174, checks=87, column_weight=3, lift=29, out="made.qc")
    assert verifier.load("made.qc") == made.code
    verifier.sets("tanner155", max_a=5, max_b=3, out="sets.csv")
    assert len((tmp_path / "sets.csv").read_text().splitlines()) == 156
    verifier.encode("k23", "no-5-3", out="f.cnf")
    assert "p cnf" in (tmp_path / "f.cnf").read_text()
    with pytest.raises(verifier.InputError, match="is an input"):
        verifier.repair("own.qc", out="own.qc")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: verifier.certify(["cube", "k23"]), "takes one matrix"),
        (lambda: verifier.info(verifier.info("cube")), "a CodeInfo is not a matrix"),
        (lambda: verifier.certify("cube", timeout="10"), "timeout must be a number or None"),
        (lambda: verifier.certify("cube", out=3), "out must be a string or a path or None"),
        (lambda: verifier.decode("cube", "1,2"), "pattern must be a list of whole numbers"),
        (lambda: verifier.decode("cube", 1), "pattern must be a list of whole numbers"),
        (lambda: verifier.repair("cube", freeze="0-3"), "freeze must be a list of whole numbers"),
        (lambda: verifier.simulate("cube", ebn0="2:4:0.5"), "ebn0 must be a number or a list"),
        (lambda: verifier.expansion("cube", [(4, 11)]), "conditions must be a list of strings"),
        (lambda: verifier.check({"verdict": "certified"}, "cube"), "certificate must be a string"),
        (lambda: verifier.certify_many([], "unused"), "at least one matrix"),
        (lambda: verifier.plot("saved.json"), "say where to draw"),
    ],
)
def test_a_mistaken_argument_is_named(call, words):
    with pytest.raises(verifier.InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("keyword", "words"), [("bits", "MinSum"), ("gain", "Quantizer"), ("lift", "verifier.load")]
)
def test_a_flag_that_belongs_to_an_object_points_to_it(keyword, words):
    with pytest.raises(TypeError, match=rf"{words}\(.*{keyword}="):
        verifier.floor("cube", **{keyword: 5})


QUICK = {"engine": "search"}


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("certify tanner155 --engine search", lambda: verifier.certify("tanner155", **QUICK)),
        (
            "certify nr-k40-n100 --errors 1 --engine search",
            lambda: verifier.certify("nr-k40-n100", errors=1, **QUICK),
        ),
        ("capability cube", lambda: verifier.capability("cube")),
        ("decode cube --weight 3", lambda: verifier.sweep("cube", 3)),
        ("decode cube --pattern 0,3", lambda: verifier.decode("cube", [0, 3])),
        (
            "decode ccsds-tc-128 --ebn0 2 --frames 3",
            lambda: verifier.decode_frames("ccsds-tc-128", ebn0=2, frames=3),
        ),
        (
            "distance cube --count --engine search",
            lambda: verifier.distance("cube", count=True, **QUICK),
        ),
        ("expansion k4 4:11 --engine search", lambda: verifier.expansion("k4", ["4:11"], **QUICK)),
        ("encode k23 no-5-3 -o f.cnf", lambda: verifier.encode("k23", "no-5-3", "f.cnf")),
        (
            "sets tanner155 --max-a 5 --max-b 3",
            lambda: verifier.sets("tanner155", max_a=5, max_b=3),
        ),
        (
            "simulate ccsds-tc-128 --ebn0 2,1 --iterations 3,9",
            lambda: verifier.simulate("ccsds-tc-128", ebn0=[2, 1], iterations=[3, 9]),
        ),
        (
            "floor ccsds-tc-128 --ebn0 5 --timeout 0",
            lambda: verifier.floor("ccsds-tc-128", ebn0=5, timeout=0),
        ),
        (
            "batch tanner155 --errors 1 --engine search -o shell",
            lambda: verifier.certify_many("tanner155", "own", errors=1, **QUICK),
        ),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_printing_a_result_gives_the_summary_of_the_shell(cli, command, call):
    """The shell goes on with the commands to try next."""
    shown, result = cli(*command.split()).out, call()
    assert len(str(result).splitlines()) > 1
    assert shown.startswith(f"{result}\n")
    assert all(
        line.endswith(":") or "ldpc-verify" in line or "index.html" in line
        for line in shown.removeprefix(str(result)).splitlines()
        if line
    )
    assert result._repr_html_() == f"<pre>{html.escape(str(result))}</pre>"


def test_a_result_without_a_command_of_its_own_prints_its_fields():
    point = verifier.Quantizer(gain=2)
    assert (str(point), "<td>2.0</td>" in point._repr_html_()) == (repr(point), True)
