import gzip
import io
import pickle
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings, strategies as st

import verifier
from tests.formats.samples import (
    ALIST,
    BANNER,
    BINARIES,
    CODE,
    COLUMNS,
    HEAD,
    ROWS,
    ROWS_FIRST,
    TEXTS,
    H,
    dense,
    pairs,
    read,
    saved,
)
from tests.formats.test_kinds import SAME
from tests.support import random_code, random_qc
from verifier.codes.code import BaseMatrix, Code
from verifier.formats import contents


@pytest.mark.parametrize("name", TEXTS)
def test_every_text_form_gives_the_same_matrix(name):
    text = TEXTS[name]
    forms = [
        text,
        text.rstrip(),
        text + "\n\n",
        text.replace("\n", "\r\n"),
        text.replace("\n", "\r"),
    ]
    forms += [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")]
    assert [read(form).code for form in forms] == [CODE] * len(forms)


@pytest.mark.parametrize(
    "data", [*BINARIES.values(), ALIST.encode("utf-16")], ids=[*BINARIES, "text"]
)
def test_binary_files_gzipped_and_from_standard_input(data, tmp_path, monkeypatch):
    (tmp_path / "h").write_bytes(data)
    assert verifier.load(tmp_path / "h") == CODE
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(data))))
    assert verifier.load("-") == CODE


QC = BaseMatrix(
    2, 4, 5, ((0, 0, 1), (0, 0, 3), (0, 2, 0), (0, 3, 4), (1, 0, 2), (1, 1, 0), (1, 3, 1))
)
SHIFTS = "1&3 -1 0 4\n2 0 -1 1\n"


@pytest.mark.parametrize(
    ("text", "options", "notice"),
    [
        ("4 2 5\n" + SHIFTS, {}, ""),
        ("2 4 5\n" + SHIFTS.replace("-1", "-"), {"lift": 5}, ""),
        (SHIFTS.replace("-1", "-11"), {"lift": 5}, ""),
        ("4 2 5\n" + SHIFTS.replace("2 0", "7 10"), {}, "modulo"),
        ("4 2 5\n" + SHIFTS + "\ndmin = 6\n1 2 3\n", {}, "ignored"),
        ("4 2 5\n" + SHIFTS + "\n1 1 1 0\n", {}, ""),
    ],
)
def test_base_matrices(text, options, notice):
    reading = read(text, **options)
    assert reading.code.base == QC
    assert notice in " ".join(reading.notices)
    assert bool(notice) == bool(reading.notices)
    # Row 4 of the first block row: shifts 1 and 3, then 0, then 4.
    assert reading.code.variables_of(4) == [0, 2, 14, 18]


def test_orientation_is_announced_and_can_be_overridden():
    assert not read(ALIST).notices
    assert "rows-first" in read(ROWS_FIRST).notices[0]
    assert read(ROWS_FIRST, orientation="columns-first").code.n == 3
    assert read(ALIST, orientation="rows-first").code.n == 3
    assert "square" in read("2 2\n2 2\n2 1\n1 2\n1 2\n2\n1\n1 2\n").notices[0]
    assert "more rows" in read(saved(np.save, H.T)).notices[0]


def test_symmetric_matrix_market_matches_scipy():
    square = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]])
    for matrix in (square, scipy.sparse.coo_array(square)):
        data = saved(scipy.io.mmwrite, matrix, symmetry="symmetric")
        assert read(data).code == Code(3, 3, *np.nonzero(square))


