"""Checking what a certificate says of the decoder."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from verifier.audit import cover, sweep as audit
from verifier.audit.bound import why_no_bound
from verifier.audit.decoders import MISCORRECTED, OPEN, UNFINISHED
from verifier.audit.every_codeword import EveryCodeword, decoder_for
from verifier.certification.certificate import QUICKLY_AUDITED, lacks_iterations
from verifier.checking.subject import CheckedMatrix, UncheckableError, differs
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


def fault_in_listing(subject: CheckedMatrix, weight: WeightResult) -> str | None:
    if len(set(map(frozenset, weight.examples))) < len(weight.examples):
        return "a pattern is listed twice"
    for pattern in weight.examples:
        reference.checked_pattern(subject.code, subject.certificate.decoder, pattern)
        if len(pattern) != weight.weight:
            return f"{list(pattern)} does not have weight {weight.weight}"
    for word in weight.example_words or ():
        reference.checked_word(subject.code, subject.certificate.decoder, word)
    return None


def audit_examples(subject: CheckedMatrix, weight: WeightResult, budget: Budget) -> str | None:
    if fault := fault_in_listing(subject, weight):
        return fault
    if weight.example_words is None:
        outcomes = audited_outcomes(subject, np.array(weight.examples), budget)
    else:
        decoder = EveryCodeword(subject.graph, subject.decoder_record)
        replay = partial(decoder.on_words, np.array(weight.examples), weight.example_words)
        outcomes = run_stoppable(replay, budget)
    corrected = np.flatnonzero(outcomes > 0)
    return f"{list(weight.examples[corrected[0]])} is corrected" if len(corrected) else None


def replay_examples(subject: CheckedMatrix, weight: WeightResult, budget: Budget) -> str | None:
    decoder = subject.certificate.decoder
    for pattern, word in itertools.zip_longest(weight.examples, weight.example_words or ()):
        if not reference.decode(subject.code, decoder, pattern, budget, word or ()).failed:
            return f"{list(pattern)} is corrected"
    return None


def audited_outcomes(subject: CheckedMatrix, patterns: np.ndarray, budget: Budget) -> np.ndarray:
    decoder = decoder_for(subject.graph, subject.decoder_record)
    return run_stoppable(lambda stop: decoder.outcomes(patterns.astype(np.int64), stop), budget)


def has_counts(weight: WeightResult) -> bool:
    """Whether it says more than that its examples fail."""
    is_counted = weight.failures > len(weight.examples) or weight.miscorrected
    return bool(weight._is_swept or is_counted or weight.corrected_at)


def audit_counts(subject: CheckedMatrix, stated: WeightResult, budget: Budget) -> str | None:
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


def recount(subject: CheckedMatrix, stated: WeightResult, budget: Budget) -> str | None:
    """The sweep again, after the auditor has decoded a sample."""
    if fault := _fault_in_sample(subject, stated, budget):
        return fault

    is_enough, decoder = partial(_is_decided, stated), subject.certificate.decoder
    share = budget if stated._is_swept else budget.at_most(_BOUNDS_SECONDS)
    patience = math.inf if stated.corrected_at else SHORT_PATIENCE
    sweep = start_sweep(subject.code, decoder, stated.weight, share, patience=patience)
    actual = sweep.run(share, enough=is_enough)
    counts = _by_outcome(actual)
    if not sweep.is_finished and not is_enough(counts):
        raise OutOfTimeError
    return _fault_in_totals(stated, counts)


def _by_outcome(result: WeightResult) -> dict[int, int]:
    miscorrected = result.miscorrected or 0
    failures = {UNFINISHED: result.failures - miscorrected, MISCORRECTED: miscorrected}
    return {**result.corrected_at, **failures, OPEN: result.open_patterns or 0}


def _is_decided(stated: WeightResult, counts: Mapping[int, int]) -> bool:
    """A total is refuted by one failure more; lower bounds are confirmed by reaching them."""
    if stated._is_swept:
        return _failures(counts) > stated.failures + (stated.open_patterns or 0)
    return _shortfall(stated, counts) is None


def _failures(counts: Mapping[int, int]) -> int:
    return counts.get(UNFINISHED, 0) + counts.get(MISCORRECTED, 0)


def _shortfall(stated: WeightResult, counts: Mapping[int, int]) -> str | None:
    bounds = [
        (stated.failures, _failures(counts), "failures"),
        (stated.miscorrected or 0, counts.get(MISCORRECTED, 0), "miscorrected"),
        *((n, counts.get(at, 0), f"in iteration {at}") for at, n in stated.corrected_at.items()),
    ]
    for least, actual, what in bounds:
        if actual < least:
            return f"it states at least {least:,} {what}, but the truth is {actual:,}"
    return None


def _fault_in_bracket(stated: WeightResult, counts: Mapping[int, int]) -> str | None:
    """On every codeword. Another search may leave other patterns open, and so show less."""
    least, most = _failures(counts), _failures(counts) + counts.get(OPEN, 0)
    stated_most = stated.failures + (stated.open_patterns or 0)
    if least > stated_most:
        return f"there are more failures: at least {least:,}"
    if least >= stated.failures and most <= stated_most:
        return None
    if most < stated.failures:
        return f"there are fewer failures: at most {most:,}"
    raise UncheckableError(f"a second search showed only that {least:,} to {most:,} patterns fail")


def _fault_in_totals(stated: WeightResult, counts: Mapping[int, int]) -> str | None:
    if stated.open_patterns is not None:
        return _fault_in_bracket(stated, counts)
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


def _fault_in_sample(subject: CheckedMatrix, stated: WeightResult, budget: Budget) -> str | None:
    """Errors a few steps apart are mostly counted and not decoded, and a slip would show there."""
    code, decoder = subject.code, subject.certificate.decoder
    size = int(np.clip(_SAMPLE_WORK // max(code.edges, 1), *_SAMPLE_SIZES))
    if not subject.is_decodable or not decoder._is_symmetric:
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
    counts, totals = Counter(outcomes.tolist()), _by_outcome(stated)
    for outcome, count in counts.items():
        is_stated = stated.complete and not (outcome > 0 and lacks_iterations(stated))
        if is_stated and count > totals.get(outcome, 0):
            what = f"patterns corrected in iteration {outcome}" if outcome > 0 else "failures"
            return f"there are more {what}, such as {patterns[outcomes == outcome][0].tolist()}"
    return None
