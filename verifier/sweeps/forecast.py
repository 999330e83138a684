"""Telling the user, once and early, that a sweep will take long."""

from verifier.runtime.budget import Budget, clock, describe_duration
from verifier.sweeps.plan import Plan

_LONG_SECONDS = 300
# Chunks come in a random order, so this many for each core, and this long, are a fair sample.
_SAMPLE_CHUNKS, _SAMPLE_SECONDS = 8, 2.0
# If there is no such sample within this time, the plan's own estimate must do.
_PATIENCE_SECONDS = 30.0


class Forecast:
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
