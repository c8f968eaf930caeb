"""`dunes simulate`."""

from pathlib import Path
from typing import Annotated

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.options import DATA_OUTPUT, count_flag, flag, output_flag, switch
from dunes_cli.commands.output import write_data
from dunes_cli.core.errors import InputError

_DEFAULT_OUTPUT = "traj.parquet"
_LARGEST_UNASKED_BYTES = 2e9


def simulate(
    precision: options.PrecisionFile,
    steps: Annotated[
        int | None, count_flag("N", "Updates per run. Default: enough for recover, up to 5e7.")
    ] = None,
    runs: Annotated[int, count_flag("R", "Independent runs to draw.")] = 1,
    seed: options.Seed = None,
    init: Annotated[
        str, flag("START", "zero, stationary, or a file with a value for each node.")
    ] = "zero",
    model: options.Model = "gaussian",
    changes_only: Annotated[
        bool, switch("--changes-only", "Leave out the updates that change nothing.")
    ] = False,
    thin: options.Thin = None,
    layout: options.Layout = "events",
    output: Annotated[str | None, output_flag(f"{DATA_OUTPUT} Default: {_DEFAULT_OUTPUT}.")] = None,
    quiet: options.Quiet = False,
) -> None:
    """Draw a trajectory of Glauber dynamics from a precision matrix.

    At each step one node, chosen at random, is redrawn given all the others.

    \b
    Examples:
      dunes simulate --precision theta.npy
      dunes simulate --precision theta.npy --steps 2e5 --seed 1 -o run.parquet
      dunes simulate --precision theta.npy --init stationary --layout dense
      dunes simulate --precision theta.npy --runs 500 --steps 40
      dunes simulate --precision theta.npy --model ising --changes-only
      dunes simulate --precision theta.npy --thin 100 -o samples.csv
      dunes simulate --precision theta.npy -o - | dunes recover -
    """
    with running(quiet) as messages:
        from dunes_cli.api.simulation import (
            NAMED_STARTS,
            read_model,
            refuse_thinned_changes,
            simulation,
        )
        from dunes_cli.io.atomic import check_outputs
        from dunes_cli.io.data.writing import check_trajectory_output

        refuse_thinned_changes(thin, changes_only)
        path = _default_output() if output is None else output
        check_trajectory_output(path, layout)
        check_outputs([path], [precision, None if init in NAMED_STARTS else init])
        matrix = read_model(precision, model)
        trajectory = simulation(matrix, steps, seed, init, runs, model, changes_only)
        if steps is None and layout == "dense":
            _refuse_huge_default(len(trajectory.nodes), trajectory.steps)
        messages.warn(trajectory.warnings)
        if steps is None:
            length = trajectory.provenance["parameters"]["steps"]
            chosen = f"{length:,} updates{' per run' if runs > 1 else ''}"
            messages.say(f"Chose {chosen} for this matrix. --steps sets another.")
        seed_used = f" (seed {trajectory.provenance['seed']})"
        write_data(trajectory, path, layout, thin, messages, seed_used)


def _default_output() -> str:
    """The default name, unless it would replace a file that somebody else made."""
    from dunes_cli.io.data import is_untouched_simulation

    existing = Path(_DEFAULT_OUTPUT)
    has_content = existing.is_file() and existing.stat().st_size
    if has_content and not is_untouched_simulation(_DEFAULT_OUTPUT):
        raise InputError(
            f"{_DEFAULT_OUTPUT} exists, and `dunes simulate` did not write it. "
            f"Choose another name with -o, or give -o {_DEFAULT_OUTPUT} to replace it."
        )
    return _DEFAULT_OUTPUT


def _refuse_huge_default(node_count: int, steps: int) -> None:
    size = 8 * node_count * steps
    if size > _LARGEST_UNASKED_BYTES:
        raise InputError(
            f"In the dense layout, the default {steps:,} updates could take {size / 1e9:,.0f} GB. "
            "Use --layout events, or give --steps."
        )
