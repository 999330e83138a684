"""Closing the bracket on a distance: the two ends take turns."""

import contextlib
from dataclasses import dataclass, field, replace

from verifier.codes.code import BuiltIn, Code
from verifier.codes.symmetry.circulants import base_matrix
from verifier.distances.exact import ExactSearch
from verifier.distances.permanents import permanent_codewords
from verifier.distances.problem import Kind, Problem, Word, problem_of
from verifier.distances.randomized import RandomSearch, largest_stopping_set
from verifier.distances.solvers import SolverSearch
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget, describe_duration
from verifier.runtime.worker import Worker, WorkerDiedError
from verifier.structure.rank import rank

# Version 2 adds shortened columns. The least is written.
FORMAT_VERSIONS = (1, 2)
# Before a weight, the randomized search gets this share of that weight's time, as it may spare it.
_RANDOM_SHARE, _LONGEST_RANDOM_TURN = 0.15, 30.0
_WORTH_A_TURN, _WORTH_A_NOTICE = 0.3, 20.0
# With --max, it gets a last turn of this length.
_LAST_TURN = 2.0
_CONFIRMATION_SECONDS, _CONFIRMATION_SHARE = 3.0, 0.05


@dataclass(frozen=True)
class Distance(Result):
    """A distance lies from `at_least` to `at_most`. Both are None if there is no such word.

    Attributes:
        kind: `minimum`, `stopping` or `modulo`.
        at_least: No word or set that counts is lighter.
        at_most: The weight of `witness`, or None.
        witness: The columns of the lightest word or set that was found.
        count: How many have the least weight, if that was asked for and finished.
        engines: Those that showed all of the lower end.
        fingerprint: Of the matrix.
        built_in: The standard's code that the matrix is, if it was named so.
        modulo: The rows of the second matrix. Only a certificate's file has them.
        shortened: The columns that are in no word and in no set.
    """

    kind: Kind
    at_least: int | None
    at_most: int | None
    witness: tuple[int, ...] | None
    count: int | None
    engines: tuple[str, ...]
    fingerprint: str
    built_in: BuiltIn | None = None
    modulo: tuple[tuple[int, ...], ...] | None = field(default=None, repr=False)
    shortened: tuple[int, ...] = field(default=(), metadata=IF_USED)

    @property
    def is_exact(self) -> bool:
        """Whether the two ends meet, or there is no such word."""
        return self.at_least == self.at_most

    @property
    def _format_version(self) -> int:
        return 2 if self.shortened else 1


class _Bracket:
    def __init__(self, problem: Problem, seed: int, budget: Budget) -> None:
        self._problem, self._seed, self._whole = problem, seed, budget
        self._random: RandomSearch | None = None
        self.at_least = problem.step
        self.count: int | None = None
        self.witness: Word | None = None

    @property
    def is_closed(self) -> bool:
        return self.witness is not None and len(self.witness) <= self.at_least

    def offer(self, word: Word | None) -> None:
        if word is None:
            return
        if len(word) < self.at_least or not self._problem.accepts(word):
            raise ContradictionError(
                f"no word is lighter than {self.at_least}, yet {word} is offered"
            )
        self.witness = min(word, self.witness or word, key=len)

    def try_at_random(self, budget: Budget) -> None:
        if self._random is None:
            self._random = RandomSearch(self._problem, self._seed)
            with contextlib.suppress(OutOfTimeError):
                if base := base_matrix(self._problem.code):
                    words = permanent_codewords(base, self._whole.share(1 / 2))
                    self._random.add(filter(self._problem.accepts, words))
        self._random.run(budget, enough=self.at_least)
        self.offer(next(iter(self._random.words), None))

    def raise_lower_end(
        self, search: ExactSearch | SolverSearch, heaviest: int, wants_count: bool, budget: Budget
    ) -> None:
        """Up to `heaviest`. A weight that cannot finish leaves the time to the upper end."""
        while (
            self.at_least <= heaviest and self.count is None and (wants_count or not self.is_closed)
        ):
            expected = search.next_seconds
            # A count needs the exact search anyway, and only Ctrl-C needs a witness sooner.
            worth = min(_WORTH_A_NOTICE, budget.remaining() / 4) if wants_count else _WORTH_A_TURN
            if expected > worth and not self.is_closed:
                seconds = min(_RANDOM_SHARE * expected, _LONGEST_RANDOM_TURN)
                self.try_at_random(budget.share(1 / 3).at_most(seconds))
            if self.is_closed and not wants_count:
                return
            if expected > 2 * budget.remaining():
                return
            if expected > _WORTH_A_NOTICE:
                budget.report(f"weight {self.at_least}: about {describe_duration(expected)}")
            outcome = search.run(self.at_least, wants_count, budget)
            self.offer(outcome.witness)
            if outcome.witness is not None:
                self.count = outcome.multiplicity
                return
            if self.is_closed:
                raise ContradictionError(f"{search.name} misses {self.witness}")
            self.at_least += self._problem.step


