"""Time whole commands against their targets, and compare what they print with right answers.

    python -m benchmarks.targets FOLDER [WORD...]

FOLDER holds the public matrices with their right answers, and has `formats` beside it.
Words select rows by name.
"""

import compileall
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import verifier
from benchmarks.random_codes import random_lift, random_regular
from verifier.audit.cover import count_failures
from verifier.audit.graph import Graph
from verifier.audit.sweep import count_outcomes
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.groups import group_of
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker

Record = dict[str, Any]

# Our own count.
FAID_FAILURES_OF_7 = 7_893_375


@dataclass(frozen=True)
class Target:
    """Commands are timed together. `is_right` sees the last one's JSON."""

    commands: str
    seconds: float | None
    is_right: Callable[[Record], bool]
    is_cold: bool = False
    megabytes: int | None = None
    before: str | None = None  # a command that is not timed
    times_the_last: float | None = None  # a limit on its time, by that of the row before


def has_counts(truth: Record, result: Record) -> bool:
    wanted = truth["weights"].get(str(result["weight"]), {})
    if "one_failure" in wanted and "failures" not in wanted:
        return bool(result["failures"])
    remarks = {"method", "derived", "one_failure"}
    keys = wanted.keys() - remarks - ({"corrected_at"} if result["sweep"] == "cover" else set())
    return result["complete"] and all(result[key] == wanted[key] for key in keys)


def is_certificate_of(truth: Record, certificate: Record) -> bool:
    decided = all(condition["status"] != "unknown" for condition in certificate["conditions"])
    counted = all(has_counts(truth, weight) for weight in certificate["weights"])
    return decided and counted and certificate["verdict"] != "undecided"


def has_sets(truth: Record, census: Record) -> bool:
    counts, absorbing = (truth["published_lets"][key] for key in ("counts", "fully_absorbing"))
    in_range = (
        key
        for key in counts
        if int(key.split(",")[0]) <= census["max_a"] and int(key.split(",")[1]) <= census["max_b"]
    )
    found = {f"{c['a']},{c['b']}": (c["count"], c["fully_absorbing"]) for c in census["classes"]}
    return found == {key: (counts[key], absorbing[key]) for key in in_range if counts[key]}


def passes_audit(path: str, result: Record) -> bool:
    """Up to three errors, by the auditor's dense sweep, or at length by its covering sweep."""
    from benchmarks.targets import audit as in_child

    # In this process, its memory would count towards that of later commands.
    with Worker() as worker:
        return worker.call(Budget.start(), in_child, Path(path).resolve(), result["certificate"])


def audit(path: Path, certificate: Record | None) -> bool:
    code = verifier.load(path)
    if certificate is None or certificate["verdict"] != "certified":
        return False
    graph, decoder = Graph(code.columns(), code.m), certificate["decoder"]

    def counts(weight: int) -> Mapping[int, int]:
        if code.n <= 1008:
            return count_outcomes(graph, decoder, weight, [], Budget.start())
        # These are only proposals: the auditor verifies each before it skips a pattern.
        group = group_of(code, Colours.uniform(code), Budget.start())
        symmetries = [image.tolist() for image in group.generators]
        return count_failures(graph, decoder, weight, symmetries, Budget.start())

    outcomes = (one for weight in (1, 2, 3) for one, times in counts(weight).items() if times)
    return all(outcome > 0 for outcome in outcomes)


