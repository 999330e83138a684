"""Memory that a worker shares with its parent: a file that both map."""

import contextlib
import mmap
import tempfile
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True)
class SharedMemory:
    path: str
    size: int

    @classmethod
    def new(cls, size: int) -> "SharedMemory":
        """It is written whole, so that a full disk gives an error now, and no crash later."""
        with tempfile.NamedTemporaryFile(prefix="ldpc-verifier-", delete=False) as file:
            file.write(bytes(size))
        return cls(file.name, size)

    def remove_name(self) -> None:
        """The mappings stay, and nothing is left behind if this process is then killed."""
        with contextlib.suppress(OSError):
            Path(self.path).unlink()

    @cached_property
    def _memory(self) -> mmap.mmap:
        with Path(self.path).open("r+b") as file:
            return mmap.mmap(file.fileno(), 0)

    def view(self, shape: tuple[int, ...], kind: DTypeLike) -> NDArray[Any]:
        return np.ndarray(shape, kind, self._memory)

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self.path, self.size)


@lru_cache(1)
def _opened(path: str, size: int) -> SharedMemory:
    """A worker keeps its mapping from one call to the next."""
    return SharedMemory(path, size)
