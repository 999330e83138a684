"""A full disk, and a Python that prints while it starts."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import verifier
from tests.support import INSTANCES

TANNER = INSTANCES / "tanner155.qc"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these use Linux's devices")


def command(*arguments, **options):
    words = [sys.executable, "-m", "verifier", *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run(words, text=True, check=False, **options)


@pytest.mark.parametrize("arguments", [["certify", TANNER], ["info", TANNER, "--json"], ["--help"]])
@pytest.mark.slow
def test_a_full_standard_output_is_bad_input(arguments):
    with Path("/dev/full").open("w") as full:
        result = command(*arguments, stdout=full)
    assert result.returncode == 2
    assert result.stderr.endswith("error: cannot write the output (No space left on device)\n")
    assert "Traceback" not in result.stderr


@pytest.mark.slow
def test_no_room_for_a_proof_is_bad_input(tmp_path):
    import resource

    verifier.certify(TANNER)  # So that the limit meets no cache file.
    result = command(
        *("certify", TANNER, "--proof", "--out", tmp_path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert (result.returncode, result.stdout[:8]) == (2, "Refuted:")
    assert "cannot write the proof of girth>=8" in result.stderr
    assert {path.suffix for path in tmp_path.iterdir()} <= {".json", ".alist"}


@pytest.mark.parametrize("noise", ["print('hello')", "os.write(1, b'.' * 200_000)"])
def test_what_python_prints_at_its_start_does_not_reach_the_answers(tmp_path, monkeypatch, noise):
    (tmp_path / "sitecustomize.py").write_text(f"import os, sys\n{noise}\nsys.stdout.flush()\n")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")
    verifier.save(TANNER, tmp_path / "h.mat")
    verifier.certify(tmp_path / "h.mat", out=tmp_path, proof=True)
    conditions = json.loads((tmp_path / "certificate.json").read_text())["conditions"]
    assert [bool(one["proof"]) for one in conditions] == [True, False, True]
