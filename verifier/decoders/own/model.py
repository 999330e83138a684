"""Loading and calling the user's function. This runs in a worker process."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from verifier.decoders.own.shared_memory import SharedMemory
from verifier.errors import DecoderError
from verifier.runtime.memory import keep_freed_memory

_MOST_ITERATIONS = 1_000_000

# The bits, and the iterations, which are 0 if the decoder gives none.
Answer = tuple[NDArray[np.uint8], NDArray[np.int32]]


class Model(NamedTuple):
    module: str  # a module's name, or the whole path of a file
    function: str
    folder: str  # where its imports are looked for first
    matrix: str  # the fingerprint


_decoders: dict[Model, Callable[[Any], Any]] = {}


def decode_with(
    model: Model, h: Any, shared: SharedMemory, shape: tuple[int, ...], kind: str
) -> Any:
    """Put the bits in the place of the LLRs, and return the iterations. A first call needs `h`."""
    try:
        if model not in _decoders:
            _decoders[model] = _made(model, h)
        bits, iterations = _checked(_decoders[model](shared.view(shape, kind).copy()), shape)
        shared.view(shape, np.uint8)[:] = bits
        return iterations
    except DecoderError:
        raise
    except BaseException as error:
        # The user's own exception might not unpickle in the parent, so only its words travel.
        frames = traceback.extract_tb(error.__traceback__)
        own = [one for one in frames if one.filename.startswith(model.folder)]
        own = [
            one for one in own if one.filename != __file__ and "site-packages" not in one.filename
        ]
        where = "".join(f" in {Path(one.filename).name}, line {one.lineno}" for one in own[-1:])
        raise DecoderError(f"raised {type(error).__name__}{where}: {error}") from None


def _made(model: Model, h: Any) -> Any:
    keep_freed_memory()
    sys.path.insert(0, model.folder)
    if model.module.endswith(".py"):
        # With a prefix, so that a file named like a library can still import that library.
        name = f"own_decoder_{Path(model.module).stem}"
        spec: Any = importlib.util.spec_from_file_location(name, model.module)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    else:
        module = importlib.import_module(model.module)
    if not callable(make := getattr(module, model.function, None)):
        raise DecoderError(f"has no function {model.function}")
    if not callable(decode := make(h)):
        raise DecoderError(f"must return the function that decodes; got {type(decode).__name__}")
    return decode


def _checked(answer: Any, shape: tuple[int, ...]) -> Answer:
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2 and np.ndim(answer[0]) == 2
    bits, iterations = map(np.asarray, answer if is_pair else (answer, np.zeros(shape[0], int)))
    if bits.shape != shape:
        got = "None" if answer is None else f"the shape {bits.shape}"
        raise DecoderError(f"returned {got}, but bits must have the shape of the LLRs, {shape}")
    if iterations.shape != shape[:1]:
        rule = f"there must be one number for each frame, {shape[:1]}"
        raise DecoderError(f"returned iterations of the shape {iterations.shape}, but {rule}")
    for values, largest, noun in (
        (bits, 1, "bit"),
        (iterations, _MOST_ITERATIONS, "iteration count"),
    ):
        if (wrong := _first_outside(values, largest)) is not None:
            rule = "0 or 1" if largest == 1 else f"a whole number from 0 to {largest:,}"
            raise DecoderError(f"returned the {noun} {wrong!r:.40}, but each must be {rule}")
    return bits, iterations.astype(np.int32)


def _first_outside(values: NDArray[Any], largest: int) -> Any:
    if values.dtype.kind not in "biuf":
        return str(values.flat[0])
    if values.dtype.kind != "f" and values.min() >= 0 and values.max() <= largest:
        return None
    is_whole = (values >= 0) & (values <= largest) & (values == np.floor(values))
    return next(iter(values[~is_whole][:1].tolist()), None)
