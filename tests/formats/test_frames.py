"""LLRs and bits as people store them."""

import gzip
import io
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import verifier
from tests.support import ROOT, random_code
from verifier import MinSum, Quantizer

FRAMES = ROOT / "tests/fixtures/frames"
EXPECTED = {one["file"]: one for one in json.loads((FRAMES / "expected.json").read_text())}
CODE = random_code(0, 24, 12)
LLRS = np.random.default_rng(0).integers(-7, 8, (5, CODE.n))


@pytest.fixture
def run_entry(cli):
    shutil.copytree(FRAMES, ".", dirs_exist_ok=True)
    return lambda file, *more: cli(*EXPECTED[file]["command"].split(), *more)


def counts_of(outcome):
    frames = outcome.json["frames"]
    columns = {key: [one[key] for one in frames] for key in ("iterations", "bit_errors")}
    return {"frames": len(frames), "converged": sum(one["converged"] for one in frames), **columns}


@pytest.mark.parametrize(
    "file", ["control-integers.txt", "llrs-float.txt", "llrs-column.txt", "llrs.npy", "llrs.mat"]
)
def test_llrs_are_read_as_they_are_stored(run_entry, file):
    outcome = run_entry(file, "--json")
    assert (counts_of(outcome), outcome.err) == (EXPECTED[file]["right"], "")


@pytest.mark.parametrize(("file", "layout"), [("llrs.int8", "int8"), ("llrs.mem", "hex8-right")])
def test_raw_bytes_and_hexadecimal_need_their_layout(run_entry, file, layout):
    refused = run_entry(file)
    assert (refused.status, "--layout" in refused.err) == (2, True)
    assert counts_of(run_entry(file, "--layout", layout, "--json")) == EXPECTED[file]["right"]


def test_reversed_signs_are_named(run_entry):
    right = EXPECTED[file := "llrs-positive-is-1.txt"]["right"]
    outcome = run_entry(file, "--json")
    assert right["as_documented"].items() <= counts_of(outcome).items()
    assert f"{right['notice']}; if a positive LLR says 1, give --positive-is 1" in outcome.err
    outcome = run_entry(file, "--positive-is", 1, "--json")
    assert (counts_of(outcome), outcome.err) == (right["with_signs_reversed"], "")


def test_reversed_signs_are_named_without_the_words_if_a_row_is_odd():
    llrs = [one.llrs for one in verifier.decode_frames("tanner155", ebn0=5, frames=4).frames]
    with pytest.warns(verifier.MatrixWarning, match="reversed; drop --positive-is 1"):
        verifier.decode_frames("tanner155", llrs, positive_is=1)


@pytest.mark.parametrize("file", ["information-stream.txt", "information-fillers.txt"])
def test_information_bits_are_read_as_they_are_stored(run_entry, file):
    assert run_entry(file).status == 0
    assert Path("out.txt").read_text().replace(" ", "").split() == EXPECTED[file]["right"]["words"]


def test_the_largest_block_of_base_graph_2_is_encoded_as_the_standard_does(run_entry):
    right = EXPECTED[file := "information-5g.txt"]["right"]
    assert run_entry(file).status == 0
    assert Path("out.txt").read_text().replace(" ", "").strip()[2 * 384 :] == right["sent_bits"]
    for name, size in right["other_sizes"].items():
        source = verifier.example(name).built_in.source
        assert source.endswith(f"base graph {size['base_graph']} at the lift {size['lift']}")


def test_a_row_of_column_numbers_is_no_frame(run_entry):
    outcome = run_entry("numbered-columns.csv", "--json")
    assert (counts_of(outcome)["frames"], "line 1 numbers the columns" in outcome.err) == (2, True)


def test_a_generator_matrix_is_named_and_its_cycles_get_a_limit(run_entry, monkeypatch):
    monkeypatch.setattr("verifier.structure.facts._DENSE_CYCLE_SECONDS", 0)
    outcome, right = run_entry("generator.qc", "--json"), EXPECTED["generator.qc"]["right"]
    assert "probably a generator matrix" in outcome.err.splitlines()[0]
    assert (outcome.status, outcome.json["unknown"]) == (3, ["cycles"])
    assert (outcome.json["rank"], outcome.json["girth"]) == (right["rank"], right["girth"])


def lines(rows, between=" ", end="\n", cell=str):
    return "".join(between.join(map(cell, row)) + end for row in rows)


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def version_7_3(stream):
    with h5py.File(stream, "w", userblock_size=512) as file:
        file["llr"] = LLRS.astype(float)
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


def packed(row, bits):
    return (
        f"{sum(int(v) % 2**bits << bits * at for at, v in enumerate(row)):0{len(row) * bits // 4}x}"
    )


