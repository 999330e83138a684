"""Threads for compiled work, which the waiting thread can stop at any time.

Kernels release the GIL and poll a one-element array. The caller only waits, so it
still sees Ctrl-C and the deadline.
"""

import contextlib
import contextvars
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from verifier.errors import OutOfTimeError
from verifier.runtime.budget import POLL_SECONDS, Budget, interrupted

Item = TypeVar("Item")
Output = TypeVar("Output")
StopFlag = NDArray[np.int64]

# After Ctrl-C, a thread that has not stopped by then is compiling and is left behind.
_PATIENCE_POLLS = 10
_FINISHED = object()


def new_stop_flag() -> StopFlag:
    return np.zeros(1, np.int64)


class Pool(Generic[Output]):
    """Lends each thread a `make(*arguments)` of its own. A pickled copy makes them anew."""

    def __init__(self, make: Callable[..., Output], *arguments: Any) -> None:
        self._make, self._arguments, self._idle = make, arguments, queue.SimpleQueue[Output]()

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[Output]:
        try:
            value = self._idle.get_nowait()
        except queue.Empty:
            value = self._make(*self._arguments)
        yield value
        self._idle.put(value)  # Not after an exception, which may have left it in mid-run.

    def __reduce__(self) -> tuple[Any, ...]:
        return Pool, (self._make, *self._arguments)


def map_in_threads(
    function: Callable[[Item, StopFlag], Output],
    items: Iterable[Item],
    budget: Budget,
    *,
    enough: Callable[[], bool] = lambda: False,
    flag: StopFlag | None = None,
) -> Generator[tuple[Item, Output], None, None]:
    """Yield `(item, function(item, stop))` as each finishes.

    Once time is up or `enough()` says so, `stop[0]` is set and no further item starts.
    What the running calls then return is still yielded; one that raises `OutOfTimeError`
    yields nothing. Pass `flag` if producing the items
    must be able to stop too.
    """
    stop = new_stop_flag() if flag is None else flag
    pending = iter(items)
    lock = threading.Lock()
    outputs: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def work() -> None:
        try:
            while not stop[0]:
                with lock:
                    item: Any = next(pending, _FINISHED)
                if item is _FINISHED:
                    break
                outputs.put((item, function(item, stop)))
        except OutOfTimeError:
            stop[0] = 1
        except BaseException as error:
            outputs.put(error)
        outputs.put(_FINISHED)

    if budget.expired():
        return
    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True)
        for _ in range(budget.jobs)
    ]
    running, idle_polls = len(threads), 0
    try:
        for thread in threads:
            thread.start()
        while running and idle_polls < _PATIENCE_POLLS:
            if budget.expired() or enough():
                stop[0] = 1
            try:
                output = outputs.get(timeout=POLL_SECONDS)
            except queue.Empty:
                idle_polls += interrupted.is_set() and bool(stop[0])
                continue
            if output is _FINISHED:
                running -= 1
            elif isinstance(output, BaseException):
                raise output
            else:
                yield output
    finally:
        stop[0] = 1
        for thread in threads:
            if thread.is_alive():
                thread.join(POLL_SECONDS * _PATIENCE_POLLS / len(threads))


def in_order(results: Iterable[tuple[int, Output]]) -> Iterator[Output]:
    """By their numbers from 0, up to the first gap. So no thread's timing changes the order."""
    waiting, following = {}, 0
    for number, output in results:
        waiting[number] = output
        while following in waiting:
            yield waiting.pop(following)
            following += 1


def map_all(
    function: Callable[[Item, StopFlag], Output], items: Sequence[Item], budget: Budget
) -> list[Output]:
    """The result for each item, or `OutOfTimeError` if any call was told to stop."""

    def run(number: int, stop: StopFlag) -> Output:
        output = function(items[number], stop)
        if stop[0]:
            raise OutOfTimeError
        return output

    outputs = list(in_order(map_in_threads(run, range(len(items)), budget)))
    if len(outputs) < len(items):
        raise OutOfTimeError
    return outputs


def run_stoppable(function: Callable[[StopFlag], Output], budget: Budget) -> Output:
    """The result of `function(stop)`, or `OutOfTimeError` if it was told to stop."""
    return map_all(lambda _, stop: function(stop), [None], replace(budget, jobs=1))[0]
