"""The runs of all single errors, and of the pairs that are more than their two errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Indices, offsets_of
from verifier.decoders.locality.promise import Locality
from verifier.errors import OutOfTimeError
from verifier.runtime.parallel import StopFlag
from verifier.sweeps.clusters.kernels.listing import BOUNDLESS, LATE, Loads, list_pairs
from verifier.sweeps.clusters.kernels.pool import Kinds
from verifier.sweeps.clusters.kernels.runs import NEITHER, ZERO, Rules
from verifier.sweeps.clusters.tracing import Tracer, joined
from verifier.sweeps.minimal.costs import risky_count, searched_count

Flags = NDArray[np.bool_]
_AT_ONCE = 1 << 13
_RUNS = 100
_PER_TRACED_LOAD, _PER_CATALOGUED_LOAD, _PER_STEM = 5.5e-8, 1.5e-7, 3e-4
# Of the pairs of two runs' loaded variables, about this share leads to a new error.
_OVERLAP = 0.6
_BYTES_PER_PAIR_AND_LOAD, _MOST_BYTES = 18, 4e9


@dataclass(frozen=True)
class Catalogue:
    """The lists of loads are by variable. `failing` has an error and a pair that fail."""

    rules: Rules
    kinds: Kinds
    singles: Loads
    unplain_singles: Loads
    pair_loads: Loads
    late_pair_loads: Loads
    pairs: Indices  # three rows: the first errors, the second errors, and the kinds
    failing: list[Indices]


def make_catalogue(locality: Locality, stop: StopFlag) -> Catalogue:
    code, rule = locality.code, locality.thresholds
    assert rule is not None
    tracer, everyone = Tracer(code, rule), np.arange(code.n, dtype=np.int32)
    described = []
    for first in range(0, code.n, _AT_ONCE):
        _raise_if_stopped(stop)
        described.append(tracer.describe(everyone[first : first + _AT_ONCE, None].copy()))
    numbers = np.concatenate([some for some, _ in described])
    by_run, is_boundless = joined([loads for _, loads in described]), numbers == BOUNDLESS
    numbers[is_boundless] = 0  # They meet everything, so they are never counted.
    singles = _by_variable(by_run, is_boundless, by_run.loads > 0, code.n)
    of_singles, single = _kinds_of(numbers, np.isin(everyone, locality.risky_alone))

    rows, parts = [np.zeros((0, 6), np.int32)], []
    for pairs in _overlapping_pairs(by_run, singles, code.n):
        _raise_if_stopped(stop)
        own, loads = tracer.describe(pairs, by_run)
        is_minimal = locality.are_risky(pairs) & ~np.isin(pairs, locality.risky_alone).any(axis=1)
        is_wild, lengths = own == BOUNDLESS, np.diff(loads.start)
        own[is_wild] = 0
        is_special = is_minimal | is_wild | ~_is_joint(tracer, own, *numbers[pairs.T])
        is_kept = is_special | (lengths > 0)
        rows.append(np.column_stack((pairs, own, is_minimal, is_special, is_wild))[is_kept])
        parts.append(loads._replace(start=offsets_of(lengths[is_kept])))
    first_errors, second_errors, own, is_minimal, is_special, is_wild = np.vstack(rows).T
    of_pairs, kind = _kinds_of(own, is_minimal, single[first_errors], single[second_errors])
    kept = np.array([first_errors, second_errors, kind], np.int32)

    special = kept[:, is_special > 0]
    ends = special[:2].ravel()
    order = np.argsort(ends, kind="stable")
    kinds = Kinds(
        signatures=tracer.signatures.entries,
        single_kinds=len(of_singles),
        pair_kinds=len(of_pairs),
        of_singles=of_singles.ravel(),
        of_pairs=of_pairs.ravel(),
        single=single,
        special_start=offsets_of(np.bincount(ends, minlength=code.n)),
        special_partner=special[1::-1].ravel()[order],
        special_kind=np.tile(special[2], 2)[order],
    )
    is_unplain = ~_are_plain(locality, tracer.rules)
    fails, by_pair = _fails_alone(tracer), joined(parts)
    return Catalogue(
        tracer.rules,
        kinds,
        singles,
        _by_variable(by_run, is_boundless, is_unplain.repeat(np.diff(by_run.start)), code.n),
        _by_variable(by_pair, is_wild > 0, by_pair.loads != LATE, code.n),
        _by_variable(by_pair, is_wild > 0, by_pair.loads == LATE, code.n),
        kept,
        [everyone[fails[numbers], None][:1], kept[:2, fails[own]].T[:1]],
    )


def _raise_if_stopped(stop: StopFlag) -> None:
    if stop[0]:
        raise OutOfTimeError


def _overlapping_pairs(by_run: Loads, by_variable: Loads, n: int) -> Iterator[Indices]:
    first, seen, out = 0, np.zeros(n, np.int32), np.zeros((_AT_ONCE + n, 2), np.int32)
    while first < n:
        first, count = list_pairs(by_run, by_variable, first, seen, out)
        yield out[:count]


def _table(tracer: Tracer) -> NDArray[np.int8]:
    signatures = tracer.signatures
    return signatures.entries.reshape(signatures.capacity, -1)[: signatures.taken[0]]


def _is_joint(tracer: Tracer, own: Indices, first: Indices, second: Indices) -> Flags:
    """Whether each signature is the one that these two would have if they were apart."""
    table, (triples, which) = _table(tracer), _kinds_of(own, first, second)
    own_rows, first_rows, second_rows = table[triples.T]
    is_joint: Flags = (own_rows == np.maximum(first_rows, second_rows)).all(axis=1)[which]
    return is_joint


def _fails_alone(tracer: Tracer) -> Flags:
    table = _table(tracer)
    fails: Flags = table[np.arange(len(table)), (table != NEITHER).argmax(axis=1)] != ZERO
    return fails


def _kinds_of(*columns: Indices | Flags) -> tuple[Indices, Indices]:
    """The distinct rows, and which one each is. Entries are below 2^15."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        keys = keys << 15 | column
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    rows = np.column_stack([column[firsts] for column in columns])
    return rows.astype(np.int32), which.astype(np.int32)


