"""LS: the regression of node i's new value on the tested nodes, over the rows of its i-trace.

Ψ_{i,A}(j)² is the drop in the residual sum of squares from adding j, over what remains. One pass
reduces each trace to a triangular factor, which answers every regression among its columns. The
adaptive search uses all the rows and an intercept. The paper uses the first m rows and none.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets, ranges
from dunes_cli.core.compiled import as_int, vector_kernel
from dunes_cli.core.data.traces import BATCH, WEIGHT, Batches, Design
from dunes_cli.core.data.workers import Source, thread_map
from dunes_cli.core.statistics.evidence import (
    Evidence,
    NodeFits,
    ProbeTests,
    Tests,
    laziness,
    t_tests,
)
from dunes_cli.core.statistics.linear_algebra import (
    COEFFICIENT,
    FREEDOM,
    RSS,
    SQUARES,
    absorb,
    dot,
    reflect,
    solve_for,
)
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression, design_of
from dunes_cli.core.statistics.rows import rows_of

# The columns of a factor. The node's new value comes last.
INTERCEPT, OWN_VALUE, FIRST_PROBE = range(3)
# A sum of squares below this share of the column's own is rounding error.
_ROUNDING = 1e-29
# Fewer regressions than this take less time than starting a thread.
_NODES_PER_THREAD = 512
# Replaying a row takes as long as updating this many entries of its factor.
_REPLAY_WORK = 250.0
# The variance of z at most doubles as a probe wanders, and is halfway there at this wandering.
_HALF_WANDERING = 0.15


@dataclass(frozen=True)
class LeastSquares:
    """The `Statistic` for regressions on the i-trace."""

    dataset: Dataset
    tests_groups = True

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> "Factors":
        regression = self.dataset.regression
        sizes = regression.responses * (pairs.degree + FIRST_PROBE + 1) ** 2
        start, stale = offsets(sizes), regression.responses
        packed, is_starved = np.empty(start[-1]), np.zeros(len(sizes), np.bool_)
        if isinstance(earlier, Factors) and earlier.dataset is self.dataset:
            has_other_rows = regression.has_gaps & graph.differs_from(earlier.graph)
            stale = stale & (pairs.differs_from(earlier.pairs) | has_other_rows)
            kept, is_starved = np.flatnonzero(~stale), earlier.is_starved & ~stale
            old = earlier.packed[ranges(earlier.start[kept], sizes[kept])]
            packed[ranges(start[kept], sizes[kept])] = old

        def factorise_at(nodes: Ints, needed: Pairs) -> None:
            blocks = self.dataset.blocks(nodes, work=sizes + _REPLAY_WORK)
            jobs = [(regression, design_of(pairs, block), needed) for block in blocks]
            factors = self.dataset.workers.replay("Dueling", _factors_of_block, jobs)
            for block, factor in zip(blocks, factors, strict=True):
                packed[ranges(start[block], sizes[block])] = factor

        factorise_at(nodes := np.flatnonzero(stale), graph)
        if regression.has_gaps:
            # With under two complete rows a column, as at a hub, a node leaves its tests to the
            # other ends. It is still fitted, roughly, since they need its noise and its residuals.
            starved = nodes[packed[start[nodes]] ** 2 < 2 * (pairs.degree[nodes] + FIRST_PROBE)]
            is_starved[starved] = True
            factorise_at(starved, Pairs.none(len(sizes)))
        return Factors(self.dataset, pairs, graph, packed, start, is_starved)


@dataclass(frozen=True, eq=False)
class Factors:
    """The `Tests` of LS. Node i's factor, flattened by rows, is `packed[start[i]:start[i + 1]]`."""

    dataset: Dataset
    pairs: Pairs
    graph: Pairs
    packed: Floats
    start: Ints
    is_starved: Bools

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        pairs, regression = self.pairs, self.dataset.regression

        def regressions_of(part: Ints) -> tuple[Floats, Floats]:
            widths = pairs.degree[part] + FIRST_PROBE
            results, variance = np.zeros((widths.sum(), 4)), np.zeros(len(part))
            size = widths.max(initial=0) + 1
            scratch = (np.empty((size, size)), np.empty(size), np.empty(size, np.int64))
            inputs = (part, pairs.start, members, self.packed, self.start, regression.own_value)
            _regress(*inputs, *scratch, np.empty(size), results, variance)
            return results, variance

        jobs = min(self.dataset.jobs, 1 + len(nodes) // _NODES_PER_THREAD)
        parts = thread_map(regressions_of, np.array_split(nodes, jobs), jobs)
        results, variance = map(np.concatenate, zip(*parts, strict=True))
        return evidence_from(regression, pairs, nodes, results, variance, self.is_starved[nodes])


def fitted(dataset: Dataset, graph: Pairs) -> Evidence:
    """The evidence on every slot of `graph`, and every node, from regressions on just that."""
    nodes = np.flatnonzero(dataset.regression.responses)
    found = LeastSquares(dataset).prepare(graph, graph).evidence(np.ones(len(graph), bool), nodes)
    return Evidence.blank(graph).updated(graph.slots_of(nodes), nodes, found)


def coefficients_on(dataset: Dataset, graph: Pairs) -> Coefficients:
    return fitted(dataset, graph).coefficients(graph, np.ones(len(graph), np.bool_))


def evidence_from(
    regression: Regression,
    pairs: Pairs,
    nodes: Ints,
    results: Floats,
    variance: Floats,
    is_starved: Bools,
) -> Evidence:
    """`results` has the regression of each node's intercept, own value and probes in turn."""
    degree, slots = pairs.degree[nodes], pairs.slots_of(nodes)
    firsts = offsets(degree + FIRST_PROBE)[:-1]
    own, probes = (
        t_tests(results[firsts + OWN_VALUE]),
        results[ranges(firsts + FIRST_PROBE, degree)],
    )
    persistence = own.coefficient * regression.own_value
    lazy = laziness(persistence)

    freedom = np.maximum(probes[:, FREEDOM], 1)
    probe_variance = probes[:, SQUARES] / freedom
    inflation: Floats | float = 1.0
    if regression.scheme.takes_turns:
        inflation = wandering_inflation(probe_variance, freedom)
    if regression.dependence:
        ends = (pairs.node[slots], pairs.probe[slots])
        inflation = regression.dependence.inflation(*ends, probe_variance)
    z, freedom, coefficient, error, _ = t_tests(probes, inflation)
    # The ends see the same noise as far as a probe varies by its own noise alone. That is judged
    # as if there were no edge, or a chance correlation would enlarge its own z.
    spread = np.hypot(np.where(freedom > 0, error / inflation, 0.0) * np.sqrt(freedom), coefficient)
    share, counts = np.repeat(1 - lazy, degree), ~np.repeat(is_starved, degree)
    error = np.where(counts, error / share, np.inf)
    overlap = regression.scheme.overlap * spread
    tests = ProbeTests(z * counts, freedom * counts, coefficient / share, error, overlap)

    noise, intercept = np.sqrt(variance / (1 - lazy**2)), results[firsts + INTERCEPT, COEFFICIENT]
    rows = np.where(is_starved, -1, np.maximum(results[firsts + INTERCEPT, FREEDOM], 0))
    own_error = np.where(is_starved, np.inf, own.error)
    return Evidence(
        tests, NodeFits(noise, intercept, own.coefficient, own_error, persistence, rows)
    )


def wandering_inflation(variance: Floats, rows: Floats) -> Floats:
    """How much wider than a standard normal z is, when the probe wanders (Dickey and Fuller).

    Over m rows, fresh innovations give a probe a variance of about 1, and a random walk adds about
    m/6. So (variance - 1) / m tells them apart. An edge on a wandering probe has a z of order m
    rather than √m, and can afford the penalty.
    """
    wandering = np.maximum(variance - 1, 0) / rows
    return np.sqrt(1 + wandering / (wandering + _HALF_WANDERING))


def factorise(rows: Iterable[Batches], design: Design) -> Floats:
    """The factor of (1, the design's columns, the new value) of each node, flattened by rows."""
    start = offsets((design.widths - WEIGHT) ** 2)
    factors = np.zeros(start[-1])
    for batches in rows:
        _absorb_batches(*batches, start, factors)
    return factors


def _factors_of_block(source: Source, job: tuple[Regression, Design, Pairs]) -> Floats:
    return factorise(rows_of(source, *job), job[1])


@vector_kernel
def _absorb_batches(
    positions: Ints, bounds: Ints, rows: Floats, start: Ints, factors: Floats
) -> None:
    """The column of weights stands for the intercept, once the others are weighted too."""
    for b in range(len(positions)):
        batch = rows[bounds[b] + WEIGHT : bounds[b + 1]]
        for column in range(1, len(batch)):
            for r in range(BATCH):
                batch[column, r] *= batch[0, r]
        absorb(factors[start[positions[b]] :], batch)


@vector_kernel
def _regress(
    nodes: Ints,
    slot_start: Ints,
    members: Bools,
    factors: Floats,
    factor_start: Ints,
    own_value: bool,
    scratch: Floats,
    floors: Floats,
    order: Ints,
    inverse_row: Floats,
    results: Floats,
    variance: Floats,
) -> None:
    """Test each member given the others, and each other probe given the members."""
    done = 0
    for k in range(len(nodes)):
        node = nodes[k]
        width = slot_start[node + 1] - slot_start[node] + FIRST_PROBE + 1
        columns, tests, response = scratch[:width], results[done:], width - 1
        done += response
        for column in range(width):
            for row in range(width):
                columns[column, row] = factors[factor_start[node] + row * width + column]
            floors[column] = _ROUNDING * dot(columns, column, column, as_int(0), width)
        # The intercept's column holds the weights, so its squares count the rows.
        count = max(np.rint(columns[INTERCEPT, INTERCEPT] ** 2), 1.0)

        rank = as_int(0)
        for column in range(response):
            slot, bottom = slot_start[node] + column - FIRST_PROBE, column + 1
            enters = members[slot] if column >= FIRST_PROBE else own_value or column == INTERCEPT
            # The factor is triangular, so the column is 0 below its own row.
            if enters and dot(columns, column, column, rank, bottom) > floors[column]:
                reflect(columns, column, rank, bottom)
                order[rank] = column
                rank += 1

        for column in range(response):
            _test_outsider(columns, floors, rank, column, count, tests)
        rss = max(dot(columns, response, response, rank, width), floors[response])
        for j in range(rank):
            test = tests[order[j]]
            test[COEFFICIENT], test[SQUARES] = solve_for(columns, order, rank, j, inverse_row)
            test[RSS], test[FREEDOM] = rss, count - rank
        variance[k] = rss / max(count - rank, 1.0)


@vector_kernel
def _test_outsider(
    columns: Floats, floors: Floats, rank: int, column: int, count: float, tests: Floats
) -> None:
    """Add one column to the regressors. One that they span gets a sum of squares of 0."""
    width, response = len(columns), len(columns) - 1
    squares, coefficient, rss = dot(columns, column, column, rank, width), 0.0, 0.0
    if squares > floors[column]:
        coefficient = dot(columns, column, response, rank, width) / squares
    else:
        squares = 0.0
    for row in range(rank, width):
        rss += (columns[response, row] - coefficient * columns[column, row]) ** 2
    tests[column, COEFFICIENT], tests[column, SQUARES] = coefficient, squares
    tests[column, RSS], tests[column, FREEDOM] = max(rss, floors[response]), count - rank - 1
