"""From a matrix to a certificate."""

import math
import platform
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from verifier.certification.cautions import warnings_for
from verifier.certification.certificate import Certificate, format_version_for, judge
from verifier.certification.settings import Settings
from verifier.certification.sweeps import Sweeps, unswept
from verifier.certification.theorems import theorems_for
from verifier.codes.code import Code
from verifier.conditions.condition import Condition
from verifier.conditions.names import conditions_for
from verifier.decoders.decoder import Decoder
from verifier.decoders.replay import replay_failure, require_sound, unreplayed_warning
from verifier.errors import OutOfTimeError, require_range
from verifier.runtime.budget import Budget
from verifier.solving.engines import decide_conditions
from verifier.structure.facts import facts_of
from verifier.sweeps.plan import FailureSink
from verifier.sweeps.tally import Pattern, WeightResult
from verifier.version import __version__

_MOST_ERRORS = 100
# With `auto`, no single condition holds up a verdict for longer than this.
SEARCH_SECONDS = 10.0
# Where a theorem settles four errors, a sweep longer than the first time gets only the second.
_PATIENCE_SECONDS, _TRIAL_SECONDS = 5.0, 1.0
_PLANNING_SECONDS = 3.0
# Iteration counts are worth this long, or this share of what a time limit leaves.
_COUNTING_SECONDS, _FITS = 300.0, 0.7


def certify_code(
    code: Code,
    settings: Settings,
    budget: Budget,
    proofs: Path | None = None,
    patience: float = math.inf,
    on_failures: FailureSink | None = None,
) -> Certificate:
    """Proofs, if the settings ask for them, are written into the folder `proofs`.

    Iteration counts are given up for a faster sweep after `patience` core-seconds, if not before.
    `on_failures` gets all that a sweep meets, and so the last weight is swept to its end.
    """
    decoder = settings.decoder.for_code(code)
    # A word has no more errors than bits, so heavier patterns are corrected vacuously.
    errors = min(settings.errors, decoder.sent_count(code))
    if errors > _MOST_ERRORS:
        require_range("errors", settings.errors, 1, _MOST_ERRORS)
    facts = facts_of(code, budget.share(1 / 4))

    def patience_now() -> float:
        return min(patience, budget.jobs * min(_COUNTING_SECONDS, _FITS * budget.remaining()))

    sweeps = Sweeps(code, decoder, errors, settings.sweep, patience_now, on_failures)
    sweeping, theorems = budget, theorems_for(code, decoder)
    girth = 0 if "girth" in facts.unknown else facts.girth or math.inf
    relied_on: tuple[Condition, ...] = ()
    if theorems and girth >= theorems[-1].girth and errors >= theorems[-1].errors > 3:
        relied_on = theorems[-1].conditions
        seconds = sweeps.seconds_for(errors, budget.at_most(_PLANNING_SECONDS))
        if errors == theorems[-1].errors and seconds > _PATIENCE_SECONDS:
            sweeping = budget.at_most(_TRIAL_SECONDS)
    # The conditions may yet certify what the sweep has no time for, so they get a share.
    # So do those that the user has asked for.
    sweeps.run(
        sweeping.at_most(budget.remaining() * (0.5 if theorems or settings.forbidden else 0.9))
    )
    # Both checks come before the time is used up. A replay may use all of it, so it is second.
    checks_early = any(one.complete and not one.failures for one in sweeps.results[:1])
    if checks_early:
        require_sound(code, decoder, budget.with_overtime())
    _unreplayed_failure(code, decoder, sweeps.results, budget)
    conditions = decide_conditions(
        code,
        (*relied_on, *conditions_for(code), *settings.forbidden),
        budget,
        shortened=decoder.known,
        engine=settings.engine,
        reduce=settings.reduce,
        proofs=proofs if settings.proof else None,
        search_seconds=SEARCH_SECONDS if budget.deadline == math.inf else math.inf,
    )
    # Unless the theorem's conditions are confirmed, all depends on the sweep after all.
    is_proved = all(one.status == "holds" for one in conditions[: len(relied_on)])
    sweeps.run(sweeping if is_proved else budget)
    weights, warnings = sweeps.results, warnings_for(code, decoder, conditions, settings.proof)
    pattern = _unreplayed_failure(code, decoder, weights, budget)
    verdict, basis, corrects = judge(code, decoder, errors, weights, conditions)
    if pattern is not None:
        # A failure refutes nothing until the reference decoder has confirmed it.
        weights = [*weights[:-1], unswept(code, decoder, len(pattern), [])]
        verdict, basis = "undecided", ()
        warnings += (unreplayed_warning(pattern),)
    if corrects and not checks_early:
        require_sound(code, decoder, budget.with_overtime())
    return Certificate(
        format_version_for(decoder, weights, conditions),
        verdict,
        basis,
        errors,
        corrects,
        facts,
        decoder,
        tuple(weights),
        conditions,
        library_versions(),
        warnings,
    )


def _unreplayed_failure(
    code: Code, decoder: Decoder, weights: Sequence[WeightResult], budget: Budget
) -> Pattern | None:
    """Replay the first failure, if there is one. Returns it if there is no time for that."""
    for result in weights:
        for pattern in result.examples[:1]:
            try:
                replay_failure(code, decoder, pattern, budget.with_overtime(), result._first_word)
            except OutOfTimeError:
                return pattern
    return None


def library_versions() -> dict[str, str]:
    libraries = {
        name: metadata.version(name) for name in ("numba", "numpy", "ortools", "python-sat")
    }
    return {"ldpc-verifier": __version__, "python": platform.python_version(), **libraries}
