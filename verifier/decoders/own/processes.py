"""The worker processes in which users' decoders run. All curves of a run share them."""

import contextlib
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from verifier.decoders.own.model import Model
from verifier.runtime.worker import Worker


@dataclass
class Process:
    run: str
    worker: Worker = field(default_factory=lambda: Worker(Model.__module__))
    models: set[Model] = field(default_factory=set)  # those that it has made


class Processes:
    """A process serves one run, since the user may change the model's files before the next."""

    def __init__(self) -> None:
        self.run = secrets.token_hex(8)
        self._idle: list[Process] = []
        self._lock = threading.Lock()
        # A worker ends with the thread that started it, and the threads that decode come and go.
        self._starter = ThreadPoolExecutor(1)

    @contextlib.contextmanager
    def borrowed(self, run: str) -> Iterator[Process]:
        """On a cluster, `run` comes from another machine."""
        self._close_all_but(run)
        with self._lock:
            process = self._idle.pop() if self._idle else Process(run)
        try:
            if not process.worker.is_running:
                self._starter.submit(process.worker.start).result()
            yield process
        except BaseException:
            process.worker.close()
            raise
        with self._lock:
            self._idle.append(process)

    @contextlib.contextmanager
    def for_one_run(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.run = secrets.token_hex(8)
            self._close_all_but(self.run)

    def _close_all_but(self, run: str) -> None:
        with self._lock:
            for process in [one for one in self._idle if one.run != run]:
                self._idle.remove(process)
                process.worker.close()


processes = Processes()
