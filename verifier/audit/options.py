"""The decoders, options and values that the auditor knows. It refuses all others."""

from collections.abc import Callable, Mapping
from typing import Any

Record = Mapping[str, Any]
_Test = Callable[[Any], bool]

GALLAGER_NAMES = ("gallager-a", "hybrid", "gallager-b")


def _one_of(*known: object) -> _Test:
    return lambda value: value in known


def _whole(least: int, most: float = float("inf")) -> _Test:
    return lambda value: type(value) is int and least <= value <= most


def _list_of(is_entry: _Test) -> _Test:
    return lambda value: isinstance(value, list) and all(map(is_entry, value))


_EVERY = {"iterations": _whole(1), "shortened": _list_of(_whole(0)), "decision": _one_of(None)}
_GALLAGER = _EVERY | {
    "decision": _one_of("unanimous", "majority"),
    "thresholds": lambda value: value is None or _list_of(_whole(1))(value),
}
_INTEGERS = _EVERY | {"ties": _one_of("received", "undecided", "worst")}
_MIN_SUM = _INTEGERS | {
    "ties": _one_of("received", "undecided", "worst", "zero"),
    "twos_complement": _list_of(_one_of("llrs", "sums", "replies")),
    "bits": _whole(2, 8),
    "sum_bits": _whole(2, 16),
    "channel": _whole(1, 127),
    "offset": _whole(0, 127),
    "scale": _one_of(*(sixteenths / 16 for sixteenths in range(1, 17))),
    "replies": _list_of(_whole(0, 127)),
    "schedule": _one_of("flooding", "layered"),
    "row_order": _list_of(_whole(0)),
    "stop": _one_of("codeword", "never"),
    "punctured": _list_of(_whole(0)),
}
_KNOWN: dict[str, Mapping[str, _Test]] = {
    **dict.fromkeys(GALLAGER_NAMES, _GALLAGER),
    "bit-flipping": _EVERY,
    "two-bit": _INTEGERS,
    "faid": _INTEGERS | {"table": _list_of(_list_of(_whole(-7, 7)))},
    "min-sum": _MIN_SUM,
}


def fault_in_options(record: Record) -> str | None:
    """To pass over an option or a value would be to audit some other decoder."""
    if (name := record["name"]) not in list(_KNOWN):
        return f"the auditor knows no decoder {name!r}"
    for option in sorted(record.keys() - {"name"}):
        if option not in _KNOWN[name]:
            return f"the auditor knows no option {option!r} of {name}"
        if not _KNOWN[name][option](record[option]):
            return f"the auditor knows no {option} {record[option]!r:.60}"
    return None


def is_symmetric(record: Record) -> bool:
    """Whether the decoder treats 0 and 1 alike, so that the zero word stands for all."""
    return not record.get("twos_complement") and record.get("ties") != "zero"


def most_positive_reply(record: Record) -> int:
    is_capped = "replies" in record.get("twos_complement", ())
    return max(int(record["replies"][-1]) - 1, 0) if is_capped else 127
