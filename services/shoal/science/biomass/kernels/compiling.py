"""How the kernels are compiled and cached."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(file.read_bytes() for file in _SOURCES)).hexdigest()[:12]
# Sums may be reordered so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "nogil": True,
}
# Helpers allocate nothing and Python never calls them. Saying so shortens the compilation.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(forceinline=True, **_INNER, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep it under `SHOAL_CACHE` or the user's cache."""
    # Numba notices edits to a function's own file only. With the digest in its name, an edit to
    # a helper in another file cannot leave stale machine code in use.
    function.__qualname__ += f"_{_DIGEST}"
    folder = Path(os.environ.get("SHOAL_CACHE") or platformdirs.user_cache_dir("shoal"))
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder / "numba")
    try:
        return cast(Function, _loading_lightly(numba.njit(cache=True, **_OPTIONS)(function)))
    except RuntimeError:  # Nowhere is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def _loading_lightly(compiled: Any) -> Any:
    """Load cached code without first setting up the whole compiler, which takes 0.4 s.

    This reaches inside Numba, so on any failure Numba's own way is taken.
    """
    with contextlib.suppress(AttributeError):
        cache, usual = compiled._cache, compiled._cache.load_overload

        def load(signature: Any, context: Any) -> Any:
            with contextlib.suppress(Exception):
                rtsys.initialize(context)
                return cache._load_overload(signature, context)
            return usual(signature, context)

        cache.load_overload = load
    return compiled
