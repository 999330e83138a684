"""Tables in source code and LaTeX, numbered rows, and what other tools append to a matrix."""

import json
import re

import numpy as np
import pytest

import verifier
from tests.formats.samples import CODE, TEXTS, H, read
from tests.formats.test_kinds import LIFTED, SHIFTS, G, rows_of
from tests.support import ROOT, random_code
from verifier.codes.code import BaseMatrix, Code

INPUTS = ROOT / "tests/fixtures/inputs-2"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
FLAT, LISTS = ", ".join(map(str, H.ravel())), list(CODE.rows())
WRAPPED = rows_of(H.reshape(7, 3), ", ", "{},\n")


def nested(array, row="{{{}}}", cell="{}", between=",\n"):
    return between.join(row.format(", ".join(map(cell.format, line))) for line in array)


def bits(form):
    return ",\n".join(form.format("".join(map(str, row))) for row in H)


def latex(array, kind="bmatrix", columns="", end=" \\\\\n"):
    rows = end.join(" & ".join(map(str, row)) for row in array)
    return f"\\begin{{{kind}}}{columns}\n{rows}\n\\end{{{kind}}}"


def lists(line, first=0):
    shown = (" ".join(str(v + first) for v in row) for row in LISTS)
    return "".join(
        line.format(at=at + first, weight=len(row), columns=text) + "\n"
        for at, (row, text) in enumerate(zip(LISTS, shown, strict=True))
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_each_sample(cli, name):
    truth = EXPECTED[name]
    outcome = cli("info", INPUTS / name, *truth.get("options", ()), "--json")
    if "refuse" in truth:
        assert (outcome.status, "flat array" in outcome.err) == (2, True)
        return
    assert all(outcome.json[key] == truth[key] for key in ("n", "m", "edges", "fingerprint"))
    assert truth["n"] - len(outcome.json["punctured"] or ()) == truth.get("sent", truth["n"])
    assert "not run" not in outcome.err


SV_ROWS = nested(H, "'{{{}}}")
NAMED_ROWS = ",\n".join(f"{at} => {tuple(row)}" for at, row in enumerate(H.tolist()))
SAME = {
    "systemverilog": f"localparam bit H [0:2][0:6] = '{{\n{SV_ROWS}}};",
    "sized cells": "parameter H [3][7] = '{" + nested(H, "'{{{}}}", "1'b{}") + "};",
    "named sizes": f"localparam M = 3, N = 7;\nconst bit H [M][N] = '{{{SV_ROWS}}};",
    "verilog rows": "wire [6:0] H [0:2] = {" + bits("7'b{}") + "};",
    "vhdl": "-- 1, 0 (rows)\npackage p is\n type t is array (0 to 2, 0 to 6) of integer;\n"
    f" constant H : t := (\n{nested(H, '({})', between=', -- a row, 1' + chr(10))});\nend package;",
    "vhdl bits": "CONSTANT H : t(0 to 2, 0 to 6) :=\n(" + nested(H, "({})", "'{}'") + ");",
    "vhdl strings": "constant H : rows_t := (" + bits('"{}"') + ");",
    "vhdl indices": f"constant N : integer := 7;\nconstant H : t := ({NAMED_ROWS});",
    "tuples": f"H = ({nested(H, '({})')})",
    "rust": f"pub const H: [[u8; 7]; 3] = [{nested(H, '[{}]')}];",
    "go": f"func main() {{\n H := [3][7]int{{{nested(H)}}}\n}}",
    "java": f"int[][] H = new int[][] {{{nested(H)}}};",
    "c with suffixes": f"unsigned H[3][7] = {{{nested(H, cell='0x{}')}}};",
    "returned": f"def matrix(rate):\n    return np.array({H.tolist()})\n",
    "reshaped": f"H = np.array([\n{WRAPPED}], dtype=int).reshape((3, -1))",
    "reshaped rows": f"H = np.array({H.reshape(7, 3).tolist()}).reshape(3, 7)",
    "reshaped and transposed": f"H = np.array({H.T.ravel().tolist()}).reshape(7, 3).T",
    "flat with sizes": f"#define M 3\n#define N 7\nchar H[M][N] = {{\n{WRAPPED}}};",
    "flat with a width": f"char H[][7] = {{\n{WRAPPED}}};",
    "flat in rows": f"char H[3 * 7] = {{\n{rows_of(H, ',', '{},' + chr(10))}}};",
    "pmatrix": f"% H\n$$\\mathbf{{H}} = {latex(H, 'pmatrix', end=chr(92) * 2)}.$$",
    "array": f"H=\\left[{latex(H, 'array', '{*{4}{c}|ccc}', chr(92) * 2 + '[2pt] ')}\\right]",
    "tabular": latex(H, "tabular", "{|c|c|}\\hline", " \\\\ \\hline\n"),
    "tabular with names": latex(
        [["", *(f"$v_{v}$" for v in range(7))], *([f"$c_{c}$", *H[c]] for c in range(3))],
        "tabular",
        "{c|c}",
    ),
    "latex transposed": f"H = {latex(H.T)}^{{\\mathsf{{T}}}}",
    "latex without zeros": latex(np.where(H, "\\mathbf{1}", "")),
    "numbers and weights": "3 7\n" + lists("{at} {weight} {columns}"),
    "numbers and weights from 1": lists("{at} {weight} {columns}", 1),
    "weights": "7 3\n" + lists("{weight} {columns}"),
    "labels": lists("row {at}: {columns}"),
    "labels with weights": lists("c{at} (weight {weight}): {columns}", 1),
    "colons twice": lists("{at}: {weight}: {columns}"),
    "numbers under a title": "check\tbits\n" + lists("{at}\t{columns}"),
    "numbers that repeat": lists("{at} {columns}"),
    "information bits": TEXTS["alist"] + "\n4\n0 1\n2 3\n",
}


@pytest.mark.parametrize("name", SAME)
def test_it_holds_the_matrix(name):
    reading = read(SAME[name])
    assert reading.code == CODE
    assert not any("not run" in notice for notice in reading.notices)


@pytest.mark.parametrize(
    "text",
    [
        "constant B : base_t(0 to 2, 0 to 3) := (" + nested(SHIFTS, "({})") + ");",
        "localparam logic signed [7:0] B [3][4] = '{"
        + nested(SHIFTS, "'{{{}}}", "8'sd{}").replace("8'sd-", "-8'sd")
        + "};",
        "H_b = " + latex(SHIFTS).replace("-1", "--"),
        latex(SHIFTS, "array", "{rrrr}").replace("-1", "$-$1"),
        latex(SHIFTS).replace("-1", ""),
    ],
)
def test_it_holds_the_shifts(text):
    assert read(text, lift=7).code == LIFTED


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"char H[] = {{\n{WRAPPED}}};", "flat array.*--format dense"),
        (f"char table[21] = {{{FLAT}}};", "flat array of 21"),
        (f"H = np.array([\n{WRAPPED}])\nH = H.reshape(m, n)", "flat array"),
        (f"int G[3][7] = {{{nested(G)}}};\nint H[] = {{{FLAT}}};", "among G, H"),
        (f"H = reshape([{FLAT}], 7, 3)';", "reshaped by code"),
        (f"H = np.array([{FLAT}]).reshape(3, 7, order='F')", "reshaped by code"),
        (f"H = np.array([{FLAT}]).reshape(4, 7)", "do not fit its reshape"),
        ("bit H [2][4] = '{'{1, 0, 1, 1}, '{4{1}}};", "not written as rows"),
        ("constant H : t := (1 => (1, 0, 1), 0 => (0, 1, 1));", "not written as rows"),
        ("constant H : t := ((1, 0, 1), others => (0, 1, 1));", "not written as rows"),
        (latex([[1, 0, "\\cdots", 1], [0, 1, "\\cdots", 1]]), "left out"),
        (latex([["I_3", "P^2", 0], [0, "I_3", "P^1"]]), "symbols"),
        (latex([[1, 0, "b", "c"], [0, 1, 1, 0], [1, 1, 0, 1]]), "line 2: .*found 'b'"),
        (latex(H) + "\\otimes I", "computed"),
        (latex(H)[:-9], "cut short"),
        (f"G = {latex(G)}, H_{{X}} = {latex(H)}", "among G, H_X"),
        (f"def g():\n  return {G.tolist()}\ndef h(z):\n  return {H.tolist()}", "among g, h$"),
        (f"def g():\n  use(\n{G})\ndef h(z):\n  use(\n{H})", "among (?!def)"),
        ("4 7\n" + lists("{at} {weight} {columns}"), "cut short"),
        (TEXTS["alist"] + "\n4\n0 1 2\n", "more lists than"),
        ("4 3 7\n" + rows_of(SHIFTS) + "1 1 0\n", "do not divide the 28 columns"),
    ],
    ids=lambda value: value if len(value) < 36 else "",
)
def test_a_refusal_gives_the_true_cause(text, cause):
    with pytest.raises(verifier.InputError, match=cause):
        read(text)


