"""How the time for four errors grows with the length, on all cores."""

import numpy as np

import verifier
from benchmarks.random_codes import random_regular
from benchmarks.scaling import timed

LENGTHS = (2_000, 6_000, 20_000)


def row(n: int, decoder: str, form: str) -> float:
    code = random_regular(n, 3, 6)
    seconds, result = timed(lambda: verifier.sweep(code, 4, decoder=decoder, sweep=form))
    print(
        f"| {n:,} | {result.patterns:.1e} | {result.decoded:.1e} | {result.failures:,} "
        f"| {seconds:.0f} s |",
        flush=True,
    )
    return seconds


def table(decoder: str, form: str) -> None:
    verifier.sweep(random_regular(100, 3, 6), 4, decoder=decoder, sweep=form)
    print(f"\nRandom (3,6) codes under {decoder}, by the form {form}.\n")
    print("| n | patterns | decoded | failures | time |\n" + "|--:" * 5 + "|")
    slope, _ = np.polyfit(np.log(LENGTHS), np.log([row(n, decoder, form) for n in LENGTHS]), 1)
    print(f"\nThe time grows as n^{slope:.2f}.")


def main() -> None:
    table("min-sum", "cover")
    table("gallager-a", "clusters")


if __name__ == "__main__":
    main()
