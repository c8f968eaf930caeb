"""Whether the detectable strength, the intervals, the arrows and AU's δ mean what they say."""

import numpy as np
from scipy import sparse

from benchmarks.accuracy.experiments import (
    PAGE,
    allowed_share,
    errors_in,
    found,
    nearly_always,
    over_seeds,
)
from benchmarks.records import publish_targets
from dunes_cli import read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import normalised
from tests.departures import departed
from tests.dynamics import one_way_network, with_added_edges

RUNS = 60
SMALL, REGULAR = families.regular(20, kappa=0.25), families.regular(50, kappa=0.25)
GRID = families.laplacian_on(families.grid(36))


def reported_strength(precision, steps, method, seed):
    return recover(simulate(precision, steps, seed=seed), method, jobs=1).detectable_strength


def share_of_added_edges_found(precision, strength, steps, method, seed):
    richer, added = with_added_edges(precision, strength, seed)
    return len(added & found(simulate(richer, steps, seed=seed), method=method)) / len(added)


def _detectable(name, precision, sweeps, method="ls"):
    """Absent edges are added to the matrix, at the strength that its results report."""
    call = (len(precision.nodes) * sweeps, method)
    strength = float(np.median(over_seeds(reported_strength, 5, precision, *call)))
    share = over_seeds(share_of_added_edges_found, RUNS, precision, strength, *call).mean()
    what = f"Edges found at the detectable strength: {name}"
    return what, f"{share:.0%}", "80% to 99%", 0.8 <= share <= 0.99


def coverage(precision, steps, method, seed):
    recovery = recover(simulate(precision, steps, seed=seed), method, jobs=1)
    edges = {name: np.array(column) for name, column in recovery.edges.to_pydict().items()}
    true = -normalised(precision)[edges["source"], edges["target"]]
    return np.mean((edges["ci_low"] <= true) & (true <= edges["ci_high"]))


def _intervals(name, precision, sweeps, method="ls"):
    share = over_seeds(coverage, RUNS, precision, len(precision.nodes) * sweeps, method).mean()
    return f"Intervals that hold the truth: {name}", f"{share:.1%}", "95%", 0.93 <= share <= 0.97


def au_has_false_edge(seed):
    return errors_in(simulate(SMALL, 20 * 10_000, seed=seed), SMALL, method="au", delta=0.05)[0] > 0


def arrows_are_exact(name, seed):
    beta = one_way_network(40, seed)
    log = departed(read_precision(sparse.eye_array(40)), 1000, seed, name, beta=beta)
    return found(log, directed=True) == set(zip(*beta.T.nonzero(), strict=True))


def run():
    false = over_seeds(au_has_false_edge, RUNS).mean()
    targets = [
        _detectable("3-regular", REGULAR, 600),
        _detectable("hubs", families.hub(50, kappa=0.2), 1500),
        _detectable("AU", families.chain(20), 20_000, "au"),
        _intervals("3-regular", SMALL, 3000),
        _intervals("grid Laplacian", GRID, 2000),
        ("A false edge with AU, δ=0.05", f"{false:.1%}", "5%", false <= allowed_share(RUNS, 0.05)),
        nearly_always("Every arrow right", over_seeds(arrows_are_exact, 30, "none")),
        nearly_always("Every arrow right, with drift", over_seeds(arrows_are_exact, 30, "drift")),
    ]
    return publish_targets(PAGE, "promises", targets)
