import subprocess
import sys
from collections import Counter

import networkx
import numpy as np
import pytest

import verifier
from tests.support import INSTANCES, random_code, random_qc, renamed, side_by_side, tanner_graph
from verifier.codes.code import Code
from verifier.codes.symmetry.circulants import (
    base_matrix,
    cyclic_order,
    is_automorphism,
    shifted,
)
from verifier.codes.symmetry.groups import Shifts
from verifier.runtime.budget import Budget
from verifier.structure.cycles import count_cycles, girth
from verifier.structure.small_cycles import shortest_cycles


def plain_rank(code):
    basis = []
    for row in code.rows():
        vector = sum(1 << variable for variable in row)
        for known in basis:
            vector = min(vector, vector ^ known)
        basis += [vector] * bool(vector)
    return len(basis)


@pytest.mark.parametrize("seed", range(40))
def test_girth_cycles_and_rank_match_plain_methods(seed):
    degrees = [(3,), (2,), (0, 1, 2, 3), (4,), (1, 2)][seed % 5]
    code = random_code(seed, 22, 12 + seed, degrees, four_cycles=seed % 3 == 0)
    facts, graph = verifier.info(code), tanner_graph(code)
    assert (facts.girth or np.inf) == networkx.girth(graph)
    assert facts.rank == plain_rank(code)
    lengths = Counter(map(len, networkx.simple_cycles(graph, (facts.girth or 0) + 2)))
    assert +Counter(facts.cycles) == lengths


def test_rank_with_a_dense_core():
    for seed, degrees in enumerate([(3,), (4,), (6,)]):
        code = random_code(seed, 400, 300, degrees)
        assert verifier.info(code).rank == plain_rank(code)


def test_symmetry_is_found_in_an_expanded_matrix_with_its_rows_in_any_order():
    original = random_qc(0, 3, 5, 12, (0, 1, 2))
    variables, checks = original.edge_list()
    assert base_matrix(Code(60, 36, variables, checks)) == original.base
    assert (
        cyclic_order(Code(60, 36, variables, np.random.default_rng(0).permutation(36)[checks]))
        == 12
    )
    assert cyclic_order(renamed(original, 0)) == 1


def test_a_nearly_true_symmetry_is_not_used(monkeypatch):
    original = verifier.example("tanner155")
    variables, checks = original.edge_list()
    checks[[3, 300]] = checks[[300, 3]]
    broken = Code(155, 93, variables, checks)
    assert cyclic_order(broken) == 1
    # Even if every hash collides, the edges have the last word.
    monkeypatch.setattr(
        "verifier.codes.symmetry.circulants._row_hashes", lambda code, _: np.zeros(code.m, np.int64)
    )
    assert not is_automorphism(broken, shifted(np.arange(155), 31))
    assert is_automorphism(original, np.arange(155))


def test_odd_matrices_get_warnings():
    odd = side_by_side(Code.from_columns([[0, 1], [0, 1], []], 3), verifier.example("cube"))
    text = " ".join(verifier.info(odd).warnings)
    for phrase in (
        "empty columns: 1",
        "empty rows: 1",
        "column 1 equals column 0",
        "row 1 equals row 0",
    ):
        assert phrase in text
    assert (
        "generator" in verifier.info(np.random.default_rng(0).integers(0, 2, (30, 60))).warnings[0]
    )
    assert verifier.info(verifier.example("tanner155")).warnings == ()


@pytest.mark.parametrize("lift", [1, 4, 30, 60])
def test_the_first_shifts_are_found_without_listing_all(lift):
    random = np.random.default_rng(lift)
    for count in (1, 3, 20):
        sets = np.array([random.choice(2 * lift + 2, 3, replace=False) for _ in range(count)])
        shifts = Shifts(0, lift)
        assert np.array_equal(shifts.first_in_orbits(sets, 20), shifts.whole_orbits(sets)[:20])


@pytest.mark.parametrize("seed", range(30))
def test_the_plain_count_of_short_cycles_is_the_compiled_one(seed):
    degrees = [(0, 1, 2), (2,), (1, 2, 3), (3,), (2, 5)][seed % 5]
    code = random_code(seed, 8 + seed, 30, degrees, four_cycles=seed % 2 == 0)
    shortest = girth(code, Budget())
    lengths = (shortest, shortest + 2) if shortest else ()
    assert shortest_cycles(code) == {one: count_cycles(code, one, Budget()) for one in lengths}


def test_a_small_file_is_described_and_converted_without_compiled_code(tmp_path):
    program = (
        "import sys; from verifier.cli.main import run\n"
        "assert run(['info', sys.argv[1]]) == run(['convert', *sys.argv[1:]]) == 0\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    files = INSTANCES / "tanner155.qc", tmp_path / "t.alist"
    run = subprocess.run([sys.executable, "-c", program, *files], capture_output=True, check=True)
    assert b"465 of length 8, 3,720 of length 10" in run.stdout
