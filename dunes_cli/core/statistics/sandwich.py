"""LS with standard errors that hold when the noise changes, and with instruments if a mean moves.

With instruments w, β̂ solves Σ w (y - βᵀx) = 0, and its variance is B⁻¹ (Σ w wᵀ r²) B⁻ᵀ with
B = Σ w xᵀ. For a steady mean, w = x. For a moving one, w is the fast part of x: x less its running
average, twice over. It depends on the past alone, so the noise is orthogonal to it exactly, which
is not so in a regression on filtered rows. The sums are taken by parts, as -Σ (Σ_{s<t} w_s) Δx_tᵀ,
so that the level of a run drops out.
"""

from dataclasses import dataclass

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.compiled import kernel, vector_kernel
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, TIME, WEIGHT, Batches, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.evidence import Evidence, Tests
from dunes_cli.core.statistics.least_squares import (
    FIRST_PROBE,
    INTERCEPT,
    OWN_VALUE,
    coefficients_on,
    evidence_from,
)
from dunes_cli.core.statistics.linear_algebra import COEFFICIENT, FREEDOM, RSS, SQUARES
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression
from dunes_cli.core.statistics.rows import complete_cases, demeaning, rows_of, subtract_fit

# A pivot under this share of its column's own product is rounding error.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Sandwich:
    """The `Statistic` for noise of uneven size. The residuals r are those of the graph so far."""

    dataset: Dataset
    instrumented: bool = False
    tests_groups = True

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> "Moments":
        dataset, regression = self.dataset, self.dataset.regression
        fit, slope = coefficients_on(dataset, graph), np.zeros(len(pairs))
        slope[pairs.within(graph)] = fit.slope[graph.within(pairs)]
        jobs = [
            (
                regression,
                self.instrumented,
                fit._replace(graph=pairs, slope=slope),
                fit.needed,
                block,
            )
            for block in dataset.blocks(np.flatnonzero(regression.responses))
        ]
        packed = np.concatenate(dataset.workers.replay("Dueling", _moments_of_block, jobs))
        sizes = regression.responses * _size(pairs.degree + FIRST_PROBE)
        return Moments(dataset, pairs, packed, offsets(sizes), fit.is_starved)


@dataclass(frozen=True, eq=False)
class Moments:
    """The `Tests`. A node with k regressors has the k×(2k + 1) sums [B | Σ w y | Σ w wᵀ r²].

    After them come the number of rows and Σ r².
    """

    dataset: Dataset
    pairs: Pairs
    packed: Floats
    start: Ints
    is_starved: Bools

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        pairs, regression = self.pairs, self.dataset.regression
        widths = pairs.degree[nodes] + FIRST_PROBE
        results, size = np.zeros((widths.sum(), 4)), widths.max()
        inputs = (nodes, pairs.start, members, regression.own_value, self.packed, self.start)
        _solve(*inputs, np.empty((size, 2 * size + 1)), np.empty(size, np.bool_), results)
        rows, squares = (self.packed[self.start[nodes + 1] - k] for k in (2, 1))
        variance = np.where(squares > 0, squares / np.maximum(rows - widths, 1), 1.0)
        return evidence_from(regression, pairs, nodes, results, variance, self.is_starved[nodes])


def _size(width: Ints) -> Ints:
    return width * (2 * width + 1) + 2


def _moments_of_block(
    source: Source, job: tuple[Regression, bool, Coefficients, Pairs, Ints]
) -> Floats:
    regression, instrumented, fit, needed, nodes = job
    design, coefficients, intercepts = fit.at(nodes)
    start = offsets(_size(design.widths - FIRST_COLUMN))
    moments = np.zeros(start[-1])
    if not instrumented:
        for batches in rows_of(source, regression, design, needed):
            batches.rows[batches.bounds[: len(batches.positions)]] = 1.0  # over the time
            residuals = batches._replace(rows=batches.rows.copy())
            subtract_fit(*residuals, design.start, coefficients, intercepts)
            _accumulate(*batches, batches.rows, residuals.rows, start, moments)
        return moments

    complete, demean = complete_cases(regression, design, needed), demeaning(regression, design)
    state = np.zeros((2, design.start[-1] + len(nodes)))
    for batches in traces(source, regression.preparation, design):
        if regression.has_gaps:
            complete(batches)
        fast = Batches(batches.positions, batches.bounds, batches.rows.copy())
        demean(fast)
        sums = fast.rows.copy()
        subtract_fit(*fast, design.start, coefficients, intercepts)
        _by_parts(*batches, fast.rows, sums, design.start, regression.gain, state)
        _accumulate(*batches, sums, fast.rows, start, moments)
    return moments


