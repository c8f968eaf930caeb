"""The decorators that turn a function into a cached machine-code kernel.

A kernel allocates nothing: its caller hands it every array, scratch space included. Numba then
counts no references, which makes a slice free and the first compilation shorter.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# A cast for use in kernels. Without it, Numba compiles a callee anew for each literal argument.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL and keeps IEEE arithmetic."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered and products fused, so that loops vectorise."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Function, fastmath: bool | set[str]) -> Function:
    # A callee that is not inlined may order its sums one way when fresh and another when cached.
    compiled = njit(fastmath=fastmath, forceinline=bool(fastmath), **_options())(function)
    # If no folder is writable, or Numba's private parts have changed, each process compiles anew.
    with suppress(RuntimeError, ImportError, AttributeError, TypeError):
        compiled._cache = _cache_class()(function)
    return cast(Function, compiled)


@cache
def _options() -> dict[str, Any]:
    """`_nrt` is private and only saves time, so it is given only to a Numba that knows it."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    with suppress(ImportError, AttributeError):
        if hasattr(import_module("numba.core.cpu").CPUTargetOptions, "_nrt"):
            return options | {"_nrt": False}
    return options


@cache
def _cache_class() -> type:
    return type("Cache", (_Sturdy, import_module("numba.core.caching").FunctionCache), {})


class _Sturdy:
    """Makes Numba's cache notice a change in any kernel, and survive a damaged file."""

    def __init__(self: Any, function: Callable[..., Any]) -> None:
        super().__init__(function)  # type: ignore[call-arg]
        if not hasattr(self._cache_file, "_source_stamp") or not hasattr(self, "_load_overload"):
            raise AttributeError("this cache could serve stale code")
        self._cache_file._source_stamp = _stamp()

    def load_overload(self: Any, signature: Any, context: Any) -> Any:
        # Numba's own method first loads its whole compiler, and SciPy, which takes 0.2 s.
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk costs only the next run's compilation
            super().save_overload(signature, compiled)  # type: ignore[misc]


@cache
def _stamp() -> str:
    """A hash of this file and of each that has a kernel, however its lines end."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    chosen = (text for text in sources if re.search(rb"@\w*kernel\b|def kernel\(", text))
    return hashlib.sha256(b"".join(chosen)).hexdigest()


@cache
def _announce_compiling() -> None:
    logging.getLogger("dunes_cli").info("Compiling for this machine. Later runs start faster.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_compiling()

    def on_end(self, _: object) -> None:
        """Numba requires both ends."""


event.register("numba:compile", _CompileListener())
