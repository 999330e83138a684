"""Test the tests: plant one fault at a time in a copy, and require the failure that it names.

python -m tests.faults.run [--seconds S] [WORD...]
"""

import argparse
import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from tests.faults.catalogue import FAULTS, ROOT, Audited
from verifier.runtime.budget import available_cores

# A wrong result, as against a crash: an assertion, `pytest.raises`, or the product's own checks.
WRONG_RESULT = re.compile(r"assert |AssertionError|Failed: DID NOT|\S*ContradictionError")


def python(copy, *arguments):
    sources = f"{copy}{os.pathsep}{copy / 'encodings'}"
    environment = os.environ | {"PYTHONPATH": sources, "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False)


def failure_of(copy, fault):
    """What goes wrong in the fault's trial, or None."""
    if isinstance(fault, Audited):
        matrix, *options = f"instances/{fault.command}".split()
        shutil.rmtree(copy / "build", ignore_errors=True)
        made = python(copy, "verifier", "certify", matrix, *options, "--out", "build")
        if made.returncode not in (0, 1):
            return f"certify ended with status {made.returncode}"
        checked = python(copy, "verifier", "check", "build", matrix, "--json")
        if checked.returncode != 1:
            return f"check ended with status {checked.returncode}" if checked.returncode else None
        claim = json.loads(checked.stdout)["claims"][-1]
        return f"{claim['claim']}: {claim['detail']}"
    run = python(copy, "pytest", "-x", "--junitxml=report.xml", f"tests/{fault.test}")
    if run.returncode != 1:
        return f"pytest ended with status {run.returncode}" if run.returncode else None
    failure = ElementTree.parse(copy / "report.xml").find(".//failure")
    return "a fixture failed" if failure is None else failure.get("message").partition("\n")[0]


def is_intended(fault, failure):
    return re.match(fault.rejection if isinstance(fault, Audited) else WRONG_RESULT, failure)


def fate_of(copy, fault, passing):
    """`passing` has the trials that are known to pass without a fault."""
    if fault.trial not in passing and (failure := failure_of(copy, fault)):
        return f"FAILS WITHOUT THE FAULT ({failure})"
    passing.add(fault.trial)
    path = copy / fault.file
    original, times = path.read_text(), path.stat()
    path.write_text(original.replace(fault.right, fault.wrong))
    try:
        failure = failure_of(copy, fault)
    finally:
        path.write_text(original)
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))  # Or numba compiles it again.
    if failure is None:
        return "SURVIVED"
    return "caught" if is_intended(fault, failure) else f"FAILED OTHERWISE ({failure})"


def rotated(faults):
    """Each commit starts at another place, and always at the same."""
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, check=False)
    first = zlib.crc32(head.stdout or time.strftime("%F").encode()) % len(faults)
    return faults[first:] + faults[:first]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("words", nargs="*", help="only faults with one of these in their name")
    parser.add_argument("--seconds", type=float, help="start no fault after this long")
    arguments = parser.parse_args()
    chosen = [one for one in FAULTS if any(word in one.name for word in arguments.words or [""])]
    if stale := [fault.name for fault in FAULTS if fault.why_stale()]:
        sys.exit(f"the code has changed under {stale}")
    deadline = time.monotonic() + (arguments.seconds or float("inf"))
    copies, cores, passing = queue.SimpleQueue(), min(available_cores(), 4), set()

    def try_one(fault):
        if time.monotonic() > deadline:
            return None
        copy = copies.get()
        try:
            fate = fate_of(copy, fault, passing)
        finally:
            copies.put(copy)
        print(f"{fate}: {fault.name}", flush=True)
        return fate

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(cores) as pool:
        skipped = shutil.ignore_patterns(".*", "__pycache__", "build")
        for number in range(cores):
            copies.put(shutil.copytree(ROOT, Path(scratch, str(number)), ignore=skipped))
        fates = list(
            filter(None, pool.map(try_one, rotated(chosen) if arguments.seconds else chosen))
        )
    print(
        f"{fates.count('caught')} of {len(fates)} tried faults were caught; there are {len(FAULTS)}"
    )
    return not fates or fates.count("caught") < len(fates)


if __name__ == "__main__":
    sys.exit(main())