def test_the_lines_of_a_flat_array_are_rows_if_the_user_says_so():
    text = f"char H[] = {{\n{rows_of(H, ',', '{},' + chr(10))}}};"
    assert read(text, format="dense").code == CODE


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (SAME["verilog rows"], "leftmost digit is column 0"),
        (SAME["systemverilog"].replace("0:6", "6:0"), "count down"),
        (f"H = {H.tolist()}\nG = {G.tolist()}\nH[0][0] = 0\n", r"H\[0\]\[0\] = 0' was not run"),
        ("0 5 6\n1 4 7\n2 5 7\n3 4 6\n", "--skip-columns 1"),
    ],
)
def test_notices(text, notice):
    assert re.search(notice, " ".join(read(text, variable="H").notices))


def test_other_tables_and_questions_of_size_get_no_notice():
    text = f"H = {H.tolist()}\nG = {G.tolist()}\nm, n = H.shape\nk = 4\nH = {G.tolist()}"
    assert read(text, variable="H#1").notices == ()


@pytest.mark.parametrize("header", ["7 3 4", "7 4 3", "3 7 4", "4 7 3", "7\n3 4"])
def test_empty_blocks_bear_out_a_header_in_any_order(header):
    assert read(f"{header}\n{rows_of(SHIFTS)}").code == LIFTED


