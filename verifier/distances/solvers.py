"""The lower end by SAT or CP-SAT, one weight after another."""

import numpy as np

from tanner_encodings.distance import LightSet
from tanner_encodings.formula import Formula
from tanner_encodings.problems import any_of
from verifier.codes.code import Indices
from verifier.distances.exact import Outcome, orbits_in_order
from verifier.distances.problem import Problem
from verifier.errors import ContradictionError
from verifier.runtime.budget import Budget, clock
from verifier.runtime.worker import Worker
from verifier.solving.backends import solve_with_cpsat, solve_with_sat

_GROWTH_PER_BIT = 3.0


def encoding_of(problem: Problem, weight: int, leaders: Indices) -> LightSet:
    logicals = problem.logicals if problem.kind == "modulo" else None
    rows, orbits = list(problem.code.rows()), orbits_in_order(problem, leaders)
    return LightSet(rows, orbits, weight, problem.kind == "stopping", logicals)


def distance_formula(problem: Problem, least: int, reduce: bool) -> Formula:
    """It has a solution exactly if the distance is below `least`."""
    leaders = problem.leaders_by_shifts() if reduce else np.arange(problem.code.n, dtype=np.int32)
    return any_of([encoding_of(problem, least - 1, leaders)])


class SolverSearch:
    def __init__(self, problem: Problem, name: str, worker: Worker) -> None:
        self._problem, self.name, self._worker = problem, name, worker
        self._leaders, self.next_seconds = problem.leaders_by_shifts(), 0.0

    def run(self, weight: int, wants_count: bool, budget: Budget) -> Outcome:
        """It cannot count. Without an answer, it raises `OutOfTimeError`."""
        solve, started = solve_with_sat if self.name == "sat" else solve_with_cpsat, clock.now()
        answer = self._worker.call(
            budget, solve, [encoding_of(self._problem, weight, self._leaders)]
        )
        self.next_seconds = (clock.now() - started) * _GROWTH_PER_BIT**self._problem.step
        if answer.labels is None:
            return Outcome(None)
        word = tuple(sorted(label.node for label in answer.labels))
        if len(word) > weight or not self._problem.accepts(word):
            raise ContradictionError(f"{self.name} offers {word}, which does not count")
        return Outcome(word)
