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
from dunes_cli.core.data.traces import BATCH, WEIGHT, Batches, Design, traces
from dunes_cli.core.data.workers import Source, thread_map
from dunes_cli.core.statistics.evidence import Evidence, NodeFits, Tests, laziness, t_tests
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
from dunes_cli.core.statistics.rows import Dataset, Model, design_of, row_filter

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

    def prepare(self, pairs: Pairs, earlier: Tests | None = None) -> "Factors":
        dataset = self.dataset
        sizes = dataset.analysed * (pairs.degree + FIRST_PROBE + 1) ** 2
        start, stale = offsets(sizes), dataset.analysed
        packed = np.empty(start[-1])
        if isinstance(earlier, Factors) and earlier.dataset is dataset:
            stale = stale & pairs.differs_from(earlier.pairs)
            kept = np.flatnonzero(~stale)
            old = earlier.packed[ranges(earlier.start[kept], sizes[kept])]
            packed[ranges(start[kept], sizes[kept])] = old
        blocks = dataset.blocks(np.flatnonzero(stale), work=sizes + _REPLAY_WORK)
        jobs = [(dataset.model, design_of(pairs, block)) for block in blocks]
        factors = dataset.workers.replay("Dueling", _factors_of_block, jobs)
        for block, factor in zip(blocks, factors, strict=True):
            packed[ranges(start[block], sizes[block])] = factor
        return Factors(dataset, pairs, packed, start)


@dataclass(frozen=True, eq=False)
class Factors:
    """The `Tests` of LS. Node i's factor, flattened by rows, is `packed[start[i]:start[i + 1]]`."""

    dataset: Dataset
    pairs: Pairs
    packed: Floats
    start: Ints

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        pairs, limit = self.pairs, self.dataset.model.own_value_limit

        def regressions_of(part: Ints) -> tuple[Floats, Floats]:
            widths = pairs.degree[part] + FIRST_PROBE
            results, summaries = np.zeros((widths.sum(), 4)), np.zeros((len(part), 2))
            size = widths.max(initial=0) + 1
            scratch = (np.empty((size, size)), np.empty(size), np.empty(size, np.int64))
            inputs = (part, pairs.start, members, self.packed, self.start, limit)
            _regress(*inputs, *scratch, np.empty(size), results, summaries)
            return results, summaries

        jobs = min(self.dataset.jobs, 1 + len(nodes) // _NODES_PER_THREAD)
        parts = thread_map(regressions_of, np.array_split(nodes, jobs), jobs)
        results, summaries = map(np.concatenate, zip(*parts, strict=True))
        return evidence_from(self.dataset.model, pairs, nodes, results, *summaries.T)


def evidence_from(
    model: Model, pairs: Pairs, nodes: Ints, results: Floats, variance: Floats, uses_own: Floats
) -> Evidence:
    """`results` has the regression of each node's intercept, own value and probes in turn."""
    degree, slots = pairs.degree[nodes], pairs.slots_of(nodes)
    firsts = offsets(degree + FIRST_PROBE)[:-1]
    own, probes = (
        t_tests(results[firsts + OWN_VALUE]),
        results[ranges(firsts + FIRST_PROBE, degree)],
    )
    persistence = own.coefficient * uses_own
    lazy = laziness(persistence)

    freedom = np.maximum(probes[:, FREEDOM], 1)
    inflate = model.inflation or (None if model.preparation.is_table else wandering_inflation)
    inputs = (pairs.node[slots], pairs.probe[slots], probes[:, SQUARES] / freedom, freedom)
    inflation = inflate(*inputs) if inflate else 1.0
    tests, share = t_tests(probes, inflation), np.repeat(1 - lazy, degree)
    tests = tests._replace(coefficient=tests.coefficient / share, error=tests.error / share)
    if model.preparation.is_table:
        # Both ends see the same noise, as far as a probe varies by its own noise alone.
        error = np.where(tests.freedom > 0, tests.error / inflation, 0.0)
        # That is judged as if there were no edge, or a chance correlation would enlarge its own z.
        spread = np.hypot(error * np.sqrt(freedom), tests.coefficient)
        tests = tests._replace(overlap=spread)
    noise, intercept = np.sqrt(variance / (1 - lazy**2)), results[firsts + INTERCEPT, COEFFICIENT]
    return Evidence(tests, NodeFits(noise, intercept, own.coefficient, own.error, persistence))


def wandering_inflation(nodes: Ints, probes: Ints, variance: Floats, rows: Floats) -> Floats:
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


def _factors_of_block(source: Source, job: tuple[Model, Design]) -> Floats:
    model, design = job
    return factorise(
        map(row_filter(model, design), traces(source, model.preparation, design)), design
    )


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
    own_value_limit: float,
    scratch: Floats,
    floors: Floats,
    order: Ints,
    inverse_row: Floats,
    results: Floats,
    summaries: Floats,
) -> None:
    """Test each member given the others, and each other probe given the members.

    A node's summary is its residual variance, and whether its own value is among the regressors.
    """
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
        for column in range(width):
            if column == response:  # the members are in, so the own value's turn has come
                entrant, bottom = as_int(OWN_VALUE), width
                _test_outsider(columns, floors, rank, entrant, count, tests)
                t_squared = tests[entrant, COEFFICIENT] ** 2 * tests[entrant, SQUARES]
                t_squared *= max(tests[entrant, FREEDOM], 1.0)
                enters = t_squared > own_value_limit * tests[entrant, RSS]
                summaries[k, 1] = enters
            else:  # the factor is triangular, so the column is 0 below its own row
                entrant, bottom = column, column + 1
                slot = slot_start[node] + column - FIRST_PROBE
                enters = column == INTERCEPT or (column >= FIRST_PROBE and members[slot])
            if enters and dot(columns, entrant, entrant, rank, bottom) > floors[entrant]:
                reflect(columns, entrant, rank, bottom)
                order[rank] = entrant
                rank += 1

        for column in range(response):
            _test_outsider(columns, floors, rank, column, count, tests)
        rss = max(dot(columns, response, response, rank, width), floors[response])
        for j in range(rank):
            test = tests[order[j]]
            test[COEFFICIENT], test[SQUARES] = solve_for(columns, order, rank, j, inverse_row)
            test[RSS], test[FREEDOM] = rss, count - rank
        summaries[k, 0] = rss / max(count - rank, 1.0)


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
