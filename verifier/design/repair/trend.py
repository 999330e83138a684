"""Whether a search was still getting somewhere when it ended."""

from typing import Any

from verifier.runtime.budget import clock

# It was, if its last record fell in this last share of its time.
_RECENT = 1 / 3


class Trend:
    def __init__(self) -> None:
        self._started, self._record = clock.now(), None
        self._improved_at: float | None = None

    def note(self, score: Any) -> None:
        """Lower is better. The first score is where the search starts."""
        if self._record is not None and score < self._record:
            self.note_progress()
        self._record = score if self._record is None else min(self._record, score)

    def note_progress(self) -> None:
        self._improved_at = clock.now()

    @property
    def has_started(self) -> bool:
        return self._record is not None

    @property
    def is_improving(self) -> bool:
        now = clock.now()
        return self._improved_at is not None and (
            now - self._improved_at < _RECENT * (now - self._started)
        )
