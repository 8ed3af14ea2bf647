"""The one way in which this package compiles a function."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile for this processor on first call. No fastmath: ties decide matches."""
    # Without the GIL, a worker can notice inside a long kernel that its parent is gone.
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache folder is writable.
        return numba.njit(**options)(function)


def inlined(function: Function) -> Function:
    """A small helper of kernels. Pasted into its callers, it spares them the arrays' reference counting."""
    return numba.njit(inline="always", error_model="numpy")(function)