def targets(expected: dict[str, Record]) -> Iterator[Target]:
    def on(
        name: str,
        command: str,
        seconds: float | None,
        test: Callable[[Record, Record], bool],
        **more: Any,
    ) -> Target:
        file = next(key for key in expected if key.startswith(name))
        return Target(
            command.replace("@", file), seconds, lambda result: test(expected[file], result), **more
        )

    def repaired(most: int, out: str = "out.alist") -> Callable[[Record, Record], bool]:
        return lambda _, r: (
            r["repaired"] and len(r.get("swaps") or r["shifts"]) <= most and passes_audit(out, r)
        )

    def statuses(truth: Record, result: Record) -> bool:
        return {c["name"]: c["status"] for c in result["conditions"]} == dict(truth["expansion"])

    yield on("PEGReg252", "certify @", 30, is_certificate_of, is_cold=True)
    yield Target("--help", 0.3, lambda _: True)
    yield Target("info tanner155.qc", 0.4, lambda r: r["cycles"] == {"8": 465, "10": 3720})
    for name, seconds in (
        ("PEGReg252", 3),
        ("weight4", 15),
        ("10000", 15),
        ("4000", 30),
        ("CCSDS_C2", 60),
        ("3x25", 60),
        ("10G", 60),
        ("DVB", 60),
    ):
        yield on(name, "certify @", seconds, is_certificate_of)
    yield Target("certify random-3-6-200000.alist", 120, lambda r: r["verdict"] == "refuted")
    yield on("8000", "decode @ --weight 3 --jobs 1", 4, has_counts)
    yield on("10000", "decode @ --weight 3 --jobs 1", 10, has_counts)
    yield on("PEGReg252", "decode @ --weight 4", 15, has_counts)
    yield on("PEGReg252", "decode @ --weight 4 --jobs 1", None, has_counts)
    yield on("tanner", "decode @ --weight 5", 10, has_counts)
    yield on("4000", "expansion @ 4:11 5:12 6:14 7:16 8:18 4:12", 20, statuses)
    for engine in ("sat", "cpsat"):
        yield on("weight4", f"certify @ --engine {engine}", 60, is_certificate_of)
        yield on("Margulis", f"certify @ --engine {engine}", 30, is_certificate_of)
    for name, options in (
        ("PEGReg504", ""),
        ("weight4", ""),
        ("Margulis", ""),
        ("tanner", " --decoder faid --errors 5"),
    ):
        both = f"certify @{options} --proof --out proof; check proof @ --independent"
        yield on(
            name, both, 120 if name == "PEGReg504" else 300, lambda _, r: r["status"] == "valid"
        )
    for name, most, seconds in (
        ("PEGReg252", 6, 15),
        ("252", 50, 30),
        ("816", 49, 30),
        ("8000", 200, 60),
    ):
        yield on(name, "repair @ -o out.alist", seconds, repaired(most))
    yield on("tanner", "repair @ --keep-qc -o out.qc", 15, repaired(2, "out.qc"))
    yield Target(
        "repair random-4-8-816.alist -o out.alist",
        60,
        lambda r: r["swaps"] and passes_audit("out.alist", r),
    )
    for sizes, seconds in (
        ("504 --checks 252 --column-weight 3", 10),
        ("816 --checks 408 --column-weight 4", 30),
        ("816 --checks 408 --column-weight 4 --rule paper", 30),
        ("174 --checks 87 --column-weight 3 --lift 29", 60),
        ("376 --checks 188 --column-weight 4 --lift 47", 60),
    ):
        yield Target(
            f"construct --length {sizes} -o out.alist", seconds, partial(passes_audit, "out.alist")
        )
    for seconds in (60, 3):
        yield Target(
            "batch two-hundred --engine search -o report",
            seconds,
            lambda r: sum(row["complete"] for row in r["results"]) == 200,
        )
    yield on("PEGReg252", "sets @ --max-a 10 --max-b 4", 5, has_sets)
    yield on("tanner", "sets @ --max-a 10 --max-b 4", 2, has_sets)
    yield on("tanner", "sets @ --max-a 12 --max-b 4", None, has_sets)
    yield on("4000", "sets @ --max-a 8 --max-b 8", None, has_sets)
    yield on("tanner", "simulate @ --alpha 0.002", 30, lambda _, r: meets_bounds(r))


def cluster_targets(heavier: dict[str, Record]) -> Iterator[Target]:
    """Where heavier.json has no counts, a sweep must at least be complete."""

    def is_right(truth: Record, result: Record) -> bool:
        return bool(result["complete"]) and all(result[key] == truth[key] for key in truth)

    for file, weight, seconds in (
        ("816.3.174.alist", 4, None),
        ("girth10_546.qc", 4, None),
        ("PEGReg504x1008.alist", 4, 15),
        ("Margulis2640.1320.3.alist", 4, 5),
        ("random-3-6-2640.alist", 4, 40),
        ("8000.4000.3.483.alist", 4, 120),
        ("10000.10000.3.631.alist", 4, 360),
        ("AR4JA_4096_8192.qc", 3, 30),
        ("girth12_755.qc", 5, 30),
    ):
        test = partial(is_right, heavier.get(file, {}))
        yield Target(f"decode {file} --weight {weight}", seconds, test, megabytes=1000)


