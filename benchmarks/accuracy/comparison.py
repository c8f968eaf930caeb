"""The default search beside other methods, on the same trajectories."""

import numpy as np

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import PAGE, found, over_seeds, truth
from benchmarks.records import publish, stored, storing
from dunes_cli import simulate
from dunes_cli.core.model import families

TRIALS = 20
PEERS_SEED = 0  # the first of those on which the stored lassos ran
LENGTHS = (100, 200, 400, 800, 1600)  # updates per node
GRAPHS = {
    "3-regular": families.regular(36, kappa=0.25),
    "Grid Laplacian": families.laplacian_on(families.grid(36)),
    "Masked pairs": families.masked(36),
}
OURS = ("dunes", "dunes, false discovery rate 0.05")
LASSOS = (
    "Nodewise lasso, best penalty",
    "Graphical lasso, best penalty",
    "Graphical lasso, cross-validated",
)


def ours(trajectory):
    return [found(trajectory)], [found(trajectory, fdr=0.05)]


def lassos(trajectory):
    sample = peers.thinned(trajectory)
    nodewise = peers.nodewise_lasso(peers.traces(trajectory))
    return nodewise, peers.glasso_path(sample), [peers.glasso_cross_validated(sample)]


def wrong_edges(offers, precision, sweeps, seed):
    """False plus missed edges for each method. A path of penalties counts by its best graph."""
    trajectory = simulate(precision, sweeps * len(precision.nodes), seed=seed)
    edges = truth(precision)
    return [min(len(graph ^ edges) for graph in graphs) for graphs in offers(trajectory)]


def _means(methods, offers):
    """By graph and by method, the mean wrong edges at each length."""
    means = {}
    for name, model in GRAPHS.items():
        wrong = [
            over_seeds(wrong_edges, TRIALS, offers, model, m, first_seed=PEERS_SEED).mean(axis=0)
            for m in LENGTHS
        ]
        means[name] = dict(zip(methods, np.transpose(wrong).round(1).tolist(), strict=True))
    return means


measure_peers = storing("lassos", "sklearn", lambda: _means(LASSOS, lassos))


def run():
    errors = {name: means | stored("lassos")[name] for name, means in _means(OURS, ours).items()}
    rows = [
        (
            method,
            *(" / ".join(f"{each[method][k]:.0f}" for k in (0, 2, 4)) for each in errors.values()),
        )
        for method in (*OURS, *LASSOS)
    ]
    lengths = " / ".join(f"{m:,}" for m in LENGTHS[::2])
    publish(PAGE, "comparison", (f"Wrong edges at {lengths}", *GRAPHS), rows)
    relaxed, lasso = (
        sum(sum(errors[name][method][:2]) for name in list(GRAPHS)[:2])
        for method in (OURS[1], LASSOS[0])
    )
    print(f"With few data `--fdr` should beat the best lasso: {relaxed:.0f} against {lasso:.0f}.")
    return relaxed < lasso
