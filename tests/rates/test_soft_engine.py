"""The compiled decoders for soft frames against the plain reference, and their noise."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import verifier
from tests.decoders.random_decoders import random_chip, random_decoder
from tests.rates.plain import decode_frame
from tests.support import random_code
from verifier import MinSum, Quantizer, SumProduct
from verifier.channels.bpsk import quantized_channel
from verifier.channels.noise import Gaussian
from verifier.channels.quantizer import completed_for, llr_range
from verifier.codes.code import offsets_of
from verifier.decoders.bulk import Endings
from verifier.decoders.frame_choice import frame_decoder_for
from verifier.decoders.frames import Batch
from verifier.decoders.plain_frames import PlainFrameDecoder
from verifier.decoders.promises import graph_left
from verifier.decoders.reference import PlainBulkDecoder, bulk_for
from verifier.decoders.simd.lanes import load, store
from verifier.decoders.simd.levels import alias_tables, drawn_frames
from verifier.decoders.simd.random_bytes import new_state, next_bytes
from verifier.decoders.simd.sent_words import new_sending
from verifier.decoders.syndromes import nonzero_completion
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget
from verifier.runtime.compiled import kernel, pointers

STOP = np.zeros(1, np.int64)


def random_soft_chip(seed, code, **fixed):
    decoder, random = random_chip(seed, code, **fixed), np.random.default_rng([seed, 7])
    possible = ["llrs", *["sums"] * bool(decoder.sum_bits), *["replies"] * bool(decoder.replies)]
    chosen = [word for word in possible if random.random() < 0.6] if seed % 4 else []
    ties = "zero" if seed % 4 == 1 else decoder.ties
    return replace(decoder, channel=2, twos_complement=chosen, ties=ties)


def drawn(code, decoder, chances, levels, count, seed=0, is_counted=None):
    """The endings of so many frames, and the number, LLRs and word of the last in each lane."""
    engine = frame_decoder_for(code, decoder, int(np.abs(levels).max()))
    pool, seeds = np.zeros((0, code.n), np.int64), np.random.SeedSequence(seed)
    if not decoder._is_symmetric:
        pool = Setting("", code, decoder, None, False).codeword_pool(seed, Budget())
    source = drawn_frames(
        alias_tables(chances, levels),
        new_sending(pool, seeds),
        decoder.sent_bits(code),
        np.zeros(code.n, np.int16),
    )
    is_counted = np.ones(code.n, np.int32) if is_counted is None else is_counted
    endings = engine.decode_drawn(source, count, is_counted, STOP)
    words = (source.sending.sent >> np.arange(64)[:, None] & 1).astype(np.uint8)
    return endings, engine.memory.patterns, engine.memory.channel.reshape(-1, 64).T, words


def ending_by_reference(code, decoder, llrs, word, is_counted):
    graph = graph_left(code, decoder)
    for iteration, posteriors in enumerate(decoder._posteriors(graph, llrs), 1):
        signs = np.sign(decoder._estimates(llrs, posteriors)) * np.where(word, -1, 1)
        wrong, undecided = (np.flatnonzero(one).tolist() for one in (signs < 0, signs == 0))
        is_over = not undecided and not (graph.to_scipy() @ (signs < 0).astype(int) % 2).any()
        if undecided and decoder.ties == "worst":
            is_over = nonzero_completion(graph, wrong, undecided) is not None
        if iteration == decoder.iterations or (is_over and decoder.stops_early):
            return iteration, is_counted[wrong + undecided].sum()
    raise AssertionError("the decoder ended before its last iteration")


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("first_seed", range(0, 120, 30))
@pytest.mark.sampled
def test_min_sum_agrees_with_the_reference_on_any_frame_and_mix_of_options(schedule, first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 30):
        code = random_code(seed, 16, 8, [(3,), (1, 2, 3, 6), (2, 3)][seed % 3])
        decoder, random = (
            random_soft_chip(seed, code, schedule=schedule),
            np.random.default_rng(seed),
        )
        quantizer = Quantizer(
            gain=2.0 ** random.integers(0, 8), llr_bits=random.choice([None, 3, 8])
        )
        chances, levels = law_of(quantizer, decoder, 0.7)
        chances = chances + 0.01 * (abs(levels) >= levels[0, 0, -1])
        is_counted = random.integers(0, 2, 16, np.int32)
        endings, *lanes = drawn(code, decoder, chances, levels, 150, seed, is_counted)
        for frame, llrs, word in list(zip(*lanes, strict=True))[::3]:
            assert not (code.to_scipy() @ word % 2).any()
            assert not word[list(decoder.known)].any() and not llrs[list(decoder.unsent)].any()
            truth = ending_by_reference(code, decoder, llrs.astype(np.int64), word, is_counted)
            assert (endings.iterations[frame], endings.bit_errors[frame]) == truth, decoder
            plain = PlainFrameDecoder(code, decoder).decode(
                Batch(llrs[None], word[None]), is_counted, STOP
            )
            assert (plain.iterations[0], plain.bit_errors[0]) == truth, decoder
            seen.update({"failed": int(truth[1] > 0), "refilled": int(frame >= 64)})
            seen.update({"lowest": int(llrs.min() == -128), "codeword": int(word.any())})
    assert min(seen.values()) > 0


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_sum_product_agrees_with_the_reference(schedule):
    random, same, iterations = np.random.default_rng(0), 0, set()
    for seed in range(4):
        code = random_code(seed, 40, 20, [(3,), (1, 2, 3, 5)][seed % 2])
        order = random.permutation(code.m) if schedule == "layered" and seed else None
        decoder = SumProduct(schedule=schedule, row_order=order, iterations=5).for_code(code)
        llrs = (3 + 2.5 * random.standard_normal((90, code.n))) * (1, 1, 1, 20)[seed]
        llrs = llrs.astype(np.float32) * (np.arange(code.n) >= seed)
        engine = frame_decoder_for(code, decoder, 0)
        endings = engine.decode(Batch(llrs, None), np.ones(code.n, np.int32), STOP)
        for row, *ours in zip(llrs, endings.iterations, endings.bit_errors, strict=True):
            frame = decode_frame(code, decoder, row, np.zeros(code.n, np.uint8))
            same += ours == [frame.iterations, frame.bit_errors]
            iterations.add(frame.iterations)

        fixed = replace(decoder, stop="never", iterations=2)
        engine = frame_decoder_for(code, fixed, 0)
        engine.decode(Batch(llrs[:8], None), np.ones(40, np.int32), STOP)
        for lane, ours in enumerate(engine.rule.posteriors.reshape(-1, 64).T[:8]):
            truth = decode_frame(code, fixed, llrs[lane], None).posterior
            assert ours.tolist() == pytest.approx(truth, abs=1e-3, rel=1e-4)
    assert same >= 357  # Rounding can move a posterior LLR across 0.
    assert len(iterations) == 5


def test_sum_product_gives_the_true_posteriors_on_a_tree():
    matrix = np.array([[1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 1, 0], [0, 0, 0, 0, 1, 1]])
    llrs, words = np.array([2, -1, 3, 0, -4, 1]), np.array([*itertools.product((0, 1), repeat=6)])
    words = words[~(words @ matrix.T % 2).any(axis=1)]
    chances = np.exp(-(words @ llrs))
    truth = np.log((chances @ (1 - words)) / (chances @ words))
    for schedule in ("flooding", "layered"):
        decoder = SumProduct(schedule=schedule, stop="never", iterations=4)
        (frame,) = verifier.decode_frames(matrix, [llrs], decoder=decoder).frames
        assert frame.posterior == pytest.approx(truth.tolist())


@kernel
def fill_with_random_bytes(state, out):
    state, pointer = pointers(state), pointers(out)
    words = load(state, 0), load(state, 1), load(state, 2), load(state, 3)
    for at in range(len(out) // 64):
        random, words = next_bytes(words)
        store(pointer, at, random)


def test_the_random_bytes_are_those_of_numpys_sfc64():
    out = np.zeros(64 * 50, np.int8)
    fill_with_random_bytes(new_state(np.random.SeedSequence(5)), out)
    truth = [np.random.SFC64(seed).random_raw(50) for seed in np.random.SeedSequence(5).spawn(8)]
    assert np.array_equal(out.view(np.uint64).reshape(50, 8).T, truth)


QUANTIZERS = [
    (Quantizer(gain=6), MinSum(bits=5)),
    (Quantizer(), MinSum(bits=4, twos_complement=["llrs"])),
    (Quantizer(gain=40), MinSum(bits=8, twos_complement=["llrs"])),
    (Quantizer(llr_step=0.25), MinSum(bits=7, ties="zero")),
    (Quantizer(cuts=[0.35, 0.9], levels=[0, 3, 8]), MinSum()),
]


def chance_of_level(quantizer, decoder, sigma, sent_bit):
    """From the definitions, by scipy's normal distribution."""
    normal, chances = stats.norm(1 - 2 * sent_bit, sigma), Counter()

    def between(low, high):
        is_above = low > normal.mean()
        return normal.sf(low) - normal.sf(high) if is_above else normal.cdf(high) - normal.cdf(low)

    if quantizer.levels:
        ends = itertools.pairwise([0, *quantizer.cuts, math.inf])
        for level, (low, high) in zip(quantizer.levels, ends, strict=True):
            chances[level] += between(low, high)
            chances[-level] += between(-high, -low)
        return chances
    top = 2 ** (decoder.bits - 1) - 1
    gain = quantizer.gain or 2 / sigma**2 / (quantizer.llr_step or 16 / 2**decoder.bits)
    levels = range(-top - len(decoder.twos_complement), top + 1)
    ends = itertools.pairwise(
        [-math.inf, *((level + 0.5) / gain for level in levels[:-1]), math.inf]
    )
    return {level: between(*pair) for level, pair in zip(levels, ends, strict=True)}


