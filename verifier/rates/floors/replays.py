"""Failing frames for the user, each of which is first decoded again by the plain reference.

A decoder of the user's own has none, so it decodes them again itself.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verifier.channels.quantizer import Quantizer, completed_for, llr_range
from verifier.decoders.frames import Batch
from verifier.decoders.plain_frames import PlainFrameDecoder
from verifier.decoders.reference import decode
from verifier.errors import ContradictionError
from verifier.rates.floors.point import REPLAYED
from verifier.rates.floors.results import FailingFrame
from verifier.rates.floors.sets.causes import Cause
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_in_threads

# The outcomes leave an unquantized value open, so a failure may need several tries.
_TRIES, _PLAIN_TRIES = 64, 3
_CLASSES = 6


def replayed(link: Link, classes: list[list[Cause]], budget: Budget) -> tuple[FailingFrame, ...]:
    """Some of each leading class in turn, as far as there is time."""
    leading = (own[:REPLAYED] for own in classes[:_CLASSES])
    causes = filter(None, itertools.chain(*itertools.zip_longest(*leading)))
    replay = _own_frames if link.setting.decoder._is_own else _soft_frames
    if link.sends_bit_flips or link.setting.decoder._input.kind == "signs":
        replay = _flipped_frames
    done = map_in_threads(
        lambda cause, stop: next(replay(link, cause, stop), None), causes, replace(budget, jobs=1)
    )
    return tuple(frame for _, frame in done if frame)


def _errors_in(link: Link, cause: Cause) -> tuple[int, ...]:
    evidence = link.layout.by_column(link.channel.evidence.ravel(), cause.outcomes[None])[0]
    return tuple(link.sent_bits[evidence[link.sent_bits] < 0].tolist())


def _tries(link: Link, cause: Cause) -> Batch:
    return link.received(np.tile(cause.outcomes, (_TRIES, 1)), np.random.default_rng(0))


def _own_frames(link: Link, cause: Cause, stop: StopFlag) -> Iterator[FailingFrame]:
    batch = _tries(link, cause)
    with link.engines.borrowed() as engine:
        decoded = engine.decode(batch, link.counting.is_counted, stop)
    assert decoded.decisions is not None
    for at in np.flatnonzero(link.counting.left_of(decoded.bit_errors)):
        frame = tuple(batch.llrs[at].tolist()), tuple(batch.words[at].tolist())
        wrong = tuple(np.flatnonzero(decoded.decisions[at] != batch.words[at]).tolist())
        yield FailingFrame(cause.variables, _errors_in(link, cause), *frame, (wrong,))


def _flipped_frames(link: Link, cause: Cause, stop: StopFlag) -> Iterator[FailingFrame]:
    setting, batch = link.setting, _tries(link, cause)
    if not len(failing := np.flatnonzero(link.bit_errors(batch, stop))):
        return
    is_wrong = (batch.llrs[failing[0]] < 0) != batch.words[failing[0]]
    errors = tuple(link.sent_bits[is_wrong[link.sent_bits]].tolist())
    trace = decode(setting.code, setting.decoder, errors, Budget(stop=stop))
    if not trace.failed:
        raise ContradictionError(f"the errors {errors} fail, but the plain decoder corrects them")
    wrong = tuple(tuple(sorted(step.wrong_bits + step.undecided_bits)) for step in trace.steps)
    yield FailingFrame(cause.variables, errors, (), (), wrong)


def _soft_frames(link: Link, cause: Cause, stop: StopFlag) -> Iterator[FailingFrame]:
    """With the integer LLRs that `decode --llrs` takes under the same options."""
    quantizer, decoder = link.setting.quantizer, link.setting.decoder
    batch, step = _tries(link, cause), 1.0
    if is_real := decoder._input.kind == "reals":
        step = (quantizer and quantizer.llr_step) or 1.0
        limits = llr_range(quantizer or completed_for(Quantizer(), decoder), decoder)
        batch.llrs[:] = np.rint(batch.llrs / step).clip(*limits) * step
    plain = PlainFrameDecoder(link.setting.code, decoder._for_one_frame())
    for at in np.flatnonzero(link.bit_errors(batch, stop))[:_PLAIN_TRIES]:
        llrs, word = np.rint(batch.llrs[at] / step).astype(np.int64), batch.words[at]
        llrs[list(decoder.known)] = 0
        run = plain.run(llrs * step if is_real else llrs, word, stop)
        if (wrong := tuple(tuple(bits.tolist()) for bits, _ in run))[-1]:
            frame = tuple(llrs.tolist()), tuple(word.tolist())
            yield FailingFrame(cause.variables, _errors_in(link, cause), *frame, wrong)
        elif not is_real and decoder._for_one_frame() == decoder:
            # Only floating point, or a tie that was settled in the worst way, can explain that.
            raise ContradictionError(f"the plain decoder corrects the failing LLRs {llrs.tolist()}")