BAD = [
    (ALIST[:-8], "line 13: the file is cut short in its second half"),
    (HEAD + COLUMNS[:8], "line 6: the file is cut short in its first half"),
    (ALIST.replace("2 3 7", "1 3 7"), "line 14: the two halves disagree"),
    (ALIST.replace("2 3 7", "2 3 8"), "line 14: index 8 is out of range"),
    (ALIST.replace("2 3 7", "2 3 3"), "line 14: the entry 3 is repeated"),
    (ALIST.replace("3 7 0", "x 7 0"), "line 14: expected a number but found 'x'"),
    (ALIST.replace("1 0\n", "1 2\n"), "line 9: this list has 2"),
    (ALIST.replace("4 4 3", "4 4 4"), "line 4: the weight lines disagree"),
    (HEAD.replace("4 4 3", "4 3 4") + COLUMNS, "line 4: weight number 2"),
    (ALIST + "1 2\n", "line 15: there are more lists"),
    (ALIST.replace("7 3\n", "7 3 16\n", 1), "line 1: this code is over GF(16)"),
    ("9000000 3\n2 4\n2 2 2 2\n", "line 1: 3 rows by 9,000,000 columns is over the limit"),
    ("4 2 99999999\n" + SHIFTS, "over the limit"),
    ("4 3 5\n" + SHIFTS, "line 3: the file is cut short"),
    ("4 1 5\n" + SHIFTS, "line 3: the header announces only 1"),
    ("4 2 5\n" + SHIFTS.replace("1&3", "1&6"), "line 2: a sum of circulants has a shift repeated"),
    (SHIFTS, "--lift Z"),
    ("1 2 4 8 16\n5 10 20 9 18\n", "--format rows1) or a QC base matrix (choose with --lift Z"),
    ("1 2\n2 3\n3 4\n", "--format coo1) or rows of weight 2 (choose with --format rows1"),
    ("9 3\n" + ROWS.replace(" 0", ""), "--format rows0 (zero-based) or --format rows1"),
    ("7 4\n" + ROWS, "line 4: the header announces 7 by 4"),
    (dense(" ").replace("0 1 0\n", "0 2 0\n"), "line 2: found 2, but entries must be 0 or 1"),
    (dense(" ").replace("0 1 0\n", "0 0.5 0\n"), "line 2: found 0.5"),
    (dense(" ")[:-5], "line 3: this row has 5 entries"),
    (dense(" ").replace("1", "l", 1), "line 1: expected a number"),
    (dense("").replace("1", "l", 1), "line 1: expected a number"),
    (dense(" ")[:-2] + "x\n", "line 3: expected a number"),
    ("1,,1,1\n,1,1,1\n1,1,,1\n", "a cell is empty"),
    (dense(",").replace("1", "#DIV/0!", 1), "line 1: expected a number"),
    (dense(",").replace("1", "###", 1), "line 1: expected a number"),
    ("about " + pairs(0, "{},{}\n"), "line 1: expected a number"),
    (str(H)[:-12], "brackets do not close"),
    (np.array2string(np.eye(9, dtype=int), threshold=5), "found '...'"),
    (pairs(0) + "2 6\n", "line 12: the entry 6 is repeated"),
    (BANNER + "pattern general\n3 7 12\n" + pairs(1), "line 13: the file is cut short"),
    (BANNER + "integer general\n3 7 11\n" + pairs(1, "{} {} 3\n"), "line 3: found 3"),
    (
        BANNER + "pattern general\n3 7 99999999999\n",
        "line 2: 99,999,999,999 ones is over the limit",
    ),
    ("\n<!DOCTYPE html>\n<html>1 0 1", "line 2: this is a web page"),
    ("", "no rows of numbers"),
    (b"\x7fELF\0\1\2", "binary data"),
    (BINARIES["pchk"][:-4], "cut short"),
    (BINARIES["npy"][:-9], "not a whole npy"),
    (saved(np.save, np.array([[print]])), "never loaded"),
    (saved(np.savez, a=H, b=H.T), "--variable among a, b"),
    (saved(scipy.io.savemat, {"G": H, "H": H}), "--variable among G, H"),
    (BINARIES["mat"][:200], "MATLAB"),
    (pickle.dumps(H), "binary data"),
]


@pytest.mark.parametrize(("data", "cause"), BAD, ids=[cause for _, cause in BAD])
def test_bad_input_names_the_file_the_line_and_the_cause(cli, tmp_path, data, cause):
    (tmp_path / "bad.txt").write_bytes(data.encode() if isinstance(data, str) else data)
    outcome = cli("certify", "bad.txt")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert outcome.err.startswith("error: bad.txt")
    assert cause in outcome.err


def test_options_choose_between_readings():
    assert read("1 2\n2 3\n3 4\n", format="rows1").code.edges == 6
    assert read("1 2\n2 3\n3 4\n", format="coo1").code.edges == 3
    assert read(saved(scipy.io.savemat, {"G": H.T, "H": H}), variable="H").code == CODE


