"""Logs and draws of a ring of 8 nodes, as frames that a test can spoil and save."""

import numpy as np
import pandas as pd

from dunes_cli.api.reading import read_data
from dunes_cli.io.data.options import ReadingOptions

NODES = tuple(f"s{node}" for node in range(8))
EDGES = {frozenset((node, NODES[place - 1])) for place, node in enumerate(NODES)}


def _states(visits, rng):
    state, states = rng.normal(size=8), np.empty((len(visits), 8))
    for row, node in enumerate(visits):
        state[node] = 0.35 * (state[node - 1] + state[(node + 1) % 8]) + rng.normal()
        states[row] = state
    return states


def ring_log(rows=4000, seed=0):
    """It opens with a reading of each node, so every later row is an update."""
    rng = np.random.default_rng(seed)
    visits = np.r_[:8, rng.integers(8, size=rows - 8)]
    times = pd.Timestamp("2025-03-03") + pd.to_timedelta(2 * np.arange(rows), "s")
    values = _states(visits, rng)[np.arange(rows), visits].round(6)
    return pd.DataFrame({"time": times, "node": np.array(NODES)[visits], "value": values})


def ring_sweeps(rows, seed=0, order=range(8), thin=1):
    states = _states([*order] * rows * thin, np.random.default_rng(seed))
    return pd.DataFrame(states[8 * thin - 1 :: 8 * thin].round(6), columns=NODES)


def positions(log):
    return log.node.str[1].astype(int)


def read(source, **options):
    return read_data(source, ReadingOptions.among(options), jobs=1)


def read_csv(folder, frame, **options):
    """Save a frame, or text as it stands, and read it back."""
    path = folder / "data.csv"
    path.write_text(frame if isinstance(frame, str) else frame.to_csv(index=False), "utf-8")
    return read(path, **options)


def holds(trajectory, log, names=NODES):
    """Whether the trajectory is just the rows of this log, under these names."""
    rows = [*zip(trajectory.nodes, trajectory.initial, strict=True)]
    labels = [trajectory.nodes[label] for label in trajectory.labels]
    rows += zip(labels, trajectory.values, strict=True)
    found, values = zip(*rows, strict=True)
    is_named = [*found] == [names[place] for place in positions(log)]
    return is_named and np.array_equal(values, log.value, equal_nan=True)


def found_edges(result):
    """The edges that a run of `dunes recover` printed as CSV."""
    assert result.exit_code == 0, result.stderr
    return {frozenset(line.split(",")[:2]) for line in result.stdout.splitlines()[1:]}
