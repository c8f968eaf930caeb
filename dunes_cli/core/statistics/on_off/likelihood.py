"""Regressions of event counts, with an intercept for each stratum, by Newton's method.

Cell c has `events[c]` in `exposure[c]` trials, whose log odds are α_stratum + b·x_c. If the
exposure is a waiting time, that is the log of their rate instead.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, vector_kernel
from dunes_cli.core.statistics.linear_algebra import dot

# A ridge on the slopes is noise added to their scores. This is the variance of rounding to steps of
# 2, as between off and on. So a tail is the mid-p of the count, and every estimate is finite.
RIDGE = 2**2 / 12
# Newton's method stops once the squared distance to the optimum, in standard errors, is this small.
_CONVERGED, MOST_STEPS = 1e-4, 60
# Keeps a stratum in which nothing happens from dividing by zero.
TINY = 1e-9

# The rows of a regression's `cells` array, which has a column for each cell.
EXPOSURE, EVENTS, PREDICTOR, VARIANCE, RESIDUAL, FIRST_TERM = range(6)
# The columns of its `strata`: α, its step, the summed variance and residuals, and each term's mean.
LEVEL, _STEP, WEIGHT, _SCORE, FIRST_MEAN = range(5)


class Counts(NamedTuple):
    """Room for one regression. Kernels are told how much of it is in use."""

    cells: Floats
    stratum: Ints  # of each cell
    strata: Floats
    slopes: Floats
    step: Floats
    covariance: Floats  # of the slopes

    @classmethod
    def with_room(cls, terms: int, cells: int, strata: int) -> "Counts":
        arrays = np.empty((FIRST_TERM + terms, cells)), np.empty(cells, np.int64)
        per_term = np.empty(terms), np.empty(terms), np.empty((terms, terms))
        return cls(*arrays, np.empty((strata, FIRST_MEAN + terms)), *per_term)


@vector_kernel
def start_flat(fit: Counts, width: int, size: int, strata: int, is_timed: bool) -> None:
    """Set the slopes to 0, and each intercept to the best that goes with them."""
    fit.slopes[:width] = 0.0
    for s in range(strata):
        fit.strata[s, WEIGHT], fit.strata[s, _SCORE] = 2 * TINY, TINY
    for c in range(size):
        fit.strata[fit.stratum[c], WEIGHT] += fit.cells[EXPOSURE, c]
        fit.strata[fit.stratum[c], _SCORE] += fit.cells[EVENTS, c]
    for s in range(strata):
        exposure, events = fit.strata[s, WEIGHT], fit.strata[s, _SCORE]
        against = exposure if is_timed else max(exposure - events, TINY)
        fit.strata[s, LEVEL] = np.log(events / against)


@vector_kernel
def maximise(
    fit: Counts, width: int, size: int, strata: int, is_timed: bool, most_steps: int
) -> float:
    """Climb from the present coefficients, and return the gain in log-likelihood."""
    first, best = 0.0, -np.inf
    for number in range(most_steps + 1):
        value, stride = _log_likelihood(fit, width, size, is_timed), 1.0
        if number == 0:
            first = value
        if number == 0 or value >= best:
            best = value
            if _newton_step(fit, width, size, strata) < _CONVERGED or number == most_steps:
                break
        else:  # it overshot, so go half of the way back
            stride = -0.5
        for k in range(width):
            fit.slopes[k] += stride * fit.step[k]
            fit.step[k] *= abs(stride)
        for s in range(strata):
            fit.strata[s, LEVEL] += stride * fit.strata[s, _STEP]
            fit.strata[s, _STEP] *= abs(stride)
    return best - first


@vector_kernel
def _log_likelihood(fit: Counts, width: int, size: int, is_timed: bool) -> float:
    """It also leaves each cell's predictor, variance and residual."""
    cells, total = fit.cells, 0.0
    for c in range(size):
        cells[PREDICTOR, c] = fit.strata[fit.stratum[c], LEVEL]
    for k in range(width):
        slope = fit.slopes[k]
        total -= RIDGE * slope**2 / 2
        for c in range(size):
            cells[PREDICTOR, c] += slope * cells[FIRST_TERM + k, c]
    for c in range(size):
        predictor, exposure = cells[PREDICTOR, c], cells[EXPOSURE, c]
        if is_timed:
            mean = variance = cumulant = np.exp(predictor)
        else:
            odds = np.exp(-abs(predictor))
            mean = (1.0 if predictor > 0 else odds) / (1 + odds)
            variance, cumulant = odds / (1 + odds) ** 2, max(predictor, 0.0) + np.log(1 + odds)
        total += cells[EVENTS, c] * predictor - exposure * cumulant
        cells[VARIANCE, c] = exposure * variance
        cells[RESIDUAL, c] = cells[EVENTS, c] - exposure * mean
    return total


@vector_kernel
def _newton_step(fit: Counts, width: int, size: int, strata: int) -> float:
    """Find the step and the covariance, with the intercepts profiled out. Return its length²."""
    cells, sums, matrix, length = fit.cells, fit.strata, fit.covariance, 0.0
    for s in range(strata):
        sums[s, WEIGHT : FIRST_MEAN + width] = 0.0
        sums[s, WEIGHT] = TINY
    for c in range(size):
        s = fit.stratum[c]
        sums[s, WEIGHT] += cells[VARIANCE, c]
        sums[s, _SCORE] += cells[RESIDUAL, c]
        for k in range(width):
            sums[s, FIRST_MEAN + k] += cells[VARIANCE, c] * cells[FIRST_TERM + k, c]
    for s in range(strata):
        sums[s, _STEP] = sums[s, _SCORE] / sums[s, WEIGHT]
        length += sums[s, _STEP] * sums[s, _SCORE]
        for k in range(width):
            sums[s, FIRST_MEAN + k] /= sums[s, WEIGHT]
    for k in range(width):
        for m in range(k + 1):
            product = 0.0
            for c in range(size):
                product += cells[VARIANCE, c] * cells[FIRST_TERM + k, c] * cells[FIRST_TERM + m, c]
            for s in range(strata):
                product -= sums[s, WEIGHT] * sums[s, FIRST_MEAN + k] * sums[s, FIRST_MEAN + m]
            matrix[k, m] = matrix[m, k] = product + RIDGE * (k == m)
    _invert(matrix, width)
    fit.step[:width] = 0.0
    for k in range(width):
        score = dot(cells, as_int(RESIDUAL), FIRST_TERM + k, as_int(0), size)
        score -= RIDGE * fit.slopes[k]
        for s in range(strata):
            score -= sums[s, _SCORE] * sums[s, FIRST_MEAN + k]
        length += score * (2 * fit.step[k] + score * matrix[k, k])
        for m in range(width):
            fit.step[m] += matrix[m, k] * score
    for s in range(strata):
        for k in range(width):
            sums[s, _STEP] -= sums[s, FIRST_MEAN + k] * fit.step[k]
    return length


@vector_kernel
def _invert(matrix: Floats, size: int) -> None:
    """Gauss-Jordan elimination in place, of a positive definite matrix."""
    for pivot in range(size):
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1.0
        for column in range(size):
            matrix[pivot, column] *= scale
        for row in range(size):
            if row != pivot:
                factor, matrix[row, pivot] = matrix[row, pivot], 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
