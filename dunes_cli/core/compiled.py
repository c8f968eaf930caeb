"""The decorators that turn a function into a cached machine-code kernel.

A kernel allocates nothing: its caller hands it every array, scratch space included. Numba then
counts no references, which makes a slice free and the first compilation shorter.
"""

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache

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
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    # A callee that is not inlined may order its sums one way when fresh and another when cached.
    compiled = njit(fastmath=fastmath, forceinline=bool(fastmath), **options)(function)
    with suppress(RuntimeError):  # no folder is writable, so each process compiles for itself
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, made to notice a change in any kernel and to survive a damaged file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint_of_kernels()

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own method first loads its whole compiler, and SciPy, which takes 0.2 s.
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk costs only the next run's compilation
            super().save_overload(signature, compiled)


@cache
def _fingerprint_of_kernels() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"kernel\n" in text)).hexdigest()


@cache
def _announce_compiling() -> None:
    logging.getLogger("dunes_cli").info("Compiling for this machine. Later runs start faster.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_compiling()

    def on_end(self, _: object) -> None:
        """Numba requires both ends."""


event.register("numba:compile", _CompileListener())
