"""What the terminal and the page say of a repair."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from verifier.certification.certificate import Certificate
from verifier.codes.code import without_shortened
from verifier.conditions.names import forbidden_among, parse_condition, parse_forbidden
from verifier.decoders.min_sum import MinSum
from verifier.design.repair.obstacles import Obstacle
from verifier.design.repair.repair import Repair
from verifier.rates.floors.results import FloorPoint
from verifier.rates.waterfall import Waterfall
from verifier.report import floor_phrases
from verifier.report.phrases import failure_count
from verifier.sweeps.tally import WeightResult
from verifier.text import counted, listed

COMPARISON_HEADINGS = ("Errors", "Failures before", "Failures after")
SWAP_HEADINGS = ("Edges removed", "Edges added")
SHIFT_HEADINGS = ("Block row", "Block column", "Old shift", "New shift")
FLOOR_HEADINGS = (*floor_phrases.HEADINGS, "Leading classes")


def headline(result: Repair) -> str:
    changes = counted(result.changes, "swap" if result.shifts is None else "changed shift")
    if not result.repaired and not result.changes:
        return "Not repaired: no matrix was shown to be better, so this is the given one."
    if not result.repaired:
        return f"Not repaired: this is the best matrix found, after {changes}."
    if result.floor_before is not None and result.floor_after is not None:
        lower = floor_phrases.lower_phrase(
            "estimated floor", result.floor_before, result.floor_after
        )
        return f"After {changes}, {lower}."
    if not result.changes:
        return "This code already passes, and is unchanged."
    bound = "proven optimal" if result.optimal else f"no repair has fewer than {result.lower_bound}"
    return f"Repaired with {changes}: {bound}."


def colour_of(result: Repair) -> str:
    """An estimate never has the colour of what is proved."""
    return "undecided" if not result.repaired else "" if result.floor_before else "certified"


def absent_sets_sentence(certificate: Certificate) -> str:
    """Empty if the certificate shows no range of sets to be absent."""
    holding = (parse_condition(one.name) for one in certificate.conditions if one.status == "holds")
    ranges = [f"a <= {one.max_a} and b <= {one.max_b}" for one in forbidden_among(holding)]
    lead = "Proved: there is no leafless elementary trapping set with"
    ending = without_shortened(max((one.shortened for one in certificate.conditions), default=()))
    return f"{lead} {', or with '.join(ranges)}{ending}." if ranges else ""


def channel_sentence(point: FloorPoint, certificate: Certificate | None) -> str:
    """Empty unless the floor is for soft values, of which no certificate speaks."""
    is_soft = point.quantizer or point.channel_table or point.decoder._input.takes_reals
    if certificate is None or not is_soft or not isinstance(certificate.decoder, MinSum):
        return ""
    channel = certificate.decoder.channel
    return (
        f"The certificate is for hard decisions that enter as the LLR {channel} or -{channel} "
        f"(--channel {channel}), and not for these soft values."
    )


def floor_setting(point: FloorPoint) -> str:
    return f"{point.description}, at {floor_phrases.place_phrase(point)}"


def floor_rows(points: Mapping[str, FloorPoint]) -> list[tuple[str, ...]]:
    return [
        (label, *floor_phrases.rate_cells(point), floor_phrases.classes_phrase(point))
        for label, point in points.items()
    ]


def waterfall_sentence(waterfall: Waterfall) -> str:
    place = f"alpha {waterfall.alpha:.3g}" if waterfall.ebn0 is None else f"{waterfall.ebn0:g} dB"
    change = f"a {'loss' if waterfall.loss > 0 else 'gain'} of {abs(waterfall.loss):.3f}"
    return (
        f"In the waterfall, at {place}, the simulated rate went from {waterfall.fer_before:.2e} to "
        f"{waterfall.fer_after:.2e}: {change} dB, give or take {waterfall.loss_uncertainty:.3f}."
    )


def progress_sentence(result: Repair) -> str:
    after = max(result.certificate.corrects, _corrects(result.after))
    before = _corrects(result.before) if result.changes else after
    first, second = (
        "" if any(one.failures for one in weights[count : count + 1]) else "at least "
        for weights, count in ((result.before, before), (result.after, after))
    )
    return (
        f"It corrected {first}{counted(before, 'error')} before, and corrects {second}{after} now."
    )


def _corrects(weights: Sequence[WeightResult]) -> int:
    return len(list(itertools.takewhile(lambda one: one.complete and not one.failures, weights)))


def comparison_rows(result: Repair) -> list[tuple[str, str, str]]:
    def cell(weights: Sequence[WeightResult], weight: int, proved: int) -> str:
        counted_one = weights[weight - 1] if weight <= len(weights) else None
        if weight <= proved and not (counted_one and counted_one.complete):
            return "0, by theorem"
        return failure_count(counted_one) if counted_one else "not counted"

    proved = result.certificate.corrects
    heaviest = max(len(result.before), len(result.after), proved)
    return [
        (
            str(weight),
            cell(result.before, weight, 0 if result.changes else proved),
            cell(result.after, weight, proved),
        )
        for weight in range(1, heaviest + 1)
    ]


def change_rows(result: Repair) -> list[Sequence[str]]:
    if result.shifts is not None:
        return [list(map(str, shift)) for shift in result.shifts]
    return [
        (f"(v{v1}, c{c1}) (v{v2}, c{c2})", f"(v{v1}, c{c2}) (v{v2}, c{c1})")
        for (v1, c1), (v2, c2) in result.swaps or ()
    ]


def rank_phrase(result: Repair) -> str:
    return f"{result.rank_before or 'unknown'} before, {result.rank_after or 'unknown'} after"


def obstacle_sentences(obstacle: Obstacle) -> list[str]:
    size = len(obstacle.pattern)
    sentences = [
        f"Moving edges cannot help: {obstacle.reason}.",
        f"Errors on such bits, as on {listed(obstacle.pattern)}, are never corrected while the "
        "other bits on their checks stay right.",
    ]
    if obstacle.remedy is not None:
        sentences.append(f"This setting corrects them: {obstacle.remedy.description}.")
    return sentences + ([f"Or ask for --errors {size - 1}."] if size > 1 else [])


def advice_on(
    result: Repair,
    min_girth: int | None,
    expansion: Iterable[str],
    forbid: Iterable[str],
    frozen: Sequence[int],
) -> list[str]:
    """From the options as the user gave them."""
    demands = {f"girth>={min_girth}": "--min-girth"}
    demands |= {parse_condition(text).name: "--expansion" for text in expansion}
    demands |= {one.name: "--forbid" for one in parse_forbidden(forbid)}
    return advice(result, demands, has_frozen=bool(frozen))


def advice(result: Repair, demands: Mapping[str, str], *, has_frozen: bool) -> list[str]:
    """Only what could change the outcome. `demands` has the option behind each condition."""
    if result.repaired:
        return []
    if result.obstacle is not None:
        return obstacle_sentences(result.obstacle)
    if result.ending == "improving":
        gain = f": {result.gain}" if result.gain else ""
        return [f"It was still improving when time ran out{gain}. Try a longer --timeout."]
    if result.ending == "unmeasured":
        return [
            "So many patterns fail that its search could not tell whether the changes help. "
            "Try fewer --errors, or a longer --timeout."
        ]
    if result.ending == "unchecked" and result.floor_before is not None:
        return ["There was too little time to compare the floors. Try a longer --timeout."]
    if result.ending == "unchecked":
        return ["Time ran out while the matrix was being checked. Try a longer --timeout."]
    unmet, corrects = result.unmet, result.certificate.corrects
    options = [
        *(["another --seed"] if result.changes or result.gain or not has_frozen else []),
        *(["--goal decoder"] if any(name not in demands for name in unmet) else []),
        *dict.fromkeys(f"a weaker {demands[name]}" for name in unmet if name in demands),
        *(["fewer frozen columns"] if has_frozen else []),
        *(["swaps in place of --keep-qc"] if result.shifts is not None else []),
        *([f"--errors {corrects}"] if 0 < corrects < result.certificate.errors else []),
    ]
    return [f"It had stopped improving. Try {', or '.join(options)}."]
