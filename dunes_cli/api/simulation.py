"""Draw a trajectory from a precision matrix."""

import secrets
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from dunes_cli.core.arguments import one_of, whole_number
from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.thinning import thinned
from dunes_cli.core.data.trajectory import Trajectory, annotated, in_memory
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.glauber import (
    MODELS,
    glauber,
    ising_flips,
    stationary_states,
    zero_states,
)
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import Precision, fingerprint
from dunes_cli.core.model.validation import checked_couplings
from dunes_cli.core.planning.horizons import (
    MOST_DEFAULT_STEPS,
    default_steps,
    edges_of,
    ising_edges,
)
from dunes_cli.io.limits import MAX_RUNS, MAX_VALUES
from dunes_cli.io.matrices.reading import read_matrix, read_precision
from dunes_cli.io.matrices.vectors import order_of, read_vector
from dunes_cli.io.source import blamed
from dunes_cli.version import __version__

Start: TypeAlias = str | PathLike[str] | ArrayLike
Model: TypeAlias = Literal["gaussian", "ising"]
NAMED_STARTS = ("zero", "stationary")


@overload
def simulate(
    precision: Any,
    steps: float | None = None,
    *,
    seed: int | None = None,
    init: Start = "zero",
    runs: int = 1,
    thin: None = None,
    model: Model = "gaussian",
    changes_only: bool = False,
) -> Trajectory: ...
@overload
def simulate(
    precision: Any,
    steps: float | None = None,
    *,
    seed: int | None = None,
    init: Start = "zero",
    runs: int = 1,
    thin: int,
    model: Model = "gaussian",
) -> Samples: ...
def simulate(
    precision: Any,
    steps: float | None = None,
    *,
    seed: int | None = None,
    init: Start = "zero",
    runs: int = 1,
    thin: int | None = None,
    model: Model = "gaussian",
    changes_only: bool = False,
) -> Trajectory | Samples:
    """Run random-scan Glauber dynamics, and return the trajectory in memory.

    `precision` is whatever `read_precision` takes. Without `steps`, a run is long enough for the
    default `recover`, up to 50 million updates. Without `seed` one is drawn, and the result's
    `provenance` records it. `init` is "zero", "stationary", a value per node, or a file of them.
    `runs` independent runs have `steps` updates each, and a stationary start is drawn for each.

    With `thin`, only every `thin`-th state is kept. The result is then a table for `recover`, with
    a row of `values` per state and a column for each of its `nodes`.

    `model="ising"` draws spins of -1 and 1 from exp(-½ sᵀΘs). The matrix need only be symmetric,
    as its diagonal has no effect, and a "zero" start is a fair coin for each node. `changes_only`
    leaves out the updates that change nothing, and the others keep their step as their time.
    """
    refuse_thinned_changes(thin, changes_only)
    matrix = read_model(precision, model)
    trajectory = simulation(matrix, steps, seed, init, runs, model, changes_only)
    return in_memory(trajectory) if thin is None else thinned(trajectory, thin)


def read_model(source: Any, model: str) -> Precision:
    is_gaussian = one_of("model", model, MODELS) == "gaussian"
    return read_precision(source) if is_gaussian else read_matrix(source, checked_couplings)


def refuse_thinned_changes(thin: int | None, changes_only: bool) -> None:
    if thin is not None and changes_only:
        raise InputError("`thin` keeps states, and `changes_only=True` updates. Give only one.")


def simulation(
    precision: Precision,
    steps: float | None,
    seed: int | None,
    init: Start,
    runs: int = 1,
    model: str = "gaussian",
    changes_only: bool = False,
) -> Trajectory:
    """What `simulate` returns, but drawn piece by piece as it is read."""
    is_ising, runs = model == "ising", whole_number("runs", runs, least=1)
    warnings = () if is_ising else matrix_hints(precision)
    if steps is None:
        edges = ising_edges(precision, changes_only) if is_ising else edges_of(precision)
        steps, too_short = default_steps(edges)
        warnings += too_short
        if steps * runs > MOST_DEFAULT_STEPS:
            raise InputError(
                f"{runs:,} runs of the default {steps:,} updates would pass "
                f"{MOST_DEFAULT_STEPS:,} in all. Give `steps`, the updates of each run."
            )
    steps = whole_number("steps", steps, least=1)
    if runs > MAX_RUNS or runs * len(precision.nodes) > MAX_VALUES or runs * steps >= 2**62:
        raise InputError(f"`runs` is {runs:,}, which is more than a file can hold. Draw fewer.")
    seed = secrets.randbits(32) if seed is None else whole_number("seed", seed, least=0)
    start, initials = _initial_states(precision, init, seed, runs, model)
    parameters = {"steps": steps, "init": start, **({"runs": runs} if runs > 1 else {})}
    if is_ising:  # every Gaussian update changes its node
        parameters |= {"model": model, "changes_only": bool(changes_only)}
    provenance = {
        "dunes_version": __version__,
        "numpy_version": np.__version__,
        "parameters": parameters,
        "seed": seed,
        "precision_sha256": fingerprint(precision),
    }
    if is_ising and changes_only:
        return annotated(ising_flips(precision, steps, seed, initials), provenance, warnings)
    return annotated(glauber(precision, steps, seed, initials, model), provenance, warnings)


def initial_potential(precision: Precision, init: Start) -> float:
    """E₀ = xᵀΘx. For a stationary start this is its mean, p."""
    if isinstance(init, str) and init == "stationary":
        return float(len(precision.nodes))
    state = _initial_states(precision, init, seed=0, runs=1)[1][0]
    with np.errstate(over="ignore", invalid="ignore"):
        return max(float(state @ (precision.matrix @ state)), 0.0)


def _initial_states(
    precision: Precision, init: Start, seed: int, runs: int, model: str = "gaussian"
) -> tuple[str, Floats]:
    """The kind of start, for the provenance, and each run's state."""
    kind = init if isinstance(init, str) and init in NAMED_STARTS else "given"
    if kind == "zero":
        return kind, zero_states(model, len(precision.nodes), seed, runs)
    if kind == "stationary" and model == "ising":
        raise InputError(
            "An Ising model's stationary law cannot be drawn from directly. Leave out `init`: "
            "recovery needs no equilibrium."
        )
    if kind == "stationary":
        return kind, stationary_states(precision, seed, runs)
    state = _given_state(precision, init)
    if model == "ising" and (np.abs(state) != 1).any():
        raise InputError("For an Ising model, `init` must give each node -1 or 1.")
    return kind, np.broadcast_to(np.array(state, np.float64), (runs, len(state)))


def _given_state(precision: Precision, init: Start) -> Floats:
    if isinstance(init, str | PathLike):
        return _read_state(init, precision)
    state = np.asarray(init)
    if state.shape != (len(precision.nodes),) or not (
        state.dtype.kind in "iuf" and np.isfinite(state).all()
    ):
        raise InputError(
            f"`init` must hold {len(precision.nodes):,} finite numbers, one for each node."
        )
    index = getattr(init, "index", None)
    if isinstance(index, Iterable):  # a pandas Series, whose index names the nodes
        with blamed("`init`"):
            state = state[order_of(list(map(str, index)), precision.nodes)]
    return state


def _read_state(path: str | PathLike[str], precision: Precision) -> Floats:
    if path != "-" and not Path(path).exists():
        raise InputError(
            f"`init` is {path}, and there is no such file. Give zero, stationary or a file."
        )
    return read_vector(path, precision.nodes)
