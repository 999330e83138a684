"""The auditor against the plain references, and against counting by brute force."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import networkx
import numpy as np
import pytest

import verifier
from tests.decoders.random_decoders import KINDS, random_decoder
from tests.support import ROOT, check_counts, random_code, random_qc, renamed, tanner_graph
from verifier import Gallager, MinSum
from verifier.audit import expansion, parts, shapes, sweep
from verifier.audit.decoders import Decoder
from verifier.audit.graph import Graph, girth, is_symmetry, rank
from verifier.codes.symmetry.circulants import shifted
from verifier.conditions.condition import UNFILTERED
from verifier.conditions.expansion import Expands
from verifier.conditions.names import parse_condition
from verifier.decoders.reference import PlainBulkDecoder
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag

GALLAGER = ("gallager-a", "hybrid", "gallager-b")


def graph_of(code):
    return Graph(code.columns(), code.m)


def shift_of(code, lift):
    return shifted(np.arange(code.n), lift).tolist()


@pytest.mark.parametrize("kind", [*KINDS, *GALLAGER])
@pytest.mark.sampled
def test_its_decoders_end_as_the_references_do(kind):
    seen = set()
    for seed, degrees in enumerate([(3,), (0, 1, 2, 3, 4, 5), (4,), (2, 3, 9)] * 2):
        code = random_code(seed, 14, 11, (3,) if kind == "faid" else degrees)
        decoder = (
            Gallager(
                kind, ["unanimous", "majority"][seed // 4], 7, [2, 9, 2] if seed == 3 else None
            )
            if kind in GALLAGER
            else random_decoder(kind, seed, code.n)
        )
        audited = Decoder(graph_of(code), decoder.to_dict())
        for weight in (0, 1, 2):
            patterns = np.array(list(itertools.combinations(decoder.sent_bits(code), weight)), int)
            truth = PlainBulkDecoder(code, decoder).decode_rows(patterns, new_stop_flag()).tolist()
            assert audited.outcomes(patterns, new_stop_flag()).tolist() == truth
            seen |= set(truth)
    assert {0, 1, 2} <= seen


@pytest.mark.parametrize(
    "decoder", [Gallager(), MinSum(punctured=range(6)), MinSum(punctured=[1], schedule="layered")]
)
@pytest.mark.parametrize("weight", [1, 2, 4])
def test_its_sweep_counts_alike_with_true_and_false_symmetries(decoder, weight):
    code = random_qc(1, 3, 5, 6, (1, 1, 2))
    result = verifier.sweep(code, weight, decoder=decoder, sweep="dense")
    truth = Counter(
        {**result.corrected_at, 0: result.failures - result.miscorrected, -1: result.miscorrected}
    )
    for proposed in ([], [shift_of(code, 6)], [shift_of(code, 5), shift_of(code, 6)]):
        counts = sweep.count_outcomes(graph_of(code), decoder.to_dict(), weight, proposed, Budget())
        assert counts == truth


def test_a_symmetry_must_keep_the_rows_the_puncturing_and_the_layers():
    code = random_qc(0, 2, 3, 5, (2,))
    graph, shift = graph_of(code), shift_of(code, 5)
    assert is_symmetry(graph, shift, range(5))
    assert not is_symmetry(graph, shift, [0])
    assert not is_symmetry(graph, shift, is_layered=True)  # Rows of one block share bits.
    assert is_symmetry(graph_of(random_qc(0, 2, 3, 5)), shift, is_layered=True)
    assert not is_symmetry(graph, shift_of(code, 3))
    assert not is_symmetry(graph, [0] * 15)


def test_a_sweep_that_cannot_finish_is_given_up_early(monkeypatch):
    monkeypatch.setattr("verifier.audit.pace._TRIAL_SECONDS", 0)
    graph = graph_of(verifier.example("weight3-504x252"))
    with pytest.raises(OutOfTimeError):
        sweep.count_outcomes(graph, Gallager().to_dict(), 9, [], Budget.start(10**6))


def test_close_patterns_are_distinct_sent_and_close():
    code = random_code(0, 400, 300, (0, 3, 3, 3), reach=8)
    patterns = sweep.close_patterns(graph_of(code), [5, 6], 2, 500, np.random.default_rng(0))
    graph = tanner_graph(code)
    steps = [networkx.shortest_path_length(graph, a, b) // 2 for a, b in patterns]
    assert len(np.unique(patterns, axis=0)) == len(patterns) > 200
    assert not np.isin(patterns, [5, 6]).any()
    assert {1, 2} <= set(steps) <= {1, 2, 3, 4}


@pytest.mark.parametrize("seed", range(8))
def test_girth_and_rank(seed):
    code = random_code(seed, 16, 12 + 6 * seed, (1, 2, 2, 3), four_cycles=seed < 2)
    shortest = networkx.girth(tanner_graph(code))
    assert girth(graph_of(code), Budget()) == (None if shortest == math.inf else shortest)
    matrix = code.to_scipy().toarray().astype(int)
    words = np.arange(2**16)[:, None] >> np.arange(16) & 1
    assert 2 ** (16 - rank(graph_of(code), Budget())) == (~(words @ matrix.T % 2).any(axis=1)).sum()
    assert graph_of(code).fingerprint() == code.fingerprint


@pytest.mark.parametrize(
    ("name", "condition", "count"),
    [
        ("cube", "no-8-0", 1),
        ("wagner", "no-8-0", 1),
        ("k23", "no-5-3", 1),
        ("cube", "no-5-3", 0),
        ("k44", "no-5-3", 48),
        ("k44", "girth>=10", 36),
        ("k4", "girth>=8", 4),
        ("tanner155", "no-5-3", 155),
        ("tanner155", "girth>=10", 465),
    ],
)
def test_known_numbers_of_shapes(name, condition, count):
    code = verifier.example(name)
    proposed = [shift_of(code, 31)] if name == "tanner155" else []
    assert shapes.count_copies(graph_of(code), condition, proposed, Budget())[0] == count


@pytest.mark.parametrize("seed", range(4))
def test_shapes_among_four_cycles_agree_with_the_search(seed):
    code = renamed(random_code(seed, 10, 14, (3, 4)), seed)
    names = ["girth>=8", "no-5-3", "no-8-0"]
    counts = [shapes.count_copies(graph_of(code), name, [], Budget())[0] for name in names]
    results = verifier.expansion(code, names, engine="search").conditions
    assert [result.count for result in results] == counts
    assert counts[0] > 0


@pytest.mark.parametrize("degrees", [(3,), (4,), (0, 1, 2, 5)])
def test_violators_are_all_the_sets_with_too_few_checks(degrees):
    code = random_code(len(degrees), 14, 22, degrees)
    for y in (1, 3, 6):
        counts = check_counts(code, y)
        for z in range(min(counts), min(counts) + 4):
            found = expansion.violators(graph_of(code), y, z, Budget())
            assert len(found) == sum(count for checks, count in counts.items() if checks < z)


def test_a_gap_in_the_solvers_cases_is_found():
    code = verifier.example("weight4-152x76")
    graph, lift = graph_of(code), code.base.lift
    groups = Expands(6, 14).groups(code, lift, True, UNFILTERED, new_stop_flag())
    cases = [case for group in groups for case in group]

    def gap(cases, shift=lift):
        return expansion.gap_in_cases(graph, 6, 14, cases, shift_of(code, shift), Budget())

    first, *rest = cases
    assert gap(cases) is None
    assert "no case covers" in gap(cases[:1])
    assert "no case covers" in gap(cases, shift=2 * lift)
    for change, fault in [
        ({"most_checks": [most - 1 for most in first.most_checks]}, "too few checks"),
        ({"columns": {**first.columns, first.partial_set[0]: [0, 1, 2, 3]}}, "misstates"),
        (
            {"domains": [[]] * len(first.domains), "most_checks": [99] * len(first.domains)},
            "leaves",
        ),
    ]:
        assert fault in gap([replace(first, **change), *rest])


@pytest.mark.parametrize("name", ["girth>=8", "no-8-0"])
def test_a_gap_in_the_parts_of_a_shape_is_found(name):
    code = verifier.example("tanner155")
    groups = parse_condition(name).groups(code, 31, True, UNFILTERED, new_stop_flag())
    first, *rest = cases = [
        parts.Case(one.shape.edges, one.shape.ascending_pairs, one.domains, one.columns)
        for (one,) in groups
    ]

    def gap(cases, shift=31):
        return parts.gap_in_parts(graph_of(code), name, cases, shift_of(code, shift), Budget())

    def all_with(**change):
        return [one._replace(**change) if one.edges == first.edges else one for one in cases]

    assert gap(cases) is None
    assert "no case has the root" in gap(cases, shift=155)
    assert "one of the shapes" in gap([one for one in cases if one.edges != first.edges])
    assert "order" in gap(all_with(ascending=(*first.ascending, (1, 0))))
    assert "order" in gap(all_with(ascending=first.ascending[1:]))
    assert "misstates" in gap([first._replace(columns={}), *rest])
    for slot, nodes in first.domains.items():
        narrowed = first._replace(domains={**first.domains, slot: nodes[1:]})
        assert ("leaves out" if slot else "no case has") in gap([narrowed, *rest])


def test_it_stays_short_enough_to_read():
    files = (ROOT / "verifier/audit").glob("*.py")
    assert 500 < sum(len(path.read_text().splitlines()) for path in files) < 2900
