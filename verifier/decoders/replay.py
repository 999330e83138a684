"""Confirming on the plain reference what a compiled decoder has found."""

import contextlib
from functools import partial

import numpy as np

from verifier.codes.code import Code
from verifier.decoders.bulk import OPEN
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import EveryCodewordDecoder, on_every_codeword
from verifier.decoders.reference import Trace, decode
from verifier.errors import ContradictionError, InputError, OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import run_stoppable
from verifier.text import joined

UNREPLAYED = "time ran out before the reference decoder confirmed"

# The last failure that was replayed, since the report shows it. A trace can be large.
_last: dict[tuple[Code, Decoder, tuple[int, ...]], Trace] = {}


def replay_failure(
    code: Code,
    decoder: Decoder,
    pattern: tuple[int, ...],
    budget: Budget,
    sent: tuple[int, ...] | None = None,
) -> Trace:
    """The reference decoder's run of a pattern that is said to fail, or `OutOfTimeError`.

    Without `sent`, the codeword is found again as a sweep finds it.
    """
    trace = _last.get((code, decoder, pattern))
    if trace is None or sent not in (None, trace.sent):
        if sent is None and not decoder._is_symmetric:
            finder = EveryCodewordDecoder(code, decoder)
            sent = run_stoppable(partial(finder.failing_word, pattern), budget)
        trace = decode(code, decoder, pattern, budget, sent or ())
    if not trace.failed:
        raise ContradictionError(
            f"the sweep says that pattern {list(pattern)} fails, but the reference decoder "
            f"corrects it in iteration {len(trace.steps)}"
        )
    keep_to_show(code, trace)
    return trace


def keep_to_show(code: Code, trace: Trace) -> None:
    _last.clear()
    _last[code, trace.decoder, trace.pattern] = trace


def trace_to_show(code: Code, decoder: Decoder, pattern: tuple[int, ...]) -> Trace | None:
    """For the report of a confirmed failure. None if running it again would take long."""
    with contextlib.suppress(OutOfTimeError):
        return replay_failure(code, decoder, pattern, Budget.start(0).with_overtime())
    return None


def unreplayed_warning(pattern: tuple[int, ...]) -> str:
    return f"{UNREPLAYED} the failure that was found; decode --pattern {joined(pattern)} runs it"


def require_sound(code: Code, decoder: Decoder, budget: Budget) -> None:
    """Refuse a decoder that fails without errors, which no count of errors would show."""
    bulk, no_errors = on_every_codeword(code, decoder), np.zeros((1, 0), np.int32)
    outcome = run_stoppable(lambda stop: bulk.decode_rows(no_errors, stop), budget)[0]
    if outcome > 0:
        return
    fault = "may fail" if outcome == OPEN else "fails"
    cause = "" if decoder._is_symmetric else ", on some codeword"
    with contextlib.suppress(OutOfTimeError):
        if (trace := decode(code, decoder, (), budget)).failed:
            undecided = trace.steps[-1].undecided_bits
            cause = (
                f", as bit {undecided[0]} is never decided"
                if undecided
                else ", as it changes right bits"
            )
    raise InputError(
        f"this decoder {fault} even without errors{cause}; change its options or the puncturing"
    )
