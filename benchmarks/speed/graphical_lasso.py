"""The peer: one fit of scikit-learn's graphical lasso, on the correlations of every p-th state."""

import json
import sys
import time
import warnings

import numpy as np
from sklearn.covariance import graphical_lasso

from benchmarks.accuracy.experiments import truth
from benchmarks.accuracy.peers import pairs_of, states
from dunes_cli import read_precision, read_trajectory

PENALTY = 0.17

if __name__ == "__main__":
    trajectory, precision = read_trajectory(sys.argv[1]), read_precision(sys.argv[2])
    nodes = len(trajectory.nodes)
    correlations = np.corrcoef(states(trajectory, np.arange(nodes, trajectory.steps + 1, nodes)).T)
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        estimate = graphical_lasso(correlations, PENALTY)[1]
    seconds = time.perf_counter() - start
    print(
        json.dumps({"seconds": seconds, "wrong_edges": len(pairs_of(estimate) ^ truth(precision))})
    )
