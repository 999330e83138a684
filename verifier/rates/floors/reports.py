"""What is known of one point, and how it is reported."""

from dataclasses import dataclass, field
from typing import NamedTuple

from verifier.rates.by_weight import Prediction
from verifier.rates.described import channel_fields
from verifier.rates.floors.bit_errors import bit_error_rate, mean_errors_in
from verifier.rates.floors.limits import Doubt, Figure, judged
from verifier.rates.floors.point import PointEstimator
from verifier.rates.floors.results import FloorClass, FloorPoint, Status
from verifier.rates.floors.sets.causes import Cause
from verifier.rates.floors.sets.search import SetSearch
from verifier.rates.floors.sets.set_list import Class
from verifier.rates.links import Link
from verifier.rates.sampling import Sample

# With so many frame errors, plain simulation is better than an estimate that is in doubt.
_SOME_FRAME_ERRORS = 20
_MOST_CLASSES = 40
# A class with this share of the failures must be sampled fairly, or have the other part known.
_LEADING_SHARE, _LEAST_KNOWN = 0.1, 0.25
# Where most classes still grow, and nothing has counted them, the rate may pause far too low, as
# AR4JA's does. From this length on, it is believed only after the other number of estimates.
_LONG, _FEWEST_IF_UNCOUNTED = 500, 10


class Report(NamedTuple):
    point: FloorPoint
    link: Link
    causes: list[list[Cause]]  # by class, the most frequent first


@dataclass
class PointState:
    STORED = "plain", "is_settled", "estimator"

    link: Link
    plain: Sample = field(default_factory=Sample)
    prediction: Prediction | None = None
    search: SetSearch | None = None
    estimator: PointEstimator | None = None
    is_settled: bool = False

    def judged(self) -> tuple[Figure, Doubt | None]:
        estimates = self.estimator.estimates if self.estimator else []
        figure, doubt = judged(estimates, self.plain, self.prediction)
        return figure, doubt or self._doubt_of_classes()

    def _by_class(self) -> list[tuple[Class, list[Cause]]]:
        by_class: dict[Class, list[Cause]] = {}
        for cause in self.estimator.causes if self.estimator else ():
            by_class.setdefault((len(cause.variables), cause.b), []).append(cause)
        return sorted(by_class.items(), key=lambda item: -len(item[1]))

    def _classes(self) -> list[FloorClass]:
        if self.search is None or self.estimator is None:
            return []
        sets, exact_counts, classes = self.search.sets, self.search.exact_counts, []
        for (a, b), causes in [item for item in self._by_class() if item[0][0]][:_MOST_CLASSES]:
            example, share = causes[0].variables, len(causes) / len(self.estimator.causes)
            known = max(sets.counts[a, b], exact_counts.get((a, b), 0), 1)
            is_leafless = sets.is_leafless(example)
            count = self.estimator.classes.learner.census.count_of(a, b, is_leafless)
            estimated = None if count is None else max(float(f"{count:.2g}"), float(known))
            if is_leafless and exact_counts.get((a, b)):
                estimated = float(known)
            classes.append(FloorClass(a, b, known, share, example, estimated))
        return classes

    def _doubt_of_classes(self) -> Doubt | None:
        """Even a rough count can show that most of a class is unknown."""
        assert self.search is not None
        assert self.estimator is not None
        census, uncounted = self.estimator.classes.learner.census, 0.0
        is_fair, counts = census.is_fair, census.mean_of(census.leafless)
        for one in self._classes():
            key, is_in_table = (one.a, one.b), one.a < len(counts) and one.b < counts.shape[1]
            if one.estimated_count is not None or (is_in_table and is_fair[key]):
                continue
            uncounted += one.share * self.search.sets.is_growing(*key)
            is_leading = one.share >= _LEADING_SHARE
            if is_leading and is_in_table and one.count < _LEAST_KNOWN * counts[key]:
                return Doubt(
                    f"few sets of class ({one.a},{one.b}) are known, and too few were sampled"
                )
        is_early = len(self.estimator.estimates) < _FEWEST_IF_UNCOUNTED
        if uncounted > 1 / 2 and self.link.n >= _LONG and is_early:
            return Doubt("the leading classes could not be counted, and need a longer search")
        return None

    def report(self, frame_errors: int) -> Report:
        """With so many `frame_errors`, plain simulation has the last word."""
        link, plain, (figure, doubt) = self.link, self.plain, self.judged()
        simulated = Figure(plain.rate, *plain.interval)
        at_most = min(simulated.high, self.prediction.upper_bound if self.prediction else 1.0)
        status: Status = "incomplete" if doubt else "estimated"
        if plain.failures >= (_SOME_FRAME_ERRORS if doubt else frame_errors):
            figure, status, doubt = simulated, "simulated", None
        elif doubt and simulated.low > figure.low:
            figure = simulated
        at_most = max(at_most, figure.value)
        figure = figure._replace(high=min(figure.high, at_most))
        estimated = self.estimator.mean_errors if self.estimator else None
        is_plain = figure.value == simulated.value
        ber = bit_error_rate(
            figure, mean_errors_in(plain) if is_plain else estimated, link.counting
        )
        reported = FloorPoint(
            file=link.setting.name,
            decoder=link.setting.decoder,
            quantizer=link.setting.quantizer,
            ebn0=link.point.ebn0,
            alpha=link.point.alpha,
            fer=figure.value or None,
            low=figure.low,
            high=figure.high,
            at_most=at_most,
            status=status,
            advice=doubt and str(doubt),
            frames=plain.frames,
            frame_errors=plain.failures,
            classes=tuple(self._classes()),
            ber=ber.value or None,
            ber_low=ber.low,
            ber_high=ber.high,
            **channel_fields(link.point, link.counting.outer_errors),
        )
        return Report(reported, link, [own for _, own in self._by_class()])