def further_targets(entries: list[Record]) -> Iterator[Target]:
    """Where decoders.json has no count, a sweep must at least be complete."""

    def on(
        file: str, options: str, work: str, seconds: float, megabytes: int | None = None
    ) -> Target:
        same = (
            one for one in entries if (Path(one["file"]).name, one["options"]) == (file, options)
        )
        truth: Record = next(same, {"weights": {}})
        verb, rest = work.split(maxsplit=1)
        test = partial(is_certificate_of if verb == "certify" else has_counts, truth)
        return Target(f"{verb} {file} {options} {rest}", seconds, test, megabytes=megabytes)

    faid, min_sum = "--decoder faid", "--decoder min-sum"
    yield on("tanner155.qc", faid, "certify --errors 5", 4)
    yield on("tanner155.qc", faid, "decode --weight 6", 15)
    yield Target(
        f"decode tanner155.qc {faid} --weight 7",
        300,
        lambda r: r["complete"] and r["failures"] == FAID_FAILURES_OF_7,
    )
    yield on("PEGReg504x1008.alist", min_sum, "decode --weight 3", 5)
    yield on("wifi_N648_R12.qc", min_sum, "decode --weight 4", 30)
    for setting in ("", " --bits 3 --channel 1"):
        options = f"--lift 16 --punctured 0-31 {min_sum}{setting}"
        yield on("NR_2_0_16.txt", options, "decode --weight 3", 10)
    yield on("8000.4000.3.483.alist", min_sum, "decode --weight 3", 120, megabytes=1000)


def cover_targets(entries: list[Record], further: list[Record]) -> Iterator[Target]:
    """All of cover.json, and the weights of decoders.json that the tests leave out."""
    limits = {
        ("8000", "3"): 5,
        ("10000", "3"): 10,
        ("wifi", "4"): 5,
        ("PEGReg252", "4"): 15,
        ("816", "4"): 15,
        ("PEGReg504", "4"): 20,
        ("8000", "4"): 60,
        ("DVB", "3"): 60,
        ("wifi", "5"): 300,
    }

    def is_right(entry: Record, result: Record) -> bool:
        return result["sweep"] == "cover" and has_counts(entry, result)

    for entry in entries:
        (weight,), file, options = entry["weights"], Path(entry["file"]).name, entry["options"]
        is_timed = options == "--decoder min-sum" or file.startswith("wifi")
        found = (limits[start, w] for start, w in limits if file.startswith(start) and w == weight)
        seconds, asked = next(found, None) if is_timed else None, f"{file} {options} --sweep cover"
        test = partial(is_right, entry)
        yield Target(f"decode {asked} --weight {weight}", seconds, test, megabytes=1000)
        if weight == "4" and seconds:
            yield Target(
                f"check covered {file} --independent",
                None,
                lambda result: result["status"] == "valid",
                before=f"certify {asked} --errors 4 --engine search --out covered",
                times_the_last=10,
            )
    for entry in further:
        for weight in entry["weights"]:
            if int(weight) > 4 and "bit-flipping" not in entry["options"]:
                asked = f"{Path(entry['file']).name} {entry['options']} --sweep cover"
                yield Target(f"decode {asked} --weight {weight}", None, partial(is_right, entry))


def capability_targets(lightest: list[Record]) -> Iterator[Target]:
    """Each has a minute, and some seconds to start and to replay its failures."""

    def fails_on(weight: int, result: Record, corrects: int = 0) -> bool:
        best = result["results"][0]
        return bool(corrects <= best["at_least"] < len(best["failing_pattern"] or ()) <= weight)

    def is_exactly(errors: int, result: Record) -> bool:
        return bool(result["results"][0]["at_least"] == result["results"][0]["at_most"] == errors)

    def ranks_wifi(result: Record) -> bool:
        by_setting = {
            (r["decoder"]["channel"], r["decoder"]["offset"]): r for r in result["results"]
        }
        worse, default = by_setting[4, 1], by_setting[2, 0]
        return bool(worse["at_least"] == worse["at_most"] == 2 < default["at_least"])

    for name, errors in (("gallager-a", 2), ("min-sum", 4), ("faid", 5)):
        yield Target(f"capability tanner155.qc --decoder {name}", 60, partial(is_exactly, errors))
    yield Target("capability 816.3.174.alist --decoder min-sum", 65, partial(is_exactly, 3))
    settings = "--decoder min-sum --channel 2,4 --offset 0,1"
    yield Target(f"capability wifi_N648_R12.qc {settings}", 65, ranks_wifi)
    yield Target("capability weight4-816x408.alist --iterations 25", 65, partial(fails_on, 6))
    for entry in lightest:
        file, weight = Path(entry["file"]).name, len(entry["failing_pattern"])
        has_four = entry["options"] == "--decoder min-sum" and file.startswith(("PEG", "Margulis"))
        test = partial(fails_on, weight, corrects=4 * has_four)
        yield Target(f"capability {file} {entry['options']}", 65, test)
    yield Target(
        "certify PEGReg504x1008.alist --decoder min-sum --errors 8",
        None,
        lambda r: r["verdict"] == "refuted",
    )


