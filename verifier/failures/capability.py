"""How many errors a code corrects: sweeps raise the lower end, and the search lowers the upper."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from verifier.codes.code import BuiltIn, Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.reference import Trace, Trap
from verifier.decoders.replay import keep_to_show, replay_failure, require_sound, unreplayed_warning
from verifier.decoders.syndromes import odd_checks
from verifier.errors import ContradictionError, OutOfTimeError
from verifier.failures.codewords import LightCodewords
from verifier.failures.search import Search
from verifier.results import IF_USED, Result
from verifier.runtime.budget import Budget, clock
from verifier.sweeps.forms import SHORT_PATIENCE
from verifier.sweeps.plan import heaviest_sweep
from verifier.sweeps.sweep import Sweep, start_sweep
from verifier.sweeps.tally import Pattern, WeightResult

# Work is handed out in turns of about this many seconds, or chunks for each core.
_TURN, _CHUNKS_PER_TURN = 1.0, 8
# Before a long sweep, the search gets this share of a setting's time, as it may spare the sweep.
_SEARCH_FIRST, _LONGEST_SEARCH_FIRST = 0.15, 20.0
# A sweep that is estimated to be this many times too long still gets a turn to show its pace.
_DOUBT = 4
_OFTEN = 0.25
# The search for light codewords ends with the first of these.
_CODEWORD_SHARE, _CODEWORD_SECONDS, _CODEWORD_BATCHES = 0.02, 2.0, 16
# Settings share the time evenly until this part of it is left.
_EVEN_UNTIL = 0.7


@dataclass(frozen=True)
class Bracket(Result):
    """How many errors one decoder setting is sure to correct.

    Attributes:
        decoder: The setting.
        at_least: Every pattern of up to so many errors is corrected.
        at_most: A pattern of one error more is not. None if no failure was found.
        failing_pattern: That pattern.
        trap: The trapping set that holds the decoder back on it.
        diverges: Whether its errors spread instead.
        weights: The sweeps.
        best_rank: Its best possible place among the settings.
        worst_rank: Its worst. The two differ where its bracket overlaps another's.
        ceiling: No decoder at all is sure to correct more, because of `codeword`.
        codeword: The ones of the lightest codeword that was found.
        failing_word: Under a decoder that treats 0 and 1 differently, the ones of the codeword on
            which `failing_pattern` fails.
    """

    decoder: Decoder
    at_least: int
    at_most: int | None
    failing_pattern: Pattern | None
    trap: Trap | None
    diverges: bool
    weights: tuple[WeightResult, ...]
    best_rank: int
    worst_rank: int
    ceiling: int | None = None
    codeword: tuple[int, ...] | None = None
    failing_word: Pattern | None = field(default=None, metadata=IF_USED)

    @property
    def is_exact(self) -> bool:
        """Whether the two ends meet."""
        return self.at_least == self.at_most


@dataclass(frozen=True)
class Capability(Result):
    """The brackets of one or more decoder settings.

    Attributes:
        seed: Of the search.
        results: Best first: by what is shown, and then by what is not ruled out.
        warnings: What must be read beside them.
        built_in: The standard's code that the matrix is, if it was given by that name.
    """

    seed: int
    results: tuple[Bracket, ...]
    warnings: tuple[str, ...] = ()
    built_in: BuiltIn | None = None


class _Setting:
    """The work on one decoder."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        most_swept: int | None,
        seed: int,
        codewords: LightCodewords,
    ) -> None:
        self.codewords = codewords
        self._code, self.decoder, self._seed = code, decoder, seed
        self._sent = decoder.sent_count(code)
        self._most_swept = min(
            heaviest_sweep(self._sent), self._sent if most_swept is None else most_swept
        )
        self._sweep: Sweep | None = None
        self._search: Search | None = None
        self._searched, self._shortest_turn = 0.0, _TURN
        self.weights: list[WeightResult] = []
        # The reference decoder's run of the lightest failure. Only such a failure counts.
        self.trace: Trace | None = None
        self.unreplayed: Pattern | None = None
        self.at_least, self.spent = 0, 0.0

    @property
    def at_most(self) -> float:
        """If every pattern is corrected, there is no more to correct."""
        if self.trace is not None:
            return len(self.trace.pattern) - 1
        return self.at_least if self.at_least == self._sent else math.inf

    def sweep_seconds(self, jobs: int) -> float:
        return math.inf if self._sweep is None else self._sweep.seconds_left(jobs)

    def take_turn(self, share: float, budget: Budget) -> None:
        """`share` is how many more seconds this setting can expect."""
        started = clock.now()
        if self._sweep is None and self.at_least < self._most_swept:
            self._sweep = start_sweep(
                self._code, self.decoder, self.at_least + 1, budget, patience=SHORT_PATIENCE
            )
        if self._sweep is not None and self._should_sweep(self._sweep, share, budget.jobs):
            left = self._sweep.seconds_left(budget.jobs)
            is_sure = self._sweep.knows_its_pace
            # The chunks that are under way at the end of a turn are lost.
            least = max(
                self._shortest_turn,
                _CHUNKS_PER_TURN * self._sweep.plan.seconds / self._sweep.plan.chunks,
            )
            sweep, done = self._sweep, self._sweep.chunks_done
            self._run_sweep(sweep, budget, max(least, left / 4 * is_sure))
            # Otherwise a chunk that takes longer than a turn would never end.
            self._shortest_turn = 2 * least if sweep.chunks_done == done else _TURN
        else:
            self._run_search(budget, min(_TURN, share))
            self._searched += clock.now() - started
        self.spent += clock.now() - started

    def _should_sweep(self, sweep: Sweep, share: float, jobs: int) -> bool:
        left = sweep.seconds_left(jobs)
        owed = min(left, _SEARCH_FIRST * (self.spent + share), _LONGEST_SEARCH_FIRST)
        if left > _TURN / 2 and self._searched < owed:
            return False
        return left < share * (1 if sweep.knows_its_pace else _DOUBT)

    def _run_sweep(self, sweep: Sweep, budget: Budget, seconds: float) -> None:
        result = sweep.run(budget.at_most(seconds), seconds_after_failure=_TURN)
        if result.examples and not self._confirm(result.examples[0], budget):
            return
        self.weights[self.at_least :] = [result]
        if result.complete and not result.examples:
            if not self.at_least:
                require_sound(self._code, self.decoder, budget.with_overtime())
            self.at_least, self._sweep = result.weight, None
        elif sweep.is_finished and not result.examples:  # Open patterns bar every heavier sweep.
            self._most_swept, self._sweep = self.at_least, None

    def _run_search(self, budget: Budget, seconds: float) -> None:
        if self._search is None:
            self._search = Search(self._code, self.decoder, self._seed, budget)
            with contextlib.suppress(OutOfTimeError):
                for patterns in self.codewords.halves():
                    if not self._search.failures:  # The lightest come first.
                        self._search.consider(patterns, budget)
        self._search.run(budget.at_most(seconds), enough=self.at_least + 1)
        for pattern in self._search.lightest[:1]:
            if len(pattern) <= self.at_most:
                self._confirm(pattern, budget)

    def _confirm(self, pattern: Pattern, budget: Budget) -> bool:
        """Whether there was time to replay this failure."""
        try:
            self.trace = replay_failure(self._code, self.decoder, pattern, budget.with_overtime())
        except OutOfTimeError:
            self.unreplayed = pattern
        return self.unreplayed is None

    def require_consistent(self) -> None:
        if self.trace is not None and self.at_most < self.at_least:
            raise ContradictionError(f"the sweep found no failure, yet {self.trace.pattern} fails")
        if (ceiling := self.codewords.ceiling) is not None and ceiling < self.at_least:
            raise ContradictionError(
                f"the sweep found no failure, yet {self.codewords.words[0]} is a codeword"
            )


