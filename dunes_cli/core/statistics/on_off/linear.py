"""Linear fits of on/off nodes. They test nothing, and give screening and the checks residuals."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.data.readings import Preparation
from dunes_cli.core.data.stretches import Histories
from dunes_cli.core.data.traces import Design
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.least_squares import coefficients_on
from dunes_cli.core.statistics.regression import Coefficients, Dataset


def linearised(dataset: Dataset, fit: Coefficients) -> Coefficients:
    """The fit, with the linear probability model at each on/off node that has rows of its own."""
    regression, preparation = dataset.regression, dataset.regression.preparation
    chosen = regression.responses & preparation.on_off & ~preparation.waits
    if not chosen.any():
        return fit
    alone = replace(regression, responses=chosen, own_value=regression.scheme.takes_turns)
    _, slope, *rest = coefficients_on(dataset.under(alone), fit.graph)
    by_node = (np.where(chosen, new, old) for new, old in zip(rest, fit[2:], strict=True))
    return Coefficients(fit.graph, np.where(chosen[fit.graph.node], slope, fit.slope), *by_node)


def windows_of_waits(
    source: Source, preparation: Preparation, design: Design, window: int
) -> Floats:
    """Screening's R and V, as 2×nodes×windows, of the nodes of which only changes are logged.

    Fit ds = bᵀx dt + noise, where x is 1, the node and its members. R sums the noise. V sums
    -bᵀx dt, which is proportional to the node's distance from the mean that its members give it.
    """
    elapsed, waiting = preparation.elapsed, np.flatnonzero(preparation.waits[design.nodes])
    histories = Histories.of(source, preparation, design.columns)
    edges = np.append(elapsed[::window], elapsed[-1])
    windows = np.zeros((2, len(waiting), len(edges) - 1), np.float32)
    for place, k in enumerate(waiting):
        nodes = design.columns[design.start[k] : design.start[k + 1]]
        columns, start, duration, flips = histories.stretches(nodes)
        terms, steps = np.vstack([np.ones(len(flips)), np.nan_to_num(columns)]), -columns[0] * flips
        with one_blas_thread():
            drift = np.linalg.lstsq(terms * duration @ terms.T, terms @ steps)[0] @ terms * duration
        times = np.append(0.0, start + duration)
        expected = np.diff(np.interp(edges, times, np.append(0.0, drift.cumsum())))
        moved = np.diff(np.append(0.0, steps.cumsum())[times.searchsorted(edges, "right") - 1])
        windows[:, place] = moved - expected, -expected
    return windows
