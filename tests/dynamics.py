"""Chains that bend the model in one way each, for the tests and benchmarks of the search."""

import numpy as np
from numba import njit
from scipy import signal, sparse

from dunes_cli import Trajectory, read_precision, simulate
from dunes_cli.core.model.precision import noise_scales, regression_coefficients


def run_chain(
    precision, sweeps, seed, *, rates=None, labels=None, laziness=0.0, noise=None, beta=None
):
    """Glauber dynamics from zero, unless an argument changes a part of it.

    A lazy update keeps a share of the old value, and has the same stationary law.
    """
    rng, count = np.random.default_rng(seed), len(precision.nodes)
    if labels is None:
        chances = None if rates is None else rates / np.sum(rates)
        labels = rng.choice(count, int(sweeps * count), p=chances)
    draws = rng.standard_normal(len(labels)) if noise is None else noise(rng, len(labels))
    innovations = draws * noise_scales(precision)[labels] * np.sqrt(1 - laziness**2)
    beta = regression_coefficients(precision) if beta is None else beta
    matrix = (beta.indptr, beta.indices, beta.data)
    values = updates(np.zeros(count), labels, innovations, *matrix, laziness)
    return Trajectory(np.zeros(count), labels, values)


def independent_samples(precision, count, seed):
    factor = np.linalg.cholesky(precision.matrix.toarray())
    noise = np.random.default_rng(seed).standard_normal((len(factor), count))
    return np.linalg.solve(factor.T, noise).T


def transformed(trajectory, scales=1.0, shifts=0.0, order=None):
    """Each node rescaled and shifted, and node i moved to `order[i]` under its old name."""
    count, labels = len(trajectory.nodes), trajectory.labels
    scales, shifts = np.broadcast_to(scales, count), np.broadcast_to(shifts, count)
    order = np.arange(count) if order is None else order
    back = np.argsort(order)
    initial = (trajectory.initial + shifts) * scales
    values = (trajectory.values + shifts[labels]) * scales[labels]
    return Trajectory(initial[back], order[labels], values, back.tolist())


@njit(cache=True)
def updates(state, labels, innovations, starts, neighbours, coefficients, laziness):
    values = np.empty(len(labels))
    for t, node in enumerate(labels):
        mean = 0.0
        for k in range(starts[node], starts[node + 1]):
            mean += coefficients[k] * state[neighbours[k]]
        state[node] = values[t] = laziness * state[node] + (1 - laziness) * mean + innovations[t]
    return values


def with_added_edges(precision, strength, seed):
    """A matrix of unit diagonal with three new edges that share no node, and those edges."""
    matrix, rng = precision.matrix.toarray(), np.random.default_rng([seed, 2])
    matching = np.sort(rng.permutation(len(matrix)).reshape(-1, 2)).tolist()
    added = set([(i, j) for i, j in matching if not matrix[i, j]][:3])
    for i, j in added:
        matrix[i, j] = matrix[j, i] = rng.choice([-strength, strength])
    return read_precision(matrix), added


def pairs_in(recovery):
    """A result's edges as a set of unordered pairs of names."""
    return {frozenset((edge["source"], edge["target"])) for edge in recovery.edges.to_pylist()}


def codes_in(result):
    return {caveat.code for caveat in result.warnings}


def subjects(precision, count, sweeps, seed):
    """Runs from equilibrium, in each of which every node has a mean of its own."""
    rng, nodes = np.random.default_rng([seed, 3]), len(precision.nodes)
    runs = (
        simulate(precision, sweeps * nodes, seed=int(each), init="stationary")
        for each in rng.integers(2**31, size=count)
    )
    return [transformed(run, shifts=rng.normal(0, 2, nodes)) for run in runs]


def snapshots(precision, sweeps_apart, count, seed):
    thin = round(sweeps_apart * len(precision.nodes))
    return simulate(precision, thin * count, seed=seed, thin=thin)


def with_missing_cells(table, share, seed):
    return np.where(np.random.default_rng([seed, 4]).random(table.shape) < share, np.nan, table)


