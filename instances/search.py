"""Search for short certified quasi-cyclic codes, and print the parameters of each record.

python instances/search.py COLUMN_WEIGHT RATE START_LENGTH MINUTES
"""

import sys
import time
from fractions import Fraction

import verifier

SECONDS_PER_TRY = 8.0
MOST_BLOCK_ROWS = 9


def shapes(weight: int, rate: Fraction, low: int, high: int) -> list[tuple[int, int, int]]:
    """Each (length, checks, lift) with a length in `low:high`, shortest first."""
    found = set()
    for rows in range(weight, MOST_BLOCK_ROWS + 1):
        columns = int(rows / (1 - rate))
        lifts = range(-(-low // columns), -(-high // columns))
        found |= {(columns * lift, rows * lift, lift) for lift in lifts}
    return sorted(found)


def search(weight: int, rate: Fraction, record: int, minutes: float) -> None:
    """Try just under the record, in longer strides while that keeps working."""
    deadline, stride, seed = time.monotonic() + 60 * minutes, 0.15, 0
    while time.monotonic() < deadline:
        options = shapes(weight, rate, min(int(record * (1 - stride)), record - 16), record)
        for length, checks, lift in options[:3] if stride > 0.03 else options[::-1]:
            try:
                result = verifier.construct(
                    length=length,
                    checks=checks,
                    column_weight=weight,
                    lift=lift,
                    seed=seed,
                    jobs=1,
                    timeout=SECONDS_PER_TRY,
                )
            except verifier.InputError:
                continue
            if result.found:
                record = length
                print(f"{weight=} {length=} {checks=} {lift=} {seed=}", flush=True)
            if result.found or time.monotonic() > deadline:
                break
        else:
            stride, seed = stride / 2, seed + 1


if __name__ == "__main__":
    search(int(sys.argv[1]), Fraction(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
