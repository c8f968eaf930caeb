"""Whether δ, the detectable strength and the confidence intervals mean what they say."""

import numpy as np
from scipy import sparse, stats

from benchmarks.accuracy.experiments import PAGE, found, over_seeds, truth
from benchmarks.records import publish
from dunes_cli import read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import normalised
from tests.dynamics import run_chain, with_added_edges

DELTA = 0.05
EMPTY = read_precision(sparse.eye_array(30))
REGULAR = families.regular(30, kappa=0.3)
GRID = families.laplacian_on(families.grid(36))
MASKED = families.masked(40)
# The method, the graph, the updates a node, the ratio of the fastest rate to the slowest, the runs.
FALSE_EDGE_CASES = (
    ("ls", "Empty, p=30", EMPTY, 500, 1, 1000),
    ("ls", "3-regular, p=30", REGULAR, 1000, 1, 1000),
    ("ls", "Grid Laplacian + 1e-6 I, p=36", GRID, 1000, 1, 1000),
    ("ls", "Masked pairs, p=40", MASKED, 1000, 1, 1000),
    ("ls", "Masked triples, p=60", families.masked(60, group_size=3), 1500, 1, 500),
    ("ls", "Masked pairs, p=200", families.masked(200), 800, 1, 300),
    ("ls", "Empty, few rows", EMPTY, 40, 1, 1000),
    ("ls", "3-regular, few rows", REGULAR, 100, 1, 1000),
    ("ls", "3-regular, rates from 1 to 100", REGULAR, 2000, 100, 1000),
    ("ls", "Masked pairs, rates from 1 to 10", MASKED, 2000, 10, 1000),
    ("au", "Empty, p=30", EMPTY, 5000, 1, 500),
    ("au", "3-regular, p=30", REGULAR, 25_000, 1, 300),
    (
        "au",
        "Grid Laplacian + 1e-6 I, p=16",
        families.laplacian_on(families.grid(16)),
        50_000,
        1,
        300,
    ),
)


def false_edge_and_warning(precision, sweeps, unevenness, method, seed):
    """Whether a run has a false edge, and whether it warns that the model does not fit."""
    rates = np.geomspace(1, unevenness, len(precision.nodes))
    trajectory = run_chain(precision, sweeps, seed, rates=rates)
    recovery = recover(trajectory, method, delta=DELTA, jobs=1)
    reported = sparse.triu(recovery.to_sparse())
    misfits = {caveat.code for caveat in recovery.warnings} - {"few_data", "slow_nodes"}
    return bool(set(zip(*reported.coords, strict=True)) - truth(precision)), bool(misfits)


def false_edges():
    rows, met = [], True
    for method, name, precision, sweeps, unevenness, runs in FALSE_EDGE_CASES:
        outcomes = over_seeds(false_edge_and_warning, runs, precision, sweeps, unevenness, method)
        false, warned = outcomes.mean(axis=0)
        allowed = stats.binom.ppf(0.975, runs, DELTA) / runs
        met &= false <= allowed and warned <= 0.05
        shares = (f"{share:.1%}" for share in (false, allowed, warned))
        rows.append((method.upper(), name, f"{sweeps:,}", f"{runs:,}", *shares))
    headings = ("Method", "Graph", "Updates a node", "Runs", "False edge", "5% allows", "Misfit")
    publish(PAGE, "false edges", headings, rows)
    return met


def reported_strength(precision, steps, method, seed):
    return recover(simulate(precision, steps, seed=seed), method, jobs=1).detectable_strength


def share_of_added_edges_found(precision, strength, steps, method, seed):
    richer, added = with_added_edges(precision, strength, seed)
    return len(added & found(simulate(richer, steps, seed=seed), method=method)) / len(added)


def detectable_strength():
    """Absent edges are added to the matrix, at the strength that its results report."""
    rows, shares = [], []
    for method, name, precision, sweeps in (
        ("ls", "3-regular, κ=0.25", families.regular(50, kappa=0.25), 600),
        ("ls", "3-regular, κ=0.25", families.regular(50, kappa=0.25), 10_000),
        ("ls", "Empty", EMPTY, 100),
        ("ls", "Chain, κ=0.35", families.chain(20, kappa=0.35), 300),
        ("ls", "Grid, κ=0.2", families.grid(100, kappa=0.2), 1500),
        ("ls", "Hubs of degree 9, κ=0.2", families.hub(50, kappa=0.2), 1500),
        ("au", "3-regular, κ=0.25", families.regular(20, kappa=0.25), 50_000),
        ("au", "Chain, κ=0.3", families.chain(20), 20_000),
    ):
        nodes = len(precision.nodes)
        call = (nodes * sweeps, method)
        strength = float(np.median(over_seeds(reported_strength, 20, precision, *call)))
        shares.append(
            over_seeds(share_of_added_edges_found, 200, precision, strength, *call).mean()
        )
        case = (method.upper(), f"{name}, p={nodes}", f"{sweeps:,}")
        rows.append((*case, f"{strength:.3f}", f"{shares[-1]:.0%}"))
    headings = ("Method", "Graph", "Updates a node", "Detectable strength", "Added edges found")
    publish(PAGE, "detectable", headings, rows)
    return all(0.8 <= share <= 0.97 for share in shares)


def coverage_and_error(precision, steps, method, seed):
    """The share of intervals that hold the truth, and the worst entry of the estimate of Θ."""
    recovery = recover(simulate(precision, steps, seed=seed), method, jobs=1)
    edges = {name: np.array(column) for name, column in recovery.edges.to_pydict().items()}
    true = -normalised(precision)[edges["source"], edges["target"]]
    covered = (edges["ci_low"] <= true) & (true <= edges["ci_high"])
    return covered.mean(), abs(recovery.to_precision().matrix - precision.matrix).max()


def intervals():
    rows, met = [], True
    for method, name, precision, steps in (
        ("ls", "3-regular, p=20, κ=0.3", families.regular(20, kappa=0.3), 400_000),
        ("ls", "Grid Laplacian + 1e-6 I, p=36", GRID, 400_000),
        ("au", "3-regular, p=20, κ=0.3", families.regular(20, kappa=0.3), 1_000_000),
    ):
        covered, errors = over_seeds(coverage_and_error, 200, precision, steps, method).T
        met &= 0.93 <= covered.mean() <= 0.97
        worst = (f"{error:.3f}" for error in (np.median(errors), errors.max()))
        rows.append((method.upper(), name, f"{steps:,}", f"{covered.mean():.1%}", *worst))
    headings = ("Method", "Graph", "Updates", "Coverage", "Error of Θ, median", "Worst run")
    publish(PAGE, "intervals", headings, rows)
    return met and float(rows[0][-1]) <= 0.05
