"""A node's regression rows: its trace, less what the data do not know and what moves its mean.

There is one rule for an unknown value. A row counts only if the node and its neighbours so far are
known. Any other probe is read as its mean, which leaves its test valid and spares the row.
"""

from collections.abc import Callable, Iterator

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import kernel, vector_kernel
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, TIME, WEIGHT, Batches, Design, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression

# An error this many times the usual one, 8 standard deviations, is a jump to a new level.
_JUMP = 10.0


def rows_of(
    source: Source, regression: Regression, design: Design, needed: Pairs
) -> Iterator[Batches]:
    to_rows = row_filter(regression, design, needed)
    return map(to_rows, traces(source, regression.preparation, design))


def residuals_of(
    source: Source, regression: Regression, coefficients: Coefficients, nodes: Ints
) -> Iterator[Batches]:
    """The rows of the nodes, with each residual in the place of the new value."""
    design, slopes, intercepts = coefficients.at(nodes)
    for batches in rows_of(source, regression, design, coefficients.needed):
        subtract_fit(*batches, design.start, slopes, intercepts)
        yield batches


def residual_table(source: Source, job: tuple[Regression, Coefficients, Ints]) -> Floats:
    """The residuals of these columns of a table, as nodes×rows, with NaN where there is none."""
    regression, _, nodes = job
    table = np.full((len(nodes), regression.preparation.length), np.nan)
    for positions, bounds, rows in residuals_of(source, *job):
        tops, lasts = bounds[: len(positions)], bounds[1 : len(positions) + 1] - 1
        batch, row = np.nonzero(rows[tops + WEIGHT])
        times = rows[tops[batch] + TIME, row].astype(np.int64)
        table[positions[batch], times] = rows[lasts[batch], row]
    return table


def residual_columns(dataset: Dataset, coefficients: Coefficients, nodes: Ints) -> Floats:
    """The `residual_table` of these nodes, worked out by the dataset's workers."""
    jobs = [(dataset.regression, coefficients, block) for block in dataset.blocks(nodes)]
    return np.vstack(dataset.workers.replay("Checking", residual_table, jobs))


def row_filter(
    regression: Regression, design: Design, needed: Pairs
) -> Callable[[Batches], Batches]:
    """The function that turns the batches of a trace, in order and in place, into rows."""
    steps = []
    if regression.has_gaps:
        steps.append(complete_cases(regression, design, needed))
    if regression.gain or regression.periods is not None:
        steps.append(demeaning(regression, design))

    def apply(batches: Batches) -> Batches:
        for step in steps:
            step(batches)
        return batches

    return apply


def complete_cases(
    regression: Regression, design: Design, needed: Pairs
) -> Callable[[Batches], None]:
    owners = np.repeat(design.nodes, np.diff(design.start))
    is_needed = Pairs(needed.node_count, owners * needed.node_count + design.columns).within(needed)
    is_needed[design.start[:-1]] = True  # the own value, whose coefficient the checks read
    return lambda batches: _drop_incomplete(*batches, design.start, is_needed)


def demeaning(regression: Regression, design: Design) -> Callable[[Batches], None]:
    """From every column, subtract its running average over the node's earlier rows."""
    count, periods = len(design.nodes), regression.periods
    levels, counts = np.zeros((design.start[-1] + count, 2)), np.zeros((count, 2))
    ends = (regression.preparation.run_times[1:] if periods is None else periods).astype(np.float64)
    return lambda batches: _demean(*batches, design.start, regression.gain, ends, levels, counts)


@kernel
def next_boundary(boundaries: Floats, time: float) -> float:
    """The first of the sorted `boundaries` after `time`, or else the last."""
    low, high = 0, len(boundaries) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if boundaries[middle] > time else (middle + 1, high)
    return float(boundaries[low])


@vector_kernel
def subtract_fit(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    coefficients: Floats,
    intercepts: Floats,
) -> None:
    for b in range(len(positions)):
        batch, first = rows[bounds[b] : bounds[b + 1]], start[positions[b]]
        last, intercept = len(batch) - 1, intercepts[positions[b]]
        for r in range(BATCH):
            batch[last, r] -= intercept
        for column in range(FIRST_COLUMN, last):
            coefficient = coefficients[first + column - FIRST_COLUMN]
            for r in range(BATCH):
                batch[last, r] -= coefficient * batch[column, r]


@kernel
def _drop_incomplete(
    positions: Ints, bounds: Ints, rows: Floats, start: Ints, needed: Bools
) -> None:
    for b in range(len(positions)):
        batch, first = rows[bounds[b] : bounds[b + 1]], start[positions[b]]
        for column in range(FIRST_COLUMN, len(batch)):
            is_needed = column == len(batch) - 1 or needed[first + column - FIRST_COLUMN]
            for r in range(BATCH):
                if np.isnan(batch[column, r]):
                    batch[column, r] = 0.0
                    batch[WEIGHT, r] *= not is_needed


@kernel
def _demean(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    least_gain: float,
    boundaries: Floats,
    levels: Floats,
    counts: Floats,
) -> None:
    """The one-step errors of a local-level Kalman filter, scaled to the variance of the noise.

    The gain starts as 1/t in each period. Where it stays so, these are Helmert's contrasts, and the
    regression is that with an intercept for each period. A jump starts the filter again too.
    Beside its level, each column keeps the running mean size of its errors.
    """
    for b in range(len(positions)):
        batch, k = rows[bounds[b] : bounds[b + 1]], positions[b]
        level = levels[start[k] + k : start[k + 1] + k + 1]
        for r in range(BATCH):
            if batch[WEIGHT, r] == 0:
                continue
            jumps = False
            for c in range(len(level) * (least_gain > 0)):
                error = batch[FIRST_COLUMN + c, r] - level[c, 0]
                jumps |= abs(error) > _JUMP * max(level[c, 1], 1.0)
                level[c, 1] += least_gain * (
                    min(abs(error), _JUMP * max(level[c, 1], 1.0)) - level[c, 1]
                )
            if jumps or batch[TIME, r] >= counts[k, 1]:
                counts[k, 0], counts[k, 1] = 0.0, next_boundary(boundaries, batch[TIME, r])
                batch[WEIGHT, r] = 0.0
            counts[k, 0] += 1
            gain = max(least_gain, 1 / counts[k, 0])
            scale = np.sqrt(1 - gain)
            for c in range(len(level)):
                error = batch[FIRST_COLUMN + c, r] - level[c, 0]
                level[c, 0] += gain * error
                batch[FIRST_COLUMN + c, r] = scale * error
