"""How a sweep is done: in which form, with what symmetry, in which chunks."""

import math
import threading
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import Code, Indices, Integers
from verifier.codes.symmetry.automorphisms import Colours
from verifier.codes.symmetry.circulants import cyclic_order
from verifier.codes.symmetry.groups import Group, Shifts, Symmetry, group_of
from verifier.decoders.decoder import Decoder
from verifier.decoders.locality.promise import Locality
from verifier.errors import InputError, require_choice, require_range
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.clusters.catalogue import Catalogue, make_catalogue
from verifier.sweeps.minimal import costs

METHODS = ("auto", "dense", "local", "orbits", "clusters")
_FROM_MINIMAL = ("local", "clusters")
MAX_WEIGHT = 12
NEVER = 1 << 62
_MAX_PATTERNS = 2**80
# Shares are integers times a common denominator, which outgrows 64 bits beyond this weight.
_MAX_SHARED_WEIGHT = 6
# Less work than this is done sooner than a group is found.
_GROUP_SECONDS = 0.03
_CHUNK_SECONDS = 0.05
_FEW_CHUNKS, _MAX_CHUNKS = 64, 20_000
# The cluster form is not considered for less work than this, nor its whole group looked for.
_CLUSTER_SECONDS = 1.0
_cataloguing = threading.Lock()


