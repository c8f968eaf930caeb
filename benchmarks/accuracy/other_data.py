"""Several runs, independent samples, snapshots of a chain, and tables with missing cells."""

import numpy as np

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import (
    PAGE,
    WANTED_RATE,
    allowed_share,
    errors_in,
    found,
    is_exact,
    needed_steps,
    over_seeds,
    truth,
)
from benchmarks.records import publish
from dunes_cli import simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests.dynamics import independent_samples, snapshots, subjects, with_missing_cells

SMALL, REGULAR = families.regular(20, kappa=0.3), families.regular(40, kappa=0.3)
GRID = families.laplacian_on(families.grid(36))
SAMPLED = {
    "3-regular, p=50, κ=0.25": families.regular(50, kappa=0.25),
    "Hubs of degree 9, p=50, κ=0.3": families.hub(50, kappa=0.3),
    "Grid Laplacian + 1e-6 I, p=49": families.laplacian_on(families.grid(49)),
    "Masked pairs, p=40": families.masked(40),
}
TRIALS = 200
LOOSE_DELTA = 0.05


def ten_runs_are_exact(precision, steps, seed):
    return found(simulate(precision, steps // 10, seed=seed, runs=10)) == truth(precision)


def subjects_are_exact(seed):
    return found(subjects(SMALL, 40, 50, seed)) == truth(SMALL)


def restarts_are_exact(seed):
    return found(simulate(SMALL, 20, seed=seed, runs=1500)) == truth(SMALL)


def runs():
    one, ten = (needed_steps(trial, SMALL, TRIALS) for trial in (is_exact, ten_runs_are_exact))
    rates = [over_seeds(trial, 100).mean() for trial in (subjects_are_exact, restarts_are_exact)]
    rows = [
        ("One run", f"{one:,}", "90%"),
        ("Ten runs", f"{ten:,}", "90%"),
        ("40 subjects with their own means", "40,000", f"{rates[0]:.0%}"),
        ("1,500 restarts of 20 updates", "30,000", f"{rates[1]:.0%}"),
    ]
    publish(PAGE, "runs", ("Data", "Updates in all", "Exact"), rows)
    return ten <= 1.1 * one and min(rates) >= WANTED_RATE


def samples_are_exact(precision, steps, seed):
    table = independent_samples(precision, steps // len(precision.nodes), seed)
    return found(table) == truth(precision)


def oracle_is_exact(precision, steps, seed):
    table = independent_samples(precision, steps // len(precision.nodes), seed)
    return peers.sample_oracle(table, truth(precision), DEFAULT_DELTA) == truth(precision)


def sample_errors(precision, count, seed):
    return errors_in(independent_samples(precision, count, seed), precision, delta=LOOSE_DELTA)


def samples():
    rows, met = [], True
    for name, precision in SAMPLED.items():
        oracle, ours = (
            needed_steps(trial, precision, TRIALS) // len(precision.nodes)
            for trial in (oracle_is_exact, samples_are_exact)
        )
        false = [
            np.mean(over_seeds(sample_errors, 300, precision, count)[:, 0] > 0)
            for count in (ours // 3, 2 * ours)
        ]
        met &= ours <= 1.15 * oracle and max(false) <= allowed_share(300, LOOSE_DELTA)
        shares = (f"{share:.1%}" for share in false)
        rows.append((name, f"{oracle:,}", f"{ours:,}", f"{ours / oracle:.2f}", *shares))
    headings = ("Graph", "Oracle", "dunes", "Ratio", "False edge, few rows", "Many rows")
    publish(PAGE, "samples", headings, rows)
    return met


def snapshot_errors(precision, sweeps_apart, count, seed):
    return errors_in(snapshots(precision, sweeps_apart, count, seed), precision, delta=LOOSE_DELTA)


def errors_with_missing_cells(precision, count, seed):
    table = with_missing_cells(independent_samples(precision, count, seed), 0.05, seed)
    return errors_in(table, precision)


def imperfect_tables():
    results = {
        (f"{count:,} snapshots, {1 / apart:g} per sweep", name): over_seeds(
            snapshot_errors, 100, precision, apart, count
        )
        for apart, count in ((0.25, 8000), (1, 2000), (5, 1000))
        for name, precision in (("3-regular", REGULAR), ("Grid Laplacian", GRID))
    }
    missing = over_seeds(errors_with_missing_cells, 100, REGULAR, 2000)
    results["2,000 samples, 5% of the cells missing", "3-regular"] = missing
    shares = {case: np.mean(errors > 0, axis=0) for case, errors in results.items()}
    rows = [(*case, *(f"{share:.0%}" for share in both)) for case, both in shares.items()]
    publish(PAGE, "tables", ("Table", "Graph", "Runs with a false edge", "With a missed one"), rows)
    return np.max(list(shares.values())) <= 0.1 and np.mean(missing.any(axis=1)) <= 0.1
