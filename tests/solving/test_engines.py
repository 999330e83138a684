import itertools

import networkx
import numpy as np
import pytest

import verifier
from instances.generate import code_of_graph
from tanner_encodings.shapes import CUBE, K23, WAGNER, cycle
from tests.support import check_counts, random_code, random_qc, renamed, side_by_side, tanner_graph
from verifier.codes.code import Code
from verifier.conditions.expansion import Expands
from verifier.conditions.shapes import Avoids
from verifier.runtime.budget import Budget
from verifier.solving.engines import decide_conditions

ENGINES = ["search", "sat", "cpsat"]
each_engine = pytest.mark.parametrize("engine", ENGINES)
TIGHT = Code.from_columns([[0, 1, 2], [0, 1, 3], [0, 2, 3]])
SMALL = [
    random_code(0, 12, 12),
    random_code(1, 16, 18, (4,), four_cycles=False),
    random_code(2, 18, 14, (0, 1, 2, 3, 5)),
    random_code(3, 24, 22, (3,), four_cycles=False),
    random_code(4, 20, 24, (2, 3, 4), four_cycles=False),
    random_qc(5, 3, 3, 6),
    random_qc(6, 3, 4, 4, (0, 1, 2)),
    side_by_side(TIGHT, random_code(7, 9, 20, four_cycles=False), TIGHT),
]


def decide(code, conditions, engine, **options):
    return decide_conditions(code, conditions, Budget(jobs=2), engine=engine, **options)


@each_engine
@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize("code", SMALL)
@pytest.mark.sampled
def test_expansion_agrees_with_all_subsets(code, engine, reduce):
    sizes = {size: check_counts(code, size) for size in range(1, 11 if code.n < 16 else 7)}
    conditions = [
        Expands(y, min(counts) + above) for y, counts in sizes.items() for above in (0, 1)
    ]
    results = decide(code, conditions, engine, reduce=reduce)
    assert [result.status for result in results] == ["holds", "violated"] * len(sizes)
    for result, counts in zip(results[1::2], sizes.values(), strict=True):
        assert len(result.witness.checks) == min(counts)
        assert result.count == (counts[min(counts)] if engine == "search" else None)
    if not reduce:
        assert {result.engines for result in results} == {(engine,)}


@pytest.mark.parametrize("seed", range(30))
def test_the_search_counts_every_violator(seed):
    code = random_code(
        seed, 14, 10 + seed % 9, [(3,), (4,), (1, 2, 3, 6)][seed % 3], four_cycles=seed % 2
    )
    for size in (2, 5, 8, 10):
        counts = check_counts(code, size)
        for z in range(min(counts), min(counts) + 4):
            (result,) = decide(code, [Expands(size, z)], "search")
            assert result.count == sum(n for checks, n in counts.items() if checks < z)


@each_engine
def test_a_disconnected_violator_with_heavy_checks_is_found(engine):
    (result,) = decide(SMALL[-1], [Expands(6, 9)], engine)
    inside = tanner_graph(Code.from_columns(map(SMALL[-1].checks_of, result.witness.variables)))
    inside.remove_nodes_from(list(networkx.isolates(inside)))
    assert networkx.number_connected_components(inside) == 2
    assert max(degree for node, degree in inside.degree if node >= 6) == 3


def copies_by_networkx(code, shape):
    def embeddings(graph):
        same_side = networkx.isomorphism.categorical_node_match("bipartite", None)
        matcher = networkx.isomorphism.GraphMatcher(graph, pattern, node_match=same_side)
        return sum(1 for _ in matcher.subgraph_monomorphisms_iter())

    # In this node order networkx closes cycles early.
    bare = tanner_graph(code_of_graph(shape.edges, 0))
    order = [s for v in shape.variable_order(0) for s in (v, *shape.neighbours[v])]
    pattern = networkx.Graph()
    pattern.add_nodes_from((node, bare.nodes[node]) for node in dict.fromkeys(order))
    pattern.add_edges_from(bare.edges)
    return embeddings(tanner_graph(code)) // embeddings(pattern)


def with_extra_columns(name, seed):
    extra = random_code(seed, 4, 12).columns()
    return renamed(Code.from_columns([*verifier.example(name).columns(), *extra]), seed)


@pytest.mark.parametrize(
    "code",
    [
        random_code(0, 12, 12),
        random_code(1, 13, 15, (2, 3, 4), four_cycles=False),
        random_code(2, 14, 30, four_cycles=False),
        random_qc(3, 3, 3, 4),
        with_extra_columns("cube", 4),
        with_extra_columns("wagner", 5),
        verifier.example("k44"),
    ],
)
@pytest.mark.slow
def test_shapes_agree_with_networkx(code):
    shapes = [cycle(4), cycle(6), cycle(8), K23, CUBE, WAGNER]
    names = ["girth>=10"] * 3 + ["no-5-3"] + ["no-8-0"] * 2
    conditions = [Avoids(name, (shape,)) for name, shape in zip(names, shapes, strict=True)]
    truth = [copies_by_networkx(code, shape) for shape in shapes]
    for engine, reduce in itertools.product(ENGINES, [True, False]):
        results = decide(code, conditions, engine, reduce=reduce)
        assert [result.status == "violated" for result in results] == [count > 0 for count in truth]
        if engine == "search":
            assert [result.count for result in results] == truth
    # Under auto the solver gets filtered domains, and a disagreement would raise.
    assert all(len(result.engines) == 2 for result in decide(code, conditions, "auto"))


