"""What saturating sums cost the dense sweep in each iteration, on one core.

python -m benchmarks.saturation
"""

import time
from dataclasses import replace

import numpy as np

import verifier
from verifier.decoders.bulk import random_patterns
from verifier.decoders.reference import bulk_for
from verifier.runtime.parallel import new_stop_flag

ITERATIONS, PATTERNS, ROUNDS = 10, 6400, 15


def main() -> None:
    print("| code | schedule | bits, of sums | without | with | ratio |\n|---|---|--:|--:|--:|--:|")
    for name in ("tanner155", "wifi-648-r12"):
        code = verifier.load(name)
        patterns = random_patterns(np.random.default_rng(0), code.n, 3, PATTERNS)
        for schedule, bits, sum_bits in (("flooding", 4, 4), ("layered", 4, 5), ("layered", 8, 8)):
            # Without an early stop, both run the same iterations.
            plain = verifier.MinSum(
                bits=bits, schedule=schedule, iterations=ITERATIONS, stop="never"
            )
            both = [bulk_for(code, one) for one in (plain, replace(plain, sum_bits=sum_bits))]
            seconds = np.zeros((ROUNDS, 2))
            for turn, which in np.ndindex(seconds.shape):
                start = time.perf_counter()
                both[which].decode_rows(patterns, new_stop_flag())
                seconds[turn, which] = time.perf_counter() - start
            without, with_limit = np.median(seconds, axis=0) * 1e9 / ITERATIONS / PATTERNS
            times = f"{without:.0f} ns | {with_limit:.0f} ns | {with_limit / without:.2f}"
            print(f"| {name} | {schedule} | {bits}, {sum_bits} | {times} |", flush=True)


if __name__ == "__main__":
    main()
