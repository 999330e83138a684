"""A code's failures before and after a repair, weight by weight."""

from collections.abc import Sequence

from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.runtime.budget import Budget
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import start_sweep
from verifier.sweeps.tally import WeightResult

# A weight that no verdict needs is counted only if that takes no longer than this.
_SECONDS = 5.0


def count_failures(
    code: Code, decoder: Decoder, errors: int, known: Sequence[WeightResult], budget: Budget
) -> tuple[WeightResult, ...]:
    """The `known` results, and those of heavier weights for as long as they are quick."""
    results = list(known)
    heaviest = min(errors, heaviest_sweep(decoder.sent_count(code)))
    while len(results) < heaviest and all(result.complete for result in results):
        share = budget.at_most(2 * _SECONDS)
        sweep = start_sweep(code, decoder, len(results) + 1, share)
        is_needed = not any(result.failures for result in results)
        if budget.expired() or (sweep.seconds_left(budget.jobs) > _SECONDS and not is_needed):
            break
        results.append(sweep.run(share))
    return tuple(results)