@dataclass(frozen=True)
class Plan:
    """Everything that fixes the chunks of a sweep. It depends on no core count.

    A pattern's outcome is tallied with a share, and `scale / unit` patterns make one share.
    """

    code: Code
    decoder: Decoder
    weight: int
    method: str
    symmetry: Symmetry
    seconds: float
    chunks: int = 1
    # Finding a prefix's neighbourhood costs about as much as decoding this many patterns.
    trace_from: int = 600
    # Whether each orbit of failures is reported, and only once.
    once: bool = False
    # The locality of the code as it is numbered, if planning has made it already.
    planned_locality: Locality | None = field(default=None, compare=False, repr=False)

    @cached_property
    def sent(self) -> Integers:
        return self.decoder.sent_bits(self.code)

    @property
    def patterns(self) -> int:
        return math.comb(len(self.sent), self.weight)

    @cached_property
    def block_sizes(self) -> Integers:
        """The size of each orbit of variables, in the order of their first members."""
        return np.unique(self.symmetry.leaders, return_counts=True)[1]

    @cached_property
    def scale(self) -> int:
        return 1 if self.method == "orbits" else int(np.gcd.reduce(self.block_sizes))

    @cached_property
    def unit(self) -> int:
        """Every division of it on the way to a pattern is exact."""
        if self.method == "clusters":
            most_roots = math.comb(self.weight, self.weight // 2)
            return math.lcm(*range(1, self.weight + 1)) * math.lcm(*range(1, most_roots + 1))
        if self.method == "orbits" or self.symmetry.order == 1:
            return 1
        return math.prod(math.lcm(*range(1, size + 1)) for size in range(1, self.weight + 1))

    @cached_property
    def labels(self) -> Indices:
        """The local form renumbers the variables so that orbits are blocks: their old numbers."""
        return np.argsort(self.symmetry.leaders, kind="stable").astype(np.int32)

    @cached_property
    def locality(self) -> Locality:
        """Of the renumbered code."""
        code, locality = self.code, self.planned_locality
        if (np.diff(self.labels) != 1).any():
            variables, checks = code.edge_list()
            code, locality = Code(code.n, code.m, np.argsort(self.labels)[variables], checks), None
        locality = locality or self.decoder.locality(code)
        assert locality is not None
        return locality

    @property
    def lists_risky_only(self) -> bool:
        """Whether safe patterns are left to subtraction."""
        return self.method in _FROM_MINIMAL

    def catalogue(self, stop: StopFlag) -> Catalogue:
        """One thread makes it, and the others wait."""
        with _cataloguing:
            if "_catalogue" not in vars(self):
                vars(self)["_catalogue"] = make_catalogue(self.locality, stop)
        catalogue: Catalogue = vars(self)["_catalogue"]
        return catalogue

    def chunk_order(self) -> list[int]:
        """Shuffled, so that early chunks predict the pace of the rest.

        The lightest column goes first, as a failure is most likely there.
        """
        order: list[int] = np.random.default_rng(0).permutation(self.chunks).tolist()
        lightest = int(self.code.column_weights.argmin()) * self.chunks // self.code.n
        return sorted(order, key=lambda chunk: abs(chunk - lightest) > 1)


def heaviest_sweep(sent: int) -> int:
    """The largest weight that `check_weight` allows for this many sent bits."""
    weights = range(1, min(sent, MAX_WEIGHT) + 1)
    return max(weight for weight in weights if math.comb(sent, weight) <= _MAX_PATTERNS)


def check_weight(code: Code, decoder: Decoder, weight: int, name: str = "weight") -> int:
    sent = decoder.sent_count(code)
    weight = require_range(name, weight, 1, min(sent, MAX_WEIGHT))
    if math.comb(sent, weight) > _MAX_PATTERNS:
        raise InputError(f"{name} {weight} has over 2^80 patterns at this length; lower it")
    return weight


def plan_sweep(
    code: Code,
    decoder: Decoder,
    weight: int,
    method: str = "auto",
    *,
    symmetric: bool = True,
    once: bool = False,
    budget: Budget | None = None,
) -> Plan:
    """The cheapest plan in the form asked for, or in any if the decoder or code has no such form.

    `dense` decodes every pattern on the whole graph, and so uses no symmetry. With `once`,
    no orbit is met twice.
    """
    weight = check_weight(code, decoder, weight)
    require_choice("sweep", method, METHODS)
    per_pattern = decoder.seconds_per_pattern(code)
    patterns = math.comb(decoder.sent_count(code), weight)
    plain = Plan(code, decoder, weight, "dense", Shifts(code.n), patterns * per_pattern, once=once)
    if method == "dense":
        return _in_chunks(plain)

    plans, shared = [plain], plain.symmetry
    colours = decoder.colours(code) if symmetric and weight > 1 else None
    may_share = not once and weight <= _MAX_SHARED_WEIGHT and colours and colours.is_uniform
    if colours is not None and (decoder.uses_whole_group or method == "orbits"):
        if method != "auto" or plain.seconds > _GROUP_SECONDS:
            group = group_of(code, colours, budget or Budget())
            if group.order > 1:
                seconds = costs.orbit_seconds(group, patterns, weight, per_pattern)
                plans.append(replace(plain, method="orbits", symmetry=group, seconds=seconds))
                shared = group if may_share else shared
    elif may_share:
        shared = Shifts(code.n, cyclic_order(code))
        plans = [replace(plain, symmetry=shared, seconds=plain.seconds / shared.order)]

    # Where rows are so heavy that listing neighbours outlasts decoding, nothing is local.
    is_listable = costs.listing_seconds(code) < min(plan.seconds for plan in plans)
    if (is_listable or method in _FROM_MINIMAL) and (locality := decoder.locality(code)):
        draft = replace(plain, symmetry=shared, planned_locality=locality)
        plans.append(_local_plan(draft, locality, per_pattern))
        is_long = method == "auto" and min(plan.seconds for plan in plans) > _CLUSTER_SECONDS
        # Without long-lived errors, the local form is linear at weight 3, and needs no catalogue.
        if method == "clusters" or (is_long and (weight > 3 or len(locality.long_lived))):
            plans += _cluster_plans(draft, locality, colours if may_share else None, budget)
    return _in_chunks(min(plans, key=lambda plan: (plan.method != method, plan.seconds)))


def _cluster_plans(
    draft: Plan, locality: Locality, colours: Colours | None, budget: Budget | None
) -> list[Plan]:
    if (estimate := costs.cluster_seconds(locality, draft.weight)) is None:
        return []
    once_only, shared = estimate

    def plan_with(symmetry: Symmetry) -> Plan:
        plan = replace(draft, method="clusters", symmetry=symmetry)
        blocks = len(plan.block_sizes)
        # A pair is a root once for each of its errors in its first block.
        repeats = 1 + (symmetry.order > 1) / blocks
        return replace(plan, seconds=once_only + shared * repeats * blocks / draft.code.n)

    plans = [plan_with(draft.symmetry)]
    if colours and plans[0].seconds > once_only + _CLUSTER_SECONDS and draft.weight > 3:
        plans.append(plan_with(group_of(draft.code, colours, budget or Budget())))
    return plans


def _local_plan(draft: Plan, locality: Locality, per_pattern: float) -> Plan:
    blocks = len(draft.block_sizes)
    seconds = costs.local_seconds(locality, draft.weight, per_pattern) * blocks / draft.code.n
    if isinstance(draft.symmetry, Group):
        # Unlike the other form, this one meets an orbit once for each error in its first block.
        seconds *= 1 + (draft.weight - 1) / blocks
    trace_from = draft.trace_from if locality.pays_to_trace(draft.weight) else NEVER
    return replace(draft, method="local", seconds=seconds, trace_from=trace_from)


def _in_chunks(plan: Plan) -> Plan:
    seconds = plan.seconds
    chunks = min(_MAX_CHUNKS, math.ceil(seconds / _CHUNK_SECONDS) * 4 if seconds > 0.01 else 1)
    if plan.method == "clusters":  # Its chunks take longer to start.
        chunks = min(chunks, max(_FEW_CHUNKS, math.ceil(seconds / _CHUNK_SECONDS / 2)))
    if plan.lists_risky_only and chunks > (blocks := len(plan.block_sizes)):
        chunks -= chunks % blocks  # Each block gets the same number of parts.
    return replace(plan, chunks=chunks)
