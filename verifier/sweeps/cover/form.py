"""The covering sweep: the bounding decoder clears most sets, and the others are split."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from verifier.codes.code import Indices
from verifier.codes.symmetry.circulants import cyclic_order, shifted
from verifier.codes.symmetry.groups import Shifts, Symmetry, group_of
from verifier.decoders.bulk import OPEN, UNFINISHED
from verifier.decoders.promises import bounding_decoder_for
from verifier.runtime.parallel import StopFlag, run_stoppable
from verifier.sweeps.chunks import ChunkRunner
from verifier.sweeps.cover.clearing import Clearing
from verifier.sweeps.cover.hyperplanes import NO_BIT, CoveringDesign, mark_own
from verifier.sweeps.cover.primes import Sampler, prime_from
from verifier.sweeps.cover.splitting import Patterns
from verifier.sweeps.plan import FailureSink, Plan, SweepRequest

# For less work than this, or on a larger graph, the whole group is not looked for.
_GROUP_SECONDS, _MOST_EDGES_FOR_GROUP = 8.0, 30_000
# Of a symmetry's covering designs, only so many are sampled. The others get sets of a like size.
_SAMPLED_COVERS = 6
# Chunks take this long at least, and more where it takes long to empty the stack at their end.
_CHUNK_SECONDS, _CHUNK_SECONDS_PER_EDGE = 0.1, 4e-6


@dataclass(frozen=True)
class CoverPlan(Plan):
    """One covering design, or with symmetry one for each orbit. A chunk has a part of each."""

    primes: Sequence[int] = ()

    form = "cover"
    counts_iterations = False
    checkpoint_version = 3
    stored_fields = ("primes",)
    scale = 1

    @classmethod
    def offers(cls, request: SweepRequest, seconds_to_beat: float) -> Iterator[Plan]:
        code, decoder, colours = request.code, request.decoder, request.colours
        if (bound := bounding_decoder_for(code, decoder)) is None:
            return
        per_pattern = 2 * request.seconds_per_pattern
        clearing = Clearing(code, bound, request.weight)

        def tuned(plan: CoverPlan, guess: int | None) -> CoverPlan:
            return run_stoppable(
                lambda stop: plan._tuned(
                    Sampler(clearing, per_pattern, seconds_to_beat, stop), guess
                ),
                request.budget,
            )

        plain = cls(code, decoder, request.weight, Shifts(code.n), math.inf, request.once)
        yield (plain := tuned(plain, None))
        if colours is None or request.once:
            return
        symmetry: Symmetry = Shifts(code.n, cyclic_order(code))
        if plain.seconds / symmetry.order > _GROUP_SECONDS and code.edges <= _MOST_EDGES_FOR_GROUP:
            symmetry = group_of(code, colours, request.budget)
        elif not colours.allow(code, shifted(np.arange(code.n), symmetry.order)):
            return
        # An orbit's design has `prime` times fewer sets, and the later ones have far fewer.
        if symmetry.order > 1 and code.n / symmetry.order < request.weight * plain.primes[0]:
            yield tuned(replace(plain, symmetry=symmetry), plain.primes[0])

    def _tuned(self, sampler: Sampler, guess: int | None) -> "CoverPlan":
        covers, primes, total = self._covers_without_primes(), [], 0.0
        step = -(-len(covers) // _SAMPLED_COVERS)
        for first in range(0, len(covers), step):
            alike = covers[first : first + step]
            sampled = alike[(len(alike) - 1) // 2]
            prime, seconds = sampler.best_prime(sampled, guess)
            shares = [
                len(cover.bits) / len(sampled.bits)
                for cover in (*alike, *covers[first + step :][step // 2 :][:1])
            ]
            primes += [prime_from(prime * share) for share in shares[: len(alike)]]
            total += seconds * sum(share**sampled.dimension for share in shares[: len(alike)])
            guess = prime_from(prime * shares[-1])
        # At worst, each pattern costs a few runs of the bounding decoder and one of the decoder.
        most = 10 * self.patterns * self.decoder.seconds_per_pattern(self.code)
        return replace(self, primes=tuple(primes), seconds=most if total == math.inf else total)

    def _covers_without_primes(self) -> list[CoveringDesign]:
        """Orbits of light columns go first, since the bounding decoder does better without them."""
        bits, leaders = self.sent.astype(np.int32), self.symmetry.leaders
        if self.symmetry.order == 1:
            return [CoveringDesign(0, NO_BIT, bits, self.weight, 0)]
        bits = bits[np.lexsort((bits, leaders[bits], self.code.column_weights[bits]))]
        firsts = np.flatnonzero(leaders[bits] == bits).tolist()
        return [
            CoveringDesign(number, int(bits[first]), bits[first + 1 :], self.weight - 1, 0)
            for number, first in enumerate(firsts)
            if len(bits) - first >= self.weight
        ]

    @cached_property
    def covers(self) -> list[CoveringDesign]:
        pairs = zip(self._covers_without_primes(), self.primes, strict=True)
        return [cover._replace(prime=prime) for cover, prime in pairs]

    @cached_property
    def unit(self) -> int:
        return math.lcm(*range(1, self.weight + 1))

    def chunks_wanted(self) -> int:
        each = max(_CHUNK_SECONDS, _CHUNK_SECONDS_PER_EDGE * self.code.edges)
        wanted = 2 * math.ceil(self.seconds / each / 2)
        return min(wanted, super().chunks_wanted(), max(cover.normals for cover in self.covers))

    def runner(self, on_failures: FailureSink | None = None) -> "CoverRunner":
        return CoverRunner(self, on_failures)


class CoverRunner(ChunkRunner):
    _plan: CoverPlan

    def __init__(self, plan: CoverPlan, on_failures: FailureSink | None) -> None:
        super().__init__(plan, plan.row_decoder(), on_failures)
        bound = bounding_decoder_for(plan.code, plan.decoder)
        assert bound is not None
        self._clearing = Clearing(plan.code, bound, plan.weight)

    def _run(self, chunk: int, stop: StopFlag) -> None:
        plan = self._plan
        self._clearing.reset()
        for cover in plan.covers:
            first, end = (cover.normals * one // plan.chunks for one in (chunk, chunk + 1))
            for patterns in self._clearing.work(cover, first, end, stop):
                self._count_failures(patterns, stop)
        for patterns in self._clearing.finish(stop):
            self._count_failures(patterns, stop)

    def _count_failures(self, patterns: Patterns, stop: StopFlag) -> None:
        if not len(patterns.rows):
            return
        plan, outcomes = self._plan, self._bulk.decode_rows(patterns.rows, stop)
        self._tally.decoded += len(outcomes)
        failing = np.flatnonzero(outcomes <= UNFINISHED)
        for number in np.unique(patterns.covers[failing]).tolist():
            cover, at = plan.covers[number], failing[patterns.covers[failing] == number]
            rows, is_own = patterns.rows[at], np.zeros(len(at), np.bool_)
            others = rows[rows != cover.required].reshape(len(at), cover.dimension)
            scratch = np.zeros((cover.dimension, cover.dimension), np.int64)
            mark_own(cover, others, patterns.normals[at], scratch, is_own)
            if is_own.any():
                self._add_shares(cover, rows[is_own], outcomes[at[is_own]])
                self._note(rows[is_own & (outcomes[at] != OPEN)].astype(np.int64))

    def _add_shares(self, cover: CoveringDesign, failures: Indices, outcomes: Indices) -> None:
        """Each stands for its first orbit's size over its errors there."""
        size, inside, leaders = 1, np.ones(len(failures), np.int64), self._plan.symmetry.leaders
        if cover.required != NO_BIT:
            size = int(np.count_nonzero(leaders == cover.required))
            inside = (leaders[failures] == cover.required).sum(axis=1)
        for (outcome, k), count in Counter(
            zip(outcomes.tolist(), inside.tolist(), strict=True)
        ).items():
            self._tally.shares[outcome] += self._plan.unit // k * size * count
