"""Memory that a worker shares with its parent: a file that both map."""

import mmap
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
    def new(cls, folder: str, size: int) -> "SharedMemory":
        """It is written whole, so that a full disk gives an error now, and no crash later."""
        path = Path(folder, str(size))
        path.write_bytes(bytes(size))
        return cls(str(path), size)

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
