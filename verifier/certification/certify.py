"""From a matrix to a certificate."""

import math
import platform
from importlib import metadata
from pathlib import Path

from verifier.budget import Budget
from verifier.certification.cautions import warnings_for
from verifier.certification.certificate import (
    Certificate,
    format_version_for,
    judge,
    theorem_covers,
)
from verifier.certification.engines import decide_conditions
from verifier.certification.facts import facts_of
from verifier.certification.settings import Settings
from verifier.code import Code
from verifier.decoding.decoder import Decoder
from verifier.decoding.plan import check_weight
from verifier.decoding.reference import require_sound
from verifier.decoding.sweep import Sweep, replay_failure, start_sweep
from verifier.decoding.tally import WeightResult
from verifier.structure.conditions import conditions_for
from verifier.version import __version__

# Once a failure has settled the verdict, counting goes on for the first of these times,
# or for the second if the whole sweep is expected to fit into that.
COUNTING_SECONDS = (20.0, 60.0)
# With `auto`, no single condition holds up a verdict for longer than this.
SEARCH_SECONDS = 10.0


class _Sweeps:
    """Weights 1, 2, ... in turn, up to the first failure. It resumes where it was stopped."""

    def __init__(self, code: Code, decoder: Decoder, errors: int) -> None:
        self._code, self._decoder, self._errors = code, decoder, errors
        self._current: Sweep | None = None
        self._finished: list[WeightResult] = []
        self.results: list[WeightResult] = []

    def run(self, budget: Budget) -> None:
        while len(self._finished) < self._errors and not any(r.failures for r in self.results):
            weight = len(self._finished) + 1
            if budget.expired() and self.results:
                return
            if self._current is None or not self._current.has_progress:
                self._current = start_sweep(self._code, self._decoder, weight, budget)
            usual, longest = COUNTING_SECONDS
            is_within_reach = usual < self._current.plan.seconds / budget.jobs < longest
            result = self._current.run(
                budget, seconds_after_failure=longest if is_within_reach else usual
            )
            self.results = [*self._finished, result]
            if not result.complete:
                return
            self._finished.append(result)
            self._current = None


def certify_code(
    code: Code, settings: Settings, budget: Budget, proofs: Path | None = None
) -> Certificate:
    """Proofs, if the settings ask for them, are written into the folder `proofs`."""
    decoder = settings.decoder.for_code(code)
    # A word has no more errors than bits, so heavier patterns are corrected vacuously.
    errors = min(settings.errors, code.n - len(decoder.unsent))
    errors = check_weight(code, decoder, errors, "errors")
    facts = facts_of(code, budget.at_most(budget.remaining() / 4))
    sweeps = _Sweeps(code, decoder, errors)
    # The conditions may yet certify what the sweep has no time for, so they get a share.
    can_help = theorem_covers(code, decoder)
    sweeps.run(budget.at_most(budget.remaining() * (0.5 if can_help else 0.9)))
    conditions = decide_conditions(
        code,
        conditions_for(code),
        budget,
        engine=settings.engine,
        reduce=settings.reduce,
        proofs=proofs if settings.proof else None,
        search_seconds=SEARCH_SECONDS if budget.deadline == math.inf else math.inf,
    )
    sweeps.run(budget)
    for result in sweeps.results:
        if result.examples:
            replay_failure(code, decoder, result.examples[0])
    verdict, basis, corrects = judge(code, decoder, errors, sweeps.results, conditions)
    if corrects:
        require_sound(code, decoder)
    return Certificate(
        format_version_for(decoder),
        verdict,
        basis,
        errors,
        corrects,
        facts,
        decoder,
        tuple(sweeps.results),
        conditions,
        _versions(),
        warnings_for(code, decoder, conditions, settings),
    )


def _versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name) for name in ("numba", "numpy", "ortools", "python-sat")
    }
    return {"ldpc-verifier": __version__, "python": platform.python_version(), **libraries}
