"""The ceiling, the bounding decoder and the intervals, message by message against plain runs."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import random_chip, random_shipped_chip
from tests.support import random_code
from verifier import MinSum
from verifier.audit import bound as audit
from verifier.audit.every_codeword import EveryCodeword
from verifier.audit.graph import Graph
from verifier.decoders.every_codeword.runs import UNKNOWN
from verifier.decoders.promises import bounding_decoder_for, graph_left
from verifier.decoders.simd.ceilings import ceilings_by_stage
from verifier.runtime.parallel import new_stop_flag

ITERATIONS = (1, 2, 3, 5, 26)
# Heavy columns saturate while the light ones still send little, as in the standards' codes.
DEGREES = (2, 2, 3, 3, 3, 9)


def settings():
    """Half are near to real chips, under which sets clear, and half have any options."""
    for seed in range(24):
        code = random_code(seed, 90, 60, DEGREES, four_cycles=seed % 2 == 0)
        decoder = (random_shipped_chip if seed % 3 else random_chip)(seed, code)
        if seed % 4 < 2:
            sums = ("sums",) * bool(seed % 3)
            decoder = replace(
                decoder,
                bits=5,
                channel=4,
                offset=1,
                scale=1,
                replies=None,
                sum_bits=6 + seed // 4 % 2,
                twos_complement=sums,
            )
        yield np.random.default_rng(seed), code, replace(decoder, stop="never")


def plain_runs(code, decoder, errors, words):
    """[word, iteration, slot or variable], positive where a value agrees with the word."""
    left, messages, posteriors = graph_left(code, decoder), [], []
    variables, checks = left.edge_list()
    slots = np.lexsort((variables, np.argsort(decoder.row_order or range(code.m))[checks]))
    for word, ones in zip(words, errors, strict=True):
        signs = 1 - 2 * word.astype(np.int64)
        states = decoder._states(left, signs * decoder.channel_values(left, set(ones.tolist())))
        steps = [
            ((state.to_variables * signs[variables])[slots], state.posterior * signs)
            for state in itertools.islice(states, 1, ITERATIONS[-1] + 1)
        ]
        messages.append([step[0] for step in steps])
        posteriors.append([step[1] for step in steps])
    return np.array(messages), np.array(posteriors)


def codewords(code, decoder, count):
    return verifier.Encoder(code, shortened=decoder.known).random_codewords(count)


def test_no_message_passes_its_ceiling():
    reached = below_largest = 0
    for random, code, decoder in settings():
        decoder, sent = replace(decoder, iterations=ITERATIONS[-1]), decoder.sent_bits(code)
        errors = [random.choice(sent, size, replace=False) for size in (0, 3, 9)]
        sizes = np.abs(plain_runs(code, decoder, errors, codewords(code, decoder, 3))[0])
        left = graph_left(code, decoder)
        ours = ceilings_by_stage(decoder._in_order(left), decoder._growth(left))
        audited = audit.new_bound(Graph(code.columns(), code.m), decoder.to_dict()).ceilings[1:]
        for ceilings in (ours, audited):
            rows = ceilings[np.minimum(np.arange(ITERATIONS[-1]), len(ceilings) - 1)]
            assert (sizes <= rows).all()
            assert (np.diff(ceilings, axis=0) >= 0).all()
        reached += (sizes[0, :3] == ours[:3]).sum()
        below_largest += (ours[:3] < ours[-1]).sum()
    assert min(reached, below_largest) > 3000


def test_no_value_falls_below_the_bounding_decoders():
    cleared_in_saturation = 0
    for random, code, decoder in settings():
        members = random.choice(decoder.sent_bits(code), 3, replace=False)
        subsets = [members[:size] for size in range(4)]
        messages, posteriors = plain_runs(code, decoder, subsets, codewords(code, decoder, 4))
        limit = decoder.saturation(graph_left(code, decoder))
        for at in ITERATIONS:
            own, stop = replace(decoder, iterations=at), new_stop_flag()
            bound = bounding_decoder_for(code, own)
            is_cleared = bound.clear(np.array([0, 3]), members.astype(np.int32), stop)[0][0]
            is_sound = not bound._runs.given_up[0] & 1
            ours = np.minimum(
                bound._runs.posteriors[::64].astype(int), (decoder._posterior_range or [127])[-1]
            )
            assert (posteriors[:, at - 1].clip(-128) >= ours).all() or not is_sound
            if decoder.schedule == "layered" and is_sound:  # Flooding keeps other messages.
                assert (messages[:, at - 1] >= bound._memory.messages[::64]).all()
                cleared_in_saturation += bool(is_cleared and limit)
            audited = audit.new_bound(Graph(code.columns(), code.m), own.to_dict())
            is_left = np.ones(1 + audit.LANES, audited.y.dtype)
            audit.clear(audited, members[None], is_left, np.zeros((1, 3), np.int64), stop)
            assert (messages[:, at - 1] >= audited.to_variables[:, 0]).all()
            assert is_left[0] or (posteriors[:, at - 1] >= 0).all()
    assert cleared_in_saturation > 3


@pytest.mark.parametrize("given", [0, 0.5, 1])
def test_the_intervals_hold_the_values_on_each_codeword_of_a_case(given):
    widths = 0
    for random, code, decoder in settings():
        errors, words = (
            random.choice(decoder.sent_bits(code), 5, replace=False),
            codewords(code, decoder, 3),
        )
        messages, posteriors = plain_runs(code, decoder, [errors] * 3, words)
        cases = np.where(random.random(words.shape) < given, words, UNKNOWN).astype(np.uint8)
        for at in ITERATIONS:
            own, stop = replace(decoder, iterations=at), new_stop_flag()
            ours = own._interval_decoder(graph_left(code, own))
            ours.run_cases(errors, cases, stop)
            audited = EveryCodeword(Graph(code.columns(), code.m), own.to_dict())
            audited.in_cases(errors[None], cases, stop)
            for real, ends, sides in [
                (messages, ours.values.messages, audited._state.to_variables),
                (posteriors, ours.values.posteriors, audited._state.posteriors),
            ]:
                for bounds in (ends.reshape(-1, 2, 64), sides * np.array([[1], [-1]])):
                    low, high = bounds[:, 0, :3].T.astype(int), bounds[:, 1, :3].T.astype(int)
                    assert ((low <= real[:, at - 1]) & (real[:, at - 1] <= high)).all()
                    widths += (high - low).sum()
    assert (widths == 0) == (given == 1)


def test_the_ceiling_clears_large_sets_of_a_punctured_code():
    code, random = verifier.load("ccsds-ar4ja-1024-r12"), np.random.default_rng(0)
    decoder = MinSum(bits=5, channel=4, offset=1, schedule="layered", sum_bits=8).for_code(code)
    sets = [random.choice(decoder.sent_bits(code), 30, replace=False) for _ in range(64)]
    lists = np.arange(65) * 30, np.concatenate(sets).astype(np.int32)
    assert decoder.bound(code).clear(*lists, new_stop_flag())[0].mean() > 0.9