NUMBERED = [["", *range(CODE.n)], *([at, *row] for at, row in enumerate(LLRS))]
FORMS = {
    "titled": ("LLRs [4 bits]\n\n# a comment\n" + lines(LLRS, "\t", "\r\n\r\n"), None),
    "semicolons": (lines(LLRS, ";", cell="{},00".format), None),
    "decimal commas": (lines(LLRS, cell="{},0".format), None),
    "exponents": (lines(LLRS, ", ", ",\n", "{:.3e}".format), None),
    "pandas": (lines(NUMBERED, ","), None),
    "a series": (",0\n" + lines(enumerate(LLRS.ravel()), ","), None),
    "named rows": (lines([f"frame{at}", *row] for at, row in enumerate(LLRS)), None),
    "json": (json.dumps(LLRS.tolist(), indent=1), None),
    "matlab": ("llr = [" + lines(LLRS, end=";\n") + "];", None),
    "one line": (lines([LLRS.ravel()], ",", ""), None),
    "a column": (lines(LLRS.reshape(-1, 1)), None),
    "utf-16": (lines(LLRS).encode("utf-16"), None),
    "gzip": (gzip.compress(lines(LLRS).encode(), mtime=0), None),
    "npy": (saved(lambda to: np.save(to, LLRS.astype(">f4"))), None),
    "npy by columns": (saved(lambda to: np.save(to, np.asfortranarray(LLRS))), None),
    "npy transposed": (saved(lambda to: np.save(to, LLRS.T)), None),
    "npy transposed by rows": (saved(lambda to: np.save(to, LLRS.T.copy())), None),
    "npy in batches": (saved(lambda to: np.save(to, LLRS[:, None])), None),
    "npz": (saved(lambda to: np.savez(to, snr=3.5, llr=LLRS, bits=LLRS < 0)), None),
    "mat": (saved(lambda to: savemat(to, {"run": {"llr": LLRS.T, "bits": LLRS.T < 0}})), None),
    "mat 7.3": (saved(version_7_3), None),
    "int16": (LLRS.astype("<i2").tobytes(), "int16"),
    "float32": (LLRS.astype("<f4").tobytes(), "float32"),
    "hex": (lines(LLRS % 32, cell="{:x}".format), "hex5"),
    "hex frames": (lines([packed(row, 5)] for row in LLRS), "hex5-right"),
    "hex bus": (lines([f"0x{packed(part[::-1], 4)}"] for part in LLRS.reshape(-1, 8)), "hex4-left"),
}


@pytest.fixture
def read(tmp_path):
    def read_back(contents, layout=None, **options):
        (path := tmp_path / "frames").write_bytes(
            contents if isinstance(contents, bytes) else contents.encode()
        )
        result = verifier.decode_frames(CODE, path, layout=layout, iterations=1, **options)
        return [list(frame.llrs) for frame in result.frames]

    return read_back


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr("verifier.formats.frames.sources._CHARACTERS", 150)
    monkeypatch.setattr("verifier.formats.frames.sources._CHARACTERS_PER_VALUE", 0)
    monkeypatch.setattr("verifier.formats.frames.layouts.VALUES_AT_ONCE", 7)
    monkeypatch.setattr("verifier.api.frame_sources.batch_size", lambda _: 2)


@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_frames_whole_or_in_pieces(read, request, monkeypatch, name):
    assert read(*FORMS[name]) == LLRS.tolist()
    request.getfixturevalue("small_pieces")
    if name not in ("one line", "a column", "a series", "hex", "hex frames", "hex bus"):
        monkeypatch.setattr("verifier.formats.frames.sources._CHARACTERS", 350)
    assert read(*FORMS[name]) == LLRS.tolist()


@pytest.mark.parametrize(
    ("contents", "layout", "words"),
    [
        ("", None, "no rows of numbers"),
        (lines([range(CODE.n)]), None, "only column numbers"),
        (lines(LLRS.T), None, "line 1: found 5 LLRs, but a frame needs 24"),
        (lines(LLRS.reshape(-1, 1)[1:]), None, "found 119 LLRs"),
        (lines(LLRS) + "\n" * 400 + lines(LLRS[:, 1:]), None, "line 406: found 23 LLRs"),
        (lines(LLRS) + "\n" * 400 + lines(LLRS * 2), None, "line 406: the LLR 10 of bit 0"),
        ("5 2- 2- " * 8 + "\n" + lines(LLRS), None, "line 1: expected a number but found '2-'"),
        (lines(LLRS * 0.5), None, "whole numbers; give a quantizer"),
        (FORMS["gzip"][0][:-9], None, "gzip data is damaged"),
        (FORMS["npy"][0][:-96], None, "not a whole npy file"),
        (FORMS["npy"][0] * 2, None, "more follows its array"),
        (FORMS["npy"][0], "int8", "drop --layout"),
        (saved(lambda to: np.save(to, LLRS * 1j)), None, "real numbers"),
        (
            saved(lambda to: np.save(to, LLRS * np.nan)),
            None,
            "in frame 0, counted from 0: the LLR of bit 0 is not",
        ),
        (saved(lambda to: np.save(to, np.array([{}]))), None, "never loaded"),
        (saved(lambda to: np.savez(to, a=LLRS, b=LLRS)), None, "name one, as in FILE:a"),
        (FORMS["int16"][0], None, "--layout"),
        (FORMS["int16"][0][:-1], "int16", "ends within a value"),
        (FORMS["int16"][0], "msb-first", "for single bits"),
        (FORMS["hex"][0], None, "--layout"),
        (FORMS["hex"][0].replace(" ", "\n"), None, "--layout"),
        (FORMS["hex"][0], "hex4", "2 digits, and not 1"),
        ("3f\n", "hex5", "more than 5 bits"),
        ("00\n@10\n", "hex5", "line 2: found '@'"),
        (FORMS["hex frames"][0], "hex8-right", "found 15 LLRs"),
        (FORMS["hex"][0], "hex", "the layout must be one of"),
    ],
    ids=lambda one: str(one)[:24],
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, small_pieces, contents, layout, words):
    with pytest.raises(verifier.InputError, match=words):
        read(contents, layout)


