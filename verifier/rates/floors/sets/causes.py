"""Which sets a sample of failures is due to."""

from typing import NamedTuple

import numpy as np

from verifier.channels.drawing import Outcomes
from verifier.decoders.simd.lanes import LANES
from verifier.decoders.syndromes import odd_checks
from verifier.rates.floors.sets.set_list import SetList
from verifier.rates.floors.sets.traps import Suspect, suspects_in
from verifier.rates.floors.work import over_frames
from verifier.rates.links import Link
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag


class Cause(NamedTuple):
    outcomes: Outcomes  # int16[symbols]; empty once its class has enough
    variables: tuple[int, ...]  # empty if no set explains the failure
    b: int


def read_failures(
    link: Link, sets: SetList, failures: Outcomes, random: np.random.Generator, budget: Budget
) -> list[Suspect]:
    """The set that each one's history points to, which joins the list."""

    def run(part: Outcomes, random: np.random.Generator, stop: StopFlag) -> list[Suspect]:
        batch, found = link.received(part, random), [Suspect()] * len(part)
        # With another value, or under a random decoder, a frame may be corrected after all.
        if len(failing := np.flatnonzero(link.bit_errors(batch, stop))):
            with link.engines.borrowed() as engine:
                history = engine.history(batch.rows(failing), stop)
            for at, suspect in zip(failing, suspects_in(sets.graph, history), strict=False):
                found[at] = suspect
        return found

    found = [one for part in over_frames(run, failures, random, budget, LANES) for one in part]
    sets.add_suspects(one.variables for one in found)
    return found


def cause_of(
    link: Link, sets: SetList, outcomes: Outcomes, read: Suspect, listed: tuple[int, ...]
) -> Cause:
    """The set in which a run was caught, or the `listed` set that explains its noise best.

    A run may diverge at once, or stick on a mere fragment of the set that misled it. So of these
    two sets, the cause is the one with fewer odd checks for its size.
    """
    caught = read.variables if read.has_caught_run else ()
    is_related = 2 * len(set(caught) & set(listed)) >= len(caught)
    # Further bits explain nothing if the noise has left them all alone.
    further = [v for v in set(listed) - set(caught) if sets.is_sent[v]]
    if caught and further:
        evidence = link.channel.evidence
        is_harmed = (evidence < evidence.max(axis=2, keepdims=True)).astype(np.uint8).ravel()
        is_related &= bool(link.layout.by_column(is_harmed, outcomes[None])[0, further].any())
    options = (one for one in (caught, listed if is_related else ()) if one)
    causes = [Cause(outcomes, one, len(odd_checks(sets.code, one))) for one in options]
    return min(
        causes, key=lambda one: (one.b + 1) / len(one.variables), default=Cause(outcomes, (), 0)
    )
