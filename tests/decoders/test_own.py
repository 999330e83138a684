"""A decoder of the user's own: what it gets, how it may fail, and the examples."""

import json
import pickle
import signal
import textwrap

import numpy as np
import psutil
import pytest

import verifier
from tests.processes import is_gone, start, wait_until
from tests.support import ROOT, tool
from verifier import MinSum, OwnDecoder

EXAMPLES = ROOT / "examples/decoders"
READS = ROOT / "tests/fixtures/channels/three_reads.csv"
CHIP = "--bits 5 --sum-bits 8 --offset 1 --schedule layered --twos-complement sums --ties zero"
AS_CHIP = ["--decoder", f"{EXAMPLES}/chip.py:make", "--decoder", "min-sum", *CHIP.split()]


def model(folder, body, making="pass", name="model.py"):
    source = "import os, pickle, time\nimport numpy as np\ncalls = []\ndef make(h):\n"
    source += f"    {making}\n    def decode(llrs):\n{textwrap.indent(body, ' ' * 8)}\n"
    source += "    return decode\n"
    (folder / name).write_text(source)
    return f"{name}:make"


@pytest.mark.parametrize(
    ("options", "kind", "magnitudes"),
    [
        (["--alpha", 0.1], np.float32, [np.log(9)]),
        (["--alpha", 0.1, "--channel", 4], np.int8, [4]),
        (["--ebn0", 0, "--gain", 2, "--llr-bits", 3], np.int8, [0, 1, 2, 3]),
        (["--channel-table", READS], np.int8, [3, 8]),
        (["--ebn0", 0, "--modulation", "16qam"], np.float32, None),
    ],
)
@pytest.mark.sampled
def test_it_gets_the_matrix_and_the_llrs_that_the_manual_says(
    cli, tmp_path, options, kind, magnitudes
):
    name = model(tmp_path, "pickle.dump((h, llrs), open('seen', 'wb'))\nreturn llrs < 0")
    columns = "--punctured", "0,1", "--shortened", "2"
    outcome = cli(
        "simulate", "tanner155", "--decoder", name, *options, *columns, "--max-frames", 64, "--json"
    )
    (point,), (h, llrs) = outcome.json["points"], pickle.loads((tmp_path / "seen").read_bytes())
    assert (point["mean_iterations"], point["iteration_counts"]) == (None, {})
    assert type(h).__name__ == "csr_array" and verifier.load(h) == verifier.load("tanner155")
    assert (llrs.dtype, llrs.shape) == (kind, (64, 155))
    assert not llrs[:, :2].any() and (llrs[:, 2] == (127 if kind is np.int8 else 1e6)).all()
    assert 0.3 < (llrs < 0).mean() < 0.6
    assert magnitudes is None or np.unique(np.abs(llrs[:, 3:])) == pytest.approx(magnitudes)


def test_each_worker_makes_it_once_and_none_outlives_the_call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model(
        tmp_path,
        "return llrs < 0, np.full(len(llrs), 3)",
        "print(os.getpid(), file=open('made', 'a'))",
    )
    asked = {"ebn0": [10, 11], "decoder": "model:make", "frame_errors": 1000}
    result = verifier.simulate("tanner155", jobs=2, **asked)
    workers = (tmp_path / "made").read_text().split()
    assert len(workers) == len(set(workers)) == 2
    assert not any(psutil.pid_exists(int(one)) for one in workers)
    assert result == verifier.simulate("tanner155", jobs=1, **asked)
    for point in result.points:
        assert point.ber == pytest.approx(point.alpha, rel=0.1)
        assert point.iteration_counts == {3: point.frames}


@pytest.mark.parametrize(
    ("body", "making", "message"),
    [
        ("os.kill(os.getpid(), 11)", "pass", "crashed its process (Segmentation fault"),
        (
            "raise ValueError('no\\x1b luck')",
            "pass",
            "raised ValueError in model.py, line 7: no\\x1b luck",
        ),
        ("raise SystemExit(0)", "pass", "raised SystemExit"),
        ("pass", "import missing", "raised ModuleNotFoundError in model.py, line 5"),
        ("pass", "return 3", "must return the function"),
        ("pass", "pass", "returned None"),
        ("return (llrs < 0)[:, 1:]", "pass", "returned the shape (64, 154)"),
        ("return llrs < 0, [1, 2]", "pass", "iterations of the shape (2,)"),
        ("return 1 - 2 * (llrs < 0)", "pass", "returned the bit -1"),
        ("return llrs * np.nan", "pass", "returned the bit nan"),
    ],
)
def test_one_that_fails_gives_exit_2_and_its_own_message(cli, tmp_path, body, making, message):
    name = model(tmp_path, body, making)
    outcome = cli("simulate", "tanner155", "--decoder", name, "--ebn0", 3, "--max-frames", 64)
    assert outcome.status == 2
    assert f"the decoder {name} " in outcome.err and message in outcome.err


