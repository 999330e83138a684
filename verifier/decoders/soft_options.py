"""What soft decoders share: puncturing, the schedule, and when to stop."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.decoder import Decoder, checked_columns
from verifier.decoders.schedules import depths_of
from verifier.errors import InputError, require_range
from verifier.text import listed


class _Unstated(tuple[int, ...]):
    """No columns, like `()`, until a standard's code fills in its own."""


UNSTATED = _Unstated()


class Puncturing(Decoder):
    """For a decoder that has the field `punctured`."""

    if TYPE_CHECKING:
        punctured: Iterable[int] | str

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["punctured"] = _checked_puncturing(self.punctured)

    def for_code(self, code: Code) -> Self:
        decoder: Any = self
        if isinstance(self.punctured, _Unstated):
            columns = code.punctured if code.built_in else None
            return cast(Self, replace(decoder, punctured=columns or ()).for_code(code))
        if self.punctured == "file":
            if code.punctured is None:
                raise InputError(
                    "this matrix file marks no puncturing; name the columns, as in --punctured 0-31"
                )
            return cast(Self, replace(decoder, punctured=code.punctured).for_code(code))
        return super().for_code(code)

    @property
    def unsent(self) -> tuple[int, ...]:
        assert isinstance(self.punctured, tuple), "for_code comes first"
        return self.punctured


class SoftOptions(Puncturing):
    """For a decoder that also has the fields `schedule`, `row_order` and `stop`."""

    if TYPE_CHECKING:
        schedule: str
        row_order: Sequence[int] | None
        stop: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.row_order is not None:
            if self.schedule != "layered":
                raise InputError(f"a row order needs --schedule layered; got {self.schedule}")
            vars(self)["row_order"] = _checked_order(self.row_order)

    def for_code(self, code: Code) -> Self:
        if self.row_order is not None and (rows := set(self.row_order)) != set(range(code.m)):
            row = min(set(range(code.m)) ^ rows, key=lambda row: (row not in rows, row))
            raise InputError(
                f"the row order must have each of the rows 0 to {code.m - 1} once; "
                f"it {'has' if row in rows else 'lacks'} {row}"
            )
        return super().for_code(code)

    @property
    def stops_early(self) -> bool:
        return self.stop == "codeword"

    @property
    def _schedule_in_words(self) -> str:
        order = f" in the order {listed(self.row_order, 4)}" if self.row_order else ""
        return self.schedule + order

    def _depths(self, code: Code) -> Integers | None:
        return depths_of(code, self.row_order) if self.schedule == "layered" else None

    def _in_order(self, code: Code) -> Code:
        if self.row_order is None:
            return code
        variables, checks = code.edge_list()
        return Code(code.n, code.m, variables, np.argsort(self.row_order)[checks])


def whole_numbers(name: str, values: Any, largest: int | None = None) -> tuple[int, ...]:
    if isinstance(values, str | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of whole numbers; got {values!r}")
    return tuple(require_range(f"each entry of {name}", value, 0, largest) for value in values)


def _checked_puncturing(columns: Iterable[int] | str) -> tuple[int, ...] | str:
    if isinstance(columns, _Unstated):
        return columns
    if isinstance(columns, str) and columns in ("file", "none"):
        return columns if columns == "file" else ()
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise InputError(
            f"punctured must be a list of columns, or 'file' or 'none'; got {columns!r}"
        )
    return checked_columns("punctured", columns)


def _checked_order(values: Any) -> tuple[int, ...]:
    order = whole_numbers("the row order", values)
    for row, times in Counter(order).most_common(1):
        if times > 1:
            raise InputError(f"the row order must have each row once; it has {row} {times} times")
    return order
