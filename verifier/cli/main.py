"""The entry point: every way of ending becomes a message and an exit status."""

import contextlib
import errno
import gc
import os
import sys
import traceback
from typing import NoReturn

from verifier.cli import exits
from verifier.errors import ContradictionError, InputError, OutOfTimeError
from verifier.runtime.budget import OWN_ENVIRONMENT, interrupted
from verifier.text import printable

# Importing makes many objects and little garbage.
_OBJECTS_PER_COLLECTION = 50_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main() -> NoReturn:
    os.environ.update(OWN_ENVIRONMENT)
    # Newer typers use pydantic, which would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        # Ends at once, since an orderly exit would try the same flush again.
        os._exit(status if status == exits.BAD_INPUT else _explain(error))
    if interrupted.is_set():
        os._exit(status)  # A thread may still be compiling, and would crash an orderly exit.
    gc.freeze()  # Or the exit would search all that numba has loaded for garbage.
    sys.exit(status)


def run(arguments: list[str]) -> int:
    try:
        from verifier.cli.app import app_for

        app_for(arguments)(arguments, prog_name="ldpc-verify")
    except exits.Finished as finished:
        outcome = finished.outcome
        return outcome if isinstance(outcome, int) else _explain(outcome)
    except SystemExit as exit:
        # From typer: 0 after --help, 2 for bad usage, and anything else after Ctrl-C.
        return {0: exits.PASSED, 2: exits.BAD_INPUT}.get(int(exit.code or 0), exits.UNDECIDED)
    except BaseException as error:
        return _explain(error)
    return exits.CRASHED


def _explain(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError | SystemExit):  # rich exits on a broken pipe.
        return exits.BROKEN_PIPE
    if isinstance(error, InputError):
        status, message = exits.BAD_INPUT, f"error: {error}"
    elif isinstance(error, ContradictionError):
        status = exits.CONTRADICTION
        message = f"contradiction: {error}. This is a bug: please report it with the matrix."
    elif isinstance(error, KeyboardInterrupt | OutOfTimeError):
        status, message = exits.UNDECIDED, "undecided: stopped before there was anything to report"
    elif isinstance(error, OSError) and error.errno in _NO_ROOM:
        where = error.filename or "the output"
        status, message = exits.BAD_INPUT, f"error: cannot write {where} ({error.strerror})"
    elif isinstance(error, MemoryError):
        status, message = exits.CRASHED, "out of memory; try fewer --jobs"
    else:
        status, message = exits.CRASHED, "internal error: please report the lines above"
        with contextlib.suppress(OSError):
            traceback.print_exception(error)
    with contextlib.suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)
    return status
