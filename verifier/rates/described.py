"""What curves and points say of the channel, beyond their operating point."""

from dataclasses import dataclass, field
from typing import Any

from verifier.channels.points import OperatingPoint
from verifier.channels.quantizer import Quantizer, with_quantizer
from verifier.decoders.decoder import Decoder
from verifier.results import IF_USED, Result
from verifier.text import counted

# Of a saved result that has any of the fields below. Earlier releases would not see those.
FORMAT_VERSION = 2


@dataclass(frozen=True, kw_only=True)
class OnChannel(Result):
    """The JSON has these only where they are used.

    Attributes:
        channel_table: The name of the channel's table. A curve has those of all its points.
        modulation: Such as `16qam`.
        interleaver: The name of its file, or `5G NR`.
        fading: `rayleigh`.
        outer_errors: How many wrong bits in a frame an outer code corrects.
    """

    channel_table: str | None = field(default=None, metadata=IF_USED)
    modulation: str | None = field(default=None, metadata=IF_USED)
    interleaver: str | None = field(default=None, metadata=IF_USED)
    fading: str | None = field(default=None, metadata=IF_USED)
    outer_errors: int = field(default=0, metadata=IF_USED)

    @property
    def _channel_parts(self) -> list[str]:
        parts = (
            self.modulation and self.modulation.upper().replace("QAM", "-QAM"),
            self.interleaver and f"interleaver {self.interleaver}",
            self.fading and "Rayleigh fading",
            self.outer_errors and f"an outer code for {counted(self.outer_errors, 'error')}",
        )
        return [str(part) for part in parts if part]

    def _described(self, decoder: Decoder, quantizer: Quantizer | None) -> str:
        words = with_quantizer(decoder, quantizer, is_soft=self.channel_table is not None)
        return "; ".join(filter(None, (words, ", ".join(self._channel_parts))))


FIELDS = frozenset(OnChannel.__dataclass_fields__)


def channel_fields(point: OperatingPoint, outer_errors: int) -> dict[str, Any]:
    modem = point.modem
    return {
        "channel_table": point.table_name,
        "modulation": modem.modulation if modem.bits > 1 else None,
        "interleaver": modem.interleaver if modem.order else None,
        "fading": modem.fading,
        "outer_errors": outer_errors,
    }


def place_of(ebn0: float | None, alpha: float, channel_table: str | None) -> str:
    if channel_table is not None:
        return channel_table
    return f"alpha {alpha:g}" if ebn0 is None else f"{ebn0:g} dB"


def with_version(record: dict[str, Any]) -> dict[str, Any]:
    """For the JSON of a `Simulation` or a `Floor`."""
    is_new = any(point.keys() & FIELDS for point in record["points"])
    return {"format_version": FORMAT_VERSION, **record} if is_new else record
