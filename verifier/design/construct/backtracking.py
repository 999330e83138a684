"""A quasi-cyclic code without forbidden sets at a small lift, where growth meets dead ends.

After each block column is placed, every choice of shifts that would now close a forbidden set is
struck out. Further columns never remove a set, so the choice stays out in that whole branch.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from verifier.codes.code import Code
from verifier.design.columns import Alike, ColumnSearch, has_no_violation, options_for
from verifier.design.construct.ensemble import Ensemble
from verifier.design.editable import EditableGraph
from verifier.design.goal import Goal
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, in_order, map_in_threads

_MOST_OPTIONS, _MOST_COLUMNS, _FEW_COLUMNS = 15_000, 16, 8
# A search that has tested so many options starts afresh, since its first columns may be poor.
_EFFORT, _SEARCHES = 60_000, 48


def block_rows_of(ensemble: Ensemble) -> list[tuple[int, ...]] | None:
    """For each block column, the block row of each circulant. None if they are not fixed."""
    rows, weights = ensemble.m // ensemble.lift, ensemble.weights
    if ensemble.lift == 1 or len(weights) > _MOST_COLUMNS:
        return None
    if ensemble.protograph is not None:
        columns = np.array(ensemble.protograph).T
        return [tuple(np.repeat(np.arange(rows), counts).tolist()) for counts in columns]
    return [tuple(range(rows))] * len(weights) if set(weights) == {rows} else None


def is_small(ensemble: Ensemble) -> bool:
    """Whether every choice of a column's shifts can be listed, and the columns are few."""
    choices = ensemble.lift ** (max(ensemble.weights) - 1)
    return bool(choices <= _MOST_OPTIONS and len(ensemble.weights) <= _FEW_COLUMNS)


def backtracked_code(
    ensemble: Ensemble, goal: Goal, random: np.random.Generator, budget: Budget
) -> Code | None:
    """That of the first search to succeed, in an order that the cores do not change."""
    search = partial(_search, ensemble, goal, int(random.integers(1 << 62)))
    for number, code in enumerate(in_order(map_in_threads(search, range(_SEARCHES), budget))):
        budget.report("growing", (number + 1) / _SEARCHES)
        if code is not None:
            return code
    budget.raise_if_expired()
    return None


def _search(ensemble: Ensemble, goal: Goal, seed: int, number: int, stop: StopFlag) -> Code | None:
    """Every fourth search has only columns that are multiples of one, which often does better."""
    lift, random = ensemble.lift, np.random.default_rng([seed, number])
    room = np.full(ensemble.m, ensemble.row_weight_range[1])
    editable = EditableGraph(ensemble.column_weights, room, lift)
    alike = defaultdict(list)
    for block, rows in enumerate(block_rows_of(ensemble) or ()):
        alike[rows].append(block * lift)
    groups = []
    for rows, columns in alike.items():
        firsts = np.array(rows) * lift
        if number % 4 == 3 and len(set(rows)) == len(rows) > 2 and len(alike) == 1:
            factors = np.r_[0, 1, random.integers(lift, size=len(rows) - 2)]
            options = (
                firsts + np.outer(np.r_[0, 1, 2 + random.permutation(lift - 2)], factors) % lift
            )
        else:
            options = options_for(firsts.tolist(), range(len(rows)), lift, _MOST_OPTIONS, random)[0]
        groups.append(Alike(columns, options))
    counter = editable.counter_for(goal.screens[0])
    search = ColumnSearch(editable, counter, partial(has_no_violation, goal, stop), _EFFORT, stop)
    return editable.code if search.completes(groups) else None
