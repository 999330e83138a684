"""Telling the user when a wrong channel LLR can be too large for min-sum ever to outvote it."""

from collections.abc import Iterable

import numpy as np

from verifier.channels.channel import bits_sent
from verifier.decoders.min_sum import MinSum
from verifier.rates.links import Link
from verifier.runtime.budget import Budget

# A rarer LLR does less harm than the other failures of any code.
_LEAST_CHANCE = 1e-7


def saturation_notices(links: Iterable[Link], budget: Budget) -> tuple[str, ...]:
    """For the points of one setting: one at most, which is also reported at once."""
    for fault in filter(None, map(_fault_of, links)):
        budget.report(notice := f"{fault}; ldpc-verify tune can choose better constants")
        return (notice,)
    return ()


def _fault_of(link: Link) -> str | None:
    """A bit of weight `d` sends `y` plus `d - 1` messages, each of at most `R`.

    With `y <= -(d - 1) R` that is never right. A bit of weight 1 stays wrong if `y <= -R`. Only a
    layered posterior LLR that is clipped from below could forget some of `y`.
    """
    code, decoder, channel = link.setting.code, link.setting.decoder, link.channel
    if not isinstance(decoder, MinSum):
        return None
    weights = code.column_weights[link.sent_bits]
    weights = weights[weights + link.counting.is_counted[link.sent_bits] > 1]
    if not len(weights):
        return None
    weight, reply = int(weights.min()), decoder.shrink(decoder.largest)
    against = channel.llrs * (2 * bits_sent(channel.llrs) - 1)
    is_too_large = against >= max(max(weight - 1, 1) * reply, 1)
    chance = (channel.chances[..., None] * is_too_large).sum(axis=2).mean()
    lowest, _ = decoder._posterior_range or (-np.inf, 0)
    may_forget = decoder.schedule == "layered" and -channel.largest_llr - weight * reply < lowest
    if chance < _LEAST_CHANCE or may_forget:
        return None
    effect = "is never corrected" if weight == 1 else "never sends a right message"
    return (
        f"a saturated wrong bit can never be outvoted: channel LLRs reach {channel.largest_llr} "
        f"and a check sends at most {reply}, so such a bit of column weight {weight} {effect}"
    )
