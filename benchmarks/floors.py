"""Run `floor` and `sets` on the public matrices, and compare them with the known answers.

    python -m benchmarks.floors FOLDER [--shuffled] [WORD...]

FOLDER holds the matrices and rates.json. With --shuffled, their columns come in a random order.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import verifier

Record = dict[str, Any]

SOFT_READ = (
    "--decoder min-sum --bits 5 --sum-bits 8 --scale 0.75 --schedule layered "
    "--cuts 0.35 --levels 3,8"
)


class Row(NamedTuple):
    file: str
    options: str
    known: float | None = None
    factor: float | None = None  # None if the known rate is only a lower limit


def rows(rates: Record) -> Iterator[Row]:
    for one in rates["simulated_floors"]:
        yield Row(one["file"], one["options"], one["frame_errors"] / one["frames"], 1.5)
    for one in rates["estimated_floors"]:
        factor = 2 if "fer" in one else None
        yield Row(one["file"], one["options"], one.get("fer", one.get("at_least")), factor)
    yield Row("codes/tanner155.qc", "--decoder min-sum --alpha 0.001", 1.2e-11, 1.5)
    yield Row("codes/flash10240.qc", f"{SOFT_READ} --alpha 0.001,0.003 --timeout 300")
    deepest = rates["aff3ct"][-1]
    yield Row(deepest["file"], deepest["options"] + " --timeout 300", deepest["fer"], 3)


def run(*arguments: str) -> tuple[Record, str]:
    """The JSON, and the cells for the time and the memory."""
    start, command = time.perf_counter(), [sys.executable, "-m", "verifier", *arguments, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        out = process.stdout.read()
        megabytes = os.wait4(process.pid, 0)[2].ru_maxrss // 1024
    return json.loads(out), f"{time.perf_counter() - start:.0f} s | {megabytes} MB"


def shuffled(file: str, folder: str) -> list[str]:
    """The arguments for the same code with its columns in another order."""
    code, path = verifier.load(file), str(Path(folder, "shuffled.alist"))
    order = np.random.default_rng(0).permutation(code.n)
    verifier.save(verifier.Code.from_columns([code.checks_of(v) for v in order], code.m), path)
    punctured = np.flatnonzero(np.isin(order, (code.built_in and code.punctured) or ()))
    return [path, *(["--punctured", ",".join(map(str, punctured))] if len(punctured) else [])]


def verdict(row: Row, point: Record) -> str:
    ratio = (point["fer"] or 0) / (row.known or point["fer"] or 1)
    if row.known and not row.factor:
        return f"{ratio:.2f} | {'' if ratio >= 1 else 'MISSED'}"
    factor = row.factor or 1
    is_met = 1 / factor <= ratio <= factor and point["status"] == "estimated"
    return f"{f'{ratio:.2f}' if row.known else ''} | {'' if is_met else 'MISSED'}"


def show_floors(folder: Path, is_shuffled: bool, is_chosen: Callable[[str], bool]) -> None:
    print("| code | point | FER | limits | status | leading class | time | memory | ratio | |")
    for row in rows(json.loads((folder / "rates.json").read_text())):
        if not is_chosen(f"{row.file} {row.options}"):
            continue
        file = str(folder.parent / row.file) if "/" in row.file else row.file
        with tempfile.TemporaryDirectory() as scratch:
            matrix = shuffled(file, scratch) if is_shuffled else [file]
            # A row's own time limit comes later, and so holds.
            limits = "--max-frames", "100000", "--timeout", "60"
            result, cost = run("floor", *matrix, *limits, *row.options.split())
        for point in result["points"]:
            leading = ["({a},{b}), {share:.0%}".format(**one) for one in point["classes"][:1]]
            cells = (
                Path(file).name,
                f"{point['ebn0'] or point['alpha']:g}",
                f"{point['fer'] or 0:.2e}",
                f"{point['low']:.1e} to {point['high']:.1e}",
                point["advice"] or point["status"],
                "".join(leading),
            )
            print("", *cells, cost, verdict(row, point), sep=" | ", flush=True)


def show_sets(folder: Path, is_chosen: Callable[[str], bool]) -> None:
    for file, a, b in (
        ("Margulis2640.1320.3.alist", 14, 4),
        ("10GBPS-ETHERNET_1723_2048.alist", 8, 8),
    ):
        if is_chosen(f"sets {file}"):
            result, cost = run("sets", str(folder / file), "--max-a", str(a), "--max-b", str(b))
            last = result["classes"][-1]
            print(f"| `sets` of {file} up to ({a},{b}) | {last} | {cost} |", flush=True)


def main(folder: Path, words: list[str]) -> None:
    chosen = [word for word in words if word != "--shuffled"] or [""]

    def is_chosen(name: str) -> bool:
        return any(word in name for word in chosen)

    show_floors(folder, "--shuffled" in words, is_chosen)
    show_sets(folder, is_chosen)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
