"""One pass that sums up each node's residuals, for every check that needs them."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import vector_kernel
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, TIME, WEIGHT, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.evidence import laziness
from dunes_cli.core.statistics.rows import (
    Dataset,
    Fit,
    Model,
    next_boundary,
    row_filter,
    subtract_fit,
)

# Slow changes are read from blocks of this many rows, which the echo of one update hardly crosses.
BLOCK = 16
# A running average of the blocks follows at this rate, to show changes over hundreds of rows.
TREND_RATE = 1 / 8
# A single run is cut into this many parts, whose fits are compared as those of runs are.
PARTS = 8
# Residuals are clipped to this many deviations for their skew, which is then that of their bulk.
_CLIP = 3.0


class ResidualSums(NamedTuple):
    """For each node, sums over its residuals r, in units of its noise and on rows of full weight.

    b is a block's sum, a its mean |r|, and `trend` the running average of the earlier b.
    """

    rows: Floats
    absolute: Floats  # Σ |r|
    squares: Floats  # Σ r²
    clipped_squares: Floats
    clipped_cubes: Floats
    lag_1: Floats  # Σ r_t r_{t-1}
    lag_3: Floats
    blocks: Floats
    block_squares: Floats  # Σ b²
    block_lag: Floats  # Σ b_t b_{t-1}
    trend_products: Floats  # Σ b · trend
    trend_squares: Floats
    size_lag: Floats  # Σ a_t a_{t-1}
    size_sums: Floats  # Σ (a_t + a_{t-1}) / 2 over the same pairs of blocks
    size_pairs: Floats
    # χ² for the differences between runs, or between the parts of one, with its degrees of freedom
    mean_chi2: Floats
    mean_freedom: Floats
    slope_chi2: Floats
    slope_freedom: Floats

    @property
    def variation(self) -> Floats:
        """The noise level's squared coefficient of variation, by which successive a covary."""
        known = self.size_sums > 0
        squared_mean = np.where(known, self.size_sums, 1.0) ** 2 / np.maximum(self.size_pairs, 1)
        return np.asarray(known * (self.size_lag / squared_mean - 1))

    @property
    def unevenness(self) -> float:
        """√E σ⁴ / E σ² for a log-normal σ, by which changing noise widens a correlation's error."""
        return (1 + max(float(np.median(self.variation)), 0.0)) ** 2


# The kernel's sums are the first fields, and then the last block's b, trend and a.
_ROWS, _ABSOLUTE, _SQUARES, _CLIPPED_SQUARES, _CLIPPED_CUBES, _LAG_1, _LAG_3 = range(7)
_BLOCKS, _BLOCK_SQUARES, _BLOCK_LAG, _TREND_PRODUCTS, _TREND_SQUARES = range(7, 12)
_SIZE_LAG, _SIZE_SUMS, _SIZE_PAIRS, _LAST, _TREND, _LAST_SIZE = range(12, 18)
# A coefficient's score and variance in this group, and their sums over the groups before.
_SCORE, _VARIANCE, _RATIOS, _TOTAL, _TOTAL_VARIANCE, _GROUPS = range(6)


def residual_sums(dataset: Dataset, fit: Fit) -> ResidualSums:
    blocks = dataset.blocks(np.flatnonzero(dataset.analysed))
    # Regressing on the own value would hide that a node is a random walk.
    fit = fit._replace(own=laziness(fit.own))
    jobs = [(dataset.model, fit, block) for block in blocks]
    sums = np.zeros((len(ResidualSums._fields), len(dataset.analysed)))
    sums[:, dataset.analysed] = np.hstack(dataset.workers.replay("Checking", _sums_of_block, jobs))
    return ResidualSums(*sums)


def _sums_of_block(source: Source, job: tuple[Model, Fit, Ints]) -> Floats:
    model, fit, nodes = job
    design, coefficients, intercepts = fit.terms(nodes)
    times = model.preparation.run_times.astype(np.float64)
    ends = times[1:].copy() if len(times) > 2 else np.linspace(0, times[-1], PARTS + 1)[1:]
    per_unit = 1 / np.maximum(fit.noise[nodes], 1e-100)
    sums, scores = np.zeros((len(nodes), _LAST_SIZE + 1)), np.zeros((design.start[-1], 6))
    group_ends, differenced = np.zeros(len(nodes)), not model.preparation.is_table
    for batches in map(row_filter(model, design), traces(source, model.preparation, design)):
        subtract_fit(*batches, design.start, coefficients, intercepts)
        _add_moments(*batches, per_unit, sums)
        _add_scores(*batches, design.start, differenced, ends, group_ends, scores)

    # Cochran's Q: Σ s²/v over the groups, less the same of their totals.
    score, variance, ratios, total, total_variance, groups = scores.T
    ratios = ratios + score**2 / np.maximum(variance, 1e-300)
    chi2 = ratios - (total + score) ** 2 / np.maximum(total_variance + variance, 1e-300)
    both = np.array([chi2, np.maximum(groups + (variance > 0) - 1, 0)])
    means = both[:, design.start[:-1]]
    slopes = np.add.reduceat(both, design.start[:-1], 1) - means
    return np.vstack([sums[:, :_LAST].T, means, slopes])


