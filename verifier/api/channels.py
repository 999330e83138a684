"""The arguments that describe a channel, which several public functions share."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from verifier.api.inputs import each_of, paths_among, warn
from verifier.api.settings import checked_quantizer
from verifier.channels.modem import Modem
from verifier.channels.tables import ChannelTable
from verifier.decoders.soft_options import whole_numbers
from verifier.errors import InputError
from verifier.formats.channel_tables import read_channel_table
from verifier.formats.parameters import read_row_order
from verifier.rates.request import ChannelPoint
from verifier.runtime.files import PathLike

FLAGS_OF_A_POINT = "--ebn0, --alpha, --channel-table and the other options of the channel"


class FurtherChannel(NamedTuple):
    """As the caller gave them."""

    channel_table: Any
    modulation: str | None
    interleaver: PathLike | Iterable[int] | None
    fading: str | None
    outer_errors: int

    @property
    def files(self) -> list[PathLike]:
        return paths_among(*each_of(self.channel_table), self.interleaver)

    def for_request(self) -> dict[str, Any]:
        """The keywords of a `RateRequest`."""
        tables = [] if self.channel_table is None else each_of(self.channel_table)
        return {
            "tables": list(map(_table_in, tables)),
            "modem": self._modem(),
            "outer_errors": self.outer_errors,
        }

    def point(
        self, quantizer: Any, ebn0: float | None, alpha: float | None, rate: float | None
    ) -> ChannelPoint:
        tables, modem, outer_errors = self.for_request().values()
        if tables[1:]:
            raise InputError("this takes one channel table; simulate and floor take several")
        point = checked_quantizer(quantizer), ebn0, alpha, rate
        return ChannelPoint(*point, next(iter(tables), None), modem, outer_errors)

    def point_of_floors(self, *point: Any) -> ChannelPoint:
        (found := self.point(*point)).request(0).check_for_floors()
        return found

    def is_given(self, *point: Any) -> bool:
        """Whether any of these is, or any argument of `point`."""
        return any(one is not None for one in (*point, *self[:-1])) or bool(self.outer_errors)

    def _modem(self) -> Modem:
        given = self.interleaver
        if given is None or given == "none":
            return Modem(self.modulation, self.fading, None if given is None else "none")
        if isinstance(given, str | os.PathLike):
            return Modem(self.modulation, self.fading, str(given), tuple(read_row_order(given)))
        return Modem(self.modulation, self.fading, "as given", whole_numbers("interleaver", given))


def _table_in(path: Any) -> ChannelTable:
    if not paths_among(path):
        raise InputError(f"a channel table is given by the path of its file; got {path!r:.60}")
    table = ChannelTable(str(path), read_channel_table(path))
    if table.alpha > 0.5:
        raise InputError(
            f"{path}: {table.alpha:.0%} of its LLRs have the wrong sign; a positive LLR says 0, so "
            "negate the column llr, or swap zero and one"
        )
    warn(path, table.notices())
    return table
