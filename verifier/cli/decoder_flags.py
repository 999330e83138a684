"""The flags of the decoders' options, which `verifier.decoders.options` declares."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from inspect import Parameter
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from typer import Option

from verifier.cli.options import fraction, numbers
from verifier.decoders.options import OPTIONS, DecoderOption
from verifier.errors import InputError

if TYPE_CHECKING:
    from verifier.decoders.choice import DecoderChoice
    from verifier.decoders.decoder import Decoder

_NAME = DecoderOption(
    "decoder",
    "NAME",
    "min-sum, sum-product, faid, two-bit or bit-flipping; or gallager-a, hybrid or gallager-b: the "
    "defaults at column weight 3, 4 and others. A standard's code gets min-sum. Error rates also "
    "take a function of your own, like model.py:make.",
    "word",
    version=1,
)
_FLAGS = {"decoder": _NAME, **OPTIONS}
_MOST_SETTINGS = 1000


class DecoderFlags(dict[str, Any]):
    """The flags that were given, by the names of their options."""

    takes_lists: ClassVar[bool] = False
    takes_two_names: ClassVar[bool] = False

    @classmethod
    def parameters(cls) -> Iterator[Parameter]:
        for name, option in _FLAGS.items():
            is_list = cls.takes_lists or (cls.takes_two_names and name == "decoder")
            kind = list[str] if is_list else int if option.syntax == "whole number" else str
            flag: Any = Annotated[kind | None, Option(metavar=option.metavar, help=option.help)]
            yield Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag)

    def __init__(self, **values: Any) -> None:
        super().__init__((key, values[key]) for key in _FLAGS if values.get(key) not in (None, []))


class Decoding(DecoderFlags):
    """One setting of the decoder."""

    @property
    def files(self) -> list[str]:
        """The inputs that these flags name."""
        from verifier.decoders.own.decoder import file_of

        named = [value for name, value in self.items() if _FLAGS[name].syntax == "file"]
        return [one for one in named if not _is_spelled_out(one)] + file_of(self.get("decoder"))

    @property
    def is_own(self) -> bool:
        from verifier.decoders.own.decoder import is_own

        return is_own(self.get("decoder"))

    def decoder_choice(self) -> "DecoderChoice":
        from verifier.decoders import choice

        options = {key: _parsed(OPTIONS[key], text) for key, text in self.items() if key in OPTIONS}
        name = self.get("decoder")
        if options.get("punctured") == "none" and "punctured" not in choice.options_of(name):
            del options["punctured"]  # Every decoder can send every bit.
        if "replies" in self and self.keys() & {"scale", "offset"}:
            raise InputError("--replies takes the place of --scale and --offset; drop those")
        if name is not None:
            return choice.DecoderChoice(choice.decoder_named(name, options))
        choice.refuse_for_defaults(options)
        return choice.DecoderChoice(**options)

    def arguments(self) -> dict[str, Any]:
        """The keywords of the public functions."""
        choice = self.decoder_choice()
        if choice.shortened is not None:  # It is no keyword, and the matrix must pick the decoder.
            return {"decoder": choice}
        return {key: value for key, value in vars(choice).items() if value is not None}

    def with_columns(self, punctured: Sequence[int]) -> "Decoding":
        """Few formats mark puncturing, so a command about a new matrix names the columns."""
        from verifier.codes.code import as_ranges

        return Decoding(**self | {"punctured": as_ranges(punctured) or None})

    def for_decoder(self, decoder: "Decoder") -> "Decoding":
        """The flags that give this decoder. Its files must be those that these flags name."""
        from verifier.decoders.choice import flags_of

        flags = flags_of(decoder)
        files = {name: self[name] for name in flags if OPTIONS[name].syntax == "file"}
        return Decoding(decoder=decoder.name, **flags | files)


class DecodingLists(DecoderFlags):
    """Each flag has a list of texts."""

    takes_lists = True

    def combinations(self) -> list[Decoding]:
        """Each decoder gets the options that it has. One that none has is left to be refused."""
        from verifier.decoders.choice import options_of

        values = {name: _split(_FLAGS[name], texts) for name, texts in self.items()}
        decoders = values.pop("decoder", [None])
        orphans = [name for name in values if not any(name in options_of(one) for one in decoders)]
        settings = []
        for decoder in decoders:
            names = [name for name in values if name in (*options_of(decoder), *orphans)]
            for chosen in itertools.product(*(values[name] for name in names)):
                settings.append(Decoding(decoder=decoder, **dict(zip(names, chosen, strict=True))))
                if len(settings) > _MOST_SETTINGS:
                    raise InputError(f"these options combine into over {_MOST_SETTINGS:,} settings")
        others = [one for one in settings if one.get("schedule") != "layered"]
        for one in others if len(others) < len(settings) else ():
            one.pop("row_order", None)
        # Lists of both widths pair up only where a posterior LLR can hold a message.
        return [one for one in settings if not _has_narrow_sums(one)] or settings


class DecodingPair(DecoderFlags):
    """One setting, but `--decoder` may name a second decoder."""

    takes_two_names = True

    def each(self, has_frames: bool) -> list[Decoding]:
        """Each gets the options that it has. One that none has is left to be refused."""
        from verifier.cli import steps
        from verifier.decoders.choice import options_of
        from verifier.decoders.own.decoder import is_own

        names = list(dict.fromkeys(_split(_NAME, self["decoder"]))) if "decoder" in self else [None]
        # Built-in decoders are compared only on frames. Elsewhere scripts rely on the last holding.
        is_repeated = len(self.get("decoder", ())) > 1
        if is_repeated and not any(map(is_own, names)) and not (has_frames and len(names) == 2):
            steps.note_repeated("--decoder", last := self["decoder"][-1])
            names = [last]
        if names[2:]:
            raise InputError(f"decode takes one decoder, or two to compare; got {len(names)}")
        known = {"decoder"}.union(*map(options_of, names))
        return [
            Decoding(
                **{
                    key: one
                    for key, one in self.items()
                    if key in options_of(name) or key not in known
                }
                | {"decoder": name}
            )
            for name in names
        ]


def _has_narrow_sums(setting: Decoding) -> bool:
    from verifier.decoders.min_sum import MinSum

    return bool(2 <= setting.get("sum_bits", 0) < setting.get("bits", MinSum.bits))


def _split(option: DecoderOption, texts: list[str]) -> list[Any]:
    if option.syntax in ("words", "numbers", "columns", "file"):
        return texts  # A value has commas of its own, so the flag can only be repeated.
    texts = [part.strip() for text in texts for part in text.split(",")]
    try:
        return [int(text) if option.syntax == "whole number" else text for text in texts]
    except ValueError:
        raise InputError(
            f"{option.flag} takes whole numbers, like 1,2,3; got {','.join(texts)!r}"
        ) from None


def _is_spelled_out(text: str) -> bool:
    """Whether it is a row order itself, and not the name of its file."""
    return bool(re.fullmatch(r"[0-9]+([,-][0-9]+)+", text)) and not os.path.lexists(text)


def _parsed(option: DecoderOption, text: Any) -> Any:
    from verifier.formats.parameters import read_lookup_table, read_row_order

    if option.name == "row_order" and _is_spelled_out(text):
        return numbers(option.flag, text)
    if option.syntax == "file":
        return {"table": read_lookup_table, "row_order": read_row_order}[option.name](text)
    if option.syntax == "fraction":
        return fraction(option.flag, text)
    if option.syntax == "words":
        return [] if text == "none" else text
    is_mark = option.name == "punctured" and text in ("file", "none")
    is_list = option.syntax in ("numbers", "columns") and not is_mark
    return numbers(option.flag, text) if is_list else text
