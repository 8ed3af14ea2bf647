"""What the command and its workers do first, and a program that imports the package is spared."""

import atexit
import gc


def collect_garbage_seldom() -> None:
    """Imports make many objects and no garbage. Searching them, also at the exit, slows a short process."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
