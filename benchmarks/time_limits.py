"""Run every command with `--timeout 10` on the largest built-in codes. Each must end within 13 s.

    python -m benchmarks.time_limits [WORD...]

A command that had to compile kernels is run again. Words select rows.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

TIMEOUT, LIMIT = 10, 13
CODES = (
    "dvb-s2-64800-r910",
    "dvb-s2-64800-r14",
    "ccsds-ar4ja-16384-r12",
    "nr-bg1-z384",
    "ccsds-c2",
)
_COMMANDS = (
    "info @",
    "certify @ --out certificate",
    "check certificate @",
    "capability @ --out brackets",
    "distance @ --out distance",
    "decode @ --weight 3",
    "expansion @ 8:18",
    "formula @ 4:11 -o formula.cnf",
    "sets @ --max-a 10 --max-b 4 --critical",
    "simulate @ --alpha 0.001",
    "simulate @ --ebn0 0:6:2 --decoder min-sum,sum-product --ties zero",
    "floor @ --ebn0 5 --out floor",
    "floor @ --alpha 0.001",
    "decode @ --ebn0 1 --frames 500",
    "repair @ -o repaired.alist",
    "repair @ --forbid 8:3 -o repaired.alist",
    "repair @ --goal floor --ebn0 5 -o repaired.alist",
    "tune @ --ebn0 5 --schedule layered --out tuned",
    "tune @ --errors 3",
    "certify @ --forbid 10:4",
    "batch @ -o report",
    "batch @ --rank floor,distance --ebn0 5 -o ranked",
)
# Settings under which a single pattern takes long.
_SLOW = "dvb-s2-64800-r910 --offset 1 --channel 1 --stop never"
_OTHERS = (
    f"decode {_SLOW} --iterations 200 --weight 1",
    f"decode {_SLOW} --iterations 50 --weight 1 --sweep dense",
    f"decode {_SLOW} --iterations 10000 --schedule layered --pattern 1,2,3",
    f"certify {_SLOW} --iterations 50",
    f"certify {_SLOW} --iterations 10000 --schedule layered",
    f"capability {_SLOW} --iterations 200",
    "certify dvb-s2-64800-r910 --decoder gallager-b",
    "decode nr-bg1-z384 --weight 2 --punctured 0-9999 --ties worst --stop never",
    "construct --length 64800 --checks 32400 --column-weight 4 -o constructed.alist",
    "prove --column-weight 4 --errors 5 --assume girth:8",
)


def commands() -> Iterator[str]:
    yield from (command.replace("@", code) for code in CODES for command in _COMMANDS)
    yield from _OTHERS


def measure(command: str, folder: str) -> tuple[float, int]:
    """Its seconds and its exit status."""
    arguments = [sys.executable, "-m", "verifier", *command.split(), "--timeout", str(TIMEOUT)]
    for _ in range(2):
        start = time.perf_counter()
        run = subprocess.run(arguments, cwd=folder, capture_output=True, check=False)
        seconds = time.perf_counter() - start
        if b"compiling" not in run.stderr or seconds <= LIMIT:
            break
    return seconds, run.returncode


def main(words: list[str]) -> bool:
    """Whether every command kept its limit."""
    print("| command | time | exit |\n|---|--:|--:|")
    notes = []
    with tempfile.TemporaryDirectory() as folder:
        for command in commands():
            if not words or any(word in command for word in words):
                seconds, status = measure(command, folder)
                notes.append("WRONG" if status not in (0, 1, 3) else "MISSED" * (seconds > LIMIT))
                print(f"| `{command}` | {seconds:.1f} s | {status} | {notes[-1]}", flush=True)
    return not any(notes)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
