"""Refute Tanner's code, repair it, audit the repair, and write a report: `make demo`.

It shows the first lines of each answer. The folder it is run in gets all of them, as `log.txt`.
"""

import subprocess
import sys
from pathlib import Path

# Each command, its exit status, and how the lines to show begin.
STEPS = (
    ("certify tanner155", 1, ("Refuted", "Decoder", "Failing pattern")),
    ("repair tanner155 --keep-qc -o fixed.qc -o repair", 0, ("Repaired", "Certified", "Decoder")),
    ("check repair --independent", 0, ("Valid", "Decoder")),
    (
        "batch tanner155 fixed.qc --rank floor --alpha 0.0001 -o report",
        1,
        ("The best", "2 files", "Decoder", "Report"),
    ),
)


def main() -> None:
    with Path("log.txt").open("w", encoding="utf-8") as log:
        for command, status, beginnings in STEPS:
            for stream in (sys.stdout, log):
                print(f"$ ldpc-verify {command}", file=stream, flush=True)
            arguments = [sys.executable, "-m", "verifier", *command.split()]
            run = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=False)
            print(run.stdout, file=log)
            if run.returncode != status:
                sys.exit(f"{run.stdout}That should have had the exit status {status}.")
            lines = (line for line in run.stdout.splitlines() if line.startswith(beginnings))
            print(*dict.fromkeys(lines), sep="\n", flush=True)


if __name__ == "__main__":
    main()
