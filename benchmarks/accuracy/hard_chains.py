"""Chains that do not mix, and edges that are masked at both ends."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, errors_in, nearly_always, over_seeds
from benchmarks.records import publish_targets
from dunes_cli import simulate
from dunes_cli.core.model import families

SINGULAR_GRID = families.laplacian_on(families.grid(36), 1e-13)
# The graph, the updates per node, and the start as a mean and a scale.
CASES = {
    "masked pairs, 400 nodes": (families.masked(400), 700, 0, 0),
    "masked triples, 300 nodes": (families.masked(300, group_size=3), 1000, 0, 0),
    "a grid with ε=1e-13, started at 1e9": (SINGULAR_GRID, 3000, 1e9, 0),
    "the same, started at random near 1e10": (SINGULAR_GRID, 3000, 0, 1e10),
}


def errors_from_start(precision, sweeps, mean, scale, seed):
    nodes = len(precision.nodes)
    start = np.random.default_rng(seed).normal(mean, scale, nodes)
    return errors_in(simulate(precision, nodes * sweeps, seed=seed, init=start), precision)


def run():
    targets = [
        nearly_always(
            f"Exact: {name}, length {case[1]:,}",
            over_seeds(errors_from_start, 10, *case).sum(axis=1) == 0,
        )
        for name, case in CASES.items()
    ]
    return publish_targets(PAGE, "hard chains", targets)
