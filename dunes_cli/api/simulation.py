"""Draw a trajectory from a precision matrix."""

import secrets
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.trajectory import Trajectory, annotated, in_memory
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.glauber import glauber, stationary_state
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import Precision, fingerprint
from dunes_cli.core.planning.horizons import default_steps, edges_of
from dunes_cli.io.matrices import read_precision, read_vector
from dunes_cli.io.matrices.vectors import order_of
from dunes_cli.io.source import blamed
from dunes_cli.version import __version__

Start: TypeAlias = str | PathLike[str] | ArrayLike
NAMED_STARTS = ("zero", "stationary")


def simulate(
    precision: Any, steps: float | None = None, *, seed: int | None = None, init: Start = "zero"
) -> Trajectory:
    """Run random-scan Gaussian Glauber dynamics, and return the trajectory in memory.

    `precision` is whatever `read_precision` takes. Without `steps`, the run is long enough for the
    default `recover`, up to 50 million updates. Without `seed` one is drawn, and the result's
    `provenance` records it. `init` is "zero", "stationary", a value a node, or a file of them.
    """
    return in_memory(simulation(read_precision(precision), steps, seed, init))


def simulation(
    precision: Precision, steps: float | None, seed: int | None, init: Start
) -> Trajectory:
    """What `simulate` returns, but drawn piece by piece as it is read."""
    warnings = matrix_hints(precision)
    if steps is None:
        steps, too_short = default_steps(edges_of(precision))
        warnings += too_short
    steps = whole_number("steps", steps, least=1)
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, least=0)
    start, initial = _initial_state(precision, init, seed)
    provenance = {
        "dunes_version": __version__,
        "numpy_version": np.__version__,
        "parameters": {"steps": steps, "init": start},
        "seed": seed,
        "precision_sha256": fingerprint(precision),
    }
    return annotated(glauber(precision, steps, seed, initial), provenance, warnings)


def initial_potential(precision: Precision, init: Start) -> float:
    """E₀ = xᵀΘx. For a stationary start this is its mean, p."""
    if isinstance(init, str) and init == "stationary":
        return float(len(precision.nodes))
    state = _initial_state(precision, init, seed=0)[1]
    with np.errstate(over="ignore", invalid="ignore"):
        return max(float(state @ (precision.matrix @ state)), 0.0)


def _initial_state(precision: Precision, init: Start, seed: int) -> tuple[str, Floats]:
    """The kind of start, for the provenance, and the state itself."""
    if isinstance(init, str) and init in NAMED_STARTS:
        zero = np.zeros(len(precision.nodes))
        return init, stationary_state(precision, seed) if init == "stationary" else zero
    if isinstance(init, str | PathLike):
        return "given", _read_state(init, precision)
    state = np.asarray(init)
    if state.shape != (len(precision.nodes),) or state.dtype.kind not in "iuf":
        raise InputError(f"`init` must hold {len(precision.nodes):,} numbers, one for each node.")
    index = getattr(init, "index", None)
    if isinstance(index, Iterable):  # a pandas Series, whose index names the nodes
        with blamed("`init`"):
            state = state[order_of(list(map(str, index)), precision.nodes)]
    return "given", state


def _read_state(path: str | PathLike[str], precision: Precision) -> Floats:
    if path != "-" and not Path(path).exists():
        raise InputError(f"--init {path}: there is no such file. Give zero, stationary or a file.")
    return read_vector(path, precision.nodes)