def law_of(quantizer, decoder, sigma):
    quantizer = completed_for(quantizer, decoder)
    channel = quantized_channel(Gaussian(sigma), quantizer, llr_range(quantizer, decoder))
    return channel.chances, channel.llrs[..., 0]


@pytest.mark.parametrize(("quantizer", "decoder"), QUANTIZERS)
@pytest.mark.parametrize("sigma", [0.3, 0.9])
def test_the_tables_hold_each_level_with_its_true_chance_far_into_the_tails(
    quantizer, decoder, sigma
):
    tables = alias_tables(*law_of(quantizer, decoder, sigma))
    for bit, rows in enumerate(tables.rows.reshape(2, 3, 256).tolist()):
        chances = Counter()
        for cell, remainder in enumerate(tables.remainders[256 * bit :][: tables.cells].tolist()):
            share = (rows[0][cell] + 128 + Fraction(remainder, 2**62)) / 256
            chances[rows[1][cell]] += share / tables.cells
            chances[rows[2][cell]] += (1 - share) / tables.cells
        for level, truth in chance_of_level(quantizer, decoder, sigma, bit).items():
            assert float(chances[level]) == pytest.approx(truth, rel=1e-9, abs=1e-21)


@pytest.mark.parametrize(("quantizer", "decoder"), QUANTIZERS)
@pytest.mark.slow
def test_the_drawn_levels_fit_their_law_tails_included(quantizer, decoder):
    """The rare levels can come only from bytes that equal their threshold."""
    code, sigma = verifier.Code(40_000, 1, [0], [0]), 0.42
    decoder, counts = replace(decoder, iterations=1).for_code(code), np.zeros((2, 256))
    law = law_of(quantizer, decoder, sigma)
    for seed in range(4):
        _, _, llrs, words = drawn(code, decoder, *law, 128, seed)
        keys = 256 * words.astype(np.int32) + llrs + 128
        counts += np.bincount(keys.ravel(), minlength=512).reshape(2, 256)
    if not decoder._is_symmetric:
        assert counts[1].sum() / counts.sum() == pytest.approx(0.5, abs=0.002)
    for bit in (0,) if decoder._is_symmetric else (0, 1):
        expected = np.zeros(256)
        for level, chance in chance_of_level(quantizer, decoder, sigma, bit).items():
            expected[level + 128] = chance * counts[bit].sum()
        is_common, is_rare = expected > 20, expected < counts[bit].sum() / 8192
        assert not counts[bit, expected == 0].any()
        deviation = ((counts[bit] - expected)[is_common] ** 2 / expected[is_common]).sum()
        assert stats.chi2.sf(deviation, is_common.sum() - 1) > 1e-4
        tail, rare = expected[is_rare].sum(), counts[bit, is_rare].sum()
        assert abs(rare - tail) < 4 * math.sqrt(tail) + 1