def distance_targets(entries: list[Record]) -> Iterator[Target]:
    def is_right(entry: Record, result: Record) -> bool:
        wanted = entry["distance"], entry["distance"], entry.get("count")
        return (result["at_least"], result["at_most"], result["count"]) == wanted

    limits = {"bb144": 2, "wifi": 2, "CCSDS": 4, "tanner": 4, "bb288": 4}
    for entry in entries:
        asked = f"{entry['file']} {entry['options']}".replace("codes/", "").strip()
        for seconds in (limit for start, limit in limits.items() if asked.startswith(start)):
            yield Target(
                f"distance {asked} --count --engine search", seconds, partial(is_right, entry)
            )
    command = "distance PEGReg252x504.alist --stopping --engine search --timeout 120"
    yield Target(command, 120, partial(is_right, {"distance": 19}))
    yield Target("distance flash10240.qc --timeout 10", 13, lambda r: r["at_most"] <= 92)
    for name in ("wifi-1944-r12", "nr-bg2-z16", "dvb-s2-16200-r12"):
        yield Target(f"distance {name}", 65, lambda r: r["at_most"] is not None, megabytes=1000)


def proof_targets() -> Iterator[Target]:
    def claim(weight: int, errors: int, conditions: str, seconds: float | None) -> Target:
        assumed = " ".join(f"--assume {name}" for name in conditions.split())
        command = f"prove --column-weight {weight} --errors {errors} {assumed}"
        return Target(command, seconds, lambda r: r["status"] == "proved")

    yield claim(3, 3, "girth:8 no-5-3 no-cube", 60)
    yield claim(4, 3, "girth:6 4:11 5:12 6:14 7:16 8:18", 120)
    yield claim(3, 4, "girth:10", None)
    yield Target("certify girth-10-100002.qc --errors 4", None, lambda r: r["corrects"] == 4)


def design_targets() -> Iterator[Target]:
    def on(command: str, seconds: float | None, most_swaps: float = math.inf) -> Target:
        def is_right(result: Record) -> bool:
            return len(result.get("swaps", ())) <= most_swaps and passes_audit("out.alist", result)

        return Target(f"{command} -o out.alist", seconds, is_right)

    min_sum, of_weight = "--decoder min-sum", "--column-weight"
    yield on(f"repair 204.33.484.alist {min_sum}", 10, 1)
    yield on(f"repair CCSDS_64_128.alist {min_sum}", 120)
    yield on("repair 8000.4000.3.483.alist --errors 4", 600, 424)
    yield on(f"construct --length 780 --checks 390 {of_weight} 3 --lift 130 --errors 4", 120)
    yield on(f"construct --length 400 --checks 200 {of_weight}s 2:150,3:190,6:60 {min_sum}", 60)
    yield on(f"construct --protograph ar4ja.txt --lift 256 --punctured 1024-1279 {min_sum}", None)
    yield on(f"construct --length 9216 --checks 1152 {of_weight} 4 --lift 288 {min_sum}", 300)


def meets_bounds(result: Record) -> bool:
    point, exact = result["points"][0], [w for w in result["curves"][0]["weights"] if w["exact"]]
    bounds = point["prediction"]
    return (
        len(exact) == 5
        and point["low"] <= bounds["upper_bound"]
        and bounds["lower_bound"] <= point["high"]
    )


