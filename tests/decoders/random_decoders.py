"""Seeded settings for each of the decoders that are not Gallager's."""

from dataclasses import replace

import numpy as np

from verifier import BitFlipping, Faid, MinSum, TwoBit
from verifier.decoders.faid import PUBLISHED_TABLE

KINDS = ("flooding", "layered", "punctured", "two-bit", "faid", "bit-flipping")


def random_table(random):
    """The published table, that with a few entries changed, or any symmetric one."""
    if random.random() < 0.6:
        table = np.array(PUBLISHED_TABLE)
        for i, j in random.integers(0, 7, (random.choice([0, 3]), 2)):
            table[i, j] = table[j, i] = random.integers(-3, 4)
        return table
    top = random.integers(0, 8)
    table = np.triu(random.integers(-top, top + 1, (2 * top + 1, 2 * top + 1)))
    return table + np.triu(table, 1).T


def random_decoder(kind, seed, n):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    iterations = random.choice([1, 2, 3, 6, 12, 12])
    if kind == "bit-flipping":
        return BitFlipping(iterations=iterations)
    shared = {
        "iterations": iterations,
        "ties": str(random.choice(["received", "undecided", "worst"])),
    }
    if kind == "two-bit":
        return TwoBit(**shared)
    if kind == "faid":
        return Faid(table=random_table(random), **shared)
    bits = random.integers(2, 8)
    is_layered = kind == "layered" or (kind == "punctured" and random.random() < 0.4)
    return MinSum(
        bits=bits,
        channel=random.choice([1, 2, 3, 2 ** (bits - 1) - 1, 2 ** (bits - 1) - 1, 127]),
        offset=random.choice([0, 0, 0, 1, 2]),
        scale=random.choice([16, 16, 16, 15, 12, 7]) / 16,
        schedule="layered" if is_layered else "flooding",
        punctured=random.choice(n, random.integers(1, 4)) if kind == "punctured" else (),
        **shared,
    )


def random_chip(seed, code, **fixed):
    """Min-sum with any mix of all its options."""
    random = np.random.default_rng([seed, 99])
    bits = int(random.choice([2, 3, 4, 4, 5, 7, 8, 8]))
    top, columns = 2 ** (bits - 1) - 1, random.permutation(code.n)
    options = {
        "bits": bits,
        "channel": random.choice([1, 2, top // 2 + 1, top, top, 127]),
        "iterations": random.choice([1, 2, 3, 6, 9]),
        "ties": str(random.choice(["received", "undecided", "worst"])),
        "schedule": str(random.choice(["flooding", "layered"])),
        "stop": str(random.choice(["codeword", "codeword", "never"])),
        "sum_bits": random.choice([None, bits, bits, bits, bits + 1, bits + 2, 16]),
        "punctured": columns[: random.choice([0, 0, 2])],
        "shortened": columns[2 : 2 + random.choice([0, 0, 3])],
    } | fixed
    if random.random() < 0.5:
        length, most = random.integers(1, top + 2), random.integers(top // 4 + 1, top + 1)
        options["replies"] = [0, *np.sort(random.integers(0, most + 1, length))]
    else:
        options |= {"offset": random.choice([0, 0, 1]), "scale": random.choice([1, 1, 0.75, 0.5])}
    if options["schedule"] == "layered" and random.random() < 0.6:
        options["row_order"] = random.permutation(code.m)
    return MinSum(**options).for_code(code)


def random_shipped_chip(seed, code, **fixed):
    """The same, but it treats 0 and 1 differently."""
    random, chip = np.random.default_rng([seed, 98]), random_chip(seed, code, **fixed)
    possible = ["llrs"] + ["sums"] * bool(chip.sum_bits) + ["replies"] * bool(chip.replies)
    words = [word for word in possible if random.random() < 0.8]
    is_tie_zero = random.random() < 0.4 or not words
    return replace(chip, twos_complement=words, ties="zero" if is_tie_zero else chip.ties)
