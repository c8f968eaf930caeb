"""On/off nodes under five update rules, alone or among numeric ones, for tests and benchmarks.

An on/off node is ±1. With couplings J and fields h, the Ising and Metropolis rules keep the law
exp(½ sᵀJs + hᵀs), so J is −Θ. The other rules read only which couplings are not zero.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from numba import njit
from scipy import sparse

from dunes_cli import Trajectory
from tests.dynamics import names, states_of

RULES = ("Ising", "Metropolis", "voter", "threshold", "epidemic")


class History(NamedTuple):
    start: np.ndarray
    times: np.ndarray
    labels: np.ndarray
    values: np.ndarray

    def trajectory(self):
        return Trajectory(self.start, self.labels, self.values)

    def updates(self):
        """An event log of every update, which opens with each node's value at time 0."""
        count = len(self.start)
        return pd.DataFrame(
            {
                "time": np.r_[np.zeros(count), self.times],
                "node": names(count)[np.r_[np.arange(count), self.labels]],
                "value": np.r_[self.start, self.values],
            }
        )

    def flips(self):
        """The same, without the updates that change nothing."""
        log = self.updates()
        nodes = np.r_[np.arange(len(self.start)), self.labels]
        return log[log["value"].groupby(nodes).diff() != 0].reset_index(drop=True)

    def snapshots(self, sweeps_apart):
        every = round(sweeps_apart * len(self.start))
        return states_of(self.start, self.labels, self.values, every)


def history(couplings, sweeps, seed, rule="Ising", *, fields=0.0, rates=1.0, numeric=False):
    """A run from a random start, in which each node is updated at its own Poisson rate.

    `couplings[i, j]` is the pull of j on i. `fields` has a value for each node, or is a function
    of the times and the labels. A node in the mask `numeric` is drawn as its field plus N(0, 1).
    """
    rng, matrix = np.random.default_rng(seed), sparse.csr_array(couplings)
    count = matrix.shape[0]
    rates, numeric = np.broadcast_to(rates, count), np.broadcast_to(numeric, count)
    labels = rng.choice(count, int(sweeps * count), p=rates / rates.sum())
    times = np.cumsum(rng.exponential(1 / rates.sum(), len(labels)))
    pushes = fields(times, labels) if callable(fields) else np.broadcast_to(fields, count)[labels]
    draws, is_numeric = rng.random(len(labels)), numeric[labels]
    draws[is_numeric] = rng.normal(size=is_numeric.sum())
    start = np.where(numeric, rng.normal(size=count), rng.choice([-1.0, 1.0], count))
    arrays = (matrix.indptr, matrix.indices, matrix.data.astype(float))
    values = _run(start.copy(), labels, is_numeric, draws, 1.0 * pushes, *arrays, RULES.index(rule))
    return History(start, times, labels, values)


def samples(couplings, count, seed, sweeps_apart=10, **options):
    """Rows of the Ising or mixed law. They are nearly independent, unless the chain is cold."""
    run = history(couplings, (count + 10) * sweeps_apart, seed, **options)
    return run.snapshots(sweeps_apart)[-count:]


def regular_couplings(count, strength, seed):
    """A 3-regular graph, with random signs."""
    signs = np.random.default_rng([seed, 6]).choice([-strength, strength], (count, count))
    graph = nx.random_regular_graph(3, count, seed=seed)
    upper = np.triu(nx.to_numpy_array(graph, nodelist=range(count)) * signs)
    return upper + upper.T


def torus_couplings(side, strength):
    return strength * nx.to_numpy_array(nx.grid_2d_graph(side, side, periodic=True))


@njit(cache=True)
def _run(state, labels, is_numeric, draws, pushes, starts, neighbours, couplings, rule):
    values = np.empty(len(labels))
    for t, node in enumerate(labels):
        field, on, degree = pushes[t], 0, starts[node + 1] - starts[node]
        for k in range(starts[node], starts[node + 1]):
            field += couplings[k] * state[neighbours[k]]
            on += state[neighbours[k]] > 0
        if is_numeric[t]:
            state[node] = field + draws[t]
        else:
            state[node] = (
                1 if draws[t] < _chance_of_on(rule, state[node], field, on, degree) else -1
            )
        values[t] = state[node]
    return values


@njit(cache=True)
def _chance_of_on(rule, own, field, on, degree):
    if rule == 0:
        return 1 / (1 + np.exp(-2 * field))
    if rule == 1:
        flip = 0.9 * min(1.0, np.exp(-2 * own * field))
        return 1 - flip if own > 0 else flip
    if rule == 2:
        return 0.1 + 0.8 * (on / degree if degree else 0.5)
    if rule == 3:
        return 0.8 if 2 * on > degree else 0.2
    return 0.7 if own > 0 else 1 - 0.99 * 0.85**on
