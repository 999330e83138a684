"""From a name and options, or a stored record, to a decoder."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from verifier.codes.code import Code, as_ranges
from verifier.decoders import bit_flipping, faid, gallager, min_sum, sum_product, two_bit
from verifier.decoders.decoder import Decoder
from verifier.decoders.options import OPTIONS
from verifier.decoders.own.decoder import OwnDecoder, is_own
from verifier.errors import InputError, require_choice
from verifier.text import joined, listed

DECODERS: dict[str, type[Decoder]] = {
    **dict.fromkeys(gallager.NAMES, gallager.Gallager),
    "bit-flipping": bit_flipping.BitFlipping,
    "min-sum": min_sum.MinSum,
    "two-bit": two_bit.TwoBit,
    "faid": faid.Faid,
    "sum-product": sum_product.SumProduct,
}
_DEFAULTS: dict[int, str] = {3: "gallager-a", 4: "hybrid"}
_USUAL, FOR_STANDARDS = "gallager-b", "min-sum"


def _options_of(kind: type[Decoder]) -> list[str]:
    return [field.name for field in dataclasses.fields(kind) if field.init]


def options_of(name: str | None) -> list[str]:
    """Of the decoder with this name, or of the default ones."""
    return _options_of(_kind_named(name or _USUAL))


def _kind_named(name: str, noun: str = "decoder") -> type[Decoder]:
    if is_own(name):
        return OwnDecoder
    require_choice(noun, name, tuple(DECODERS))
    return DECODERS[name]


def _given(label: str, kind: type[Decoder], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None. One that the decoder lacks is an error."""
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if option not in _options_of(kind):
            owners = [name for name, other in DECODERS.items() if option in _options_of(other)]
            instead = ", and --llr-bits sets the width of its LLRs" * (kind is OwnDecoder)
            raise InputError(
                f"{label} has no option --{option.replace('_', '-')}; "
                f"it goes with --decoder {' or '.join(owners)}{instead * (option == 'bits')}"
            )
    return given


def decoder_named(name: str, options: Mapping[str, Any]) -> Decoder:
    kind = _kind_named(name)
    own_name: dict[str, Any] = {"name": name} if "name" in _options_of(kind) else {}
    return kind(**own_name, **_given(name, kind, options))


def refuse_for_defaults(options: Mapping[str, Any]) -> None:
    """Refuse, before any matrix is read, what none of the default decoders would take."""
    decoder_named(_USUAL, _given("the default decoder", DECODERS[_USUAL], options))


def decoder_from(record: Any, only_measures: bool = False) -> Decoder:
    """The inverse of `Decoder.to_dict`. No option that it writes may be left to its default."""
    name = record.get("name") if isinstance(record, dict) else None
    keys = [key for key in _options_of(_kind_named(str(name), "its name")) if key != "name"]
    # An option that was passed over would make this the record of some other decoder.
    if unknown := sorted(record.keys() - {"name", "decision", *keys}):
        raise InputError(f"{name} has no option {listed([*map(repr, unknown)], 4)}")
    if isinstance(record.get("punctured"), str):
        raise InputError("it does not list the punctured columns")
    try:
        decoder = decoder_named(str(name), {key: record.get(key) for key in keys})
    except TypeError:
        raise InputError("an option has the wrong type") from None
    if not only_measures:
        decoder._refuse_guarantees()
    for key, value in decoder.to_dict().items():
        if record.get(key) != value:
            raise InputError(f"its {key} is missing or impossible")
    return decoder


def flags_of(decoder: Decoder) -> dict[str, str]:
    """The options that differ from the usual ones, as the command line spells them."""
    usual = decoder_named(decoder.name, {}).to_dict()
    spelled: dict[str, Any] = {"numbers": joined, "words": joined, "columns": as_ranges}
    return {
        name: (as_ranges if name == "row_order" else spelled.get(OPTIONS[name].syntax, str))(value)
        for name, value in decoder.to_dict().items()
        if value != usual.get(name)
    }


def format_version_of(decoder: Decoder) -> int:
    """The first format version of the certificate that can hold it with all its options."""
    record = decoder.to_dict()
    versions = (OPTIONS[key].version_for(record[key]) for key in record.keys() & OPTIONS.keys())
    return max(decoder._first_format_version(), *versions)


@dataclass(frozen=True)
class DecoderChoice:
    """What a user asked for. Without a decoder, the matrix picks one."""

    decoder: str | Decoder | None = None
    decision: str | None = None
    iterations: int | None = None
    thresholds: Sequence[int] | None = None
    shortened: Sequence[int] | None = None

    def __post_init__(self) -> None:
        given: Any = self.decoder
        if isinstance(given, DecoderChoice):  # The command line can hand on a whole choice.
            own = {key: value for key, value in vars(self).items() if value is not None}
            vars(self).update(vars(given) | own | {"decoder": given.decoder})
        self._or_default(_USUAL)  # Refuses bad values before any matrix is read.

    @property
    def known(self) -> tuple[int, ...]:
        """The columns that the user has shortened."""
        return self._or_default(_USUAL).known

    def refuse_guarantees(self) -> None:
        """Every default decoder can give one, so this needs no matrix."""
        self._or_default(_USUAL)._refuse_guarantees()

    def for_code(self, code: Code) -> Decoder:
        """For a guarantee."""
        self.refuse_guarantees()
        return self.to_measure(code)

    def to_measure(self, code: Code) -> Decoder:
        weights = np.unique(code.column_weights[~np.isin(np.arange(code.n), self.shortened or ())])
        default = _DEFAULTS.get(int(weights[0]), _USUAL) if len(weights) == 1 else _USUAL
        default = FOR_STANDARDS if code.built_in else default
        return self._or_default(default).for_code(code)

    def _or_default(self, default: str) -> Decoder:
        decoder = default if self.decoder is None else self.decoder
        options = {key: value for key, value in vars(self).items() if key != "decoder"}
        if not isinstance(decoder, Decoder):
            return decoder_named(decoder, options)
        changes = _given(decoder.label, type(decoder), options)
        return dataclasses.replace(decoder, **changes) if changes else decoder
