"""A user's function as a decoder. Only decoding a frame loads it, and never reading a result."""

import re
from collections.abc import Iterable, Set
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from verifier.codes.code import Code
from verifier.decoders.decoder import ChannelInput, Run
from verifier.decoders.min_sum import MinSum
from verifier.decoders.options import declared
from verifier.decoders.own.frames import OwnFrameDecoder
from verifier.decoders.own.model import Model
from verifier.decoders.own.processes import current_run
from verifier.decoders.soft_options import UNSTATED, Puncturing
from verifier.errors import InputError


def is_own(name: object) -> bool:
    return isinstance(name, str) and (":" in name or name.endswith(".py"))


def file_of(name: object) -> list[str]:
    """The one file that this name of a decoder points to, or none."""
    module = str(name).rpartition(":")[0]
    return [module] if is_own(name) and module.endswith(".py") else []


@dataclass(frozen=True, kw_only=True)
class OwnDecoder(Puncturing):
    """A function of your own. Its name alone will do as a decoder, unless it needs these options.

    Attributes:
        name: Like `model.py:make` or `package.module:make`.
        iterations: 0, since its limit is its own affair.
        channel: With this, a hard decision is an int8 of this magnitude, and not a true LLR.
        punctured: As for `MinSum`.
    """

    name: str = field(default="", init=True)
    iterations: int = field(default=0, init=False)
    channel: int | None = declared("channel", None)
    punctured: Iterable[int] | str = declared("punctured", UNSTATED)

    def __post_init__(self) -> None:
        if not re.fullmatch(r"(.+\.py|\w+(\.\w+)*):[^\W\d]\w*", self.name):
            raise InputError(
                "a decoder of your own is named like model.py:make or package.module:make, with "
                f"the function that makes it; got {self.name!r}"
            )
        super().__post_init__()

    def for_code(self, code: Code) -> Self:
        module, _, function = self.name.rpartition(":")
        folder = Path.cwd()
        for file in file_of(self.name):
            if not Path(file).is_file():
                raise InputError(f"{file}: cannot find this decoder's file; check the path")
            module, folder = str(Path(file).resolve()), Path(file).resolve().parent
        decoder = replace(super().for_code(code))
        # Beside the fields, so that no comparison or JSON sees this machine's paths.
        vars(decoder)["_source"] = (
            current_run.get(),
            Model(module, function, str(folder), code.fingerprint),
        )
        return decoder

    def details(self) -> list[str]:
        return [] if self.channel is None else [f"channel {self.channel}"]

    def run(self, code: Code, ones: Set[int]) -> Run:
        raise InputError(
            f"{self.name} shows no iterations to trace; give a second --decoder to compare it with "
            "on this pattern, or give --weight, --llrs or an operating point"
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if key != "iterations"}

    @property
    def _is_symmetric(self) -> bool:
        return False

    @property
    def _is_own(self) -> bool:
        return True

    @property
    def _input(self) -> ChannelInput:
        if self.channel is None:
            return ChannelInput("either", accepts_lowest=True)
        return ChannelInput("integers", hard_llr=self.channel, is_hard_llr_stated=True)

    def _with_guarantees(self) -> MinSum:
        unsent: Any = {"punctured": self.punctured, "shortened": self.shortened}
        return MinSum(bits=6, channel=8, scale=0.75, schedule="layered", **unsent)

    def _refuse_guarantees(self) -> None:
        raise InputError(
            f"nothing is certified under {self.name}, since we cannot see inside it; "
            "decode --weight tests it (try_patterns in Python), and with a second --decoder "
            "compares it with one that can be certified"
        )

    def _frame_decoder(self, code: Code, largest_llr: int) -> OwnFrameDecoder:
        run, model = vars(self)["_source"]
        # A repair keeps the decoder, and changes the matrix.
        return OwnFrameDecoder(code, self, model._replace(matrix=code.fingerprint), run)
