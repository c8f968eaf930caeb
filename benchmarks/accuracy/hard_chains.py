"""Chains that do not mix, and edges that are masked at both ends."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, errors_in, over_seeds
from benchmarks.records import publish
from dunes_cli import simulate
from dunes_cli.core.model import families

SINGULAR_GRID = families.laplacian_on(families.grid(36), 1e-13)
# The graph, the updates per node, and the start as a mean and a scale.
CASES = {
    "Masked pairs, p=400": (families.masked(400), 700, 0, 0),
    "Masked triples, p=300": (families.masked(300, group_size=3), 1000, 0, 0),
    "6×6 grid Laplacian + 1e-13 I, from a constant 1e9": (SINGULAR_GRID, 3000, 1e9, 0),
    "The same, from a random start of scale 1e10": (SINGULAR_GRID, 3000, 0, 1e10),
}
HEADINGS = ("Runs", "Exact", "False edges a run", "Missed edges a run")


def errors_from_start(precision, sweeps, mean, scale, seed):
    nodes = len(precision.nodes)
    start = np.random.default_rng(seed).normal(mean, scale, nodes)
    return errors_in(simulate(precision, nodes * sweeps, seed=seed, init=start), precision)


def run():
    results = {name: over_seeds(errors_from_start, 40, *case) for name, case in CASES.items()}
    rows = [(name, f"{CASES[name][1]:,}", *_cells(errors)) for name, errors in results.items()]
    publish(PAGE, "hard chains", ("Chain", "Updates per node", *HEADINGS), rows)
    return all(_exact_share(errors) >= 0.9 for errors in results.values())


def _exact_share(errors):
    return np.mean(errors.sum(axis=1) == 0)


def _cells(errors):
    means = (f"{mean:.2f}" for mean in errors.mean(axis=0))
    return len(errors), f"{_exact_share(errors):.0%}", *means
