"""Error floors in words, for the terminal and the page alike."""

from verifier.rates.described import place_of
from verifier.rates.floors.results import FloorClass, FloorPoint
from verifier.text import listed

HEADINGS = ("FER", "95% limits", "At most", "Status")
BIT_HEADINGS = ("BER", "95% limits")
CLASS_HEADINGS = ("Class (a,b)", "Share", "Sets known", "Estimated sets", "Example")
NO_ESTIMATE = "no estimate"
CAUTION = (
    "These are statistical figures, and no guarantee. An estimate's upper limit cannot allow for "
    'failures that no method met; "at most" does.'
)
_MOST_CLASSES = 6


def place_phrase(point: FloorPoint) -> str:
    return place_of(point.ebn0, point.alpha, point.channel_table)


def rate_cells(point: FloorPoint) -> tuple[str, ...]:
    """An incomplete point shows no rate, since that may be far too small."""
    at_most = f"{point.at_most:.1e}" if point.at_most < 0.5 else "-"
    if point.status == "incomplete":
        return NO_ESTIMATE, "-", at_most, point.status
    return f"{point.fer or 0:.2e}", f"{point.low:.2e} to {point.high:.2e}", at_most, point.status


def bit_cells(point: FloorPoint) -> tuple[str, ...]:
    if point.status == "incomplete" or point.ber is None:
        return NO_ESTIMATE, "-"
    return f"{point.ber:.2e}", f"{point.ber_low:.2e} to {point.ber_high:.2e}"


def incomplete_sentences(point: FloorPoint) -> str:
    low = f" The rate is above {point.low:.1e}, perhaps by many powers of ten." * bool(point.low)
    return f"No estimate was reached at {place_phrase(point)}: {point.advice}.{low}"


def lower_phrase(rate: str, before: FloorPoint, after: FloorPoint) -> str:
    """`rate` is like `estimated floor`."""
    if "incomplete" in (before.status, after.status):
        return f"the {rate.partition(' ')[2]} is lower, by a factor that could not be estimated"
    factor = (before.fer or 0) / (after.fer or 1)
    return f"the {rate} is about {float(f'{factor:.2g}'):,g} times lower"


def causes_title(point: FloorPoint) -> str:
    lead = "Provisional causes of the failures" if point.advice else "What causes the failures"
    return f"{lead} at {place_phrase(point)}"


def class_cells(one: FloorClass) -> tuple[str, ...]:
    count = one.estimated_count
    estimated = "-" if count is None else f"{count:,.0f}" if count < 1e7 else f"{count:.1e}"
    return class_name(one), f"{one.share:.0%}", f"{one.count:,}", estimated, listed(one.example)


def leading_classes(point: FloorPoint) -> list[FloorClass]:
    return point._leading_classes[:_MOST_CLASSES]


def class_name(one: FloorClass) -> str:
    return f"({one.a},{one.b})" + ", codewords" * (one.b == 0)


def classes_phrase(point: FloorPoint) -> str:
    leading = leading_classes(point)[:2]
    return ", ".join(f"({one.a},{one.b}) {one.share:.0%}" for one in leading) or "-"


def remainder_sentence(point: FloorPoint) -> str:
    """What the leading classes leave over. It is empty if that is next to nothing."""
    explained = sum(one.share for one in point.classes)
    others = explained - sum(one.share for one in leading_classes(point))
    parts = [f"Other classes cause {others:.0%}."] if others >= 0.005 else []
    if explained <= 0.995 and (point.classes or point.status != "incomplete") and point.fer:
        parts.append(f"No small set explains {1 - explained:.0%}, as in the waterfall.")
    return " ".join(parts)