@vector_kernel
def _add_moments(
    positions: Ints, bounds: Ints, rows: Floats, per_unit: Floats, sums: Floats
) -> None:
    for b in range(len(positions)):
        weights, residuals = rows[bounds[b] + WEIGHT], rows[bounds[b + 1] - 1]
        s = sums[positions[b]]
        for r in range(BATCH):
            weights[r] = weights[r] == 1
            residuals[r] *= weights[r] * per_unit[positions[b]]
        lag_1 = lag_3 = squares = clipped_squares = clipped_cubes = 0.0
        for r in range(BATCH):
            clipped = min(max(residuals[r], -_CLIP), _CLIP)
            squares += residuals[r] * residuals[r]
            clipped_squares += clipped * clipped
            clipped_cubes += clipped * clipped * clipped
        for r in range(BATCH - 3):
            lag_1 += residuals[r] * residuals[r + 1]
            lag_3 += residuals[r] * residuals[r + 3]
        s[_SQUARES] += squares
        s[_CLIPPED_SQUARES] += clipped_squares
        s[_CLIPPED_CUBES] += clipped_cubes
        s[_LAG_1] += lag_1 * BATCH / (BATCH - 3)
        s[_LAG_3] += lag_3 * BATCH / (BATCH - 3)
        for block in range(BATCH // BLOCK):
            count = total = absolute = 0.0
            for r in range(BLOCK):
                count += weights[block * BLOCK + r]
                total += residuals[block * BLOCK + r]
                absolute += abs(residuals[block * BLOCK + r])
            s[_ROWS] += count
            s[_ABSOLUTE] += absolute
            if 2 * count >= BLOCK:
                s[_BLOCKS] += 1
                s[_BLOCK_SQUARES] += total * total
                s[_BLOCK_LAG] += total * s[_LAST]
                s[_TREND_PRODUCTS] += total * s[_TREND]
                s[_TREND_SQUARES] += s[_TREND] ** 2
                if s[_LAST_SIZE] > 0:
                    s[_SIZE_LAG] += absolute / count * s[_LAST_SIZE]
                    s[_SIZE_SUMS] += (absolute / count + s[_LAST_SIZE]) / 2
                    s[_SIZE_PAIRS] += 1
                s[_LAST], s[_LAST_SIZE] = total, absolute / count
                s[_TREND] += TREND_RATE * (total - s[_TREND])


@vector_kernel
def _add_scores(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    differenced: bool,
    boundaries: Floats,
    ends: Floats,
    scores: Floats,
) -> None:
    """Sum the score s = Σ r·z of each coefficient, and its variance v = Σ (r·z)², by group.

    z is 1 for the mean, which takes the place of the own value. For a member it is the value, or
    in a trajectory its change since the last row, which does not wander.
    """
    for b in range(len(positions)):
        batch, k, low = rows[bounds[b] : bounds[b + 1]], positions[b], 0
        last = len(batch) - 1
        for r in range(BATCH):
            batch[FIRST_COLUMN, r] = 1.0
        while low < BATCH:
            is_new = batch[WEIGHT, low] > 0 and batch[TIME, low] >= ends[k]
            if is_new:
                ends[k] = next_boundary(boundaries, batch[TIME, low])
            high = low + 1
            while high < BATCH and batch[TIME, high] * batch[WEIGHT, high] < max(ends[k], 1.0):
                high += 1
            for column in range(FIRST_COLUMN, last):
                s = scores[start[k] + column - FIRST_COLUMN]
                if is_new and s[_VARIANCE] > 0:
                    s[_RATIOS] += s[_SCORE] ** 2 / s[_VARIANCE]
                    s[_TOTAL] += s[_SCORE]
                    s[_TOTAL_VARIANCE] += s[_VARIANCE]
                    s[_GROUPS] += 1
                    s[_SCORE] = s[_VARIANCE] = 0.0
                lag = differenced and column > FIRST_COLUMN
                score = variance = 0.0
                for r in range(low + lag, high):
                    now, before = np.uint64(r), np.uint64(r - lag)
                    z = batch[column, now] - lag * batch[column, before]
                    term = batch[last, now] * z * batch[WEIGHT, before]
                    score, variance = score + term, variance + term * term
                s[_SCORE] += score
                s[_VARIANCE] += variance
            low = high
