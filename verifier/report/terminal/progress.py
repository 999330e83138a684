"""Progress and notices on standard error."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING

from verifier.runtime.budget import Progress, clock, describe_duration

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress as Bar

    from verifier.codes.code import BuiltIn

# Quick work shows nothing; a log gets a line now and then.
_BAR_AFTER = 0.7
_LINE_EVERY = 15.0
# Until then, setting up outweighs the work.
_FORECAST_AFTER = 3.0


class ProgressDisplay:
    """A progress callback that any thread may call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bar: Bar | None = None
        self._task: str | None = None
        self._started = self._printed = self._first_fraction = 0.0
        self._said: set[str] = set()
        # What the last work warned of. It is held back, to be shown with the result.
        self.cautions: list[str] = []
        self.built_in: list[BuiltIn] = []  # the standards' codes that the command has read

    @cached_property
    def _console(self) -> "Console":
        from verifier.report.terminal.console import (
            new_console,  # A small job often has nothing to say.
        )

        return new_console(stderr=True)

    def notice(self, text: str) -> None:
        from verifier.report.terminal.console import Printer

        if text not in self._said:
            self._said.add(text)
            Printer(self._console).line(f"note: {text}", "dim")

    def __call__(self, event: Progress) -> None:
        with self._lock:
            if event.fraction is None:
                self.notice(event.task)
            elif event.fraction >= 1:
                self.close()
            else:
                self._advance(event.task, event.fraction, event.is_of_time)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        self._bar = self._task = None

    def _advance(self, task: str, fraction: float, is_of_time: bool) -> None:
        now = clock.now()  # The time spent compiling says nothing about the pace of the work.
        if task != self._task:
            self.close()
            self._task, self._started, self._printed, self._first_fraction = (
                task,
                now,
                now,
                fraction,
            )
        gained, elapsed = fraction - self._first_fraction, now - self._started
        left = ""
        if gained > 0 and elapsed > _FORECAST_AFTER:
            duration = describe_duration(elapsed * (1 - fraction) / gained)
            left = f"{'at most' if is_of_time else 'about'} {duration} left"
        if not self._console.is_terminal:
            if now - self._printed > _LINE_EVERY:
                self._printed = now
                self._console.print(f"{task}: {fraction:.0%} {left}".rstrip())
        elif elapsed > _BAR_AFTER:
            if self._bar is None:
                from rich import progress as bars

                self._bar = bars.Progress(
                    bars.TextColumn(task, markup=False),
                    bars.BarColumn(),
                    bars.TaskProgressColumn(),
                    bars.TextColumn("{task.description}"),
                    console=self._console,
                    transient=True,
                    redirect_stdout=False,
                )
                self._bar.add_task("", total=1)
                self._bar.start()
            self._bar.update(self._bar.task_ids[0], completed=fraction, description=left)
