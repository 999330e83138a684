"""What `tune` reaches in its ten minutes: the tables of docs/tuning.md.

    python -m benchmarks.tuning FOLDER [WORD...]

FOLDER holds the public matrices. Words select rows by their commands.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.floors import Record, run

_WIFI = "wifi-648-r12 --bits 4 --sum-bits 6 --schedule layered"
_FLASH = "--decoder min-sum --bits 5 --sum-bits 7 --offset 1 --schedule layered --iterations 15"


def rows(folder: Path) -> Iterator[tuple[str, float]]:
    """Each command, and the highest rate that meets our target."""
    yield f"{_WIFI} --ebn0 5", 3.5e-9
    yield f"{_WIFI} --ebn0 2.5", 1.8e-3
    yield "nr-k256-n512 --bits 5 --iterations 50 --count-bits information --ebn0 5", math.inf
    yield f"{folder}/flash10240.qc {_FLASH} --cuts 0.2 --levels 2,7 --ebn0 5.6", math.inf
    yield "ccsds-tc-128 --bits 4 --errors 4", math.inf
    yield "ccsds-tc-128 --bits 5 --errors 4", math.inf


def reached(result: Record) -> str:
    if not result["after"]:
        return result["reason"] or "certified"
    rates = (
        "{fer:.2e} ({low:.2e} to {high:.2e}, {status})".format(**point | {"fer": point["fer"] or 0})
        for point in (result["before"], result["after"])
    )
    loss = (result["waterfall"] or {}).get("loss", math.nan)
    return f"{' to '.join(rates)}; loss {loss:+.2f} dB"


def main(folder: Path, words: list[str]) -> None:
    print("| command | time | peak memory | reached | options | |\n|---|--:|--:|---|---|---|")
    for command, target in rows(folder):
        if not words or any(word in command for word in words):
            result, cost = run("tune", *command.split())
            notes = ["MISSED"] * bool(result["after"] and (result["after"]["fer"] or 1) > target)
            notes += ["cut short"] * (not result["finished"])
            cells = cost, reached(result), " ".join(result["options"]), ", ".join(notes)
            print(f"| `{command}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
