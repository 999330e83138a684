"""Time, cores and progress: what a long computation is allowed, and how it reports."""

import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from verifier.errors import InputError, OutOfTimeError, require_range

POLL_SECONDS = 0.05
# What was found before the time limit, or before Ctrl-C, may be confirmed for this long after it.
OVERTIME_SECONDS = 1.5

# Set in the command's process and in workers, where no user's program shares our libraries.
OWN_PROCESS = "LDPC_VERIFIER_OWN_PROCESS"
OWN_ENVIRONMENT = {
    OWN_PROCESS: "1",
    # Our linear algebra is tiny, and the idle threads of a BLAS would spin on cores that we count.
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1"),
    # We draw only into files. A notebook hands down a backend that may not be installed here.
    "MPLBACKEND": "agg",
}


class _Interruption(threading.Event):
    at = 0.0  # when it was set, by `time.monotonic`

    def set(self) -> None:
        self.at = time.monotonic()
        super().set()


# The command line sets this on Ctrl-C, so that work ends with a partial result.
# Library callers get the usual KeyboardInterrupt instead.
interrupted = _Interruption()


class WorkClock:
    """Monotonic seconds that stand still while kernels compile.

    A time limit that counted compiling could stop every run before the cache was written.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._paused_at = 0.0
        self._lost = 0.0
        self.on_pause: Callable[[], None] = lambda: None

    def pause(self) -> None:
        self.on_pause()
        with self._lock:
            if self._depth == 0:
                self._paused_at = time.monotonic()
            self._depth += 1

    def resume(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._lost += time.monotonic() - self._paused_at

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._depth else time.monotonic()) - self._lost


clock = WorkClock()


@dataclass(frozen=True)
class Progress:
    """What a `progress` function is told.

    Attributes:
        task: What is being done; or without a fraction, a notice to show once.
        fraction: How much of it is done.
        is_of_time: Whether that is only the part of a time limit, so the task may end sooner.
    """

    task: str
    fraction: float | None = None
    is_of_time: bool = False


ProgressCallback = Callable[[Progress], None]


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Budget:
    """A deadline on the work clock, a number of cores, and where progress goes."""

    deadline: float = math.inf
    jobs: int = 1
    progress: ProgressCallback | None = None
    # The stop flag of the thread that does the work. Once it is set, no time is left.
    stop: Any = field(default=None, compare=False)
    seconds_after_interrupt: float = 0.0
    # Where the rounds of a floor run in place of this machine's threads.
    cluster: Any = field(default=None, compare=False)

    @classmethod
    def start(
        cls,
        timeout: float | None = None,
        jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> "Budget":
        if timeout is not None and not timeout >= 0:
            raise InputError(f"timeout must be zero or more seconds; got {timeout!r}")
        if jobs is not None:
            require_range("jobs", jobs, 1, 1024)
        deadline = math.inf if timeout is None else clock.now() + timeout
        return cls(deadline, jobs or available_cores(), progress)

    def remaining(self) -> float:
        if self.stop is not None and self.stop[0]:
            return 0.0
        seconds = self.deadline - clock.now()
        if interrupted.is_set():
            seconds = min(seconds, interrupted.at + self.seconds_after_interrupt - time.monotonic())
        return max(0.0, seconds)

    def expired(self) -> bool:
        return self.remaining() == 0

    def raise_if_expired(self) -> None:
        if self.expired():
            raise OutOfTimeError

    def at_most(self, seconds: float) -> "Budget":
        return replace(self, deadline=min(self.deadline, clock.now() + seconds))

    def share(self, fraction: float) -> "Budget":
        """That much of the time that is left."""
        return self.at_most(self.remaining() * fraction)

    def with_overtime(self, seconds: float = OVERTIME_SECONDS) -> "Budget":
        """For confirming a result that was found in time, so that the result is not lost."""
        deadline = self.deadline + seconds
        return replace(self, deadline=deadline, seconds_after_interrupt=OVERTIME_SECONDS)

    def silent(self) -> "Budget":
        return replace(self, progress=None)

    def report(self, task: str, fraction: float | None = None, *, is_of_time: bool = False) -> None:
        if self.progress is not None:
            self.progress(Progress(task, fraction, is_of_time))


def describe_duration(seconds: float) -> str:
    for unit, length in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
