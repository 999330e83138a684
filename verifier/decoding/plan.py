"""How a sweep is done: dense or local, with what symmetry, in which chunks."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from verifier.code import Code, Indices
from verifier.decoding.kernels import alarms as kernels
from verifier.decoding.kernels.alarms import Alarms
from verifier.decoding.kernels.extensions import Singles
from verifier.decoding.machine import graph_of, random_patterns, threshold_tables
from verifier.decoding.rules import Decoder
from verifier.errors import InputError, require_choice, require_range
from verifier.symmetry import cyclic_order

METHODS = ("auto", "dense", "local")
MAX_WEIGHT = 12
_MAX_PATTERNS = 2**80
# Shares are integers times a common denominator, which outgrows 64 bits beyond this weight.
_MAX_SYMMETRIC_WEIGHT = 6

# Rough seconds on one core. They steer the choice and the first estimate, never a count.
_PER_EDGE_AND_PATTERN = 1e-11
_PER_PATTERN = 5e-9
_PER_LOCAL_PATTERN_AND_NEIGHBOUR = 6e-9
_PER_TOGGLE_AND_NEIGHBOUR = 2e-9
_CHUNK_SECONDS = 0.05
_MAX_CHUNKS = 20_000
_SAMPLE = 1000


@dataclass(frozen=True)
class Plan:
    """Everything that fixes the chunks of a sweep. It depends on no clock and no core count."""

    code: Code
    decoder: Decoder
    weight: int
    method: str
    lift: int
    chunks: int
    seconds: float
    overlap: Indices
    # Finding a prefix's neighbourhood costs about as much as decoding this many patterns.
    trace_from: int = 600

    @property
    def patterns(self) -> int:
        return math.comb(self.code.n, self.weight)

    @property
    def unit(self) -> int:
        """The share of one whole orbit. Every division on the way to a pattern is exact."""
        if self.lift == 1:
            return 1
        return math.prod(math.lcm(*range(1, size + 1)) for size in range(1, self.weight + 1))

    def chunk_order(self) -> list[int]:
        """Shuffled, so that early chunks predict the pace of the rest.

        The lightest column goes first, as a failure is most likely there.
        """
        order: list[int] = np.random.default_rng(0).permutation(self.chunks).tolist()
        lightest = int(self.code.column_weights.argmin()) * self.chunks // self.code.n
        return sorted(order, key=lambda chunk: abs(chunk - lightest) > 1)

    @cached_property
    def singles(self) -> Singles:
        code = self.code
        thresholds, quorums = threshold_tables(code, self.decoder)
        degrees = code.column_weights
        # A variable that one error can lift to a threshold marks all errors around it.
        is_swayed = self.overlap >= np.minimum(quorums, thresholds[0])[degrees]
        variables, checks = code.edge_list()
        is_marked = np.zeros(code.m, bool)
        is_marked[checks[is_swayed[variables]]] = True
        around = variables[is_marked[checks]]
        restless = np.union1d(around, np.flatnonzero(degrees <= 1)).astype(np.int32)
        is_alarming = _have_alarms(
            code, new_alarms(code, self.decoder, self.overlap), restless[:, None]
        )
        return Singles(alarming=restless[is_alarming], restless=restless)


def _have_alarms(code: Code, alarms: Alarms, patterns: Indices) -> NDArray[np.bool_]:
    flags = np.zeros(len(patterns), np.int32)
    kernels.flag_alarmed(graph_of(code), alarms, patterns.copy(), flags)
    return flags.astype(bool)


def new_alarms(code: Code, decoder: Decoder, overlap: Indices) -> Alarms:
    quorums = threshold_tables(code, decoder)[1][code.column_weights]
    return Alarms(
        slack=quorums.astype(np.int32),
        # An error needs a quorum of untouched checks, so d - quorum + 1 touched ones alarm it.
        penalty=(2 * quorums - code.column_weights - 1).astype(np.int32),
        overlap=overlap,
        cover=np.zeros(code.m, np.int32),
        members=np.zeros(code.m, np.int32),
        raised=np.zeros(1, np.int64),
    )


def check_weight(code: Code, weight: int, name: str = "weight") -> None:
    require_range(name, weight, 1, min(code.n, MAX_WEIGHT))
    if math.comb(code.n, weight) > _MAX_PATTERNS:
        raise InputError(f"{name} {weight} has over 2^80 patterns at this length; lower it")


def plan_sweep(
    code: Code, decoder: Decoder, weight: int, method: str = "auto", *, symmetric: bool = True
) -> Plan:
    """`dense` decodes every pattern on the whole graph, and so uses no symmetry."""
    check_weight(code, weight)
    require_choice("sweep", method, METHODS)
    use_symmetry = symmetric and method != "dense" and 1 < weight <= _MAX_SYMMETRIC_WEIGHT
    lift = cyclic_order(code) if use_symmetry else 1
    orbits = math.comb(code.n, weight) / lift
    per_pattern = _PER_PATTERN + _PER_EDGE_AND_PATTERN * code.edges
    seconds = orbits * per_pattern
    overlap = np.zeros(code.n, np.int32)
    # Where rows are so heavy that listing neighbours outlasts decoding, nothing is local.
    listing = _PER_TOGGLE_AND_NEIGHBOUR * float((code.row_weights.astype(float) ** 2).sum())
    if method == "local" or (method == "auto" and listing < seconds):
        kernels.measure_overlaps(graph_of(code), np.zeros(code.n, np.int32), overlap)
        local = _local_seconds(code, decoder, weight, overlap, per_pattern) / lift
        if method == "local" or local < seconds:
            method, seconds = "local", local
    chunks = min(_MAX_CHUNKS, math.ceil(seconds / _CHUNK_SECONDS) * 4 if seconds > 0.01 else 1)
    blocks = code.n // lift
    if method != "local":
        method = "dense"
    elif chunks > blocks:
        chunks -= chunks % blocks  # Each block gets the same number of parts.
    return Plan(code, decoder, weight, method, lift, chunks, seconds, overlap)


def _local_seconds(
    code: Code, decoder: Decoder, weight: int, overlap: Indices, dense_per_pattern: float
) -> float:
    n = code.n
    alarms = new_alarms(code, decoder, overlap)
    variables, checks = code.edge_list()
    around = np.minimum(np.bincount(variables, code.row_weights[checks] - 1, n), n - 1)
    mean = float(around.mean()) + 1
    toggle = 2 * _PER_TOGGLE_AND_NEIGHBOUR * mean

    # Seeds are sought among the neighbours of each centre that so few errors can alarm.
    searched = 0.0
    for size in range(1, weight + 1):
        as_error = alarms.slack - alarms.penalty <= (size - 1) * overlap
        from_outside = (alarms.slack <= size * overlap) & (alarms.slack >= size)
        searched += (around[as_error] ** (size - 1)).sum() / math.factorial(size - 1) * (size <= 2)
        searched += (around[from_outside] ** size).sum() / math.factorial(size)

    def alarmed(size: int) -> float:
        return math.comb(n, size) * _alarmed_fraction(code, alarms, size, mean) if size else 0

    prefixes = alarmed(weight - 1)
    near = min(n, weight * mean**2 / 2)
    decoded = min(alarmed(weight), prefixes * near + searched)
    per_pattern = min(dense_per_pattern, _PER_LOCAL_PATTERN_AND_NEIGHBOUR * mean)
    return float(toggle * (n * mean + searched + prefixes * mean) + decoded * per_pattern)


def _alarmed_fraction(code: Code, alarms: Alarms, size: int, neighbours: float) -> float:
    sample = random_patterns(np.random.default_rng(0), code.n, size, _SAMPLE).astype(np.int32)
    flags = _have_alarms(code, alarms, sample)
    if flags.sum() >= 10:
        return float(flags.mean())
    # Too rare to sample: about the chance that two of the errors are neighbours.
    pairs_alarm = bool((alarms.slack - alarms.penalty <= alarms.overlap).any())
    return min(10 / _SAMPLE, math.comb(size, 2) * neighbours / code.n) if pairs_alarm else 0.0
