"""Series with arrows at several lags, and hidden factors, for the tests and the benchmarks.

x(t) = Σ A_l x(t − l) + e(t). The arrows are the entries of the A_l off their diagonals, and the
edges within a tick are those of the precision matrix of the shocks e.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tests.dynamics import edges_of, gaussian_rows

_WARM_UP = 200


class Network(NamedTuple):
    effects: sparse.csr_array  # [A_1 … A_L], with a row for each target
    theta: np.ndarray

    def links(self):
        """Each arrow as (source, target, lag), and each edge with a lag of 0."""
        p = len(self.theta)
        places = zip(*(side.tolist() for side in self.effects.nonzero()), strict=True)
        arrows = {(column % p, row, column // p + 1) for row, column in places if column % p != row}
        return arrows | edges_of(self.theta)


def network(p, seed, lags=3):
    """1.5 arrows per node and half an edge, all of size 0.2 to 0.4."""
    rng = np.random.default_rng([seed, 7])
    while True:
        theta = np.eye(p)
        for _ in range(p // 2):
            i, j = rng.choice(p, 2, replace=False)
            theta[i, j] = theta[j, i] = rng.choice([-1, 1]) * rng.uniform(0.2, 0.4)
        if np.linalg.eigvalsh(theta)[0] > 0.1:
            return Network(random_effects(rng, p, lags), theta)


def random_effects(rng, p, lags, arrows_per_node=1.5, sizes=(0.2, 0.4), memory=(0.1, 0.5)):
    """Arrows beside each node's memory of its last value. They are redrawn until stable."""
    count = round(arrows_per_node * p)
    while True:
        targets, sources = np.divmod(rng.choice(p * (p - 1), count, replace=False), p - 1)
        columns = sources + (sources >= targets) + p * rng.integers(lags, size=count)
        values = rng.choice([-1, 1], count) * rng.uniform(*sizes, count)
        own = np.arange(p)
        entries = (
            np.r_[values, rng.uniform(*memory, p)],
            (np.r_[targets, own], np.r_[columns, own]),
        )
        effects = sparse.csr_array(entries, shape=(p, p * lags))
        impulse = np.vstack([rng.normal(size=p), np.zeros((_WARM_UP, p))])
        if np.abs(driven(effects, impulse)[-20:]).max() < 1e-3:
            return effects


def driven(effects, shocks):
    """The series that these shocks drive, from rest."""
    lags = effects.shape[1] // effects.shape[0]
    rows = np.vstack([np.zeros((lags, shocks.shape[1])), shocks])
    for t in range(lags, len(rows)):
        rows[t] += effects @ rows[t - lags : t][::-1].ravel()
    return rows[lags:]


def series(model, ticks, seed, *, freedom=None, factors=0):
    """With `freedom`, each tick's shocks are multivariate t. Factors are added to the shocks."""
    rng = np.random.default_rng([seed, 8])
    shocks = gaussian_rows(rng, model.theta, ticks + _WARM_UP)
    if freedom:
        shocks *= np.sqrt(freedom / rng.chisquare(freedom, (len(shocks), 1)))
    return driven(model.effects, with_factors(rng, shocks, factors))[_WARM_UP:]


def with_factors(rng, rows, count, size=0.6):
    """Every column loads on each factor, by half to one and a half times `size`, of either sign."""
    shape = (count, rows.shape[1])
    loadings = size * rng.uniform(0.5, 1.5, shape) * rng.choice([-1, 1], shape)
    return rows + rng.normal(size=(len(rows), count)) @ loadings
