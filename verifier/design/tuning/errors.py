"""Tuning for a certificate: the known failing patterns screen each setting, and a sweep judges."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verifier.certification.certificate import Certificate
from verifier.certification.certify import certify_code
from verifier.certification.settings import Settings
from verifier.codes.code import Code, Indices, Integers
from verifier.decoders.bulk import OPEN
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.decoders.every_codeword.bulk import on_every_codeword
from verifier.decoders.replay import replay_failure
from verifier.design.tuning.constants import Constants, Range
from verifier.design.tuning.descent import descended, moved
from verifier.failures.patterns import PatternStore, distinct
from verifier.failures.search import Search
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag, map_all
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.tally import Pattern

# A range of up to so many settings is gone through whole, after the other number of descents.
_LARGEST_RANGE, _FIRST_DESCENTS = 100_000, 8
_DESCENTS, _STEPS, _MOVES_AWAY = 200, 8, (0, 2, 4, 8, 16)
# Of each weight, a setting adds up to so many patterns, and so many are kept.
_ADDED, _KEPT = 256, 4096
# A pattern's score is how often it has failed, with this weight on the earlier times.
_FADING = 0.8
_SEARCH_WORK = 0.3  # core-seconds, as the search counts them
# Most settings fail on one of the first patterns. One in so many has its failure replayed.
_FIRST_PATTERNS, _SETTINGS_AT_ONCE = 64, 128


class PatternSearch:
    """However `run` ends, `certificate` is None or says `certified`."""

    def __init__(self, code: Code, within: Range, errors: int, seed: int, budget: Budget) -> None:
        self._code, self._within, self._budget = code, within, budget
        self._settings = Settings(errors, engine="search")
        self._random = np.random.default_rng(seed)
        self._stores: dict[int, PatternStore] = {}
        self._is_refuted: dict[Decoder, bool] = {}  # False for one that a sweep has left open
        self.certificate: Certificate | None = None
        self.leader, self.is_range_refuted = within.given, False

    @property
    def tried(self) -> int:
        return len(self._is_refuted)

    def run(self) -> None:
        """It raises `OutOfTimeError` if it cannot finish."""
        self._judge(self.leader.decoder)
        is_small = self._within.size <= _LARGEST_RANGE
        for done in range(descents := _FIRST_DESCENTS if is_small else _DESCENTS):
            if self.certificate:
                return
            self._budget.report("screening settings", done / descents)
            self._descend(done)
        if is_small and not self.certificate:
            self._try_all()

    def _descend(self, done: int) -> None:
        """A new order of the rows is work for the user, so the first descents do without."""
        within, (cycle, step) = self._within, divmod(done, len(_MOVES_AWAY))
        how = within, within.parts if cycle else within.parts_but_order
        start = moved(self.leader, *how, _MOVES_AWAY[step], self._random)
        found = descended(start, *how, self._costs, _STEPS, self._random)
        self._judge(found.decoder)
        rivals = [self.leader, found]
        self.leader = rivals[int(np.argmin(self._costs(rivals, 1)))]

    def _try_all(self) -> None:
        decoders, done = self._within.every_decoder(), 0
        while some := list(itertools.islice(decoders, _SETTINGS_AT_ONCE)):
            done += len(some)
            self._budget.report("trying every setting", done / self._within.size)
            failures = map_all(self._known_failure, some, self._budget)
            if failures[0] is not None:
                replay_failure(self._code, some[0], failures[0], self._budget)
            for decoder, failure in zip(some, failures, strict=True):
                if failure or map_all(self._known_failure, [decoder], self._budget)[0]:
                    self._is_refuted[decoder] = True
                self._judge(decoder)
                if self.certificate:
                    return
        self.is_range_refuted = all(self._is_refuted.values())

    def _judge(self, decoder: Decoder) -> None:
        """A guided search looks for its own failures. Only if it finds none is a sweep needed."""
        if decoder in self._is_refuted:
            return
        budget, errors = self._budget.silent(), self._settings.errors
        search = Search(self._code, decoder, int(self._random.integers(2**31)), budget)
        search.run(budget, work=_SEARCH_WORK)
        budget.raise_if_expired()
        found = {weight: own for weight, own in search.failures.items() if weight <= errors}
        is_refuted = bool(found or map_all(self._known_failure, [decoder], budget)[0])
        if not is_refuted:
            certificate, found = self._swept(decoder)
            if certificate.verdict == "certified":
                self.certificate, self._is_refuted[decoder] = certificate, False
                return
            budget.raise_if_expired()
            is_refuted = certificate.verdict == "refuted"
        self._is_refuted[decoder] = is_refuted
        self._add(decoder, found)

    def _swept(self, decoder: Decoder) -> tuple[Certificate, dict[int, Indices]]:
        found: dict[int, Indices] = {}

        def note(rows: Integers) -> None:
            known = found.get(rows.shape[1], rows[:0])
            found[rows.shape[1]] = distinct(known, rows)[:_ADDED]

        settings = replace(self._settings, decoder=DecoderChoice(decoder))
        return certify_code(self._code, settings, self._budget, None, SHORT_PATIENCE, note), found

    def _add(self, decoder: Decoder, found: dict[int, Indices]) -> None:
        for weight, patterns in found.items():
            store = self._stores.get(weight, PatternStore(patterns[:0], np.zeros(0)))
            own = distinct(patterns)[:_ADDED]
            self._stores[weight] = store.joined(own, np.ones(len(own)))
        (outcomes,) = map_all(
            lambda one, stop: self._outcomes(one, _KEPT + _ADDED, stop), [decoder], self._budget
        )
        for (weight, store), own in zip(self._stores.items(), outcomes, strict=True):
            scores = _FADING * store.scores + (own <= 0)
            self._stores[weight] = replace(store, scores=scores).highest(_KEPT)

    def _outcomes(self, decoder: Decoder, count: int, stop: StopFlag) -> list[Indices]:
        """For each store, of its first patterns."""
        rows = on_every_codeword(self._code, decoder)
        return [rows.decode_rows(own.patterns[:count], stop) for own in self._stores.values()]

    def _known_failure(self, decoder: Decoder, stop: StopFlag) -> Pattern | None:
        for count in (_FIRST_PATTERNS, _KEPT):
            outcomes = self._outcomes(decoder, count, stop)
            for store, own in zip(self._stores.values(), outcomes, strict=True):
                for at in np.flatnonzero((own <= 0) & (own != OPEN))[:1]:
                    return tuple(store.patterns[at].tolist())
        return None

    def _costs(self, settings: Sequence[Constants], part: float) -> list[float]:
        """A setting that was tried has not been certified, whatever the stores still hold."""

        def run(constants: Constants, stop: StopFlag) -> float:
            outcomes = self._outcomes(constants.decoder, int(part * _KEPT), stop)
            failures = sum(int((own <= 0).sum()) for own in outcomes)
            return failures + (constants.decoder in self._is_refuted) / 2

        return map_all(run, settings, self._budget)
