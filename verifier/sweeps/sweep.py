"""Running a sweep: handing out its chunks, and adding up what comes back."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.bulk import MISCORRECTED, OPEN, UNFINISHED
from verifier.decoders.decoder import Decoder
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.runtime.budget import Budget, clock, describe_duration
from verifier.runtime.files import PathLike, keeping_result
from verifier.runtime.parallel import StopFlag, map_in_threads, run_stoppable
from verifier.sweeps import checkpoint as checkpoints
from verifier.sweeps.forms import plan_sweep
from verifier.sweeps.plan import FailureSink, Plan, Runner
from verifier.sweeps.tally import EXAMPLES, ChunkResult, Pattern, Tally, WeightResult, on_every_word

# Runs these chunks of a plan somewhere, and yields each one's result at most once.
Executor = Callable[[Plan, list[int], Budget], Iterable[tuple[int, ChunkResult]]]

_CHECKPOINT_SECONDS = 1.0
_PACE_SECONDS = 0.8
_LONG_SECONDS = 300
# Chunks come in a random order, so this many for each core, and this long, are a fair sample.
_SAMPLE_CHUNKS, _SAMPLE_SECONDS = 8, 2.0
# If there is no such sample within this time, the plan's own estimate must do.
_PATIENCE_SECONDS = 30.0


class Forecast:
    """Tells the user, once and early, that a sweep will take long."""

    def __init__(self, plan: Plan, chunks: int, budget: Budget) -> None:
        self._plan, self._left, self._budget = plan, chunks, budget
        self._is_made, self._done, self._first_at = False, 0, 0.0
        per_chunk = plan.seconds / plan.chunks
        if max(per_chunk * _SAMPLE_CHUNKS, _SAMPLE_SECONDS) > min(
            _PATIENCE_SECONDS, budget.remaining()
        ):
            self._make(per_chunk * chunks / budget.jobs)

    def note_chunk(self) -> None:
        """The clock starts after the first, which also pays for setting up."""
        self._left, self._done = self._left - 1, self._done + 1
        if self._done == 1:
            self._first_at = clock.now()
        seconds = clock.now() - self._first_at
        is_enough = self._done > _SAMPLE_CHUNKS * self._budget.jobs and seconds > _SAMPLE_SECONDS
        if not self._is_made and (is_enough or seconds > _PATIENCE_SECONDS):
            self._make(seconds / (self._done - 1) * self._left)

    def _make(self, seconds: float) -> None:
        self._is_made, plan = True, self._plan
        if seconds > _LONG_SECONDS:
            self._budget.report(
                f"weight {plan.weight}: {plan.patterns:.2g} patterns, estimated at roughly "
                f"{describe_duration(seconds)} on {self._budget.jobs} cores; "
                "Ctrl-C keeps partial counts"
            )


class Sweep:
    """A sweep that can be run, stopped and run again."""

    def __init__(self, plan: Plan, checkpoint: PathLike | None = None) -> None:
        self.plan = plan
        self._checkpoint = checkpoint
        self._done: set[int] = set()
        self._tally = Tally()
        self._first_failure_at = math.inf
        self._timed_seconds, self._timed_chunks = 0.0, 0
        if checkpoint is not None and Path(checkpoint).exists():
            # The stored plan wins, since chunk numbers mean something only under it.
            self.plan, self._done, self._tally = checkpoints.load(checkpoint, plan)

    @property
    def chunks_done(self) -> int:
        return len(self._done)

    @property
    def is_finished(self) -> bool:
        """Even then its result is not complete, if it has open patterns."""
        return len(self._done) == self.plan.chunks

    @property
    def knows_its_pace(self) -> bool:
        return self._timed_seconds >= _PACE_SECONDS

    def seconds_left(self, jobs: int) -> float:
        """By the plan's estimate, until it has run for long enough to tell."""
        left = self.plan.chunks - len(self._done)
        if self.knows_its_pace:
            return left * self._timed_seconds / max(self._timed_chunks, 1)
        return left * self.plan.seconds / self.plan.chunks / jobs

    def run(
        self,
        budget: Budget,
        *,
        seconds_after_failure: float = math.inf,
        enough: Callable[[Mapping[int, int]], bool] = lambda _: False,
        on_failures: FailureSink | None = None,
        executor: Executor | None = None,
    ) -> WeightResult:
        plan = self.plan
        todo = [chunk for chunk in plan.chunk_order() if chunk not in self._done]
        task = f"weight {plan.weight}"
        started, forecast = clock.now(), Forecast(plan, len(todo), budget)

        def is_over() -> bool:
            is_late = clock.now() > self._first_failure_at + seconds_after_failure
            return is_late or enough(self._counts(self._tally))

        if executor is None:
            results = self._in_threads(todo, budget, is_over, on_failures)
        else:
            results = iter(executor(plan, todo, budget))
        unfinished, saved_at = Tally(), -math.inf
        try:
            for chunk, outcome in results:
                if outcome.finished:
                    self._tally.add(outcome.tally)
                    self._done.add(chunk)
                    self._timed_chunks += 1
                    forecast.note_chunk()
                else:
                    unfinished.add(outcome.tally)
                budget.report(task, len(self._done) / plan.chunks)
                if clock.now() - saved_at > _CHECKPOINT_SECONDS:
                    saved_at = clock.now()
                    self._save()
        finally:
            self._timed_seconds += clock.now() - started
            budget.report(task, 1.0)
        self._save()
        return self._result(unfinished)

    def _in_threads(
        self,
        todo: list[int],
        budget: Budget,
        enough: Callable[[], bool],
        on_failures: FailureSink | None,
    ) -> Iterator[tuple[int, ChunkResult]]:
        local, lock = threading.local(), threading.Lock()

        def note(failures: Integers) -> None:
            with lock:
                self._first_failure_at = min(self._first_failure_at, clock.now())
                if on_failures is not None:
                    on_failures(failures)

        def run_chunk(chunk: int, stop: StopFlag) -> ChunkResult:
            if not hasattr(local, "runner"):
                local.runner = self.plan.runner(note)
            runner: Runner = local.runner
            return runner.run(chunk, stop)

        return map_in_threads(run_chunk, todo, budget, enough=enough)

    def _save(self) -> None:
        if self._checkpoint is not None and self.chunks_done:
            with keeping_result():
                checkpoints.save(self._checkpoint, self.plan, self._done, self._tally)

    def _counts(self, tally: Tally) -> dict[int, int]:
        """Patterns by outcome."""
        plan = self.plan
        return {key: share * plan.scale // plan.unit for key, share in tally.shares.items()}

    def _result(self, tally: Tally) -> WeightResult:
        plan = self.plan
        tally.add(self._tally)
        complete = self.is_finished
        counts = self._counts(tally)
        if complete:
            safe = plan.patterns - sum(counts.values())
            is_whole = all(share * plan.scale % plan.unit == 0 for share in tally.shares.values())
            if (
                not is_whole
                or safe < 0
                or (safe and plan.counts_iterations and not plan.lists_risky_only)
            ):
                raise ContradictionError(
                    f"the counts {counts} of weight {plan.weight} do not add up to {plan.patterns}"
                )
            counts[1] = counts.get(1, 0) + (safe if plan.counts_iterations else 0)
        examples: tuple[Pattern, ...] = ()
        if not plan.decoder._is_symmetric:  # A word is known only for the first of each orbit.
            examples = tuple(tally.examples)
        elif tally.examples:
            orbits = plan.symmetry.first_in_orbits(np.array(tally.examples), EXAMPLES)
            examples = tuple(map(tuple, orbits.tolist()))
        miscorrected = counts.get(MISCORRECTED, 0)
        result = WeightResult(
            weight=plan.weight,
            patterns=plan.patterns,
            decoded=tally.decoded,
            complete=complete,
            failures=max(
                counts.get(UNFINISHED, 0) + miscorrected, 0 if complete else len(examples)
            ),
            miscorrected=miscorrected,
            corrected_at={key: counts[key] for key in sorted(counts) if key > 0 and counts[key]},
            examples=examples,
            sweep=plan.form,
            symmetry=plan.symmetry.order,
        )
        if plan.decoder._is_symmetric:
            return result
        return on_every_word(result, counts.get(OPEN, 0), map(tally.words.__getitem__, examples))


def start_sweep(
    code: Code,
    decoder: Decoder,
    weight: int,
    budget: Budget,
    form: str = "auto",
    *,
    symmetric: bool = True,
    once: bool = False,
    patience: float = math.inf,
    checkpoint: PathLike | None = None,
) -> Sweep:
    """Plan a sweep. Out of time, it gets the dense plan, which is not worth keeping."""
    planner = partial(
        plan_sweep, code, decoder, weight, form, symmetric=symmetric, once=once, patience=patience
    )
    try:
        plan = run_stoppable(lambda stop: planner(budget=replace(budget, stop=stop)), budget)
    except OutOfTimeError:
        plan = plan_sweep(code, decoder, weight, "dense")
    return Sweep(plan, checkpoint)