def test_an_oversized_gzip_is_refused_before_it_is_held(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MAX_BYTES", 2**26)
    (tmp_path / "h.gz").write_bytes(gzip.compress(b"0 " * 2**20) * 100)
    tracemalloc.start()
    with pytest.raises(verifier.InputError, match="over the limit"):
        verifier.load(tmp_path / "h.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**25


SAMPLES = [*(text.encode() for text in TEXTS.values()), f"4 2 5\n{SHIFTS}".encode()]
SAMPLES += [text.encode() for text in SAME.values() if isinstance(text, str)]
SAMPLES += [data for name, data in BINARIES.items() if name != "mat"]
JUNK = st.sampled_from(
    [b"", b"\n", b" ", b"0", b"1", b"7", b"-1", b"&", b",", b"[", b"]", b"x", b"1e999", b"9" * 30]
) | st.binary(max_size=2)
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 2, 5, 9999]), JUNK), min_size=1, max_size=3
)


def damaged(data, edits):
    for where, length, junk in edits:
        at = int(where * len(data))
        data = data[:at] + junk + data[at + length :]
    return data


@settings(max_examples=4000, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(SAMPLES),
    DAMAGE,
    st.sampled_from([None] * 9 + ["alist", "qc", "dense", "rows", "coo", "mtx", "dvb"]),
    st.sampled_from(
        [{}] * 5 + [{"lift": 7}, {"skip_rows": 1, "skip_columns": 1}, {"length": 1440}]
    ),
)
@pytest.mark.slow
def test_damage_gives_a_matrix_or_our_error(data, edits, format, options):
    try:
        code = read(damaged(data, edits), format=format, **options).code
    except verifier.InputError as error:
        assert str(error)
    else:
        assert code.to_scipy().nnz == code.edges


def test_no_single_slip_in_an_alist_gives_another_matrix(tmp_path):
    code = random_code(0, 14, 9, (2, 3))
    verifier.save(code, tmp_path / "h.alist")
    data, accepted = (tmp_path / "h.alist").read_bytes(), 0
    for at in range(len(data)):
        for junk, length in [(b"", 1), (b"", 9999), (b"\n", 0), (b"1", 0), (b"2", 1), (b" ", 1)]:
            try:
                reading = read(data[:at] + junk + data[at + length :])
            except verifier.InputError:
                continue
            accepted += 1
            # Three numbers or fewer are too few to be known for an alist.
            assert reading.code == code or at < 9, (at, junk, length)
    assert accepted


@pytest.mark.parametrize(
    "extension", ["alist", "mtx", "npz", "mat", "txt", "csv", "alist.gz", "qc"]
)
@pytest.mark.sampled
def test_round_trips_keep_the_fingerprint(cli, extension):
    codes = [
        random_qc(0, 3, 5, 7, (0, 1, 2)),
        random_qc(1, 3, 3, 4),
        random_qc(4, 4, 7, 7),
        random_qc(2, 2, 3, 3),
        random_qc(3, 1, 2, 9, (2,)),
    ]
    if extension != "qc":
        codes += [random_code(1, 20, 12, (0, 1, 4)), CODE]
    for code in codes[: 1 if extension == "mat" else None]:
        verifier.save(code, "in.npz")
        assert cli("convert", "in.npz", f"out.{extension}").status == 0
        assert cli("info", f"out.{extension}", "--json").json["fingerprint"] == code.fingerprint


def test_the_written_alist_is_padded_and_a_tall_one_gets_a_warning(tmp_path):
    verifier.save(CODE, tmp_path / "h.alist")
    assert (tmp_path / "h.alist").read_text() == ALIST
    with pytest.warns(verifier.MatrixWarning, match="--orientation columns-first"):
        verifier.save(H.T, tmp_path / "h.alist")
    assert verifier.load(tmp_path / "h.alist", orientation="columns-first").n == 3


def test_a_name_in_the_code_page_of_windows_is_still_a_name():
    data = "int Prüf[2][3] = {{1,\xa01,0},{0,1,1}}; // “H”".encode("cp1252")
    assert list(read(data).code.rows()) == [[0, 1], [1, 2]]
