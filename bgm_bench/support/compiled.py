"""The one way in which this package compiles a function."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from bgm_bench.support.locks import held

Function = TypeVar("Function", bound=Callable[..., Any])
# No fastmath: ties decide matches. No GIL: even in a long kernel, a worker must notice its parent die.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
# Widens an integer in a kernel. numba would otherwise compile a callee again for each width or constant.
int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """Compile for this processor on first call, and keep the code on disk."""
    # numba renews its cache when a kernel's own file changes. A digest in the name covers the files it calls.
    sources = b"".join(path.read_bytes() for path in sorted(_files_called_from(function)))
    function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:8]}"
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache folder is writable.
        return numba.njit(**_OPTIONS)(function)
    if hasattr(dispatcher, "compile"):  # Not so under NUMBA_DISABLE_JIT.
        _compile_under_lock(dispatcher, f"{function.__module__}.{function.__name__}.lock")
        _load_without_compiler(dispatcher._cache)
    return dispatcher


def _load_without_compiler(cache: Any) -> None:
    """numba sets up its whole compiler before it loads from the cache, which takes half a second."""

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    if hasattr(cache, "_load_overload") and hasattr(cache, "_guard_against_spurious_io_errors"):
        cache.load_overload = load


def _compile_under_lock(dispatcher: Any, lock_name: str) -> None:
    """The cache's index is not safe against two writers. So one process compiles, and the others load."""
    unlocked = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        # numba's own lock first, as a kernel that calls this one has it already.
        with global_compiler_lock, held(Path(dispatcher.stats.cache_path) / lock_name, None):
            return unlocked(signature)

    dispatcher.compile = compile_once


def inlined(function: Function) -> Function:
    """A helper of kernels that makes no array. It is pasted into them, without any reference counting."""
    return numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function)


def _files_called_from(function: Callable[..., Any]) -> set[Path]:
    compiled = (
        value for value in function.__globals__.values() if type(value).__module__.startswith("numba")
    )
    callees = (inspect.unwrap(value) for value in compiled if hasattr(value, "__wrapped__"))
    by_file = {
        Path(inspect.getfile(callee)): callee
        for callee in callees
        if callee.__module__ != function.__module__
    }
    return set(by_file).union(*map(_files_called_from, by_file.values()))