@pytest.mark.parametrize("command", [["simulate", "--ebn0", "0,30"], ["floor", "--ebn0", 0]])
def test_finished_points_are_kept(cli, tmp_path, command):
    """It fails at the second point of `simulate`, and in the second round of `floor`."""
    body = "calls.append(1)\nassert np.abs(llrs).max() < 100 and len(calls) < 6\nreturn llrs < 0"
    asked = "--decoder", model(tmp_path, body), "--jobs", 1, "--csv", "rates.csv", "--json"
    outcome = cli(command[0], "tanner155", *command[1:], *asked)
    assert outcome.status == 2 and "AssertionError" in outcome.err
    assert [(one["ebn0"], one["frame_errors"]) for one in outcome.json["points"]] == [(0, 100)]
    assert len((tmp_path / "rates.csv").read_text().splitlines()) == 2


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["timeout", "interrupt", "kill"])
def test_one_that_hangs_is_ended(tmp_path, ending):
    body = (
        "if np.abs(llrs).max() > 100:\n    open('hung', 'w')\n    while True: pass\nreturn llrs < 0"
    )
    asked = "--decoder", model(tmp_path, body), "--ebn0", "0,30", "--json"
    process = start(
        "simulate", "tanner155", *asked, *["--timeout", 8] * (ending == "timeout"), cwd=tmp_path
    )
    wait_until((tmp_path / "hung").exists)
    workers = process.children()
    if ending != "timeout":
        process.send_signal(signal.SIGINT if ending == "interrupt" else signal.SIGKILL)
    out, _ = process.communicate(timeout=120)
    assert workers and wait_until(lambda: all(map(is_gone, workers)))
    if ending != "kill":
        assert [point["frame_errors"] for point in json.loads(out)["points"]] == [100, 0]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("certify", "nothing is certified"),
        ("capability", "nothing is certified"),
        ("repair -o out.alist", "nothing is certified"),
        ("batch -o out", "nothing is certified"),
        ("decode --pattern 1,2", "second --decoder"),
        ("decode --weight 2 --failures f.csv", "one built-in decoder"),
        ("decode --ebn0 2 --frames 2 --vectors out", "vectors are for"),
        ("simulate --ebn0 2 --bits 5", "--llr-bits"),
        ("simulate --ebn0 2 --iterations 5", "no option --iterations"),
        ("simulate --ebn0 2 --csv model.py", "input"),
        ("simulate --ebn0 2 --decoder model.py", "model.py:make"),
        ("simulate --ebn0 2 --decoder missing.py:make", "cannot find"),
    ],
)
def test_what_it_cannot_do_is_refused_before_it_is_loaded(cli, tmp_path, command, cause):
    (tmp_path / "model.py").write_text("open('loaded', 'w')")
    verb, *options = command.split()
    outcome = cli(verb, "tanner155", "--decoder", "model.py:make", *options)
    assert outcome.status == 2 and cause in outcome.err
    assert not (tmp_path / "loaded").exists()


def test_no_stored_file_loads_code(cli, tmp_path):
    name = model(tmp_path, "return llrs < 0")
    saved = cli("simulate", "tanner155", "--decoder", name, "--ebn0", 0, "--json")
    (tmp_path / "saved.json").write_text(saved.out)
    (tmp_path / "model.py").write_text("open('loaded', 'w')")
    assert cli("plot", "saved.json", "-o", "rates.png").status == 0
    certificate = cli("certify", "tanner155", "--errors", 1, "--engine", "search", "--json").json
    certificate["decoder"] = saved.json["points"][0]["decoder"]
    (tmp_path / "certificate.json").write_text(json.dumps(certificate))
    assert cli("check", "certificate.json", "tanner155").status != 0
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize(
    "frames",
    [
        "--ebn0 1.5 --frames 300",
        "--ebn0 4 --modulation 16qam --frames 300 --punctured 20",
        "--weight 2 --channel 4",
        "--pattern 0,2,12,77,139 --channel 4",
    ],
)
@pytest.mark.sampled
def test_the_c_model_decides_as_its_built_in_setting_does(cli, frames):
    tool("cc")
    outcome = cli("decode", "tanner155", *AS_CHIP, *frames.split(), "--json")
    assert outcome.status == 0 and not outcome.json["different_bits"]
    assert outcome.json["agreeing"] in (300, 11_935, 1)
    assert outcome.json["failing"] > 0 or "--channel" in frames


