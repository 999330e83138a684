import itertools
import json
import shlex

import networkx
import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import KINDS, random_decoder
from tests.support import SHARED, needs_shared, random_code, renamed, tanner_graph
from verifier import Gallager, MinSum
from verifier.cli.decoder_flags import Decoding
from verifier.codes.symmetry.groups import Shifts
from verifier.decoders import reference
from verifier.failures.beam import CountedBits, SetGrower, search_beam
from verifier.failures.search import Search
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag


def searched(code, decoder, seed=0, jobs=1, **limits):
    search = Search(code, decoder, seed, Budget())
    search.run(Budget(jobs=jobs), **limits)
    return search


def public_entries(name):
    path = SHARED / "codes" / name
    entries = json.loads(path.read_text()) if path.exists() else []
    return [pytest.param(one, id=f"{one['file']} {one['options']}") for one in entries]


def subject_of(entry):
    words = shlex.split(entry["options"])
    options = {
        key[2:]: int(value) if value.isdecimal() else value
        for key, value in zip(words[::2], words[1::2], strict=True)
    }
    code = verifier.load(SHARED / entry["file"], lift=options.pop("lift", None))
    return code, Decoding(**options).decoder_choice().for_code(code)


@pytest.mark.parametrize("kind", [*KINDS, "gallager-b"])
@pytest.mark.slow
def test_bulk_decoders_count_the_wrong_bits_that_the_reference_shows(kind):
    code = random_code(3, 40, 30, (3,) if kind == "faid" else (2, 3, 4))
    decoder = Gallager(kind, iterations=6) if kind not in KINDS else random_decoder(kind, 3, 40)
    random, sent = np.random.default_rng(0), decoder.sent_bits(code)
    patterns = np.array([random.choice(sent, 3, replace=False) for _ in range(600)])
    bit_errors, truth = np.full((2, len(patterns)), 99, np.int32)
    outcomes = decoder.bulk(code).decode_rows(patterns, new_stop_flag(), bit_errors)
    reference.PlainBulkDecoder(code, decoder).decode_rows(patterns, new_stop_flag(), truth)
    # The reference ends a run that repeats, so only the others can be compared.
    assert np.array_equal(bit_errors[outcomes != 0], truth[outcomes != 0])
    assert bit_errors.any()


def test_children_are_the_sent_bits_within_two_steps_or_the_most_tied():
    code = random_code(0, 120, 80, four_cycles=False)
    grower = SetGrower(code, np.r_[:50, 90:120])
    graph, parent = tanner_graph(code), np.array([[3, 100]], np.int32)

    def within(steps):
        balls = (networkx.ego_graph(graph, error, 2 * steps) for error in (3, 100))
        return {v for ball in balls for v in ball if v < 120} - {3, 100, *range(50, 90)}

    for most in (500, len(within(1)) + 30, 5):
        children = grower.children(parent, most, True, 1)
        added = set(children.ravel().tolist()) - {3, 100}
        assert (np.diff(children) > 0).all()
        assert len(added) == len(children) == min(most, len(within(2)))
        assert added <= within(2)
        assert most == 5 or within(1) <= added
    assert not grower._space.ties.any() and not grower._space.cover.any()


@pytest.mark.parametrize("looks_far", [False, True])
def test_the_beam_finds_the_small_sets(looks_far):
    code, starts = verifier.example("tanner155"), {1: [np.arange(155)[:, None]]}
    beam = search_beam(code, Shifts(155, 31), starts, 8, 200, np.random.default_rng(0), looks_far)
    fewest = [len(reference.odd_checks(code, rows[0].tolist())) for rows in beam]
    assert (fewest[4], fewest[7]) == (3, 2)


@pytest.mark.slow
def test_the_beam_finds_sets_with_several_heavy_punctured_bits():
    code = verifier.example("ccsds-ar4ja-1024-r12")
    starts, symmetry = {1: [np.arange(0, code.n, 128)[:, None]]}, Shifts(code.n, 128)

    def found(punctured):
        how = starts, 28, 2000, np.random.default_rng(0)
        return sum(
            len(reference.odd_checks(code, row.tolist())) <= 5
            for rows in search_beam(code, symmetry, *how, punctured=punctured)
            for row in rows[(rows >= 2048).sum(axis=1) >= 3]
        )

    assert found(list(code.punctured)) > 100 > 10 * found([])


def test_the_beam_finds_sets_that_defeat_an_outer_code():
    code = verifier.example("dvb-s2-16200-r12")
    is_information = (np.arange(code.n) < 7200).astype(np.int32)

    def fewest_odd_checks(counted):
        how = {1: [np.arange(code.n)[:, None]]}, 40, 1000, np.random.default_rng(0)
        *_, rows = search_beam(code, Shifts(code.n, 1), *how, counted=counted)
        enough = rows[is_information[rows].sum(axis=1) > 12]
        return min((len(reference.odd_checks(code, row.tolist())) for row in enough), default=99)

    assert fewest_odd_checks(CountedBits(is_information, 13)) <= 6 < fewest_odd_checks(None)


@pytest.mark.parametrize(("kind", "seed"), list(itertools.product(KINDS, range(3))))
@pytest.mark.slow
def test_it_reaches_the_lightest_weight_that_a_sweep_finds(kind, seed):
    code = random_code(seed, 60, 45, (3,) if kind == "faid" else (2, 3, 3, 4), four_cycles=False)
    decoder = random_decoder(kind, seed, code.n)
    weight = next(w for w in range(1, 7) if verifier.sweep(code, w, decoder=decoder).failures)
    search = searched(code, decoder, work=5, enough=weight)
    assert len(search.lightest[0]) == weight
    for patterns in search.failures.values():
        assert all(reference.decode(code, decoder, one).failed for one in patterns[:5].tolist())


def test_a_seed_fixes_what_is_found_on_any_number_of_cores():
    code = verifier.example("weight3-504x252")
    one, three, other = (
        {
            w: rows.tolist()
            for w, rows in searched(code, MinSum(), seed, jobs, work=0.3).failures.items()
        }
        for seed, jobs in [(4, 1), (4, 3), (5, 1)]
    )
    assert one == three != other


@pytest.mark.parametrize("seed", range(3))
def test_the_weight_4_code_fails_on_six_errors(seed):
    code = renamed(verifier.example("weight4-816x408"), seed)
    assert (
        len(searched(code, Gallager("hybrid", iterations=25), seed, work=20, enough=6).lightest[0])
        <= 6
    )


@needs_shared
@pytest.mark.parametrize("entry", public_entries("decoders.json"))
@pytest.mark.sampled
def test_it_reaches_each_public_weight_for_nine_seeds_of_ten(entry):
    code, decoder = subject_of(entry)
    weight, counts = max((int(key), value) for key, value in entry["weights"].items())
    if not counts["failures"]:
        assert min(searched(code, decoder, work=0.3).failures, default=99) > weight
        return
    lightest = [
        searched(code, decoder, seed, work=20, enough=weight).lightest for seed in range(10)
    ]
    assert sum(len(found[0]) == weight for found in lightest) >= 9


@needs_shared
@pytest.mark.parametrize("entry", public_entries("lightest.json"))
@pytest.mark.sampled
def test_it_matches_each_lightest_public_failure(entry):
    (code, decoder), weight = subject_of(entry), len(entry["failing_pattern"])
    found = searched(code, decoder, work=30, enough=weight).lightest[0]
    assert len(found) <= weight
    assert reference.decode(code, decoder, found).failed
