"""QAM and the exact error rates of a tiny code, from the definitions."""

import itertools
import json
from collections import Counter

import numpy as np
from scipy import stats

import verifier
from tests.support import ROOT

FIXTURES = ROOT / "tests/fixtures"
OTHER_PARTY = json.loads((FIXTURES / "qam.json").read_text())


def constellation(modulation):
    """The bits of each symbol, and its point."""
    points = np.array(OTHER_PARTY[modulation]["real"]) + 1j * np.array(
        OTHER_PARTY[modulation]["imaginary"]
    )
    bits = np.array([*itertools.product((0, 1), repeat=len(points).bit_length() - 1)])
    return bits, points / np.sqrt(np.mean(np.abs(points) ** 2))


def max_log(modulation, received, variance, gains=1):
    """With a last index for the bit."""
    bits, points = constellation(modulation)
    distances = np.abs(received[..., None] - np.asarray(gains)[..., None] * points) ** 2
    least = [[distances[..., own == bit].min(axis=-1) for own in bits.T] for bit in (0, 1)]
    return np.moveaxis(np.subtract(least[1], least[0]), 0, -1) / (2 * variance)


def axis_laws(modulation, variance, step, largest):
    """By the bits of one axis: the chance of each tuple of their quantized LLRs."""
    (bits, points), cuts = constellation(modulation), np.linspace(-6, 6, 60_001)
    llrs = max_log(modulation, (cuts[1:] + cuts[:-1]) / 2 + 0j, variance)[:, ::2]
    levels, kinds = np.unique(
        np.rint(llrs / step).clip(-largest, largest), axis=0, return_inverse=True
    )
    laws = {}
    for own, point in dict(
        zip(map(tuple, bits[:, ::2].tolist()), points.real, strict=True)
    ).items():
        chances = np.bincount(kinds.ravel(), np.diff(stats.norm(point, variance**0.5).cdf(cuts)))
        laws[own] = dict(zip(map(tuple, levels.astype(int).tolist()), chances, strict=True))
    return laws


def law_with_filling(laws, bits):
    """Of an axis that has only these first bits, and random ones after them."""
    fitting, law = [own for sent, own in laws.items() if sent[: len(bits)] == bits], Counter()
    for own in fitting:
        for llrs, chance in own.items():
            law[llrs[: len(bits)]] += chance / len(fitting)
    return law


def exact_rates(code, decoder, groups, law_of, outer_errors=0):
    """The FER and the BER over all codewords and outcomes, and the FER of the zero word.

    `law_of(number, bits)` has the chances of the LLRs of that group of columns.
    """
    words = np.array([*itertools.product((0, 1), repeat=code.n)])
    words = words[~(words @ code.to_scipy().T % 2).any(axis=1)]
    values = [[*law_of(at, (0,) * len(own))] for at, own in enumerate(groups)]
    llrs = np.zeros((np.prod([*map(len, values)]), code.n), int)
    llrs[:, np.concatenate(groups)] = [sum(one, ()) for one in itertools.product(*values)]
    frames = verifier.decode_frames(code, llrs, decoder=decoder).frames
    decisions, rates = np.array([frame.decisions for frame in frames]), []
    for word in words:
        chances = np.ones(1)
        for at, own in enumerate(groups):
            law = law_of(at, tuple(word[own].tolist()))
            chances = np.outer(chances, [law[one] for one in values[at]]).ravel()
        wrong = (decisions != word).sum(axis=1)
        wrong *= wrong > outer_errors
        rates.append((chances @ (wrong > 0), chances @ wrong / code.n))
    return *np.mean(rates, axis=0), rates[0][0]