def test_a_file_cut_to_z_rows_is_not_given_another_header():
    with pytest.raises(verifier.InputError):
        read("4 7 3\n0 1 -1 2\n2 -1 0 1\n-1 0 0 2\n")


@pytest.mark.parametrize(("marks", "unsent"), [("1 0", range(14, 28)), ("0" + " 1" * 13, range(2))])
def test_marks_of_puncturing_divide_the_columns_evenly(marks, unsent):
    assert read(f"4 3 7\n{rows_of(SHIFTS)}\n{marks}\n").code.punctured == tuple(unsent)


def test_shifts_that_go_modulo_z_are_not_advised_to_be_scaled():
    shifts = np.random.default_rng(0).integers(0, 46, (3, 12))
    circulants = tuple((r, c, int(s) % 24) for (r, c), s in np.ndenumerate(shifts))
    plain, scaled = (read(rows_of(shifts), lift=24, base_lift=z) for z in (None, 96))
    assert plain.code == BaseMatrix(3, 12, 24, circulants).expand() != scaled.code
    assert "modulo Z = 24, as in 5G and WiMAX's rate 2/3 A" in plain.notices[0]
    assert "rate 2/3 A, drop --base-lift" in scaled.notices[0]
    assert not read(rows_of(2 * shifts), lift=24, base_lift=96).notices


def test_many_different_weights_are_summed_up(cli):
    columns = [*random_code(0, 40, 30).columns(), *(range(size) for size in range(1, 21))]
    verifier.save(Code.from_columns(columns, 30), "code.alist")
    assert "20 different, from 1 to 20, with mean 5.5" in cli("info", "code.alist").out