def test_an_array_of_a_file_can_be_named(tmp_path):
    np.savez(tmp_path / "two.npz", a=LLRS, b=LLRS[:2])
    assert len(verifier.decode_frames(CODE, f"{tmp_path}/two.npz:b", iterations=1).frames) == 2


@pytest.mark.filterwarnings("ignore:.*signs look reversed")
def test_a_stream_lists_all_columns_or_those_that_are_sent(read):
    """Five frames of all columns are as long as six of the sent ones."""
    punctured, llrs = MinSum(punctured=range(4)), LLRS * (np.arange(CODE.n) > 3)
    assert read(lines(llrs.reshape(-1, 1)), decoder=punctured) == llrs.tolist()
    assert read(lines(llrs[:2, 4:].reshape(-1, 1)), decoder=punctured) == llrs[:2].tolist()
    with pytest.warns(verifier.MatrixWarning, match="read as the sent bits alone"):
        assert len(read(lines(LLRS.reshape(-1, 1)), decoder=punctured)) == 6
    with pytest.raises(verifier.InputError, match="may be 5 frames of all bits, or 6"):
        read(lines(LLRS.reshape(-1, 1)), decoder=MinSum(shortened=range(4)))


@pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")
@pytest.mark.parametrize(
    ("quantizer", "truth"),
    [
        (Quantizer(llr_step=0.5), [1, -1, 0, 3, 7, -7]),
        (Quantizer(gain=4, llr_bits=5), [1, -1, 0, 6, 15, -15]),
        (Quantizer(cuts=[0.3], levels=[2, 6]), [2, -2, 2, 6, 6, -6]),
    ],
)
def test_min_sum_takes_real_numbers_through_a_quantizer(read, quantizer, truth):
    assert read("0.25 -0.25 0.1 1.4 50 -Inf " * 4, quantizer=quantizer) == [truth * 4]
    assert read("1 -2 0 3 1 1 " * 4, quantizer=quantizer) == [[1, -2, 0, 3, 1, 1] * 4]


def test_our_own_vectors_are_read_back(cli):
    asked = "decode", "nr-k40-n100", "--bits", 5, "--json"
    drawn = cli(*asked, "--ebn0", 2, "--frames", 5, "--vectors", "v").json["frames"]
    again = *asked, "--llrs", "v/channel.hex", "--sent", "v/sent.hex"
    assert "--layout" in cli(*again).err
    assert cli(*again, "--layout", "hex5").json["frames"] == drawn


@pytest.mark.parametrize(
    ("contents", "layout"),
    [
        (b"\x0d\xf0\x01", "msb-first"),
        (b"\xb0\x0f\x80", "lsb-first"),
        (b"0df 001", "hex1-left"),
        (b"fb0\n800", "hex1-right"),
    ],
)
def test_packed_bits_are_read_by_their_layout(tmp_path, contents, layout):
    (tmp_path / "bits").write_bytes(contents)
    encoder, bits = verifier.Encoder(CODE), [int(one) for one in "000011011111000000000001"]
    assert encoder.encode(tmp_path / "bits", layout).tolist() == encoder.encode(bits).tolist()
    assert encoder.encode(bits)[:, encoder.information].ravel().tolist() == bits


def test_the_words_sent_must_match_the_frames(small_pieces):
    with pytest.raises(verifier.InputError, match="5 frames of LLRs, but 4 words sent"):
        verifier.decode_frames(CODE, LLRS, sent=0 * LLRS[:4])
    with pytest.raises(verifier.InputError, match="word 4 of those sent is no codeword"):
        verifier.decode_frames(CODE, LLRS, sent=np.eye(5, CODE.n, -3))
