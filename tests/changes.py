"""Networks that differ in a few links, and logs that pass from one to the next."""

import numpy as np
import pandas as pd
from scipy import sparse

from dunes_cli import Trajectory
from tests.dynamics import gaussian_rows, gibbs_log, names, updates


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


def subjects_table(thetas, subjects, rows, spread, seed):
    """A group for each matrix. Its subjects have edges that vary by `spread`."""
    rng, count, parts = np.random.default_rng([seed, 11]), len(thetas[0]), []
    for group, theta in enumerate(thetas):
        for subject in range(subjects):
            own = np.triu((theta != 0) * rng.normal(0, spread, theta.shape), 1)
            own += theta + own.T
            own += max(0.1 - np.linalg.eigvalsh(own)[0], 0) * np.eye(count)
            part = pd.DataFrame(gaussian_rows(rng, own, rows), columns=names(count))
            parts.append(part.assign(group=f"g{group}", subject=f"s{group}-{subject}"))
    return pd.concat(parts, ignore_index=True)


def with_new_noise(theta, sweeps, seed):
    """A log whose slopes stay, while midway each node's noise grows or shrinks by up to 3 times."""
    rng, count = np.random.default_rng([seed, 12]), len(theta)
    labels, beta = rng.integers(count, size=sweeps * count), sparse.csr_array(np.eye(count) - theta)
    shocks, half = rng.normal(size=len(labels)), len(labels) // 2
    shocks[half:] *= (3 ** rng.uniform(-1, 1, count))[labels[half:]]
    values = updates(np.zeros(count), labels, shocks, beta.indptr, beta.indices, beta.data, 0.0)
    return Trajectory(np.zeros(count), labels, values)
