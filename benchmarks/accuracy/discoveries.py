"""The false discovery rate, and the direction of influence."""

import numpy as np
from scipy import sparse

from benchmarks.accuracy.experiments import (
    PAGE,
    WANTED_RATE,
    allowed_share,
    errors_in,
    found,
    over_seeds,
    truth,
)
from benchmarks.records import publish
from dunes_cli import read_precision, simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests.departures import departed
from tests.dynamics import independent_samples, one_way_network

GRAPHS = {
    "3-regular": families.regular(36, kappa=0.25),
    "Hubs of degree 9": families.hub(40, kappa=0.25),
    "Grid Laplacian": families.laplacian_on(families.grid(36)),
    "Empty": read_precision(sparse.eye_array(36)),
}
LENGTHS, LEVELS, RUNS = (100, 200, 500, 2000), (0.05, 0.1), 200
ARROW_CASES = (("none", 600, 300), ("drift", 1000, 50), ("cycle", 2000, 50), ("spikes", 1000, 50))


def false_shares(precision, kind, length, seed):
    """The share of false edges among those found, at each level."""
    if kind == "Samples":
        data = independent_samples(precision, length, seed)
    else:
        data = simulate(precision, length * len(precision.nodes), seed=seed)
    counts = (errors_in(data, precision, fdr=level) for level in LEVELS)
    return [false / max(len(truth(precision)) - missed + false, 1) for false, missed in counts]


def false_discoveries():
    rows, met = [], True
    for kind in ("Updates", "Samples"):
        for name, precision in GRAPHS.items():
            shares = np.array(
                [over_seeds(false_shares, RUNS, precision, kind, m).mean(axis=0) for m in LENGTHS]
            )
            most = [1.3 * q if truth(precision) else allowed_share(RUNS, q) for q in LEVELS]
            met &= (shares <= most).all()
            rows.append((kind, name, *(f"{low:.1%} / {high:.1%}" for low, high in shares)))
    publish(PAGE, "false discoveries", ("Data", "Graph", *(f"{m:,}" for m in LENGTHS)), rows)
    return met


def arrow_errors(name, sweeps, seed):
    beta = one_way_network(40, seed)
    log = departed(read_precision(sparse.eye_array(40)), sweeps, seed, name, beta=beta)
    arrows, true = found(log, directed=True), set(zip(*beta.T.nonzero(), strict=True))
    return len(arrows - true), len(true - arrows)


def direction():
    rows, met = [], True
    for name, sweeps, runs in ARROW_CASES:
        errors = over_seeds(arrow_errors, runs, name, sweeps)
        exact, false = np.mean(errors.sum(axis=1) == 0), np.mean(errors[:, 0] > 0)
        met &= exact >= WANTED_RATE and false <= allowed_share(runs, DEFAULT_DELTA)
        rows.append((name.capitalize(), f"{sweeps:,}", runs, f"{exact:.0%}", f"{false:.1%}"))
    headings = ("Departure", "Updates per node", "Runs", "Every arrow right", "A false arrow")
    publish(PAGE, "direction", headings, rows)
    return met
