"""Challengers for edges that are weak beside a probe's own noise, but not beside its whole value.

Screening looks at that noise, and so overlooks an edge to a hub, or to a node that wanders far.
Here a node's residuals are held against the probes' values: row by row in a table, and in a log
from one period to the next.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.data.traces import TIME, WEIGHT
from dunes_cli.core.data.workers import Source
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import is_near_limit, z_on_own_noise
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.least_squares import coefficients_on
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression
from dunes_cli.core.statistics.rows import residual_columns, residuals_of

# Periods hold at least so many rows, which averages out most of a probe's own noise.
_MOST_PERIODS, _FEWEST_ROWS = 256, 4
_QUOTA, _NODES_AT_ONCE = 4, 512


def challengers_by_value(duel: Duel, active: Bools) -> Pairs:
    """The best few for each active node, if the graph has such edges and so suggests more.

    A weak edge may hold the true one's place, so the residuals are taken without them.
    """
    pairs, dataset, nodes = duel.pairs, duel.statistic.dataset, np.flatnonzero(active)
    regression, expected = duel.regression, z_on_own_noise(duel)
    is_weak = duel.members & ~duel.is_term & (expected < duel.threshold)
    if regression.scheme.takes_turns:
        is_wanted = (is_weak | duel.faint).any() or is_near_limit(duel)
    else:  # here this is as dear as screening, so it takes the mark of a hub
        is_wanted = (is_weak & (2 * expected < np.abs(duel.z))).any()
    is_plain = not (regression.gain or regression.on_off.any() or regression.looks_back)
    if not (is_wanted and is_plain and duel.statistic.tests_groups):
        return Pairs.none(pairs.node_count)
    probes, firm = np.flatnonzero(regression.candidates), pairs.select(duel.members & ~is_weak)
    residuals = _period_means(dataset, coefficients_on(dataset, firm), nodes)
    values = _period_means(dataset, blank_coefficients(pairs.node_count), probes)
    # Whatever a node's fit follows already, such as a level that all share, is no news in a probe.
    fits = values[np.searchsorted(probes, nodes)] - residuals
    fits /= np.linalg.norm(fits, axis=1, keepdims=True).clip(1e-300)
    residuals -= fits * (fits * residuals).sum(axis=1, keepdims=True)
    squares, quota, best = np.square(values).sum(axis=1), min(_QUOTA, len(probes) - 1), []
    for block in np.array_split(np.arange(len(nodes)), 1 + len(nodes) // _NODES_AT_ONCE):
        with one_blas_thread():
            news = np.maximum(squares - np.square(fits[block] @ values.T), 1e-12 * squares + 1e-300)
            scores = np.square(residuals[block] @ values.T) / news
        grid = Pairs(len(active), (nodes[block, None] * len(active) + probes).ravel())
        scores.flat[grid.within(duel.graph) | (grid.node == grid.probe)] = -1
        best.append(probes[np.argpartition(-scores, quota, axis=1)[:, :quota]])
    named = Pairs.of(len(active), np.repeat(nodes, quota), np.concatenate(best).ravel())
    return named.select(named.node != named.probe)


def _period_means(dataset: Dataset, fit: Coefficients, nodes: Ints) -> Floats:
    """Of each node's residuals, centred."""
    if dataset.regression.scheme.takes_turns:
        jobs = [(dataset.regression, fit, block) for block in dataset.blocks(nodes)]
        sums, counts = np.hstack(dataset.workers.replay("Screening", _period_sums, jobs))
    else:
        cells = residual_columns(dataset, fit, nodes)
        sums, counts = np.nan_to_num(cells), ~np.isnan(cells)
    means = sums.sum(axis=1, keepdims=True) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    return np.asarray((sums - means * counts) / np.maximum(counts, 1))


def _period_sums(source: Source, job: tuple[Regression, Coefficients, Ints]) -> Floats:
    preparation, nodes = job[0].preparation, job[2]
    periods = int(np.clip(job[0].rows // _FEWEST_ROWS, 2, _MOST_PERIODS))
    totals = np.zeros((2, len(nodes), periods))
    for positions, bounds, rows in residuals_of(source, *job):
        tops, lasts = bounds[: len(positions)], bounds[1 : len(positions) + 1] - 1
        period = (rows[tops + TIME] * (periods / preparation.run_times[-1])).astype(np.int64)
        weights = rows[tops + WEIGHT]
        for total, each in zip(totals, (weights * rows[lasts], weights), strict=True):
            np.add.at(total, (positions[:, None], period), each)
    return totals
