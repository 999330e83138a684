"""Showing how far a long audit is, and giving it up once it cannot finish in time."""

from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget, clock, describe_duration

# After this long, the pace shows how long the rest will take.
_TRIAL_SECONDS = 2.0
_WORTH_A_NOTICE = 20.0


class Pace:
    """A context for `total` pieces of work of about equal size."""

    def __init__(self, task: str, total: int, budget: Budget) -> None:
        self._task, self._total, self._budget = f"auditing {task}", total, budget
        self._started, self._is_told, self.done = clock.now(), False, 0

    def __enter__(self) -> "Pace":
        return self

    def __exit__(self, *_: object) -> None:
        self._budget.report(self._task, 1.0)

    def advance(self, pieces: int = 1) -> None:
        self.done += pieces
        self._budget.report(self._task, self.done / self._total)
        spent = clock.now() - self._started
        if spent <= _TRIAL_SECONDS or self.done == self._total:
            return
        left = spent * min((self._total - self.done) / self.done, 1e18)
        if left > self._budget.remaining():
            raise OutOfTimeError(f"the auditor would need about {describe_duration(left)} more")
        if left > _WORTH_A_NOTICE and not self._is_told:
            self._is_told = True
            self._budget.report(f"{self._task}: about {describe_duration(left)} more")