def test_a_comparison_ends_on_the_first_frame_whose_decisions_differ(cli):
    tool("cc")
    asked = "decode", "tanner155", "--ebn0", 4, "--frames", 500, "--llr-bits", 5, "--json"
    outcome = cli(*asked, *AS_CHIP, "--iterations", 3)
    alone = cli(*asked, *AS_CHIP[2:]).json["frames"]
    first = next(at for at, frame in enumerate(alone) if frame["iterations"] > 3)
    assert (outcome.status, outcome.json["agreeing"]) == (1, first) and first
    assert [frame["converged"] for frame in outcome.json["frames"]] == [True, False]
    assert len(outcome.json["different_bits"]) == outcome.json["frames"][1]["bit_errors"]
    assert f"of frame {first}." in cli(*asked[:-1], *AS_CHIP, "--iterations", 3).out


def test_a_test_of_patterns_counts_what_a_sweep_does_and_is_called_a_test(cli):
    tool("cc")
    code = verifier.load("ccsds-tc-128")
    own = OwnDecoder(name=f"{EXAMPLES}/chip.py:make", channel=2)
    result = verifier.try_patterns(code, 2, decoder=own)
    rules = MinSum(
        bits=5, sum_bits=8, offset=1, schedule="layered", twos_complement=["sums"], ties="zero"
    )
    assert (result.decoded, result.complete) == (8128, True)
    assert result.failures <= verifier.sweep(code, 2, decoder=rules).failures
    hard = cli("decode", "k44", "--weight", 3, "--decoder", own.name, "--channel", 1)
    assert hard.status == 1 and hard.out.startswith("Test: ") and "no guarantee" in hard.out
    found = verifier.try_patterns("k44", 3, decoder=OwnDecoder(name=own.name, channel=2))
    assert verifier.try_patterns("cube", 3, decoder="gallager-a").failures == 8
    for pattern, word in zip(found.examples, found.example_words, strict=True):
        assert verifier.decode("k44", pattern, decoder=rules, sent=word).failed


@pytest.mark.slow
def test_the_floor_of_the_c_model_is_that_of_its_built_in_setting(cli):
    tool("cc")
    asked = "tanner155", "--gain", 6, "--llr-bits", 5
    point = "--ebn0", 7, "--rounds", 8, "--max-frames", 1000
    own, built_in = cli("floor", *asked, *AS_CHIP, *point, "--out", "out", "--json").json["points"]
    assert own["status"] == built_in["status"] == "estimated"
    assert (own["fer"], own["ber"]) == pytest.approx((built_in["fer"], built_in["ber"]), rel=0.3)
    for number in (1, 2):
        saved = "--llrs", f"out/point-{number}.llrs", "--sent", f"out/point-{number}.sent"
        result = cli("decode", *asked, *AS_CHIP, *saved, "--json").json
        assert result["agreeing"] == result["failing"] > 0 and not result["different_bits"]


@pytest.mark.slow
@pytest.mark.parametrize("example", ["column_layered", "flipping_first", "with_ldpc"])
def test_each_example_decodes_about_as_well_as_sum_product(example):
    both = [f"{EXAMPLES}/{example}.py:make", "sum-product"]
    own, best = verifier.simulate("wifi-648-r56", ebn0=3.6, decoder=both, frame_errors=50).points
    assert best.fer / 2 < own.fer < 4 * best.fer < 0.5


@pytest.mark.slow
def test_a_ranking_and_a_repair_take_it_and_certify_a_built_in_decoder(
    cli, tmp_path, brief_designs
):
    tool("cc")
    asked = *AS_CHIP[:2], "--ebn0", 7, "--gain", 6, "--llr-bits", 5, "--errors", 1, "--json"
    outcome = cli("repair", "tanner155", "--keep-qc", "--goal", "floor", *asked, "-o", "new.qc")
    assert outcome.status == 0 and "the certificate is for the nearest setting" in outcome.err
    assert outcome.json["certificate"]["decoder"]["name"] == "min-sum"
    ranking = "batch", "tanner155", "new.qc", "--rank", "floor", "-o", "report"
    rows = cli(*ranking, *asked).json["results"]
    old, new = (row["floor"] for row in rows)
    assert old["decoder"]["name"] == new["decoder"]["name"] == AS_CHIP[1]
    assert rows[1]["best_rank"] == 1 and new["fer"] < old["low"]
    broken = cli(*ranking, "--decoder", model(tmp_path, "1 / 0"), *asked[2:])
    assert broken.status == 2 and "ZeroDivisionError" in broken.err
