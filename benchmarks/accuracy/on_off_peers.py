"""What on/off results are measured against. Each returns a set of (i, j, 0) with i < j."""

import numpy as np
from scipy import special, stats
from sklearn.linear_model import LogisticRegression

from tests.dynamics import edges_of, states_of

_EBIC_GAMMA = 0.25  # IsingFit's default, as is the AND rule


def logistic_oracle(run, adjacency, delta):
    """The score test of each pair, told every other edge, and pooled over the pair's two ends."""
    states, count = states_of(run.start, run.labels, run.values, 1), len(adjacency)
    z = np.zeros((count, count))
    for node, neighbours in enumerate(adjacency):
        rows, others = states[run.labels == node], np.arange(count) != node
        strangers, is_on = others & ~neighbours, rows[:, node] > 0
        z[node, strangers] = _scores(is_on, rows[:, neighbours], rows[:, strangers])
        for each in np.flatnonzero(neighbours):
            rest = neighbours & (np.arange(count) != each)
            z[node, each] = _scores(is_on, rows[:, rest], rows[:, [each]])[0]
    return edges_of(np.abs(z + z.T) / np.sqrt(2) > stats.norm.isf(delta / (count * (count - 1))))


def _scores(is_on, known, candidates):
    design = np.column_stack([np.ones(len(is_on)), known])
    coefficients = np.zeros(design.shape[1])
    for _ in range(8):  # Newton's method
        chances = special.expit(design @ coefficients)
        weighted = design.T * chances * (1 - chances)
        coefficients += np.linalg.solve(weighted @ design, design.T @ (is_on - chances))
    rest = candidates - design @ np.linalg.solve(weighted @ design, weighted @ candidates)
    return (is_on - chances) @ rest / np.sqrt(chances * (1 - chances) @ rest**2)


def ising_fit(table):
    """Nodewise L1 logistic regression, with each node's penalty chosen by the extended BIC."""
    rows, count = table.shape
    scaled, chosen = stats.zscore(table), np.zeros((count, count), bool)
    cost_of_edge = np.log(rows) + 2 * _EBIC_GAMMA * np.log(count - 1)
    for node in range(count):
        others, is_on = np.arange(count) != node, table[:, node] > 0
        design, least = scaled[:, others], np.inf
        for penalty in np.abs(is_on @ design).max() * np.geomspace(1, 0.02, 30):
            model = LogisticRegression(
                C=1 / penalty, l1_ratio=1, solver="liblinear", intercept_scaling=100, random_state=0
            ).fit(design, is_on)
            margins = np.where(is_on, 1, -1) * model.decision_function(design)
            ebic = 2 * np.logaddexp(0, -margins).sum() + cost_of_edge * np.count_nonzero(
                model.coef_
            )
            if ebic < least:
                least, chosen[node, others] = ebic, model.coef_[0] != 0
    return edges_of(chosen & chosen.T)
