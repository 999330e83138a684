"""The decoder options with several values each, and the settings that they combine into."""

import dataclasses
import itertools
import typing
from typing import TYPE_CHECKING, Annotated, Any

from verifier.cli.options import Decoding
from verifier.errors import InputError

# A value of these has commas of its own, so they can only be repeated.
_UNSPLIT = ("thresholds", "punctured", "shortened", "replies", "table", "row_order")
_MOST_SETTINGS = 1000

# Each option's type, and its help.
_OPTIONS = {field.name: typing.get_args(field.type) for field in dataclasses.fields(Decoding)}

if TYPE_CHECKING:

    class DecodingLists:
        """Has each option of `Decoding`, as a list of texts or None."""

else:
    DecodingLists = dataclasses.make_dataclass(
        "DecodingLists",
        [(name, Annotated[list[str] | None, help], None) for name, (_, help) in _OPTIONS.items()],
    )


def combinations(lists: DecodingLists) -> list[Decoding]:
    """Each decoder gets the options that it has. One that none has is left to be refused."""
    from verifier.decoders.choice import options_of

    values = {name: _values(name, texts) for name, texts in vars(lists).items() if texts}
    decoders = values.pop("decoder", [None])
    orphans = [name for name in values if not any(name in options_of(one) for one in decoders)]
    settings = []
    for decoder in decoders:
        names = [name for name in values if name in (*options_of(decoder), *orphans)]
        for chosen in itertools.product(*(values[name] for name in names)):
            settings.append(Decoding(decoder, **dict(zip(names, chosen, strict=True))))
            if len(settings) > _MOST_SETTINGS:
                raise InputError(f"these options combine into over {_MOST_SETTINGS:,} settings")
    if any(one.schedule == "layered" for one in settings):
        settings = [
            one if one.schedule == "layered" else dataclasses.replace(one, row_order=None)
            for one in settings
        ]
    # Lists of both widths pair up only where a sum can hold a message.
    return [one for one in settings if not _has_narrow_sums(one)] or settings


def _has_narrow_sums(setting: Decoding) -> bool:
    from verifier.decoders.min_sum import MinSum

    return setting.sum_bits is not None and 2 <= setting.sum_bits < (setting.bits or MinSum.bits)


def _values(name: str, texts: list[str]) -> list[Any]:
    if name not in _UNSPLIT:
        texts = [part.strip() for text in texts for part in text.split(",")]
    if _OPTIONS[name][0] != int | None:
        return texts
    try:
        return [int(text) for text in texts]
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} takes whole numbers, like 1,2,3; got {','.join(texts)!r}"
        ) from None
