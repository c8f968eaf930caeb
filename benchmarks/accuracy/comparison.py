"""The default search beside other methods, on the same trajectories."""

import numpy as np

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import PAGE, docs_figure, found, over_seeds, truth
from benchmarks.records import publish
from dunes_cli import simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from dunes_cli.report.plots.style import GREY

TRIALS = 20
LENGTHS = (100, 200, 400, 800, 1600)  # updates per node
GRAPHS = {
    "3-regular": families.regular(36, kappa=0.25),
    "Grid Laplacian": families.laplacian_on(families.grid(36)),
    "Masked pairs": families.masked(36),
}
METHODS = (
    "dunes",
    "Oracle",
    "dunes, false discovery rate 0.05",
    "dunes, OR rule",
    "Regression on all nodes",
    "Nodewise lasso, best penalty",
    "Graphical lasso, best penalty",
    "Graphical lasso, cross-validated",
)


def wrong_edges(precision, steps, seed):
    """False plus missed edges for each method. A path of penalties counts by its best graph."""
    trajectory, edges = simulate(precision, steps, seed=seed), truth(precision)
    rows, sample = peers.traces(trajectory), peers.thinned(trajectory)
    offers = (
        [found(trajectory)],
        [peers.oracle(rows, edges, DEFAULT_DELTA)],
        [found(trajectory, fdr=0.05)],
        [found(trajectory, rule="or")],
        [peers.full_regression(rows, DEFAULT_DELTA)],
        peers.nodewise_lasso(rows),
        peers.glasso_path(sample),
        [peers.glasso_cross_validated(sample)],
    )
    return [min(len(graph ^ edges) for graph in graphs) for graphs in offers]


def run():
    errors = {  # each is lengths × trials × methods
        name: np.array(
            [over_seeds(wrong_edges, TRIALS, model, m * len(model.nodes)) for m in LENGTHS]
        )
        for name, model in GRAPHS.items()
    }
    rows = [
        (
            f"{name}, {len(truth(GRAPHS[name]))} edges" if k == 0 else "",
            method,
            *(f"{runs.mean():.1f} ({np.mean(runs == 0):.0%})" for runs in counts[:, :, k]),
        )
        for name, counts in errors.items()
        for k, method in enumerate(METHODS)
    ]
    publish(PAGE, "comparison", ("Graph", "Method", *(f"{m:,}" for m in LENGTHS)), rows)
    draw(errors)
    few = sum(errors[name][:2].mean(axis=1).sum(axis=0) for name in list(GRAPHS)[:2])
    return few[2] < few[5]  # with few data, the false discovery rate beats the best lasso


def draw(errors):
    with docs_figure("comparison", 9, 3) as figure:
        panels = figure.subplots(1, len(errors), sharey=True)
        for axes, (name, counts) in zip(panels, errors.items(), strict=True):
            for k, (method, marker) in enumerate(zip(METHODS, "ox*^svDP", strict=True)):
                line = {"linewidth": 1 if k else 2.4, "color": f"C{k}" if k < 7 else GREY}
                axes.plot(
                    LENGTHS, counts[:, :, k].mean(axis=1), marker=marker, label=method, **line
                )
            axes.set(title=name, xscale="log", xlabel="Updates per node")
            axes.set_yscale("symlog", linthresh=1, linscale=0.5)
            axes.set_xticks(LENGTHS, [f"{m:,}" for m in LENGTHS])
            axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
            axes.minorticks_off()
            axes.grid(axis="y")
        panels[0].set(ylabel="Wrong edges, mean", ylim=(-0.1, 500))
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=4)
