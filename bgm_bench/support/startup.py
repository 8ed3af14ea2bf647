"""Tunes the processes of the command and its workers, but never a program that imports the package."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Imports make many objects and no garbage. Searching them, also at the exit, slows a short process."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
