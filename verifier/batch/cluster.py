"""Work on a Dask cluster. Dask runs again whatever a lost worker held."""

import contextlib
import hashlib
import pickle
import queue
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from verifier.batch.job import Files, Job, MeasureJob, run_job, run_measure
from verifier.batch.measures import Record
from verifier.errors import InputError
from verifier.rates.sampling import Block, Task, Trial
from verifier.runtime.budget import POLL_SECONDS, Budget
from verifier.runtime.parallel import StopFlag, new_stop_flag
from verifier.runtime.worker import WorkerDiedError
from verifier.sweeps.plan import Plan
from verifier.sweeps.tally import ChunkResult
from verifier.version import __version__

_CONNECT_SECONDS = 10
_TASK_SECONDS = 0.5
_FEWEST_TASKS = 64
_BLOCKS_PER_TASK = 12
_LARGE_BYTES, _BUFFERS_KEPT = 1 << 20, 24


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        # Twice the threads, so that a worker's next job is already waiting for it.
        self.slots = max(8, 2 * sum(client.nthreads().values()))
        self._buffers: dict[bytes, Any] = {}

    def run(self, job: Job, budget: Budget) -> Files:
        files: Files = self._call(run_job, job, budget)
        return files

    def measure(self, job: MeasureJob, budget: Budget) -> Record:
        record: Record = self._call(run_measure, job, budget)
        return record

    def _call(self, function: Callable[[Any], Any], job: object, budget: Budget) -> Any:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        task = self._submit(finished, partial(function, job))
        try:
            return _next_result(finished, budget)
        finally:
            task.release()

    def run_chunks(
        self, plan: Plan, chunks: list[int], budget: Budget
    ) -> Iterator[tuple[int, ChunkResult]]:
        """Each chunk is in exactly one task, and each task's result is taken once."""
        shared_plan = self._shared(plan, budget)
        size = min(
            _TASK_SECONDS * plan.chunks / max(plan.seconds, 1e-9), plan.chunks / _FEWEST_TASKS
        )
        size = max(1, int(size))
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        tasks = [
            self._submit(finished, partial(_run_chunks, chunks[first : first + size]), shared_plan)
            for first in range(0, len(chunks), size)
        ]
        with contextlib.suppress(TimeoutError):
            for _ in tasks:
                try:
                    yield from _next_result(finished, budget)
                except WorkerDiedError as error:
                    budget.report(f"{error}; the sweep is incomplete")
                    return

    def run_blocks(
        self, trial: Trial, tasks: Iterable[Task], budget: Budget
    ) -> Iterator[tuple[Task, Block]]:
        """There may be no end to the tasks, so only a few groups are under way at a time."""
        shared, waiting = self._shared(trial, budget), iter(tasks)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        futures: list[Any] = []
        unanswered = 0
        with contextlib.suppress(TimeoutError):
            while True:
                while unanswered < self.slots and (group := [*islice(waiting, _BLOCKS_PER_TASK)]):
                    futures = [future for future in futures if not future.done()]
                    futures.append(self._submit(finished, partial(_run_blocks, group), shared))
                    unanswered += 1
                if not unanswered:
                    return
                try:
                    yield from _next_result(finished, budget)
                except WorkerDiedError as error:
                    budget.report(f"{error}; this point ends early")
                    return
                unanswered -= 1

    def map_all(
        self, function: Callable[[Any, StopFlag], Any], items: Sequence[Any], budget: Budget
    ) -> list[Any]:
        """Like that of threads. The function may be a closure, whose large arrays are sent once."""
        import cloudpickle

        large: list[Any] = []

        def is_small(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes >= _LARGE_BYTES:
                large.append(self._buffer(buffer.raw(), budget))
            return buffer.raw().nbytes < _LARGE_BYTES

        closure = self._shared(cloudpickle.dumps(function, 5, buffer_callback=is_small), budget)
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        count, numbered = min(self.slots, len(items)), list(enumerate(items))
        tasks = [
            self._submit(finished, partial(_run_items, numbered[first::count]), closure, *large)
            for first in range(count)
        ]
        results = dict(one for _ in tasks for one in _next_result(finished, budget))
        return [results[number] for number in range(len(items))]

    def _buffer(self, data: memoryview, budget: Budget) -> Any:
        """Those that were used last stay on the cluster."""
        key = hashlib.sha256(data).digest()
        future = self._buffers.pop(key, None) or self._shared(bytes(data), budget)
        self._buffers = dict([*self._buffers.items(), (key, future)][-_BUFFERS_KEPT:])
        return future

    def _shared(self, value: object, budget: Budget) -> Any:
        """As a task rather than as scattered data, which would be lost with its worker."""
        if not self._client.nthreads():
            budget.report("the cluster has no workers yet; start some with: dask worker ADDRESS")
        return self._send(partial(_itself, value))

    def _submit(
        self, finished: "queue.SimpleQueue[Any]", function: Callable[..., Any], *shared: Any
    ) -> Any:
        future = self._send(function, *shared)
        future.add_done_callback(finished.put)
        return future

    def _send(self, function: Callable[..., Any], *shared: Any) -> Any:
        with warnings.catch_warnings():
            # Dask advises scattering what is large, but that would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            work = pickle.dumps(function)
            return self._client.submit(_same_version, __version__, work, *shared, pure=False)


@contextlib.contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the package with its extra 'cluster'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with: dask scheduler"
        ) from None
    with contextlib.closing(client):
        yield Cluster(client)


def _next_result(finished: "queue.SimpleQueue[Any]", budget: Budget) -> Any:
    from distributed import CancelledError, KilledWorker

    while True:
        budget.raise_if_expired()
        try:
            return finished.get(timeout=POLL_SECONDS).result()
        except queue.Empty:
            continue
        except (KilledWorker, CancelledError) as error:
            raise WorkerDiedError(f"the cluster lost this work ({type(error).__name__})") from None


def _same_version(version: str, function: bytes, *shared: Any) -> Any:
    """The work travels as bytes, since another version may fail to unpickle it, or misread it.

    Every release has this function, with the version first.
    """
    if version != __version__:
        raise InputError(
            f"a worker runs version {__version__}, not {version}; install the same on all"
        )
    return pickle.loads(function)(*shared)


def _itself(value: object) -> object:
    return value


def _run_chunks(chunks: list[int], plan: Plan) -> list[tuple[int, ChunkResult]]:
    runner = plan.runner()
    return [(chunk, runner.run(chunk, new_stop_flag())) for chunk in chunks]


def _run_blocks(tasks: list[Task], trial: Trial) -> list[tuple[Task, Block]]:
    return [(task, trial.run(*task, new_stop_flag())) for task in tasks]


def _run_items(
    items: list[tuple[int, Any]], closure: bytes, *large: bytes
) -> list[tuple[int, Any]]:
    # An array over bytes would be read-only, and each kernel would be compiled again for that.
    function = pickle.loads(closure, buffers=map(bytearray, large))
    return [(number, function(item, new_stop_flag())) for number, item in items]
