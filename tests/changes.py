"""Networks that differ in a few links, and logs that pass from one to the next."""

import numpy as np

from dunes_cli import Trajectory
from tests.dynamics import gaussian_rows, gibbs_log


def rewired(theta, seed):
    """Two edges go, two come at the same strength, and one changes sign."""
    rng = np.random.default_rng([seed, 9])
    edges, gaps = (np.argwhere(np.triu(kind, 1)) for kind in (theta != 0, theta == 0))
    (*gone, flipped), new = rng.choice(edges, 3, replace=False), rng.choice(gaps, 2, replace=False)
    value, other = theta[tuple(flipped)], theta.copy()
    for (i, j), entry in zip((*gone, flipped, *new), (0, 0, -value, value, -value), strict=True):
        other[i, j] = other[j, i] = entry
    return other


def changing_log(thetas, sweeps, seed):
    """A log that follows each matrix for its number of sweeps, and the steps of the changes."""
    rng = np.random.default_rng([seed, 10])
    start = gaussian_rows(rng, thetas[0], 1)[0]
    state, steps = start.copy(), len(start) * np.asarray(sweeps)
    periods = [gibbs_log(rng, *each, state) for each in zip(thetas, steps, strict=True)]
    labels, values = map(np.concatenate, zip(*periods, strict=True))
    return Trajectory(start, labels, values), np.cumsum(steps)[:-1].tolist()