def one_way_network(count, seed):
    """The β under which each node is led by 3 random others, with coefficients of ±0.3."""
    rng, beta = np.random.default_rng([seed, 5]), np.zeros((count, count))
    for node in range(count):
        leaders = rng.choice(np.delete(np.arange(count), node), 3, replace=False)
        beta[node, leaders] = rng.choice([-0.3, 0.3], 3)
    return sparse.csr_array(beta)


def spread_laplacian(graph, seed):
    """A near-singular matrix on the graph, with weights spread evenly over three powers of ten."""
    weights = sparse.triu(graph.matrix, 1).tocsr()
    weights.data = 10 ** np.random.default_rng(seed).uniform(-3, 0, weights.nnz)
    weights = weights + weights.T
    return read_precision(sparse.diags_array(weights.sum(axis=1) + 1e-6) - weights)


def links_in(recovery):
    """A result's rows as (source, target, lag), of nodes named 0, 1, … or v0, v1, …

    A link with no direction has its lower node first.
    """
    links = set()
    for edge in recovery.edges.to_pylist():
        ends = [int(str(edge[end]).removeprefix("v")) for end in ("source", "target")]
        lag = edge.get("lag", 0)
        links.add((*(ends if lag or getattr(recovery, "directed", False) else sorted(ends)), lag))
    return links


def edges_of(matrix):
    return {(i, j, 0) for i, j in np.argwhere(np.triu(matrix, 1)).tolist()}


def names(count):
    return np.array([f"v{node}" for node in range(count)], object)


def covariance_root(theta):
    """The R for which white rows times R have the dense precision matrix `theta`."""
    return np.linalg.inv(np.linalg.cholesky(theta))


def gaussian_rows(rng, theta, count):
    return rng.standard_normal((count, len(theta))) @ covariance_root(theta)


def autoregressive(rows, memory):
    """Independent rows made into a stationary series with the same law in each row."""
    shocks = np.vstack([rows[:1], np.sqrt(1 - memory**2) * rows[1:]])
    return signal.lfilter([1], [1, -memory], shocks, axis=0)


def gibbs_log(rng, theta, steps, start):
    """The labels and values of random Gibbs updates, which leave `start` at the last state."""
    labels, diagonal = rng.integers(len(theta), size=steps), np.diag(theta)
    beta = sparse.csr_array(np.eye(len(theta)) - theta / diagonal[:, None])
    shocks = rng.standard_normal(steps) / np.sqrt(diagonal[labels])
    return labels, updates(start, labels, shocks, beta.indptr, beta.indices, beta.data, 0.0)


def states_of(start, labels, values, every):
    """The whole state after each `every` updates."""
    latest = np.full((len(labels) // every + 1, len(start)), -1)
    steps = np.arange(len(labels))
    np.maximum.at(latest, (steps // every, labels), steps)
    latest = np.maximum.accumulate(latest[:-1])
    return np.where(latest < 0, start, values[latest])


def gibbs_snapshots(rng, theta, count, sweeps_apart):
    start, every = gaussian_rows(rng, theta, 1)[0], round(sweeps_apart * len(theta))
    return states_of(start, *gibbs_log(rng, theta, count * every, start.copy()), every)


def metropolis_rows(rng, theta, count, thin, start):
    """Random-walk Metropolis, with the usual step of 2.4 / √p conditional deviations."""
    steps = rng.standard_normal((count * thin, len(theta))) * 2.4 / np.sqrt(len(theta))
    steps /= np.sqrt(np.diag(theta))
    allowances = 2 * rng.exponential(size=len(steps))
    return _metropolis(theta @ start, steps, steps @ theta, allowances)[thin - 1 :: thin] + start


@njit(cache=True)
def _metropolis(gradient, steps, pulls, allowances):
    moved, path = np.zeros(len(gradient)), np.empty_like(steps)
    for t in range(len(steps)):
        if np.sum(steps[t] * (2 * gradient + pulls[t])) < allowances[t]:
            moved += steps[t]
            gradient += pulls[t]
        path[t] = moved
    return path
