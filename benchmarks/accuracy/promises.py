"""Whether δ, the detectable strength and the confidence intervals mean what they say."""

import numpy as np
from scipy import sparse

from benchmarks.accuracy.experiments import (
    PAGE,
    SHARED,
    allowed_share,
    found,
    over_seeds,
    pairs_found,
    truth,
)
from benchmarks.records import publish
from dunes_cli import read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import normalised, true_edges
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests.dynamics import run_chain, spread_laplacian, with_added_edges

DELTA = 0.05
EMPTY = read_precision(sparse.eye_array(30))
REGULAR = families.regular(30, kappa=0.3)
GRID = families.laplacian_on(families.grid(36))
MASKED = families.masked(40)
# The method, the graph, the updates per node, the fastest rate over the slowest, the runs.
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
    misfits = {caveat.code for caveat in recovery.warnings} - {"few_data", "slow_nodes"}
    return bool(pairs_found(recovery) - truth(precision)), bool(misfits or recovery.adjustments)


def false_edges():
    rows, met = [], True
    for method, name, precision, sweeps, unevenness, runs in FALSE_EDGE_CASES:
        outcomes = over_seeds(false_edge_and_warning, runs, precision, sweeps, unevenness, method)
        false, warned = outcomes.mean(axis=0)
        allowed = allowed_share(runs, DELTA)
        met &= false <= allowed and warned <= 0.05
        shares = (f"{share:.1%}" for share in (false, allowed, warned))
        rows.append((method.upper(), name, f"{sweeps:,}", f"{runs:,}", *shares))
    headings = ("Method", "Graph", "Updates per node", "Runs", "False edge", "5% allows", "Misfit")
    publish(PAGE, "false edges", headings, rows)
    return met


def beside_weak_edges(precision, sweeps, seed):
    """Any false edge, any remedy, the missed edges, and the share found of the detectable ones."""
    recovery = recover(simulate(precision, sweeps * len(precision.nodes), seed=seed), jobs=1)
    reported = set(zip(*sparse.triu(recovery.to_sparse()).coords, strict=True))
    sources, targets, strengths = true_edges(precision)
    is_found = np.array([pair in reported for pair in zip(sources, targets, strict=True)])
    detectable = is_found[np.abs(strengths) >= recovery.detectable_strength]
    false = len(reported) > is_found.sum()
    return false, bool(recovery.adjustments), (~is_found).sum(), detectable.mean()


def weak_edges():
    graphs = {
        "7×7 grid": spread_laplacian(families.grid(49), 0),
        "Small world, p=50": spread_laplacian(families.small_world(50), 1),
        "Tree, p=60": spread_laplacian(families.tree(60), 2),
    }
    files = {"`weak_grid`": "cases/files/weak_grid.npy", "`494_bus`": "data/matrices/494_bus.mtx"}
    graphs |= {
        name: read_precision(SHARED / file) for name, file in files.items() if SHARED.is_dir()
    }
    rows, met, runs = [], True, 300
    for name, precision in graphs.items():
        false, remedy, missed, seen = over_seeds(beside_weak_edges, runs, precision, 2000).mean(
            axis=0
        )
        met &= false <= allowed_share(runs, DEFAULT_DELTA) and remedy <= 0.05 and seen >= 0.9
        missed = f"{missed:.1f} of {len(truth(precision))}"
        rows.append((name, f"{false:.1%}", missed, f"{seen:.1%}", f"{remedy:.1%}"))
    headings = ("Graph", "A false edge", "Edges missed", "Detectable edges found", "A remedy")
    publish(PAGE, "weak edges", headings, rows)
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
    headings = ("Method", "Graph", "Updates per node", "Detectable strength", "Added edges found")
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