@kernel
def _by_parts(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    fast: Floats,
    sums: Floats,
    start: Ints,
    gain: float,
    state: Floats,
) -> None:
    """Turn `rows` into differences, `fast` into the instruments, and `sums` into -Σ_{s<t} w_s.

    The state holds each column's last value and its sum of instruments. The intercept, which takes
    the place of the time, stands for a trend.
    """
    for b in range(len(positions)):
        k, top, width = positions[b], bounds[b], bounds[b + 1] - bounds[b] - FIRST_COLUMN
        for r in range(BATCH):
            if rows[top + WEIGHT, r] > 0:
                is_first = fast[top + WEIGHT, r] == 0  # the running average starts here
                for c in range(width):
                    line, place = top + FIRST_COLUMN + c, start[k] + k + c
                    value, total = rows[line, r], state[1, place]
                    rows[line, r] = 0.0 if is_first else value - state[0, place]
                    instrument = -total if is_first else sums[line, r] - gain * total
                    state[0, place], state[1, place] = value, total + instrument
                    sums[line, r] = -total
                    if c < width - 1:
                        fast[line, r] = instrument
                rows[top + WEIGHT, r] *= not is_first
            rows[top + TIME, r], sums[top + TIME, r], fast[top + TIME, r] = 1.0, 1.0, 0.0


@vector_kernel
def _accumulate(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    left: Floats,
    instruments: Floats,
    start: Ints,
    moments: Floats,
) -> None:
    """Add `left` times `rows` to B, and the instruments, which end in r, to the meat."""
    for b in range(len(positions)):
        top, last = bounds[b], bounds[b + 1] - 1
        width, sums = last - top - 1, moments[start[positions[b]] : start[positions[b] + 1]]
        for r in range(BATCH):
            weight = rows[top + WEIGHT, r] ** 2
            sums[len(sums) - 2] += weight
            sums[len(sums) - 1] += weight * instruments[last, r] ** 2
            instruments[last, r] = (weight * instruments[last, r]) ** 2
            instruments[top + WEIGHT, r] = weight
        for i in range(width):
            one = top + i + (i > 0)
            for j in range(width + 1):
                other, bread, meat = top + j + (j > 0), 0.0, 0.0
                for r in range(BATCH):
                    bread += left[one, r] * rows[other, r] * instruments[top + WEIGHT, r]
                    meat += instruments[one, r] * instruments[other, r] * instruments[last, r]
                sums[i * (2 * width + 1) + j] += bread
                if j < width:
                    sums[i * (2 * width + 1) + width + 1 + j] += meat


@kernel
def _solve(
    nodes: Ints,
    slot_start: Ints,
    members: Bools,
    own_value: bool,
    moments: Floats,
    start: Ints,
    table: Floats,
    is_in: Bools,
    results: Floats,
) -> None:
    """Gauss–Jordan elimination of the regressors from [B | Σ w y | I].

    Each row of the last block then weighs the instruments into the estimate of its own column's
    coefficient, for an outsider too. The result is put as the regression with the same t.
    """
    done = 0
    for node in nodes:
        width = slot_start[node + 1] - slot_start[node] + FIRST_PROBE
        sums, stride, rank = moments[start[node] : start[node + 1]], 2 * width + 1, 0
        for i in range(width):
            for j in range(stride):
                table[i, j] = sums[i * stride + j] if j <= width else j - width - 1 == i
        for i in range(width):
            is_in[i] = i == INTERCEPT or (
                own_value if i == OWN_VALUE else members[slot_start[node] + i - FIRST_PROBE]
            )
            is_in[i] &= abs(table[i, i]) > _ROUNDING * abs(sums[i * stride + i])
            rank += is_in[i]
            for other in range(width):
                if is_in[i] and other != i:
                    multiple = table[other, i] / table[i, i]
                    for j in range(stride):
                        table[other, j] -= multiple * table[i, j]
        for i in range(width):
            variance, freedom = 0.0, sums[len(sums) - 2] - rank - (not is_in[i])
            for j in range(width):
                for k in range(width):
                    weights = table[i, width + 1 + j] * table[i, width + 1 + k]
                    variance += weights * sums[j * stride + width + 1 + k]
            if abs(table[i, i]) > _ROUNDING * abs(sums[i * stride + i]):
                result = results[done + i]
                result[COEFFICIENT], result[FREEDOM] = table[i, width] / table[i, i], freedom
                result[SQUARES] = abs(table[i, i])
                result[RSS] = variance * sums[len(sums) - 2] / abs(table[i, i])
        done += width
