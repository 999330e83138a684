"""Checking what a certificate says of the decoder."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from verifier.audit import cover, sweep as audit
from verifier.audit.bound import why_no_bound
from verifier.audit.decoders import MISCORRECTED, UNFINISHED, Decoder
from verifier.certification.certificate import QUICKLY_AUDITED, lacks_iterations
from verifier.checking.subject import Subject, differs
from verifier.decoders import reference
from verifier.decoders.promises import colours_for, locality_for
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.sweeps.forms import FORMS, SHORT_PATIENCE
from verifier.sweeps.sweep import start_sweep
from verifier.sweeps.tally import WeightResult

# Lower bounds can lie anywhere in a sweep of years, so reaching them again gets this long.
_BOUNDS_SECONDS = 600.0
# The sample has this many patterns times edges, within these limits on patterns.
_SAMPLE_WORK, _SAMPLE_SIZES = 10**10, (5_000, 1_000_000)


def fault_in_listing(subject: Subject, weight: WeightResult) -> str | None:
    if len(set(map(frozenset, weight.examples))) < len(weight.examples):
        return "a pattern is listed twice"
    for pattern in weight.examples:
        reference.checked_pattern(subject.code, subject.certificate.decoder, pattern)
        if len(pattern) != weight.weight:
            return f"{list(pattern)} does not have weight {weight.weight}"
    return None


def audit_examples(subject: Subject, weight: WeightResult, budget: Budget) -> str | None:
    if fault := fault_in_listing(subject, weight):
        return fault
    corrected = np.flatnonzero(audited_outcomes(subject, np.array(weight.examples), budget) > 0)
    return f"{list(weight.examples[corrected[0]])} is corrected" if len(corrected) else None


def replay_examples(subject: Subject, weight: WeightResult, budget: Budget) -> str | None:
    for pattern in weight.examples:
        if not reference.decode(subject.code, subject.certificate.decoder, pattern, budget).failed:
            return f"{list(pattern)} is corrected"
    return None


def audited_outcomes(subject: Subject, patterns: np.ndarray, budget: Budget) -> np.ndarray:
    decoder = Decoder(subject.graph, subject.decoder_record)
    return run_stoppable(lambda stop: decoder.outcomes(patterns.astype(np.int64), stop), budget)


def has_counts(weight: WeightResult) -> bool:
    """Whether it says more than that its examples fail."""
    is_counted = weight.failures > len(weight.examples) or weight.miscorrected
    return bool(weight.complete or is_counted or weight.corrected_at)


def audit_counts(subject: Subject, stated: WeightResult, budget: Budget) -> str | None:
    colours = colours_for(subject.code, subject.certificate.decoder) if stated.weight > 1 else None
    record, proposed = subject.decoder_record, subject.symmetries(colours, budget)
    arguments = subject.graph, record, stated.weight, proposed, budget

    def by_decoding() -> str | None:
        return _fault_in_totals(stated, audit.count_outcomes(*arguments))

    def by_covering() -> str | None:
        bare = replace(stated, corrected_at={})
        counts = cover.count_failures(*arguments, partial(_is_decided, bare))
        subject.covered.add(stated.weight)
        return _fault_in_totals(bare, counts)

    if why_no_bound(subject.graph, record):
        return by_decoding()
    is_short = stated.patterns * subject.code.edges < QUICKLY_AUDITED
    if stated.corrected_at or is_short:
        first, second = by_decoding, by_covering
    else:
        first, second = by_covering, by_decoding
    try:
        return first()
    except OutOfTimeError:
        budget.raise_if_expired()
        return second()


def recount(subject: Subject, stated: WeightResult, budget: Budget) -> str | None:
    """The sweep again, after the auditor has decoded a sample."""
    if fault := _fault_in_sample(subject, stated, budget):
        return fault

    is_enough, decoder = partial(_is_decided, stated), subject.certificate.decoder
    share = budget if stated.complete else budget.at_most(_BOUNDS_SECONDS)
    patience = math.inf if stated.corrected_at else SHORT_PATIENCE
    sweep = start_sweep(subject.code, decoder, stated.weight, share, patience=patience)
    actual = sweep.run(share, enough=is_enough)
    unfinished = actual.failures - actual.miscorrected
    counts = {**actual.corrected_at, UNFINISHED: unfinished, MISCORRECTED: actual.miscorrected}
    if not actual.complete and not is_enough(counts):
        raise OutOfTimeError
    return _fault_in_totals(stated, counts)


def _is_decided(stated: WeightResult, counts: Mapping[int, int]) -> bool:
    """A total is refuted by one failure more; lower bounds are confirmed by reaching them."""
    if stated.complete:
        return _failures(counts) > stated.failures
    return _shortfall(stated, counts) is None


def _failures(counts: Mapping[int, int]) -> int:
    return counts.get(UNFINISHED, 0) + counts.get(MISCORRECTED, 0)


def _shortfall(stated: WeightResult, counts: Mapping[int, int]) -> str | None:
    bounds = [
        (stated.failures, _failures(counts), "failures"),
        (stated.miscorrected, counts.get(MISCORRECTED, 0), "miscorrected"),
        *((n, counts.get(at, 0), f"in iteration {at}") for at, n in stated.corrected_at.items()),
    ]
    for least, actual, what in bounds:
        if actual < least:
            return f"it states at least {least:,} {what}, but the truth is {actual:,}"
    return None


def _fault_in_totals(stated: WeightResult, counts: Mapping[int, int]) -> str | None:
    if not stated.complete:
        return _shortfall(stated, counts)
    if _failures(counts) > stated.failures:
        return f"there are more failures: at least {_failures(counts):,}"
    corrected = {outcome: counts[outcome] for outcome in sorted(counts) if outcome > 0}
    corrected = {} if lacks_iterations(stated) else corrected
    return differs(
        (stated.failures, stated.miscorrected, dict(stated.corrected_at)),
        (_failures(counts), counts.get(MISCORRECTED, 0), corrected),
    )


def _fault_in_sample(subject: Subject, stated: WeightResult, budget: Budget) -> str | None:
    """Errors a few steps apart are mostly counted and not decoded, and a slip would show there."""
    code, decoder = subject.code, subject.certificate.decoder
    size = int(np.clip(_SAMPLE_WORK // max(code.edges, 1), *_SAMPLE_SIZES))
    if not subject.is_decodable:
        return None
    random = np.random.default_rng(0)
    patterns = audit.close_patterns(subject.graph, decoder.error_free, stated.weight, size, random)
    outcomes = audited_outcomes(subject, patterns, budget)

    def as_swept(stop: StopFlag) -> np.ndarray:
        ours = reference.bulk_for(code, decoder).decode_rows(patterns, stop)
        form = FORMS.get(stated.sweep)
        if form and form.lists_risky_only and (locality := locality_for(code, decoder)):
            ours[~locality.are_risky(patterns.astype(np.int32))] = 1
        return ours

    for at in np.flatnonzero(run_stoppable(as_swept, budget) != outcomes)[:1]:
        return f"the sweep and the auditor disagree on the pattern {patterns[at].tolist()}"
    counts = Counter(outcomes.tolist())
    totals = {**stated.corrected_at, MISCORRECTED: stated.miscorrected}
    totals[UNFINISHED] = stated.failures - stated.miscorrected
    for outcome, count in counts.items():
        is_stated = stated.complete and not (outcome > 0 and lacks_iterations(stated))
        if is_stated and count > totals.get(outcome, 0):
            what = f"patterns corrected in iteration {outcome}" if outcome > 0 else "failures"
            return f"there are more {what}, such as {patterns[outcomes == outcome][0].tolist()}"
    return None