def has_word(problem: Problem, budget: Budget) -> bool:
    if problem.kind == "stopping":
        return bool(largest_stopping_set(problem).any())
    if problem.kind == "modulo":
        return bool(problem.logicals)
    return problem.code.m < problem.code.n or rank(problem.code, budget) < problem.code.n


def find_distance(
    code: Code,
    budget: Budget,
    *,
    shortened: tuple[int, ...],
    engine: str,
    seed: int,
    stopping: bool = False,
    modulo: Code | None = None,
    most: int | None = None,
    wants_count: bool = False,
) -> Distance:
    kind: Kind = "stopping" if stopping else "minimum" if modulo is None else "modulo"
    rows = None if modulo is None else tuple(map(tuple, modulo.rows()))
    blank = Distance(
        kind, 1, None, None, None, (), code.fingerprint, code.built_in, rows, shortened
    )
    try:
        problem = problem_of(code, stopping, modulo, budget, shortened)
    except OutOfTimeError:
        return blank
    bracket, engines = _Bracket(problem, seed, budget), list[str]()
    heaviest, whole = min(most or code.n, code.n), budget
    if engine == "auto":
        budget = budget.share(1 - _CONFIRMATION_SHARE)
    with Worker() as worker:
        with contextlib.suppress(OutOfTimeError, WorkerDiedError):
            if not has_word(problem, budget):
                return replace(blank, at_least=None, count=0 if wants_count else None)
            if engine in ("sat", "cpsat"):
                engines.append(engine)
                bracket.raise_lower_end(
                    SolverSearch(problem, engine, worker), heaviest, False, budget
                )
                if wants_count and bracket.is_closed and bracket.at_least <= heaviest:
                    bracket.count = _count(problem, bracket.at_least, budget)
            else:
                engines.append("search")
                bracket.raise_lower_end(ExactSearch(problem), heaviest, wants_count, budget)
        if not bracket.is_closed:
            budget.report("light words", 0.0)
            is_capped = bracket.at_least > heaviest or budget.deadline == float("inf")
            bracket.try_at_random(budget.at_most(_LAST_TURN) if is_capped else budget)
            budget.report("light words", 1.0)
        at_least, witness = min(bracket.at_least, heaviest + 1), bracket.witness
        if engine == "auto" and at_least > 1 and _is_confirmed(problem, at_least, worker, whole):
            engines.append("sat")
    return replace(
        blank,
        at_least=at_least,
        at_most=len(witness) if witness else None,
        witness=witness,
        count=bracket.count if wants_count else None,
        engines=tuple(engines),
    )


def _count(problem: Problem, weight: int, budget: Budget) -> int | None:
    """The solvers do not count, so the search does, and must agree on the weight."""
    bracket = _Bracket(problem, 0, budget)
    bracket.raise_lower_end(ExactSearch(problem), weight, True, budget)
    if bracket.at_least > weight or (bracket.is_closed and bracket.at_least < weight):
        raise ContradictionError(f"the solver finds the distance {weight}, but the search does not")
    return bracket.count


def _is_confirmed(problem: Problem, at_least: int, worker: Worker, budget: Budget) -> bool:
    """SAT goes up the same weights, as far as it gets in a few seconds."""
    budget, solver = budget.at_most(_CONFIRMATION_SECONDS), SolverSearch(problem, "sat", worker)
    try:
        for weight in range(1, at_least):
            if (word := solver.run(weight, False, budget).witness) is not None:
                raise ContradictionError(
                    f"the search finds nothing below {at_least}, but SAT {word}"
                )
    except (OutOfTimeError, WorkerDiedError):
        return False
    return True