@pytest.mark.parametrize(
    ("decoder", "quantizer"),
    [
        (MinSum(bits=3, iterations=3), Quantizer(gain=1.2, llr_bits=2)),
        (MinSum(bits=3, iterations=3, ties="zero", schedule="layered"), Quantizer(levels=[1])),
        (MinSum(bits=2, iterations=2, sum_bits=2, twos_complement=["sums"]), Quantizer(levels=[1])),
    ],
)
@pytest.mark.slow
def test_the_simulated_rates_are_the_exact_sums_over_all_received_words(decoder, quantizer):
    n, sigma = 8 if quantizer.gain else 10, math.sqrt(1 / (2 * 0.5 * 10**0.2))
    code = random_code(3, n, 6, (2, 3), four_cycles=False)
    decoder = decoder.for_code(code)
    words = np.array([*itertools.product((0, 1), repeat=n)], np.uint8)
    words = words[~(words @ code.to_scipy().toarray().T % 2).any(axis=1)]
    laws = [chance_of_level(quantizer, replace(decoder, bits=2), sigma, bit) for bit in (0, 1)]
    exact = np.zeros(3)
    for llrs in itertools.product(laws[0], repeat=n):
        frame = decode_frame(code, decoder, np.array(llrs), None)
        for word in words.tolist():
            chance = math.prod(laws[bit][llr] for bit, llr in zip(word, llrs, strict=True))
            wrong = sum(ours != bit for ours, bit in zip(frame.decisions, word, strict=True))
            exact += chance / len(words) * np.array([wrong > 0, wrong / n, frame.iterations])
    (point,) = verifier.simulate(
        code, ebn0=2, rate=0.5, decoder=decoder, quantizer=quantizer, frame_errors=300_000
    ).points
    assert [point.fer, point.ber, point.mean_iterations] == pytest.approx(exact.tolist(), rel=0.01)


@pytest.mark.parametrize("kind", ["gallager-b", "bit-flipping", "punctured", "two-bit"])
def test_each_engine_follows_a_failure_to_its_end_as_the_reference_does(kind):
    random, failures = np.random.default_rng(0), 0
    for seed in range(6):
        code = random_code(seed, 14, 7, (2, 3))
        decoder = (
            verifier.Gallager(kind, iterations=7)
            if "gallager" in kind
            else random_decoder(kind, seed, 14)
        )
        patterns = np.array(
            [random.choice(decoder.sent_bits(code), 3, replace=False) for _ in range(90)]
        )
        engines = bulk_for(code, decoder), PlainBulkDecoder(code, decoder)
        failing, is_counted = (
            patterns[engines[0].decode_rows(patterns, STOP) <= 0],
            random.integers(0, 2, 14, np.int32),
        )
        ours, truth = (Endings.for_runs(len(failing), is_counted) for _ in engines)
        for engine, endings in zip(engines, (ours, truth), strict=True):
            engine.follow_failures(offsets_of([3] * len(failing)), failing.ravel(), endings, STOP)
        assert np.array_equal(ours[2:], truth[2:])
        failures += len(failing)
    assert failures > 100
