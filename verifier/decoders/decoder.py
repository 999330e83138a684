"""The seam: what a decoder must do, and what it may promise so that sweeps get faster."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Set
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from verifier.codes.code import Code, Integers, as_ranges
from verifier.codes.symmetry.automorphisms import Colours
from verifier.decoders.bulk import BoundingDecoder, BulkDecoder
from verifier.decoders.locality.promise import Locality
from verifier.decoders.options import declared
from verifier.decoders.syndromes import odd_checks
from verifier.errors import InputError, require_range
from verifier.results import Result
from verifier.text import counted, listed

if TYPE_CHECKING:
    from verifier.decoders.every_codeword.runs import IntervalDecoder
    from verifier.decoders.frames import FrameDecoder

_PROMISES: tuple[str, ...] = ("bound", "bulk", "colours", "locality", "seconds_per_pattern")
_PROMISES += ("_fails_alone", "_frame_decoder", "_interval_decoder")

Edge = tuple[int, int]


@dataclass(frozen=True)
class Step(Result):
    """What says 1 in one iteration, and so is wrong if the zero word was sent.

    Attributes:
        iteration: From 1.
        wrong_to_checks: Variable-to-check messages, as `(variable, check)`.
        wrong_to_variables: Check-to-variable messages, also as `(variable, check)`.
        wrong_bits: The variables that are estimated as 1.
        undecided_bits: Those that a tie leaves open.
        values_to_checks: Where messages are integers, `(variable, check, value)` for the wrong ones
            and for all of the bits received as 1.
        values_to_variables: The same for the check-to-variable messages.
        sums: `(variable, posterior LLR)` for the wrong bits and those received as 1.
        all_sums: The posterior LLR of every variable. The JSON leaves it out.
    """

    iteration: int
    wrong_to_checks: tuple[Edge, ...]
    wrong_to_variables: tuple[Edge, ...]
    wrong_bits: tuple[int, ...]
    undecided_bits: tuple[int, ...] = ()
    values_to_checks: tuple[tuple[int, int, int], ...] = ()
    values_to_variables: tuple[tuple[int, int, int], ...] = ()
    sums: tuple[tuple[int, int], ...] = ()
    all_sums: tuple[int, ...] = field(default=(), repr=False, compare=False)


class ChannelInput(NamedTuple):
    """What a decoder takes from the channel."""

    kind: Literal["signs", "integers", "reals", "either"] = "signs"
    bits: int = 8  # of a quantized LLR, unless the quantizer says otherwise
    reaches_lowest: bool = False  # whether such an LLR can be -2^(bits - 1)
    hard_llr: int = 1  # the magnitude that stands for a hard decision
    is_hard_llr_stated: bool = False
    accepts_lowest: bool = False  # whether a user's frame may have that LLR, even if we draw none

    @property
    def takes_reals(self) -> bool:
        """Where no quantizer is given."""
        return self.kind in ("reals", "either")


# Each iteration, with the state that it began in. Two equal states must have the same future;
# None equals nothing.
Run = Iterator[tuple[Step, Hashable]]


@dataclass(frozen=True)
class Decoder(Result):
    """A decoder with all its parameters.

    A subclass for hard decisions needs only a `name` and `run(code, ones)`, and must treat 0 and 1
    alike. `run` gets the bits that were received as 1. For each iteration, without end, it yields a
    pair: a `Step`, whose `wrong_bits` are the bits now estimated as 1, and the state in which that
    iteration began. Two equal states must have the same future, and None will always do. Such a
    decoder is swept by running it on every pattern. For soft values, name a function of your own
    as the decoder, like `model.py:make`.

    Attributes:
        name: As `--decoder` takes it.
        decision: The rule of Gallager's decoders for an estimate. None for the others.
        iterations: The limit, up to 10,000.
        shortened: The columns that are known to be 0. `run` gets the matrix with those emptied.
    """

    name: str = field(default="", init=False)
    decision: str | None = field(default=None, init=False, repr=False)
    iterations: int = declared("iterations", 50)
    shortened: Iterable[int] = declared("shortened", ())

    # Whether sweeps search for all automorphisms that keep `colours`, or only for circulants.
    uses_whole_group: ClassVar[bool] = True
    # Whether it can be expected to correct errors on columns of weight 1 or 2.
    _suits_light_columns: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        # A variant of a finished decoder must not be swept by its parent's kernel or proofs.
        if any(getattr(parent, "name", "") for parent in cls.__bases__):
            for promise in _PROMISES:
                if promise not in vars(cls):
                    setattr(cls, promise, vars(Decoder)[promise])
            # Soft values would bypass its own `run`.
            if "run" in vars(cls) and "_posteriors" not in vars(cls):
                setattr(cls, "_input", vars(Decoder)["_input"])  # noqa: B010

    def __post_init__(self) -> None:
        # A subclass may give an option another default, and its range still holds.
        for kind in reversed(type(self).__mro__):
            for own in vars(kind).get("__dataclass_fields__", {}).values():
                value = getattr(self, own.name)
                is_option = "option" in own.metadata and self.__dataclass_fields__[own.name].init
                if is_option and not (value is None and own.default is None):
                    vars(self)[own.name] = own.metadata["option"].checked(value)
        vars(self)["shortened"] = checked_columns("shortened", self.shortened)

    def run(self, code: Code, ones: Set[int]) -> Run:
        """The plain reference: every iteration, without end, on the word with these ones."""
        raise NotImplementedError

    def _run_on(self, code: Code, errors: Set[int], sent: Set[int]) -> Run:
        """As `run`, with errors in the codeword that has the ones `sent`.

        A step then has what differs from that codeword, and a value is positive if it agrees.
        """
        return self.run(code, errors)

    def stops_on(self, code: Code, step: Step) -> Set[int] | None:
        """The ones of the codeword on which it stops after this iteration, if it does."""
        is_open = step.undecided_bits or odd_checks(code, step.wrong_bits)
        return None if is_open else set(step.wrong_bits)

    def for_code(self, code: Code) -> Self:
        """This decoder with whatever depends on the matrix filled in, or an `InputError`."""
        if code.built_in and not set(code.shortened) <= set(self.known):
            return replace(self, shortened={*self.known, *code.shortened}).for_code(code)
        for kind, columns in (("punctured", self.unsent), ("shortened", self.known)):
            require_range(f"each {kind} column", max(columns, default=0), 0, code.n - 1)
        if both := set(self.unsent) & set(self.known):
            raise InputError(f"column {min(both)} is both punctured and shortened; it can be one")
        if len(self.error_free) == code.n:
            kind = "punctured or shortened" if self.known else "punctured"
            raise InputError(f"every column is {kind}; at least one must be sent")
        return self

    @property
    def stops_early(self) -> bool:
        """Whether it stops on a codeword. If not, only the last iteration is judged."""
        return True

    @property
    def known(self) -> tuple[int, ...]:
        """The shortened columns."""
        return tuple(self.shortened)

    @property
    def unsent(self) -> tuple[int, ...]:
        """The punctured columns."""
        return ()

    @property
    def error_free(self) -> tuple[int, ...]:
        """The punctured and the shortened columns, on which no error falls."""
        return tuple(sorted(self.unsent + self.known)) if self.known else self.unsent

    def sent_count(self, code: Code) -> int:
        return code.n - len(self.error_free)

    def sent_bits(self, code: Code) -> Integers:
        """The columns on which errors can fall."""
        return np.delete(np.arange(code.n), self.error_free)

    @property
    def label(self) -> str:
        """Its name, which a subclass cannot borrow."""
        kind = type(self)
        return self.name if "name" in vars(kind) else f"{self.name} ({kind.__name__})"

    def details(self) -> list[str]:
        """Its parameters in words, but for the iterations."""
        return []

    @property
    def description(self) -> str:
        """All of it in words."""
        return ", ".join(self._parts)

    @property
    def _parts(self) -> list[str]:
        parts = [self.label, *self.details()]
        parts += [f"up to {counted(self.iterations, 'iteration')}"] * bool(self.iterations)
        for kind, columns in (("punctured", self.unsent), ("shortened", self.known)):
            if columns:
                ranges = listed(as_ranges(columns).split(","), 4)
                parts.append(f"{counted(len(columns), 'bit')} {kind} ({ranges})")
        return parts

    def to_dict(self) -> dict[str, Any]:
        record = {"name": self.name, "decision": self.decision} | super().to_dict()
        return record | {"name": self.label}

    def _first_format_version(self) -> int:
        """Of certificates and checkpoints: the first that has this kind of decoder."""
        return 2

    @property
    def _is_symmetric(self) -> bool:
        """Whether it treats 0 and 1 alike, so that the zero word stands for all."""
        return True

    @property
    def _is_own(self) -> bool:
        """Whether it is the user's function, which shows only its decisions, and may change."""
        return False

    def _with_guarantees(self) -> "Decoder":
        """The nearest setting under which something can be certified."""
        return self

    def _refuse_guarantees(self) -> None:
        """Raise an `InputError` that says why, if no sweep of this decoder would prove anything."""

    @property
    def _input(self) -> ChannelInput:
        return ChannelInput()

    def _for_one_frame(self) -> Self:
        """As a chip would run it, without the options that only a guarantee can have."""
        return self

    def _frame_decoder(self, code: Code, largest_llr: int) -> "FrameDecoder | None":
        """A fast form for one thread, for channel LLRs of up to this magnitude."""
        return None

    def _posteriors(self, code: Code, llrs: NDArray[Any]) -> Iterator[NDArray[Any]]:
        """The plain reference on soft values: one frame's posterior LLRs after each iteration."""
        raise NotImplementedError

    def _estimates(self, llrs: NDArray[Any], posteriors: NDArray[Any]) -> NDArray[Any]:
        """Positive for 0, negative for 1, and 0 for a bit that is undecided."""
        return posteriors

    @property
    def _posterior_range(self) -> tuple[int, int] | None:
        """The values at which posterior and extrinsic LLRs saturate, if they do."""
        return None

    def _interval_decoder(self, code: Code) -> "IntervalDecoder":
        """For one thread. Only a decoder that is not symmetric needs one."""
        raise InputError(
            f"{self.label} treats 0 and 1 differently, and has no form that runs on every "
            "codeword at once; nothing can be guaranteed under it"
        )

    def _word_widths(self, code: Code) -> tuple[int, int] | None:
        """The bits that a channel LLR and a posterior LLR need, if it has such."""
        return None

    def _nearby_settings(self) -> Iterator["Decoder"]:
        """Those that may correct what this one cannot, the nearest first."""
        yield replace(self, iterations=max(self.iterations, 50))

    def _fails_alone(self, code: Code, errors: Code) -> bool:
        """Promises that errors fail if no other bit sends a wrong message to their checks.

        `errors` is the graph of the bits in error, with all their checks.
        """
        return False

    def bulk(self, code: Code) -> BulkDecoder | None:
        """A compiled form for one thread, which gives the outcomes that `run` does."""
        return None

    def seconds_per_pattern(self, code: Code) -> float:
        """Roughly what its bulk decoder takes for a few errors. It steers plans, never a count."""
        return 2e-6 * (code.edges + code.n)

    def colours(self, code: Code) -> Colours | None:
        """Promises that every automorphism which keeps these colours keeps all outcomes."""
        return None

    def locality(self, code: Code) -> Locality | None:
        """Promises a threshold rule for iteration 1, and perhaps that far errors change nothing."""
        return None

    def bound(self, code: Code) -> BoundingDecoder | None:
        """Promises that it corrects every subset of a set that this bounding decoder clears."""
        return None


def stays_wrong_alone(decoder: Decoder, errors: Code) -> bool:
    """For a decoder that passes single bits. Right bits add nothing to a parity."""
    run = itertools.islice(decoder.run(errors, set(range(errors.n))), decoder.iterations)
    return all(step.wrong_bits for step, _ in run)


def checked_columns(kind: str, columns: Any) -> tuple[int, ...]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        raise InputError(f"{kind} must be a list of columns; got {columns!r}")
    return tuple(sorted({require_range(f"each {kind} column", v, 0) for v in columns}))
