"""The decorators that turn a function into a cached machine-code kernel.

Numba's cache does not notice a change in another file, so a kernel calls only kernels, and reads
only constants, of its own file.
"""

import logging
from collections.abc import Callable
from functools import cache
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
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(Function, njit(**options)(function))


@cache
def _announce_compiling() -> None:
    logging.getLogger("dunes_cli").info("Compiling for this machine. Later runs start faster.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce_compiling()

    def on_end(self, _: object) -> None:
        """Numba requires both ends."""


event.register("numba:compile", _CompileListener())
