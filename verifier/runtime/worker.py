"""A child process that runs functions, and that can be killed whatever it is doing.

Solvers cannot all be interrupted, and a crash in native code must not take the caller
with it. `multiprocessing` is avoided because it forks a threaded process or runs the
caller's main module again. Only our own two processes read the pickles on the pipes.
"""

import contextlib
import ctypes
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from verifier.runtime.budget import OWN_ENVIRONMENT, POLL_SECONDS, Budget

Output = TypeVar("Output")
_PR_SET_PDEATHSIG = 1
# The child says this once its answers have the pipe to themselves.
_GREETING = b"\0ldpc-verifier worker ready\0\n"
_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[2:]; import {}; "
    "from verifier.runtime.worker import serve; serve()"
)


class WorkerDiedError(RuntimeError):
    """The child ended without an answer."""

    status: int | None = None


class Worker:
    """Runs one call at a time. The child starts on first use, and again after it is lost."""

    def __init__(self, module: str = __name__) -> None:
        """The child imports `module` as it starts, without waiting for a call."""
        self._bootstrap = _BOOTSTRAP.format(module)
        self._process: subprocess.Popen[bytes] | None = None
        self._has_greeted = False

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def start(self) -> "subprocess.Popen[bytes]":
        """On Linux the child dies with the thread that starts it, so use one that lasts."""
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", self._bootstrap, str(os.getpid()), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | OWN_ENVIRONMENT,
                # Ctrl-C goes to the parent alone, which then decides.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        return self._process

    def call(self, budget: Budget, function: Callable[..., Output], *arguments: Any) -> Output:
        """`function(*arguments)` in the child, which is killed when the budget runs out."""
        budget.raise_if_expired()
        process = self.start()
        answers: queue.SimpleQueue[tuple[bool, Any] | None] = queue.SimpleQueue()
        request = pickle.dumps((function, arguments))
        exchange = process, self._has_greeted, request, answers
        threading.Thread(target=_exchange, args=exchange, daemon=True).start()
        self._has_greeted = True
        try:
            answer = _wait(answers, budget)
        except BaseException:
            self.close()
            raise
        if answer is None:
            self.close()
            error = WorkerDiedError(f"the worker process ended with status {process.returncode}")
            error.status = process.returncode
            raise error
        succeeded, value = answer
        if not succeeded:
            raise value
        return cast(Output, value)

    def close(self) -> None:
        process, self._process, self._has_greeted = self._process, None, False
        if process is not None:
            process.kill()
            process.wait()
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError):
                    assert pipe is not None
                    pipe.close()


def _wait(answers: "queue.SimpleQueue[Output]", budget: Budget) -> Output:
    while True:
        with contextlib.suppress(queue.Empty):
            return answers.get(timeout=POLL_SECONDS)
        budget.raise_if_expired()


def _exchange(
    process: "subprocess.Popen[bytes]",
    has_greeted: bool,
    request: bytes,
    answers: "queue.SimpleQueue[Any]",
) -> None:
    assert process.stdin is not None and process.stdout is not None
    try:
        # Python can print while it starts, as from a sitecustomize.
        while not has_greeted:
            line = process.stdout.readline()
            has_greeted = not line or line.endswith(_GREETING)
        process.stdin.write(request)
        process.stdin.flush()
        answers.put(pickle.load(process.stdout))
    except Exception:
        answers.put(None)


def die_with_parent() -> None:
    """On Linux. It holds even if the parent is killed while a solver has our GIL."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def serve() -> None:
    """The child's loop."""
    if sys.platform == "linux":
        die_with_parent()
        if os.getppid() != int(sys.argv[1]):
            return
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not reach the answer pipe.
    answers.write(_GREETING)
    answers.flush()
    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            answer = (True, function(*arguments))
        except Exception as error:
            answer = (False, error)
        answers.write(pickle.dumps(answer))
        answers.flush()
