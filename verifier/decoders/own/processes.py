"""The worker processes in which users' decoders run. All curves of a run share them."""

import contextlib
import contextvars
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from verifier.decoders.own.model import Answer, Model, decode_with
from verifier.decoders.own.shared_memory import SharedMemory
from verifier.errors import OutOfTimeError
from verifier.runtime.budget import POLL_SECONDS, Budget
from verifier.runtime.parallel import StopFlag, new_stop_flag
from verifier.runtime.worker import Worker

# A process serves one call of a public function, since the model may change before the next.
current_run = contextvars.ContextVar("current_run", default="")
_NO_MEMORY = SharedMemory("", 0)


class Process:
    """It has a thread of its own, since a worker ends with the thread that started it."""

    def __init__(self, run: str) -> None:
        self.run, self.is_idle = run, False
        self._worker, self._models = Worker(Model.__module__), set[Model]()
        self._thread, self._closing = ThreadPoolExecutor(1), new_stop_flag()
        # The frames travel in a file that both processes map. A pipe takes five times as long.
        self._shared = _NO_MEMORY

    def decode(self, model: Model, h: Any, llrs: Any, stop: StopFlag) -> Answer:
        """Work that is no longer wanted runs on, since making the model anew could take longer."""
        answer = self._thread.submit(self._call, model, h, llrs)
        while not wait([answer], POLL_SECONDS).done:
            if stop[0]:
                answer.cancel()
                raise OutOfTimeError
        return answer.result()

    def _call(self, model: Model, h: Any, llrs: Any) -> Answer:
        shared, known = self._shared, self._models
        # After an error, the next call may meet a new process that has neither of these.
        self._shared, self._models = _NO_MEMORY, set()
        if shared.size < llrs.nbytes:
            shared = SharedMemory.new(max(llrs.nbytes, 2 * shared.size))
        shared.view(llrs.shape, llrs.dtype)[:] = llrs
        asked = model, None if model in known else h, shared, llrs.shape, llrs.dtype.str
        try:
            iterations = self._worker.call(Budget(stop=self._closing), decode_with, *asked)
        finally:
            shared.remove_name()
        self._shared, self._models = shared, known | {model}
        return shared.view(llrs.shape, np.uint8).copy(), iterations

    def close(self) -> None:
        self._closing[0] = 1
        self._thread.submit(self._worker.close)
        self._thread.shutdown()


_lock, _processes, _local_runs = threading.Lock(), list[Process](), set[str]()


@contextlib.contextmanager
def borrowed(run: str) -> Iterator[Process]:
    """On a cluster, runs come from other machines, and nobody says when they have ended."""
    with _lock:
        _close([one for one in _processes if one.is_idle and one.run not in {run, *_local_runs}])
        process = next((one for one in _processes if one.is_idle and one.run == run), None)
        if process is None:
            _processes.append(process := Process(run))
        process.is_idle = False
    try:
        yield process
    finally:
        process.is_idle = True


@contextlib.contextmanager
def one_run() -> Iterator[None]:
    token = current_run.set(run := secrets.token_hex(8))
    _local_runs.add(run)
    try:
        yield
    finally:
        current_run.reset(token)
        with _lock:
            _local_runs.remove(run)
            _close([one for one in _processes if one.run == run])


def _close(processes: list[Process]) -> None:
    for process in processes:
        _processes.remove(process)
        process.close()
