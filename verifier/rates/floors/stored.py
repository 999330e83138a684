"""The state of a run as plain data and arrays, so that reading it loads no code.

A class that has state lists the attributes that hold it in `STORED`.
"""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from verifier.rates.floors.limits import Estimate, Figure
from verifier.rates.floors.sets.causes import Cause
from verifier.rates.sampling import Sample

_KINDS: dict[str, Any] = {one.__name__: one for one in (Estimate, Figure, Cause, Sample)}


def record_of(value: Any, arrays: list[Any]) -> Any:
    """What JSON can hold. An array is added to `arrays`, and its number stands for it."""

    def each(values: Any) -> list[Any]:
        return [record_of(one, arrays) for one in values]

    if hasattr(value, "STORED"):
        return {name: record_of(getattr(value, name), arrays) for name in value.STORED}
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, np.random.Generator):
        return {"random": value.bit_generator.state}
    if type(value) in _KINDS.values():
        fields = vars(value).values() if dataclasses.is_dataclass(value) else value
        return {type(value).__name__: each(fields)}
    if isinstance(value, dict):
        return {"counter" if isinstance(value, Counter) else "dict": each(value.items())}
    if isinstance(value, tuple):
        return {"tuple": each(value)}
    if isinstance(value, list):
        return each(value)
    return value.item() if isinstance(value, np.generic) else value


def restore(target: Any, record: Any, arrays: Mapping[str, Any]) -> None:
    """Parts that have state of their own are changed in place, since others refer to them."""
    for name in target.STORED:
        own, stored = getattr(target, name), record[name]
        if hasattr(own, "STORED"):
            restore(own, stored, arrays)
        elif isinstance(own, np.random.Generator):
            own.bit_generator.state = stored["random"]
        elif isinstance(own, list) and own and hasattr(own[0], "STORED"):
            for part in zip(own, stored, strict=True):
                restore(*part, arrays)
        else:
            setattr(target, name, _value_of(stored, arrays))


def _value_of(record: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(record, list):
        return [_value_of(one, arrays) for one in record]
    if not isinstance(record, dict):
        return record
    ((kind, content),) = record.items()
    if kind == "array":
        return arrays[f"arr_{content}"]
    values = _value_of(content, arrays)
    if kind in ("dict", "counter"):
        return Counter(dict(values)) if kind == "counter" else dict(values)
    return tuple(values) if kind == "tuple" else _KINDS[kind](*values)
