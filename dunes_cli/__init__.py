"""Learn a network from one trajectory of Gaussian Glauber dynamics.

The names in `__all__` are the public API. Every other module is internal and may change.
"""

from importlib import import_module

from dunes_cli.version import __version__

TYPE_CHECKING = False  # `typing` is slow to load, and until then Ctrl-C prints a traceback
if TYPE_CHECKING:
    from dunes_cli.api.comparison import Comparison, compare
    from dunes_cli.api.evaluation import evaluate
    from dunes_cli.api.reading import read_trajectory
    from dunes_cli.api.recovery import recover
    from dunes_cli.api.result import Recovery
    from dunes_cli.api.simulation import simulate
    from dunes_cli.core.data.trajectory import Trajectory
    from dunes_cli.core.errors import DunesError, InputError, TooLittleDataError
    from dunes_cli.core.model.precision import Precision
    from dunes_cli.core.results.scoring import Evaluation
    from dunes_cli.io.matrices.reading import read_precision

__all__ = [
    "Comparison",
    "DunesError",
    "Evaluation",
    "InputError",
    "Precision",
    "Recovery",
    "TooLittleDataError",
    "Trajectory",
    "__version__",
    "compare",
    "evaluate",
    "read_precision",
    "read_trajectory",
    "recover",
    "simulate",
]

# Loaded on first use, so that `dunes --help` does not wait for NumPy, Numba and PyArrow.
_HOMES = {
    **dict.fromkeys(("DunesError", "InputError", "TooLittleDataError"), "core.errors"),
    **dict.fromkeys(("Comparison", "compare"), "api.comparison"),
    "Evaluation": "core.results.scoring",
    "Precision": "core.model.precision",
    "Recovery": "api.result",
    "Trajectory": "core.data.trajectory",
    "evaluate": "api.evaluation",
    "read_precision": "io.matrices.reading",
    "read_trajectory": "api.reading",
    "recover": "api.recovery",
    "simulate": "api.simulation",
}

if not TYPE_CHECKING:  # a type checker would accept any name on seeing `__getattr__`

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
