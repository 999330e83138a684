"""The floors of all settings, round by round, until they are settled or the time is up."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from verifier.errors import DecoderError, OutOfTimeError, require_range
from verifier.rates.floors.checkpoint import Checkpoint
from verifier.rates.floors.curve import Curve, Effort
from verifier.rates.floors.replays import replayed
from verifier.rates.floors.reports import Report
from verifier.rates.floors.results import Floor
from verifier.rates.request import RateRequest
from verifier.rates.saturation import saturation_notices
from verifier.rates.settings import Setting
from verifier.runtime.budget import Budget, Progress
from verifier.runtime.worker import WorkerDiedError

# A run without any limit ends after the second number of rounds.
_MOST_ROUNDS, _ROUNDS_WITHOUT_A_LIMIT = 1000, 24
# The part of a time limit that is kept for replaying failing frames, up to so many seconds. They
# change no figure.
_REPLAYING_SHARE, _REPLAYING_SECONDS = 0.1, 20.0


def find_floors(
    settings: Sequence[Setting],
    request: RateRequest,
    effort: Effort,
    budget: Budget,
    folder: Path | None = None,
) -> Floor:
    """All settings keep step, and an unfinished round is dropped. So `rounds` fixes the figures.

    With a `folder`, it goes on from the checkpoint there, and keeps failing frames. A
    `DecoderError` carries the last round that was finished.
    """
    most = _MOST_ROUNDS if budget.remaining() < math.inf else _ROUNDS_WITHOUT_A_LIMIT
    if effort.rounds is not None:
        most = require_range("rounds", effort.rounds, 1, _MOST_ROUNDS)
    request.check_for_floors()
    curves = [Curve(links, request, effort) for links in request.links_of(settings, budget)]
    notices = tuple(one for curve in curves for one in saturation_notices(curve.links, budget))
    checkpoint = folder and Checkpoint(folder, curves, request, budget)
    rounds = checkpoint.restore(most, budget) if checkpoint else 0
    reports = _reports_of(curves) if rounds else None
    replaying = min(_REPLAYING_SHARE * budget.remaining(), _REPLAYING_SECONDS) if folder else 0
    working = budget.at_most(seconds := budget.remaining() - replaying)
    try:
        with contextlib.suppress(OutOfTimeError), _ending_on_lost_work(budget):
            while rounds < most and any(curve.open_points for curve in curves):
                for curve in curves:
                    curve.run_round(rounds + 1, _in_round(rounds + 1, seconds, working))
                rounds, reports = rounds + 1, _reports_of(curves)
                if checkpoint:
                    checkpoint.keep(rounds)
        # Even a part of the first round says something, since that is plain simulation.
        reports, points = reports or _reports_of(curves), []
        for done, (point, link, causes) in enumerate(reports):
            share = budget.with_overtime(0.2).share(1 / (len(reports) - done))
            points.append(replace(point, _failures=replayed(link, causes, share) if folder else ()))
    except DecoderError as error:
        error.result = reports and Floor(request.seed, tuple(one[0] for one in reports), rounds)
        raise
    budget.report("error floor", 1.0)
    return Floor(request.seed, tuple(points), rounds, notices)


def _reports_of(curves: Sequence[Curve]) -> list[Report]:
    return [one for curve in curves for one in curve.reports()]


@contextlib.contextmanager
def _ending_on_lost_work(budget: Budget) -> Iterator[None]:
    try:
        yield
    except WorkerDiedError as error:
        budget.report(f"{error}; the result has only the rounds that were finished")


def _in_round(number: int, seconds: float, budget: Budget) -> Budget:
    """Whatever reports progress, the user sees the round, and what has passed of the `seconds`."""

    def report(progress: Progress) -> None:
        passed = 1 - budget.remaining() / seconds if 0 < seconds < math.inf else 0
        if progress.fraction is not None:
            budget.report(f"error floor, round {number}", min(0.99, passed), is_of_time=True)

    return replace(budget, progress=report)
