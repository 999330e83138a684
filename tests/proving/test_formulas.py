"""The encoding, against the reference decoder and against plain enumeration."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pysat.solvers import Cadical195

import verifier
from tanner_encodings.all_graphs.circuit import Circuit
from tanner_encodings.all_graphs.graph import UnknownGraph
from tanner_encodings.all_graphs.questions import Crowd, Failure, Miscorrection, Survival
from tanner_encodings.all_graphs.run import Run
from tests.proving.small_graphs import all_codes
from tests.support import check_counts, renamed
from verifier import BitFlipping, Code, Gallager
from verifier.audit.graph import Graph
from verifier.audit.shapes import count_copies
from verifier.checking.findings import fault_in_lemma
from verifier.conditions.expansion import Expands
from verifier.conditions.names import parse_condition
from verifier.decoders.bulk import MISCORRECTED
from verifier.decoders.reference import bulk_for
from verifier.proving.attempts import Model, take_turn
from verifier.proving.conjecture import Conjecture
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import new_stop_flag

DECODERS = [
    Gallager("gallager-a"),
    Gallager("gallager-a", "majority"),
    Gallager("hybrid", iterations=6),
    Gallager("gallager-b"),
    Gallager("gallager-b", "unanimous", thresholds=[2, 9, 3]),
    BitFlipping(),
]


def answer_to(claim, question):
    while (answer := take_turn(question, claim.lazy_assumptions)) is None:
        pass
    return answer


def has_model(claim, question):
    return isinstance(answer_to(claim, question), Model)


def crowded_code(seed, size, weight):
    """Without 4-cycles, and with as few private checks as chance gives."""
    random, rows = np.random.default_rng(seed), []
    for variable in range(size):
        met, count = {variable}, 0
        for index in random.permutation(len(rows)):
            if count < weight and met.isdisjoint(rows[index]) and random.random() < 0.8:
                met |= rows[index]
                rows[index].add(variable)
                count += 1
        rows += ({variable} for _ in range(weight - count))
    columns = [[c for c, row in enumerate(rows) if v in row] for v in range(size)]
    return renamed(Code.from_columns(columns), seed)


def literals_of(graph, code):
    rows = [set(row) for row in code.rows()]
    return graph.used + [
        x if any(row.issuperset(members) for row in rows) else -x
        for members, x in graph.booleans.items()
    ]


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("weight", [2, 3, 4, 5])
@pytest.mark.sampled
def test_on_a_fixed_graph_the_formula_runs_as_the_reference_does(weight, decoder):
    graph = UnknownGraph(Circuit(), 9, weight, 6)
    run = Run(graph, Conjecture(weight, 4, decoder, ("girth:6",)).setting.rule, 4, 5, 5)
    spread = 0
    with Cadical195(bootstrap_with=graph.circuit.clauses) as solver:
        for seed in range(20):
            code, errors = crowded_code(seed, 9, weight), range(1 + seed % 4)
            received = [x if v in errors else -x for v, x in enumerate(run.wrong[0])]
            assert solver.solve(literals_of(graph, code) + received)
            true, senders = set(solver.get_model()), set(errors)
            decoded = Code.from_columns(graph.columns(true))
            assert sorted(decoded.rows()) == sorted(code.rows())
            for step, _ in itertools.islice(decoder.run(code, set(errors)), 5):
                at, senders = step.iteration, senders | {v for v, _ in step.wrong_to_checks}
                assert step.wrong_bits == tuple(v for v in range(9) if run.wrong[at][v] in true)
                assert senders == {v for v in range(9) if run.takes_part[at][v] in true}
                for check, row in enumerate(code.rows()):
                    for v, u in itertools.permutations(row, 2):
                        assert (run.sent[at][v][u] in true) == ((v, check) in step.wrong_to_checks)
            spread += len(senders) > len(errors)
    assert spread


def test_the_enumeration_finds_every_partial_linear_space():
    # On three points: no line, one or two or three of two points, or one of three.
    assert [len(all_codes(size, 3)) for size in (1, 2, 3)] == [1, 2, 5]


@cache
def meets(code, name):
    condition = parse_condition(name)
    if isinstance(condition, Expands):
        return code.n < condition.y or min(check_counts(code, condition.y)) >= condition.z
    return not count_copies(Graph(code.columns(), code.m), name, [], Budget(), one=True)[0]


def codes_for(claim, size):
    codes = all_codes(size, claim.column_weight)
    return [code for code in codes if all(meets(code, name) for name in claim.assumptions)]


def patterns_for(claim, size):
    weights = range(1, min(claim.errors, size) + 1)
    return [one for w in weights for one in itertools.combinations(range(size), w)]


def outcomes_of(claim, size):
    """Of every pattern on every graph."""
    patterns, found = patterns_for(claim, size), set()
    start, errors = np.cumsum([0, *map(len, patterns)]), np.concatenate(patterns)
    for code in codes_for(claim, size):
        bulk = bulk_for(code, claim.decoder)
        found.update(bulk.decode_lists(start, errors, new_stop_flag()).tolist())
    return found


CLAIMS = [
    Conjecture(3, 2, DECODERS[0], ("girth:6",)),
    Conjecture(3, 3, DECODERS[0], ("girth:8",)),
    Conjecture(3, 3, DECODERS[0], ("girth:8", "no-5-3")),
    Conjecture(3, 4, DECODERS[0], ("girth:10",)),
    Conjecture(3, 5, DECODERS[1], ("girth:12",)),
    Conjecture(3, 2, DECODERS[5], ("girth:8",)),
    Conjecture(4, 3, DECODERS[2], ("girth:6", "4:11")),
    Conjecture(4, 3, DECODERS[2], ("girth:6", "4:11", "6:14")),
    Conjecture(4, 3, DECODERS[3], ("girth:6", "3:10", "5:15")),
    Conjecture(4, 3, DECODERS[5], ("girth:8", "no-5-3")),
]


@pytest.mark.slow
@pytest.mark.parametrize("claim", CLAIMS)
def test_up_to_7_variables_the_search_equals_enumeration(claim):
    outcomes = [outcomes_of(claim, size) for size in range(1, 8)]
    for limit in range(1, 7):
        sizes = (n for n, seen in enumerate(outcomes, 1) if min(seen) <= 0 or max(seen) > limit)
        questions = (Failure(claim.setting, limit, (), size) for size in range(1, 8))
        assert next((q.size for q in questions if has_model(claim, q)), None) == next(sizes, None)


@pytest.mark.parametrize("claim", [CLAIMS[0], CLAIMS[3], CLAIMS[5], CLAIMS[7]])
@pytest.mark.slow
def test_crowds_equal_enumeration(claim):
    for size in range(claim.errors + 1, 7):
        full = set()
        for code, pattern in itertools.product(codes_for(claim, size), patterns_for(claim, size)):
            senders = set(pattern)
            for step, _ in itertools.islice(claim.decoder.run(code, set(pattern)), 3):
                senders.update(v for v, _ in step.wrong_to_checks)
                full.update([step.iteration] * (len(senders) == size))
        crowds = (Crowd(claim.setting, i, (claim.errors,), size) for i in (2, 3))
        assert {crowd.iteration for crowd in crowds if has_model(claim, crowd)} == full


def bounds_of(claim, last):
    bounds = (claim.errors,)
    for iteration in range(2, last + 1):
        crowds = (
            Crowd(claim.setting, iteration, bounds, n) for n in itertools.count(bounds[-1] + 1)
        )
        bounds += (next(crowd.size for crowd in crowds if not has_model(claim, crowd)) - 1,)
    return bounds


@pytest.mark.parametrize(
    ("claim", "iteration"),
    [
        (CLAIMS[2], 3),
        (CLAIMS[3], 3),
        (Conjecture(4, 3, DECODERS[2], ("girth:6", "4:11", "6:14", "7:16", "8:18")), 3),
        (Conjecture(3, 2, DECODERS[5], ("girth:8",)), 3),
    ],
)
@pytest.mark.slow
def test_a_real_failure_fits_the_closing_formula_at_every_depth(claim, iteration):
    assert any(has_model(claim, Failure(claim.setting, iteration, (), n)) for n in range(1, 10))
    bounds = bounds_of(claim, iteration - 1)
    for known in range(max(1, iteration - 2), iteration):
        assert has_model(claim, Survival(claim.setting, iteration, bounds[:known]))


@pytest.mark.parametrize(
    "claim",
    [Conjecture(3, 3, DECODERS[0], ("girth:6",)), Conjecture(3, 3, DECODERS[5], ("girth:6",))],
)
@pytest.mark.slow
def test_a_real_miscorrection_fits_its_formula_at_every_spread(claim):
    once = replace(claim, decoder=replace(claim.decoder, iterations=2))
    assert any(MISCORRECTED in outcomes_of(once, size) for size in range(1, 7))
    for spread in (1, 2):
        questions = (Miscorrection(claim.setting, i, (claim.errors,), spread) for i in (1, 2))
        assert any(has_model(claim, question) for question in questions)


@pytest.mark.parametrize("name", ["girth:12", "no-5-3", "no-8-0", "4:9", "6:11", "2:7"])
@pytest.mark.slow
def test_a_lemma_is_false_only_of_graphs_that_break_its_assumption(name):
    claim = Conjecture(3, 1, DECODERS[0], ("girth:6", name))
    graph = UnknownGraph(Circuit(), 8, 3, 6)

    codes = [crowded_code(seed, 8, 3) for seed in range(150)]
    codes += [
        renamed(verifier.example(shape), seed) for shape in ("cube", "wagner") for seed in (0, 1)
    ]
    values = [set(literals_of(graph, code)) for code in codes]
    is_met = [
        not any(one.lemmas(list(code.columns())) for one in claim.lazy_assumptions)
        for code in codes
    ]
    assert not all(is_met)
    if name != "girth:12":  # Its shorter cycles are not lazy.
        assert is_met == [meets(code, claim.assumptions[1]) for code in codes]
    for code, own in zip(codes, values, strict=True):
        for assumption in claim.lazy_assumptions:
            for lemma in assumption.lemmas(list(code.columns())):
                clause = lemma.clause(graph)
                assert fault_in_lemma(claim, lemma, 8) is None
                assert own.isdisjoint(clause)
                assert not any(
                    map(
                        set.isdisjoint, itertools.compress(values, is_met), itertools.repeat(clause)
                    )
                )
