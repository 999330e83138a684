import itertools

import numpy as np
import pytest

import verifier
from tests.support import random_code
from verifier import Gallager
from verifier.decoders import reference
from verifier.decoders.choice import DecoderChoice


def literal_decoder(matrix, name, decision, iterations, pattern):
    """Every node in every iteration, with nothing skipped and no early stop on a cycle."""
    m, n = matrix.shape
    edges = [(v, c) for v in range(n) for c in range(m) if matrix[c, v]]
    received = [int(v in pattern) for v in range(n)]
    up = {(v, c): received[v] for v, c in edges}
    for iteration in range(1, iterations + 1):
        down = {(v, c): sum(up[u, d] for u, d in edges if d == c and u != v) % 2 for v, c in edges}
        estimate = []
        for v in range(n):
            heard = [down[edge] for edge in edges if edge[0] == v]
            ones, zeros = sum(heard), len(heard) - sum(heard)
            is_decided = (ones == 0) != (zeros == 0) if decision == "unanimous" else ones != zeros
            estimate.append(int(ones > zeros) if is_decided else received[v])
        if not (matrix @ estimate % 2).any():
            return ("miscorrected" if any(estimate) else "corrected"), iteration
        for v, c in edges:
            others = [down[u, d] for u, d in edges if u == v and d != c]
            is_strict = name == "gallager-a" or (name == "hybrid" and iteration + 1 <= 3)
            b = len(others) if is_strict else len(others) // 2 + 1
            up[v, c] = received[v] ^ (bool(others) and others.count(1 - received[v]) >= b)
    return "unfinished", None


@pytest.mark.parametrize("name", ["gallager-a", "hybrid", "gallager-b"])
@pytest.mark.parametrize("decision", ["unanimous", "majority"])
def test_it_matches_the_definition_taken_literally(name, decision):
    outcomes = set()
    for seed, degrees in enumerate([(0, 1, 2, 3, 4, 5), (4,), (3, 5)]):
        code = random_code(seed, 11, 10, degrees)
        matrix = code.to_scipy().toarray().astype(int)
        for pattern in itertools.combinations(range(code.n), 2):
            trace = reference.decode(code, Gallager(name, decision, 7), pattern)
            stopped = None if trace.outcome == "unfinished" else len(trace.steps)
            assert (trace.outcome, stopped) == literal_decoder(matrix, name, decision, 7, pattern)
            outcomes.add(trace.outcome)
    assert len(outcomes) == 3


def test_a_repeat_before_the_hybrid_switch_is_not_a_cycle():
    # The six-cycle repeats its messages until the threshold drops in iteration 4.
    trace = verifier.decode(verifier.example("k4-less-an-edge"), [1, 2, 3])
    assert trace.steps[0].wrong_to_checks == trace.steps[1].wrong_to_checks
    assert (trace.outcome, len(trace.steps)) == ("corrected", 4)


def test_thresholds_are_capped_raised_and_repeated():
    decoder = Gallager("gallager-b", "majority", 9, (9, 1, 4))
    assert [decoder.threshold(6, iteration) for iteration in (2, 3, 4, 8)] == [5, 3, 4, 4]


@pytest.mark.parametrize(
    ("degrees", "default"),
    [
        ((3,), Gallager("gallager-a", "unanimous", 50)),
        ((4,), Gallager("hybrid", "unanimous", 4)),
        ((3, 4), Gallager("gallager-b", "majority", 50)),
    ],
)
def test_defaults_follow_the_column_weight(degrees, default):
    assert DecoderChoice().for_code(random_code(0, 20, 10, degrees)) == default


@pytest.mark.parametrize("pattern", [[0, 0], [-1], [8], [0.5], np.array([True])])
def test_bad_patterns_are_refused(pattern):
    with pytest.raises(verifier.InputError, match="pattern"):
        verifier.decode(verifier.example("cube"), pattern)
