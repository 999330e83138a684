"""Workers on this machine."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from verifier.batch.job import (
    Files,
    Job,
    MeasureJob,
    load_decoder,
    load_kernels,
    run_job,
    run_measure,
)
from verifier.batch.measures import Record
from verifier.runtime.budget import Budget
from verifier.runtime.worker import Worker

Output = TypeVar("Output")

# A worker that overruns a code's time limit by this much has hung, and is killed.
HUNG_SECONDS = 20.0
# A measure may first have to compile its kernels, which its own limit does not count.
_COMPILING_SECONDS = 600.0


class LocalPool:
    """Each worker has a thread of its own, since it ends with the thread that started it."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._threads, self._local = ThreadPoolExecutor(slots), threading.local()
        self._workers: list[Worker] = []
        self._lock = threading.Lock()

    def _on_worker(self, work: Callable[[Worker], Output]) -> Output:
        def in_thread() -> Output:
            if not hasattr(self._local, "worker"):
                self._local.worker = Worker(Job.__module__)
                self._workers.append(self._local.worker)
            return work(self._local.worker)

        return self._threads.submit(in_thread).result()

    def run(self, job: Job, budget: Budget) -> Files:
        def certify(worker: Worker) -> Files:
            is_new = not worker.is_running
            worker.start()
            with self._lock:
                # Here first, so that an empty cache is filled once and not by every worker.
                load_kernels(job.settings.engine)
                load_decoder(job)
            if is_new and job.timeout is not None:
                worker.call(budget, load_kernels, job.settings.engine)
            limit = math.inf if job.timeout is None else job.timeout + HUNG_SECONDS
            return worker.call(budget.at_most(limit), run_job, job)

        return self._on_worker(certify)

    def measure(self, job: MeasureJob, budget: Budget) -> Record:
        seconds, cores, is_time_limit = job.allowance
        limit = seconds / cores + _COMPILING_SECONDS if is_time_limit else math.inf
        return self._on_worker(lambda worker: worker.call(budget.at_most(limit), run_measure, job))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
