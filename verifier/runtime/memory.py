"""Keeping the memory of one batch of frames for the next."""

import numpy as np


def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones.

    Otherwise it hands each batch's arrays back to the system, and fetching them again doubles the
    time of a frame. The block is never touched, so it costs nothing elsewhere.
    """
    np.empty(30 << 20, np.uint8)
