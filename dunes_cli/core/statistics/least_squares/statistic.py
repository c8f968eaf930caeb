"""LS for the adaptive search: Ψ on every row of the i-trace, with an intercept."""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.workers import split_nodes, thread_map
from dunes_cli.core.statistics.least_squares import regressions, residuals
from dunes_cli.core.statistics.least_squares.factors import EXTRA_COLUMNS, FactorJob, factorise
from dunes_cli.core.statistics.least_squares.screening import (
    ScreeningJob,
    screen_steps,
    screen_values,
)
from dunes_cli.core.statistics.nominations import joined
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import (
    Challengers,
    Evidence,
    Setting,
    Symptom,
    Symptoms,
    correlation,
    tail_weight,
)

# A block's sums for one tile fill half of a 1 MB cache. All its sums stay under 64 MB.
_BLOCK, _BLOCK_SUMS = 1024, 2**24
# A column that hardly varies would otherwise be every node's best challenger.
_LEAST_VARIANCE = 1e-3
_NODES_A_THREAD = 256
# A node is regressed on its own previous value where that has a larger t² than this.
_OWN_VALUE_LIMIT = 5.5**2
# Beyond this own coefficient a node is a random walk, with no conditional mean to estimate.
_LAZIEST = 0.98
# The variance of z at most doubles as a probe wanders, and is halfway there at this wandering.
_HALF_WANDERING = 0.15


