"""The methods that the default search is measured against, in plain NumPy and scikit-learn.

Each returns a set of pairs (i, j) with i < j, and holds the N×p matrix of states in memory.
"""

import warnings
from contextlib import suppress

import numpy as np
from scipy import special, stats
from sklearn.covariance import GraphicalLassoCV, graphical_lasso
from sklearn.linear_model import lasso_path

# From 1e-4 to 0.999, dense at both ends: a wandering chain's correlations are all near 1.
PENALTIES = special.expit(np.linspace(-9.2, 6.9, 80))


def states(trajectory, times):
    """The state after each of the given numbers of updates, a row each."""
    labels, values = trajectory.labels, trajectory.values
    columns = []
    for node, start in enumerate(trajectory.initial):
        ticks = np.flatnonzero(labels == node)
        columns.append(np.append(start, values[ticks])[np.searchsorted(ticks, times)])
    return np.array(columns).T


def traces(trajectory):
    """Each node's i-trace, centred, which stands in for an intercept."""
    whole = states(trajectory, np.arange(1, trajectory.steps + 1))
    rows = (whole[trajectory.labels == node] for node in range(len(trajectory.nodes)))
    return [trace - trace.mean(axis=0) for trace in rows]


def pairs_of(adjacency):
    return set(zip(*(side.tolist() for side in np.nonzero(np.triu(adjacency, 1))), strict=True))


def oracle(rows, edges, delta):
    """The pooled test of each pair, told every other edge."""
    return _pooled_test(*_oracle_t_values(rows, edges), delta)


def sample_oracle(table, edges, delta):
    """The same for samples. Both ends see the same noise, so their z values are averaged."""
    count = table.shape[1]
    z = _z_values(*_oracle_t_values([table - table.mean(axis=0)] * count, edges))
    return pairs_of(np.abs(z + z.T) / 2 > stats.norm.isf(delta / (count * (count - 1))))


def _oracle_t_values(rows, edges):
    truth = np.zeros((len(rows), len(rows)), bool)
    for i, j in edges:
        truth[i, j] = truth[j, i] = True
    t, freedom = np.zeros((2, *truth.shape))
    for node, trace in enumerate(rows):
        known = np.flatnonzero(truth[node])
        others = np.setdiff1d(np.arange(len(truth)), [node, *known])
        basis = np.linalg.qr(trace[:, known])[0]
        rest = trace - basis @ (basis.T @ trace)
        drop = (rest[:, node] @ rest[:, others]) / np.linalg.norm(rest[:, others], axis=0)
        freedom[node] = len(trace) - len(known) - 2 + truth[node]
        remainder = rest[:, node] @ rest[:, node] - drop**2
        t[node, others] = drop * np.sqrt(freedom[node, others] / remainder)
        t[node, known] = _t_values(trace[:, known], trace[:, node])
    return t, freedom


def nodewise_lasso(rows):
    """Meinshausen and Bühlmann's method on the i-traces: a graph for each penalty and each rule."""
    chosen = np.zeros((len(PENALTIES), len(rows), len(rows)), bool)
    for node, trace in enumerate(rows):
        others, scaled = np.arange(len(rows)) != node, trace / trace.std(axis=0)
        with warnings.catch_warnings(action="ignore"):
            path = lasso_path(scaled[:, others], scaled[:, node], alphas=PENALTIES)[1]
        chosen[:, node, others] = path.T != 0
    return [pairs_of(rule(each, each.T)) for each in chosen for rule in (np.minimum, np.maximum)]


def thinned(trajectory):
    """Standardised states, one a sweep, after a burn-in of a tenth of the run."""
    times = np.arange(trajectory.steps // 10, trajectory.steps + 1, len(trajectory.nodes))
    sample = states(trajectory, times)
    return (sample - sample.mean(axis=0)) / sample.std(axis=0)


def glasso_path(sample):
    """The graphical lasso at each penalty at which its solver succeeds."""
    graphs, correlations = [set()], np.corrcoef(sample.T)
    for penalty in PENALTIES:
        with warnings.catch_warnings(action="ignore"), suppress(FloatingPointError):
            graphs.append(pairs_of(graphical_lasso(correlations, penalty)[1]))
    return graphs


def glasso_cross_validated(sample):
    with warnings.catch_warnings(action="ignore"), suppress(FloatingPointError):
        return pairs_of(GraphicalLassoCV().fit(sample).precision_)
    return set()


def _t_values(design, response):
    basis, factor = np.linalg.qr(design)
    inverse, projection = np.linalg.inv(factor), basis.T @ response
    noise = np.linalg.norm(response - basis @ projection)
    freedom = len(response) - design.shape[1] - 1
    return inverse @ projection / np.linalg.norm(inverse, axis=1) * np.sqrt(freedom) / noise


def _z_values(t, freedom):
    return np.sign(t) * np.minimum(stats.norm.isf(stats.t.sf(np.abs(t), freedom)), 38)


def _pooled_test(t, freedom, delta):
    weighted = np.sqrt(freedom) * _z_values(t, freedom)
    pooled = (weighted + weighted.T) / np.sqrt(freedom + freedom.T)
    return pairs_of(np.abs(pooled) > stats.norm.isf(delta / (len(t) * (len(t) - 1))))