def planted(host, edges, weight):
    """The host with a shape whose loose edges end on far-apart checks of the host."""
    guest = code_of_graph(edges, weight)
    graph, taken = tanner_graph(host), []
    for check in np.random.default_rng(0).permutation(host.m).tolist():
        near = networkx.single_source_shortest_path_length(graph, host.n + check, 2)
        if not any(host.n + other in near for other in taken):
            taken.append(check)
    place = [host.m + check for check in range(len(edges))] + taken
    columns = [*host.columns(), *([place[check] for check in column] for column in guest.columns())]
    return Code.from_columns(columns), set(range(host.n, host.n + guest.n))


K44 = list(itertools.product(range(4), range(4, 8)))
SEVEN = [*itertools.product(range(3), range(3, 7)), (3, 4)]
SIX = [(a, b) for a, b in itertools.combinations(range(6), 2) if b - a != 3][1:]
WEIGHT_4 = ["4->11", "5->12", "6->14", "7->16", "8->18"]


@each_engine
@pytest.mark.parametrize(
    ("edges", "weight", "broken"),
    [
        (K23.edges, 3, "no-5-3"),
        (CUBE.edges, 3, "no-8-0"),
        (WAGNER.edges, 3, "no-8-0"),
        (list(itertools.combinations(range(4), 2)), 4, "4->11"),
        (SIX, 4, "6->14"),
        (SEVEN, 4, "7->16"),
        (K44[1:], 4, "8->18"),
        (K44, 4, "8->18"),
    ],
)
@pytest.mark.slow
def test_a_planted_structure_is_found_in_a_clean_code(edges, weight, broken, engine):
    host = verifier.example("weight3-504x252" if weight == 3 else "weight4-816x408")
    code, guests = planted(host, edges, weight)
    (result,) = verifier.expansion(code, [broken], engine=engine).conditions
    assert set(result.witness.variables) == guests
    assert result.engines == (engine,)
    if weight == 4 and engine == "search":
        results = verifier.expansion(code, WEIGHT_4, engine=engine).conditions
        assert [one.name for one in results if one.status != "holds"] == [broken]


@pytest.mark.parametrize("engine", ["sat", "cpsat"])
@pytest.mark.parametrize("code", [verifier.example("weight3-144x72"), Code.from_columns([[0, 1]])])
def test_a_chosen_solver_decides_every_shape(code, engine):
    results = verifier.expansion(code, ["girth:8", "no-5-3", "no-8-0"], engine=engine).conditions
    assert {(one.status, one.engines) for one in results} == {("holds", (engine,))}


def test_a_solver_that_did_not_run_is_not_named():
    (result,) = verifier.expansion(verifier.example("weight3-504x252"), ["no-8-0"]).conditions
    assert (result.engines, result.solver_work.cases) == (("reduction", "search"), 0)


def test_a_part_that_is_wrongly_thought_absent_is_a_contradiction(monkeypatch):
    monkeypatch.setattr("verifier.structure.kernels.matching.find_copies", lambda *_: None)
    with pytest.raises(verifier.errors.ContradictionError):
        verifier.expansion(verifier.example("cube"), ["no-8-0"], engine="sat")


@each_engine
def test_running_out_of_time_is_unknown(engine):
    code = verifier.example("weight4-816x408")
    (result,) = verifier.expansion(
        code, ["10:23"], engine=engine, reduce=False, timeout=0.4
    ).conditions
    assert (result.status, result.engines, result.count) == ("unknown", (), None)


def test_the_solver_is_given_every_cube():
    code = verifier.example("weight4-816x408")
    (result,) = verifier.expansion(code, ["4:11"], engine="sat").conditions
    # Three variables on the way to K4 are a 6-cycle.
    assert result.solver_work.cases == verifier.info(code).cycles[6]


def test_a_group_that_was_handed_out_but_not_refuted_proves_nothing(monkeypatch):
    def drop_answers(_, groups, *__, **___):
        list(groups)
        return ()

    monkeypatch.setattr("verifier.solving.solvers.map_in_threads", drop_answers)
    (result,) = verifier.expansion(verifier.example("cube"), ["no-8-0"], engine="sat").conditions
    assert result.status == "unknown"


def test_a_reduction_that_is_stopped_proves_nothing(monkeypatch):
    def stopped(*_):
        raise verifier.errors.OutOfTimeError
        yield

    monkeypatch.setattr("verifier.conditions.shapes._within_reach", stopped)
    assert (
        verifier.expansion(verifier.example("cube"), ["no-8-0"], engine="sat").conditions[0].status
        == "unknown"
    )


@each_engine
@pytest.mark.slow
def test_the_profile_is_exact(engine):
    code = SMALL[4]
    rows = verifier.expansion(code, profile=6, engine=engine).profile
    assert [row.fewest_checks for row in rows] == [
        min(check_counts(code, size)) for size in range(1, 7)
    ]
    assert all((len(r.witness.variables), len(r.witness.checks)) == (r.size, r.upper) for r in rows)


def test_a_stopped_profile_gives_true_bounds():
    rows = verifier.expansion(SMALL[3], profile=6, timeout=0).profile
    assert all(row.lower <= min(check_counts(SMALL[3], row.size)) <= row.upper for row in rows)
    assert rows[-1].fewest_checks is None