def _are_plain(locality: Locality, rules: Rules) -> Flags:
    """Errors that alone are right at once and then silent, and that lie on no 4-cycle."""
    code = locality.code
    variables, checks = code.edge_list()
    is_beside_weak = np.bincount(checks, rules.tolerances[variables] == 1, code.m) > 0
    is_plain: Flags = (code.column_weights > 1) & (locality.overlap <= 1)
    is_plain[variables[is_beside_weak[checks]]] = False
    return is_plain


def _by_variable(by_run: Loads, is_boundless: Flags, is_wanted: Flags, n: int) -> Loads:
    """Of the entries that are wanted."""
    runs = np.arange(len(is_boundless), dtype=np.int32).repeat(np.diff(by_run.start))
    variables, loads, runs = (one[is_wanted] for one in (by_run.members, by_run.loads, runs))
    order, boundless = np.argsort(variables, kind="stable"), np.flatnonzero(is_boundless)
    return Loads(
        offsets_of([*np.bincount(variables, minlength=n), len(boundless)]),
        np.concatenate((runs[order], boundless), dtype=np.int32),
        np.concatenate((loads[order], np.zeros_like(boundless)), dtype=np.int32),
    )


def cluster_seconds(locality: Locality, weight: int) -> tuple[float, float] | None:
    """For the catalogue, and for the rest without symmetry. None if the form cannot be used."""
    code, rule = locality.code, locality.thresholds
    if rule is None or weight < 3:
        return None
    n, sample = code.n, np.random.default_rng(0).integers(code.n, size=(_RUNS, 1), dtype=np.int32)
    numbers, loads = Tracer(code, rule).describe(sample)
    sizes = np.diff(loads.start)
    loaded, boundless = float(sizes.mean()) + 1, float((numbers == BOUNDLESS).mean())
    overlapping = n * -math.expm1(-_OVERLAP * loaded**2 / n)
    if n * overlapping / 2 * _BYTES_PER_PAIR_AND_LOAD * loaded > _MOST_BYTES:
        return None

    def near(size: int) -> float:
        return n * (1 - (1 - overlapping / n) ** size * (1 - boundless) ** (size + 1))

    stems = risky_count(locality, weight - 2)
    prefixes = stems * near(weight - 2) / max(weight - 3, 1) + searched_count(locality, weight - 1)
    per_prefix = _PER_TRACED_LOAD * loaded * (weight - 1)
    decoded = near(weight - 1) * min(1, 0.1 + near(weight - 1) / n) + searched_count(
        locality, weight
    ) / max(prefixes, 1)
    per_decoded = locality.seconds_per_pattern() / 4
    rest = stems * _PER_STEM + prefixes * (per_prefix + decoded * per_decoded)
    return n * overlapping / 2 * _PER_CATALOGUED_LOAD * loaded, rest
