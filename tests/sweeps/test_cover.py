"""The covering sweep and the auditor's, each against the dense sweep."""

import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import random_decoder
from tests.support import random_code, random_qc
from tests.sweeps.counts import audited, covered, failures, run
from verifier import BitFlipping, Faid, Gallager, MinSum, TwoBit
from verifier.audit.bound import why_no_bound
from verifier.audit.graph import Graph
from verifier.codes.code import Code
from verifier.codes.symmetry.circulants import cyclic_order, shifted
from verifier.codes.symmetry.groups import Shifts, group_of
from verifier.decoders.faid import PUBLISHED_TABLE
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag
from verifier.sweeps.cover.form import CoverPlan
from verifier.sweeps.cover.hyperplanes import (
    NO_BIT,
    CoveringDesign,
    add_hyperplanes,
    mark_own,
    new_scratch,
)
from verifier.sweeps.cover.sets import NORMAL, new_sets
from verifier.sweeps.sweep import Sweep

KINDS = ("flooding", "layered", "punctured", "two-bit", "faid", "gallager")
DEGREES = [(3,), (2, 3, 4), (3, 3, 3, 3, 3, 2, 1, 0), (4,), (2, 3, 3, 9), (5,)]
each_kind = pytest.mark.parametrize("kind", KINDS)


def decoder_for(kind, seed, code):
    if kind != "gallager":
        settings = (random_decoder(kind, seed + 100 * attempt, code.n) for attempt in range(99))
        return next(one for one in settings if one.bound(code))
    random = np.random.default_rng(seed)
    name, thresholds = [("gallager-a", ()), ("hybrid", ()), *[("gallager-b", (3, 2))] * 2][seed % 4]
    return Gallager(
        name=name,
        decision=str(random.choice(["unanimous", "majority"])),
        iterations=int(random.choice([1, 2, 3, 9])),
        thresholds=thresholds or None,
    )


