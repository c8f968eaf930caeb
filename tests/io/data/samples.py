"""Small trajectories, and slow but obvious ways to lay them out."""

import numpy as np
import pandas as pd

from dunes_cli import Trajectory, read_trajectory
from dunes_cli.core.data.trajectory import runs_of

NAMES = ("north", "007", "NA", "x[1,2]", "Zürich")


def sample(nodes=NAMES, steps=60, seed=0):
    rng = np.random.default_rng(seed)
    count = len(nodes)
    labels = rng.integers(count, size=steps)
    return Trajectory(rng.normal(size=count), labels, rng.normal(size=steps), nodes)


def event_frame(trajectory):
    count = len(trajectory.nodes)
    positions = [*range(count), *trajectory.labels]
    return pd.DataFrame(
        {
            "step": [0] * count + list(range(1, trajectory.steps + 1)),
            "label": [trajectory.nodes[position] for position in positions],
            "state": [*trajectory.initial, *trajectory.values],
        }
    )


def state_matrix(trajectory):
    states = [trajectory.initial.copy()]
    for label, value in zip(trajectory.labels, trajectory.values, strict=True):
        states.append(states[-1].copy())
        states[-1][label] = value
    return np.array(states)


def state_frame(trajectory):
    return pd.DataFrame(state_matrix(trajectory), columns=list(trajectory.nodes))


def contents(trajectory):
    """Everything but the annotations, down to the bit."""
    arrays = (*runs_of(trajectory), trajectory.labels, trajectory.values)
    return (trajectory.nodes, *(array.tobytes() for array in arrays))


def updates(trajectory):
    names = [trajectory.nodes[label] for label in trajectory.labels]
    values = [None if np.isnan(value) else value for value in trajectory.values.tolist()]
    return list(zip(names, values, strict=True))


def codes(trajectory):
    return [caveat.code for caveat in trajectory.warnings]


def read_saved(folder, text, **options):
    path = folder / "data.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_trajectory(path, **options)
