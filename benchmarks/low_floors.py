"""Codes without small trapping sets, repairs for a low floor, and a ranking, against their targets.

    python -m benchmarks.low_floors FOLDER [WORD...]

FOLDER holds the public matrices. Words select rows by their commands. What the commands write is
kept in build/low-floors.
"""

import json
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import verifier
from benchmarks.floors import SOFT_READ, Record, run
from benchmarks.random_codes import lift_of_girth_six, random_regular

_LAYERED = "--decoder min-sum --bits 5 --sum-bits 8 --offset 1 --schedule layered --gain 6"
_FLOODING = "--decoder min-sum --bits 5 --scale 0.75 --gain 7"
# Karimi and Banihashemi's least lifts (arXiv:1902.07332), by block columns and by the largest a.
_LIFTS = {5: {6: 18, 8: 26, 10: 36, 12: 46}, 6: {6: 32, 8: 41, 10: 60, 12: 80}}
_MOST_LOSS = 0.05


class Row(NamedTuple):
    command: str
    judge: Callable[[Record], tuple[bool, str]]  # whether the target is met, and what was reached


def is_audited(path: str, result: Record) -> tuple[bool, str]:
    if not result["found"]:
        return False, "; ".join(result.get("remaining", ()))
    Path("certificate.json").write_text(json.dumps(result["certificate"]))
    status = run("check", "certificate.json", path, "--independent")[0]["status"]
    return status == "valid", f"the auditor finds it {status}"


def is_lower(factor: float, result: Record, before: Record | None = None) -> tuple[bool, str]:
    before, after = before or result["floor_before"], result["floor_after"]
    ratio = before["fer"] / after["fer"]
    loss = result.get("waterfall", {}).get("loss", math.nan)
    absent = [one["name"] for one in result["certificate"]["conditions"] if "lets" in one["name"]]
    words = (
        f"{before['fer']:.1e} to {after['fer']:.1e} ({after['status']}), {ratio:,.1f} times lower; "
        f"loss {loss:+.3f} dB; {', '.join(absent)}"
    )
    return ratio >= factor and after["status"] != "incomplete" and loss <= _MOST_LOSS, words


def beats_flash(folder: Path, result: Record) -> tuple[bool, str]:
    asked = f"floor {folder}/flash10240.qc {SOFT_READ} --ebn0 5.6 --timeout 120"
    return is_lower(10, result, run(*asked.split())[0]["points"][0])


def has_best(result: Record) -> tuple[bool, str]:
    first = [row["file"] for row in result["results"] if row["best_rank"] == 1]
    complete = sum(row["floor"]["status"] != "incomplete" for row in result["results"])
    return len(first) < 4, f"first: {', '.join(first)}; {complete} floors are complete"


def has_complete_leaders(result: Record) -> tuple[bool, str]:
    ranked = sorted(result["results"], key=lambda row: (row["best_rank"], row["worst_rank"]))
    statuses = [row["floor"]["status"] for row in ranked[:5]]
    return "incomplete" not in statuses, f"the first five are {', '.join(statuses)}"


def is_in_order(result: Record) -> tuple[bool, str]:
    ranks = [(row["best_rank"], row["worst_rank"]) for row in result["results"]]
    rates = ", ".join(f"{row['floor']['fer']:.1e}" for row in result["results"])
    return ranks == [(3, 3), (2, 2), (1, 1)], rates


def rows(folder: Path) -> Iterator[Row]:
    for columns, lifts in _LIFTS.items():
        for a, lift in lifts.items():
            out = f"no-lets-{a}-3-{columns * lift}x{3 * lift}.qc"
            shape = f"--length {columns * lift} --checks {3 * lift} --column-weight 3 --lift {lift}"
            asked = f"construct {shape} --min-girth 8 --forbid {a}:3 --timeout 300 -o {out}"
            yield Row(asked, partial(is_audited, out))
    for factor, asked in (
        (1000, f"tanner155 --keep-qc {_LAYERED} --ebn0 8 -o tanner.qc"),
        (100, f"{folder}/PEGReg252x504.alist {_FLOODING} --ebn0 6 -o peg.alist"),
        (3, f"wifi-648-r12 --keep-qc --freeze 324-647 {_LAYERED} --ebn0 6 -o wifi.qc"),
        (10, f"{folder}/flash10240.qc --keep-qc --errors 2 {SOFT_READ} --ebn0 5.6 -o low.qc"),
    ):
        yield Row(f"repair {asked} --goal floor", partial(is_lower, factor))
    shape = "--length 10240 --checks 1024 --column-weight 4 --lift 256"
    asked = f"construct {shape} --goal floor {SOFT_READ} --ebn0 5.6 -o flash.qc"
    yield Row(asked, partial(beats_flash, folder))
    yield Row(f"batch thirty --rank floor {_LAYERED} --ebn0 7 -o thirty-ranked", has_best)
    asked = f"batch twenty --rank floor {_LAYERED} --ebn0 8 -o twenty-ranked"
    yield Row(asked, has_complete_leaders)
    three = f"tanner155 repaired.qc {folder}/karimi155.qc"
    yield Row(f"batch {three} --rank floor {_LAYERED} --ebn0 8 -o three-ranked", is_in_order)


def main(folder: Path, words: list[str]) -> None:
    for name in ("twenty", "thirty"):
        Path("build/low-floors", name).mkdir(parents=True, exist_ok=True)
    os.chdir("build/low-floors")
    for seed in range(30):
        verifier.save(random_regular(300, 3, 6, seed), f"thirty/{seed}.alist")
    for seed in range(20):
        verifier.save(lift_of_girth_six(3, 5, 31, seed), f"twenty/{seed}.qc")
    verifier.repair("tanner155", keep_qc=True, out="repaired.qc")
    print("| command | time | peak memory | reached | |\n|---|--:|--:|---|---|")
    for row in rows(folder):
        if not words or any(word in row.command for word in words):
            arguments = row.command.split()
            if arguments[0] == "batch":
                shutil.rmtree(arguments[-1], ignore_errors=True)  # Or its work would be reused.
            result, cost = run(*arguments)
            is_met, reached = row.judge(result)
            print(
                f"| `{row.command}` | {cost} | {reached} | {'' if is_met else 'MISSED'} |",
                flush=True,
            )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
