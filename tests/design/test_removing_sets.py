"""Repair and construction without forbidden trapping sets."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import verifier
from tests.support import INSTANCES, random_code, random_qc
from verifier.audit.graph import Graph, girth
from verifier.audit.trapping import count_sets
from verifier.codes.symmetry.groups import Shifts
from verifier.conditions.names import min_girth
from verifier.conditions.trapping_sets import NoSets
from verifier.design.editable import EditableGraph, ForbiddenShapes
from verifier.design.harm import HarmCounter
from verifier.design.repair.trend import Trend
from verifier.report import repair_phrases
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag
from verifier.structure.trapping import search_with


def audited_sets(code, max_a, max_b):
    return count_sets(Graph(code.columns(), code.m), max_a, max_b, [], Budget())[0]


def degrees(code):
    return code.column_weights.tolist(), code.row_weights.tolist()


def with_swaps(code, swaps):
    edges = set(zip(*(side.tolist() for side in code.edge_list()), strict=True))
    for (v1, c1), (v2, c2) in swaps:
        edges.remove((v1, c1))
        edges.remove((v2, c2))
        edges |= {(v1, c2), (v2, c1)}
    return verifier.Code(code.n, code.m, *np.array(sorted(edges)).T)


def orbits_at(code, lift, variables, max_a, max_b):
    found = search_with(Shifts(code.n, lift), code, max_a, max_b, Budget()).classes
    blocks = [variable // lift for variable in variables]
    return sum(np.isin(one.variables // lift, blocks).any(axis=1).sum() for one in found.values())


@pytest.mark.slow
def test_the_harm_of_a_change_is_that_of_the_sets_of_the_changed_code():
    """Sets of up to five variables have a cycle through each of them."""
    stop, no_shapes, ranges = (
        new_stop_flag(),
        ForbiddenShapes(()).routes,
        [NoSets(5, 3), NoSets(4, 4)],
    )

    def truth(code, lift, variables):
        counts = (orbits_at(code, lift, variables, *one) for one in ((5, 3), (4, 4), (4, 3)))
        return next(counts) + next(counts) - next(counts)

    totals = []
    for seed in range(3):
        code = random_code(seed, 40, 30, four_cycles=False)
        graph, edges = EditableGraph.of(code).graph, np.column_stack(code.edge_list())
        swaps = np.hstack(np.random.default_rng(seed).permutation(edges).reshape(2, -1, 2))
        swaps = EditableGraph.of(code).safe_swaps(ForbiddenShapes([min_girth(6)]), swaps, stop)[:4]
        counter = HarmCounter(graph, 1, code.column_weights, no_shapes, ranges)
        for swap, harm in zip(
            swaps.tolist(), counter.of_swaps(graph, swaps, np.inf, stop), strict=True
        ):
            totals.append(truth(with_swaps(code, [(swap[:2], swap[2:])]), 1, swap[::2]))
            assert harm == totals[-1]
    editable = EditableGraph.of(verifier.example("tanner155"), 31)
    old = editable.clear_column(31)
    counter = HarmCounter(editable.graph, 31, editable.column_room, no_shapes, ranges)
    assert counter.of_columns(editable.graph, 31, np.array([old]), np.inf, stop).tolist() == [
        truth(verifier.example("tanner155"), 31, [31])
    ]
    assert len(set(totals)) > 3


@pytest.mark.slow
def test_swaps_remove_the_sets_and_keep_the_degrees():
    code = random_code(2, 160, 130, four_cycles=False)
    result = verifier.repair(code, forbid=["6:3"], goal="decoder", errors=1, freeze=range(5))
    assert audited_sets(code, 6, 3) > 10
    assert (result.repaired, audited_sets(result.code, 6, 3)) == (True, 0)
    assert with_swaps(code, result.swaps) == result.code
    assert degrees(result.code) == degrees(code)
    assert list(result.code.columns())[:5] == list(code.columns())[:5]
    assert 1 < result.lower_bound <= result.changes
    assert result.certificate.format_version == 4
    assert verifier.check(result.certificate, result.code, independent=True)


def fewest_changed_shifts(code, max_a, max_b):
    base = code.base
    for count in range(3):
        for places in itertools.combinations(range(len(base.circulants)), count):
            for shifts in itertools.product(range(base.lift), repeat=count):
                circulants = list(base.circulants)
                for at, shift in zip(places, shifts, strict=True):
                    circulants[at] = (*circulants[at][:2], shift)
                changed = replace(base, circulants=tuple(circulants)).expand()
                graph = Graph(changed.columns(), changed.m)
                if not count_sets(graph, max_a, max_b, [], Budget(), one=True)[0]:
                    return count
    return None


@pytest.mark.slow
def test_the_changed_shifts_are_the_fewest_by_enumeration():
    fewest = []
    for seed in range(7):
        code = random_qc(seed, 3, 3, 7)
        fewest.append(fewest_changed_shifts(code, 4, 3))
        result = verifier.repair(code, keep_qc=True, forbid=["4:3"], goal="decoder", errors=1)
        assert (result.repaired, audited_sets(result.code, 4, 3)) == (True, 0)
        assert (result.changes, result.lower_bound) == (fewest[-1], fewest[-1])
    assert {1, 2} <= set(fewest)


def test_a_repair_names_the_range_that_it_could_not_empty(cli):
    asked = "repair", "tanner155", "--keep-qc", "--forbid", "5:3", "--freeze", "0-154"
    outcome = cli(*asked, "-o", "r.qc")
    assert outcome.status == 3
    assert "no-lets-5-3 is violated 155 times" in outcome.out
    assert "a weaker --forbid" in outcome.out


@pytest.mark.parametrize(
    "shape",
    [
        {"length": 130, "checks": 78, "column_weight": 3, "lift": 26},
        {"length": 150, "checks": 113, "column_weight": 3},
        {"protograph": [[1, 1, 1, 0], [1, 2, 0, 1], [1, 0, 2, 2]], "lift": 40},
        {"length": 240, "checks": 180, "column_weight": 3, "lift": 30},
    ],
    ids=["backtracking", "growth", "protograph", "growth of circulants"],
)
@pytest.mark.slow
def test_a_construction_has_no_forbidden_set(shape):
    max_a = 8 if shape.get("lift") == 26 else 6
    result = verifier.construct(**shape, min_girth=8, forbid=[f"{max_a}:3"], errors=2)
    assert (result.found, result.best, audited_sets(result.code, max_a, 3)) == (True, None, 0)
    assert girth(Graph(result.code.columns(), result.code.m), Budget()) >= 8
    assert result.certificate.conditions[-1].name == f"no-lets-{max_a}-3"


@pytest.mark.slow
def test_backtracking_gives_the_same_code_on_any_number_of_cores():
    asked = {"length": 120, "checks": 72, "column_weight": 3, "lift": 24, "errors": 2}
    one, other = (verifier.construct(**asked, forbid=["8:3"], jobs=jobs).code for jobs in (1, 3))
    assert one == other is not None


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("no-lets-*")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_bundled_code_lacks_the_sets_of_its_name(path):
    code, (max_a, max_b) = verifier.load(path), map(int, path.stem.split("-")[2:4])
    graph, shift = Graph(code.columns(), code.m), np.arange(code.n).reshape(-1, code.base.lift)
    assert girth(graph, Budget()) == 8
    proposed = [np.roll(shift, 1, axis=1).ravel().tolist()]
    assert count_sets(graph, max_a, max_b, proposed, Budget.start()) == (0, None)


@pytest.mark.slow
def test_a_construction_that_misses_writes_its_best_matrix(cli):
    shape = "--length", 60, "--checks", 36, "--column-weight", 3, "--errors", 1
    outcome = cli("construct", *shape, "--forbid", "8:4", "--timeout", 2, "-o", "c.alist", "--json")
    assert (outcome.status, outcome.json["found"], outcome.json["certificate"]) == (3, False, None)
    assert outcome.json["remaining"][0].startswith("no-lets-8-4 is")
    assert "c.partial.alist" in outcome.err
    assert [path.name for path in Path().iterdir()] == ["c.partial.alist"]
    assert set(verifier.load("c.partial.alist").column_weights) == {3}


def test_only_a_gain_that_can_be_shown_counts_as_improving():
    trend = Trend()
    trend.note((-5, 200), is_blind=True)
    trend.note((-5, 200), is_blind=True)
    assert (trend.is_improving, trend.is_blind) == (False, True)
    missed = verifier.repair("tanner155", timeout=0)
    improving = replace(missed, ending="improving", gain="the violations fell from 9 to 2")
    assert "from 9 to 2" in repair_phrases.advice(improving, {}, has_frozen=False)[0]
    blind = repair_phrases.advice(replace(missed, ending="unmeasured"), {}, has_frozen=False)
    assert "could not tell" in blind[0]