def find_capability(
    code: Code, decoders: Sequence[Decoder], most_swept: int | None, seed: int, budget: Budget
) -> tuple[Bracket, ...]:
    """A setting that is settled leaves its time to the others."""
    whole, share = budget.remaining(), budget.share(_CODEWORD_SHARE).at_most(_CODEWORD_SECONDS)
    codewords: dict[tuple[Pattern, Pattern], LightCodewords] = {}
    for decoder in decoders:
        if (key := (decoder.unsent, decoder.known)) not in codewords:
            codewords[key] = LightCodewords(code, decoder, seed)
            codewords[key].run(share, _CODEWORD_BATCHES)
    settings = [
        _Setting(code, one, most_swept, seed, codewords[one.unsent, one.known]) for one in decoders
    ]
    while (open_ones := [s for s in settings if s.at_least < s.at_most]) and not budget.expired():
        used = 1 - budget.remaining() / whole if whole < math.inf else 0.0
        budget.report("capability", used, is_of_time=True)
        left = budget.remaining()
        # A sweep that no even share affords can still be finished, for the most promising.
        within_reach = [one for one in open_ones if one.sweep_seconds(budget.jobs) < left]
        if within_reach and left < _EVEN_UNTIL * whole < math.inf:
            max(within_reach, key=lambda one: one.at_most).take_turn(left, budget.silent())
        else:
            setting = min(open_ones, key=lambda one: one.spent)
            setting.take_turn(left / len(open_ones), budget.silent())
    budget.report("capability", 1.0)
    settings.sort(key=lambda one: (-one.at_least, -one.at_most))
    for setting in settings:
        setting.require_consistent()
        if setting.unreplayed is not None:
            budget.report(unreplayed_warning(setting.unreplayed))
    if settings[0].trace is not None:
        keep_to_show(code, settings[0].trace)
    return tuple(_bracket(code, setting, settings) for setting in settings)


def trap_of(code: Code, trace: Trace) -> Trap | None:
    """Where the run ends. If it never settles, its errors and the bits that are often wrong."""
    if trace.period or trace.diverges or trace.outcome != "unfinished":
        return trace.trap
    wrong = Counter(v for step in trace.steps for v in step.wrong_bits)
    often = {v for v, count in wrong.items() if count >= _OFTEN * len(trace.steps)}
    variables = tuple(sorted({*trace.pattern, *often}))
    odd = odd_checks(code, variables)
    return Trap(len(variables), len(odd), variables, odd)


def _bracket(code: Code, setting: _Setting, everyone: Sequence[_Setting]) -> Bracket:
    trace, others = setting.trace, [one for one in everyone if one is not setting]
    return Bracket(
        decoder=setting.decoder,
        at_least=setting.at_least,
        at_most=None if setting.at_most == math.inf else int(setting.at_most),
        failing_pattern=None if trace is None else trace.pattern,
        trap=None if trace is None else trap_of(code, trace),
        diverges=trace is not None and trace.diverges,
        weights=tuple(setting.weights),
        best_rank=1 + sum(other.at_least > setting.at_most for other in others),
        worst_rank=1 + sum(other.at_most > setting.at_least for other in others),
        ceiling=setting.codewords.ceiling,
        codeword=next(iter(setting.codewords.words), None),
        failing_word=None if trace is None or trace.decoder._is_symmetric else trace.sent,
    )
