"""Chains that do not mix, and edges that are masked at both ends."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, errors_in, nearly_always, over_seeds
from benchmarks.records import publish_targets
from dunes_cli import simulate
from dunes_cli.core.model import families

SINGULAR_GRID = families.laplacian_on(families.grid(36), 1e-13)
# The graph, the updates per node, and the start as a mean and a scale.
CASES = {
    "masked pairs, p=400": (families.masked(400), 700, 0, 0),
    "masked triples, p=300": (families.masked(300, group_size=3), 1000, 0, 0),
    "6×6 grid Laplacian + 1e-13 I, from a constant 1e9": (SINGULAR_GRID, 3000, 1e9, 0),
    "the same, from a random start of scale 1e10": (SINGULAR_GRID, 3000, 0, 1e10),
}


def errors_from_start(precision, sweeps, mean, scale, seed):
    nodes = len(precision.nodes)
    start = np.random.default_rng(seed).normal(mean, scale, nodes)
    return errors_in(simulate(precision, nodes * sweeps, seed=seed, init=start), precision)


def run():
    targets = [
        nearly_always(
            f"Exact: {name}, {case[1]:,} updates per node",
            over_seeds(errors_from_start, 10, *case).sum(axis=1) == 0,
        )
        for name, case in CASES.items()
    ]
    return publish_targets(PAGE, "hard chains", targets)
