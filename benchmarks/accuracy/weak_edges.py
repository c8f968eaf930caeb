"""Near-singular matrices: the bound beside edges too weak to see, and the power beside both."""

import networkx as nx
import numpy as np
from scipy import sparse

from benchmarks.accuracy.experiments import PAGE, SHARED, allowed_share, is_exact, over_seeds
from benchmarks.accuracy.limit import oracle_is_exact
from benchmarks.records import publish_targets
from dunes_cli import read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests.dynamics import spread_laplacian

SWEEPS = 2000
HONEYCOMB_SWEEPS, HONEYCOMB_RUNS, MOST_BEHIND = 160, 40, 4
STRONGEST_MISSED = 0.12


def outcome(precision, seed):
    """Whether a stated bound is false, whether one is stated, and the strongest missed edge."""
    recovery = recover(simulate(precision, SWEEPS * len(precision.nodes), seed=seed), jobs=1)
    reported = set(zip(*sparse.triu(recovery.to_sparse()).coords, strict=True))
    sources, targets, strengths = true_edges(precision)
    is_found = np.array([pair in reported for pair in zip(sources, targets, strict=True)])
    has_bound = recovery.error_bound is not None
    is_false = has_bound and len(reported) > is_found.sum()
    return is_false, has_bound, np.abs(strengths[~is_found]).max(initial=0)


def _honeycomb():
    laplacian = nx.laplacian_matrix(nx.hexagonal_lattice_graph(4, 5)).toarray()
    precision = read_precision(laplacian + 1e-8 * np.eye(len(laplacian)))
    ours, oracle = (
        over_seeds(trial, HONEYCOMB_RUNS, precision, HONEYCOMB_SWEEPS * len(laplacian)).sum()
        for trial in (is_exact, oracle_is_exact)
    )
    what = f"Exact: a honeycomb's Laplacian, length {HONEYCOMB_SWEEPS}"
    target = f"within {MOST_BEHIND} of the oracle's {oracle}"
    return what, f"{ours} of {HONEYCOMB_RUNS}", target, ours >= oracle - MOST_BEHIND


def _bound(name, outcomes):
    (false, stated, _), runs = outcomes.sum(axis=0), len(outcomes)
    most = round(runs * allowed_share(runs, DEFAULT_DELTA))
    figure = f"{false:.0f} of {stated:.0f} stated, in {runs} runs"
    return (
        f"False bounds: {name}",
        figure,
        f"at most {most}",
        false <= most and stated >= 0.9 * runs,
    )


def run():
    spread = spread_laplacian(families.small_world(50), 1)
    targets = [_honeycomb(), _bound("weights from 0.001 to 1", over_seeds(outcome, 100, spread))]
    if SHARED.is_dir():
        grid = read_precision(SHARED / "cases/files/weak_grid.npy")
        bus = over_seeds(outcome, 10, read_precision(SHARED / "data/matrices/494_bus.mtx"))
        missed = bus[:, 2]
        targets += [
            _bound("`weak_grid`", over_seeds(outcome, 100, grid)),
            _bound("`494_bus`", bus),
            (
                "The strongest edge of `494_bus` that is missed",
                f"{np.median(missed):.3f} in the median run, {missed.max():.3f} in the worst",
                f"at most {STRONGEST_MISSED}",
                missed.max() <= STRONGEST_MISSED,
            ),
        ]
    return publish_targets(PAGE, "weak edges", targets)
