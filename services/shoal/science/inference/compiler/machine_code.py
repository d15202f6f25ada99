"""Compiling, with the LLVM that comes with Numba, and keeping what was compiled."""

import contextlib
import hashlib
import os
import re
import threading
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core.runtime.nrt import rtsys

from shoal.science.inference.compiler.llvm_text import Loop, function_text

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.Lock()
_loaded: dict[str, int] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("SHOAL_CACHE") or platformdirs.user_cache_dir("shoal"))


@cache
def address_of(loop: Loop, lanes: int) -> int:
    """Where a loop's machine code is. It is compiled once on a machine."""
    text = function_text(loop, lanes)
    with _lock:
        machine, engine, processor = _llvm()
        name = f"loop_{hashlib.sha256(f'{processor}{text}'.encode()).hexdigest()[:32]}"
        if name not in _loaded:
            path = cache_folder() / "loops" / name
            if not (code := _read(path)):
                module = llvm.parse_assembly(
                    text.replace("@NAME", f"@{name}"), llvm.create_context()
                )
                module.triple, module.data_layout = machine.triple, str(machine.target_data)
                _write(path, code := machine.emit_object(module))
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _loaded[name] = engine.get_function_address(name)
        return _loaded[name]


@cache
def _llvm() -> tuple[Any, Any, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu = llvm.get_process_triple(), llvm.get_host_cpu_name()
    features = ""
    with contextlib.suppress(RuntimeError):  # Not every system can say.
        features = llvm.get_host_cpu_features().flatten()
    ours, engines = (
        llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=1, jit=True)
        for _ in range(2)
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), engines)
    return ours, engine, f"{triple} {cpu} {features} {llvm.llvm_version_info}"


def _read(path: Path) -> bytes:
    """Nothing unless the file is whole, since damaged code would crash the process."""
    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        if stored[:32] == hashlib.sha256(stored[32:]).digest():
            return stored[32:]
    return b""


def _write(path: Path, code: bytes) -> None:
    with contextlib.suppress(OSError):  # With nowhere to write, each process compiles.
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        draft.write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)


# The rest is for the engine's own loops, which Numba compiles once for all models.

_SOURCES = (file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py")))
_DIGEST = hashlib.sha256(
    b"".join(text for text in _SOURCES if re.search(rb"\n@(helper|inlined|kernel)", text))
).hexdigest()[:12]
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
    return cast(Function, numba.njit(**_INNER, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper so small that calling it would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_INNER, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep it in the cache folder."""
    # Numba notices edits to a function's own file only. With the digest in its name, an edit to
    # a helper in another file cannot leave stale machine code in use.
    function.__qualname__ += f"_{_DIGEST}"
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder() / "numba")
    options: Any = _OPTIONS | {"no_cfunc_wrapper": True}
    try:
        return cast(Function, _loading_lightly(numba.njit(cache=True, **options)(function)))
    except RuntimeError:  # Nowhere is writable.
        return cast(Function, numba.njit(**options)(function))
    finally:
        config.CACHE_DIR = usual


def _loading_lightly(compiled: Any) -> Any:
    """Load cached code without first setting up the whole compiler, which takes 0.4 s.

    This reaches inside Numba, so on any failure Numba's own way is taken.
    """
    with contextlib.suppress(AttributeError):
        stored, usual = compiled._cache, compiled._cache.load_overload

        def load(signature: Any, context: Any) -> Any:
            with contextlib.suppress(Exception):
                rtsys.initialize(context)
                return stored._load_overload(signature, context)
            return usual(signature, context)

        stored.load_overload = load
    return compiled
