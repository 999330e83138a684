import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import verifier
from tests.processes import busy_children, is_gone, start, wait_until
from tests.support import INSTANCES
from verifier.runtime import compiled
from verifier.runtime.budget import OWN_ENVIRONMENT
from verifier.runtime.files import replacing

TANNER = INSTANCES / "tanner155.qc"
COMMANDS = (
    "certify check decode expansion formula tune info convert example repair construct "
    "batch sets simulate capability distance prove"
)


@pytest.mark.parametrize("command", COMMANDS.split())
def test_each_help_has_an_example_and_fits_80_columns(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"ldpc-verify {command} " in outcome.out.partition("Example")[2]
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_help_loads_nothing_heavy():
    script = "import sys; from verifier.cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {"numpy", "numba", "scipy", "ortools", "matplotlib", "distributed"}


def test_a_sweep_loads_no_linear_algebra_and_leaves_it_importable():
    script = (
        "import sys, verifier; verifier.sweep('cube', 2); print('scipy.linalg' in sys.modules); "
        "import scipy.linalg.cython_blas"
    )
    environment = os.environ | OWN_ENVIRONMENT
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"False\n"


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        ("certify", 1, "155 of the 608,685 patterns of 3 errors"),
        ("certify --errors 2", 0, "Certified: every pattern of up to 2 errors"),
        ("certify --timeout 0", 3, "Undecided"),
        ("decode --weight 2", 0, "All 11,935 patterns"),
        ("decode --weight 3 --sweep dense", 1, "608,685 patterns run"),
        ("decode --weight 3 --timeout 0", 3, "no failure so far"),
        ("decode --pattern 0,1", 0, "Corrected in iteration 1"),
        ("expansion 4:8", 0, "Every condition holds"),
        ("expansion 4:8 5:10", 1, "Breaks 5->10"),
        ("expansion 4:8 --timeout 0", 3, "unknown"),
        ("expansion --profile 5", 0, "Fewest checks"),
        ("info", 0, "91 over GF(2) (2 redundant rows)"),
        ("sets --max-a 5 --max-b 3 --critical", 0, "(5,3)"),
        ("encode no-5-3 -o f.cnf", 0, "Wrote f.cnf"),
    ],
)
@pytest.mark.sampled
def test_statuses_and_reports(cli, arguments, status, phrase):
    command, *rest = arguments.split()
    outcome = cli(command, TANNER, *rest)
    assert outcome.status == status
    assert phrase in outcome.out
    assert outcome.out.isascii()
    assert "\x1b" not in outcome.out
    as_json = cli(command, TANNER, *rest, "--json")
    assert (as_json.status, type(as_json.json)) == (status, dict)


@pytest.mark.parametrize(
    "arguments",
    [
        "certify absent",
        "certify .",
        "certify t.qc --errors 0",
        "certify t.qc --jobs 0",
        "certify t.qc --timeout nan",
        "certify t.qc --engine z3",
        "certify t.qc --decoder bp",
        "certify t.qc --thresholds 3,x",
        "certify t.qc --proof",
        "certify t.qc --iterations 0",
        "certify t.qc --lift 30",
        "certify t.qc --out t.qc",
        "certify t.qc --nonsense",
        "certify t.qc --proof --out d --engine cpsat",
        "decode t.qc",
        "decode t.qc --pattern 155",
        "decode t.qc --weight 99",
        "decode t.qc --weight 3 --failures t.qc",
        "decode t.qc --weight 3 --checkpoint t.qc",
        "expansion t.qc",
        "expansion t.qc 11:20",
        "expansion t.qc 4-11",
        "encode t.qc 4:8 -o f.txt",
        "convert t.qc t.qc",
        "convert t.qc no/where.alist",
        "convert t.qc t.xyz",
        "check t.qc t.qc",
        "repair t.qc -o r.qc",
        "repair t.qc -o t.qc --keep-qc",
        "repair t.qc -o r.alist --freeze 155",
        "sets t.qc --max-a 0 --max-b 1",
        "simulate t.qc --alpha 0.1 --plot p.gif",
        "example none -o x.alist",
        "batch t.qc -o d --iterations 0",
    ],
)
def test_bad_usage_exits_2_and_changes_nothing(cli, arguments):
    shutil.copy(TANNER, "t.qc")
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert "Traceback" not in outcome.err
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {
        "t.qc": TANNER.read_bytes()
    }


def test_the_suggested_command_works_as_printed(cli):
    name = "-a b'$(x).qc"
    shutil.copy(TANNER, name)
    lines = cli("certify", "--iterations", 9, "--", name).out.splitlines()
    outcome = cli(*shlex.split(lines[lines.index("Watch it fail:") + 1])[1:])
    assert outcome.status == 1
    assert "up to 9 iterations" in outcome.out
    assert "period 2 in the (5,3) set" in outcome.out


@pytest.mark.parametrize(
    "error", [KeyError("x"), MemoryError(), BrokenPipeError(), SystemExit(1), EOFError()]
)
def test_no_crash_looks_like_an_answer(cli, monkeypatch, error):
    def crash(*_):
        raise error

    monkeypatch.setattr("verifier.certification.certify.judge", crash)
    assert cli("certify", TANNER, "--engine", "search").status > 4


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "f").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "f") as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("engine", ["sat", "cpsat"])
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_signal_leaves_no_solver_behind(engine, sent):
    process = start(
        "expansion",
        INSTANCES / "weight4-816x408.alist",
        "8:18",
        "--no-reduce",
        "--engine",
        engine,
        "--json",
    )
    children = wait_until(lambda: busy_children(process, 1.2) and process.children())
    process.send_signal(sent)
    out, _ = process.communicate()
    wait_until(lambda: all(map(is_gone, children)))
    if sent == signal.SIGINT:
        assert (process.returncode, json.loads(out)["conditions"][0]["status"]) == (3, "unknown")


@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_counts(tmp_path):
    path = tmp_path / "state.json"
    process = start(
        "decode", TANNER, "--weight", 4, "--sweep", "dense", "--jobs", 1, "--checkpoint", path
    )
    wait_until(path.exists)
    process.kill()
    process.communicate()
    state = json.loads(path.read_text())["state"]
    assert 0 < len(state["done"]) < state["plan"]["chunks"]
    assert verifier.sweep(TANNER, 4, sweep="dense", checkpoint=path) == verifier.sweep(
        TANNER, 4, sweep="dense"
    )


@pytest.mark.slow
def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        start("info", INSTANCES / "weight3-1188x297.qc", env=environment).communicate()
        for _ in range(2)
    )
    assert "compiling" in first[1]
    assert second == (first[0], "")


def test_without_a_writable_folder_kernels_still_compile(monkeypatch):
    monkeypatch.setattr(compiled, "_cache_root", lambda: None)
    assert compiled.kernel(lambda x: x + 1)(1) == 2


def test_encode_is_formula_under_its_old_name(cli):
    assert "\n  encode " not in cli("--help").out
    for name in ("encode", "formula"):
        assert cli(name, TANNER, "no-5-3", "-o", f"{name}.cnf").status == 0
    assert Path("encode.cnf").read_bytes() == Path("formula.cnf").read_bytes()