def measure(target: Target) -> tuple[float, str]:
    """Its seconds, and its row."""
    if target.before:
        command_before = [sys.executable, "-m", "verifier", *target.before.split()]
        subprocess.run(command_before, capture_output=True, check=False)
    cache = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=".")} if target.is_cold else {}
    start, megabytes = time.perf_counter(), 0
    for command in target.commands.split(";"):
        arguments = [sys.executable, "-m", "verifier", *command.split()]
        arguments += ["--json"] if command != "--help" else []
        with subprocess.Popen(
            arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | cache
        ) as process:
            assert process.stdout is not None
            out = process.stdout.read()
            megabytes = max(megabytes, os.wait4(process.pid, 0)[2].ru_maxrss // 1024)
    seconds = time.perf_counter() - start
    result = json.loads(out) if out.startswith(b"{") else {}
    is_right = target.is_right(result) if result else b"Usage" in out
    is_over = seconds > (target.seconds or math.inf) or megabytes > (target.megabytes or math.inf)
    note = "WRONG" if not is_right else "MISSED" if is_over else ""
    if target.commands.startswith("capability") and result:
        note += " corrects {at_least} to {at_most}".format(**result["results"][0])
    if target.commands.startswith("distance") and result:
        note += " {at_least} to {at_most}".format(**result)
    limit = f"{round(target.seconds, 1):g} s" if target.seconds else ""
    name = f"`{target.commands}`" + (", compiling included" if target.is_cold else "")
    return (
        seconds,
        f"| {name} | {seconds:.{1 + (seconds < 1)}f} s | {limit} | {megabytes} MB | {note}",
    )


def prepare(folder: Path) -> None:
    """Runs in a child, so that its memory does not count towards that of later commands."""
    for path in (*folder.iterdir(), folder.parent / "formats" / "NR_2_0_16.txt"):
        Path(path.name).symlink_to(path)
    verifier.save(random_regular(200_000, 3, 6), "random-3-6-200000.alist")
    codes = (random_regular(816, 4, 8, seed) for seed in range(99))
    verifier.save(
        next(code for code in codes if verifier.sweep(code, 3).failures), "random-4-8-816.alist"
    )
    verifier.save(random_regular(2640, 3, 6), "random-3-6-2640.alist")
    verifier.save(random_lift(3, 6, 16_667), "girth-10-100002.qc")
    Path("ar4ja.txt").write_text("0 0 1 0 2\n1 1 0 1 3\n1 2 0 2 1\n")
    Path("two-hundred").mkdir()
    for seed in range(200):
        verifier.save(random_regular(504, 3, 6, seed), f"two-hundred/{seed}.alist")
    # Bytecode as an install leaves it, even where Python is told to write none.
    compileall.compile_dir(Path(verifier.__file__).parent, quiet=1)
    # Every kernel, once.
    tanner = verifier.example("tanner155")
    verifier.repair(verifier.example("weight4-152x76"), expansion=["4:11"])
    verifier.repair(verifier.load("two-hundred/0.alist"))
    verifier.repair(tanner, keep_qc=True)
    verifier.repair(random_regular(200, 3, 6), decoder="min-sum")
    verifier.construct(length=120, checks=60, column_weight=3, lift=20, decoder="min-sum")
    verifier.construct(length=174, checks=87, column_weight=3, lift=29)
    verifier.sets(tanner, max_a=4, max_b=4, critical=True)
    verifier.save(verifier.example("weight4-816x408"), "weight4-816x408.alist")
    for decoder in ("hybrid", "faid"):
        verifier.check(verifier.certify(tanner, decoder=decoder), tanner)
    verifier.distance(tanner, stopping=True, max=9)
    verifier.capability(tanner)
    verifier.simulate(tanner, [0.01], exact_weight=2, max_frames=1)
    verifier.certify(tanner, decoder="faid", errors=4)
    verifier.sweep(verifier.example("weight3-144x72"), 4, sweep="clusters")
    verifier.sweep(tanner, 4, sweep="clusters", iterations=2)
    verifier.sweep(tanner, 3, decoder="min-sum", sweep="local")
    verifier.sweep(random_regular(1000, 3, 6), 3, decoder="min-sum")
    for rules in ("hybrid", "two-bit", "faid", "min-sum", verifier.MinSum(schedule="layered")):
        verifier.sweep(tanner, 4, decoder=rules, sweep="cover")
    verifier.check(verifier.certify(tanner, errors=4, decoder="two-bit", sweep="cover"), tanner)


def all_targets(folder: Path) -> Iterator[Target]:
    def answers(name: str) -> Any:
        return json.loads((folder / f"{name}.json").read_text())

    yield from targets(answers("expected"))
    yield from cluster_targets(answers("heavier"))
    yield from further_targets(answers("decoders"))
    yield from cover_targets(answers("cover"), answers("decoders"))
    yield from capability_targets(answers("lightest"))
    yield from proof_targets()
    yield from design_targets()
    yield from distance_targets(answers("distances"))


def main(folder: Path, words: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        with Worker() as worker:
            from benchmarks.targets import prepare as in_child

            worker.call(Budget(), in_child, folder)
        print("| command | time | target | peak memory |\n|---|--:|--:|--:|")
        seconds = 0.0
        for target in all_targets(folder):
            if not words or any(word in target.commands for word in words):
                limit = target.seconds or (target.times_the_last or 0) * seconds or None
                seconds, row = measure(replace(target, seconds=limit))
                print(row, flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
