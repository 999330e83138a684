"""Our exact search beside the connected-cluster method of dist-m4ri, on one core each.

    python -m benchmarks.distance

It needs `dist_m4ri` on PATH. Our time leaves out Python's start-up, which is about a second.
"""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import verifier

LIMIT = 60


def bivariate_bicycle(
    rows: int, columns: int, a: tuple[int, ...], b: tuple[int, ...]
) -> list[np.ndarray]:
    """`x^a0 + y^a1 + y^a2` and `y^b0 + x^b1 + x^b2`, of Bravyi and others (arXiv:2308.07915)."""

    def monomial(x: int, y: int) -> np.ndarray:
        shifts = (
            np.roll(np.eye(size, dtype=int), step, 1) for size, step in ((rows, x), (columns, y))
        )
        return np.kron(*shifts)

    left = monomial(a[0], 0) + monomial(0, a[1]) + monomial(0, a[2])
    right = monomial(0, b[0]) + monomial(b[1], 0) + monomial(b[2], 0)
    return [np.hstack([left, right]), np.hstack([right.T, left.T])]


def theirs(matrices: list[verifier.Code], distance: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        command = [
            "dist_m4ri",
            "method=2",
            "threads=1",
            "smax=0",
            f"wmax={distance}",
            f"timeout={LIMIT}",
        ]
        for key, matrix in zip(("finH", "finG"), matrices, strict=False):
            verifier.save(matrix, path := Path(scratch, f"{key}.mtx"))
            command.append(f"{key}={path}")
        start = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        return time.perf_counter() - start


def main() -> None:
    if shutil.which("dist_m4ri") is None:
        print("dist_m4ri is not installed, so there is nothing to compare the distance with.")
        return
    codes: dict[str, list[object]] = {
        "bb144": [*bivariate_bicycle(12, 6, (3, 1, 2), (3, 1, 2))],
        "bb288": [*bivariate_bicycle(12, 12, (3, 2, 7), (3, 1, 2))],
        **{name: [name] for name in ("wifi-648-r12", "wifi-648-r56", "ccsds-tc-128", "tanner155")},
    }
    verifier.distance("tanner155", max=2, engine="search")
    print("| code | distance | ours | dist-m4ri | ratio |\n|---|--:|--:|--:|--:|")
    for name, given in codes.items():
        matrices, start = [verifier.load(one) for one in given], time.perf_counter()
        second = matrices[1] if matrices[1:] else None
        result = verifier.distance(matrices[0], modulo=second, engine="search", jobs=1)
        ours = time.perf_counter() - start
        assert result.is_exact and result.at_most
        other = theirs(matrices, result.at_most)
        over = "over " if other >= LIMIT else ""
        times = f"{ours:.2f} s | {over}{other:.1f} s | {over}{other / ours:,.0f}"
        print(f"| {name} | {result.at_most} | {times} |", flush=True)


if __name__ == "__main__":
    main()
