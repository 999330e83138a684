"""Error floors in words, for the terminal and the page alike."""

from verifier.rates.described import place_of
from verifier.rates.floors.results import FloorClass, FloorPoint

HEADINGS = ("FER", "95% limits", "At most", "Status")
BIT_HEADINGS = ("BER", "95% limits")
CLASS_HEADINGS = ("Class (a,b)", "Share", "Sets known", "Example")
CAUTION = (
    "These are statistical figures, and no guarantee. An estimate's upper limit cannot allow for "
    'failures that no method met; "at most" does.'
)
_LEAST_SHARE, _MOST_CLASSES = 0.02, 6


def place_phrase(point: FloorPoint) -> str:
    return place_of(point.ebn0, point.alpha, point.channel_table)


def rate_cells(point: FloorPoint) -> tuple[str, ...]:
    """An incomplete point shows only its lower limit, since its rate may be far too small."""
    at_most = f"{point.at_most:.1e}" if point.at_most < 0.5 else "-"
    if point.status == "incomplete":
        return f"at least {point.low:.1e}" if point.low else "unknown", "-", at_most, point.status
    return f"{point.fer or 0:.2e}", f"{point.low:.2e} to {point.high:.2e}", at_most, point.status


def bit_cells(point: FloorPoint) -> tuple[str, ...]:
    if point.status == "incomplete" or point.ber is None:
        return f"at least {point.ber_low:.1e}" if point.ber_low else "unknown", "-"
    return f"{point.ber:.2e}", f"{point.ber_low:.2e} to {point.ber_high:.2e}"


def leading_classes(point: FloorPoint) -> list[FloorClass]:
    return [one for one in point.classes[:_MOST_CLASSES] if one.share >= _LEAST_SHARE]


def class_name(one: FloorClass) -> str:
    return f"({one.a},{one.b})" + ", codewords" * (one.b == 0)


def classes_phrase(point: FloorPoint) -> str:
    leading = leading_classes(point)[:2]
    return ", ".join(f"({one.a},{one.b}) {one.share:.0%}" for one in leading) or "-"


def remainder_sentence(point: FloorPoint) -> str:
    """What the leading classes leave over. It is empty if that is next to nothing."""
    listed = sum(one.share for one in point.classes)
    others = listed - sum(one.share for one in leading_classes(point))
    parts = [f"Other classes cause {others:.0%}."] if others >= 0.005 else []
    if listed <= 0.995 and (point.classes or point.status != "incomplete") and point.fer:
        parts.append(f"No small set explains {1 - listed:.0%}, as in the waterfall.")
    return " ".join(parts)
