"""Whether `--stability` and the predictability of a node mean what they say."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, found, over_seeds
from benchmarks.records import publish_targets
from dunes_cli import recover, simulate
from tests.dynamics import gaussian_rows
from tests.switching import regular_couplings

NODES, STEPS, FRESH_RUNS, LOGS, RESAMPLES = 20, 20 * 500, 200, 5, 100
# The strengths straddle the weakest that such a log shows, so that many edges are in doubt.
_SIZES = np.triu(np.random.default_rng(0).uniform(0.06, 0.3, (NODES, NODES)))
THETA = np.eye(NODES) - regular_couplings(NODES, 1, 0) * (_SIZES + _SIZES.T)


def fresh_graph(seed):
    graph = np.zeros((NODES, NODES))
    for pair in found(simulate(THETA, STEPS, seed=LOGS + seed)):
        graph[pair] = 1
    return graph


def error_of_stability(chances, seed):
    edges = recover(
        simulate(THETA, STEPS, seed=seed), stability=RESAMPLES, jobs=1
    ).edges.to_pydict()
    return np.mean(np.abs(edges["stability"] - chances[edges["source"], edges["target"]]))


def error_of_predictability(is_log):
    """The share of a node's variance that the others explain is 1 − 1 / (Θii Σii)."""
    if is_log:
        data = simulate(THETA, NODES * 20_000, seed=0)
    else:
        data = gaussian_rows(np.random.default_rng(0), THETA, 20_000)
    shares = recover(data).node_table["predictability"].to_numpy()
    return np.abs(shares - (1 - 1 / np.diag(np.linalg.inv(THETA)))).max()


def run():
    table, log = map(error_of_predictability, (False, True))
    gap = over_seeds(
        error_of_stability, LOGS, over_seeds(fresh_graph, FRESH_RUNS).mean(axis=0)
    ).mean()
    targets = [
        ("Stability against fresh logs, mean gap", f"{gap:.2f}", "at most 0.15", gap <= 0.15),
        (
            "Predictability, largest error: table, log",
            f"{table:.3f}, {log:.3f}",
            "at most 0.03",
            max(table, log) <= 0.03,
        ),
    ]
    return publish_targets(PAGE, "stability", targets)
