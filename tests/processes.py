"""Running the command as a user does, and watching its processes."""

import contextlib
import subprocess
import sys
import time

import psutil


def start(*arguments, **options):
    command = [sys.executable, "-m", "verifier", *map(str, arguments)]
    return psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def busy_children(process, seconds):
    with contextlib.suppress(psutil.NoSuchProcess):
        return [child for child in process.children() if child.cpu_times().user > seconds]
    return []


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
