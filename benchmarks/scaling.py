"""Growth with length: local against dense sweep, and our (5,3) search against igraph's LAD."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import igraph
import numpy as np

import verifier
from benchmarks.random_codes import random_regular
from tanner_encodings.shapes import K23
from verifier import Code
from verifier.decoders.bulk import random_patterns
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.reference import bulk_for
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget, describe_duration
from verifier.runtime.parallel import new_stop_flag
from verifier.runtime.worker import Worker, WorkerDiedError

Output = TypeVar("Output")

LENGTHS = (2_000, 6_000, 20_000, 60_000, 200_000)
DENSE_SAMPLE_WORK = 10**10  # Triples times length.
LAD_SECONDS = 60
# LAD's memory grows with the square of the length.
LAD_LONGEST = 20_000


def timed(function: Callable[[], Output]) -> tuple[float, Output]:
    start = time.perf_counter()
    output = function()
    return time.perf_counter() - start, output


def count_with_lad(code: Code) -> tuple[float, int]:
    target = igraph.Graph(
        [(v, code.n + c) for v, column in enumerate(code.columns()) for c in column]
    )
    pattern = igraph.Graph([(v, K23.size + j) for j, edge in enumerate(K23.edges) for v in edge])
    domains = [list(range(code.n))] * K23.size + [list(range(code.n, code.n + code.m))] * len(
        K23.edges
    )
    seconds, maps = timed(lambda: target.get_subisomorphisms_lad(pattern, domains=domains))
    return seconds, len(maps) // len(K23.automorphisms)


def lad_cells(code: Code, ours: float, count: int | None) -> str:
    if code.n > LAD_LONGEST:
        return "not run | "
    try:
        with Worker() as worker:
            # Imported by name, since the child cannot find a function of __main__.
            from benchmarks.scaling import count_with_lad as in_child

            seconds, found = worker.call(Budget.start(LAD_SECONDS), in_child, code)
    except OutOfTimeError:
        return f"over {LAD_SECONDS} s | over {LAD_SECONDS / ours:,.0f}"
    except WorkerDiedError:
        return "crashed | "
    if found != count:
        raise SystemExit(f"LAD found {found} sets and we found {count}")
    return f"{seconds:.1f} s | {seconds / ours:,.0f}"


def dense_seconds(code: Code) -> float:
    """The whole-graph decoder on random triples, scaled up to all of them."""
    bulk = bulk_for(code, DecoderChoice().for_code(code))
    bulk.visit_every_node()
    triples = random_patterns(np.random.default_rng(0), code.n, 3, DENSE_SAMPLE_WORK // code.n)
    bulk.decode_rows(triples[:1], new_stop_flag())
    seconds, _ = timed(partial(bulk.decode_rows, triples, new_stop_flag()))
    return seconds * math.comb(code.n, 3) / len(triples)


def row(n: int) -> str:
    code = random_regular(n, 3, 6)
    local, result = timed(partial(verifier.sweep, code, 3, sweep="local", jobs=1))
    dense = dense_seconds(code)
    search, found = timed(partial(verifier.expansion, code, ["no-5-3"], engine="search", jobs=1))
    return (
        f"| {n:,} | {result.decoded:.1e} | {local:.1f} s "
        f"| {describe_duration(dense)} | {dense / local:.1e} "
        f"| {search:.2f} s | {lad_cells(code, search, found.conditions[0].count)} |"
    )


def main() -> None:
    warm_up = random_regular(500, 3, 6)
    verifier.certify(warm_up, engine="search")
    verifier.sweep(warm_up, 3, sweep="local")
    print("Random (3,6) codes, one core. Dense is scaled up from a sample.\n")
    print("| n | triples decoded | local | dense | ratio | (5,3) search | LAD | ratio |")
    print("|--:" * 8 + "|")
    for n in LENGTHS:
        print(row(n), flush=True)


if __name__ == "__main__":
    main()
