"""`floor` on long codes: whether its seeds agree, and how its time grows with the length.

    python -m benchmarks.long_floors FOLDER [--seeds N] [WORD...]

FOLDER holds the matrices and rates.json.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import verifier
from benchmarks.floors import run
from benchmarks.random_codes import random_lift
from benchmarks.standards import FLOOR_SETTING
from verifier.rates.sampling import Sample

SECTOR = (
    "--decoder min-sum --bits 5 --sum-bits 7 --offset 1 --schedule layered --iterations 15 "
    "--cuts 0.2 --levels 2,7 --alpha 0.005"
)
_WIDEST_LIMITS, _GROWTH_ROUNDS = 3, 11


class Row(NamedTuple):
    file: str
    options: str
    seconds: int
    seeds: int = 3
    simulated: tuple[float, float] | None = None


def rows(folder: Path) -> list[Row]:
    simulated = [
        Row(
            str(folder.parent / one["file"]),
            one["options"],
            300,
            5,
            Sample(one["frames"], one["frame_errors"]).interval,
        )
        for one in json.loads((folder / "rates.json").read_text())["long_floors"]
    ]
    return [
        *simulated,
        Row("ccsds-c2", f"{FLOOR_SETTING} --ebn0 5", 90),
        Row("ccsds-ar4ja-1024-r12", f"{FLOOR_SETTING} --ebn0 3.5", 300),
        Row(str(folder / "flash36864.qc"), SECTOR, 600),
    ]


def show(row: Row, seed: int, *limit: str) -> None:
    result, cost = run("floor", row.file, *row.options.split(), "--seed", str(seed), *limit)
    (point,) = result["points"]
    is_met = point["high"] <= _WIDEST_LIMITS * point["low"]
    if row.simulated:
        is_met = point["low"] <= row.simulated[1] and row.simulated[0] <= point["high"]
    cells = (
        Path(row.file).name,
        seed,
        f"{point['fer'] or 0:.2e}",
        f"{point['low']:.1e} to {point['high']:.1e}",
        point["advice"] or point["status"],
        result["rounds"],
        cost,
        "" if is_met and point["status"] == "estimated" else "MISSED",
    )
    print("", *cells, "", sep=" | ", flush=True)


def show_growth() -> None:
    """Codes of column weight 4 and row weight 36 differ only in their lift."""
    for lift in (128, 256, 512, 1024):
        with tempfile.TemporaryDirectory() as scratch:
            verifier.save(code := random_lift(4, 36, lift), path := Path(scratch, f"{code.n}.qc"))
            show(Row(str(path), SECTOR, 0), 0, "--rounds", str(_GROWTH_ROUNDS))


def main(folder: Path, words: list[str]) -> None:
    seeds = int(words.pop(words.index("--seeds") + 1)) if "--seeds" in words else None
    chosen = [word for word in words if word != "--seeds"] or [""]
    print("| code | seed | FER | limits | status | rounds | time | memory | |")
    for row in rows(folder):
        for seed in range(seeds or row.seeds) if any(one in row.file for one in chosen) else ():
            show(row, seed, "--timeout", str(row.seconds))
    if any(one in "growth" for one in chosen):
        show_growth()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
