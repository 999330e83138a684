"""Compare each compiled engine with the plain reference, on whatever numba compiles for.

python -m tests.decoders.compare_engines [ENGINE...]
"""

import itertools
import sys

import numpy as np

import verifier
from verifier import Faid, Gallager, MinSum
from verifier.channels.points import OperatingPoint
from verifier.decoders.bulk import random_patterns
from verifier.decoders.reference import PlainBulkDecoder
from verifier.rates.links import Link
from verifier.rates.sampling import Counting
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget

CODE, STOP = verifier.example("tanner155"), np.zeros(1, np.int64)
TABLE = [0, 0, *range(1, 24)]


def compare_outcomes(decoder, weight):
    patterns = random_patterns(np.random.default_rng(0), CODE.n, weight, 150)
    ours, plain = np.zeros((2, len(patterns)), np.int32)
    outcomes = decoder.bulk(CODE).decode_rows(patterns, STOP, ours)
    truth = PlainBulkDecoder(CODE, decoder).decode_rows(patterns, STOP, plain)
    assert outcomes.tolist() == truth.tolist()
    assert ours[truth > 0].tolist() == plain[truth > 0].tolist()
    assert len(set(truth.tolist())) > 3


def compare_bound(decoder, size):
    """The reference corrects subsets of the cleared sets. Returns which sets were cleared."""
    sets = random_patterns(np.random.default_rng(0), CODE.n, size, 150).astype(np.int32)
    is_cleared, _ = decoder.bound(CODE).clear(np.arange(151) * size, sets.ravel(), STOP)
    assert 10 < is_cleared.sum() < 140
    for weight in (1, size - 1, size):
        subsets = sets[is_cleared][:8, list(itertools.combinations(range(size), weight))]
        assert (
            PlainBulkDecoder(CODE, decoder).decode_rows(subsets.reshape(-1, weight), STOP).min() > 0
        )
    return np.flatnonzero(is_cleared).tolist()


def soft_counts(decoder):
    """They must be the same on every machine. Other tests compare them with the reference."""
    setting = Setting("", CODE, decoder.for_code(CODE), None, by_ebn0=True)
    link = Link(setting, OperatingPoint.at_ebn0(0.9, 0.5), Counting(np.ones(CODE.n, np.int32)), 0)
    block = link.trial(Budget()).run(0, 300, 300, STOP)
    assert 10 < len(block.frames) < 290
    return block.iterations, int(block.bit_errors.sum())


ENGINES = {
    "soft": lambda: [
        soft_counts(MinSum(bits=bits, offset=1, twos_complement=["llrs"], schedule="layered"))
        for bits in (4, 5, 8)
    ],
    "sum-product": lambda: soft_counts(verifier.SumProduct()),
    "flooding": lambda: compare_outcomes(MinSum(bits=6, channel=9, replies=TABLE), 11),
    "layered": lambda: compare_outcomes(
        MinSum(bits=5, channel=7, scale=0.75, sum_bits=6, schedule="layered"), 11
    ),
    "faid": lambda: compare_outcomes(Faid(iterations=12), 11),
    "bounding": lambda: compare_bound(MinSum(bits=6, channel=9, replies=TABLE), 9),
    "bitsliced": lambda: (
        compare_outcomes(Gallager(iterations=9), 5),
        compare_bound(Gallager(), 9),
    ),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ENGINES:
        print(name, ENGINES[name](), flush=True)
