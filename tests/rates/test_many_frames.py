"""The user's frames in the compiled engine, against the plain reference."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import verifier
from tests.rates.plain import decode_frame
from tests.rates.test_soft_engine import random_soft_chip
from tests.support import random_code
from verifier import Quantizer, SumProduct
from verifier.channels.quantizer import llr_range
from verifier.decoders.promises import graph_left
from verifier.runtime import budget

pytestmark = pytest.mark.filterwarnings("ignore::verifier.MatrixWarning")


def noisy_frames(code, decoder, count, size, seed):
    words = verifier.Encoder(code, shortened=decoder.known).random_codewords(count, seed)
    noise = np.random.default_rng(seed).standard_normal(words.shape)
    llrs = size * (np.where(words, -1, 1) + 0.8 * noise)
    llrs[:, list(decoder.error_free)] = 0
    return llrs, words


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("first_seed", range(0, 60, 20))
@pytest.mark.sampled
def test_min_sum_gives_every_figure_of_the_reference(schedule, first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 20):
        code = random_code(seed, 16, 8, [(3,), (1, 2, 3, 6), (2, 3)][seed % 3])
        decoder, quantizer = (
            random_soft_chip(seed, code, schedule=schedule),
            Quantizer(llr_bits=2 + seed % 7),
        )
        limits = llr_range(quantizer, decoder)
        llrs, words = noisy_frames(code, decoder, 70, limits[1] * 0.7, seed)
        llrs, sent = np.rint(llrs).clip(*limits).astype(int), words if seed % 2 else None
        asked = {"sent": sent, "decoder": decoder, "quantizer": quantizer}
        ours = verifier.decode_frames(code, llrs, **asked).frames
        truth = [
            decode_frame(graph_left(code, decoder), decoder, own, word if seed % 2 else None)
            for own, word in zip(llrs, words, strict=True)
        ]
        assert list(ours) == truth, decoder
        brief = verifier.decode_frames(code, llrs, posteriors=False, **asked).frames
        assert list(brief) == [
            replace(one, posterior=(), llrs=(), decisions=(), sent=None) for one in truth
        ]
        seen.update((one.converged, one.iterations == decoder.iterations) for one in ours)
    assert len(seen) == 3


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.slow
def test_sum_product_gives_the_reference_up_to_rounding(schedule):
    code = random_code(0, 40, 20)
    decoder = SumProduct(schedule=schedule, iterations=4, punctured=[0], shortened=[5]).for_code(
        code
    )
    llrs, words = noisy_frames(code, decoder, 70, 3, 0)
    ours = verifier.decode_frames(code, llrs, sent=words, decoder=decoder).frames
    for frame, own, word in zip(ours, llrs, words, strict=True):
        truth = decode_frame(graph_left(code, decoder), decoder, own, word)
        assert frame.posterior == pytest.approx(truth.posterior, abs=1e-3, rel=1e-4)
        assert replace(frame, posterior=()) == replace(truth, posterior=())


def test_a_stopped_run_keeps_its_first_frames_and_reads_no_further(tmp_path, monkeypatch):
    monkeypatch.setattr("verifier.api.frame_sources.batch_size", lambda _: 2)
    monkeypatch.setattr("verifier.formats.frames.sources._CHARACTERS", 100)
    path, calls = tmp_path / "frames.txt", []
    path.write_text("1 2 3 -1 2 1 2 3\n" * 100_000 + "never read\n")

    def interrupt_later(event):
        calls.append(event)
        if len(calls) == 3:
            budget.interrupted.set()

    try:
        result = verifier.decode_frames("cube", path, jobs=1, progress=interrupt_later)
    finally:
        budget.interrupted.clear()
    assert not result.complete
    assert 0 < len(result.frames) < 100_000
    assert str(result).startswith("Stopped early")
