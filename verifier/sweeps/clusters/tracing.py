"""Running single patterns to their end, for their signatures and loads."""

import numpy as np

from verifier.codes.code import Code, Indices, offsets_of
from verifier.codes.graph import graph_of
from verifier.decoders.bulk import Thresholds
from verifier.sweeps.clusters.kernels.listing import Loads, Signatures, describe
from verifier.sweeps.clusters.kernels.runs import SIZES, Rules, Run

MOST_ACTING = 400
MOST_SIGNATURES = 250
_ENTRIES_AT_ONCE = 1 << 18


def rules_of(code: Code, rule: Thresholds) -> Rules:
    degrees = code.column_weights
    return Rules(
        iterations=rule.iterations,
        flips=rule.flips,
        stages=len(rule.by_stage),
        thresholds=rule.by_stage.T.ravel().astype(np.int32),
        decision_thresholds=rule.decision_thresholds[degrees].astype(np.int32),
        tolerances=np.minimum(rule.by_stage.min(axis=0), rule.decision_thresholds)[degrees].astype(
            np.int32
        ),
        most_acting=MOST_ACTING,
    )


def zeros(*sizes: int) -> list[Indices]:
    return [np.zeros(size, np.int32) for size in sizes]


def new_run(code: Code, rules: Rules) -> Run:
    # Lists have one more place, as entries are written before it is known if they are new.
    n, m = code.n, code.m
    errors, loads, loaded, acting, checks, reached, sent = zeros(
        n, n, n + 1, n + 1, m, m, code.edges
    )
    signature, sizes = np.zeros(rules.iterations, np.int8), np.zeros(SIZES, np.int64)
    return Run(errors, loads, loaded, acting, checks, reached, sent, signature, sizes)


class Tracer:
    """Numbers the signatures of all that it describes."""

    def __init__(self, code: Code, rule: Thresholds) -> None:
        self.rules, self._graph = rules_of(code, rule), graph_of(code)
        self._run, self._known = new_run(code, self.rules), np.zeros(code.n, np.int32)
        self.signatures = Signatures(
            entries=np.zeros(MOST_SIGNATURES * rule.iterations, np.int8),
            lengths=np.zeros(MOST_SIGNATURES, np.int32),
            taken=np.ones(1, np.int64),
            capacity=MOST_SIGNATURES,
        )

    def describe(self, patterns: Indices, singles: Loads | None = None) -> tuple[Indices, Loads]:
        """Each row's signature, and its loads that are above those of its errors in `singles`."""
        n, numbers = self._graph.n, np.zeros(len(patterns), np.int32)
        below = singles or Loads(np.zeros(n + 1, np.int64), *zeros(0, 0))
        out = Loads(np.zeros(len(patterns) + 1, np.int64), *zeros(*[_ENTRIES_AT_ONCE + n] * 2))
        state, parts, done = (self._graph, self.rules, self._run, self.signatures), [], 0
        while done < len(patterns):
            count = describe(*state, below, self._known, patterns[done:], numbers[done:], out)
            end, done = out.start[count], done + count
            parts.append(
                Loads(
                    out.start[: count + 1].copy(), out.members[:end].copy(), out.loads[:end].copy()
                )
            )
        return numbers, joined(parts)


def joined(parts: list[Loads]) -> Loads:
    """The lists of each part, one part after another."""
    nothing = np.zeros(0, np.int32)
    return Loads(
        offsets_of(np.concatenate([nothing, *(np.diff(part.start) for part in parts)])),
        np.concatenate([nothing, *(part.members for part in parts)]),
        np.concatenate([nothing, *(part.loads for part in parts)]),
    )
