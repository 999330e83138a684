"""Our min-sum kernel beside the package `ldpc`, on the same random patterns and one core."""

from functools import partial

import ldpc
import numpy as np
import scipy.sparse

import verifier
from benchmarks.random_codes import random_regular
from benchmarks.scaling import timed
from verifier import Code, MinSum
from verifier.decoders.bulk import random_patterns
from verifier.decoders.reference import bulk_for
from verifier.runtime.parallel import new_stop_flag

PATTERNS = 20_000
ROUNDS = 5
LEAST_RATIO = 150


def row(name: str, code: Code, weight: int) -> str:
    decoder, matrix = MinSum(), scipy.sparse.csr_matrix(code.to_scipy())
    patterns = random_patterns(np.random.default_rng(0), code.n, weight, PATTERNS)
    words = np.zeros((PATTERNS, code.n), np.uint8)
    np.put_along_axis(words, patterns, 1, axis=1)
    # Its quickest input. Making the syndromes and comparing its answers are not timed.
    syndromes = list(np.ascontiguousarray((matrix @ words.T).T % 2))
    theirs = ldpc.BpDecoder(
        matrix,
        error_rate=0.01,
        max_iter=decoder.iterations,
        bp_method="minimum_sum",
        ms_scaling_factor=1.0,
        schedule="parallel",
        input_vector_type="syndrome",
    )
    ours = partial(bulk_for(code, decoder).decode_rows, patterns, new_stop_flag())
    ours()
    # In turns, so that a change in the machine's speed meets both.
    rounds = [
        (timed(ours), timed(lambda: [theirs.decode(one) for one in syndromes]))
        for _ in range(ROUNDS)
    ]
    our_time, their_time = (np.median([one[side][0] for one in rounds]) for side in (0, 1))
    (_, outcomes), (_, answers) = rounds[0]
    same = np.mean((outcomes > 0) == (np.array(answers) == words).all(axis=1))
    ratio = their_time / our_time
    return (
        f"| {name} | {weight} | {our_time / PATTERNS * 1e6:.3f} µs "
        f"| {their_time / PATTERNS * 1e6:.1f} µs | {ratio:.0f} | {same:.2%} |"
        + (" MISSED" if ratio < LEAST_RATIO else "")
    )


def main() -> None:
    print("| code | errors | ours | `ldpc` | ratio | same verdict |\n|---|" + "--:|" * 5)
    codes = {
        "tanner155": verifier.example("tanner155"),
        "(3,6), 648 bits": random_regular(648, 3, 6),
    }
    for name, code in codes.items():
        for weight in (3, 5):
            print(row(name, code, weight), flush=True)


if __name__ == "__main__":
    main()
