"""How the hot loops of this package are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with Numba, keeping the function's signature for the type checker.

    Division follows IEEE rules and never raises: clipping relies on dividing by zero.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A part of a kernel that is too brief to bear the cost of a call."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
