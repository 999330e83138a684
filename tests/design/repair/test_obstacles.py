import itertools

import networkx
import numpy as np
import pytest

import verifier
from tests.support import random_code
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.design.repair.obstacles import fails_at_best, most_without_chain


def staircase(m):
    """Random columns of weight 4, and then a chain of columns of weight 2."""
    random = random_code(0, m // 2, m, (4,), four_cycles=False)
    return Code.from_columns([*random.columns(), *([at, at + 1] for at in range(m - 1))], m)


@pytest.mark.parametrize(
    "decoder",
    ["bit-flipping", "gallager-a", "two-bit", verifier.MinSum(channel=4, offset=1)],
    ids=str,
)
def test_errors_that_fail_at_best_fail_unless_a_neighbour_goes_wrong(decoder):
    # A chain alone is no obstacle to Gallager A, but a column of weight 1 is.
    code, hopeless = Code.from_columns([*staircase(60).columns(), [59], [59]]), 0
    decoder = DecoderChoice(decoder).for_code(code)
    for size, first in itertools.product(range(1, 8), [*range(30, 80, 7), 84]):
        pattern = range(first, first + size)
        if fails_at_best(code, decoder, pattern):
            trace = verifier.decode(code, pattern, decoder=decoder)
            senders = {v for step in trace.steps for v, _ in step.wrong_to_checks}
            assert trace.failed or senders - set(pattern)
            hopeless += trace.failed
    assert hopeless


def test_the_bound_on_forests_holds_for_every_small_tree():
    for nodes in range(2, 12):
        for tree in networkx.nonisomorphic_trees(nodes):
            degree = max(2, *(degree for _, degree in tree.degree))
            assert most_without_chain(nodes, degree, networkx.diameter(tree) + 1) == nodes - 1
    assert most_without_chain(12, 2, 3) == 8


def test_a_chain_stops_the_repair_and_its_remedy_is_true(cli):
    code = staircase(120)
    verifier.save(code, "c.alist")
    decoder = verifier.MinSum(channel=4, offset=1)
    result = verifier.repair(code, decoder=decoder)
    obstacle = result.obstacle
    assert (result.repaired, result.ending) == (False, "blocked")
    assert set(code.column_weights[np.array(obstacle.pattern)]) == {2}
    assert verifier.decode(result.code, obstacle.pattern, decoder=decoder).failed
    assert not verifier.decode(result.code, obstacle.pattern, decoder=obstacle.remedy).failed
    outcome = cli("repair", "c.alist", "--decoder", "bit-flipping", "-o", "out.alist")
    assert outcome.status == 3
    assert "119 columns of weight 2 on 120 such rows has two of them on one check" in outcome.out


def test_a_chain_that_swaps_can_break_is_no_obstacle():
    heavy = random_code(1, 70, 100, (4,), four_cycles=False).columns()
    code = Code.from_columns([*heavy, [0, 1], [1, 2], [2, 3]], 100)
    result = verifier.repair(code, decoder=verifier.MinSum(channel=4, offset=1))
    assert result.before[2].failures
    assert result.repaired


def test_construction_stops_at_an_obstacle():
    result = verifier.construct(checks=60, column_weights={2: 40, 5: 40}, decoder="bit-flipping")
    assert (result.found, result.hindrance, result.attempts) == (False, "obstacle", 1)
