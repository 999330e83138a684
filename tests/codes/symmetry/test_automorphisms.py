import networkx
import numpy as np
import pytest

import verifier
from tests.support import random_code, random_qc, renamed, side_by_side, tanner_graph
from verifier.codes.code import Code
from verifier.codes.symmetry import automorphisms
from verifier.codes.symmetry.automorphisms import Colours, find_generators, list_group
from verifier.runtime.budget import Budget


def elements_of(code):
    return list_group(code.n, find_generators(code, Colours.uniform(code), Budget()))


@pytest.mark.parametrize("name", ["cube", "wagner", "k4"])
def test_the_group_is_the_one_that_networkx_finds(name):
    code = renamed(verifier.example(name), 0)
    graph = tanner_graph(code)
    maps = networkx.vf2pp_all_isomorphisms(graph, graph, node_label="bipartite")
    assert set(map(tuple, elements_of(code).tolist())) == {
        tuple(one[v] for v in range(code.n)) for one in maps
    }


def test_a_false_proposal_is_a_contradiction(monkeypatch):
    monkeypatch.setattr(
        "verifier.runtime.worker.Worker.call", lambda *_: [np.roll(np.arange(155), 1)]
    )
    with pytest.raises(verifier.ContradictionError, match="symmetry"):
        elements_of(verifier.example("tanner155"))


def test_colours_are_verified_too():
    code = random_qc(0, 2, 2, 5)
    shift, colours = np.array([1, 2, 3, 4, 0, 6, 7, 8, 9, 5]), Colours.uniform(code)
    assert colours.allow(code, shift)
    assert not colours.allow(code, np.zeros(10, int))
    assert not Colours(np.arange(10) // 3, colours.checks).allow(code, shift)
    assert not Colours(colours.variables, np.arange(10) // 3).allow(code, shift)


def test_without_the_library_in_time_the_circulants_remain(monkeypatch):
    monkeypatch.setattr(automorphisms, "_SEARCH_SECONDS", 0)
    assert len(elements_of(verifier.example("tanner155"))) == 31


def test_a_group_that_is_too_large_gives_way_to_a_subgroup(monkeypatch):
    code = random_qc(1, 3, 5, 36)
    monkeypatch.setattr(automorphisms, "_MOST_ENTRIES", 20 * code.n)
    assert len(elements_of(code)) == 18
    # Twelve equal columns have 12! automorphisms.
    assert len(elements_of(Code.from_columns([[0, 1]] * 12))) <= 20 * code.n // 12


def test_a_symmetry_of_a_small_part_is_left_out():
    assert len(elements_of(side_by_side(random_code(0, 60, 30), verifier.example("cube")))) == 1


def test_without_igraph_the_circulant_shift_is_used(tmp_path, monkeypatch):
    (tmp_path / "igraph.py").write_text("raise ModuleNotFoundError('igraph')")
    code = verifier.example("tanner155")
    assert len(elements_of(code)) == 465
    monkeypatch.syspath_prepend(tmp_path)  # The child process gets this path too.
    assert len(elements_of(code)) == 31
