"""The forms of a sweep. Each lists a chunk's patterns in its own way."""

from verifier.sweeps.chunks import ChunkRunner, FailureSink
from verifier.sweeps.clusters.form import ClusterRunner
from verifier.sweeps.dense import DenseRunner
from verifier.sweeps.local.form import LocalRunner
from verifier.sweeps.orbits import OrbitRunner
from verifier.sweeps.plan import Plan


def runner_for(plan: Plan, on_failures: FailureSink | None = None) -> ChunkRunner:
    if plan.lists_risky_only:
        return (LocalRunner if plan.method == "local" else ClusterRunner)(plan, on_failures)
    return (OrbitRunner if plan.method == "orbits" else DenseRunner)(plan, on_failures)