class LeastSquares:
    """The `Statistic` for regressions on the i-trace."""

    fights_in_groups = True

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._own_value_limit = _OWN_VALUE_LIMIT
        self._pairs = Pairs.none(len(setting.analysed))
        self._factors: dict[int, Floats] = {}
        self._summaries = np.zeros((len(setting.analysed), 5))

    def shortlist(self, graph: Pairs, nodes: Ints) -> Challengers:
        setting, is_first = self._setting, not self._factors
        variances = np.ones_like(self._summaries)
        if not is_first:
            variances[setting.analysed] = self._summaries[setting.analysed]
        noise, raw, whitened, root_rows, _ = np.sqrt(np.maximum(variances, _LEAST_VARIANCE)).T
        lengths = noise * root_rows
        weights = (setting.predictors / raw, setting.predictors / whitened)
        fit = self._fit(graph)
        size = max(1, min(_BLOCK, _BLOCK_SUMS // graph.node_count))
        jobs = [
            ScreeningJob(fit, block, lengths[block], *weights)
            for block in split_nodes(nodes, setting.workers.width, size)
        ]
        found = []
        if is_first or setting.units.is_weighted:
            found += setting.workers.replay("Screening", screen_steps, jobs)
        if not is_first:
            found += setting.workers.replay("Screening", screen_values, jobs)
        return joined(found)

    def enlist(self, pairs: Pairs) -> None:
        setting = self._setting
        stale = pairs.differs_from(self._pairs) | (not self._factors)
        nodes = np.flatnonzero(setting.analysed & stale)
        blocks = split_nodes(nodes, setting.workers.width, _BLOCK)
        jobs = [
            FactorJob(setting.units, block, pairs.degree[block], pairs.probe[pairs.slots_of(block)])
            for block in blocks
        ]
        for block, factors in zip(
            blocks, setting.workers.replay("Dueling", factorise, jobs), strict=True
        ):
            self._factors.update(zip(block.tolist(), factors, strict=True))

        sizes = setting.analysed * (pairs.degree + EXTRA_COLUMNS) ** 2
        self._packed = (
            np.concatenate([[], *(self._factors[node] for node in sorted(self._factors))]),
            np.cumsum(sizes) - sizes,
        )
        self._pairs, self._evidence = pairs, Evidence.blank(pairs)
        self._tests = np.zeros((len(pairs) + regressions.FIRST_PROBE * pairs.node_count, 4))

    def score(self, members: Bools, nodes: Ints) -> Evidence:
        nodes = nodes[self._setting.analysed[nodes]]
        jobs = min(self._setting.jobs, 1 + len(nodes) // _NODES_A_THREAD)
        thread_map(lambda part: self._score(members, part), np.array_split(nodes, jobs), jobs)
        return self._evidence

    def adjust_for_own_values(self) -> bool:
        self._own_value_limit = -1.0
        return True

    def _own_value(self) -> Symptom:
        coefficient, spread, rss, freedom = self._tests[self._test_rows(regressions.OWN_VALUE)].T
        known = (spread > 0) & (freedom > 0) & (rss > 0)
        error = np.sqrt(np.where(known, rss, np.inf) / np.where(known, spread * freedom, 1.0))
        return Symptom(coefficient, error)

    def symptoms(self, graph: Pairs) -> Symptoms:
        workers, nodes = self._setting.workers, np.flatnonzero(self._setting.analysed)
        fit = self._fit(graph)
        jobs = [(fit, block) for block in split_nodes(nodes, workers.width, len(nodes))]
        sums = np.zeros((8, graph.node_count))
        sums[:, nodes] = np.concatenate(workers.replay("Checking", residuals.residual_sums, jobs)).T
        count, squares = sums[residuals.COUNT], sums[residuals.SQUARES]
        return Symptoms(
            self._own_value(),
            tail_weight(count, sums[residuals.ABSOLUTE], squares),
            (
                correlation(count, sums[residuals.LAG_PRODUCTS], squares, squares),
                correlation(
                    count, sums[residuals.TREND_PRODUCTS], squares, sums[residuals.TREND_SQUARES]
                ),
            ),
        )

    def _score(self, members: Bools, nodes: Ints) -> None:
        pairs = self._pairs
        regressions.regress(
            *(nodes, pairs.start, members, *self._packed),
            *(self._own_value_limit, self._tests, self._summaries),
        )
        slots = pairs.slots_of(nodes)
        owners = pairs.node[slots]
        coefficient, spread, rss, freedom = self._tests[self._probe_rows(slots)].T
        # A lazy update x ← a·x + (1 - a)·βᵀx + noise has the law of Glauber dynamics with β, when
        # its noise has the variance (1 - a²)σ².
        own = self._own_coefficients()
        own[np.abs(own) > _LAZIEST] = 0.0
        gain = 1 - own[owners]
        inflation = wandering_inflation(spread, self._summaries[owners, regressions.ROWS])
        self._evidence.record(slots, coefficient / gain, spread * gain**2, rss, freedom, inflation)
        variance = self._summaries[nodes, regressions.NOISE] / (1 - own[nodes] ** 2)
        self._evidence.noise[nodes] = np.sqrt(variance)

    def _fit(self, graph: Pairs) -> residuals.Fit:
        if not self._factors:
            nothing = np.zeros(graph.node_count)
            return residuals.Fit(self._setting.units, graph, np.zeros(0), nothing, nothing)
        coefficients = self._tests[:, regressions.COEFFICIENT]
        return residuals.Fit(
            self._setting.units,
            graph,
            coefficients[self._probe_rows(np.flatnonzero(self._pairs.within(graph)))],
            coefficients[self._test_rows(regressions.INTERCEPT)],
            self._own_coefficients(),
        )

    def _own_coefficients(self) -> Floats:
        own = self._tests[self._test_rows(regressions.OWN_VALUE), regressions.COEFFICIENT]
        return np.asarray(own * self._summaries[:, regressions.USES_OWN_VALUE])

    def _test_rows(self, column: int) -> Ints:
        """Where each node's test of its intercept, or of its previous value, is kept."""
        nodes = np.arange(self._pairs.node_count)
        return self._pairs.start[:-1] + regressions.FIRST_PROBE * nodes + column

    def _probe_rows(self, slots: Ints) -> Ints:
        return slots + regressions.FIRST_PROBE * (self._pairs.node[slots] + 1)


def wandering_inflation(spread: Floats, rows: Floats) -> Floats:
    """How much wider than a standard normal z is, when the probe wanders (Dickey and Fuller).

    Over m rows, fresh innovations give a probe a spread of about m, and a random walk adds about
    m²/6. So (spread - m) / m² tells them apart. An edge on a wandering probe has a z of order m
    rather than √m, and can afford the penalty.
    """
    wandering = np.maximum(spread - rows, 0) / rows**2
    return np.sqrt(1 + wandering / (wandering + _HALF_WANDERING))
