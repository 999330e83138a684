"""Ranking a batch: a brief look at all codes, and longer ones at those still in the running."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from verifier.batch.cluster import Cluster
from verifier.batch.job import MeasureJob
from verifier.batch.measures import Allowance, CurveMeasure, Measure, Merit, RankedCode, Record
from verifier.batch.pool import LocalPool
from verifier.batch.ranks import ranks_of
from verifier.batch.records import Row
from verifier.batch.store import Store
from verifier.errors import ContradictionError, DecoderError, InputError, OutOfTimeError
from verifier.runtime.budget import Budget
from verifier.runtime.files import keeping_result
from verifier.runtime.parallel import StopFlag, map_in_threads
from verifier.runtime.worker import WorkerDiedError

# Each look: its core-seconds for a short code, the share of the codes that get it, and the fewest.
_LOOKS = ((4.0, 1.0, 1), (16.0, 1 / 4, 4), (64.0, 1 / 15, 2))
_CURVE_SECONDS, _CURVES = 4.0, 4
# A longer code gets more time, by this power of its size.
_EDGES_OF_A_SHORT_CODE, _GROWTH = 1200, 0.7
_UNKNOWN = Merit(-math.inf, math.inf)


@dataclass(frozen=True)
class Ranking:
    """With a `timeout`, all looks at one code take no longer than that together."""

    measures: tuple[Measure, ...]
    curve: CurveMeasure
    timeout: float | None


@dataclass(eq=False)
class _Entry:
    subject: RankedCode
    row: Row
    records: dict[str, Record] = field(default_factory=dict)


class Ranker:
    def __init__(
        self, ranking: Ranking, store: Store, pool: LocalPool | Cluster, budget: Budget
    ) -> None:
        self._ranking, self._store, self._pool, self._budget = ranking, store, pool, budget

    def run(
        self, rows: Sequence[Row], subjects: dict[str, RankedCode]
    ) -> tuple[list[Row], list[Record]]:
        """The rows with their measures and ranks, and the points of the leading codes' curves."""
        measures = self._ranking.measures
        entries = [_Entry(subjects[row.file], row) for row in rows if row.certificate]
        for number, (seconds, share, fewest) in enumerate(_LOOKS):
            count = max(fewest, math.ceil(share * len(entries)))
            chosen = self._in_the_running(entries, number)[:count] if number else entries
            work = [(one, measure) for one in chosen for measure in self._open_measures(one)]
            self._take(work, seconds, f"ranking, look {number + 1} of {len(_LOOKS)}")
        failed = {one.row.file: one.row for one in entries if one.row.verdict == "contradiction"}
        rows = [failed.get(row.file, row) for row in rows]
        entries = [one for one in entries if one.row.file not in failed]
        leaders = [one for one, _ in self._in_order(entries)[:_CURVES]]
        self._take([(one, self._ranking.curve) for one in leaders], _CURVE_SECONDS, "curves")
        ranked = {}
        for entry, (best, worst) in self._in_order(entries):
            own = {measure.name: entry.records.get(measure.name) for measure in measures}
            ranked[entry.row.file] = replace(
                entry.row, best_rank=best, worst_rank=worst, measures=own
            )
        nothing = dict.fromkeys(measure.name for measure in measures)
        points = [point for one in leaders for point in self._curve_of(one)]
        return [ranked.get(row.file, replace(row, measures=nothing)) for row in rows], points

    def _curve_of(self, entry: _Entry) -> list[Record]:
        """The ranked point has had more time, so it takes the place of the curve's last."""
        points = entry.records.get("curve", {}).get("points", [])
        return [*points[:-1], entry.records["floor"]] if "floor" in entry.records else list(points)

    def _merits(self, entry: _Entry) -> list[Merit]:
        return [
            measure.merit(entry.records[measure.name])
            if measure.name in entry.records
            else _UNKNOWN
            for measure in self._ranking.measures
        ]

    def _in_order(self, entries: list[_Entry]) -> list[tuple[_Entry, tuple[int, int]]]:
        ranks = ranks_of([self._merits(entry) for entry in entries])
        return sorted(zip(entries, ranks, strict=True), key=lambda one: one[1])

    def _open_measures(self, entry: _Entry) -> list[Measure]:
        return [
            measure
            for measure in self._ranking.measures
            if measure.name not in entry.records
            or not measure.is_final(entry.records[measure.name])
        ]

    def _in_the_running(self, entries: list[_Entry], look: int) -> list[_Entry]:
        """Those that may be first, the likeliest before the others; then those known least.

        Even a clear leader gets the second look, since a brief estimate is likelier too low.
        """
        ordered = self._in_order(entries)
        first = [(one, worst) for one, (best, worst) in ordered if best == 1]
        if look > 1 and all(worst == 1 for _, worst in first):
            first = []
        hopeful = sorted(
            (one for one, _ in first), key=lambda one: [-m.best for m in self._merits(one)]
        )
        vague = [
            one
            for one, (best, worst) in ordered
            if best < worst and one not in hopeful and self._is_vague(one)
        ]
        return [
            one
            for one in (*hopeful, *(vague if look == 1 or len(entries) <= _CURVES else ()))
            if self._open_measures(one)
        ]

    def _is_vague(self, entry: _Entry) -> bool:
        """An estimate that is complete would gain little from more time."""
        return any(
            entry.records.get(measure.name, {}).get("status", "incomplete") == "incomplete"
            for measure in self._open_measures(entry)
        )

    def _seconds_for(self, entry: _Entry, usual: float, cores: int) -> float:
        """The core-seconds that a look of this `usual` size gets."""
        ranking = self._ranking
        if ranking.timeout is None:
            size = max(1, entry.subject.code.edges / _EDGES_OF_A_SHORT_CODE)
            return float(usual * size**_GROWTH)
        whole = sum(look[0] for look in _LOOKS) * len(ranking.measures) + _CURVE_SECONDS
        return usual / whole * ranking.timeout * cores

    def _take(self, work: list[tuple[_Entry, Measure]], usual: float, task: str) -> None:
        is_local = isinstance(self._pool, LocalPool)
        cores = max(1, self._budget.jobs // max(len(work), 1)) if is_local else 1

        def take(one: tuple[_Entry, Measure], _: StopFlag) -> None:
            entry, measure = one
            seconds = self._seconds_for(entry, usual, cores)
            job = MeasureJob(
                entry.subject, measure, Allowance(seconds, cores, self._ranking.timeout is not None)
            )
            try:
                entry.records[measure.name] = _named(self._record_of(job), entry.subject.name)
            except ContradictionError as error:
                entry.row = replace(entry.row, verdict="contradiction", reason=str(error))
            except DecoderError:
                raise
            except (InputError, WorkerDiedError, MemoryError) as error:
                notice = f"its {measure.name} could not be measured: {error}"
                entry.row = replace(
                    entry.row, notices=(*dict.fromkeys((*entry.row.notices, notice)),)
                )
            except OutOfTimeError:
                pass

        threads = Budget(jobs=max(1, self._pool.slots // cores))
        self._budget.report(task, 0.0 if work else 1.0)
        for done, _ in enumerate(map_in_threads(take, work, threads), 1):
            self._budget.report(task, done / len(work))

    def _record_of(self, job: MeasureJob) -> Record:
        if (record := self._store.measured(job)) is None:
            record = self._pool.measure(job, self._budget)
            with keeping_result():
                self._store.keep_measure(job, record)
        return record


def _named(record: Record, name: str) -> Record:
    """A copy with the code's present name, since a stored record may have had another."""
    copy: Record = json.loads(json.dumps(record))
    for point in copy.get("points", [copy]):
        if "file" in point:
            point["file"] = name
    return copy
