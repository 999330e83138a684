"""The errors and the warning that the package raises on purpose."""

from numbers import Integral
from typing import Any


class InputError(ValueError):
    """A file or an argument cannot be used. The message says where and why."""


class OutputError(InputError):
    """A file cannot be written.

    Attributes:
        result: What the function would have returned, if its work was done by then. Otherwise None.
    """

    result: Any = None


class DecoderError(InputError):
    """A decoder of the user's own has failed.

    Attributes:
        result: The points that were finished by then, if there are any. Otherwise None.
    """

    result: Any = None


class ContradictionError(RuntimeError):
    """Two methods that must agree did not, so no verdict can be trusted."""


class MatrixWarning(UserWarning):
    """A file was read or written in a way that its user should know about."""


class OutOfTimeError(TimeoutError):
    """A step without a useful partial result was stopped by the time limit or by Ctrl-C."""


def require_range(name: str, value: int, low: int, high: int | None = None) -> int:
    """Refuse an integer argument outside `low..high`. Returns it as Python's own `int`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < low or (high is not None and value > high):
        rule = f"at least {low:,}" if high is None else f"from {low:,} to {high:,}"
        raise InputError(f"{name} must be a whole number, {rule}; got {value!r}")
    return int(value)


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not among `choices`."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
