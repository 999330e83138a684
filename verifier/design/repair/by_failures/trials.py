"""What a change would do, by decoding only the patterns that it is likely to affect."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, Integers
from verifier.decoders.bulk import UNWANTED
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import surely_correcting
from verifier.design.editable import Change, EditableGraph
from verifier.design.repair.by_failures.penalties import Penalties, work_of
from verifier.failures.beam import SetGrower
from verifier.failures.patterns import distinct, keys_of
from verifier.runtime.parallel import StopFlag

# Up to this many patterns on a moved edge are all decoded. Past that, they are grown an error
# at a time: so many of those with the most bit errors, by so many errors each.
_FEW, _PARENTS, _CHILDREN = 10_000, 40, 60
_SECONDS_PER_TRIAL = 0.002


@dataclass(frozen=True)
class Trial:
    change: Change
    corrected: Integers  # places in the store
    gain: float  # by how much the penalty of the patterns that were decoded falls
    suspects: Indices  # patterns on the moved edges that have a penalty, and were not in the store
    work: float  # estimated core-seconds


class _Decoding:
    def __init__(
        self, editable: EditableGraph, decoder: Decoder, on_time: int, stop: StopFlag
    ) -> None:
        self.editable, self.decoder, self._on_time, self._stop = editable, decoder, on_time, stop
        self._bulk, self.work = surely_correcting(editable.code, decoder), 0.0

    def of(self, patterns: Indices, bit_errors: Indices = UNWANTED) -> Penalties:
        outcomes = self._bulk.decode_rows(patterns, self._stop, bit_errors)
        self.work += work_of(self.editable.code, self.decoder, len(patterns), (outcomes <= 0).sum())
        return Penalties.of(patterns, outcomes, self._on_time)


def try_change(
    editable: EditableGraph,
    store: Penalties,
    decoder: Decoder,
    seed: int,
    change: Change,
    stop: StopFlag,
) -> Trial:
    """It stops as soon as the change proves useless."""
    changed = _Decoding(editable.changed(change), decoder, store.on_time, stop)
    is_near = _is_near(editable, change)
    failing = np.flatnonzero(store.has_failed)
    failing = failing[is_near[store.patterns[failing]].any(axis=1)]
    corrected = failing[~changed.of(store.patterns[failing]).has_failed]
    gain, suspects = -math.inf, store.patterns[:0]
    if len(corrected):
        near = store.rows(np.flatnonzero(is_near[store.patterns].any(axis=1)))
        gain = near.penalty - changed.of(near.patterns).penalty
    if gain > 0:
        probed = changed.of(_on_moved_edges(changed, change, store.weight, seed))
        probed = probed.rows(probed.scores > 0) if store.is_whole else probed
        keys, firsts = np.unique(keys_of(probed.patterns), return_index=True)
        new = probed.rows(firsts[~np.isin(keys, store.keys, assume_unique=True)])
        gain, suspects = gain - new.penalty, new.patterns[new.scores > 0]
        if not store.is_whole:
            gain += _Decoding(editable, decoder, store.on_time, stop).of(new.patterns).penalty
    return Trial(change, corrected, gain, suspects, _SECONDS_PER_TRIAL + changed.work)


def _is_near(editable: EditableGraph, change: Change) -> NDArray[np.bool_]:
    """The variables that share a check with a moved edge's variable, before or after."""
    if editable.lift > 1:
        return np.ones(editable.n, np.bool_)
    code, is_near = editable.code, np.zeros(editable.n, np.bool_)
    for edge, _ in change:
        for check in code.checks_of(int(editable.first_edges[0][edge])):
            is_near[code.variables_of(check)] = True
    return is_near


def _on_moved_edges(changed: _Decoding, change: Change, weight: int, seed: int) -> Indices:
    code, roots = changed.editable.code, []
    sent = changed.decoder.sent_bits(code).astype(np.int32)
    for edge, check in change:
        end = int(changed.editable.first_edges[0][edge])
        # A variable that is not sent is trapped by errors beside it.
        roots += [end] if end in sent else code.variables_of(check)
    patterns = np.intersect1d(roots, sent).astype(np.int32)[:, None]
    if len(patterns) and math.comb(len(sent) - 1, weight - 1) <= _FEW:
        choices = _choices(len(sent) - 1, weight)
        return np.vstack([np.append(root, sent[sent != root])[choices] for root in patterns])
    grower = SetGrower(code, sent.astype(np.int64))
    for size in range(2, weight + 1):
        bit_errors = np.zeros(len(patterns), np.int32)
        changed.of(patterns, bit_errors)
        parents = patterns[np.argsort(-bit_errors, kind="stable")[: _PARENTS * len(change)]]
        patterns = grower.children(parents, _CHILDREN, True, seed)
        patterns = distinct(patterns) if size < weight else patterns
    return patterns


@lru_cache(maxsize=4)
def _choices(others: int, weight: int) -> Integers:
    """Place 0, with each choice among the `others` that follow it."""
    rests = itertools.combinations(range(1, others + 1), weight - 1)
    return np.array([(0, *rest) for rest in rests]).reshape(-1, weight)