def code_for(kind, seed, n=36):
    """Every third has a codeword of two ones."""
    degrees = (3,) if kind == "faid" else DEGREES[seed % len(DEGREES)]
    code = random_code(seed, n, n * (3 + seed % 2) // 4, degrees, four_cycles=seed % 4 == 1)
    columns = list(code.columns())
    return Code.from_columns([*columns[:-1], columns[0]], code.m) if seed % 3 == 2 else code


def compare(kind, seed):
    code = code_for(kind, seed)
    decoder = decoder_for(kind, seed, code)
    for weight, prime in [(1, 3), (2, 5), (3, 2), (3, 7), (4, 3)]:
        truth = failures(run(code, decoder, weight, "dense"))
        assert failures(covered(code, decoder, weight, prime)) == truth
        assert audited(code, decoder, weight, code.n / prime) == truth[:2]


@each_kind
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.sampled
def test_both_covers_count_what_the_dense_sweep_counts(kind, seed):
    compare(kind, seed)


@pytest.mark.parametrize(
    "decoder",
    [
        MinSum(),
        MinSum(bits=3, channel=3, offset=1, ties="undecided", iterations=3),
        MinSum(bits=5, channel=4, scale=0.75, schedule="layered", punctured=(0, 7), iterations=2),
        TwoBit(ties="worst"),
        Faid(),
        Gallager(),
    ],
    ids=["min-sum", "offset", "layered", "two-bit", "faid", "gallager"],
)
@pytest.mark.slow
def test_sets_are_cleared_and_split_on_a_code_with_few_failures(decoder):
    code = random_code(1, 70, 56, four_cycles=False)
    decoder, truth = decoder.for_code(code), run(code, decoder.for_code(code), 4, "dense")
    result = covered(code, decoder, 4, 5)
    assert failures(result) == failures(truth)
    assert truth.failures < result.decoded < truth.patterns
    assert audited(code, decoder, 4, 14) == failures(truth)[:2]


def with_light_codewords():
    """In some of these, only the peeling keeps a set from being cleared."""
    for seed in range(400):
        code = random_code(seed, 8, 7, (1, 2, 2, 3))
        for decoder in (
            MinSum(iterations=9),
            MinSum(iterations=9, ties="worst"),
            MinSum(iterations=9, schedule="layered", channel=1),
            Gallager(iterations=9),
        ):
            yield code, decoder.for_code(code)


def test_a_cleared_set_has_no_subset_that_fails():
    cleared = miscorrected = 0
    sets = [subset for size in range(1, 4) for subset in itertools.combinations(range(8), size)]
    lists = np.cumsum([0, *map(len, sets)]), np.concatenate(sets).astype(np.int32)
    for code, decoder in with_light_codewords():
        outcomes = decoder.bulk(code).decode_lists(*lists, new_stop_flag())
        failing = [set(one) for one, outcome in zip(sets, outcomes, strict=True) if outcome <= 0]
        for one in itertools.compress(sets, decoder.bound(code).clear(*lists, new_stop_flag())[0]):
            assert not any(other <= set(one) for other in failing)
            cleared += 1
        miscorrected += (outcomes < 0).sum()
    assert min(cleared, miscorrected) > 1000


def test_the_auditor_clears_no_set_that_is_miscorrected():
    for code, decoder in itertools.islice(with_light_codewords(), 400):
        assert audited(code, decoder, 2, 2) == failures(run(code, decoder, 2, "dense"))[:2]


@pytest.mark.parametrize("kind", ["flooding", "two-bit", "faid", "gallager"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.sampled
def test_symmetry_changes_no_count(kind, seed):
    code = random_qc(seed, 3, 4, 9 + seed % 2, (1,) if kind == "faid" else (0, 1, 1, 1, 2))
    decoder = decoder_for(kind, seed, code)
    shift = shifted(np.arange(code.n), cyclic_order(code)).tolist()
    for weight in (2, 3, 4):
        truth = failures(run(code, decoder, weight, "dense"))
        for symmetry in (
            Shifts(code.n, cyclic_order(code)),
            group_of(code, decoder.colours(code), Budget()),
        ):
            assert symmetry.order > 1
            assert failures(covered(code, decoder, weight, 3, symmetry)) == truth
        assert audited(code, decoder, weight, 7, [shift]) == truth[:2]


@pytest.mark.parametrize(("dimension", "prime"), [(1, 5), (2, 2), (3, 2), (3, 5), (4, 3), (5, 2)])
def test_each_pattern_is_counted_in_just_one_hyperplane(dimension, prime):
    cover = CoveringDesign(0, NO_BIT, np.arange(13, dtype=np.int32), dimension, prime)
    sets, own = new_sets(cover.normals * prime, cover.normals * 13 + 1), Counter()
    add_hyperplanes(cover, new_scratch(cover), 0, cover.normals, sets)
    for index in range(sets.filled[0]):
        members = sets.members[sets.start[index] : sets.start[index + 1]]
        rows = np.array(list(itertools.combinations(members, dimension)))
        is_own, normals = np.zeros(len(rows), bool), np.full(len(rows), sets.facts[index, NORMAL])
        mark_own(cover, rows, normals, np.zeros((dimension, dimension), np.int64), is_own)
        own.update(map(tuple, rows[is_own].tolist()))
    assert own == Counter(itertools.combinations(range(13), dimension))


def test_a_table_that_is_not_monotone_gets_another_form():
    """With it, a set can be right in the bounding decoder although a subset of it fails."""
    table = np.array(PUBLISHED_TABLE)
    table[4, 6] = table[6, 4] = -3
    code, decoder = random_code(1, 70, 56, four_cycles=False), Faid(table=table)
    assert decoder.bound(code) is None
    assert "monotone" in why_no_bound(Graph(code.columns(), code.m), decoder.to_dict())
    notices = []
    result = verifier.sweep(code, 3, decoder=decoder, sweep="cover", progress=notices.append)
    assert result.sweep != "cover"
    assert any("no bounding decoder" in notice.task for notice in notices)
    assert audited(code, decoder, 3, 5)[0] < result.failures


def test_bit_flipping_has_no_bound():
    code = random_code(0, 20, 15)
    assert verifier.sweep(code, 2, decoder=BitFlipping(), sweep="cover").corrected_at
    assert why_no_bound(Graph(code.columns(), code.m), BitFlipping().to_dict())


def test_the_auditor_tests_the_premises():
    graph = Graph(random_code(0, 20, 15).columns(), 15)
    for decoder in (MinSum(), TwoBit(), Faid(), Gallager(decision="majority")):
        assert why_no_bound(graph, decoder.to_dict()) is None
    assert "not monotone" in why_no_bound(graph, MinSum().to_dict() | {"replies": [0, 2, 1]})
    with pytest.raises(verifier.InputError, match="knows no offset -1"):
        why_no_bound(graph, MinSum().to_dict() | {"offset": -1})
    wide = Graph([range(600)], 600)
    assert "too large" in why_no_bound(wide, MinSum(bits=7).to_dict())


def test_the_failures_file_has_each_once(tmp_path):
    code, paths = verifier.example("tanner155"), (tmp_path / "cover", tmp_path / "auto")
    for path in paths:
        result = verifier.sweep(code, 4, decoder="two-bit", sweep=path.name, failures=path)
        assert (result.sweep == "cover") == (path.name == "cover")
    ours, truth = (sorted(path.read_text().splitlines()) for path in paths)
    assert ours == truth
    assert len(set(ours)) == 775


def test_a_stopped_sweep_resumes_from_its_checkpoint(tmp_path):
    code, path = verifier.example("tanner155"), tmp_path / "state"
    plan = CoverPlan(code, TwoBit(), 4, Shifts(code.n), 1.0, chunks=40, primes=(17,))
    stopped = Sweep(plan, path).run(Budget(), enough=lambda counts: counts.get(0, 0) > 50)
    assert not stopped.complete
    assert 50 < stopped.failures <= 775
    assert json.loads(path.read_text())["format_version"] == 3
    result = verifier.sweep(code, 4, decoder="two-bit", sweep="cover", checkpoint=path)
    assert (result.complete, result.failures, result.symmetry) == (True, 775, 1)
    assert (result.corrected_at, result.patterns) == ({}, math.comb(155, 4))
