"""Running one sweep in a chosen form, and the plain count that it must equal."""

import itertools
from collections import Counter
from dataclasses import replace

from verifier.audit import cover as audit
from verifier.audit.graph import Graph
from verifier.codes.symmetry.groups import Shifts
from verifier.decoders import reference
from verifier.runtime.budget import Budget
from verifier.sweeps.cover.form import CoverPlan
from verifier.sweeps.forms import plan_sweep
from verifier.sweeps.sweep import Sweep


def counts(result):
    assert result.complete
    return result.failures, result.miscorrected, result.corrected_at, result.examples


def run(code, decoder, weight, method, *, symmetric=True, **changes):
    plan = plan_sweep(code, decoder, weight, method, symmetric=symmetric)
    return Sweep(replace(plan, **changes)).run(Budget(jobs=2))


def traced(code, decoder, weight, **changes):
    """The local form, with the far-error shortcut tried on every prefix."""
    result = run(code, decoder, weight, "local", trace_from=0, **changes)
    assert result.sweep == "local"
    return result


def by_reference(code, decoder, weight):
    traces = [
        reference.decode(code, decoder, p)
        for p in itertools.combinations(decoder.sent_bits(code).tolist(), weight)
    ]
    failing = [trace.pattern for trace in traces if trace.failed]
    wrong = sum(trace.outcome == "miscorrected" for trace in traces)
    return (
        len(failing),
        wrong,
        Counter(len(t.steps) for t in traces if not t.failed),
        tuple(failing[:20]),
    )


def covered(code, decoder, weight, prime, symmetry=None):
    plan = CoverPlan(code, decoder, weight, symmetry or Shifts(code.n), 1.0, chunks=3)
    plan = replace(plan, primes=(prime,) * len(plan._covers_without_primes()))
    return Sweep(plan).run(Budget(jobs=2))


def audited(code, decoder, weight, size, images=()):
    graph = Graph(code.columns(), code.m)
    counts = audit.count_failures(graph, decoder.to_dict(), weight, images, Budget(), size=size)
    return counts.total(), counts[-1]


def failures(result):
    assert result.complete
    return result.failures, result.miscorrected, result.examples
